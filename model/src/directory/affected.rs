//! Whom a change can affect.

use std::{collections::BTreeSet, sync::Arc};

use crate::{
    Directory, Name, Statement, catalog,
    directory::{Change, Holder},
    roles::{Grant, Grantee},
};

/// Everyone whose access `changes` can alter. The work follows their number and not the directory's size.
pub fn affected<'a>(before: &'a Directory, after: &'a Directory, changes: &'a [Change]) -> BTreeSet<&'a Name> {
    let (users, groups) = touched(before, after, changes);
    users.into_iter().chain(groups.into_iter().flat_map(|group| before.members_of(group))).collect()
}

/// The users and the groups whose own holdings `changes` can alter.
pub fn touched<'a>(
    before: &'a Directory,
    after: &'a Directory,
    changes: &'a [Change],
) -> (BTreeSet<&'a Name>, BTreeSet<&'a Name>) {
    let (mut users, mut groups, mut policies) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut grantees = BTreeSet::new();
    let acl = |directory: &'a Directory, name| directory.groups().get(name).map(|group| &group.acl);
    let statements = |directory: &'a Directory, name| directory.policies().get(name).map(|policy| &policy.statements);
    for change in changes {
        match change {
            Change::PutUser(user) => users.insert(&user.name),
            Change::RemoveUser(user)
            | Change::SetMember { user, .. }
            | Change::SetAttached { holder: Holder::User(user), .. } => users.insert(user),
            Change::PutGroup(group) if acl(before, &group.name) == acl(after, &group.name) => continue,
            Change::PutGroup(group) => groups.insert(&group.name),
            Change::RemoveGroup(group) | Change::SetAttached { holder: Holder::Group(group), .. } => {
                groups.insert(group)
            }
            Change::PutPolicy(policy) if statements(before, &policy.name) == statements(after, &policy.name) => {
                continue;
            }
            Change::PutPolicy(policy) => policies.insert(&policy.name),
            Change::RemovePolicy(policy) => policies.insert(policy),
            Change::SetMemberExpiry { user, .. } => users.insert(user),
            Change::SetRepository { .. } | Change::SetResource { .. } | Change::SetMode(_) => continue,
            Change::SetSystem { name, .. } => {
                let concerns = |statements: &[Statement]| names_system(statements, name);
                let with_level =
                    before.groups().iter().filter(|group| group.acl.iter().any(|acl| concerns(acl.statements())));
                groups.extend(with_level.map(|group| &group.name));
                policies.extend(before.policies().iter().filter(|one| concerns(&one.statements)).map(|one| &one.name));
                users.extend(before.roots());
                grantees.extend(grants_touched(before, change).into_iter().map(|grant| &grant.holder));
                continue;
            }
            Change::PutRole(_) | Change::RemoveRole(_) | Change::PutGrant(_) | Change::RemoveGrant(_) => {
                grantees.extend(grants_touched(before, change).into_iter().map(|grant| &grant.holder));
                continue;
            }
        };
    }
    for grantee in grantees {
        match grantee {
            Grantee::User(user) => _ = users.insert(user),
            Grantee::Group(group) => _ = groups.insert(group),
            Grantee::Everyone => users.extend(before.users().iter().map(|user| &user.name)),
        }
    }
    // A link that only `after` has was made by one of the changes, which has brought its users in already.
    for policy in policies {
        users.extend(before.users_holding(policy));
        groups.extend(before.groups_holding(policy));
    }
    (users, groups)
}

fn grants_touched<'a>(before: &'a Directory, change: &'a Change) -> Vec<&'a Arc<Grant>> {
    let grants = before.grants();
    match change {
        Change::SetSystem { name, .. } => grants.iter().filter(|grant| grant.scope.system.name == *name).collect(),
        Change::PutRole(role) => grants.built_on(&role.id).collect(),
        Change::RemoveRole(role) => grants.built_on(role).collect(),
        Change::PutGrant(grant) => vec![grant],
        Change::RemoveGrant(id) => Vec::from_iter(grants.get(id)),
        _ => Vec::new(),
    }
}

fn names_system(statements: &[Statement], name: &str) -> bool {
    let mut actions = statements.iter().flat_map(Statement::actions);
    actions.any(|action| catalog::system_of(action.as_str()).is_some_and(|system| system.name == name))
}
