//! A killed process, a database that goes away, a full disk, a locked file.

use std::{collections::BTreeSet, process::Command, sync::Mutex};

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    DATABASE_SERVER, is_postgres, rounds, share_database_server,
    support::{caller::*, *},
};

/// Imports users, each with two memberships in one write, until `is_over`. `saved` gets those that were acknowledged.
async fn keep_writing(url: &str, prefix: &str, saved: &Mutex<BTreeSet<String>>, is_over: impl Fn() -> bool) {
    let write = async |writer: usize| {
        let browser = Browser::new(url);
        for number in (0..).take_while(|_| !is_over()) {
            let name = format!("{prefix}-{writer}-{number}");
            let request = browser
                .request(Method::POST, "/weir/v1/import?apply=true")
                .basic_auth(ADMIN_KEY_ID, Some(ADMIN_KEY_SECRET));
            match request
                .body(format!("user,groups\n{name},one;two\n"))
                .send()
                .await
                .map(|answer| answer.status().as_u16())
            {
                Ok(200) => _ = saved.lock().unwrap().insert(name),
                Ok(503) => tokio::time::sleep(std::time::Duration::from_millis(20)).await,
                Ok(other) => panic!("{other}"),
                Err(_) => return,
            }
        }
    };
    join_all((0..4).map(write)).await;
}

async fn with_two_groups(variables: &[(&str, &str)]) -> Weir {
    let weir = Weir::start(&[], variables).await;
    for group in ["one", "two"] {
        weir.send("POST", "/api/v1/auth/groups", json!({"id": group})).await.expect(201);
    }
    weir
}

async fn assert_nothing_lost_or_half_done(weir: &Weir, saved: &Mutex<BTreeSet<String>>) {
    let export: Value = serde_json::from_slice(&weir.server.run(&["export"]).stdout).unwrap();
    eventually(async || weir.get("/export").await == export).await;
    let users = Vec::from_iter(export["users"].as_array().unwrap().iter().filter(|user| user["name"] != ADMIN));
    assert!(users.iter().all(|user| user["groups"] == json!(["one", "two"])));
    let names = BTreeSet::from_iter(users.iter().map(|user| user["name"].as_str().unwrap().to_owned()));
    assert!(saved.lock().unwrap().is_subset(&names));
    assert_eq!(
        weir.server.database.audit_log().await.iter().filter(|entry| entry.contains(": import")).count(),
        names.len()
    );
    assert!(weir.server.run(&["audit", "verify"]).status.success());
}

async fn until_more_are_saved(saved: &Mutex<BTreeSet<String>>, more: usize) {
    let wanted = saved.lock().unwrap().len() + more;
    eventually(async || saved.lock().unwrap().len() >= wanted).await;
}

#[tokio::test]
async fn a_kill_during_writes_loses_nothing_that_was_acknowledged() {
    let _shared = share_database_server().await;
    let (mut weir, saved) = (with_two_groups(&[]).await, Mutex::default());
    for round in 0..rounds(4) {
        let kill = async {
            until_more_are_saved(&saved, 3 + round % 7).await;
            weir.server.signal("KILL");
        };
        let prefix = format!("round-{round}");
        tokio::join!(keep_writing(&weir.server.url, &prefix, &saved, || false), kill);
        weir.restart();
    }
    assert_nothing_lost_or_half_done(&weir, &saved).await;
}

#[tokio::test]
async fn a_restart_of_postgres_under_load_gives_503_and_then_recovery() {
    let Ok(control) = std::env::var("TEST_POSTGRES_CONTROL") else {
        return eprintln!("Skipped: TEST_POSTGRES_CONTROL names no way to stop and start PostgreSQL");
    };
    let _alone = DATABASE_SERVER.write().await;
    let postgres = async |verb: &'static str| {
        let mut command = Command::new(&control);
        assert!(tokio::task::spawn_blocking(move || command.arg(verb).status().unwrap().success()).await.unwrap());
    };
    let (weir, saved) = (with_two_groups(&[("WEIR_MAX_STALENESS", "2")]).await, Mutex::default());
    let (browser, is_over) = (weir.server.browser(), std::cell::Cell::new(false));
    let decide = async || weir.send("POST", "/access/v1/evaluation", question(ADMIN, "fs:ReadConfig", "*")).await;
    let restarts = async {
        for _ in 0..rounds(1) {
            until_more_are_saved(&saved, 5).await;
            postgres("stop").await;
            eventually(async || browser.get("/readyz").await.status == 503).await;
            let (decision, health) = (decide().await, browser.get("/healthz").await);
            postgres("start").await;
            decision.expect(503).says("cannot confirm");
            health.expect(200);
            eventually(async || decide().await.status == 200).await;
        }
        until_more_are_saved(&saved, 5).await;
        is_over.set(true);
    };
    tokio::join!(keep_writing(&weir.server.url, "user", &saved, || is_over.get()), restarts);
    assert_nothing_lost_or_half_done(&weir, &saved).await;
}

#[tokio::test]
async fn a_full_disk_refuses_writes_clearly_and_room_brings_them_back() {
    if is_postgres() || !cfg!(target_os = "linux") {
        return eprintln!("Skipped: this limits the size of SQLite's files with Linux's prlimit");
    }
    let (mut weir, saved) = (with_two_groups(&[]).await, Mutex::default());
    // With the signal ignored, a write past the limit fails as it would on a full disk.
    weir.restart_in_shell("trap '' XFSZ");
    let limit = |size| {
        assert!(
            Command::new("prlimit").args(["--pid", &weir.server.id().to_string(), size]).status().unwrap().success()
        )
    };
    limit("--fsize=65536:");
    for _ in 0..12 {
        weir.send("POST", "/users", json!({"name": "refused"})).await.expect(503).says("disk");
    }
    assert!(weir.may(ADMIN, "fs:ReadConfig", "*").await);
    limit("--fsize=unlimited:");
    keep_writing(&weir.server.url, "user", &saved, || saved.lock().unwrap().len() >= 12).await;
    assert_nothing_lost_or_half_done(&weir, &saved).await;
}

#[tokio::test]
async fn a_lock_held_by_another_program_refuses_writes_clearly_while_decisions_flow() {
    let _shared = share_database_server().await;
    let weir = Weir::with_users(&[]).await;
    weir.server.database.execute("BEGIN; UPDATE store SET revision = revision").await;
    let is_over = std::cell::Cell::new(false);
    let write = async {
        weir.send("POST", "/users", json!({"name": "ann"})).await.expect(503).says("locked by another write");
        is_over.set(true);
    };
    let decide = async {
        while !is_over.get() {
            assert!(weir.may(ADMIN, "fs:ReadConfig", "*").await);
            tokio::time::sleep(std::time::Duration::from_millis(200)).await;
        }
    };
    tokio::join!(write, decide);
    weir.server.database.execute("ROLLBACK").await;
    weir.add_user("ann").await;
}
