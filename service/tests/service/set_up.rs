use weir_service::{DAY, FirstAdministrator};

use crate::support::*;

#[tokio::test]
async fn the_link_makes_an_administrator_who_can_sign_in_and_create_things() {
    let world = World::without_users().await;
    assert!(world.service.needs_set_up());
    let link = world.service.create_set_up_link().await.unwrap().unwrap();
    world.service.set_up(&link.token, "ann", &secret(PASSWORD), &client()).await.unwrap();
    assert!(!world.service.needs_set_up());

    let ann = world.resume(&world.use_password("ann", PASSWORD).await.unwrap()).await.unwrap();
    assert!(ann.own_access().unwrap().is_administrator);
    ann.create_group("team", "").await.unwrap();
    assert_eq!(
        world.database.audit_log().await,
        [": create-link store set-up", "ann: set-up user ann", "ann: sign-in user ann", "ann: create group team"]
    );
}

#[tokio::test]
async fn set_up_is_refused_without_its_link_after_its_expiry_and_once_done() {
    let world = World::without_users().await;
    let (service, password) = (&world.service, secret(PASSWORD));
    let expired = service.create_set_up_link().await.unwrap().unwrap().token;
    world.advance(DAY);
    let first = service.create_set_up_link().await.unwrap().unwrap().token;
    let second = service.create_set_up_link().await.unwrap().unwrap().token;
    for token in [secret(""), secret("guess"), expired] {
        assert_fails!(service.set_up(&token, "eve", &password, &client()).await, DeadLink);
    }
    assert_fails!(service.redeem_link(&first, &password, &client()).await, DeadLink);

    // A mistake in the form does not use up the link.
    assert_fails!(service.set_up(&first, "a/b", &password, &client()).await, Invalid { field: "name", .. });
    assert_fails!(service.set_up(&first, "ann", &secret("short"), &client()).await, Invalid { field: "password", .. });
    service.set_up(&first, "ann", &password, &client()).await.unwrap();

    world.add_user("bob").await;
    let invitation = world.local.create_link("bob").await.unwrap().token;
    for token in [first, second, invitation] {
        assert_fails!(service.inspect_set_up_link(&token).await, DeadLink);
        assert_fails!(service.set_up(&token, "eve", &password, &client()).await, DeadLink);
    }
    assert!(service.create_set_up_link().await.unwrap().is_none());
}

#[tokio::test]
async fn two_set_ups_at_once_make_one_administrator() {
    let world = World::without_users().await;
    let token = world.service.create_set_up_link().await.unwrap().unwrap().token;
    let (other, password, client) = (world.open_again().await, secret(PASSWORD), client());
    let (ann, bob) = tokio::join!(
        world.service.set_up(&token, "ann", &password, &client),
        other.set_up(&token, "bob", &password, &client)
    );
    assert_ne!(ann.is_ok(), bob.is_ok());
    assert_fails!(ann.and(bob), DeadLink);
    assert_eq!(world.database.texts("SELECT name FROM users").await.len(), 1);
}

#[tokio::test]
async fn a_configured_administrator_needs_a_credential_and_an_empty_store() {
    let world = World::without_users().await;
    let create = |name: &str, password: Option<&str>| {
        let administrator = FirstAdministrator { name: name.into(), password: password.map(secret), key: None };
        world.service.create_first_administrator(administrator)
    };
    assert_fails!(create("ann", None).await, Invalid { field: "password", .. });
    assert!(create("ann", Some(PASSWORD)).await.unwrap());
    assert!(!create("ann", Some("another password")).await.unwrap());
    assert!(!create("eve", Some(PASSWORD)).await.unwrap());
    assert_eq!(world.use_password("ann", PASSWORD).await.unwrap().user.as_str(), "ann");
    assert_fails!(world.use_password("eve", PASSWORD).await, WrongCredentials);
}

#[tokio::test]
async fn set_up_works_after_the_administrators_group_was_deleted() {
    let world = World::without_users().await;
    world.local.delete_group("Admins").await.unwrap();
    let link = world.service.create_set_up_link().await.unwrap().unwrap();
    world.service.set_up(&link.token, "ann", &secret(PASSWORD), &client()).await.unwrap();
    assert!(world.local.access_of("ann").unwrap().is_administrator);
}

#[tokio::test]
async fn recovery_enables_a_user_and_takes_away_only_the_denies_on_administration() {
    let world = World::new().await;
    world.add_actor("ann", &["Viewers"]).await;
    world.local.create_group("barred", "").await.unwrap();
    world.local.add_members("barred", &texts(&["ann"])).await.unwrap();
    world.give(&group("barred"), "NoAuth", &[deny("auth:*", "*")]).await;
    world.give(&user("ann"), "NoGroups", &[deny("auth:CreateGroup", "arn:lakefs:auth:::group/x*")]).await;
    world.give(&user("ann"), "NoData", &[deny("fs:*", "*")]).await;
    world.local.set_user_disabled("ann", true).await.unwrap();

    let recovery = world.service.recover_administrator("ann").await.unwrap();
    assert_eq!(recovery.steps.len(), 4, "{:?}", recovery.steps);
    let sign_in = world.service.redeem_link(&recovery.link.token, &secret(PASSWORD), &client()).await.unwrap();
    let ann = world.resume(&sign_in).await.unwrap();
    assert!(ann.own_access().unwrap().is_administrator);
    let attached = ann.list_attached(&user("ann"), &all()).unwrap().map(|policy| policy.name.to_string());
    assert_eq!(attached.items, ["AuthFullAccess", "NoData"]);
    assert_eq!(ann.list_groups_of("ann", &all()).unwrap().map(|group| group.name.to_string()).items, ["Viewers"]);
}

#[tokio::test]
async fn a_recovery_made_by_another_process_works_at_once() {
    let world = World::new().await;
    let recovery = world.open_again().await.recover_administrator("rescuer").await.unwrap();
    let sign_in = world.service.redeem_link(&recovery.link.token, &secret(PASSWORD), &client()).await.unwrap();
    assert!(world.resume(&sign_in).await.unwrap().own_access().unwrap().is_administrator);
    assert_eq!(world.database.audit_log().await[1..], [": recover user rescuer", "rescuer: use-link user rescuer"]);
}

#[tokio::test]
async fn recovering_a_working_administrator_only_gives_a_link() {
    let world = World::new().await;
    let recovery = world.service.recover_administrator("admin").await.unwrap();
    assert_eq!(recovery.steps, [""; 0]);
    assert_eq!(world.service.inspect_link(&recovery.link.token).await.unwrap().0.as_str(), "admin");
    assert_fails!(world.service.recover_administrator("Admin").await, Taken { exactly: false, .. });
}
