//! What a large change does, in words.

use serde::Serialize;
use weir_model::{
    analysis::{Impact, impact},
    directory::Change,
    words,
};

use super::formats::Column;
use crate::{
    Heavy,
    authorization::Draft,
    rfc_3339,
    store::{ProviderStep, Snapshot, Step},
};

const MOST_DETAILS: usize = 1000;

#[derive(Debug, Clone, Default, Serialize, schemars::JsonSchema)]
pub struct Report {
    /// False after a dry run, and when there was nothing to change.
    pub applied: bool,
    /// Such as "Creates 3 users". Empty when there is nothing to change.
    pub summary: Vec<String>,
    /// One sentence for each change, for the first 1000.
    pub details: Vec<String>,
    /// What was not carried over exactly, or deserves a look.
    pub warnings: Vec<String>,
    /// For a list of people: how each column was read.
    pub columns: Vec<Column>,
    pub impact: Impact,
    /// Where the state before the change was saved.
    pub backup: Option<String>,
}

impl Report {
    pub(super) fn of(steps: &[Step], before: &Snapshot) -> Self {
        let (mut counts, mut details) = (Vec::new(), Vec::new());
        for step in steps {
            let Some((verb, noun)) = classify(step, before) else { continue };
            match counts.iter_mut().find(|(kind, _)| *kind == (verb, noun)) {
                Some((_, count)) => *count += 1,
                None => counts.push(((verb, noun), 1)),
            }
            if details.len() < MOST_DETAILS {
                details.push(format!("{verb} the {noun} {}.", subject(step, before)));
            }
        }
        let line = |((verb, noun), count): ((_, &str), _)| {
            let plural = noun
                .strip_suffix("y")
                .filter(|_| !noun.ends_with("ey"))
                .map_or(format!("{noun}s"), |stem| format!("{stem}ies"));
            format!("{verb} {}", words::count(count, noun, &plural))
        };
        Self { summary: counts.into_iter().map(line).collect(), details, ..Self::default() }
    }

    /// The caller may read everyone.
    pub(super) fn with_impact(self, Draft { before, after, changes }: &Draft, heavy: &Heavy) -> Self {
        Self { impact: impact(before, after, changes, |_| true, &mut heavy.budget()), ..self }
    }

    /// For the audit log.
    pub(super) fn record(&self) -> serde_json::Value {
        serde_json::json!({ "summary": self.summary, "details": self.details, "backup": self.backup })
    }
}

/// `None` for a step that only completes the one before it.
fn classify(step: &Step, before: &Snapshot) -> Option<(&'static str, &'static str)> {
    let directory = &before.directory;
    let put = |exists: bool| if exists { "Changes" } else { "Creates" };
    let set = |present: &bool| if *present { "Adds" } else { "Removes" };
    Some(match step {
        Step::Directory(change) => match change {
            Change::PutUser(user) => (put(directory.user(&user.name).is_some()), "user"),
            Change::PutGroup(group) => (put(directory.groups().get(&group.name).is_some()), "group"),
            Change::PutPolicy(policy) => (put(directory.policies().get(&policy.name).is_some()), "policy"),
            Change::PutRole(role) => (put(directory.grants().roles().get(&role.id).is_some()), "role"),
            Change::PutGrant(grant) => (put(directory.grants().get(&grant.id).is_some()), "grant"),
            Change::RemoveUser(_) => ("Deletes", "user"),
            Change::RemoveGroup(_) => ("Deletes", "group"),
            Change::RemovePolicy(_) => ("Deletes", "policy"),
            Change::RemoveRole(_) => ("Deletes", "role"),
            Change::RemoveGrant(_) => ("Deletes", "grant"),
            Change::SetMember { present, .. } => (set(present), "membership"),
            Change::SetMemberExpiry { group, user, .. } => {
                directory.groups_of(user).contains(group).then_some(("Changes", "membership"))?
            }
            Change::SetAttached { present, .. } => (set(present), "attachment"),
            Change::SetRepository { present, .. } => (set(present), "repository name"),
            Change::SetResource { present, .. } => (set(present), "resource name"),
            Change::SetSystem { enabled, .. } => (if *enabled { "Turns on" } else { "Turns off" }, "system"),
            Change::SetMode(_) => ("Changes", "setting"),
        },
        Step::PutKey(_) => ("Adds", "access key"),
        Step::Provider(ProviderStep::PutIdentity(..)) => ("Sets", "external id"),
        Step::Provider(ProviderStep::SetPrincipal { present, .. }) => (set(present), "external principal"),
        Step::RemoveKey(_) | Step::PutPassword(..) | Step::Provider(_) => ("Changes", "credential"),
    })
}

fn subject(step: &Step, before: &Snapshot) -> String {
    let until = |end: Option<i64>| end.map(|at| format!(", until {}", rfc_3339(at))).unwrap_or_default();
    match step {
        Step::Directory(change) => match change {
            Change::PutUser(user) => format!("{}{}", user.name, if user.disabled { ", who is disabled" } else { "" }),
            Change::PutGroup(group) => {
                group.acl.as_ref().map_or(group.name.to_string(), |acl| format!("{}, with {acl}", group.name))
            }
            Change::PutPolicy(policy) => policy.name.to_string(),
            Change::PutRole(role) => role.id.to_string(),
            Change::PutGrant(grant) => format!("of {grant} to {}{}", grant.holder.words(), until(grant.expires_at)),
            Change::RemoveUser(name)
            | Change::RemoveGroup(name)
            | Change::RemovePolicy(name)
            | Change::RemoveRole(name) => name.to_string(),
            Change::RemoveGrant(id) => before
                .directory
                .grants()
                .get(id)
                .map(|grant| format!("of {grant} to {}", grant.holder.words()))
                .unwrap_or_default(),
            Change::SetMember { group, user, .. } => format!("of {user} in {group}"),
            Change::SetMemberExpiry { group, user, expires_at } => {
                format!("of {user} in {group}{}", until(*expires_at))
            }
            Change::SetAttached { holder, policy, .. } => {
                format!("of {policy} to the {} {}", holder.kind(), holder.name())
            }
            Change::SetRepository { name, .. } => name.to_string(),
            Change::SetResource { resource, .. } => resource.as_str().to_owned(),
            Change::SetSystem { name, .. } => (*name).to_owned(),
            Change::SetMode(mode) => format!("of the mode, to {}", mode.name()),
        },
        Step::PutKey(key) | Step::RemoveKey(key) => format!("{} of {}", key.id, key.user),
        Step::PutPassword(user, _) | Step::Provider(ProviderStep::PutIdentity(user, _)) => format!("of {user}"),
        Step::Provider(ProviderStep::SetPrincipal { id, user, .. }) => format!("{id} of {user}"),
        Step::Provider(ProviderStep::PutToken(token)) => token.name.to_string(),
        Step::Provider(ProviderStep::RemoveToken(name)) => name.to_string(),
    }
}
