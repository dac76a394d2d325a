use secrecy::ExposeSecret;
use weir_service::{DAY, HOUR, KeyDetails, KeyStatus};

use crate::support::*;

fn expiring(at: i64) -> KeyDetails {
    KeyDetails { description: String::new(), expires_at: Some(at) }
}

async fn world_with_ann() -> World {
    let world = World::new().await;
    world.add_user("ann").await;
    world
}

#[tokio::test]
async fn a_key_has_the_shape_of_a_lakefs_key_and_works_only_with_its_own_secret() {
    let world = world_with_ann().await;
    let (created, other) = (world.add_key("ann").await, world.add_key("ann").await);
    let id = &created.key.id;
    assert!(id.len() == 20 && id.starts_with("AKIAJ") && id.ends_with('Q'), "{id}");
    assert_eq!(created.secret.expose_secret().len(), 40);
    for wrong in [other.secret, secret("")] {
        assert_fails!(world.service.sign_in_with_key(id, &wrong, &client()).await, WrongCredentials);
    }
    let sign_in = world.open_again().await.sign_in_with_key(id, &created.secret, &client()).await.unwrap();
    assert_eq!((sign_in.user.as_str(), sign_in.device), ("ann", None));
}

#[tokio::test]
async fn revoking_one_key_ends_its_sessions_and_spares_the_other() {
    let world = world_with_ann().await;
    let (first, second) = (world.add_key("ann").await, world.add_key("ann").await);
    let (with_first, with_second) = (world.use_key(&first).await.unwrap(), world.use_key(&second).await.unwrap());
    let in_mid_request = world.resume(&with_first).await.unwrap();
    world.local.revoke_key("ann", &first.key.id).await.unwrap();
    assert_fails!(world.use_key(&first).await, WrongCredentials);
    assert_fails!(world.resume(&with_first).await, Unauthenticated);
    assert_fails!(in_mid_request.account(), Unauthenticated);
    world.use_key(&second).await.unwrap();
    world.resume(&with_second).await.unwrap();
}

#[tokio::test]
async fn the_right_to_manage_one_s_own_keys_reaches_nobody_else_s() {
    let world = World::new().await;
    world.add_user("bobby").await;
    let (bob, details) = (world.add_actor("bob", &["Viewers"]).await, KeyDetails::default());
    assert_eq!(bob.create_key("bob", &details, None).await.unwrap().key.user.as_str(), "bob");
    for other in ["bobby", "admin", "Bob", "*", "${user}", "bob/../admin"] {
        assert_fails!(bob.create_key(other, &details, None).await, Refused(_));
        assert_fails!(bob.create_link(other).await, Refused(_));
    }
    assert_fails!(bob.key("bob", ADMIN_KEY_ID), NotFound { .. });
    assert_fails!(bob.revoke_key("bob", ADMIN_KEY_ID).await, NotFound { .. });
    assert_fails!(bob.edit_key("bob", ADMIN_KEY_ID, &details).await, NotFound { .. });
    assert_fails!(bob.set_key_active("bob", ADMIN_KEY_ID, false).await, NotFound { .. });
    assert_fails!(bob.rotate_key("bob", ADMIN_KEY_ID, &details, 0, None).await, NotFound { .. });
}

#[tokio::test]
async fn a_rotated_key_works_until_the_overlap_ends() {
    let world = world_with_ann().await;
    let old = world.add_key("ann").await;
    let new = world.local.rotate_key("ann", &old.key.id, &KeyDetails::default(), 3600, None).await.unwrap();
    world.advance(HOUR - 1);
    let session = world.use_key(&old).await.unwrap();
    world.use_key(&new).await.unwrap();
    world.advance(1);
    assert_fails!(world.use_key(&old).await, WrongCredentials);
    assert_fails!(world.resume(&session).await, Unauthenticated);

    let newest = world.local.rotate_key("ann", &new.key.id, &expiring(START + DAY), 0, None).await.unwrap();
    assert_fails!(world.use_key(&new).await, WrongCredentials);
    world.local.rotate_key("ann", &newest.key.id, &KeyDetails::default(), u32::MAX, None).await.unwrap();
    assert_eq!(world.local.key("ann", &newest.key.id).unwrap().expires_at, Some(START + DAY));
}

#[tokio::test]
async fn bringing_a_key_back_does_not_bring_back_its_sessions() {
    let world = world_with_ann().await;
    let created = world.local.create_key("ann", &expiring(START + 60), None).await.unwrap();
    let (id, session) = (&created.key.id, world.use_key(&created).await.unwrap());
    world.advance(60);
    assert_eq!(created.key.status(world.service.now()), KeyStatus::Expired);
    world.local.edit_key("ann", id, &KeyDetails::default()).await.unwrap();
    assert_fails!(world.resume(&session).await, Unauthenticated);

    let session = world.use_key(&created).await.unwrap();
    world.local.set_key_active("ann", id, false).await.unwrap();
    assert_fails!(world.use_key(&created).await, WrongCredentials);
    world.local.set_key_active("ann", id, true).await.unwrap();
    assert_fails!(world.resume(&session).await, Unauthenticated);
    world.use_key(&created).await.unwrap();
}

#[tokio::test]
async fn a_new_expiry_must_lie_ahead_but_an_unchanged_one_is_never_in_the_way() {
    let world = world_with_ann().await;
    for at in [i64::MIN, 0, START, i64::MAX] {
        assert_fails!(world.local.create_key("ann", &expiring(at), None).await, Invalid { field: "expires", .. });
    }
    let id = world.add_key("ann").await.key.id.clone();
    for lifetime in [60, 100 * 366 * DAY] {
        let details = expiring(world.service.now() + lifetime);
        world.local.edit_key("ann", &id, &details).await.unwrap();
        world.advance(DAY);
        world.local.edit_key("ann", &id, &KeyDetails { description: lifetime.to_string(), ..details }).await.unwrap();
        assert_eq!(world.local.key("ann", &id).unwrap().description, lifetime.to_string());
    }
}

#[tokio::test]
async fn a_form_sent_twice_makes_one_key() {
    let (world, details) = (world_with_ann().await, KeyDetails::default());
    let created = world.local.create_key("ann", &details, Some("form")).await.unwrap();
    assert_fails!(world.local.create_key("ann", &details, Some("form")).await, Conflict(_));
    assert_eq!(world.local.list_keys("ann", &all()).await.unwrap().items.len(), 1);
    world.use_key(&created).await.unwrap();
}

#[tokio::test]
async fn the_time_of_last_use_is_kept_through_an_edit() {
    let world = world_with_ann().await;
    let created = world.add_key("ann").await;
    let last_use = async || world.local.list_keys("ann", &all()).await.unwrap().items[0].last_used_at;
    assert_eq!(last_use().await, None);
    let session = world.use_key(&created).await.unwrap();
    world.advance(HOUR);
    world.resume(&session).await.unwrap();
    world.local.edit_key("ann", &created.key.id, &expiring(START + DAY)).await.unwrap();
    world.local.edit_user("ann", &Default::default()).await.unwrap();
    assert_eq!(last_use().await, Some(START + HOUR));
    assert_eq!(world.local.user_summary("ann").await.unwrap().last_active_at, Some(START + HOUR));
}
