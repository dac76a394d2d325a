//! Every operation against what it must require and record. The table is written from lakeFS's list of permissions.

use std::{collections::BTreeSet, pin::Pin};

use serde_json::json;
use weir_model::{Context, Level, Request};
use weir_service::{Actor, Error, KeyDetails, PolicySet, Profile, Refusal, Result, Subject};

use crate::support::*;

type Running = Pin<Box<dyn Future<Output = Result<()>> + Send>>;

struct Operation {
    call: &'static str,
    needs: Vec<(String, String)>,
    /// Empty for a read.
    audit: &'static str,
    run: fn(Actor, KeyIds) -> Running,
}

#[derive(Clone)]
struct KeyIds {
    active: String,
    inactive: String,
}

fn need(action: &str, path: &str) -> (String, String) {
    (format!("auth:{action}"), if path == "*" { path.into() } else { format!("arn:lakefs:auth:::{path}") })
}

macro_rules! operations {
    (|$actor:ident, $keys:ident| $($call:expr => $($action:ident $path:literal),+ => $audit:literal;)*) => {
        vec![$(Operation {
            call: stringify!($call),
            needs: vec![$(need(stringify!($action), $path)),+],
            audit: $audit,
            run: |$actor, $keys| Box::pin(async move { _ = &$keys; $call.map(drop) }),
        }),*]
    };
}

fn operations() -> Vec<Operation> {
    operations! { |actor, keys|
        actor.list_users(&all()) => ListUsers "*" => "";
        actor.list_user_summaries(&all()).await => ListUsers "*" => "";
        actor.user_summary("ann").await => ReadUser "user/ann" => "";
        actor.access_of("ann") => ReadUser "user/ann" => "";
        actor.list_groups_of("ann", &all()) => ReadUser "user/ann" => "";
        actor.list_attached(&user("ann"), &all()) => ReadUser "user/ann" => "";
        actor.user_footprint("ann") => DeleteUser "user/ann" => "";
        actor.list_keys("ann", &all()).await => ListCredentials "user/ann" => "";
        actor.key("ann", &keys.active) => ReadCredentials "user/ann" => "";
        actor.user_activity("ann").await => ReadUser "user/ann" => "";
        actor.key_activity("ann", &keys.active).await => ReadUser "user/ann", ListCredentials "user/ann" => "";
        actor.list_groups(&all()) => ListGroups "*" => "";
        actor.group("team") => ReadGroup "group/team" => "";
        actor.list_members("team", &all()) => ReadGroup "group/team" => "";
        actor.list_attached(&group("team"), &all()) => ReadGroup "group/team" => "";
        actor.list_policies(&all()) => ListPolicies "*" => "";
        actor.policy("FSReadAll") => ReadPolicy "policy/FSReadAll" => "";
        actor.list_groups_holding("FSReadAll", &all()) => ReadPolicy "policy/FSReadAll" => "";
        actor.list_users_holding("FSReadAll", &all()) => ReadPolicy "policy/FSReadAll" => "";

        actor.list_policy_versions("FSReadAll", None, 1).await => ReadPolicy "policy/FSReadAll" => "";
        actor.explain("ann", &Request { action: "fs:ReadConfig", resource: "*", context: &Context::default() })
            => ReadUser "user/ann" => "";
        actor.decider().and_then(|decider| decider.may_ask_about("ann")) => CheckAccess "user/ann" => "";
        actor.decide_call("ann".into(), Vec::new(), Context::default()).await => CheckAccess "user/ann" => "";
        actor.explain_call("ann".into(), Vec::new(), Context::default()).await => ReadUser "user/ann" => "";
        actor.lakefs_policy("ACL(_-_)Read") => ReadPolicy "policy/ACL(_-_)Read" => "";
        actor.list_lakefs_policies(PolicySet::Effective("ann"), &all()) => ReadUser "user/ann" => "";
        actor.list_lakefs_policies(PolicySet::OfGroup("team"), &all()) => ReadGroup "group/team" => "";
        actor.list_principals("ann", &all()) => ReadUser "user/ann" => "";
        actor.list_provider_tokens().await => ManageProviderTokens "*" => "";
        actor.reach_csv("ann") => ReadUser "user/ann" => "";
        actor.who_can(Subject::Users, "sales", &all()).await => ListUsers "*" => "";
        actor.who_can_csv(Subject::Groups, "sales").await => ListGroups "*" => "";
        actor.matrix(&all(), &all()).await => ListGroups "*" => "";
        actor.matrix_csv().await => ListGroups "*" => "";
        actor.holdings_of("ann").await => ReadUser "user/ann" => "";
        actor.export_reach("ann").await => ReadUser "user/ann" => "";
        actor.export_who_can(Subject::Users, "sales").await => ListUsers "*" => "";
        actor.export_matrix().await => ListGroups "*" => "";
        actor.findings().await => ListUsers "*" => "";
        actor.first_steps() => ListUsers "*" => "";

        actor.create_user("bob", &Profile::default()).await => CreateUser "user/bob" => "create user bob";
        actor.edit_user("ann", &Profile::default()).await => CreateUser "user/ann" => "edit user ann";
        actor.set_user_disabled("bob", true).await => DeleteUser "user/bob" => "disable user bob";
        actor.set_user_disabled("bob", false).await
            => DeleteUser "user/bob", CreateUser "user/bob" => "enable user bob";
        actor.create_link("bob").await => CreateCredentials "user/bob" => "create-link user bob";

        actor.create_key("ann", &KeyDetails::default(), None).await
            => CreateCredentials "user/ann" => "create-key user ann";
        actor.edit_key("ann", &keys.active, &KeyDetails::default()).await
            => CreateCredentials "user/ann", DeleteCredentials "user/ann" => "edit-key user ann";
        actor.change_key("ann", &keys.active, &Default::default()).await
            => CreateCredentials "user/ann", DeleteCredentials "user/ann" => "edit-key user ann";
        actor.rotate_key("ann", &keys.active, &KeyDetails::default(), 60, None).await
            => CreateCredentials "user/ann", DeleteCredentials "user/ann" => "rotate-key user ann";
        actor.renew_key("ann", &keys.active, &Default::default(), 60, None).await
            => CreateCredentials "user/ann", DeleteCredentials "user/ann" => "rotate-key user ann";
        actor.set_key_active("ann", &keys.inactive, true).await
            => CreateCredentials "user/ann" => "activate-key user ann";
        actor.set_key_active("ann", &keys.active, false).await
            => DeleteCredentials "user/ann" => "deactivate-key user ann";
        actor.revoke_key("ann", &keys.active).await => DeleteCredentials "user/ann" => "revoke-key user ann";

        actor.link_principal("ann", "role").await => CreateUserExternalPrincipal "user/ann" => "link-principal user ann";
        actor.principal_owner("role") => ReadExternalPrincipal "externalPrincipal/role" => "";
        actor.unlink_principal("ann", "role").await
            => DeleteUserExternalPrincipal "user/ann" => "unlink-principal user ann";
        actor.create_provider_token("prod").await
            => ManageProviderTokens "*", GrantAnyAccess "*" => "create provider token prod";
        actor.revoke_provider_token("prod").await => ManageProviderTokens "*" => "revoke provider token prod";

        actor.create_group("new", "").await => CreateGroup "group/new" => "create group new";
        actor.edit_group("new", "text").await => CreateGroup "group/new" => "edit group new";
        actor.add_members("team", &texts(&["ann", "bob"])).await
            => AddGroupMember "group/team" => "add-members group team";
        actor.join_groups("ann", &texts(&["new", "Read"])).await
            => AddGroupMember "group/new", AddGroupMember "group/Read" => "join-groups user ann";
        actor.remove_member("team", "ann").await => RemoveGroupMember "group/team" => "remove-member group team";
        actor.set_acl("team", &level(Level::Read)).await
            => ReadGroup "group/team", AttachPolicy "policy/ACL(_-_)team", UpdatePolicy "policy/ACL(_-_)team"
            => "set-acl group team";

        actor.create_policy("Docs", &any_policy()).await => CreatePolicy "policy/Docs" => "create policy Docs";
        actor.update_policy("Docs", &policy(&[deny("fs:*", "*")]), None).await
            => UpdatePolicy "policy/Docs" => "edit policy Docs";
        actor.attach_policies(&user("ann"), &texts(&["Docs"])).await
            => AttachPolicy "user/ann" => "attach-policies user ann";
        actor.attach_policies(&group("team"), &texts(&["Docs"])).await
            => AttachPolicy "group/team" => "attach-policies group team";
        actor.detach_policy(&user("ann"), "Docs").await => DetachPolicy "user/ann" => "detach-policy user ann";
        actor.detach_policy(&group("team"), "Docs").await => DetachPolicy "group/team" => "detach-policy group team";

        actor.add_repositories(&texts(&["sales"])).await => ManageRepositories "*" => "add repository sales";
        actor.forget_repository("sales").await => ManageRepositories "*" => "forget repository sales";
        actor.add_members_until("new", &texts(&["bob"]), Some(START + 9)).await
            => AddGroupMember "group/new" => "add-members group new";
        actor.join_groups_until("bob", &texts(&["Read"]), Some(START + 9)).await
            => AddGroupMember "group/Read" => "join-groups user bob";
        actor.set_membership_expiry("new", "bob", None).await
            => AddGroupMember "group/new", RemoveGroupMember "group/new" => "set-expiry group new";
        actor.create_service_account("robot", &Profile::default(), None).await => CreateUser "user/robot" => "create user robot";
        actor.set_system("weaviate", true).await => ManageSystems "*" => "enable system weaviate";
        actor.add_resource("arn:weir:weaviate:::collection/A").await
            => ManageRepositories "*" => "create resource arn:weir:weaviate:::collection/A";
        actor.forget_resource("arn:weir:weaviate:::collection/A").await
            => ManageRepositories "*" => "forget resource arn:weir:weaviate:::collection/A";

        actor.delete_policy("Docs").await => DeletePolicy "policy/Docs" => "delete policy Docs";
        actor.delete_group("team").await => DeleteGroup "group/team" => "delete group team";
        actor.delete_user("ann").await => DeleteUser "user/ann" => "delete user ann";
    }
}

/// These concern only the caller, or narrow their answer to what the caller may see.
const OPEN_TO_ANYONE_SIGNED_IN: [&str; 33] = [
    "decide",
    "holds_ticket",
    "issue_ticket",
    "note_gateway_refusal",
    "note_gateway_refusal_in",
    "note_gateway_use",
    "spelling",
    "parse_holder",
    "knows_repository",
    "knows_resource",
    "knows_user",
    "grant",
    "list_grants",
    "list_resources",
    "list_roles",
    "membership_expiry",
    "resource",
    "role",
    "roles_for_permission",
    "systems_on",
    "account",
    "change_password",
    "end_other_sessions",
    "end_session",
    "list_repositories",
    "list_sessions",
    "list_unscoped_groups",
    "may_ever",
    "may_read_audit_log",
    "own_access",
    "repository",
    "repository_activity",
    "sign_out",
];

/// These need several permissions, or a state that the table does not build, and have tests of their own.
const TESTED_APART: [&str; 5] =
    ["export_audit_log", "list_audit_entries", "policy_version", "replace_statements", "restore_policy"];

/// A system's own permission can stand in for Weir's. The server's tests of each system hold them to both.
const DELEGATED: [&str; 7] = [
    "create_role",
    "delete_role",
    "list_service_accounts",
    "put_grant",
    "remove_from_organization",
    "revoke_grant",
    "update_role",
];

async fn all_but_the_log(world: &World) -> impl PartialEq + std::fmt::Debug + use<> {
    let mut tables = world.database.dump().await;
    tables.retain(|table, _| !["audit_log", "sign_in_attempts", "store"].contains(&table.as_str()));
    (tables, world.database.texts("SELECT CAST(revision AS text) FROM store").await)
}

#[tokio::test]
async fn each_operation_needs_exactly_its_permissions_and_records_one_entry_if_it_writes() {
    let world = World::new().await;
    world.add_user("ann").await;
    world.local.create_group("team", "").await.unwrap();
    let (active, inactive) = (world.add_key("ann").await.key.id.clone(), world.add_key("ann").await.key.id.clone());
    world.local.set_key_active("ann", &inactive, false).await.unwrap();
    let keys = KeyIds { active, inactive };
    let caller = world.add_actor("caller", &[]).await;
    world.give(&user("caller"), "Rights", &[allow("fs:*", "*")]).await;
    let hold =
        async |statements: Vec<_>| world.local.update_policy("Rights", &policy(&statements), None).await.unwrap();

    for Operation { call, needs, audit, run } in operations() {
        for missing @ (action, resource) in &needs {
            let others = needs.iter().filter(|other| *other != missing);
            let mut near_misses: Vec<_> = others.map(|(action, resource)| allow(action, resource)).collect();
            near_misses.push(allow(action, "arn:lakefs:auth:::*/other"));
            for (statements, denied) in
                [(near_misses, false), (vec![allow("auth:*", "*"), deny(action, resource)], true)]
            {
                hold(statements).await;
                // Starts the quota of recorded refusals afresh.
                world.database.execute("DELETE FROM sign_in_attempts").await;
                let (before, entries) = (all_but_the_log(&world).await, world.database.audit_log().await.len());
                let expected = Refusal { action: action.clone(), resource: resource.clone(), denied };
                match run(caller.clone(), keys.clone()).await {
                    Err(Error::Refused(refusal)) => assert_eq!(refusal, expected, "{call}"),
                    other => panic!("{call} gave {other:?} without {action}"),
                }
                assert_eq!(all_but_the_log(&world).await, before, "{call} was refused, yet left something");
                let recorded = &world.database.audit_log().await[entries..];
                assert_eq!(recorded.len(), usize::from(!audit.is_empty()), "{call}");
                assert!(recorded.iter().all(|entry| entry.starts_with("caller: refused")), "{call}");
            }
        }
        let unguarded = allow("auth:GrantAnyAccess", "*");
        hold(needs.iter().map(|(action, resource)| allow(action, resource)).chain([unguarded]).collect()).await;
        let entries = world.database.audit_log().await.len();
        run(caller.clone(), keys.clone()).await.unwrap_or_else(|error| panic!("{call}: {error:?}"));
        let expected = Vec::from_iter((!audit.is_empty()).then(|| format!("caller: {audit}")));
        assert_eq!(world.database.audit_log().await[entries..], expected, "{call}");
    }

    hold(vec![allow("auth:*", "*")]).await;
    world.local.set_user_disabled("caller", true).await.unwrap();
    for Operation { run, .. } in operations() {
        assert_fails!(run(caller.clone(), keys.clone()).await, Unauthenticated);
    }
}

#[test]
fn the_table_lists_every_operation() {
    let name_before_bracket = |text: &str| text.split(['(', '<']).next().unwrap().trim().to_owned();
    let mut declared = BTreeSet::new();
    let files_in = |folder| std::fs::read_dir(format!("{}/src/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    for file in files_in("operations").chain(files_in("sign_in")) {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap().replace("pub async fn", "pub fn");
        for block in source.replace("impl Heavy {", "impl Actor {").split("impl Actor {").skip(1) {
            declared.extend(block.split("\n}").next().unwrap().split("pub fn").skip(1).map(name_before_bracket));
        }
    }
    let tested = operations().into_iter().map(|one| name_before_bracket(one.call.split_once('.').unwrap().1));
    assert_eq!(
        declared,
        tested.chain(texts(&OPEN_TO_ANYONE_SIGNED_IN)).chain(texts(&TESTED_APART)).chain(texts(&DELEGATED)).collect()
    );
}

#[tokio::test]
async fn a_refusal_does_not_tell_whether_the_name_exists() {
    let world = World::new().await;
    let nobody = world.add_actor("nobody", &[]).await;
    for name in ["admin", "ghost"] {
        assert_fails!(nobody.user_summary(name).await, Refused(_));
        assert_fails!(nobody.create_user(name, &Profile::default()).await, Refused(_));
        assert_fails!(nobody.join_groups(name, &[]).await, Invalid { .. });
    }
}

#[tokio::test]
async fn lists_leave_out_the_parts_that_the_caller_may_not_read() {
    let world = World::new().await;
    let caller = world.add_actor("caller", &[]).await;
    world.give(&user("caller"), "Lists", &[allow("auth:List*s", "*"), deny("auth:ListCredentials", "*")]).await;
    world.give(&user("caller"), "Policies", &[allow("auth:ReadPolicy", "*")]).await;

    let admin = caller.list_user_summaries(&all()).await.unwrap().items.remove(0);
    assert_eq!((admin.user.name.as_str(), admin.groups, admin.keys), ("admin", None, None));
    let admins = caller.list_groups(&all()).unwrap().items.remove(0);
    assert_eq!((admins.name.as_str(), admins.acl, admins.members, admins.policies), ("Admin", None, None, None));
    assert!(caller.list_groups_holding("FSReadAll", &all()).unwrap().items.is_empty());
    assert!(caller.list_users_holding("Lists", &all()).unwrap().items.is_empty());
    assert!(caller.list_unscoped_groups(&all()).unwrap().items.is_empty());
    assert_eq!(world.local.list_unscoped_groups(&all()).unwrap().items.len(), 4);
    assert!(caller.may_ever("auth:ListUsers") && !caller.may_ever("auth:ListCredentials"));
}

#[tokio::test]
async fn a_condition_sees_the_address_of_each_request() {
    let world = World::new().await;
    let caller = world.add_actor("caller", &[]).await;
    let mut from_office = allow("auth:ListUsers", "*");
    from_office["condition"] = json!({"IpAddress": {"SourceIp": ["192.0.2.0/24"]}});
    world.give(&user("caller"), "Office", &[from_office]).await;
    for (address, allowed) in [("192.0.2.9", true), ("::ffff:192.0.2.9", true), ("198.51.100.9", false)] {
        let actor = world.service.resume(caller.session_id().unwrap(), &client_at(address)).await.unwrap();
        assert_eq!(actor.list_users(&all()).is_ok(), allowed, "{address}");
    }
}
