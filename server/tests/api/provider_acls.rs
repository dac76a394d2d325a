//! How lakeFS's ACL policies meet Weir's levels and scopes.

use serde_json::{Value, json};

use crate::client::*;

fn acl_policy(group: &str, level: &str) -> Value {
    json!({"name": format!("ACL(_-_){group}"), "acl": level, "creation_date": 1, "statement": [allow("fs:*", "*")]})
}

/// The calls that lakeFS makes when someone chooses a level there.
async fn choose_level(provider: &Client, group: &str, level: &str) {
    let (policy, attached) = (format!("ACL%2528_-_%2529{group}"), format!("/auth/groups/{group}/policies"));
    let updated = provider.put(&format!("/auth/policies/{policy}"), acl_policy(group, level)).await;
    let written = match updated.status {
        404 => provider.post("/auth/policies", acl_policy(group, level)).await.expect(201),
        _ => updated.expect(200),
    };
    assert_eq!(written["acl"], level);
    let held = provider.list(&format!("{attached}?amount=-1"), "name").await;
    provider.bare("PUT", &format!("{attached}/{policy}")).await.expect(201);
    for other in held.iter().filter(|name| **name != written["name"]) {
        provider.delete(&format!("{attached}/{other}")).await.expect(204);
    }
}

#[tokio::test]
async fn a_level_chosen_in_lakefs_keeps_the_scope() {
    let world = World::new().await;
    world.add_user("ann", &[]).await;
    world.add_group("team", json!({"permission": "Read", "repositories": ["sales"]}), &["ann"]).await;
    world.lakefs.bare("PUT", "/auth/groups/team/policies/FSReadAll").await.expect(201);

    choose_level(&world.provider, "team", "Write").await;
    let acl = world.lakefs.get("/auth/groups/team/acl").await.expect(200);
    assert_eq!(acl, json!({"permission": "Write", "all_repositories": false, "repositories": ["sales"]}));
    assert_eq!(world.provider.list("/auth/groups/team/policies?amount=2", "acl").await, ["Write"]);
    assert!(world.allows("ann", "fs:WriteObject", &repository("sales/object/a")).await);
    assert!(!world.allows("ann", "fs:ReadObject", &repository("other/object/a")).await);
    assert!(!world.allows("ann", "fs:DeleteRepository", &repository("sales")).await);

    let sent = world.provider.get("/auth/users/ann/policies?effective=true").await.expect(200);
    assert_eq!(
        sent["results"][0]["statement"][0]["resource"],
        json!([repository("sales"), repository("sales/*")]).to_string()
    );
}

#[tokio::test]
async fn a_first_level_holds_everywhere_and_can_be_taken_away() {
    let world = World::new().await;
    world.provider.post("/auth/groups", json!({"id": "team"})).await.expect(201);
    for removal in ["/auth/policies/ACL(_-_)team", "/auth/groups/team/policies/ACL(_-_)team"] {
        choose_level(&world.provider, "team", "Super").await;
        assert_eq!(world.lakefs.get("/auth/groups/team/acl").await.expect(200)["all_repositories"], true);
        world.provider.delete(removal).await.expect(204);
        assert_eq!(world.lakefs.get("/auth/groups/team/acl").await.expect(200), json!({"permission": ""}));
        world.provider.delete(removal).await.expect(404);
    }
}

#[tokio::test]
async fn the_administrators_group_can_move_to_a_level() {
    let world = World::new().await;
    choose_level(&world.provider, "Admins", "Admin").await;
    assert_eq!(world.lakefs.list("/auth/groups/Admins/policies", "id").await, ["ACL(_-_)Admins"]);
    world.provider.put("/auth/policies/ACL(_-_)Admins", acl_policy("Admins", "Read")).await.fails(409, "nobody");
}

#[tokio::test]
async fn an_acl_policy_is_nothing_but_its_own_group_s_level() {
    let world = World::new().await;
    world.add_group("team", json!({"permission": "Read"}), &[]).await;
    let (provider, before) = (&world.provider, world.revision().await);
    provider.post("/auth/policies", acl_policy("typo", "Read")).await.fails(404, "no group");
    provider.post("/auth/policies", acl_policy("team", "Admin")).await.fails(409, "another level");
    provider.put("/auth/policies/ACL(_-_)team", acl_policy("team", "")).await.fails(400, "set the group's level");
    provider.put("/auth/policies/ACL(_-_)team", acl_policy("team", "Owner")).await.fails(400, "not a level");
    provider.put("/auth/policies/ACL(_-_)Read", acl_policy("Read", "Admin")).await.fails(409, "built-in");
    provider.put("/auth/policies/FSReadAll", acl_policy("team", "Admin")).await.fails(400, "another policy");
    provider
        .post("/auth/policies", json!({"name": "Plain", "acl": "Read", "statement": []}))
        .await
        .fails(400, "only a policy");
    provider.bare("PUT", "/auth/groups/Viewers/policies/ACL(_-_)team").await.expect(404);
    provider.bare("PUT", "/auth/users/admin/policies/ACL(_-_)team").await.expect(404);
    assert_eq!(world.revision().await, before);
}
