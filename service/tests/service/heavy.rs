//! Decisions have right of way. These tests count steps and watch the order of events, and never the time.

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
        mpsc,
    },
};

use futures_util::{FutureExt, StreamExt, TryStreamExt, future::join_all};
use serde_json::json;
use tokio::sync::oneshot;
use weir_model::{Context, Request};
use weir_service::{Actor, Configuration, Decider, Heavy, Import, Result, Run, run_to_its_end};

use crate::support::*;

/// Takes every turn that its caller can have, until it is dropped. Their other heavy work waits meanwhile.
pub struct Blockade {
    _gates: Vec<mpsc::Sender<()>>,
}

impl Blockade {
    pub fn of(actor: &Actor) -> Self {
        let mut gates = Vec::new();
        for _ in 0..cores() {
            let ((gate, closed), actor) = (mpsc::channel(), actor.clone());
            let mut job = Box::pin(async move { actor.heavy(move |_| Ok(closed.recv().is_ok())).await });
            // The first poll takes its place in the queue.
            assert!((&mut job).now_or_never().is_none());
            tokio::spawn(job);
            gates.push(gate);
        }
        Self { _gates: gates }
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().unwrap().get()
}

/// Counts no steps, so only a caller who leaves ends it, or `is_over`.
fn spin(heavy: &Heavy, is_over: &AtomicBool) -> Result<()> {
    while !is_over.load(SeqCst) {
        heavy.spend(0)?;
    }
    Ok(())
}

#[tokio::test]
async fn a_small_job_ends_before_large_ones_that_came_first() {
    let world = World::new().await;
    let (ann, bob) = (world.add_actor("ann", &[]).await, world.add_actor("bob", &[]).await);
    let is_over = Arc::new(AtomicBool::new(false));
    let large = join_all((0..100).map(|_| {
        let is_over = is_over.clone();
        ann.heavy(move |heavy| spin(heavy, &is_over))
    }));
    let small = async {
        assert_eq!(bob.heavy(|_| Ok(7)).await.unwrap(), 7);
        is_over.store(true, SeqCst);
    };
    assert!(tokio::join!(biased; large, small).0.iter().all(Result::is_ok));
}

#[tokio::test]
async fn jobs_leave_a_core_free_and_run_at_low_priority() {
    let world = World::new().await;
    let mut actors = Vec::new();
    for number in 0..cores() + 2 {
        actors.push(world.add_actor(&format!("user-{number}"), &[]).await);
    }
    let (running, most) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let jobs = actors.iter().map(|actor| {
        let (running, most) = (running.clone(), most.clone());
        actor.heavy(move |heavy| {
            for _ in 0..10 {
                most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                std::thread::sleep(std::time::Duration::from_millis(1));
                running.fetch_sub(1, SeqCst);
                heavy.spend(1)?;
            }
            #[cfg(target_os = "linux")]
            assert!(rustix::process::getpriority_process(None).unwrap() >= 10);
            Ok(())
        })
    });
    assert!(join_all(jobs).await.iter().all(Result::is_ok));
    assert!((1..cores().max(2)).contains(&most.load(SeqCst)));
}

#[tokio::test]
async fn a_full_queue_refuses_only_its_own_caller() {
    let world = World::new().await;
    let (ann, bob) = (world.add_actor("ann", &[]).await, world.add_actor("bob", &[]).await);
    let mut waiting: Vec<_> =
        (0..256).map(|_| Box::pin(ann.heavy(|heavy| spin(heavy, &AtomicBool::new(false))))).collect();
    assert!(waiting.iter_mut().all(|job| job.now_or_never().is_none()));
    assert_fails!(ann.heavy(|_| Ok(())).await, Busy);
    tokio::select! {
        _ = join_all(waiting) => panic!("they never end by themselves"),
        outcome = bob.heavy(|_| Ok(())) => outcome.unwrap(),
    }
    ann.heavy(|_| Ok(())).await.unwrap();
}

#[tokio::test]
async fn a_job_that_passes_the_limit_fails_even_if_it_takes_no_notice() {
    let world = World::new().await;
    let careless = |heavy: &Heavy| Ok((0..101).filter(|_| heavy.spend(1_000_000).is_ok()).count());
    assert_fails!(world.local.heavy(careless).await, Conflict(message) if message.contains("more work than one request may"));
    assert_eq!(world.local.heavy(|heavy| heavy.spend(100_000_000).map(|()| "done")).await.unwrap(), "done");
}

#[tokio::test]
async fn an_analysis_ends_when_its_caller_leaves_and_the_request_goes_on() {
    let world = World::new().await;
    let ((begun, has_begun), (ended, has_ended)) = (oneshot::channel(), oneshot::channel());
    let ((left, has_left), (went_on, has_gone_on)) = (mpsc::channel(), oneshot::channel());
    let analyse = move |heavy: &Heavy| {
        let mut budget = heavy.budget();
        begun.send(()).unwrap();
        has_left.recv().unwrap();
        while budget.spend(1).is_ok() {}
        ended.send(budget.steps_spent()).unwrap();
        Ok(())
    };
    let actor = world.local.clone();
    let request = run_to_its_end(async move { went_on.send(actor.heavy(analyse).await.is_err()).unwrap() });
    tokio::select! {
        _ = request => panic!("it waits for the caller to leave"),
        _ = has_begun => {}
    }
    assert!(has_gone_on.await.unwrap());
    left.send(()).unwrap();
    assert!(has_ended.await.unwrap() <= 2000);
}

#[tokio::test]
async fn a_stream_makes_only_the_pieces_that_are_read() {
    let (world, made) = (World::new().await, Arc::new(AtomicUsize::new(0)));
    let next = |_: &Heavy, made: &mut Arc<AtomicUsize>| {
        Ok(Some(made.fetch_add(1, SeqCst)).filter(|number| *number < 10).map(|number| number.to_string()))
    };
    let mut pieces = pin!(world.local.heavy_stream(made.clone(), next).await.unwrap());
    assert_eq!(pieces.by_ref().take(3).try_collect::<String>().await.unwrap(), "012");
    // It holds no turn either.
    join_all((0..cores()).map(|_| world.local.heavy(|_| Ok(())))).await;
    assert_eq!(made.load(SeqCst), 3);
    assert_eq!(pieces.try_collect::<String>().await.unwrap(), "3456789");
}

fn ask(decider: &Decider, user: &str, object: &str) -> Result<bool> {
    let resource = &format!("arn:lakefs:fs:::repository/sales/object/{object}");
    Ok(decider.decide(user, &Request { action: "fs:ReadObject", resource, context: &Context::default() })?.is_allowed())
}

#[tokio::test]
async fn a_costly_decision_queues_and_an_ordinary_one_does_not() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &["Viewers"]).await;
    for part in 0..5 {
        let private = |number| deny("fs:*", &format!("arn:lakefs:fs:::repository/*/object/*/private-{part}{number}/*"));
        world.give(&user("ann"), &format!("Private{part}"), &Vec::from_iter((0..100).map(private))).await;
    }
    let blockade = Blockade::of(&ann);
    let mut long = pin!(ann.decide(|decider| ask(decider, "ann", &"a/".repeat(2000))));
    let mut batch =
        pin!(ann.decide(|decider| (0..50).map(|_| ask(decider, "ann", "q1.csv")).collect::<Result<Vec<_>>>()));
    assert!((&mut long).now_or_never().is_none() && (&mut batch).now_or_never().is_none());
    assert!(ann.decide(|decider| ask(decider, "ann", "q1.csv")).now_or_never().unwrap().unwrap());
    assert_eq!(world.service.decision_counts(), (1, 0));

    drop(blockade);
    let (long, batch) = tokio::join!(long, batch);
    assert_eq!((long.unwrap(), batch.unwrap()), (true, vec![true; 50]));
    assert_eq!(world.service.decision_counts(), (52, 0));
}

#[tokio::test]
async fn a_batch_stops_at_the_decision_after_its_caller_has_left() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &["Viewers"]).await;
    let (events, mut heard) = tokio::sync::mpsc::unbounded_channel();
    let has_left = Arc::new(std::sync::Barrier::new(2));
    let barrier = has_left.clone();
    let batch = ann.decide(move |decider| {
        for number in 0..1000 {
            if number == 500 {
                events.send(None).unwrap();
                barrier.wait();
            }
            ask(decider, "ann", "q1.csv").inspect_err(|_| events.send(Some(number)).unwrap())?;
        }
        Ok(())
    });
    let halfway = async { while heard.recv().await.unwrap().is_some() {} };
    tokio::select! {
        _ = batch => panic!("it waits halfway"),
        () = halfway => {}
    }
    has_left.wait();
    assert_eq!(heard.recv().await.unwrap(), Some(500));
}

#[tokio::test]
async fn an_export_comes_in_pieces_of_one_revision_and_ends_with_the_right_to_read() {
    let world = World::new().await;
    let users = Vec::from_iter((0..450).map(|number| json!({"name": format!("user-{number}"), "groups": ["Viewers"]})));
    let import = Import::of(serde_json::from_value(json!({ "users": users, "repositories": ["sales"] })).unwrap());
    world.local.import(import, Default::default(), Run::quiet(true)).await.unwrap();
    let ann = world.add_actor("ann", &["Admins"]).await;

    let (whole, cut) = (ann.export_in_pieces().await.unwrap(), ann.export_in_pieces().await.unwrap());
    world.add_user("latecomer").await;
    let pieces: Vec<_> = whole.try_collect().await.unwrap();
    let read: Configuration = serde_json::from_str(&pieces.concat()).unwrap();
    assert!(pieces.iter().all(|piece| piece.len() < pieces.concat().len() / 2));
    assert_eq!(read.users.len(), 452);
    assert_eq!(serde_json::to_string_pretty(&read).unwrap() + "\n", pieces.concat());

    world.local.remove_member("Admins", "ann").await.unwrap();
    assert_fails!(cut.try_collect::<String>().await, Refused(_));
}
