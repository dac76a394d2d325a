//! Backup, restore, and a new secret key.

use std::{fs, path::PathBuf};

use weir_service::{Run, SecretKey, Service, Verification};

use crate::{database::TestDatabase, generated::*, support::*};

const OTHER_KEY: &str = "another secret key, which is long enough too";

async fn back_up(world: &World) -> PathBuf {
    let file = world.folder.path().join("weir.backup");
    world.service.back_up(&file, &Run::quiet(true).progress).await.unwrap();
    file
}

async fn assert_intact(service: &Service) {
    assert!(matches!(service.verify_audit_log().await.unwrap(), Verification::Intact { .. }));
}

#[tokio::test]
async fn a_backup_carries_everything_to_the_other_database_and_back() {
    for seed in 1..=2 {
        let source = generated_world(seed).await;
        let session = source.add_user_with_password("with-password").await;
        let key = source.add_key("with-password").await;
        let middle = World::on(TestDatabase::sqlite()).await;
        middle.service.restore(&back_up(&source).await, Run::quiet(true)).await.unwrap();

        let target = generated_world(seed + 50).await;
        let (follower, old_key) = (target.open_again().await, target.add_key("admin").await);
        let (file, before) = (back_up(&middle).await, target.database.dump().await);
        let dry = target.service.restore(&file, Run::quiet(false)).await.unwrap();
        assert!(!dry.impact.gains.is_empty() && !dry.impact.losses.is_empty());
        assert_eq!(target.database.dump().await, before);
        assert!(target.service.restore(&file, Run::quiet(true)).await.unwrap().backup.is_some());

        follower.catch_up().await.unwrap();
        assert!(follower.agrees_with(&target.service));
        assert_eq!(decisions(&follower), decisions(&source.service));
        let (mut restored, mut original) = (target.database.dump().await, source.database.dump().await);
        for passing in ["store", "journal", "sessions", "links", "sign_in_attempts", "audit_log", "seaql_migrations"] {
            assert!(restored.remove(passing).is_some() && original.remove(passing).is_some());
        }
        assert_eq!(restored, original);
        assert!(target.database.audit_log().await.starts_with(&source.database.audit_log().await));
        assert_intact(&target.service).await;
        target.use_key(&key).await.unwrap();
        target.use_password("with-password", PASSWORD).await.unwrap();
        assert!(target.use_key(&old_key).await.is_err() && target.resume(&session).await.is_err());
    }
}

#[tokio::test]
async fn a_backup_of_version_1_still_opens_whole() {
    let world = World::without_users().await;
    world
        .service
        .restore(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/version-1.backup").as_ref(), Run::quiet(true))
        .await
        .unwrap();
    assert_eq!(world.local.export().await.unwrap(), include_str!("../samples/export-1.json"));
    world.admin().await;
    world.use_password("admin", PASSWORD).await.unwrap();
    assert_intact(&world.service).await;
}

#[tokio::test]
async fn a_truncated_or_altered_backup_is_refused() {
    let world = World::new().await;
    let file = back_up(&world).await;
    let (whole, before) = (fs::read_to_string(&file).unwrap(), world.database.dump().await);
    assert!(!whole.contains(ADMIN_KEY_SECRET) && !whole.contains(SECRET_KEY));
    let lines: Vec<_> = whole.split_inclusive('\n').collect();
    let without = |gone: usize| {
        lines.iter().enumerate().filter(|(index, _)| *index != gone).map(|(_, line)| *line).collect::<String>()
    };
    for (damaged, fault) in [
        (String::new(), "not a backup"),
        (whole.split_at(whole.len() / 2).0.to_owned(), "truncated"),
        (without(lines.len() - 1), "truncated"),
        (without(5), "altered"),
        (whole.replacen("\"disabled\":false", "\"disabled\":true", 1), "altered"),
        (whole.clone() + lines[1], "altered"),
        (whole.replacen("\"weir_backup\":1", "\"weir_backup\":2", 1), "newer Weir"),
    ] {
        fs::write(&file, damaged).unwrap();
        assert_fails!(world.service.restore(&file, Run::quiet(true)).await, Invalid { message, .. } if message.contains(fault));
    }
    assert_eq!(world.database.dump().await, before);

    assert_fails!(world.service.back_up(world.folder.path(), &Run::quiet(true).progress).await, Conflict(reason) if reason.contains("not a backup"));
    fs::write(&file, "someone's notes").unwrap();
    assert_fails!(world.service.back_up(&file, &Run::quiet(true).progress).await, Conflict(reason) if reason.contains("not a backup"));
}

#[tokio::test]
async fn a_new_secret_key_keeps_keys_and_the_audit_chain_and_stops_the_old() {
    let world = World::new().await;
    let (key, file, server) = (world.add_key("admin").await, back_up(&world).await, world.open_again().await);
    let (new, before) = (SecretKey::new(secret(OTHER_KEY)).unwrap(), world.database.dump().await);
    assert_eq!(world.service.rotate_secret_key(&new, Run::quiet(false)).await.unwrap().secrets, 2);
    assert_eq!(world.database.dump().await, before);

    world.service.rotate_secret_key(&new, Run::quiet(true)).await.unwrap();
    assert_fails!(server.catch_up().await, KeyRotated);
    assert_fails!(server.local().create_key("admin", &Default::default(), None).await, KeyRotated);
    assert_fails!(Service::open(settings(&world.database, SECRET_KEY)).await, WrongKey);
    let service = Service::open(settings(&world.database, OTHER_KEY)).await.unwrap();
    service.sign_in_with_key(&key.key.id, &key.secret, &client()).await.unwrap();
    assert_intact(&service).await;
    assert_fails!(service.restore(&file, Run::quiet(true)).await, Invalid { message, .. } if message.contains("another secret key"));
}

#[tokio::test]
async fn a_new_secret_key_does_not_mend_a_tampered_log() {
    for tampering in ["UPDATE audit_log SET target = 'other' WHERE id = 2", "DELETE FROM audit_log WHERE id = 3"] {
        let world = World::new().await;
        world.add_user("ann").await;
        world.add_user("bob").await;
        world.database.execute(tampering).await;
        let rotation =
            world.service.rotate_secret_key(&SecretKey::new(secret(OTHER_KEY)).unwrap(), Run::quiet(true)).await;
        assert_eq!(rotation.unwrap().warnings.len(), 1);
        let service = Service::open(settings(&world.database, OTHER_KEY)).await.unwrap();
        assert!(matches!(service.verify_audit_log().await.unwrap(), Verification::Broken(_)));
    }
}
