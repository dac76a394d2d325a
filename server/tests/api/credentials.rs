//! Keys, login tokens and provider tokens: when they work, and what their use leaves behind.

use serde_json::json;

use crate::client::*;

async fn log_in(client: &Client) -> Client {
    let (id, secret) = client.key();
    let body = json!({"access_key_id": id, "secret_access_key": secret});
    let answer = client.with(Credentials::None).post("/auth/login", body).await.expect(200);
    client.with(Credentials::Token(text(&answer["token"])))
}

#[tokio::test]
async fn revoking_a_key_ends_it_and_its_tokens_at_once() {
    let world = World::new().await;
    let (first, second) = (world.add_user("ann", &[]).await, world.add_key("ann").await);
    let (first_token, second_token) = (log_in(&first).await, log_in(&second).await);
    assert!(first.is_accepted().await && first_token.is_accepted().await);
    world.lakefs.delete(&format!("/auth/users/ann/credentials/{}", first.key().0)).await.expect(204);
    assert!(!first.is_accepted().await && !first_token.is_accepted().await);
    assert!(second.is_accepted().await && second_token.is_accepted().await);
}

#[tokio::test]
async fn enabling_a_user_brings_back_keys_and_no_tokens() {
    let world = World::new().await;
    let key = world.add_user("ann", &[]).await;
    let token = log_in(&key).await;
    for disabled in [true, false] {
        world.weir.put("/users/ann/disabled", json!({"disabled": disabled})).await.expect(204);
        assert_eq!((key.is_accepted().await, token.is_accepted().await), (!disabled, false));
    }
}

#[tokio::test]
async fn a_login_token_cannot_be_altered_or_used_elsewhere() {
    let world = World::new().await;
    let signed_in = log_in(&world.lakefs).await;
    let Credentials::Token(token) = &signed_in.credentials else { panic!() };
    let [session, expiry, tag] = token.split('.').collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!(world.weir.list("/account/sessions", "id").await, [session]);
    for forged in [session.to_owned(), format!("{session}.{expiry}"), format!("{session}.9{expiry}.{tag}")] {
        assert!(!signed_in.with(Credentials::Token(forged)).is_accepted().await);
    }
    signed_in.on(PROVIDER).get("/auth/users").await.expect(401);
    world.weir.delete(&format!("/account/sessions/{session}")).await.expect(204);
    assert!(!signed_in.is_accepted().await);
}

#[tokio::test]
async fn guessing_a_secret_stops_that_key_and_no_other() {
    let world = World::new().await;
    let ann = world.add_user("ann", &[]).await;
    let guesser = ann.with(Credentials::Key(ann.key().0.into(), "guess".into()));
    for _ in 0..50 {
        guesser.get("/user").await.expect(401);
    }
    for client in [guesser, ann] {
        let reply = client.get("/user").await;
        reply.fails(429, "too many failed attempts");
        assert!(reply.headers.contains_key("retry-after"));
    }
    assert!(world.lakefs.is_accepted().await);
}

#[tokio::test]
async fn a_provider_token_works_until_it_is_revoked() {
    let world = World::new().await;
    let token = text(&world.weir.post("/provider-tokens", json!({"name": "prod"})).await.expect(201)["token"]);
    world.weir.post("/provider-tokens", json!({"name": "Prod"})).await.fails(409, "already exists");
    assert!(!format!("{:?}", world.server.database.dump().await).contains(&token));

    let world = world.restart();
    let lakefs_server = world.provider.with(Credentials::Token(token));
    lakefs_server.get("/auth/users").await.expect(200);
    let last_uses = async || {
        let tokens = world.weir.get("/provider-tokens").await.expect(200);
        assert_eq!(column(&tokens["items"], "name"), ["WEIR_PROVIDER_TOKEN", "prod"]);
        [0, 1].map(|index| tokens["items"][index]["last_used_at"].is_i64())
    };
    eventually("recording the call", async || last_uses().await == [false, true]).await;

    world.weir.delete("/provider-tokens/WEIR_PROVIDER_TOKEN").await.fails(409, "unset");
    world.weir.delete("/provider-tokens/prod").await.expect(204);
    lakefs_server.get("/auth/users").await.expect(401);
}

#[tokio::test]
async fn without_a_token_the_provider_api_refuses_everyone() {
    let server = Server::start_with(&[("WEIR_PROVIDER_TOKEN", "")]).await;
    let browser = server.browser();
    for header in ["Bearer", "Bearer ", "Bearer WEIR_PROVIDER_TOKEN"] {
        let request = browser.request(reqwest::Method::GET, "/provider/v1/auth/users").header("authorization", header);
        send(request).await.fails(401, "provider token");
    }
}

#[tokio::test]
async fn the_audit_log_names_the_api() {
    let world = World::new().await;
    world.provider.post("/auth/users", json!({"username": "new-1"})).await.expect(201);
    world.lakefs.post("/auth/users", json!({"id": "new-2"})).await.expect(201);
    log_in(&world.lakefs).await.post("/auth/users", json!({"id": "new-3"})).await.expect(201);
    world.weir.post("/users", json!({"name": "new-4"})).await.expect(201);
    let sql = "SELECT actor || ', ' || via || ', ' || address FROM audit_log WHERE target LIKE 'new-%' ORDER BY id";
    let authors =
        ["token/WEIR_PROVIDER_TOKEN, provider API", "admin, lakeFS API", "admin, lakeFS API", "admin, Weir API"];
    assert_eq!(world.server.database.texts(sql).await, authors.map(|author| format!("{author}, 127.0.0.1")));
}

#[tokio::test]
async fn no_secret_reaches_the_log_or_the_audit_log() {
    let world = World::with(&[&WITH_ADMIN[..], &[("WEIR_LOG", "trace")]].concat()).await;
    let made = world.add_user("ann", &[]).await;
    let supply = "/auth/users/ann/credentials?access_key=SUPPLIED&secret_key=a-supplied-secret";
    world.provider.bare("POST", supply).await.expect(201);
    world.provider.bare("POST", supply).await.expect(409);
    world.provider.get("/auth/credentials/SUPPLIED").await.expect(200);
    let Credentials::Token(login) = log_in(&made).await.credentials else { panic!() };
    made.post("/auth/login", json!({"access_key_id": "SUPPLIED", "secret_access_key": "a-wrong-secret"}))
        .await
        .expect(401);
    let token = text(&world.weir.post("/provider-tokens", json!({"name": "prod"})).await.expect(201)["token"]);

    let written = format!("{}{:?}", world.server.log(), world.server.database.dump().await);
    assert!(written.contains("/provider/v1/auth/users/{user}/credentials"));
    for secret in
        [made.key().1, "a-supplied-secret", "a-wrong-secret", &login, &token, PROVIDER_TOKEN, ADMIN_KEY_SECRET]
    {
        assert!(!written.contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn a_look_up_by_lakefs_counts_as_use() {
    let world = World::new().await;
    let id = world.add_user("ann", &[]).await.key().0.to_owned();
    let is_used = async || world.weir.get("/users/ann/keys").await.expect(200)["items"][0]["last_used_at"].is_i64();
    assert!(!is_used().await);
    world.provider.get(&format!("/auth/credentials/{id}")).await.expect(200);
    eventually("recording the use", is_used).await;
    assert!(world.weir.get("/users/ann").await.expect(200)["last_active_at"].is_i64());
}
