//! Weir's own API. The client tests hold its answers against the OpenAPI document.

use serde_json::{Value, json};

use crate::client::*;

#[tokio::test]
async fn the_served_document_is_the_checked_in_one_and_has_every_route() {
    let World { weir, server: _server, .. } = World::new().await;
    let document = weir.get("/openapi.json").await.expect(200);
    assert_eq!(document, serde_json::from_str::<Value>(include_str!("openapi.json")).unwrap());
    let routes = include_str!("routes.txt").lines().filter_map(|line| line.split_once(' '));
    for (method, path) in routes.filter(|(_, path)| path.starts_with(WEIR) && !path.ends_with("openapi.json")) {
        assert!(document["paths"][path][method.to_lowercase()]["summary"].is_string(), "{method} {path}");
    }
}

#[tokio::test]
async fn a_user_is_made_found_and_given_access() {
    let world = World::new().await;
    let weir = &world.weir;
    weir.post("/users", json!({"name": "ann", "email": "ann@example.com"})).await.expect(201);
    weir.put("/users/ann", json!({"display_name": "Quality Lead", "email": ""})).await.expect(204);
    assert_eq!(weir.list("/users?search=quality", "name").await, ["ann"]);

    weir.post("/users/ann/groups", json!({"names": ["Read", "typo"]})).await.fails(404, "“typo”");
    assert_eq!(
        weir.post("/users/ann/groups", json!({"names": ["Read"]})).await.expect(200),
        json!({"added": ["Read"]})
    );
    weir.post("/users/ann/policies", json!({"names": ["FSReadAll"]})).await.expect(200);
    assert_eq!(weir.list("/policies/FSReadAll/users", "name").await, ["ann"]);
    let access = weir.get("/users/ann/access").await.expect(200);
    let (level, policy) = (&access["held"][0], &access["held"][1]);
    assert_eq!((&level["acl"]["permission"], &level["through"]), (&json!("Read"), &json!(["Read"])));
    assert_eq!((&policy["policy"], &policy["direct"]), (&json!("FSReadAll"), &json!(true)));
    assert_eq!(world.add_key("ann").await.on(WEIR).get("/account/access").await.expect(200), access);

    let url = text(&weir.bare("POST", "/users/ann/link").await.expect(201)["url"]);
    world.server.browser().get(url.strip_prefix(&world.server.url).unwrap()).await.expect(200).says("ann");
}

#[tokio::test]
async fn a_key_is_described_paused_and_rotated() {
    let World { weir, server: _server, .. } = World::new().await;
    weir.post("/users/admin/keys", json!({"expires_at": 1})).await.fails(400, "in the future");
    let key = weir.post("/users/admin/keys", json!({"description": "Laptop"})).await.expect(201);
    let (client, path) = (weir.with_key(&key), format!("/users/admin/keys/{}", text(&key["access_key_id"])));
    weir.put(&path, json!({"description": "Old laptop"})).await.expect(204);
    for (active, status) in [(false, "inactive"), (true, "active")] {
        weir.put(&format!("{path}/active"), json!({"active": active})).await.expect(204);
        assert_eq!(weir.list("/users/admin/keys?search=old%20laptop", "status").await, [status]);
        assert_eq!(client.is_accepted().await, active);
    }
    let successor = weir.post(&format!("{path}/rotate"), json!({"overlap_seconds": 0})).await.expect(201);
    assert!(weir.with_key(&successor).is_accepted().await && !client.is_accepted().await);
}

#[tokio::test]
async fn changing_one_s_password_ends_every_session() {
    let world = World::new().await;
    let browser = world.server.admin().await;
    let change = |current| json!({"current_password": current, "password": "another long password"});
    world.weir.put("/account/password", change("wrong")).await.fails(400, "not your current password");
    world.weir.put("/account/password", change(PASSWORD)).await.expect(204);
    assert!(!browser.is_signed_in().await && world.weir.list("/account/sessions", "id").await.is_empty());
    browser.post("/login", &[("name", ADMIN), ("password", "another long password")]).await.expect(303);
}

#[tokio::test]
async fn a_group_shows_only_what_the_caller_may_read() {
    let world = World::new().await;
    world.add_group("team", json!({"permission": "Read", "repositories": ["sales"]}), &[]).await;
    let ann = world.add_user("ann", &[allow("auth:ReadGroup", "*")]).await.on(WEIR);
    assert_eq!(ann.get("/groups/team").await.expect(200).get("acl"), None);
    assert_eq!(column(&world.weir.get("/repositories/sales").await.expect(200)["groups"], "name"), ["team"]);
    world.weir.delete("/groups/team/acl").await.expect(204);
    assert_eq!(world.weir.get("/groups/team").await.expect(200).get("acl"), Some(&Value::Null));
}

#[tokio::test]
async fn linting_points_at_the_line() {
    let World { weir, server: _server, .. } = World::new().await;
    let broken = weir.post("/lint", json!({"document": "{\n\"statement\": [\n{\n,"})).await.expect(200);
    assert_eq!((&broken["items"][0]["is_error"], &broken["items"][0]["line"]), (&json!(true), &json!(4)));
    let misspelt = json!({"statement": [allow("fs:ReadObjet", "*")]}).to_string();
    let warned = weir.post("/lint", json!({"document": misspelt})).await.expect(200);
    assert!(warned["items"][0]["is_error"] == false && text(&warned["items"][0]["message"]).contains("fs:ReadObject"));
}
