//! Every `#[server]` function. One that `CALLS` does not list fails the first test.

use std::collections::BTreeSet;

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use crate::support::*;

const SUGGESTIONS: &str = "/widgets/suggestions";
const PREVIEW: &str = "/widgets/policy-preview";
const READ_CONFIG: &str = r#"{"statement": [{"effect": "allow", "action": "fs:ReadConfig", "resource": "*"}]}"#;
const LIST_USERS: &str = r#"{"statement": [{"effect": "allow", "action": "auth:ListUsers", "resource": "*"}]}"#;

type Call = fn(&Browser) -> RequestBuilder;

/// Each with arguments that an administrator gets an answer to, and that names `ann`.
const CALLS: [(&str, Method, Call); 2] = [
    (SUGGESTIONS, Method::GET, |browser| {
        browser.request(Method::GET, &format!("{SUGGESTIONS}?source=Users&search=an"))
    }),
    (PREVIEW, Method::POST, |browser| preview(browser, "Held", LIST_USERS)),
];

fn preview(browser: &Browser, name: &str, document: &str) -> RequestBuilder {
    browser.request(Method::POST, PREVIEW).json(&json!({"name": name, "document": document}))
}

async fn send(browser: &Browser, request: RequestBuilder) -> Answer {
    browser.send(request.header("origin", &browser.origin)).await
}

/// `ann` holds the policy `Held`, and nothing else.
async fn start() -> (Server, Browser) {
    let server = Server::start().await;
    let admin = server.admin().await;
    admin.post("/new/user", &[("name", "ann")]).await.expect(303);
    admin.post("/new/policy", &[("name", "Held"), ("document", READ_CONFIG)]).await.expect(303);
    admin.post("/users/ann/policies/attach", &[("names", "Held"), ("step", "save")]).await.expect(303);
    (server, admin)
}

#[test]
fn every_server_function_is_listed() {
    let served: BTreeSet<_> = weir_app::server_fn_paths().map(|(path, method)| (path, method.to_string())).collect();
    assert_eq!(served, BTreeSet::from(CALLS.map(|(path, method, _)| (path, method.to_string()))));
}

#[tokio::test]
async fn only_those_who_may_are_answered() {
    let (server, admin) = start().await;
    let (id, secret) = admin.create_key("ann").await;
    let (stranger, ann) = (server.browser(), server.sign_in_with_key(&id, &secret).await);
    for (path, method, call) in CALLS {
        send(&admin, call(&admin)).await.expect(200).says("ann");
        let answer = send(&stranger, call(&stranger)).await;
        let expected = if method == Method::GET { (303, true) } else { (401, false) };
        assert_eq!((answer.status, answer.header("location").starts_with("/login")), expected, "{path}");
        assert_eq!(send(&ann, call(&ann)).await.status, 403, "{path}");
        if method != Method::GET {
            let from_elsewhere = call(&admin).header("origin", "http://elsewhere.example");
            admin.send(from_elsewhere).await.expect(403).says("did not come from Weir's own pages");
        }
    }
}

#[tokio::test]
async fn arguments_that_cannot_be_read_are_the_callers_fault() {
    let (server, admin) = start().await;
    for (path, method, _) in CALLS {
        let request = admin.request(method, &format!("{path}?source=%00[")).header("accept", "text/html");
        send(&admin, request.header("referer", &server.url).body("{")).await.expect(400);
    }
    send(&admin, preview(&admin, "Held", "{")).await.expect(400);
    send(&admin, preview(&admin, "Missing", READ_CONFIG)).await.expect(404);
    send(&admin, preview(&admin, "Held", &" ".repeat(1024 * 1024))).await.expect(413);
}

#[tokio::test]
async fn the_policy_preview_tells_who_gains_and_loses_and_saves_nothing() {
    let (server, admin) = start().await;
    let log = server.database.audit_log().await;
    let answer = send(&admin, preview(&admin, "Held", LIST_USERS)).await.expect(200);
    let effects = &serde_json::from_str::<Value>(&answer.body).unwrap()["Effects"];
    assert_eq!(effects["summary"], "1 person would gain access, and 1 person would lose access.");
    assert!(effects["gains"][0]["sentence"].as_str().unwrap().starts_with("ann gains the right to list users"));
    assert!(effects["losses"][0]["sentence"].as_str().unwrap().starts_with("ann loses"));
    admin.get("/policies/Held/json").await.says("fs:ReadConfig");
    assert_eq!(server.database.audit_log().await, log);

    admin.post("/users/admin/policies/attach", &[("names", "Held"), ("step", "save")]).await.expect(303);
    let deny = r#"{"statement": [{"effect": "deny", "action": "auth:*", "resource": "*"}]}"#;
    send(&admin, preview(&admin, "Held", deny)).await.expect(200).says(r#"{"Refused":"This would leave nobody"#);
}

#[tokio::test]
async fn the_plain_address_gives_the_same_suggestions() {
    let (_server, admin) = start().await;
    let plain = admin.get("/suggest/users?q=an").await.expect(200).says("ann");
    assert_eq!(plain.body, admin.get(&format!("{SUGGESTIONS}?source=Users&search=an")).await.body);
    admin.get("/suggest/planets").await.expect(404);
}
