//! Several processes on one store.

use std::{
    pin::pin,
    time::{Duration, Instant},
};

use futures_util::FutureExt;
use serde_json::json;
use weir_model::{Context, Request};
use weir_service::{Import, ImportOptions, Profile, Run, Service, Settings};

use crate::{generated::*, support::*};

#[tokio::test]
async fn after_random_operations_each_ones_memory_equals_a_fresh_load() {
    for seed in 1..=3 {
        let (world, mut dice) = (World::new().await, Dice(seed * 7919));
        let replicas = [world.service.clone(), world.open_again().await, world.open_again().await];
        for round in 1..=300 {
            random_operation(&dice.pick(&replicas).local(), &mut dice).await;
            world.advance(3);
            if round % 50 == 0 {
                world.service.sweep().await.unwrap();
                let fresh = world.open_again().await;
                for replica in &replicas {
                    replica.catch_up().await.unwrap();
                    assert!(replica.agrees_with(&fresh), "seed {seed}, round {round}");
                }
                fresh.close().await.unwrap();
            }
        }
    }
}

#[tokio::test]
async fn a_follower_reads_the_journal_and_without_it_everything() {
    let world = World::new().await;
    let follower = world.open_again().await;
    world.add_user("ann").await;
    // Only a whole load could see this.
    world.database.execute("INSERT INTO repositories (name) VALUES ('smuggled')").await;
    follower.catch_up().await.unwrap();
    assert!(follower.agrees_with(&world.service));

    world.add_user("bob").await;
    world.database.execute("DELETE FROM journal").await;
    follower.catch_up().await.unwrap();
    assert!(follower.local().repository("smuggled").is_ok() && follower.local().access_of("bob").is_ok());
}

fn may_read(service: &Service, user: &str) -> bool {
    let resource = "arn:lakefs:fs:::repository/sales/object/q1.csv";
    let request = Request { action: "fs:ReadObject", resource, context: &Context::default() };
    service.local().decider().unwrap().decide(user, &request).unwrap().is_allowed()
}

#[tokio::test]
async fn while_a_very_large_write_is_loaded_memory_is_confirmed_and_right_for_everyone_it_knew() {
    let world = World::new().await;
    for name in ["stays", "leaves", "leaves later"] {
        world.add_user(name).await;
        world.local.add_members("Viewers", &texts(&[name])).await.unwrap();
    }
    world.local.create_group("blocked", "").await.unwrap();
    world.give(&group("blocked"), "Nothing", &[deny("fs:*", "*")]).await;
    let follower = world.open_again().await;

    let groups = Vec::from_iter((0..100).map(|number| format!("group-{number}")));
    let mut users = Vec::from_iter((0..200).map(|number| json!({"name": format!("new-{number}"), "groups": groups})));
    users.extend([json!({"name": "leaves", "disabled": true}), json!({"name": "denied", "groups": ["blocked"]})]);
    let import = Import::of(serde_json::from_value(json!({ "users": users })).unwrap());
    world.local.import(import, ImportOptions { create_groups: true, prune: false }, Run::quiet(true)).await.unwrap();
    // Taken in alone, these would allow someone whose deny is still to be loaded.
    world.local.edit_user("denied", &Profile::default()).await.unwrap();
    world.local.add_members("Viewers", &texts(&["denied", "new-0"])).await.unwrap();
    world.local.remove_member("Viewers", "leaves later").await.unwrap();

    let (asked_at, mut catching_up) = (Instant::now(), pin!(follower.catch_up()));
    while follower.revision() != world.service.revision() {
        assert!((&mut catching_up).now_or_never().is_none(), "it was whole before it was right");
        tokio::task::yield_now().await;
    }
    // Staleness is kept in whole milliseconds.
    assert!(follower.staleness() <= asked_at.elapsed() + Duration::from_millis(1));
    let allowed = || ["stays", "leaves", "leaves later", "denied", "new-0"].map(|user| may_read(&follower, user));
    assert_eq!(allowed(), [true, false, false, false, false]);

    world.local.remove_member("Viewers", "stays").await.unwrap();
    catching_up.await.unwrap();
    assert_eq!(allowed(), [false, false, false, false, true]);
    assert!(follower.agrees_with(&world.service) && follower.agrees_with(&world.open_again().await));
}

#[tokio::test]
async fn a_database_that_was_put_back_and_moved_on_is_not_taken_for_the_same() {
    let world = World::new().await;
    world.add_user("lost").await;
    let rewind = "DELETE FROM users WHERE name = 'lost'; DELETE FROM journal; UPDATE store SET revision = revision - 1, stamp = 7";
    world.database.execute(rewind).await;
    let other = world.open_again().await;
    other.local().create_user("new", &Profile::default()).await.unwrap();
    assert_eq!(other.revision(), world.service.revision());
    world.service.catch_up().await.unwrap();
    assert!(world.service.agrees_with(&other) && world.local.access_of("lost").is_err());
}

#[tokio::test]
async fn a_clock_that_runs_ahead_does_not_undo_a_prolonged_membership() {
    let world = World::new().await;
    world.add_user("ann").await;
    world.local.add_members_until("Viewers", &texts(&["ann"]), Some(START + 10)).await.unwrap();
    let ahead = Settings { clock: std::sync::Arc::new(|| START + 11), ..settings(&world.database, SECRET_KEY) };
    let ahead = Service::open(ahead).await.unwrap();
    assert!(ahead.local().list_members("Viewers", &all()).unwrap().items.is_empty());

    world.local.set_membership_expiry("Viewers", "ann", None).await.unwrap();
    ahead.local().create_user("bob", &Profile::default()).await.unwrap();
    assert_eq!(world.open_again().await.local().list_members("Viewers", &all()).unwrap().items.len(), 1);
}

#[tokio::test]
async fn a_write_that_waits_for_the_lock_does_not_keep_memory_from_following() {
    let world = World::new().await;
    let follower = world.open_again().await;
    world.add_user("ann").await;
    world.database.execute("BEGIN; UPDATE store SET revision = revision").await;
    let (local, profile) = (follower.local(), Profile::default());
    let follow = async {
        follower.catch_up().await.unwrap();
        assert!(local.access_of("ann").is_ok());
        world.database.execute("ROLLBACK").await;
    };
    // Were following held up, the write would give up first.
    tokio::join!(biased; local.create_user("bob", &profile), follow).0.unwrap();
}

#[tokio::test]
async fn stale_memory_answers_nothing_until_it_is_confirmed() {
    let world = World::new().await;
    world.service.limit_staleness(Duration::ZERO);
    assert_fails!(world.local.decider().map(drop), Stale);
    let address = client().address;
    assert_fails!(
        world
            .service
            .authenticate_key(ADMIN_KEY_ID, &secret(ADMIN_KEY_SECRET), address, weir_service::Via::WeirApi)
            .map(drop),
        Stale
    );
}

#[tokio::test]
async fn postgres_tells_of_a_write() {
    if std::env::var_os("TEST_POSTGRES_URL").is_none() {
        return eprintln!("Skipped: only PostgreSQL tells of writes");
    }
    let (world, heard) = (World::new().await, tokio::sync::Notify::new());
    let follower = world.open_again().await;
    let write_until_heard = async {
        for number in 0..500 {
            world.add_user(&format!("user-{number}")).await;
            if tokio::time::timeout(Duration::from_millis(100), heard.notified()).await.is_ok() {
                return true;
            }
        }
        false
    };
    tokio::select! {
        lost = follower.listen(|| heard.notify_one()) => panic!("{lost:?}"),
        was_heard = write_until_heard => assert!(was_heard),
    }
}
