use weir_service::{DAY, HOUR, SESSION_IDLE_SECONDS, SESSION_LIFETIME_SECONDS};

use crate::support::*;

#[tokio::test]
async fn a_session_ends_when_left_idle() {
    let world = World::new().await;
    let session = world.add_user_with_password("ann").await;
    for _ in 0..2 {
        world.advance(SESSION_IDLE_SECONDS - 1);
        world.resume(&session).await.unwrap();
    }
    world.advance(SESSION_IDLE_SECONDS);
    assert_fails!(world.resume(&session).await, Unauthenticated);
}

#[tokio::test]
async fn a_session_ends_after_its_lifetime_however_busy() {
    let world = World::new().await;
    let session = world.add_user_with_password("ann").await;
    while world.service.now() < START + SESSION_LIFETIME_SECONDS {
        world.resume(&session).await.unwrap();
        world.advance(4 * HOUR);
    }
    assert_fails!(world.resume(&session).await, Unauthenticated);
}

#[tokio::test]
async fn one_sees_and_ends_only_one_s_own_sessions() {
    let world = World::new().await;
    let admin = world.admin().await;
    let first = world.add_user_with_password("ann").await;
    let (second, third) = (world.use_password("ann", PASSWORD).await, world.use_password("ann", PASSWORD).await);
    let (second, third, ann) = (second.unwrap(), third.unwrap(), world.resume(&first).await.unwrap());
    let entries = world.database.audit_log().await.len();
    assert_eq!(ann.list_sessions().await.unwrap().len(), 3);

    ann.end_session(admin.session_id().unwrap()).await.unwrap();
    ann.end_session(&second.session_id).await.unwrap();
    assert_fails!(world.resume(&second).await, Unauthenticated);
    world.resume(&third).await.unwrap();
    ann.end_other_sessions().await.unwrap();
    assert_fails!(world.resume(&third).await, Unauthenticated);
    ann.sign_out().await.unwrap();
    assert_fails!(world.resume(&first).await, Unauthenticated);
    assert_fails!(ann.end_other_sessions().await, Unauthenticated);

    assert_eq!(admin.list_sessions().await.unwrap().len(), 1);
    assert_eq!(
        world.database.audit_log().await[entries..],
        ["ann: end-session user ann", "ann: end-other-sessions user ann", "ann: sign-out user ann"]
    );
}

#[tokio::test]
async fn changing_a_password_takes_the_current_one_and_ends_all_sessions_and_links() {
    let world = World::new().await;
    let session = world.add_user_with_password("ann").await;
    let (ann, link) = (world.resume(&session).await.unwrap(), world.local.create_link("ann").await.unwrap());
    let new = secret("caf\u{E9} au lait");
    let wrong = ann.change_password(&secret("wrong"), &new, &client()).await;
    assert_fails!(wrong, Invalid { field: "current_password", .. });

    let fresh = ann.change_password(&secret(PASSWORD), &new, &client()).await.unwrap();
    assert_eq!(world.database.audit_log().await.last().unwrap(), "ann: set-password user ann");
    assert_fails!(world.resume(&session).await, Unauthenticated);
    assert_fails!(world.service.inspect_link(&link.token).await, DeadLink);
    assert_fails!(world.use_password("ann", PASSWORD).await, WrongCredentials);
    world.resume(&fresh).await.unwrap();
    world.use_password("ann", "cafe\u{301} au lait").await.unwrap();
}

#[tokio::test]
async fn a_first_password_takes_the_right_to_make_credentials() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &[]).await;
    assert_fails!(world.use_password("ann", "").await, WrongCredentials);
    assert_fails!(ann.change_password(&secret(""), &secret(PASSWORD), &client()).await, Refused(_));
    world.local.add_members("Read", &texts(&["ann"])).await.unwrap();
    let fresh = ann.change_password(&secret(""), &secret(PASSWORD), &client()).await.unwrap();
    assert!(world.resume(&fresh).await.unwrap().account().unwrap().has_password);
}

#[tokio::test]
async fn a_cookie_lasts_until_it_expires_or_is_deleted() {
    let world = World::new().await;
    let service = &world.service;
    service.create_cookie("one", "first".into(), START + 1).await.unwrap();
    service.update_cookie("one", "second".into(), START + 2).await.unwrap();
    service.create_cookie("two", "other".into(), START + DAY).await.unwrap();
    world.advance(1);
    assert_eq!(service.load_cookie("one").await.unwrap(), Some(("second".into(), START + 2)));
    world.advance(1);
    assert_eq!(service.load_cookie("one").await.unwrap(), None);
    service.delete_cookie("two").await.unwrap();
    service.update_cookie("two", "late".into(), START + DAY).await.unwrap();
    assert_eq!(service.load_cookie("two").await.unwrap(), None);
}

#[tokio::test]
async fn sweeping_deletes_what_has_expired_and_nothing_else() {
    let world = World::new().await;
    world.admin().await;
    world.local.create_link("admin").await.unwrap();
    world.service.create_cookie("one", "data".into(), START + DAY).await.unwrap();
    let before = world.database.dump().await;
    world.service.sweep().await.unwrap();
    assert_eq!(world.database.dump().await, before);

    world.advance(7 * DAY);
    world.service.sweep().await.unwrap();
    let after = world.database.dump().await;
    let emptied: Vec<_> = before.keys().filter(|table| after[*table] != before[*table]).collect();
    assert_eq!(emptied, ["cookies", "journal", "links", "sessions", "sign_in_attempts"]);
}
