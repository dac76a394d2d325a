//! What has broken other access-control systems, tried through each API that can reach it.

use serde_json::{Value, json};

use crate::client::*;

/// lakeFS's two APIs, with the field that names a user on each.
fn both(world: &World) -> [(&Client, &'static str); 2] {
    [(&world.lakefs, "id"), (&world.provider, "username")]
}

fn policy(name: &str, statement: Value) -> Value {
    json!({"id": name, "name": name, "statement": [statement]})
}

#[tokio::test]
async fn a_namesake_inherits_nothing() {
    let world = World::new().await;
    let mut old_keys = Vec::new();
    for (client, field) in both(&world) {
        let old = world.add_user(field, &[allow("fs:*", "*")]).await;
        client.bare("PUT", &format!("/auth/groups/Viewers/members/{field}")).await.expect(201);
        client.delete(&format!("/auth/users/{field}")).await.expect(204);
        client.post("/auth/users", json!({field: field})).await.expect(201);
        assert!(!old.is_accepted().await && !world.allows(field, "fs:ReadConfig", "*").await);
        old_keys.push((field, old.credentials));
    }
    let world = world.restart();
    for (name, key) in old_keys {
        assert!(!world.lakefs.with(key).is_accepted().await);
        for part in ["groups", "policies?effective=true", "credentials"] {
            assert!(world.provider.list(&format!("/auth/users/{name}/{part}"), "").await.is_empty());
        }
    }
}

#[tokio::test]
async fn the_last_administrator_stays() {
    let world = World::new().await;
    world.lakefs.post("/auth/policies", policy("NoAuth", deny("auth:*", "*"))).await.expect(201);
    let before = world.revision().await;
    for (client, _) in both(&world) {
        for (method, path) in [
            ("DELETE", "/auth/users/admin"),
            ("DELETE", "/auth/groups/Admins/members/admin"),
            ("DELETE", "/auth/groups/Admins"),
            ("DELETE", "/auth/groups/Admins/policies/AuthFullAccess"),
            ("PUT", "/auth/users/admin/policies/NoAuth"),
        ] {
            client.bare(method, path).await.fails(409, "would leave nobody");
        }
    }
    world.weir.put("/users/admin/disabled", json!({"disabled": true})).await.fails(409, "would leave nobody");
    world.weir.post("/groups/Admins/policies", json!({"names": ["NoAuth"]})).await.fails(409, "would leave nobody");
    assert_eq!(world.revision().await, before);
}

#[tokio::test]
async fn paging_gives_each_entry_once_and_in_order() {
    let world = World::new().await;
    let names: Vec<_> = (0..300).map(|number| format!("g{number:03}")).collect();
    for name in names.iter().rev() {
        world.provider.post("/auth/groups", json!({"id": name})).await.expect(201);
    }
    let (paged, own) = (("/auth/groups", "/results", "/pagination/next_offset"), ("/groups", "/items", "/next"));
    for (client, (path, items, next)) in [(&world.lakefs, paged), (&world.provider, paged), (&world.weir, own)] {
        for (prefix, built_in, expected) in [("", 8, &names[..]), ("g1", 0, &names[100..200])] {
            let (mut seen, mut after) = (Vec::new(), Some(String::new()));
            while let Some(cursor) = after {
                let page = client.get(&format!("{path}?prefix={prefix}&after={cursor}&amount=50")).await.expect(200);
                seen.extend(column(page.pointer(items).unwrap(), "name"));
                after = page.pointer(next).unwrap().as_str().filter(|next| !next.is_empty()).map(str::to_owned);
            }
            assert_eq!(seen[built_in..], *expected);
        }
    }
    for amount in [0, -1] {
        assert_eq!(world.lakefs.list(&format!("/auth/groups?amount={amount}"), "id").await.len(), 100);
        assert_eq!(world.provider.list(&format!("/auth/groups?amount={amount}"), "id").await.len(), 308);
    }
}

#[tokio::test]
async fn a_prefix_and_a_cursor_work_together() {
    let world = World::new().await;
    for name in ["u1", "u2", "u3", "v1"] {
        world.lakefs.post("/auth/users", json!({"id": name})).await.expect(201);
    }
    for (client, field) in both(&world) {
        let page = client.get("/auth/users?prefix=u&after=u1&amount=2").await.expect(200);
        assert_eq!(column(&page["results"], field), ["u2", "u3"]);
        assert_eq!(
            page["pagination"],
            json!({"has_more": false, "next_offset": "", "results": 2, "max_per_page": 1000})
        );
    }
}

#[tokio::test]
async fn an_edit_keeps_attachments_creation_date_and_description() {
    let world = World::new().await;
    let new = json!({"name": "Docs", "description": "Kept", "statement": [allow("fs:ReadConfig", "*")]});
    let created = world.weir.post("/policies", new).await.expect(201);
    world.weir.post("/groups/Viewers/policies", json!({"names": ["Docs"]})).await.expect(200);
    for ((client, _), action) in both(&world).into_iter().zip(["fs:ReadTag", "fs:ReadBranch"]) {
        let mut edit = policy("Docs", allow(action, "*"));
        edit["creation_date"] = json!(1);
        assert_eq!(client.put("/auth/policies/Docs", edit).await.expect(200)["creation_date"], created["created_at"]);
        client.post("/auth/policies", policy("Docs", allow("auth:*", "*"))).await.fails(409, "already exists");
        let stored = world.weir.get("/policies/Docs").await.expect(200);
        assert_eq!((&stored["description"], &stored["statement"]), (&json!("Kept"), &json!([allow(action, "*")])));
        assert_eq!(world.weir.list("/policies/Docs/groups", "name").await, ["Viewers"]);
    }
    let stale = json!({"description": "", "statement": [allow("fs:*", "*")], "revision": created["revision"]});
    world.weir.put("/policies/Docs", stale).await.fails(409, "someone else changed");
}

#[tokio::test]
async fn only_stars_and_question_marks_are_special() {
    let world = World::new().await;
    let patterns =
        ["a.b", "a[", "a|b", "a*a*a*a*z"].map(|key| allow("fs:ReadObject", &repository(&format!("r/object/{key}"))));
    world.add_user("ann", &patterns).await;
    let long = "a".repeat(2000);
    for (key, expected) in [("a.b", true), ("a[", true), ("a|b", true), ("axb", false), ("a", false), (&long, false)] {
        assert_eq!(
            world.allows("ann", "fs:ReadObject", &repository(&format!("r/object/{key}"))).await,
            expected,
            "{key}"
        );
    }
}

#[tokio::test]
async fn a_scope_covers_its_repository_and_never_grows() {
    let world = World::new().await;
    let ann = world.add_user("ann", &[]).await.on(WEIR);
    world.add_group("team", json!({"permission": "Read", "repositories": ["sales"]}), &["ann"]).await;
    world.weir.post("/repositories", json!({"names": ["sales", "sales-eu"]})).await.expect(200);
    for action in ["fs:ReadRepository", "fs:ListObjects", "fs:ListRepositories"] {
        assert!(world.allows("ann", action, &repository("sales")).await);
        assert!(!world.allows("ann", action, &repository("sales-eu")).await);
    }
    assert!(world.allows("ann", "fs:ReadConfig", "*").await);
    assert_eq!(ann.list("/repositories", "name").await, ["sales"]);

    world.lakefs.post("/auth/groups/team/acl", json!({"permission": "Read", "repositories": []})).await.expect(201);
    assert!(!world.allows("ann", "fs:ReadRepository", &repository("sales")).await);
    assert!(ann.list("/repositories", "name").await.is_empty());
}

#[tokio::test]
async fn nobody_gives_themselves_more() {
    let world = World::new().await;
    let actions =
        ["auth:AddGroupMember", "auth:AttachPolicy", "auth:CreateUserExternalPrincipal", "auth:ManageProviderTokens"];
    let ann = world.add_user("ann", &actions.map(|action| allow(action, "*"))).await;
    let before = world.revision().await;
    ann.bare("PUT", "/auth/groups/Admins/members/ann").await.fails(401, "insufficient permissions");
    ann.bare("PUT", "/auth/users/ann/policies/AuthFullAccess").await.fails(401, "insufficient permissions");
    ann.bare("POST", "/auth/users/admin/external/principals?principalId=hers")
        .await
        .fails(401, "insufficient permissions");
    ann.on(WEIR).post("/groups/Admins/members", json!({"names": ["ann"]})).await.expect(403);
    ann.on(WEIR).post("/provider-tokens", json!({"name": "hers"})).await.fails(403, "auth:GrantAnyAccess");
    assert_eq!(world.revision().await, before);
}

#[tokio::test]
async fn one_s_own_keys_are_only_one_s_own() {
    let world = World::new().await;
    let (bob, _) = (world.add_user("bob", &[]).await, world.add_user("bobby", &[]).await);
    world.lakefs.bare("PUT", "/auth/users/bob/policies/AuthManageOwnCredentials").await.expect(201);
    for (user, status) in [("bob", 201), ("bobby", 401), ("admin", 401)] {
        bob.bare("POST", &format!("/auth/users/{user}/credentials")).await.expect(status);
    }
    bob.delete(&format!("/auth/users/bob/credentials/{ADMIN_KEY_ID}")).await.expect(404);
}

#[tokio::test]
async fn awkward_names_work_and_unsafe_ones_are_refused() {
    let world = World::new().await;
    for ((client, field), times_encoded) in both(&world).into_iter().flat_map(|api| [(api, 1), (api, 2)]) {
        for name in ["a+b@example.com", "Zoë Ng", "<b>x", "=1+1", "o'neil"] {
            let in_path = if times_encoded == 1 { encode(name) } else { encode(&encode(name)) }.replace("%2B", "+");
            client.post("/auth/users", json!({field: name})).await.expect(201);
            assert_eq!(client.get(&format!("/auth/users/{in_path}")).await.expect(200)[field], name);
            assert_eq!(world.weir.get(&format!("/users/{}", encode(name))).await.expect(200)["name"], name);
            client.bare("PUT", &format!("/auth/groups/Read/members/{in_path}")).await.expect(201);
            assert!(world.allows(name, "fs:ReadConfig", "*").await);
            client.delete(&format!("/auth/users/{in_path}")).await.expect(204);
        }
        for name in ["50%", "x/y", "*", "..", ""] {
            client.post("/auth/users", json!({field: name})).await.fails(400, "a name cannot");
            world.weir.post("/users", json!({"name": name})).await.fails(400, "a name cannot");
        }
    }
}
