//! The record of a write, appended in the write's own transaction.

pub(crate) mod chain;
mod commit;
mod refusals;

use std::{collections::BTreeSet, sync::Arc};

pub(crate) use commit::{begin, commit, commit_under};
use serde::Serialize;
use serde_json::{Value, json};
use weir_model::{Timestamp, arn::Arn, directory::Change, policy::describe_resource, roles::Grant, words};

use crate::{
    Result,
    secrets::Secrets,
    store::{Author, Transaction, tables::audit_log},
};

/// Past this, an import does not show on the tab of everyone whom it touched.
const MOST_CONCERNS: usize = 10_000;

#[derive(Debug)]
pub(crate) struct Entry {
    action: &'static str,
    target_kind: &'static str,
    target: String,
    before: Option<String>,
    after: Option<String>,
    /// Grants that went because their holder left an organization.
    pub also_revoked: Vec<Arc<Grant>>,
}

impl Entry {
    pub fn new(action: &'static str, target_kind: &'static str, target: &str) -> Self {
        Self { action, target_kind, target: target.to_owned(), before: None, after: None, also_revoked: Vec::new() }
    }

    /// The start of a refusal's entry. The resource holds whatever name the caller sent.
    pub fn about(resource: &str) -> Self {
        let named = Arn::parse(resource).ok().and_then(|arn| arn.path.split_once('/'));
        let known = named.and_then(|(kind, name)| {
            Some((["user", "group", "policy"].into_iter().find(|known| *known == kind)?, name))
        });
        let (kind, name) = known.unwrap_or(("store", ""));
        Self::new(refusals::REFUSED, kind, &words::excerpt(name))
    }

    pub fn before(self, state: &impl Serialize) -> Self {
        Self { before: serde_json::to_string(state).ok(), ..self }
    }

    pub fn after(self, state: &impl Serialize) -> Self {
        Self { after: serde_json::to_string(state).ok(), ..self }
    }

    /// The caller holds the revision lock.
    async fn append(
        self,
        transaction: &Transaction,
        secrets: &Secrets,
        author: &Author,
        at: Timestamp,
        changes: &[Change],
    ) -> Result<()> {
        let linked = changes.iter().flat_map(|change| match change {
            Change::SetMember { group, user, .. } => vec![concern("group", group), concern("user", user)],
            Change::SetAttached { holder, policy, .. } => {
                vec![concern(holder.kind(), holder.name()), concern("policy", policy)]
            }
            Change::SetMemberExpiry { group, user, .. } => vec![concern("group", group), concern("user", user)],
            Change::PutGrant(grant) => vec![concern("role", &grant.role)],
            _ => Vec::new(),
        });
        let concerns: BTreeSet<_> =
            linked.take(MOST_CONCERNS).chain([concern(self.target_kind, &self.target)]).collect();
        let row = audit_log::Model {
            id: 0,
            at,
            actor: author.name.clone(),
            via: author.via.to_owned(),
            address: author.address.map(|address| address.to_string()),
            action: self.action.to_owned(),
            target_kind: self.target_kind.to_owned(),
            target: self.target,
            before: self.before,
            after: if self.also_revoked.is_empty() {
                self.after
            } else {
                Some(json!({ "also_revoked": self.also_revoked, "after": self.after.and_then(|text| text.parse::<Value>().ok()) }).to_string())
            },
            concerns: concerns.into_iter().collect(),
            hash: String::new(),
        };
        chain::append(transaction, secrets, row).await
    }
}

/// How an entry lists each thing that it is about, so that it is found from both ends of a link. No name holds a line break.
pub(crate) fn concern(kind: &str, name: &str) -> String {
    format!("\n{kind}/{name}\n")
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct AuditEntry {
    pub id: i64,
    pub at: Timestamp,
    /// Empty when no user acted.
    pub actor: String,
    pub via: String,
    pub address: Option<String>,
    pub action: String,
    pub target_kind: String,
    pub target: String,
    /// Such as "Added ann to the group sales".
    pub summary: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
    pub hash: String,
}

impl From<audit_log::Model> for AuditEntry {
    fn from(row: audit_log::Model) -> Self {
        let audit_log::Model { id, at, actor, via, address, action, target_kind, target, before, after, hash, .. } =
            row;
        // Text that has been tampered with is shown as it is.
        let [before, after] =
            [before, after].map(|text| text.map(|text| serde_json::from_str(&text).unwrap_or(Value::String(text))));
        let summary = summary(
            &action,
            &target_kind,
            &target,
            [before.as_ref(), after.as_ref()].into_iter().flatten().find(|state| !state.is_null()),
        );
        Self { id, at, actor, via, address, action, target_kind, target, summary, before, after, hash }
    }
}

impl AuditEntry {
    /// Each action that the console offers to filter by, with its name there.
    pub const KINDS: [(&str, &str); 4] = [
        ("change", "Changes"),
        ("sign-in", "Sign-ins"),
        (refusals::SIGN_IN_FAILED, "Failed sign-ins"),
        (refusals::REFUSED, "Refusals"),
    ];
    /// The actions that change nothing.
    pub(crate) const NOT_CHANGES: [&str; 6] =
        ["sign-in", "sign-out", "end-session", "end-other-sessions", refusals::SIGN_IN_FAILED, refusals::REFUSED];

    pub fn is_refusal(&self) -> bool {
        [refusals::SIGN_IN_FAILED, refusals::REFUSED].contains(&self.action.as_str())
    }
}

fn summary(action: &str, kind: &str, name: &str, state: Option<&Value>) -> String {
    let listed: Vec<_> = state
        .and_then(|state| state.get("names").unwrap_or(state).as_array())
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .collect();
    let names = if listed.len() > 3 {
        format!("{} and {} more", listed.first().unwrap_or(&""), listed.len() - 1)
    } else {
        words::list(listed, "and")
    };
    let thing = format!("the {kind} {name}");
    let field = |name| state.and_then(|state| state.get(name)?.as_str()).unwrap_or_default();
    let (role, scope, holder) =
        (field("role"), describe_resource(field("scope")), if kind == "everyone" { kind } else { &thing });
    match action {
        "grant" => format!("Granted {role} on {scope} to {holder}"),
        "revoke" if role.is_empty() => format!("Revoked {thing}"),
        "revoke" => format!("Revoked {role} on {scope} from {holder}"),
        "expire" => format!("Ended {names}"),
        "leave" => format!("Removed {holder} from {scope}"),
        "set-expiry" => format!("Changed when {} leaves {thing}", field("user")),
        "create" => format!("Created {thing}"),
        "edit" => format!("Edited {thing}"),
        "delete" => format!("Deleted {thing}"),
        "disable" => format!("Disabled {thing}"),
        "enable" => format!("Enabled {thing}"),
        "add" => format!("Added {names} to the known repositories"),
        "learn" => "Took the names of repositories from lakeFS".to_owned(),
        "forget" => format!("Forgot {thing}"),
        "add-members" => format!("Added {names} to {thing}"),
        "join-groups" => format!("Added {thing} to {names}"),
        "remove-member" => format!("Removed {names} from {thing}"),
        "attach-policies" => format!("Attached {names} to {thing}"),
        "detach-policy" => format!("Detached {names} from {thing}"),
        "set-acl" => format!("Changed the level of {thing}"),
        "create-key" => format!("Created a key for {name}"),
        "edit-key" => format!("Edited a key of {name}"),
        "rotate-key" => format!("Rotated a key of {name}"),
        "activate-key" => format!("Activated a key of {name}"),
        "deactivate-key" => format!("Deactivated a key of {name}"),
        "revoke-key" => format!("Revoked a key of {name}"),
        "claim" => format!("Claimed {thing}"),
        "link-principal" => format!("Linked an external principal to {name}"),
        "unlink-principal" => format!("Unlinked an external principal from {name}"),
        "set-lakefs-password" => format!("Stored a lakeFS password for {name}"),
        "create-link" if kind == "store" => "Created a set-up link".to_owned(),
        "create-link" => format!("Created a password link for {name}"),
        "use-link" | "set-password" => format!("Set the password of {name}"),
        "set-up" => format!("Created the first administrator, {name}"),
        "recover" => format!("Recovered {name} as an administrator"),
        "import" => "Imported a configuration".to_owned(),
        "migrate" => "Migrated from policies to levels".to_owned(),
        "restore" => "Restored a backup".to_owned(),
        "rotate-secret-key" => "Rotated the secret key".to_owned(),
        "sign-in" => "Signed in".to_owned(),
        "sign-out" => "Signed out".to_owned(),
        "end-session" => "Ended a session".to_owned(),
        "end-other-sessions" => "Ended all other sessions".to_owned(),
        refusals::SIGN_IN_FAILED if name.is_empty() => "Failed to sign in with an unknown name or key".to_owned(),
        refusals::SIGN_IN_FAILED => format!("Failed to sign in as {name}"),
        refusals::REFUSED if name.is_empty() => "Was refused a change".to_owned(),
        refusals::REFUSED => format!("Was refused a change to {thing}"),
        other => format!("{}: {thing}", words::capitalize(&other.replace('-', " "))),
    }
}
