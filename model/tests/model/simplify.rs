//! Each rule of the migration from policies to levels.

use std::sync::Arc;

use proptest::prelude::*;
use serde_json::{Value, json};
use weir_model::{
    Acl, Directory, Level, Scope, Statement, catalog,
    directory::{Change, Group, Holder, Mode, Policy, User},
    policy,
    simplify::{SimplifyError, simplify},
};

use crate::{generators::*, support::*};

fn add_group(directory: &mut Directory, group: &str, acl: Option<Acl>, statements: Vec<Statement>) {
    let entry = Group { name: name(group), description: String::new(), acl, fixed: false, created_at: 0 };
    directory.apply(&Change::PutGroup(Arc::new(entry)));
    if !statements.is_empty() {
        attach(directory, Holder::Group(name(group)), statements);
    }
}

fn attach(directory: &mut Directory, holder: Holder, statements: Vec<Statement>) {
    let policy = name(&format!("of-{}", holder.name()));
    let entry = Policy {
        name: policy.clone(),
        description: String::new(),
        statements: statements.into(),
        built_in: false,
        revision: 1,
        created_at: 0,
        updated_at: 0,
    };
    directory.apply(&Change::PutPolicy(Arc::new(entry)));
    directory.apply(&Change::SetAttached { holder, policy, present: true });
}

fn add_ann(directory: &mut Directory, group: &str, until: Option<i64>) {
    let (display_name, email) = Default::default();
    let user =
        User { id: 1, name: name("ann"), display_name, email, disabled: false, created_at: 0, service_account: None };
    directory.apply(&Change::PutUser(Arc::new(user)));
    Change::join(&name(group), &name("ann"), until).for_each(|change| directory.apply(&change));
}

fn migrated(mut directory: Directory) -> (Directory, String) {
    let plan = simplify(&directory, 0, true).unwrap();
    plan.changes.iter().for_each(|change| directory.apply(change));
    (directory, plan.warnings.join("\n"))
}

fn acl_of(directory: &Directory, group: &str) -> String {
    directory.groups().get(group).unwrap().acl.as_ref().unwrap().to_string()
}

fn convert(statements: Vec<Statement>) -> (Directory, String) {
    let mut directory = Directory::default();
    add_group(&mut directory, "team", None, statements);
    add_ann(&mut directory, "team", None);
    migrated(directory)
}

#[track_caller]
fn assert_becomes(statements: &[Value], acl: &str, warning: &str) {
    let (directory, warnings) = convert(compiled(statements));
    assert_eq!(acl_of(&directory, "team"), acl, "{warnings}");
    assert!(if warning.is_empty() { warnings.is_empty() } else { warnings.contains(warning) }, "{warnings}");
}

#[test]
fn the_preconfigured_groups_become_the_four_levels() {
    let lakefs = catalog::lakefs();
    for (group, level) in [("Viewers", "Read"), ("Developers", "Write"), ("SuperUsers", "Super"), ("Admins", "Admin")] {
        let held = &lakefs.groups.iter().find(|one| one.name.as_str() == group).unwrap().policies;
        let policies = lakefs.policies.iter().filter(|policy| held.contains(&policy.name));
        let (directory, warnings) =
            convert(policies.flat_map(|one| policy::compile(&one.statement).unwrap()).collect());
        assert_eq!(acl_of(&directory, "team"), format!("{level} on all repositories"));
        assert_eq!(warnings.contains("tables"), level != "Admin", "{warnings}");
    }
}

#[test]
fn the_single_repository_policy_becomes_write_on_that_repository() {
    let template = catalog::lakefs().templates.iter().find(|one| one.name == "repository-read-write").unwrap();
    let (directory, warnings) = convert(policy::compile(&template.statements_for("sales")).unwrap());
    assert_eq!((acl_of(&directory, "team").as_str(), warnings.as_str()), ("Write on sales", ""));
}

#[test]
fn the_least_level_that_holds_every_action_is_chosen() {
    let sales = repository("sales/*");
    assert_becomes(&[allow("fs:Read*", &sales), allow("pr:ListPullRequests", &sales)], "Read on sales", "");
    assert_becomes(&[allow("fs:ReadObject", &sales), allow("fs:CreateTag", &sales)], "Write on sales", "");
    assert_becomes(&[allow("ci:ReadAction", &repository("sales"))], "Write on sales", "");
    assert_becomes(&[allow("fs:DeleteRepository", &repository("sales"))], "Super on sales", "");
    assert_becomes(&[allow("fs:*", "*")], "Super on all repositories", "");
}

#[test]
fn a_deny_is_dropped_with_a_warning_and_never_counts_as_an_allow() {
    let statements =
        [allow("fs:ReadObject", &repository("sales/*")), deny("auth:*", "*"), deny("fs:*", &repository("hr-files/*"))];
    assert_becomes(&statements, "Read on sales", "no longer held to the deny in statement 2 of the policy of-team");
}

#[test]
fn a_condition_is_dropped_with_a_warning() {
    let in_office = when(allow("fs:ReadObject", "*"), json!({"IpAddress": {"SourceIp": "192.0.2.0/24"}}));
    assert_becomes(&[in_office], "Read on all repositories", "no longer held to the condition in statement 1");
}

#[test]
fn own_credentials_are_added() {
    let (directory, _) = convert(compiled(&[allow("fs:ReadObject", &repository("sales/*"))]));
    let held = Vec::from_iter(directory.statements_of("ann").cloned());
    assert!(allows(&held, "auth:CreateCredentials", "arn:lakefs:auth:::user/ann"));
    assert!(!allows(&held, "auth:CreateCredentials", "arn:lakefs:auth:::user/bob"));
}

#[test]
fn what_no_lower_level_holds_makes_admin_with_a_warning() {
    for (action, resource) in [
        ("auth:ListUsers", "*"),
        ("auth:CreateCredentials", "arn:lakefs:auth:::user/*"),
        ("auth:DeleteUser", "arn:lakefs:auth:::user/${user}"),
        ("retention:SetGarbageCollectionRules", "arn:lakefs:fs:::repository/sales"),
    ] {
        let warning = format!("becomes Admin, because statement 1 of the policy of-team allows {action}");
        assert_becomes(&[allow(action, resource)], "Admin on all repositories", &warning);
    }
}

#[test]
fn tables_other_systems_and_unknown_actions_raise_nothing_and_are_reported_as_lost() {
    for action in ["catalog:*", "pachyderm:REPO_READ", "auth:Misspelt", "fs:WriteObjct"] {
        assert_becomes(&[allow(action, "*")], "Read on no repositories", "loses the right to");
    }
    assert_becomes(&[allow("auth:*", &repository("sales"))], "Read on no repositories", "loses the right to");
}

#[test]
fn repositories_are_unified() {
    let read = |path| allow("fs:ReadObject", &repository(path));
    assert_becomes(
        &[read("sales/object/eu/*"), allow("fs:WriteObject", &repository("logs/*"))],
        "Write on logs and sales",
        "",
    );
    for wild in ["sales*", "*/object/public/*", "team-?/*", "${user}/*"] {
        assert_becomes(&[read("logs/*"), read(wild)], "Read on all repositories", "gets all repositories, because of");
    }
}

#[test]
fn configuration_listing_and_own_keys_do_not_widen_a_scope() {
    let own_keys = allow("auth:CreateCredentials", "arn:lakefs:auth:::user/${user}");
    let read = allow("fs:ReadObject", &repository("sales/*"));
    assert_becomes(&[read.clone(), own_keys, allow("fs:ReadConfig", "*")], "Read on sales", "");
    assert_becomes(&[read, allow("fs:ListRepositories", "*")], "Read on sales", "loses the right to list");
}

#[test]
fn a_group_that_allows_nothing_becomes_read_on_no_repositories() {
    assert_eq!(acl_of(&convert(Vec::new()).0, "team"), "Read on no repositories");
}

#[test]
fn the_four_default_groups_exist_and_namesakes_make_way_with_their_members() {
    let mut directory = Directory::default();
    add_group(&mut directory, "Write", None, compiled(&[allow("fs:ReadObject", &repository("sales/*"))]));
    add_group(&mut directory, "Write.orig", None, Vec::new());
    add_group(&mut directory, "admin", None, Vec::new());
    add_group(&mut directory, "Read", Some(Acl::new(Level::Read, Scope::All).unwrap()), Vec::new());
    add_ann(&mut directory, "Write", Some(99));
    let (directory, _) = migrated(directory);

    let names = Vec::from_iter(directory.groups().iter().map(|group| (group.name.as_str(), group.fixed)));
    let expected = [
        ("Admin", true),
        ("Read", true),
        ("Super", true),
        ("Write", true),
        ("Write.orig", false),
        ("Write.orig.orig", false),
        ("admin.orig", false),
    ];
    assert_eq!(names, expected);
    assert_eq!(acl_of(&directory, "Write"), "Write on all repositories");
    assert_eq!(acl_of(&directory, "Write.orig.orig"), "Read on sales");
    assert_eq!(Vec::from_iter(directory.groups_of("ann")), [name("Write.orig.orig")]);
    assert_eq!(directory.membership_expiry(&name("Write.orig.orig"), &name("ann")), Some(99));
}

#[test]
fn direct_policies_are_detached_and_it_runs_once() {
    let mut directory = Directory::default();
    add_group(&mut directory, "team", None, Vec::new());
    add_ann(&mut directory, "team", None);
    attach(&mut directory, Holder::User(name("ann")), compiled(&[allow("fs:*", "*")]));
    let (directory, warnings) = migrated(directory);
    assert_eq!(warnings, "The policy of-ann is detached from the user ann.");
    assert!(directory.policies().is_empty() && directory.mode() == Mode::Simplified);
    assert_eq!(simplify(&directory, 0, true).unwrap_err(), SimplifyError::AlreadyDone);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_group_keeps_all_that_it_was_allowed_or_its_loss_is_named(
        drafts in statements(),
        questions in proptest::collection::vec(question(), 40),
    ) {
        let (directory, warnings) = convert(checked(&drafts));
        let held = Vec::from_iter(directory.statements_of("ann").cloned());
        for asked in questions.iter().filter(|asked| asked.put_to(&drafts) == Verdict::Allowed) {
            let is_kept = verdict(asked.user, &held, asked.action, &asked.resource, asked.address) == Verdict::Allowed;
            let is_named = warnings.contains("loses the right to") || warnings.contains("cannot tell what the group team loses");
            prop_assert!(is_kept || is_named, "{asked:?} {warnings}");
        }
    }
}
