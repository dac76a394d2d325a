//! The parts of a catalog that describe roles, and who may hand them out.

use serde::Deserialize;

use crate::Name;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BuiltInRole {
    pub name: String,
    pub description: String,
    /// The kinds of resource that it can be granted on.
    pub on: Vec<String>,
    pub holders: Holders,
    pub includes: Vec<Name>,
    /// Patterns, which stand for the catalog's actions that they match.
    pub actions: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Holders {
    #[default]
    Anyone,
    /// And groups, for the people in them.
    People,
    ServiceAccounts,
}

#[derive(Debug, Deserialize)]
pub struct DefaultGrant {
    pub role: Name,
    pub scope: String,
}

#[derive(Debug, Deserialize)]
pub struct Filters {
    /// The placeholders whose filters get a capital first letter.
    pub capitalized: Vec<String>,
    pub choices: Vec<Choice>,
}

/// A placeholder with a few fixed values, of which the first is the default.
#[derive(Debug, Deserialize)]
pub struct Choice {
    pub name: String,
    pub values: Vec<String>,
    /// The one value with which the placeholders after it can be filtered.
    pub narrowable: String,
}

/// The system's own actions for managing its custom roles.
#[derive(Debug, Deserialize)]
pub struct RoleManagement {
    pub create: String,
    pub read: String,
    pub update: String,
    pub delete: String,
    /// Makes of one of those the action that lifts its limit to roles whose permissions the caller holds.
    pub unbounded_suffix: String,
}

impl RoleManagement {
    pub fn names(&self, action: &str) -> bool {
        [&self.create, &self.read, &self.update, &self.delete].iter().any(|one| *one == action)
    }
}

/// The actions that hand out roles, for a system that checks them on the holder and not on the scope.
#[derive(Debug, Deserialize)]
pub struct Assignment {
    pub user: String,
    pub group: String,
}
