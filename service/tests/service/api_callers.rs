//! Callers who come through an API: what needs a clock, or a look at the database.

use weir_service::{Actor, CreatedKey, HOUR, KeyPair, MINUTE, Profile, Result, Via};

use crate::support::*;

fn present(world: &World, key: &CreatedKey, address: &str) -> Result<Actor> {
    world.service.authenticate_key(&key.key.id, &key.secret, address.parse().unwrap(), Via::WeirApi)
}

#[tokio::test]
async fn use_is_saved_apart_from_requests_and_once_a_minute() {
    let world = World::new().await;
    let key = world.add_key("admin").await;
    let token = world.local.create_provider_token("prod").await.unwrap().secret;
    let mut saved = Vec::new();
    for seconds in [0, 1, MINUTE] {
        world.advance(seconds);
        world.service.save_activity().await.unwrap();
        let before = world.database.dump().await;
        present(&world, &key, "192.0.2.1").unwrap();
        world.service.authenticate_provider(&token, client().address).unwrap().key_with_secret(&key.key.id).unwrap();
        assert_eq!(world.database.dump().await, before);

        world.service.save_activity().await.unwrap();
        let keys = world.local.list_keys("admin", &all()).await.unwrap().items;
        let used = keys.iter().find(|listed| listed.key.id == key.key.id).unwrap().last_used_at;
        assert_eq!(world.local.list_provider_tokens().await.unwrap()[0].last_used_at, used);
        saved.push(used.unwrap() - START);
    }
    assert_eq!(saved, [0, 0, 1 + MINUTE]);
}

#[tokio::test]
async fn a_key_id_that_comes_back_with_another_secret_forgets_the_first() {
    let world = World::new().await;
    let first = world.add_key("admin").await;
    let token = world.local.create_provider_token("prod").await.unwrap().secret;
    present(&world, &first, "192.0.2.1").unwrap();

    world.local.revoke_key("admin", &first.key.id).await.unwrap();
    let provider = world.service.authenticate_provider(&token, client().address).unwrap();
    let pair = KeyPair { id: first.key.id.clone(), secret: secret("quite another secret") };
    let second = provider.import_key("admin", pair).await.unwrap();
    for _ in 0..2 {
        assert_fails!(present(&world, &first, "192.0.2.1"), WrongCredentials);
        present(&world, &second, "192.0.2.1").unwrap();
    }
}

#[tokio::test]
async fn guesses_are_counted_by_network_and_lapse() {
    let world = World::new().await;
    let key = world.add_key("admin").await;
    let guess = CreatedKey { secret: secret("guess"), ..key.clone() };
    for _ in 0..50 {
        assert_fails!(present(&world, &guess, "192.0.2.1"), WrongCredentials);
    }
    assert_fails!(present(&world, &key, "192.0.2.1"), Throttled { .. });
    present(&world, &key, "192.0.2.2").unwrap();

    for host in 0..100 {
        _ = present(&world, &guess, &format!("198.51.100.{host}"));
    }
    assert_fails!(present(&world, &guess, "203.0.113.1"), Throttled { .. });
    present(&world, &key, "192.0.2.2").unwrap();
    world.advance(10 * MINUTE);
    present(&world, &key, "192.0.2.1").unwrap();
}

#[tokio::test]
async fn a_login_token_ends_when_it_said_it_would() {
    let world = World::new().await;
    let login = world.service.create_login_token(ADMIN_KEY_ID, &secret(ADMIN_KEY_SECRET), &client()).await.unwrap();
    world.advance(login.expires_at - START - HOUR);
    world.service.authenticate_login_token(&login.token, &client()).await.unwrap();
    world.advance(HOUR);
    assert_fails!(world.service.authenticate_login_token(&login.token, &client()).await, WrongCredentials);
}

#[tokio::test]
async fn a_credential_revoked_by_another_process_cannot_write() {
    let world = World::new().await;
    let (key, token) = (world.add_key("admin").await, world.local.create_provider_token("prod").await.unwrap().secret);
    let user = present(&world, &key, "192.0.2.1").unwrap();
    let provider = world.service.authenticate_provider(&token, client().address).unwrap();
    assert!(provider.actor().is_provider() && !user.is_provider());

    let other = world.open_again().await.local();
    other.revoke_key("admin", &key.key.id).await.unwrap();
    other.revoke_provider_token("prod").await.unwrap();
    for actor in [&user, provider.actor()] {
        assert_fails!(actor.create_user("ann", &Profile::default()).await, Unauthenticated);
    }
}
