//! How a statement reaches a user. The group and the policy stay apart, so that either can be hidden from a reader.

use std::fmt;

use serde::Serialize;

use crate::{Holding, Name, Reason, Source, Statement, roles::Grant};

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Route {
    /// `None` when attached to the user directly.
    pub group: Option<Name>,
    pub origin: Origin,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Policy(Name),
    /// The group's ACL in words, such as "Read on sales".
    Acl(String),
    Grant(Grant),
    /// The server's settings name the user as a root user.
    Root,
}

impl Route {
    pub(super) fn of(holding: &Holding) -> Self {
        let origin = match holding.source {
            Source::Policy(name) => Origin::Policy(name.clone()),
            Source::Acl(acl) => Origin::Acl(acl.to_string()),
            Source::Grant(grant) => Origin::Grant(grant.clone()),
            Source::Root => Origin::Root,
        };
        Self { group: holding.group.cloned(), origin }
    }
}

/// "policy “FSReadAll” through group “Viewers”".
impl fmt::Display for Route {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.origin {
            Origin::Policy(name) => write!(formatter, "policy “{name}”")?,
            Origin::Acl(words) => write!(formatter, "the ACL “{words}”")?,
            Origin::Root => return formatter.write_str("the setting that names root users"),
            Origin::Grant(grant) if self.group.is_none() => {
                return write!(formatter, "the grant “{grant}” to {}", grant.holder.words());
            }
            Origin::Grant(grant) => write!(formatter, "the grant “{grant}”")?,
        }
        match &self.group {
            Some(group) => write!(formatter, " through group “{group}”"),
            None => formatter.write_str(" attached directly"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Path {
    #[serde(flatten)]
    pub route: Route,
    /// Counts from 0. The sentence counts from 1.
    pub index: usize,
    pub statement: Statement,
    /// Names the group and the policy.
    pub sentence: String,
}

impl Path {
    /// `predicate` ends the sentence, as in "allows it".
    pub(super) fn of(reason: &Reason, predicate: &str) -> Option<Self> {
        let (route, index) = (Route::of(&reason.holding), reason.statement);
        let sentence = format!("Statement {} of {route} {predicate}.", index + 1);
        Some(Self { route, index, statement: reason.holding.statements.get(index)?.clone(), sentence })
    }
}
