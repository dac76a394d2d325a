use serde_json::json;
use weir_model::{
    Acl, Level, RepositoryName, Scope,
    acl::{AclError, MAX_REPOSITORIES},
    arn, catalog,
};

use crate::support::*;

const SCOPABLE: [Level; 3] = [Level::Read, Level::Write, Level::Super];
const GLOBAL: [&str; 5] = [
    "fs:ReadConfig",
    "auth:ListCredentials",
    "auth:ReadCredentials",
    "auth:CreateCredentials",
    "auth:DeleteCredentials",
];

fn only(names: &[impl AsRef<str>]) -> Scope {
    Scope::Only(names.iter().map(|name| RepositoryName::new(name.as_ref()).unwrap()).collect())
}

/// The actions allowed on any resource whose every placeholder is `value`.
fn actions_on(acl: &Acl, value: &str) -> Vec<&'static str> {
    let catalog = catalog::lakefs();
    let allowed = catalog.actions.iter().filter(|action| {
        catalog.kinds_of(action).any(|kind| allows(acl.statements(), &action.name, &kind.fill(|_| value)))
    });
    allowed.map(|action| action.name.as_str()).collect()
}

#[test]
fn each_level_adds_to_the_one_below_and_admin_is_every_action() {
    let levels = Level::ALL.map(|level| actions_on(&Acl::new(level, Scope::All).unwrap(), "sales"));
    for pair in levels.windows(2) {
        assert!(pair[0].iter().all(|action| pair[1].contains(action)), "{pair:?}");
    }
    assert_eq!(levels[3].len(), catalog::lakefs().actions.len());
    for (action, lowest) in [
        ("fs:ReadObject", Level::Read),
        ("pr:ReadPullRequest", Level::Read),
        ("fs:WriteObject", Level::Write),
        ("pr:WritePullRequest", Level::Write),
        ("ci:ReadAction", Level::Write),
        ("fs:DeleteRepository", Level::Super),
        ("retention:SetGarbageCollectionRules", Level::Admin),
        ("catalog:ReadTable", Level::Admin),
        ("auth:CreateCredentials", Level::Admin),
    ] {
        let first = levels.iter().position(|actions| actions.contains(&action));
        assert_eq!(first.map(|index| Level::ALL[index]), Some(lowest), "{action}");
    }
}

#[test]
fn a_scope_gives_the_whole_level_in_its_repositories_and_nothing_in_others() {
    for level in SCOPABLE {
        let scoped = Acl::new(level, only(&["logs", "sales"])).unwrap();
        let mut expected = actions_on(&Acl::new(level, Scope::All).unwrap(), "sales");
        // These are checked on storage, which lies outside every repository.
        expected.retain(|action| !["fs:AttachStorageNamespace", "fs:ImportFromStorage"].contains(action));
        assert_eq!(actions_on(&scoped, "sales"), expected);
        for other in ["sales-eu", "sale", "presales"] {
            assert_eq!(actions_on(&scoped, other), ["fs:ReadConfig"]);
        }
        assert!(!allows(scoped.statements(), "fs:ListRepositories", "*"));
        assert!(!allows(scoped.statements(), "fs:ReadObject", &arn::repository("other/object/repository/sales/x")));
    }
}

#[test]
fn an_empty_scope_leaves_only_the_configuration_and_one_s_own_keys() {
    for level in SCOPABLE {
        assert_eq!(actions_on(&Acl::new(level, only(&[""; 0])).unwrap(), "ann"), GLOBAL);
    }
}

#[test]
fn admin_takes_no_scope_and_a_scope_has_a_limit() {
    assert_eq!(Acl::new(Level::Admin, only(&["sales"])), Err(AclError::ScopedAdmin));
    assert_eq!(Acl::new(Level::Admin, only(&[""; 0])), Err(AclError::ScopedAdmin));
    let names: Vec<_> = (0..=MAX_REPOSITORIES).map(|number| format!("repo-{number}")).collect();
    assert!(Acl::new(Level::Read, only(&names[1..])).is_ok());
    assert_eq!(Acl::new(Level::Read, only(&names)), Err(AclError::TooManyRepositories));
}

#[test]
fn an_acl_has_the_shape_of_lakefs_s() {
    assert_eq!(
        json!(Acl::new(Level::Write, only(&["sales"])).unwrap()),
        json!({"permission": "Write", "all_repositories": false, "repositories": ["sales"]})
    );
    assert_eq!("read".parse::<Level>(), Err(AclError::UnknownLevel("read".into())));
}
