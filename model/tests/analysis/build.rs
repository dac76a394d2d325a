//! Short ways to write statements and directories.

use std::sync::Arc;

use serde_json::{Value, json};
use weir_model::{
    Acl, Directory, Level, Name, RepositoryName, Scope, Statement,
    analysis::{self, Budget, Comparison, Difference, Target},
    directory::{Change, Group, Holder, Policy, User},
    roles::{Grant, Resource},
};

pub const OWN_ACCOUNT: &str = "arn:lakefs:auth:::user/${user}";

pub fn name(text: &str) -> Name {
    Name::new(text).unwrap()
}

/// Actions and resources are separated by spaces. A resource that is no ARN is a path below `repository/`.
pub fn statement(effect: &str, actions: &str, resources: &str, condition: Value) -> Statement {
    let in_full = |text: &str| {
        if text == "*" || text.starts_with("arn:") { text.to_owned() } else { weir_model::arn::repository(text) }
    };
    let draft = json!({
        "effect": effect,
        "action": Vec::from_iter(actions.split(' ')),
        "resource": Vec::from_iter(resources.split(' ').map(in_full)),
        "condition": condition,
    });
    Statement::new(&serde_json::from_value(draft).unwrap()).unwrap()
}

pub fn allow(actions: &str, resources: &str) -> Statement {
    statement("allow", actions, resources, Value::Null)
}

pub fn deny(actions: &str, resources: &str) -> Statement {
    statement("deny", actions, resources, Value::Null)
}

pub fn address(operator: &str, value: &str) -> Value {
    json!({operator: {"SourceIp": value}})
}

pub fn acl(level: Level, repositories: &[&str]) -> Acl {
    Acl::new(level, Scope::Only(repositories.iter().map(|one| RepositoryName::new(one).unwrap()).collect())).unwrap()
}

pub fn user(text: &str, disabled: bool) -> Change {
    let (display_name, email) = Default::default();
    Change::PutUser(Arc::new(User {
        id: 1,
        name: name(text),
        display_name,
        email,
        disabled,
        created_at: 0,
        service_account: None,
    }))
}

pub fn group(text: &str, acl: Option<Acl>) -> Change {
    Change::PutGroup(Arc::new(Group { name: name(text), description: String::new(), acl, fixed: false, created_at: 0 }))
}

pub fn policy(text: &str, statements: &[Statement]) -> Change {
    Change::PutPolicy(Arc::new(Policy {
        name: name(text),
        description: String::new(),
        statements: statements.to_vec().into(),
        built_in: false,
        revision: 0,
        created_at: 0,
        updated_at: 0,
    }))
}

pub fn member(group: &str, user: &str, present: bool) -> Change {
    Change::SetMember { group: name(group), user: name(user), present }
}

pub fn until(group: &str, user: &str, end: i64) -> Change {
    Change::SetMemberExpiry { group: name(group), user: name(user), expires_at: Some(end) }
}

/// Its id is its holder and its role.
pub fn grant(holder: &str, role: &str, scope: &str, expires_at: Option<i64>) -> Change {
    Change::PutGrant(Arc::new(Grant {
        id: format!("{holder} {role}").into(),
        holder: holder.parse().unwrap(),
        role: name(role),
        scope: Resource::parse(scope).unwrap(),
        expires_at,
        created_at: 0,
    }))
}

pub fn repository(text: &str) -> Target {
    Target::repository(&RepositoryName::new(text).unwrap())
}

pub fn on_user(user: &str, policy: &str, present: bool) -> Change {
    Change::SetAttached { holder: Holder::User(name(user)), policy: name(policy), present }
}

pub fn on_group(group: &str, policy: &str, present: bool) -> Change {
    Change::SetAttached { holder: Holder::Group(name(group)), policy: name(policy), present }
}

/// An enabled user who holds `statements` in a policy of the same name.
pub fn holder(text: &str, statements: &[Statement]) -> Vec<Change> {
    vec![user(text, false), policy(text, statements), on_user(text, text, true)]
}

pub fn changed(directory: &Directory, changes: &[Change]) -> Directory {
    let mut directory = directory.clone();
    changes.iter().for_each(|change| directory.apply(change));
    directory
}

pub fn directory(changes: &[Vec<Change>]) -> Directory {
    changed(&Directory::default(), &changes.concat())
}

pub fn compare(before: &[Statement], after: &[Statement]) -> Comparison {
    analysis::compare(&name("ann"), before, after, &mut Budget::default()).unwrap()
}

pub fn words(differences: &[Difference]) -> Vec<&str> {
    differences.iter().map(|difference| difference.words.as_str()).collect()
}
