//! Too much, too slow and too often.

use std::{
    cell::Cell,
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    share_database_server,
    support::{caller::*, *},
};

/// The heap, with room for two password hashes and each thread's stack.
const MEMORY_CAP: &str = "ulimit -d 400000; export TOKIO_WORKER_THREADS=2 MALLOC_ARENA_MAX=4";

#[tokio::test]
async fn what_is_past_a_limit_is_refused_under_a_memory_cap() {
    let _shared = share_database_server().await;
    let mut weir = Weir::with_users(&[]).await;
    weir.restart_in_shell(MEMORY_CAP);
    let policy = |statements: Vec<Value>| json!({"name": "P", "statement": statements});
    let allow = |resource: Value| json!({"effect": "allow", "action": "fs:*", "resource": resource});
    let long = |length| format!("arn:lakefs:fs:::{}", "a".repeat(length));
    for (path, body, words) in [
        ("/policies", policy(vec![allow(json!("*")); 501]), "at most 500 statements"),
        ("/policies", policy(vec![allow(json!(vec!["*"; 2001]))]), "at most 2000"),
        ("/policies", policy(vec![allow(json!(long(2048)))]), "at most 2048 bytes"),
        ("/policies", policy(vec![allow(json!(long(2000))); 200]), "at most 256 KiB"),
        ("/access/v1/evaluations", json!({"evaluations": vec![json!({}); 1001]}), "at most 1000"),
    ] {
        weir.send("POST", path, body).await.expect(400).says(words);
    }
    let browser = weir.server.browser();
    let post = async |path, body: String| {
        browser
            .send(browser.request(Method::POST, path).basic_auth(ADMIN_KEY_ID, Some(ADMIN_KEY_SECRET)).body(body))
            .await
    };
    for path in ["/access/v1/evaluation", "/weir/v1/policies", "/weir/v1/import"] {
        post(path, format!(r#"{{"context": {{"a": {}"#, "[".repeat(500_000))).await.expect(400);
    }

    // A body without end: the server stops reading long before it could fill the cap.
    for path in ["/login", "/api/v1/auth/login", "/weir/v1/import"] {
        let mut stream = connect(&weir.server.url);
        write!(
            stream,
            "POST {path} HTTP/1.1\r\nhost: x\r\nsec-fetch-site: same-origin\r\ncontent-length: 9000000000\r\n\r\n"
        )
        .unwrap();
        assert!((0..1024).any(|_| stream.write_all(&[b'x'; 1 << 20]).is_err()), "{path}");
    }
    assert!(weir.may(ADMIN, "fs:ReadConfig", "*").await);
}

#[tokio::test]
async fn decisions_flow_during_a_burst_of_sign_ins_which_is_throttled() {
    let _shared = share_database_server().await;
    let mut weir = Weir::with_users(&[]).await;
    weir.restart_in_shell(MEMORY_CAP);
    let (is_over, mut decided) = (Cell::new(false), 0);
    let guess = async |number| {
        weir.server
            .browser()
            .post("/login", &[("name", &format!("user-{number}")), ("password", "a guess")])
            .await
            .status
    };
    let burst = async {
        let statuses = join_all((0..80).map(guess)).await;
        is_over.set(true);
        statuses
    };
    let decide = async {
        while !is_over.get() {
            assert!(weir.may(ADMIN, "fs:ReadConfig", "*").await);
            decided += 1;
        }
    };
    let (statuses, ()) = tokio::join!(burst, decide);
    assert!(statuses.iter().all(|status| [401, 429, 503].contains(status)) && statuses.contains(&429), "{statuses:?}");
    // Had they queued behind the hashes, there would be one or two.
    assert!(decided > 10, "{decided}");
}

pub fn connect(url: &str) -> TcpStream {
    let stream = TcpStream::connect(url.rsplit('/').next().unwrap()).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream
}

#[tokio::test]
async fn silent_and_dripping_clients_are_hung_up_on() {
    let _shared = share_database_server().await;
    let server = Server::start_with(&[("WEIR_CLIENT_TIMEOUT", "1")]).await;
    assert_eq!(connect(&server.url).read(&mut [0]).unwrap(), 0);
    for start in [
        "GET /healthz HTTP/1.1\r\nx-slow: ",
        "POST /api/v1/auth/login HTTP/1.1\r\nhost: x\r\ncontent-length: 5000\r\n\r\n",
    ] {
        let mut stream = connect(&server.url);
        stream.write_all(start.as_bytes()).unwrap();
        let is_cut_off = |_| {
            std::thread::sleep(Duration::from_millis(50));
            stream.write_all(b" ").is_err()
        };
        assert!((0..1200).any(is_cut_off), "{start}");
    }
}
