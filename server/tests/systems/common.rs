//! What holds for every system.

use serde_json::{Value, json};

use crate::{pachyderm::*, support::caller::*, support::*};

#[tokio::test]
async fn a_bad_grant_or_role_gets_a_400_that_says_why() {
    let weir = Weir::with_users(&["ann"]).await;
    for (holder, role, scope, reason) in [
        ("user:ann", "pachyderm:repoReadr", TIDES, "there is no role named"),
        ("user:ann", "repoReader", TIDES, "there is no role named"),
        ("user:ann", "pachyderm:clusterAdmin", SURVEY, "the scope is of the wrong kind"),
        ("user:ann", "pachyderm:projectOwner", TIDES, "can be granted on a Pachyderm cluster or project"),
        ("user:ann", "weaviate:viewer", TIDES, "the scope is of the wrong kind"),
        ("user:ann", "pachyderm:repoReader", &format!("{SURVEY}*"), "it is a wildcard"),
        ("user:ann", "pachyderm:repoReader", &format!("{SURVEY}/repo/"), "cannot be empty"),
        ("user:ann", "pachyderm:repoReader", "arn:lakefs:fs:::repository/sales", "is not a resource of"),
        ("user:ann", "lakefs:Read", "arn:lakefs:fs:::repository/sales", "give a group a level"),
        ("user:ghost", "pachyderm:repoReader", TIDES, "there is no user named"),
        ("ann", "pachyderm:repoReader", TIDES, "is not a holder"),
    ] {
        weir.try_grant(holder, role, scope).await.expect(400).says(reason);
    }
    weir.send("POST", "/roles", json!({"id": "pachyderm:a", "includes": ["repoReader"]})).await.expect(201);
    weir.send("POST", "/roles", json!({"id": "pachyderm:b", "includes": ["a"]})).await.expect(201);
    for (role, reason) in [
        (json!({"id": "pachyderm:c", "includes": ["c"]}), "would include itself"),
        (json!({"id": "pachyderm:c", "includes": ["nothing"]}), "there is no role named"),
        (json!({"id": "pachyderm:c", "includes": ["weaviate:root"]}), "belongs to another system"),
        (
            json!({"id": "pachyderm:c", "permissions": [{"action": "auth:AttachPolicy"}]}),
            "is not a permission of Pachyderm",
        ),
        (json!({"id": "pachyderm:1 c"}), "starts with a letter"),
    ] {
        weir.send("POST", "/roles", role).await.expect(400).says(reason);
    }
    let circular = json!({"description": "", "includes": ["b"], "permissions": []});
    weir.send("PUT", "/roles/pachyderm:a", circular).await.expect(400).says("would include itself");
    weir.send("DELETE", "/roles/pachyderm:a", Value::Null).await.expect(409).says("1 other role includes");
}

#[tokio::test]
async fn an_edit_reaches_every_role_built_on_it_and_outlives_a_restart() {
    let mut weir = Weir::with_users(&["ann"]).await;
    weir.try_role("pachyderm:z-inner", json!([{"action": "REPO_READ"}])).await.expect(201);
    weir.send("POST", "/roles", json!({"id": "pachyderm:outer", "includes": ["z-inner"]})).await.expect(201);
    weir.grant("user:ann", "pachyderm:outer", TIDES).await;
    let edit = json!({"description": "", "includes": [], "permissions": [{"action": "REPO_WRITE"}]});
    weir.send("PUT", "/roles/pachyderm:z-inner", edit).await.expect(200);
    for _ in 0..2 {
        assert_eq!(
            (weir.may("ann", "pachyderm:REPO_READ", TIDES).await, weir.may("ann", "pachyderm:REPO_WRITE", TIDES).await),
            (false, true)
        );
        weir.restart();
    }
    weir.send("DELETE", "/roles/pachyderm:outer", Value::Null).await.expect(204);
    weir.send("POST", "/roles", json!({"id": "pachyderm:outer", "includes": ["repoOwner"]})).await.expect(201);
    weir.restart();
    assert!(!weir.may("ann", "pachyderm:REPO_WRITE", TIDES).await);
}

#[tokio::test]
async fn a_deny_a_disabled_user_and_a_system_that_is_off_each_beat_a_grant() {
    let weir = Weir::with_users(&["ann", "bob"]).await;
    weir.grant("everyone", "pachyderm:repoWriter", CLUSTER).await;
    weir.attach(
        "ann",
        "NoWriting",
        json!({"effect": "deny", "action": "pachyderm:REPO_WRITE", "resource": format!("{SURVEY}/*")}),
    )
    .await;
    assert_eq!(
        (weir.may("ann", "pachyderm:REPO_WRITE", TIDES).await, weir.may("ann", "pachyderm:REPO_READ", TIDES).await),
        (false, true)
    );
    weir.attach("bob", "ByPolicy", json!({"effect": "allow", "action": "pachyderm:*", "resource": "*"})).await;
    for enabled in [false, true] {
        weir.send("PUT", "/catalogs/pachyderm", json!({"enabled": enabled})).await.expect(200);
        assert_eq!(weir.may("bob", "pachyderm:REPO_READ", TIDES).await, enabled);
        weir.try_grant("user:bob", "pachyderm:repoReader", TIDES).await.expect(if enabled { 201 } else { 400 });
    }
    weir.send("PUT", "/users/bob/disabled", json!({"disabled": true})).await.expect(204);
    assert!(!weir.may("bob", "pachyderm:REPO_READ", TIDES).await);
    weir.send("PUT", "/catalogs/lakefs", json!({"enabled": false})).await.expect(400).says("always on");
}

#[tokio::test]
async fn a_namesake_inherits_no_grant() {
    let mut weir = Weir::with_users(&["ann", "bob"]).await;
    weir.add_group("team", &["bob"]).await;
    weir.grant("user:ann", "pachyderm:repoReader", TIDES).await;
    weir.grant("group:team", "pachyderm:repoReader", TIDES).await;
    for path in ["/api/v1/auth/users/ann", "/api/v1/auth/groups/team"] {
        weir.send("DELETE", path, Value::Null).await.expect(204);
    }
    weir.add_user("ann").await;
    weir.add_group("team", &["ann"]).await;
    for _ in 0..2 {
        assert!(!weir.may("ann", "pachyderm:REPO_READ", TIDES).await);
        weir.restart();
    }
}

#[tokio::test]
async fn a_service_account_has_keys_and_grants_but_no_password_or_console() {
    let weir = Weir::with_users(&[]).await;
    weir.send("POST", "/service-accounts", json!({"name": "robot"})).await.expect(201);
    weir.grant("user:robot", "pachyderm:repoReader", TIDES).await;
    let robot = weir.key_for("robot").await;
    assert_eq!(robot.get("/account").await["service_account"], true);
    assert!(weir.may("robot", "pachyderm:REPO_READ", TIDES).await);
    weir.send("POST", "/users/robot/link", Value::Null).await.expect(409).says("service account");
    let browser = weir.server.browser();
    browser
        .post("/login?with=key", &[("access_key_id", &robot.key.0), ("secret_access_key", &robot.key.1)])
        .await
        .expect(409);
    assert!(!browser.is_signed_in().await);
    assert_eq!(weir.server.run(&["admin", "recover", "robot"]).status.code(), Some(2));
}

#[tokio::test]
async fn lakefs_is_sent_only_what_concerns_it() {
    let weir = Weir::start(&["ann", "boss"], &[("WEIR_PROVIDER_TOKEN", "token"), ("WEIR_ROOT_USERS", "boss")]).await;
    let sales = "arn:lakefs:fs:::repository/sales";
    weir.grant("user:ann", "pachyderm:repoReader", TIDES).await;
    weir.attach("ann", "Other", json!({"effect": "allow", "action": "pachyderm:*", "resource": "*"})).await;
    for user in ["ann", "boss"] {
        weir.attach(
            user,
            &format!("Mixed-{user}"),
            json!({"effect": "deny", "action": ["fs:*", "pachyderm:*"], "resource": [TIDES, sales]}),
        )
        .await;
    }
    let effective = async |user: &str| {
        let browser: Browser = weir.server.browser();
        let request =
            browser.request(reqwest::Method::GET, &format!("/provider/v1/auth/users/{user}/policies?effective=true"));
        let results = json_of(browser.send(request.bearer_auth("token")).await.expect(200))["results"].take();
        Vec::from_iter(results.as_array().unwrap().iter().map(|policy| policy["statement"].clone()))
    };
    assert_eq!(effective("ann").await, [json!([{"effect": "deny", "action": ["fs:*"], "resource": sales}])]);
    let everything = ["fs:*", "auth:*", "ci:*", "retention:*", "branches:*", "pr:*", "catalog:*"];
    assert_eq!(effective("boss").await, [json!([{"effect": "allow", "action": everything, "resource": "*"}])]);
}
