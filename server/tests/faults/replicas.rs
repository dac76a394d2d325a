//! Two servers and the command line on one store.

use std::{io::Write, process::Stdio};

use serde_json::{Value, json};

use crate::{
    rounds, share_database_server,
    support::{caller::*, database::TestDatabase, *},
};

#[tokio::test]
async fn replicas_that_start_together_migrate_and_set_up_once() {
    let _shared = share_database_server().await;
    let database = TestDatabase::new().await;
    let url = database.url();
    let start = || {
        Process::start(
            weir(&["serve"]).envs(WITH_ADMIN).env("WEIR_DATABASE_URL", &url).env("WEIR_SECRET_KEY", SECRET_KEY),
        )
        .unwrap()
    };
    let replicas =
        std::thread::scope(|scope| [(); 3].map(|()| scope.spawn(start)).map(|thread| thread.join().unwrap()));
    for replica in &replicas {
        Caller::admin_at(&replica.url).get("/account").await;
    }
    assert_eq!(database.audit_log().await, [": set-up user admin"]);
}

#[tokio::test]
async fn sessions_links_throttling_and_the_last_administrator_hold_across_replicas() {
    let _shared = share_database_server().await;
    let weir = Weir::with_users(&["ann", "second"]).await;
    let other = Process::start(&mut weir.server.command(&["serve"])).unwrap();
    let (here, there) = (weir.server.admin().await, other.browser());
    *there.cookies.lock().unwrap() = here.cookies.lock().unwrap().clone();
    assert!(there.is_signed_in().await);
    let link = link_in(&there.post("/users/ann/link", &[]).await.expect(200).body, "/welcome?token=");
    there.post("/logout", &[]).await.expect(303);
    assert!(!here.is_signed_in().await);

    let (browsers, form) = ([weir.server.browser(), other.browser()], [("password", PASSWORD), ("repeated", PASSWORD)]);
    let (one, two) = tokio::join!(browsers[0].post(&link, &form), browsers[1].post(&link, &form));
    assert_eq!([one.status.min(two.status), one.status.max(two.status)], [303, 403]);

    let browsers = [weir.server.browser(), other.browser()];
    for (attempt, browser) in browsers.iter().cycle().take(11).enumerate() {
        browser.post("/login", &[("name", "ann"), ("password", "a wrong guess")]).await.expect(if attempt < 10 {
            401
        } else {
            429
        });
    }

    weir.send("PUT", "/api/v1/auth/groups/Admins/members/second", Value::Null).await.expect(201);
    let second = Caller::at(&other.url, weir.key_for("second").await.key);
    eventually(async || second.send("GET", "/account", Value::Null).await.status == 200).await;
    let leave = async |caller: &Caller, name| {
        caller.send("DELETE", &format!("/api/v1/auth/groups/Admins/members/{name}"), Value::Null).await.status
    };
    let (one, two) = tokio::join!(leave(&weir, ADMIN), leave(&second, "second"));
    assert_eq!([one.min(two), one.max(two)], [204, 409]);
}

#[tokio::test]
async fn after_random_operations_each_replica_holds_what_a_fresh_load_does() {
    let _shared = share_database_server().await;
    let weir = Weir::with_users(&[]).await;
    let other = Process::start(&mut weir.server.command(&["serve"])).unwrap();
    let callers = [Caller::admin_at(&weir.server.url), Caller::admin_at(&other.url)];
    let operate = async |caller: &Caller, dice: u64| {
        let (user, group) = (format!("u{}", dice % 3), format!("g{}", dice / 3 % 2));
        let statement = [
            json!({"effect": "allow", "action": "fs:Read*", "resource": format!("arn:lakefs:fs:::repository/r{dice}")}),
        ];
        let (method, path, body) = match dice / 6 % 12 {
            0 | 1 => ("POST", "/users".to_owned(), json!({"name": user})),
            2 => ("POST", "/api/v1/auth/groups".to_owned(), json!({"id": group})),
            3 | 4 => ("POST", format!("/groups/{group}/members"), json!({"names": [user]})),
            5 => ("POST", "/policies".to_owned(), json!({"name": group, "statement": statement})),
            6 => ("PUT", format!("/policies/{group}"), json!({"description": "", "statement": statement})),
            7 => ("POST", format!("/groups/{group}/policies"), json!({"names": [group]})),
            8 => (
                "POST",
                "/grants".to_owned(),
                json!({"holder": format!("user:{user}"), "role": "weaviate:viewer", "scope": "*"}),
            ),
            9 => ("PUT", format!("/users/{user}/disabled"), json!({"disabled": dice % 5 < 2})),
            10 => ("DELETE", format!("/api/v1/auth/users/{user}"), Value::Null),
            _ => ("DELETE", format!("/api/v1/auth/groups/{group}"), Value::Null),
        };
        assert!(caller.send(method, &path, body).await.status < 500);
    };
    let mut dice =
        std::iter::successors(Some(1_u64), |last| Some(last.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)))
            .map(|state| state >> 40);
    for round in 0..rounds(4) {
        let mut import = weir
            .server
            .command(&["import", "-", "--yes", "--create-groups"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        write!(import.stdin.take().unwrap(), "user,groups\nu{},g{}\n", round % 3, round % 2).unwrap();
        for _ in 0..15 {
            tokio::join!(operate(&callers[0], dice.next().unwrap()), operate(&callers[1], dice.next().unwrap()));
        }
        assert!(import.wait().unwrap().success());
        let fresh: Value = serde_json::from_slice(&weir.server.run(&["export"]).stdout).unwrap();
        for caller in &callers {
            eventually(async || caller.get("/export").await == fresh).await;
        }
    }
}
