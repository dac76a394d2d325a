//! Importing from a running server. Another Weir stands in for it, behind a proxy that fails often and pages by twos.

use std::{
    process::Output,
    sync::atomic::{AtomicUsize, Ordering},
};

use axum::{
    Router,
    extract::Request,
    http::{HeaderMap, StatusCode},
};
use serde_json::{Value, json};

use crate::{
    commands::{complaint, printed},
    support::{caller::*, *},
};

const SALES: &str = "arn:lakefs:fs:::repository/sales/object/q1.csv";

/// Like nginx, it does not pass the `Server` header on. `edit` changes the body of each answer.
async fn flaky_proxy(origin: String, edit: fn(String) -> String) -> String {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let relay = async move |request: Request| {
        if CALLS.fetch_add(1, Ordering::Relaxed).is_multiple_of(5) {
            return (StatusCode::BAD_GATEWAY, HeaderMap::new(), String::new());
        }
        let (browser, target) = (Browser::new(&origin), request.uri().to_string().replace("amount=1000", "amount=2"));
        let mut answer =
            browser.send(browser.request(reqwest::Method::GET, &target).headers(request.headers().clone())).await;
        answer.headers.remove("server");
        answer.headers.remove("content-length");
        answer.headers.remove("transfer-encoding");
        (StatusCode::from_u16(answer.status).unwrap(), answer.headers, edit(answer.body))
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, Router::new().fallback(relay)).into_future());
    url
}

async fn source() -> (Weir, Caller, String) {
    let weir = Weir::start(&["ann", "a+b@example.com", "Zoë Ng"], &[("WEIR_PROVIDER_TOKEN", "token")]).await;
    weir.add_group("sales", &["ann", "a+b@example.com", "Zoë Ng"]).await;
    weir.send("POST", "/api/v1/auth/groups/sales/acl", json!({"permission": "Write", "repositories": ["sales"]}))
        .await
        .expect(201);
    weir.attach("ann", "NoWrites", json!({"effect": "deny", "action": "fs:Write*", "resource": "*"})).await;
    let (ann, url) = (weir.key_for("ann").await, flaky_proxy(weir.server.url.clone(), |body| body).await);
    (weir, ann, url)
}

async fn import(target: &Weir, arguments: &[&str], variables: &[(&str, &str)]) -> Output {
    let mut command = target.server.command(&[&["import", "--yes"], arguments].concat());
    command.envs(variables.iter().copied()).env("NO_PROXY", "127.0.0.1");
    tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap()
}

async fn assert_same_access(source: &Weir, target: &Weir) {
    eventually(async || target.may("Zoë Ng", "fs:WriteObject", SALES).await).await;
    assert!(target.may("ann", "fs:ReadObject", SALES).await && !target.may("ann", "fs:WriteObject", SALES).await);
    assert_eq!(target.get("/export").await, source.get("/export").await);
}

#[tokio::test]
async fn the_provider_api_brings_everything_and_nobodys_key_changes() {
    let ((source, ann, url), target) = (source().await, Weir::with_users(&[]).await);
    let arguments = ["--provider", &format!("{url}/provider/v1")];
    assert!(complaint(import(&target, &arguments, &[("WEIR_SOURCE_TOKEN", "wrong")]).await).contains("401"));
    let report = printed(import(&target, &arguments, &[("WEIR_SOURCE_TOKEN", "token")]).await);
    assert!(!report.contains(&ann.key.1));
    assert!(report.contains("The source is a Weir, and this API does not tell who is disabled"), "{report}");
    assert_same_access(&source, &target).await;
    Caller::at(&target.server.url, ann.key).get("/account").await;
}

#[tokio::test]
async fn the_public_api_brings_all_but_the_keys() {
    let ((source, ann, url), target) = (source().await, Weir::with_users(&[]).await);
    assert!(complaint(import(&target, &["--lakefs", &url], &[]).await).contains("WEIR_SOURCE_ACCESS_KEY_ID"));
    let key = [("WEIR_SOURCE_ACCESS_KEY_ID", ADMIN_KEY_ID), ("WEIR_SOURCE_SECRET_ACCESS_KEY", ADMIN_KEY_SECRET)];
    assert!(printed(import(&target, &["--lakefs", &url], &key).await).contains("everyone needs a new key"));
    assert_same_access(&source, &target).await;
    Caller::at(&target.server.url, ann.key).send("GET", "/account", Value::Null).await.expect(401);
}

#[tokio::test]
async fn another_weirs_disabled_users_and_ends_come_along() {
    let ((source, _, url), target) = (source().await, Weir::with_users(&[]).await);
    source.send("PUT", "/users/a+b@example.com/disabled", json!({"disabled": true})).await;
    source.send("PUT", "/groups/sales/members/ann/expiry", json!({"expires_at": 4_000_000_000_i64})).await;
    let key = [("WEIR_SOURCE_ACCESS_KEY_ID", ADMIN_KEY_ID), ("WEIR_SOURCE_SECRET_ACCESS_KEY", ADMIN_KEY_SECRET)];
    assert!(printed(import(&target, &["--lakefs", &url], &key).await).contains("The source is a Weir"));
    assert_same_access(&source, &target).await;
    let export = target.get("/export").await.to_string();
    assert!(export.contains(r#""disabled":true"#) && export.contains(r#"{"sales":4000000000}"#), "{export}");
}

#[tokio::test]
async fn a_providers_own_end_date_is_not_dropped_unread() {
    let ((source, ..), target) = (source().await, Weir::with_users(&[]).await);
    let with_end = |body: String| body.replace(r#""access_key_id":"#, r#""good_through":1900000000,"access_key_id":"#);
    let url = format!("{}/provider/v1", flaky_proxy(source.server.url.clone(), with_end).await);
    let token = [("WEIR_SOURCE_TOKEN", "token")];
    assert!(complaint(import(&target, &["--provider", &url], &token).await).contains("the field “good_through”"));
    printed(import(&target, &["--provider", &url, "--ignore-column", "good_through"], &token).await);
    assert_same_access(&source, &target).await;
}
