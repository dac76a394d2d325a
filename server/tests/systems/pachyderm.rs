use serde_json::{Value, json};

use crate::support::caller::*;

pub const CLUSTER: &str = "arn:weir:pachyderm:::cluster";
pub const SURVEY: &str = "arn:weir:pachyderm:::cluster/project/survey";
pub const TIDES: &str = "arn:weir:pachyderm:::cluster/project/survey/repo/tides";
const WINDS: &str = "arn:weir:pachyderm:::cluster/project/survey/repo/winds";
const ELSEWHERE: &str = "arn:weir:pachyderm:::cluster/project/survey2/repo/tides";

const READER: &str = "REPO_READ REPO_INSPECT_COMMIT REPO_LIST_COMMIT REPO_LIST_BRANCH REPO_LIST_FILE REPO_INSPECT_FILE \
                      REPO_ADD_PIPELINE_READER REPO_REMOVE_PIPELINE_READER PIPELINE_LIST_JOB";
const WRITER: &str = "REPO_WRITE REPO_DELETE_COMMIT REPO_CREATE_BRANCH REPO_DELETE_BRANCH REPO_ADD_PIPELINE_WRITER";
const OWNER: &str = "REPO_MODIFY_BINDINGS REPO_DELETE";
const CLUSTER_ADMINS_OWN: &str = "CLUSTER_MODIFY_BINDINGS CLUSTER_GET_BINDINGS CLUSTER_AUTH_ACTIVATE CLUSTER_AUTH_DEACTIVATE \
    CLUSTER_AUTH_GET_CONFIG CLUSTER_AUTH_SET_CONFIG CLUSTER_AUTH_MODIFY_GROUP_MEMBERS CLUSTER_AUTH_GET_GROUPS \
    CLUSTER_AUTH_GET_GROUP_USERS CLUSTER_AUTH_EXTRACT_TOKENS CLUSTER_AUTH_RESTORE_TOKEN CLUSTER_AUTH_ROTATE_ROOT_TOKEN \
    CLUSTER_AUTH_DELETE_EXPIRED_TOKENS CLUSTER_AUTH_GET_PERMISSIONS_FOR_PRINCIPAL CLUSTER_AUTH_REVOKE_USER_TOKENS \
    CLUSTER_ENTERPRISE_ACTIVATE CLUSTER_ENTERPRISE_HEARTBEAT CLUSTER_ENTERPRISE_GET_CODE CLUSTER_ENTERPRISE_DEACTIVATE \
    CLUSTER_DELETE_ALL CLUSTER_ENTERPRISE_PAUSE \
    CLUSTER_SET_DEFAULTS CLUSTER_EDIT_CLUSTER_METADATA CLUSTER_SNAPSHOTTER CLUSTER_RESTART_PACHYDERM";

async fn without_the_default(users: &[&str]) -> Weir {
    let weir = Weir::with_users(users).await;
    weir.revoke(&column(&weir.get("/grants?holder=everyone").await, "id")[0]).await.expect(204);
    weir
}

#[tokio::test]
async fn each_role_gives_exactly_its_permissions_and_cluster_admin_all() {
    let weir = without_the_default(&[]).await;
    let on_cluster =
        |prefix: &str, names: &str| names.split(' ').map(|name| format!("CLUSTER_{prefix}{name} ")).collect::<String>();
    let mut roles = vec![
        ("repoReader", READER.to_owned()),
        ("repoWriter", format!("{READER} {WRITER}")),
        ("repoOwner", format!("{READER} {WRITER} {OWNER}")),
        ("projectViewer", "PROJECT_LIST_REPO".into()),
        ("projectWriter", "PROJECT_LIST_REPO PROJECT_CREATE_REPO".into()),
        (
            "projectOwner",
            format!(
                "{READER} {WRITER} {OWNER} PROJECT_LIST_REPO PROJECT_CREATE_REPO PROJECT_DELETE PROJECT_MODIFY_BINDINGS PROJECT_SET_DEFAULTS"
            ),
        ),
        ("projectCreator", "PROJECT_CREATE".into()),
        (
            "oidcAppAdmin",
            on_cluster(
                "IDENTITY_",
                "DELETE_OIDC_CLIENT CREATE_OIDC_CLIENT UPDATE_OIDC_CLIENT LIST_OIDC_CLIENTS GET_OIDC_CLIENT",
            ),
        ),
        ("idpAdmin", on_cluster("IDENTITY_", "CREATE_IDP UPDATE_IDP LIST_IDPS GET_IDP DELETE_IDP")),
        ("secretAdmin", "CLUSTER_CREATE_SECRET CLUSTER_LIST_SECRETS SECRET_INSPECT SECRET_DELETE".into()),
        ("identityAdmin", on_cluster("IDENTITY_", "SET_CONFIG GET_CONFIG")),
        (
            "licenseAdmin",
            on_cluster("LICENSE_", "ACTIVATE GET_CODE ADD_CLUSTER UPDATE_CLUSTER DELETE_CLUSTER LIST_CLUSTERS"),
        ),
        ("debugger", on_cluster("", "DEBUG_DUMP GET_PACHD_LOGS GET_LOKI_LOGS")),
        ("robotUser", "CLUSTER_AUTH_GET_ROBOT_TOKEN".into()),
        ("pachdLogReader", "CLUSTER_GET_PACHD_LOGS".into()),
        ("lokiLogReader", "CLUSTER_GET_LOKI_LOGS".into()),
        ("jobAdmin", "JOB_SKIP_CTX".into()),
    ];
    let all = roles.iter().fold(CLUSTER_ADMINS_OWN.to_owned(), |all, (_, permissions)| format!("{all} {permissions}"));
    assert_eq!(set(&all).len(), 74);
    roles.push(("clusterAdmin", all));
    assert_eq!(column(&weir.get("/catalogs/pachyderm/roles").await, "id").len(), roles.len());
    for (role, permissions) in roles {
        weir.add_user(role).await;
        weir.grant(&format!("user:{role}"), &format!("pachyderm:{role}"), CLUSTER).await;
        for resource in [CLUSTER, TIDES] {
            assert_eq!(weir.allowed(role, "pachyderm", resource).await, set(&permissions), "{role} on {resource}");
        }
    }
}

#[tokio::test]
async fn everyone_may_list_and_create_repos_until_that_grant_is_removed() {
    let weir = Weir::with_users(&["ann"]).await;
    assert_eq!(weir.allowed("ann", "pachyderm", SURVEY).await, set("PROJECT_LIST_REPO PROJECT_CREATE_REPO"));
    assert!(!weir.may("ghost", "pachyderm:PROJECT_LIST_REPO", SURVEY).await);
    let default = weir.get("/grants?holder=everyone").await;
    assert_eq!(
        (column(&default, "role"), column(&default, "scope")),
        (vec!["pachyderm:projectWriter".into()], vec![CLUSTER.into()])
    );
    weir.revoke(&column(&default, "id")[0]).await.expect(204);
    for enabled in [false, true] {
        weir.send("PUT", "/catalogs/pachyderm", json!({"enabled": enabled})).await.expect(200);
    }
    assert_eq!(weir.allowed("ann", "pachyderm", SURVEY).await, set(""));
}

#[tokio::test]
async fn grants_flow_down_add_up_and_never_flow_up_or_sideways() {
    let weir = without_the_default(&["ann"]).await;
    weir.add_group("field", &["ann"]).await;
    weir.grant("group:field", "pachyderm:repoReader", SURVEY).await;
    weir.grant("user:ann", "pachyderm:repoWriter", TIDES).await;
    for (resource, expected) in [
        (TIDES, format!("{READER} {WRITER}")),
        (&format!("{TIDES}2"), READER.into()),
        (WINDS, READER.into()),
        (ELSEWHERE, String::new()),
        (CLUSTER, String::new()),
    ] {
        assert_eq!(weir.allowed("ann", "pachyderm", resource).await, set(&expected), "{resource}");
    }
    let ann = weir.key_for("ann").await;
    weir.send("POST", "/resources", json!({"arn": ELSEWHERE})).await.expect(201);
    assert_eq!(ann.tree("pachyderm").await, [CLUSTER, SURVEY, TIDES]);
    assert_eq!(
        ann.get("/catalogs/pachyderm/resources").await["items"][2]["own_access"],
        json!(["repoReader", "repoWriter"])
    );
}

#[tokio::test]
async fn an_owner_manages_access_to_her_resource_and_only_to_it() {
    // Turning the guard off is for lakeFS, and must not set owners loose.
    for guard in ["on", "off"] {
        let weir = Weir::start(&["ann", "bob", "cy"], &[("WEIR_ESCALATION_GUARD", guard)]).await;
        weir.grant("user:ann", "pachyderm:repoOwner", TIDES).await;
        let inherited = weir.grant("user:cy", "pachyderm:projectOwner", SURVEY).await;
        let (ann, bob, cy) = (weir.key_for("ann").await, weir.key_for("bob").await, weir.key_for("cy").await);

        let given = ann.grant("user:bob", "pachyderm:repoWriter", TIDES).await;
        assert!(weir.may("bob", "pachyderm:REPO_WRITE", TIDES).await);
        for scope in [WINDS, SURVEY, CLUSTER] {
            ann.try_grant("user:bob", "pachyderm:repoReader", scope).await.expect(403).says("_MODIFY_BINDINGS");
        }
        ann.revoke(&inherited).await.expect(403);
        bob.try_grant("user:bob", "pachyderm:repoOwner", TIDES).await.expect(403);
        assert_eq!(
            column(&ann.get(&format!("/grants?resource={TIDES}")).await, "holder"),
            ["user:ann", "user:bob", "user:cy", "everyone"]
        );
        assert_eq!(column(&bob.get(&format!("/grants?resource={TIDES}")).await, "holder"), ["user:bob", "everyone"]);
        ann.revoke(&given).await.expect(204);
        assert!(!weir.may("bob", "pachyderm:REPO_READ", TIDES).await);

        cy.grant("user:bob", "pachyderm:repoOwner", WINDS).await;
        cy.try_grant("user:bob", "pachyderm:repoReader", ELSEWHERE).await.expect(403);
        weir.attach(
            "cy",
            "NotTides",
            json!({"effect": "deny", "action": "pachyderm:REPO_MODIFY_BINDINGS", "resource": TIDES}),
        )
        .await;
        cy.try_grant("user:bob", "pachyderm:repoReader", TIDES).await.expect(403).says("denies");

        weir.try_role("pachyderm:gatekeeper", json!([{"action": "REPO_MODIFY_BINDINGS"}])).await.expect(201);
        weir.grant("user:bob", "pachyderm:gatekeeper", ELSEWHERE).await;
        bob.try_grant("user:bob", "pachyderm:repoReader", ELSEWHERE).await.expect(403).says("access that you lack");
    }
}

#[tokio::test]
async fn the_roles_for_a_permission_are_the_same_everywhere() {
    let weir = Weir::with_users(&[]).await;
    weir.send("POST", "/roles", json!({"id": "pachyderm:loader", "includes": ["repoWriter"]})).await.expect(201);
    let expected =
        ["clusterAdmin", "loader", "projectOwner", "repoOwner", "repoWriter"].map(|role| format!("pachyderm:{role}"));
    assert_eq!(weir.get("/permissions/pachyderm:REPO_WRITE/roles").await["items"], json!(expected));
    let printed = weir.server.run(&["roles-for-permission", "REPO_WRITE"]);
    assert_eq!(String::from_utf8(printed.stdout).unwrap(), expected.join("\n") + "\n");
    assert_eq!(weir.server.run(&["roles-for-permission", "REPO_WRIT"]).status.code(), Some(2));
    weir.send("GET", "/permissions/REPO_WRIT/roles", Value::Null).await.expect(400);
    assert_eq!(
        weir.get("/permissions/fs:DeleteRepository/roles").await["items"],
        json!(["lakefs:Super", "lakefs:Admin"])
    );
}
