//! What a change through the console does to those who are signed in, and what it answers when it cannot be made.

use crate::support::*;

const SAVE: (&str, &str) = ("step", "save");

async fn with_ann() -> (Server, Browser) {
    let server = Server::start().await;
    let admin = server.admin().await;
    admin.post("/new/user", &[("name", "ann")]).await.expect(303);
    admin.post("/users/ann/groups/add", &[("names", "Viewers"), SAVE]).await.expect(303);
    (server, admin)
}

async fn key_works(server: &Server, (id, secret): &(String, String)) -> bool {
    server.browser().post("/login?with=key", &[("access_key_id", id), ("secret_access_key", secret)]).await.status
        == 303
}

#[tokio::test]
async fn a_deleted_users_namesake_inherits_nothing() {
    let (mut server, admin) = with_ann().await;
    admin.post("/users/ann/policies/attach", &[("names", "AuthFullAccess"), SAVE]).await.expect(303);
    let key = admin.create_key("ann").await;
    let mut ann = server.sign_in_with_key(&key.0, &key.1).await;
    admin
        .post("/users/ann/delete", &[("confirm", "Ann"), SAVE])
        .await
        .expect(400)
        .says("1 access key, 1 group membership and 1 policy attachment");
    admin.post("/users/ann/delete", &[("confirm", "ann"), SAVE]).await.expect(303);
    admin.post("/new/user", &[("name", "ann")]).await.expect(303);
    for _ in 0..2 {
        assert!(!ann.is_signed_in().await && !key_works(&server, &key).await);
        server.admin().await.get("/users/ann").await.says("No access yet");
        server.restart();
        ann.origin = server.url.clone();
    }
}

#[tokio::test]
async fn the_last_administrator_cannot_be_removed() {
    let server = Server::start().await;
    let admin = server.admin().await;
    let deny = r#"{"statement": [{"effect": "deny", "action": "auth:*", "resource": "*"}]}"#;
    admin.post("/new/policy", &[("name", "Deny"), ("document", deny)]).await.expect(303);
    let before = server.database.audit_log().await;
    for (path, field) in [
        ("/users/admin/delete", ("confirm", "admin")),
        ("/users/admin/disable", SAVE),
        ("/groups/Admins/members/admin/remove", SAVE),
        ("/groups/Admins/delete", ("confirm", "Admins")),
        ("/groups/Admins/policies/AuthFullAccess/detach", SAVE),
        ("/users/admin/policies/attach", ("names", "Deny")),
    ] {
        admin.post(path, &[field, SAVE]).await.expect(409).says("administrator");
    }
    assert_eq!(server.database.audit_log().await, before);
}

#[tokio::test]
async fn revoking_a_key_ends_only_its_own_sessions() {
    let (server, admin) = with_ann().await;
    let (first, second) = (admin.create_key("ann").await, admin.create_key("ann").await);
    let (on_first, on_second) =
        (server.sign_in_with_key(&first.0, &first.1).await, server.sign_in_with_key(&second.0, &second.1).await);
    on_second.post(&format!("/users/ann/keys/{}/revoke", first.0), &[]).await.expect(303);
    assert_eq!((on_first.is_signed_in().await, key_works(&server, &first).await), (false, false));
    assert_eq!((on_second.is_signed_in().await, key_works(&server, &second).await), (true, true));
}

#[tokio::test]
async fn disabling_stops_a_user_and_enabling_brings_back_only_the_keys() {
    let (server, admin) = with_ann().await;
    let key = admin.create_key("ann").await;
    let ann = server.sign_in_with_key(&key.0, &key.1).await;
    admin.post("/users/ann/disable", &[SAVE]).await.expect(303);
    assert_eq!((ann.is_signed_in().await, key_works(&server, &key).await), (false, false));
    admin.post("/users/ann/enable", &[SAVE]).await.expect(303);
    assert_eq!((ann.is_signed_in().await, key_works(&server, &key).await), (false, true));
}

#[tokio::test]
async fn own_keys_means_only_ones_own() {
    let (server, admin) = with_ann().await;
    admin.post("/new/user", &[("name", "anna")]).await.expect(303);
    let key = admin.create_key("ann").await;
    let ann = server.sign_in_with_key(&key.0, &key.1).await;
    for (user, status) in [("ann", 200), ("anna", 403), (ADMIN, 403)] {
        ann.post(&format!("/users/{user}/keys/new"), &[("expires", "never")]).await.expect(status);
    }
    ann.post(&format!("/users/ann/keys/{ADMIN_KEY_ID}/revoke"), &[]).await.expect(404);
}

#[tokio::test]
async fn one_administrative_action_is_no_way_up_unless_the_guard_is_off() {
    let rights = r#"{"statement": [{"effect": "allow", "action": ["auth:AddGroupMember", "auth:AttachPolicy"], "resource": "*"}]}"#;
    for (guard, status) in [("on", 403), ("off", 303)] {
        let server = Server::start_with(&[("WEIR_ESCALATION_GUARD", guard)]).await;
        let admin = server.admin().await;
        admin.post("/new/user", &[("name", "ann")]).await.expect(303);
        admin.post("/new/policy", &[("name", "Rights"), ("document", rights)]).await.expect(303);
        admin.post("/users/ann/policies/attach", &[("names", "Rights"), SAVE]).await.expect(303);
        let key = admin.create_key("ann").await;
        let ann = server.sign_in_with_key(&key.0, &key.1).await;
        for (path, name) in [("/groups/Admins/members/add", "ann"), ("/users/ann/policies/attach", "AuthFullAccess")] {
            let answer = ann.post(path, &[("names", name), SAVE]).await.expect(status);
            assert_eq!(answer.body.contains("access that you lack"), guard == "on");
        }
    }
}

#[tokio::test]
async fn sending_a_key_form_twice_makes_one_key() {
    let (_server, admin) = with_ann().await;
    let request = admin.get("/users/ann/keys/new").await.between(r#"name="request" value=""#, "\"");
    let form = [("expires", "30"), ("request", request.as_str())];
    let secret = admin.post("/users/ann/keys/new", &form).await.expect(200).between("aws_secret_access_key = ", "\n");
    assert!(!admin.post("/users/ann/keys/new", &form).await.expect(409).body.contains(&secret));
    let keys = admin.get("/users/ann/keys").await.says("in 30 days");
    assert_eq!((keys.body.matches("<code>AKIA").count(), keys.body.contains(&secret)), (1, false));
}

#[tokio::test]
async fn a_level_that_changed_meanwhile_is_not_overwritten() {
    let (_server, admin) = with_ann().await;
    let set = |level| [("level", level), ("scope", "chosen"), ("repositories", "sales"), ("seen", "no level"), SAVE];
    admin.post("/groups/Viewers/level", &set("Admin")).await.expect(400).says("cannot be limited");
    admin.post("/groups/Viewers/level", &set("Read")).await.expect(303);
    admin.post("/groups/Viewers/level", &set("Write")).await.expect(409).says("changed this group to Read on sales");
}

#[tokio::test]
async fn a_policy_document_stays_text_in_its_editor() {
    let server = Server::start().await;
    let form = [("name", "\"><b>"), ("document", "</textarea><b>&amp;")];
    let page =
        server.admin().await.post("/new/policy", &form).await.expect(400).says("&lt;/textarea&gt;&lt;b&gt;&amp;amp;");
    assert!(!page.body.contains("\"><b>") && page.body.matches("</textarea>").count() == 1, "{}", page.main());
}
