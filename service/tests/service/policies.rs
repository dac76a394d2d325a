use weir_model::policy::to_text;
use weir_service::{Error, HeldSource, PolicyInput};

use crate::support::*;

#[tokio::test]
async fn an_edit_keeps_attachments_and_the_creation_date_and_counts_at_once() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &[]).await;
    world.give(&user("ann"), "Docs", &[allow("auth:ListUsers", "*")]).await;
    world.local.attach_policies(&group("Viewers"), &texts(&["Docs"])).await.unwrap();
    assert!(ann.list_users(&all()).is_ok());
    world.advance(5);
    world.local.update_policy("Docs", &any_policy(), None).await.unwrap();
    assert_fails!(ann.list_users(&all()), Refused(_));
    for service in [&world.service, &world.open_again().await] {
        let docs = service.local().policy("Docs").unwrap();
        assert_eq!((docs.users, docs.groups, docs.policy.created_at, docs.policy.updated_at), (1, 1, START, START + 5));
    }
    let recorded = world.database.texts(r#"SELECT "before" || "after" FROM audit_log WHERE action = 'edit'"#).await;
    assert!(recorded[0].contains("auth:ListUsers") && recorded[0].contains("fs:ReadConfig"), "{recorded:?}");
}

#[tokio::test]
async fn a_taken_name_leaves_the_original_untouched() {
    let world = World::new().await;
    world.local.create_policy("Docs", &any_policy()).await.unwrap();
    let (other, before) = (policy(&[allow("fs:*", "*")]), world.database.dump().await);
    assert_fails!(world.local.create_policy("Docs", &other).await, Taken { exactly: true, .. });
    assert_fails!(world.local.create_policy("docs", &other).await, Taken { exactly: false, .. });
    assert_fails!(world.local.create_policy("ACL(_-_)team", &other).await, Invalid { field: "name", .. });
    assert_fails!(world.local.update_policy("FSReadAll", &other, None).await, Conflict(_));
    assert_fails!(world.local.delete_policy("FSReadAll").await, Conflict(_));
    assert_eq!(world.database.dump().await, before);
}

#[tokio::test]
async fn the_second_of_two_editors_is_shown_the_first_one_s_text() {
    let world = World::new().await;
    let seen = Some(world.local.create_policy("Docs", &any_policy()).await.unwrap().revision);
    let other = world.open_again().await.local();
    let (mine, theirs) = (policy(&[allow("fs:*", "*")]), policy(&[deny("fs:*", "*")]));
    let results =
        tokio::join!(world.local.update_policy("Docs", &mine, seen), other.update_policy("Docs", &theirs, seen));
    let ((Ok(saved), Err(Error::StalePolicy(shown))) | (Err(Error::StalePolicy(shown)), Ok(saved))) = results else {
        panic!("{results:?}");
    };
    assert_eq!(shown, saved);
    let merged = other.update_policy("Docs", &any_policy(), Some(shown.revision)).await.unwrap();
    assert_eq!(to_text(&merged.statements), to_text(&any_policy().statements));
}

#[tokio::test]
async fn a_stale_editor_who_may_not_read_the_policy_is_not_shown_it() {
    let world = World::new().await;
    let editor = world.add_actor("editor", &[]).await;
    world.give(&user("editor"), "Edit", &[allow("auth:UpdatePolicy", "*")]).await;
    assert_fails!(editor.update_policy("Edit", &any_policy(), Some(0)).await, Refused(_));
}

#[tokio::test]
async fn an_invalid_document_is_refused_with_its_place() {
    let world = World::new().await;
    let broken = PolicyInput::from_text("", "{\n\"statement\": [\n{\n\"effect\" \"allow\"}]}").unwrap_err();
    assert!(broken.to_string().starts_with("line 4,"), "{broken}");
    let invalid = world.local.create_policy("Docs", &policy(&[allow("fs:*", "*"), deny("fs:*", "sales")])).await;
    assert!(invalid.unwrap_err().to_string().starts_with("statement 2:"));

    let mut large = any_policy();
    large.statements[0].resource = vec![format!("arn:lakefs:fs:::{}", "x".repeat(1000)); 300];
    assert_fails!(world.local.create_policy("Docs", &large).await, Invalid { field: "document", .. });
}

#[tokio::test]
async fn effective_policies_name_every_path_by_which_they_arrive() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &["Viewers", "Developers", "Read"]).await;
    world.local.attach_policies(&user("ann"), &texts(&["AuthManageOwnCredentials"])).await.unwrap();
    let held = ann.own_access().unwrap().held;
    assert!(matches!(&held[0].source, HeldSource::Acl(acl) if acl.to_string() == "Read on all repositories"));
    assert!(matches!(&held[1].source, HeldSource::Policy(own) if own.name.as_str() == "AuthManageOwnCredentials"));
    assert!(held[1].direct && !held[2].direct);
    assert_eq!(held[1].through.iter().map(|group| group.as_str()).collect::<Vec<_>>(), ["Developers", "Viewers"]);
}
