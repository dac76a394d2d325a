//! A guard that needs long holds no lock, and its verdict counts only while nothing that it rests on has changed.

use std::pin::pin;

use weir_service::{Actor, Profile, Result};

use crate::{heavy::Blockade, support::*};

const POLICIES: [&str; 2] = ["First", "Second"];

/// The caller may attach [`POLICIES`] to `team`, but that takes more steps to see than are taken under the lock.
async fn company() -> (World, Actor) {
    let world = World::new().await;
    let caller = world.add_actor("caller", &[]).await;
    world.give(&user("caller"), "Attaching", &[allow("auth:AttachPolicy", "*")]).await;
    world.give(&user("caller"), "Data", &[allow("fs:Read*", "arn:lakefs:fs:::repository/*/object/*/shared/*")]).await;
    for name in POLICIES {
        let folder = |number| format!("arn:lakefs:fs:::repository/team-{number}/object/*/{name}/*/shared/*");
        let statements = Vec::from_iter((0..300).map(|number| allow("fs:ReadObject", &folder(number))));
        world.local.create_policy(name, &policy(&statements)).await.unwrap();
    }
    world.local.create_group("team", "").await.unwrap();
    world.add_user("ann").await;
    world.local.add_members("team", &texts(&["ann"])).await.unwrap();
    (world, caller)
}

async fn attach(caller: &Actor) -> Result<usize> {
    Ok(caller.attach_policies(&group("team"), &texts(&POLICIES)).await?.len())
}

fn attached(world: &World) -> usize {
    world.local.list_attached(&group("team"), &all()).unwrap().items.len()
}

/// `write` gets the lock first, and its guard cannot have a turn. So `other` ends only if the lock is let go.
async fn overtake(write: impl Future, other: impl Future) {
    tokio::select! {
        biased;
        _ = write => panic!("the guard did not wait for its turn"),
        _ = other => {}
    }
}

#[tokio::test]
async fn a_preview_is_judged_without_the_lock() {
    let (world, caller) = company().await;
    let (blockade, preview) = (Blockade::of(&caller), caller.preview());
    let mut write = pin!(attach(&preview));
    overtake(&mut write, world.add_user("bob")).await;
    drop(blockade);
    assert_eq!((write.await.unwrap(), attached(&world)), (2, 0));
}

#[tokio::test]
async fn a_write_succeeds_once_while_unrelated_ones_never_stop() {
    let (world, caller) = company().await;
    let (blockade, mut write) = (Blockade::of(&caller), pin!(attach(&caller)));
    overtake(&mut write, world.add_user("bob")).await;
    drop(blockade);
    let unrelated = async {
        for number in 0.. {
            let name = format!("newcomer-{number}");
            world.local.create_user(&name, &Profile::default()).await.unwrap();
            world.local.add_members("Viewers", &[name]).await.unwrap();
        }
    };
    tokio::select! {
        outcome = write => assert_eq!(outcome.unwrap(), 2),
        () = unrelated => {}
    }
    assert_eq!(attached(&world), 2);
    let log = world.database.audit_log().await;
    assert_eq!(log.iter().filter(|entry| entry.starts_with("caller: attach-policies")).count(), 1);
}

#[tokio::test]
async fn a_verdict_does_not_outlive_what_it_rests_on() {
    for change in ["the caller loses a policy", "the caller's policy shrinks", "a given policy grows"] {
        let (world, caller) = company().await;
        let (blockade, mut write) = (Blockade::of(&caller), pin!(attach(&caller)));
        let (local, everything) = (&world.local, policy(&[allow("fs:*", "*")]));
        let meanwhile = async {
            match change {
                "the caller loses a policy" => local.detach_policy(&user("caller"), "Data").await.unwrap(),
                "the caller's policy shrinks" => _ = local.update_policy("Data", &any_policy(), None).await.unwrap(),
                _ => _ = local.update_policy("First", &everything, None).await.unwrap(),
            }
        };
        overtake(&mut write, meanwhile).await;
        drop(blockade);
        assert_fails!(write.await, Escalation(_));
        assert_eq!(attached(&world), 0, "{change}");
    }
}
