//! The things that a directory holds.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{Acl, Level, Name, Scope, Statement, Timestamp, arn, paging::Search, roles::Resource};

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct User {
    /// Tells this user from an earlier one of the same name.
    pub id: i64,
    pub name: Name,
    pub display_name: String,
    pub email: String,
    pub disabled: bool,
    pub created_at: Timestamp,
    /// `None` for a person.
    pub service_account: Option<ServiceAccount>,
}

/// A program's account, which has keys but no password and no way into the console.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct ServiceAccount {
    /// The one organization in which it can hold grants, and whose administrators manage it.
    pub organization: Option<Resource>,
}

impl User {
    pub fn is_found_by(&self, search: &Search) -> bool {
        search.finds(&self.name) || search.finds(&self.display_name) || search.finds(&self.email)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Group {
    pub name: Name,
    pub description: String,
    pub acl: Option<Acl>,
    /// One of the four groups named after a level, whose permission cannot be changed.
    pub fixed: bool,
    pub created_at: Timestamp,
}

impl Group {
    /// The built-in group that is named after `level`, and holds it on everything.
    pub fn fixed(level: Level, created_at: Timestamp) -> Option<Self> {
        let (name, acl) = (Name::new(level.name()).ok()?, Acl::new(level, Scope::All).ok()?);
        Some(Self { name, description: level.description().to_owned(), acl: Some(acl), fixed: true, created_at })
    }
}

/// How access to lakeFS is given.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// By levels and by policies.
    #[default]
    Rbac,
    /// By levels alone.
    Simplified,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rbac => "rbac",
            Self::Simplified => "simplified",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Rbac, Self::Simplified].into_iter().find(|mode| mode.name() == name)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Policy {
    pub name: Name,
    pub description: String,
    #[serde(rename = "statement")]
    pub statements: Arc<[Statement]>,
    pub built_in: bool,
    /// The store's revision at the last edit. An edit that started from another one is refused.
    pub revision: i64,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

/// Who a policy is attached to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Holder {
    User(Name),
    Group(Name),
}

impl Holder {
    pub fn name(&self) -> &Name {
        let (Self::User(name) | Self::Group(name)) = self;
        name
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::User(_) => "user",
            Self::Group(_) => "group",
        }
    }

    pub fn arn(&self) -> String {
        match self {
            Self::User(name) => arn::user(name),
            Self::Group(name) => arn::group(name),
        }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} “{}”", self.kind(), self.name())
    }
}
