use serde_json::json;
use weir_model::Level;
use weir_service::AclEdit;

use crate::support::*;

#[tokio::test]
async fn no_change_may_take_away_the_only_administrator() {
    let world = World::new().await;
    let admin = world.admin().await;
    let mut away_from_office = deny("auth:*", "*");
    away_from_office["condition"] = json!({"NotIpAddress": {"SourceIp": ["192.0.2.0/24"]}});
    let denies = [
        ("Everything", deny("auth:*", "*")),
        ("OneAction", deny("auth:DetachPolicy", "arn:lakefs:auth:::user/${user}")),
        ("Sometimes", away_from_office),
    ];
    world.local.create_group("barred", "").await.unwrap();
    for (name, statement) in denies.clone() {
        world.give(&group("barred"), name, &[statement]).await;
    }
    world.give(&user("admin"), "Harmless", &[deny("fs:*", "*")]).await;
    let before = (world.database.dump().await, memory_of(&world.service).await);

    for actor in [&admin, &world.local] {
        assert_fails!(actor.delete_user("admin").await, LockOut);
        assert_fails!(actor.set_user_disabled("admin", true).await, LockOut);
        assert_fails!(actor.remove_member("Admins", "admin").await, LockOut);
        assert_fails!(actor.delete_group("Admins").await, LockOut);
        assert_fails!(actor.detach_policy(&group("Admins"), "AuthFullAccess").await, LockOut);
        assert_fails!(actor.add_members("barred", &texts(&["admin"])).await, LockOut);
        assert_fails!(actor.join_groups("admin", &texts(&["barred"])).await, LockOut);
        assert_fails!(actor.revoke_key("admin", ADMIN_KEY_ID).await, LockOut);
        assert_fails!(actor.set_key_active("admin", ADMIN_KEY_ID, false).await, LockOut);
        for (name, statement) in denies.clone() {
            assert_fails!(actor.attach_policies(&user("admin"), &texts(&[name])).await, LockOut);
            assert_fails!(actor.attach_policies(&group("Admins"), &texts(&[name])).await, LockOut);
            assert_fails!(actor.update_policy("Harmless", &policy(&[statement]), None).await, LockOut);
        }
    }
    assert_eq!((world.database.dump().await, memory_of(&world.service).await), before);
    assert_eq!(admin.user_footprint("admin").unwrap().obstacle, Some("this is the last administrator"));
}

#[tokio::test]
async fn an_administrator_by_level_or_by_a_custom_policy_is_protected_too() {
    let world = World::new().await;
    let local = &world.local;
    local.create_group("owners", "").await.unwrap();
    local.set_acl("owners", &level(Level::Admin)).await.unwrap();
    local.add_members("owners", &texts(&["admin"])).await.unwrap();
    local.delete_group("Admins").await.unwrap();
    assert_fails!(local.set_acl("owners", &level(Level::Super)).await, LockOut);
    assert_fails!(local.set_acl("owners", &AclEdit { level: None, scope: None, seen: None }).await, LockOut);

    world.give(&user("admin"), "Own", &[allow("auth:*", "*")]).await;
    local.delete_group("owners").await.unwrap();
    assert_fails!(local.delete_policy("Own").await, LockOut);
    assert_fails!(local.detach_policy(&user("admin"), "Own").await, LockOut);
    let without_lists = policy(&[allow("auth:*", "arn:lakefs:auth:::*")]);
    assert_fails!(local.update_policy("Own", &without_lists, None).await, LockOut);
}

#[tokio::test]
async fn a_second_administrator_counts_only_when_enabled_and_able_to_sign_in() {
    let world = World::new().await;
    world.add_user("ann").await;
    world.local.add_members("Admins", &texts(&["ann"])).await.unwrap();
    assert_fails!(world.local.delete_user("admin").await, LockOut);
    world.add_key("ann").await;
    world.local.set_user_disabled("ann", true).await.unwrap();
    assert_fails!(world.local.delete_user("admin").await, LockOut);
    world.local.set_user_disabled("ann", false).await.unwrap();

    assert_fails!(world.admin().await.delete_user("admin").await, Conflict(_));
    world.local.delete_user("admin").await.unwrap();
    assert_fails!(world.local.delete_user("ann").await, LockOut);
}

#[tokio::test]
async fn a_store_that_never_had_an_administrator_is_exempt() {
    let world = World::without_users().await;
    world.add_actor("ann", &["Viewers"]).await;
    world.local.delete_user("ann").await.unwrap();
    assert!(world.service.needs_set_up());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn removing_every_administrator_at_once_from_two_processes_leaves_one() {
    let world = World::new().await;
    let names = ["admin", "a", "b", "c", "d", "e"];
    for name in &names[1..] {
        world.add_actor(name, &["Admins"]).await;
    }
    let services = [world.service.clone(), world.open_again().await];
    for _ in 0..5 {
        let mut removals = tokio::task::JoinSet::new();
        for (name, service) in names.into_iter().zip(services.iter().cycle()) {
            let local = service.local();
            removals.spawn(async move { local.remove_member("Admins", name).await });
        }
        let mut failures: Vec<_> = removals.join_all().await.into_iter().filter(Result::is_err).collect();
        assert_eq!(failures.len(), 1, "{failures:?}");
        assert_fails!(failures.remove(0), LockOut);
        assert_eq!(world.database.texts("SELECT user_name FROM memberships").await.len(), 1);
        world.local.add_members("Admins", &texts(&names)).await.unwrap();
    }
}
