use futures_util::TryStreamExt;
use serde_json::json;
use weir_service::{AuditFormat, AuditQuery, DAY, HOUR, Profile, Verification};

use crate::support::*;

async fn summaries(world: &World, query: AuditQuery) -> Vec<String> {
    let page = world.local.list_audit_entries(&query, 1000).await.unwrap();
    page.entries.into_iter().rev().map(|entry| entry.summary).collect()
}

fn action(action: &str) -> AuditQuery {
    AuditQuery { action: action.into(), ..AuditQuery::default() }
}

async fn with_five_entries() -> World {
    let world = World::new().await;
    for name in ["a", "b", "c", "d"] {
        world.add_user(name).await;
    }
    assert!(matches!(world.service.verify_audit_log().await.unwrap(), Verification::Intact { entries: 5, .. }));
    world
}

#[tokio::test]
async fn an_edit_of_any_field_is_found() {
    for column in
        ["actor", "via", "address", "action", "target_kind", "target", "before", "after", "concerns", "hash", "at"]
    {
        let world = with_five_entries().await;
        let value = if column == "at" { "7" } else { "'x'" };
        world.database.execute(&format!(r#"UPDATE audit_log SET "{column}" = {value} WHERE id = 3"#)).await;
        let found = world.service.verify_audit_log().await.unwrap();
        assert!(
            matches!(&found, Verification::Broken(fault) if fault.starts_with("entry 3 has been edited")),
            "{column}: {found:?}"
        );
    }
}

#[tokio::test]
async fn a_removal_is_found_and_later_entries_do_not_hide_it() {
    let cut_and_recount = "DELETE FROM audit_log WHERE id > 3; UPDATE store SET audit_entries = 3";
    for (tampering, fault) in [
        ("DELETE FROM audit_log WHERE id = 1", "entry 1 has been removed"),
        ("DELETE FROM audit_log WHERE id = 3", "entry 3 has been removed"),
        ("DELETE FROM audit_log WHERE id = 5", "the entries after entry 4 have been removed"),
        ("DELETE FROM audit_log", "the entries after entry 0 have been removed"),
        (cut_and_recount, "the entries after entry 3 have been removed"),
        (
            &format!("{cut_and_recount}, audit_seal = (SELECT hash FROM audit_log WHERE id = 3)"),
            "the entries after entry 3 have been removed",
        ),
    ] {
        let world = with_five_entries().await;
        world.database.execute(tampering).await;
        assert_eq!(world.service.verify_audit_log().await.unwrap(), Verification::Broken(fault.into()), "{tampering}");
        world.add_user("later").await;
        assert!(matches!(world.service.verify_audit_log().await.unwrap(), Verification::Broken(_)), "{tampering}");
    }
}

#[tokio::test]
async fn two_processes_keep_one_chain() {
    let world = World::new().await;
    let other = world.open_again().await.local();
    let create = async |actor: &weir_service::Actor, prefix: &str| {
        for index in 0..10 {
            actor.create_user(&format!("{prefix}{index}"), &Profile::default()).await.unwrap();
        }
    };
    tokio::join!(create(&world.local, "a"), create(&other, "b"));
    assert!(matches!(world.service.verify_audit_log().await.unwrap(), Verification::Intact { entries: 21, .. }));
}

#[tokio::test]
async fn an_entry_is_found_from_both_ends_of_a_link_and_by_each_filter() {
    let world = World::new().await;
    let admin = world.admin().await;
    for name in ["a_b", "axb"] {
        world.add_user(name).await;
    }
    world.advance(HOUR);
    admin.add_members("Viewers", &texts(&["a_b"])).await.unwrap();
    admin.attach_policies(&user("axb"), &texts(&["FSReadAll"])).await.unwrap();

    let about = |kind: &str, name: &str| AuditQuery { kind: kind.into(), name: name.into(), ..AuditQuery::default() };
    let (added, attached) = ("Added a_b to the group Viewers", "Attached FSReadAll to the user axb");
    assert_eq!(summaries(&world, about("user", "a_b")).await, ["Created the user a_b", added]);
    assert_eq!(summaries(&world, about("", "Viewers")).await, [added]);
    assert_eq!(summaries(&world, about("policy", "FSReadAll")).await, [attached]);
    assert_eq!(summaries(&world, AuditQuery { actor: "admin".into(), ..action("change") }).await, [added, attached]);
    assert_eq!(
        summaries(&world, AuditQuery { since: Some(START + 1), ..AuditQuery::default() }).await,
        [added, attached]
    );
    assert_eq!(
        summaries(&world, AuditQuery { until: Some(START + HOUR), via: "console".into(), ..AuditQuery::default() })
            .await,
        ["Signed in"]
    );
    assert_fails!(world.local.list_audit_entries(&about("user", "\0"), 1).await, Invalid { .. });
}

#[tokio::test]
async fn failed_sign_ins_are_recorded_without_what_was_typed_and_within_a_quota() {
    let world = World::new().await;
    assert_fails!(world.use_password("admin", "a guess").await, WrongCredentials);
    assert_fails!(world.use_password("my password, in the wrong box", "").await, WrongCredentials);
    assert_eq!(
        summaries(&world, action("sign-in-failed")).await,
        ["Failed to sign in as admin", "Failed to sign in with an unknown name or key"]
    );

    let fail_from = async |address: String| {
        world.service.sign_in_with_key("a stranger's text", &secret("x"), &client_at(&address)).await
    };
    for _ in 0..30 {
        assert_fails!(fail_from("192.0.2.1".into()).await, WrongCredentials);
    }
    assert_eq!(summaries(&world, action("sign-in-failed")).await.len(), 20);
    for index in 0..500 {
        assert_fails!(fail_from(format!("2001:db8:{index:x}::1")).await, WrongCredentials);
    }
    let recorded = world.local.list_audit_entries(&action("sign-in-failed"), 1000).await.unwrap().entries;
    assert_eq!(recorded.len(), 500);
    assert!(
        recorded[0].after.as_ref().unwrap()["note"]
            .as_str()
            .unwrap()
            .starts_with("further failed sign-ins are not recorded until")
    );
    let stored = format!("{:?}", world.database.dump().await);
    assert!(!["a guess", "wrong box", "stranger"].iter().any(|typed| stored.contains(typed)));

    world.advance(DAY);
    assert_fails!(fail_from("192.0.2.1".into()).await, WrongCredentials);
    assert_eq!(summaries(&world, action("sign-in-failed")).await.len(), 501);
}

#[tokio::test]
async fn refusals_are_recorded_within_a_quota_that_spares_other_users() {
    let world = World::new().await;
    let (noisy, quiet) = (world.add_actor("noisy", &[]).await, world.add_actor("quiet", &[]).await);
    for _ in 0..110 {
        assert_fails!(noisy.create_user(&"\0x".repeat(5000), &Profile::default()).await, Refused(_));
    }
    assert_fails!(quiet.delete_group("Admins").await, Refused(_));
    let recorded = world.local.list_audit_entries(&action("refused"), 1000).await.unwrap().entries;
    assert_eq!((recorded.len(), recorded[0].summary.as_str()), (101, "Was refused a change to the group Admins"));
    assert_eq!(
        recorded[0].after,
        Some(json!({"reason": "you have not been granted auth:DeleteGroup on arn:lakefs:auth:::group/Admins"}))
    );
    assert!(recorded.iter().all(|entry| entry.target.len() + entry.after.as_ref().unwrap().to_string().len() < 2000));
}

#[tokio::test]
async fn the_log_is_only_for_those_who_may_read_all_that_it_names() {
    let world = World::new().await;
    let caller = world.add_actor("caller", &[]).await;
    world.give(&user("caller"), "Rights", &[allow("fs:*", "*")]).await;
    let mut from_here = allow("auth:Read*", "*");
    from_here["condition"] = json!({"IpAddress": {"SourceIp": ["192.0.2.0/24"]}});
    for (statements, may) in [
        (vec![allow("auth:ReadAuditLog", "*")], false),
        (vec![allow("auth:Read*", "*"), deny("auth:ReadAuditLog", "*")], false),
        (vec![allow("auth:Read*", "*"), deny("auth:ReadPolicy", "arn:lakefs:auth:::policy/Secret")], false),
        (vec![allow("auth:Read*", "*")], true),
        (vec![from_here], true),
    ] {
        world.local.update_policy("Rights", &policy(&statements), None).await.unwrap();
        let listed = caller.list_audit_entries(&AuditQuery::default(), 1).await.is_ok();
        let exported = caller.export_audit_log(AuditQuery::default(), AuditFormat::Csv).is_ok();
        assert_eq!((listed, exported, caller.may_read_audit_log()), (may, may, may), "{statements:?}");
    }
}

#[tokio::test]
async fn exports_hold_every_entry_and_names_stay_text() {
    let world = World::new().await;
    for name in (0..250).map(|index| format!("user-{index}")).chain(texts(&["=1+1", "Zoë \"Ng\", b"])) {
        world.add_user(&name).await;
    }
    let export = async |format| {
        world.local.export_audit_log(AuditQuery::default(), format).unwrap().try_collect::<String>().await.unwrap()
    };
    let lines: Vec<serde_json::Value> =
        export(AuditFormat::Jsonl).await.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(Vec::from_iter(lines.iter().map(|line| line["id"].as_i64().unwrap())), Vec::from_iter((1..=253).rev()));
    assert_eq!((&lines[1]["target"], &lines[1]["after"]["name"]), (&json!("=1+1"), &json!("=1+1")));

    let rows = csv_rows(&export(AuditFormat::Csv).await);
    assert_eq!(
        (rows.len(), [&rows[0][7], &rows[1][7], &rows[2][7]]),
        (254, [&"target".into(), &"Zoë \"Ng\", b".into(), &"'=1+1".into()])
    );
    assert_eq!(rows[1][1], "2027-01-15T08:00:00Z");
}
