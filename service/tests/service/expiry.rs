//! Grants and memberships that end by themselves.

use weir_model::{Context, Request};
use weir_service::{AuditQuery, DAY, GrantInput, HOUR, KeyDetails, Service};

use crate::support::*;

const TIDES: &str = "arn:weir:pachyderm:::cluster/project/survey/repo/tides";
const OCEAN: &str = "arn:weir:arraylake:::org/ocean";
const SST: &str = "arn:weir:arraylake:::org/ocean/repo/sst";

fn grant(holder: &str, role: &str, scope: &str, lasts: Option<i64>) -> GrantInput {
    GrantInput {
        holder: holder.into(),
        role: role.into(),
        scope: scope.into(),
        expires_at: lasts.map(|seconds| START + seconds),
    }
}

fn may(service: &Service, user: &str, action: &str, resource: &str) -> bool {
    service.local().explain(user, &Request { action, resource, context: &Context::default() }).unwrap().allowed
}

async fn with_systems() -> World {
    let world = World::new().await;
    for system in ["pachyderm", "arraylake"] {
        world.local.set_system(system, true).await.unwrap();
    }
    world.add_user("ann").await;
    world
}

#[tokio::test]
async fn access_ends_on_the_second_in_every_process_with_no_write() {
    let world = with_systems().await;
    world.local.put_grant(&grant("user:ann", "pachyderm:repoReader", TIDES, Some(60))).await.unwrap();
    world.local.add_members_until("Viewers", &texts(&["ann"]), Some(START + 60)).await.unwrap();
    assert_eq!(world.local.add_members("Viewers", &texts(&["ann"])).await.unwrap(), []);
    let follower = world.open_again().await;
    for (seconds, expected) in [(59, true), (1, false)] {
        world.advance(seconds);
        for service in [&world.service, &follower, &world.open_again().await] {
            assert_eq!(
                [may(service, "ann", "pachyderm:REPO_READ", TIDES), may(service, "ann", "fs:ReadConfig", "*")],
                [expected; 2]
            );
        }
    }
    assert_eq!(world.local.add_members("Viewers", &texts(&["ann"])).await.unwrap().len(), 1);
    follower.local().create_group("unrelated", "").await.unwrap();
    assert!(may(&world.open_again().await, "ann", "fs:ReadConfig", "*"));
    assert_fails!(
        world.local.put_grant(&grant("user:ann", "pachyderm:repoReader", TIDES, Some(60))).await,
        Invalid { field: "expires", .. }
    );
}

#[tokio::test]
async fn an_expired_membership_takes_the_organizations_other_grants_for_good() {
    let world = with_systems().await;
    world.local.put_grant(&grant("user:ann", "arraylake:Member", OCEAN, Some(60))).await.unwrap();
    world.local.put_grant(&grant("user:ann", "arraylake:Reader", SST, None)).await.unwrap();
    world.advance(60);
    assert!(!may(&world.service, "ann", "arraylake:ReadRepo", SST));
    world.local.put_grant(&grant("user:ann", "arraylake:Member", OCEAN, None)).await.unwrap();
    assert!(!may(&world.open_again().await, "ann", "arraylake:ReadRepo", SST));
    let recorded = world.local.list_audit_entries(&AuditQuery::default(), 2).await.unwrap().entries.remove(1).summary;
    assert_eq!(
        recorded,
        "Ended Member on organization ocean for ann and Reader on repo sst in organization ocean for ann"
    );
}

#[tokio::test]
async fn access_that_ends_cannot_be_made_to_last() {
    let world = with_systems().await;
    let owner = world.add_actor("owner", &[]).await;
    world.local.put_grant(&grant("user:owner", "pachyderm:repoOwner", TIDES, Some(HOUR))).await.unwrap();
    for (holder, role, lasts) in
        [("owner", "repoOwner", None), ("owner", "repoReader", Some(DAY)), ("ann", "repoReader", None)]
    {
        let attempt = grant(&format!("user:{holder}"), &format!("pachyderm:{role}"), TIDES, lasts);
        assert_fails!(owner.put_grant(&attempt).await, Escalation(message) if message.contains("has expired"));
    }
    owner.put_grant(&grant("user:ann", "pachyderm:repoReader", TIDES, Some(HOUR))).await.unwrap();
}

#[tokio::test]
async fn an_expiry_is_no_way_round_the_guard() {
    let world = with_systems().await;
    let caller = world.add_actor("caller", &[]).await;
    world
        .give(&user("caller"), "Rights", &[allow("auth:*GroupMember", "*"), allow("auth:CreateCredentials", "*")])
        .await;
    world.local.create_group("limited", "").await.unwrap();
    world.give(&group("limited"), "Limit", &[deny("fs:*", "*"), deny("catalog:*", "*")]).await;
    world.local.join_groups("ann", &texts(&["Viewers", "limited"])).await.unwrap();
    assert_fails!(caller.set_membership_expiry("limited", "ann", Some(START + DAY)).await, Escalation(_));

    world.local.add_members_until("Viewers", &texts(&["caller"]), Some(START + HOUR)).await.unwrap();
    assert_fails!(caller.set_membership_expiry("Viewers", "caller", None).await, Escalation(_));
    world.local.remove_member("limited", "ann").await.unwrap();
    assert_fails!(caller.create_link("ann").await, Escalation(_));
}

#[tokio::test]
async fn the_last_administrator_cannot_be_made_temporary_or_a_program() {
    let world = with_systems().await;
    assert_fails!(world.local.set_membership_expiry("Admins", "admin", Some(START + DAY)).await, LockOut);
    let ending = KeyDetails { description: String::new(), expires_at: Some(START + DAY) };
    assert_fails!(world.local.edit_key("admin", ADMIN_KEY_ID, &ending).await, LockOut);
    assert_fails!(world.local.rotate_key("admin", ADMIN_KEY_ID, &ending, 60, None).await, LockOut);
    world.add_key("ann").await;
    world.local.add_members_until("Admins", &texts(&["ann"]), Some(START + DAY)).await.unwrap();
    world.local.create_service_account("robot", &Default::default(), None).await.unwrap();
    world.add_key("robot").await;
    world.local.add_members("Admins", &texts(&["robot"])).await.unwrap();
    assert_fails!(world.local.delete_user("admin").await, LockOut);
    world.local.set_membership_expiry("Admins", "ann", None).await.unwrap();
    world.local.delete_user("admin").await.unwrap();
}
