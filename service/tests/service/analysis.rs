//! Explanations, previews, history and findings, and how each narrows to what the caller may read.

use weir_model::{Context, Level, Request, analysis::Verdict};
use weir_service::{Actor, Concern, DAY, KeyDetails, Subject, Why};

use crate::support::*;

const SALES: &str = "arn:lakefs:fs:::repository/sales";

/// Ann and Bob write to sales through `team`, and the policy `Secret` keeps Bob from deleting.
async fn organisation() -> World {
    let world = World::new().await;
    world.local.create_group("team", "").await.unwrap();
    world.local.set_acl("team", &scoped(Level::Write, &["sales"])).await.unwrap();
    for name in ["ann", "bob"] {
        world.add_actor(name, &["team"]).await;
    }
    world.give(&user("bob"), "Secret", &[deny("fs:DeleteObject", "*")]).await;
    world
}

/// Can list everything, and read everything but Ann and the policy `Secret`.
async fn half_blind(world: &World) -> Actor {
    let caller = world.add_actor("caller", &[]).await;
    let unreadable =
        [deny("auth:*", "arn:lakefs:auth:::user/ann"), deny("auth:ReadPolicy", "arn:lakefs:auth:::policy/Secret")];
    world.give(&user("caller"), "Rights", &[&[allow("auth:*", "*")], &unreadable[..]].concat()).await;
    caller
}

fn why_not_delete(actor: &Actor, user: &str) -> weir_service::Result<Why> {
    actor.explain(
        user,
        &Request { action: "fs:DeleteObject", resource: &format!("{SALES}/object/a"), context: &Context::default() },
    )
}

#[tokio::test]
async fn an_explanation_names_only_what_the_caller_may_read() {
    let world = organisation().await;
    let whole = why_not_delete(&world.local, "bob").unwrap();
    assert_eq!(whole.explanation.deciding[0].sentence, "Statement 1 of policy “Secret” attached directly denies it.");

    let caller = half_blind(&world).await;
    let bob = world.resume(&world.use_key(&world.add_key("bob").await).await.unwrap()).await.unwrap();
    for asker in [&caller, &bob] {
        let narrowed = why_not_delete(asker, "bob").unwrap();
        assert_eq!(
            (narrowed.explanation.verdict, narrowed.hidden, narrowed.explanation.overridden.len()),
            (Verdict::Denied, 1, 1)
        );
        assert!(!serde_json::to_string(&narrowed).unwrap().contains("Secret"));
        assert_fails!(why_not_delete(asker, "ann"), Refused(_));
    }
    assert_fails!(why_not_delete(&bob, "ghost"), Refused(_));
}

#[tokio::test]
async fn who_can_lists_only_what_the_caller_may_read() {
    let world = organisation().await;
    world.add_actor("=1+1", &["team"]).await;
    world.local.attach_policies(&group("Viewers"), &texts(&["Secret"])).await.unwrap();
    let names = async |actor: &Actor, subject, target: &str| {
        Vec::from_iter(
            actor.who_can(subject, target, &all()).await.unwrap().items.iter().map(|one| one.reacher.name.to_string()),
        )
    };
    assert_eq!(names(&world.local, Subject::Users, "sales").await, ["=1+1", "admin", "ann", "bob"]);
    assert_eq!(names(&world.local, Subject::Users, "sales-eu").await, ["admin"]);
    assert_eq!(names(&world.local, Subject::Users, &format!("{SALES}/branch/main")).await.len(), 4);
    assert!(names(&world.local, Subject::Groups, "sales").await.contains(&"Viewers".into()));
    assert_fails!(world.local.who_can(Subject::Users, "Not A Name", &all()).await, Invalid { .. });

    let caller = half_blind(&world).await;
    assert_eq!(names(&caller, Subject::Users, "sales").await, ["=1+1", "admin", "bob"]);
    assert!(!names(&caller, Subject::Groups, "sales").await.contains(&"Viewers".into()));
    let file = caller.who_can_csv(Subject::Users, "sales").await.unwrap();
    let rows = csv_rows(&file);
    assert_eq!((rows[1][0].as_str(), file.contains("Secret")), ("'=1+1", false));
    assert_eq!(
        rows[3][..6],
        [
            "bob",
            "sales",
            "Read data, write data (in part) and read settings",
            "the ACL “Write on sales” through group “team”",
            "",
            "1"
        ]
    );
}

#[tokio::test]
async fn the_matrix_has_each_group_with_members_against_each_repository() {
    let world = organisation().await;
    world.local.add_repositories(&texts(&["logs"])).await.unwrap();
    let rows = csv_rows(&world.local.matrix_csv().await.unwrap());
    assert_eq!((rows.len(), &rows[0]), (3, &texts(&["group", "members", "logs", "sales"])));
    assert_eq!(rows[2], ["team", "2", "", "Read data, write data and read settings"]);
    assert_eq!(csv_rows(&world.local.reach_csv("ann").unwrap())[1][..2], ["ann", "sales"]);
}

#[tokio::test]
async fn a_preview_tells_who_gains_and_loses_and_keeps_nothing() {
    let world = organisation().await;
    let (caller, edit) = (half_blind(&world).await, scoped(Level::Read, &["logs", "sales"]));
    let (stored, remembered) = (world.database.dump().await, memory_of(&world.service).await);
    let preview = async |actor: &Actor| {
        let rehearsal = actor.rehearse();
        rehearsal.set_acl("team", &edit).await.unwrap();
        rehearsal.impact().await.unwrap()
    };
    let whole = preview(&world.local).await;
    assert_eq!(whole.gains[0].sentence, "2 people gain the right to read data in logs.");
    let mut deleting = whole.losses.iter().filter(|loss| loss.difference.actions.contains(&"fs:DeleteObject".into()));
    assert_eq!(Vec::from_iter(deleting.next().unwrap().people.iter().map(|name| name.as_str())), ["ann"]);

    let narrowed = preview(&caller).await;
    assert_eq!(
        (narrowed.hidden, narrowed.gains[0].sentence.as_str()),
        (1, "bob gains the right to read data in logs.")
    );
    assert!(!serde_json::to_string(&narrowed).unwrap().contains("\"ann\""));
    assert_eq!((world.database.dump().await, memory_of(&world.service).await), (stored, remembered));
}

#[tokio::test]
async fn every_version_is_kept_and_can_be_restored() {
    let world = World::new().await;
    let (admin, first, second) = (world.admin().await, any_policy(), policy(&[deny("fs:*", "*")]));
    let created = world.local.create_policy("P", &first).await.unwrap();
    world.advance(60);
    let edited = admin.update_policy("P", &second, None).await.unwrap();
    assert_fails!(admin.restore_policy("P", created.revision, Some(created.revision)).await, StalePolicy(_));
    assert_fails!(admin.restore_policy("P", edited.revision + 1, None).await, NotFound { .. });
    assert_eq!(
        admin.restore_policy("P", created.revision, Some(edited.revision)).await.unwrap().statements,
        created.statements
    );

    let versions = admin.list_policy_versions("P", None, 10).await.unwrap();
    let told = Vec::from_iter(
        versions.iter().map(|version| (version.author.as_deref(), version.at - START, &version.statements)),
    );
    assert_eq!(
        told,
        [(Some("admin"), 60, &first.statements), (Some("admin"), 60, &second.statements), (None, 0, &first.statements)]
    );

    let reader = world.add_actor("reader", &[]).await;
    world.give(&user("reader"), "Reading", &[allow("auth:ReadPolicy", "*")]).await;
    assert_eq!(reader.policy_version("P", edited.revision).await.unwrap().author, None);
    assert_fails!(reader.restore_policy("P", edited.revision, None).await, Refused(_));

    admin.delete_policy("P").await.unwrap();
    admin.create_policy("P", &second).await.unwrap();
    assert_eq!(admin.list_policy_versions("P", None, 10).await.unwrap().len(), 1);
}

#[tokio::test]
async fn findings_cover_each_concern_and_narrow_to_the_caller() {
    let world = World::new().await;
    assert!(world.local.first_steps().unwrap().is_some());
    world.add_user("ann").await;
    world.add_key("ann").await;
    world.advance(400 * DAY);
    world.admin().await;
    world.add_user("bob").await;
    let soon = KeyDetails { description: String::new(), expires_at: Some(START + 403 * DAY) };
    world.local.create_key("bob", &soon, None).await.unwrap();
    world.give(&user("bob"), "WayUp", &[allow("auth:GrantAnyAccess", "*"), allow("auth:AddGroupMember", "*")]).await;
    world.local.create_policy("Secret", &policy(&[allow("fs:ReadObject", SALES)])).await.unwrap();
    assert!(world.local.first_steps().unwrap().is_none());

    let found = async |actor: &Actor| {
        let names =
            |listed: &[weir_service::Finding]| Vec::from_iter(listed.iter().map(|one| one.name.as_str())).join(" ");
        Vec::from_iter(actor.findings().await.unwrap().iter().map(|found| (found.concern, names(&found.listed))))
    };
    let expected = [
        (Concern::ExpiringKeys, "bob"),
        (Concern::UnusedKeys, "ann"),
        (Concern::OldKeys, "admin ann"),
        (Concern::DormantUsers, "ann"),
        (Concern::DeadStatements, "Secret"),
        (Concern::UnattachedPolicies, "Secret"),
        (Concern::Administrators, "admin bob"),
    ];
    assert_eq!(found(&world.local).await, expected.map(|(concern, names)| (concern, names.to_owned())));
    let narrowed = found(&half_blind(&world).await).await;
    assert_eq!(
        Vec::from_iter(narrowed.iter().map(|(_, names)| names.as_str())),
        ["bob", "", "admin", "", "", "", "admin bob caller"]
    );
}
