//! The provider API, called as a lakeFS server calls it.

use serde_json::{Value, json};

use crate::client::*;

#[tokio::test]
async fn lakefs_can_set_itself_up_on_the_built_ins() {
    let world = World::with(&[]).await;
    let provider = &world.provider;
    provider.with(Credentials::None).get("/healthcheck").await.expect(204);
    assert!(provider.get("/config/version").await.expect(200)["version"].is_string());

    let before = world.revision().await;
    for group in ["Admins", "SuperUsers", "Developers", "Viewers"] {
        assert_eq!(provider.post("/auth/groups", json!({"id": group})).await.expect(201)["id"], group);
    }
    let reordered = json!([{"effect": "allow", "action": ["fs:Read*", "fs:List*"], "resource": "*"}]);
    provider.post("/auth/policies", json!({"name": "FSReadAll", "statement": reordered, "acl": ""})).await.expect(201);
    provider.bare("PUT", "/auth/groups/Viewers/policies/FSReadAll").await.expect(201);
    assert_eq!(world.revision().await, before);

    provider.post("/auth/users", json!({"username": "first", "source": "internal"})).await.expect(201);
    provider.bare("PUT", "/auth/groups/Admins/members/first").await.expect(201);
    let key =
        provider.bare("POST", "/auth/users/first/credentials?access_key=CHOSEN&secret_key=a%2Bb").await.expect(201);
    assert_eq!((&key["access_key_id"], &key["secret_access_key"]), (&json!("CHOSEN"), &json!("a+b")));
    assert_eq!(world.lakefs.with_key(&key).list("/auth/users", "id").await, ["first"]);
}

#[tokio::test]
async fn only_an_identical_built_in_can_be_created_again() {
    let World { provider, server: _server, .. } = World::new().await;
    let policy = |name| json!({"name": name, "statement": [allow("fs:*", "*")]});
    provider.post("/auth/policies", policy("FSReadAll")).await.fails(409, "already exists");
    provider.post("/auth/groups", json!({"id": "Admins", "description": "Mine"})).await.fails(409, "already exists");
    provider.post("/auth/groups", json!({"id": "admins"})).await.fails(409, "more than case");
    provider.post("/auth/users", json!({"username": ADMIN})).await.fails(409, "already exists");
    for (path, body) in [("/auth/policies", policy("Own")), ("/auth/groups", json!({"id": "own"}))] {
        provider.post(path, body.clone()).await.expect(201);
        provider.post(path, body).await.fails(409, "already exists");
    }
}

#[tokio::test]
async fn a_filter_finds_one_user_or_none_also_after_a_restart() {
    let world = World::new().await;
    let ann = json!({"username": "ann", "friendlyName": "Ann", "email": "ann@example.com", "source": "oidc", "external_id": "idp|1"});
    world.provider.post("/auth/users", ann).await.expect(201);
    world.provider.post("/auth/users", json!({"username": "bob", "external_id": "idp|1"})).await.fails(409, "idp|1");
    world.provider.put("/auth/users/ann/friendly_name", json!({"friendly_name": "Ann A."})).await.expect(204);
    world.provider.put("/auth/users/ann/password", json!({"encryptedPassword": "aGFzaGVk"})).await.expect(200);
    world.provider.put("/auth/users/ann/password", json!({"encryptedPassword": "?"})).await.fails(400, "base64");
    assert!(!format!("{:?}", world.server.database.dump().await).contains("aGFzaGVk"));

    let World { provider, server: _server, .. } = world.restart();
    let mut found = provider.get("/auth/users/ann").await.expect(200);
    assert!(found.as_object_mut().unwrap().remove("creation_date").unwrap().is_i64());
    let expected = json!({"username": "ann", "friendly_name": "Ann A.", "email": "ann@example.com", "source": "oidc",
                          "external_id": "idp|1", "encryptedPassword": "aGFzaGVk"});
    assert_eq!(found, expected);
    for filter in ["external_id=idp%7C1", "email=ann@example.com", "prefix=an&after="] {
        assert_eq!(provider.list(&format!("/auth/users?amount=2&{filter}"), "username").await, ["ann"], "{filter}");
    }
    for filter in ["external_id=idp", "external_id=", "email=", "id=0", "external_id=idp%7C1&email=b@example.com"] {
        assert_eq!(provider.list(&format!("/auth/users?amount=2&{filter}"), "username").await, [""; 0], "{filter}");
    }
    provider.get("/auth/users?subject=ann").await.fails(400, "unknown field `subject`");

    provider.delete("/auth/users/ann").await.expect(204);
    assert_eq!(provider.post("/auth/users", json!({"username": "ann"})).await.expect(201)["encryptedPassword"], "");
    assert!(provider.list("/auth/users?external_id=idp%7C1", "username").await.is_empty());
}

#[tokio::test]
async fn a_disabled_user_is_absent_until_enabled() {
    let world = World::new().await;
    let provider = &world.provider;
    provider.post("/auth/users", json!({"username": "ann", "external_id": "one"})).await.expect(201);
    provider.bare("PUT", "/auth/groups/Viewers/members/ann").await.expect(201);
    provider.bare("POST", "/auth/users/ann/external/principals?principalId=role").await.expect(201);
    let key = format!("/auth/credentials/{}", world.add_key("ann").await.key().0);

    for (disabled, status, listed) in [(true, 404, vec![]), (false, 200, vec!["ann"])] {
        world.weir.put("/users/ann/disabled", json!({"disabled": disabled})).await.expect(204);
        let below =
            ["", "/groups", "/policies?effective=true", "/credentials"].map(|rest| format!("/auth/users/ann{rest}"));
        for path in below.iter().map(String::as_str).chain([&key, "/auth/external/principals?principalId=role"]) {
            provider.get(path).await.expect(status);
        }
        for path in ["/auth/users?prefix=an", "/auth/users?external_id=one", "/auth/groups/Viewers/members"] {
            assert_eq!(provider.list(path, "username").await, listed, "{path}");
        }
        // A single sign-on would otherwise make a fresh, enabled account.
        provider.post("/auth/users", json!({"username": "ann-again", "external_id": "one"})).await.expect(409);
    }
}

#[tokio::test]
async fn a_key_that_does_not_work_is_absent() {
    let world = World::new().await;
    let (inactive, expired) = (world.add_user("ann", &[]).await, world.add_key("ann").await);
    let keys = format!("/users/ann/keys/{}", inactive.key().0);
    world.weir.put(&format!("{keys}/active"), json!({"active": false})).await.expect(204);
    let rotate = format!("/users/ann/keys/{}/rotate", expired.key().0);
    let working = world.weir.post(&rotate, json!({"overlap_seconds": 0})).await.expect(201);

    for id in [inactive.key().0, expired.key().0] {
        world.provider.get(&format!("/auth/credentials/{id}")).await.fails(404, "no key");
        world.provider.get(&format!("/auth/users/ann/credentials/{id}")).await.fails(404, "no key");
    }
    let id = text(&working["access_key_id"]);
    assert_eq!(world.provider.list("/auth/users/ann/credentials", "access_key_id").await, [id.as_str()]);
    let expected = json!({"access_key_id": id, "secret_access_key": working["secret_access_key"], "user_name": "ann",
                          "user_id": 0, "creation_date": working["created_at"]});
    assert_eq!(world.provider.get(&format!("/auth/credentials/{id}")).await.expect(200), expected);
    world.provider.get(&format!("/auth/users/{ADMIN}/credentials/{id}")).await.fails(404, "no key");
    world
        .provider
        .bare("POST", &format!("/auth/users/{ADMIN}/credentials?access_key={id}&secret_key=x"))
        .await
        .expect(409);
}

#[tokio::test]
async fn effective_policies_come_once_each_and_spell_out_a_deny() {
    let world = World::new().await;
    let both = [repository("a-one"), repository("a-two")];
    let statement = |effect: &str, resource: Value| json!({"effect": effect, "action": ["fs:*"], "resource": resource, "condition": {"IpAddress": {"SourceIp": ["10.0.0.0/8"]}}});
    let in_one_string = json!(json!(both).to_string());
    let written = [statement("allow", in_one_string.clone()), statement("deny", in_one_string)];
    world.add_user("ann", &written).await;
    for path in ["groups/Viewers/members/ann", "groups/Read/members/ann", "users/ann/policies/FSReadAll"] {
        world.provider.bare("PUT", &format!("/auth/{path}")).await.expect(201);
    }

    assert_eq!(world.provider.list("/auth/users/ann/policies", "name").await, ["FSReadAll", "ann"]);
    assert_eq!(world.provider.get("/auth/policies/ann").await.expect(200)["statement"], json!(written));
    let page =
        world.provider.get("/auth/users/ann/policies?after=&amount=1000&effective=true&prefix=").await.expect(200);
    let names = ["ACL(_-_)Read", "AuthManageOwnCredentials", "CatalogReadAll", "FSReadAll", "ann"];
    assert_eq!(column(&page["results"], "name"), names);
    let enforced = json!([written[0], statement("deny", json!(both[0])), statement("deny", json!(both[1]))]);
    assert_eq!(page["results"][4]["statement"], enforced);
    assert_eq!(
        world.provider.list("/auth/users/ann/policies?effective=true&amount=2&after=CatalogReadAll", "name").await,
        names[3..]
    );
}

#[tokio::test]
async fn a_token_id_is_claimed_once() {
    let World { provider, server: _server, .. } = World::new().await;
    let claim = |id| json!({"token_id": id, "expires_at": 4_000_000_000_i64});
    provider.post("/auth/tokenid/claim", claim("one")).await.expect(201);
    provider.post("/auth/tokenid/claim", claim("one")).await.fails(400, "already been claimed");
    provider.post("/auth/tokenid/claim", claim("two")).await.expect(201);
}

#[tokio::test]
async fn an_external_principal_belongs_to_one_user_and_goes_with_them() {
    let world = World::new().await;
    world.add_user("ann", &[]).await;
    let role = "arn:aws:iam::1:role/reader";
    let of = |user: &str| format!("/auth/users/{user}/external/principals?principalId={}", encode(role));
    let find = format!("/auth/external/principals?principalId={}", encode(role));
    world.provider.bare("POST", &of("ann")).await.expect(201);
    world.provider.bare("POST", &of(ADMIN)).await.fails(409, "already belongs");
    world.provider.delete(&of(ADMIN)).await.fails(404, "no external principal");

    let World { provider, server: _server, .. } = world.restart();
    assert_eq!(provider.get(&find).await.expect(200), json!({"id": role, "user_id": "ann"}));
    assert_eq!(provider.list("/auth/users/ann/external/principals/ls", "id").await, [role]);
    provider.delete("/auth/users/ann").await.expect(204);
    provider.post("/auth/users", json!({"username": "ann"})).await.expect(201);
    provider.get(&find).await.expect(404);
}
