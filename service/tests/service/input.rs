//! Awkward text, wherever a caller can send it.

use weir_model::{Level, paging::ListQuery};
use weir_service::{Client, Error, KeyDetails, PolicyInput, Profile, Result, needs};

use crate::support::*;

#[tokio::test]
async fn unusual_names_can_be_created_opened_granted_and_deleted() {
    let world = World::new().await;
    let admin = world.admin().await;
    // Varied, so that a database cannot compress it to fit an index.
    let longest: String = (0..255).filter_map(|index| char::from_u32(0x20000 + index * 157)).collect();
    for name in ["a+b@example.com", "Zoë Ng", "<b>x", "=1+1", "o'neil", "a:b", "a\\b", "\"", "$", &longest] {
        admin.create_group(name, name).await.unwrap();
        admin.set_acl(name, &level(Level::Read)).await.unwrap();
        let member = world.add_actor(name, &[name]).await;
        world.give(&group(name), name, &[allow("auth:ReadUser", "arn:lakefs:auth:::user/${user}")]).await;
        assert_eq!(member.user_summary(name).await.unwrap().user.name.as_str(), name);
        assert!(member.may(&needs::create_key(name)) && !member.may(&needs::create_key("admin")));
        assert_eq!(memory_of(&world.open_again().await).await, memory_of(&world.service).await);

        admin.delete_user(name).await.unwrap();
        admin.delete_group(name).await.unwrap();
        admin.delete_policy(name).await.unwrap();
    }
}

#[tokio::test]
async fn bad_names_are_refused_with_the_reason() {
    let world = World::new().await;
    let local = &world.local;
    for (name, reason) in [("50%", "“%”"), ("x/y", "“/”"), ("*", "wildcard"), ("..", "URLs"), ("", "empty")] {
        for error in [
            local.create_user(name, &Profile::default()).await.unwrap_err(),
            local.create_group(name, "").await.unwrap_err(),
            local.create_policy(name, &any_policy()).await.unwrap_err(),
            world.service.recover_administrator(name).await.unwrap_err(),
        ] {
            assert!(matches!(&error, Error::Invalid { field: "name", message } if message.contains(reason)), "{error}");
        }
    }
    assert_fails!(local.create_user("ADMIN", &Profile::default()).await, Taken { exactly: false, .. });
    assert_fails!(local.create_group("admins", "").await, Taken { exactly: false, .. });
}

#[track_caller]
fn assert_clear_error<T>(result: Result<T>) {
    let Err(error) = result else { panic!("it was accepted") };
    assert!(!matches!(error, Error::Storage(_) | Error::Internal(_)), "{error:?}");
    let message = error.to_string();
    assert!(message.len() < 1000, "a message of {} bytes", message.len());
    assert!(!message.contains(char::is_control), "{message:?}");
}

#[tokio::test]
async fn nul_line_breaks_and_very_long_text_give_a_short_clear_error() {
    let world = World::new().await;
    let (admin, nobody, service) = (world.admin().await, world.add_actor("nobody", &[]).await, &world.service);
    let (profile, details, password) = (Profile::default(), KeyDetails::default(), secret(PASSWORD));
    for text in ["a\0b", "a\nb", &"x".repeat(100_000)] {
        let list = texts(&[text]);
        assert_clear_error(admin.create_user(text, &profile).await);
        assert_clear_error(admin.create_user("new", &Profile { display_name: text.into(), ..profile.clone() }).await);
        assert_clear_error(admin.edit_user("admin", &Profile { email: format!("a@{text}"), ..profile.clone() }).await);
        assert_clear_error(admin.edit_user(text, &profile).await);
        assert_clear_error(admin.user_summary(text).await);
        assert_clear_error(nobody.user_summary(text).await);
        assert_clear_error(admin.set_user_disabled(text, true).await);
        assert_clear_error(admin.delete_user(text).await);
        assert_clear_error(admin.create_link(text).await);

        assert_clear_error(admin.create_group(text, "").await);
        assert_clear_error(admin.create_group("new", text).await);
        assert_clear_error(admin.edit_group("Read", text).await);
        assert_clear_error(admin.add_members("Read", &list).await);
        assert_clear_error(admin.join_groups("admin", &list).await);
        assert_clear_error(admin.remove_member("Read", text).await);
        assert_clear_error(admin.set_acl(text, &level(Level::Read)).await);
        assert_clear_error(admin.delete_group(text).await);
        assert_clear_error(admin.add_repositories(&list).await);
        assert_clear_error(admin.forget_repository(text).await);

        assert_clear_error(admin.create_policy(text, &any_policy()).await);
        assert_clear_error(admin.create_policy("New", &PolicyInput { description: text.into(), ..any_policy() }).await);
        let mut statements = vec![allow(&format!("fs:{text}"), "*"), allow("fs:*", &format!("arn:lakefs:fs:::{text}"))];
        for (operator, key, value) in [(text, "k", "v"), ("StringLike", text, "v"), ("IpAddress", "k", text)] {
            statements.push(allow("fs:*", "*"));
            statements.last_mut().unwrap()["condition"] = serde_json::json!({ operator: { key: [value] } });
        }
        for statement in statements {
            assert_clear_error(admin.create_policy("New", &policy(&[statement])).await);
        }
        assert_clear_error(PolicyInput::from_text("", &serde_json::json!({ text: [] }).to_string()));
        assert_clear_error(admin.attach_policies(&user("admin"), &list).await);
        assert_clear_error(admin.detach_policy(&user("admin"), text).await);
        assert_clear_error(admin.delete_policy(text).await);

        assert_clear_error(admin.list_keys(text, &all()).await);
        assert_clear_error(admin.create_key(text, &details, Some(text)).await);
        assert_clear_error(
            admin.create_key("admin", &KeyDetails { description: text.into(), expires_at: None }, None).await,
        );
        assert_clear_error(admin.set_key_active("admin", text, false).await);
        assert_clear_error(admin.revoke_key("admin", text).await);

        assert_clear_error(world.use_password(text, text).await);
        assert_clear_error(service.sign_in_with_key(text, &secret(text), &client()).await);
        assert_clear_error(service.resume(text, &client()).await);
        assert_clear_error(service.redeem_link(&secret(text), &password, &client()).await);
        assert_clear_error(service.set_up(&secret(text), text, &password, &client()).await);
        assert_clear_error(service.recover_administrator(text).await);
        assert_clear_error(admin.change_password(&password, &secret(text), &client()).await);
    }
    assert_clear_error(
        admin.add_members("Read", &(0..5000).map(|number| number.to_string()).collect::<Vec<_>>()).await,
    );
}

#[tokio::test]
async fn nul_and_very_long_text_do_no_harm_where_any_text_is_allowed() {
    let world = World::new().await;
    for text in ["a\0b", &"x".repeat(100_000)] {
        let client = Client { user_agent: text.into(), device: Some(text.into()), ..client() };
        let sign_in = world.service.sign_in_with_key(ADMIN_KEY_ID, &secret(ADMIN_KEY_SECRET), &client).await.unwrap();
        let admin = world.resume(&sign_in).await.unwrap();
        admin.end_session(text).await.unwrap();
        assert!(admin.list_sessions().await.unwrap().iter().all(|session| session.user_agent.len() <= 300));
        let query = ListQuery { prefix: text.into(), search: text.into(), after: text.into(), amount: usize::MAX };
        assert!(admin.list_user_summaries(&query).await.unwrap().items.is_empty());
        assert_eq!(world.service.load_cookie(text).await.unwrap(), None);
    }
}
