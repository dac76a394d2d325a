//! Who holds a role, and where.

use std::{fmt, str::FromStr, sync::Arc};

use serde::{Serialize, Serializer};

use super::{Resource, RoleError};
use crate::{Name, Timestamp, words::excerpt};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grantee {
    /// A person or a service account.
    User(Name),
    Group(Name),
    Everyone,
}

impl Grantee {
    /// "ann", "the group sales" or "everyone".
    pub fn words(&self) -> String {
        match self {
            Self::User(name) => name.to_string(),
            Self::Group(name) => format!("the group {name}"),
            Self::Everyone => "everyone".to_owned(),
        }
    }
}

impl FromStr for Grantee {
    type Err = RoleError;

    fn from_str(text: &str) -> Result<Self, RoleError> {
        let holder = match text.split_once(':') {
            Some(("user", name)) => Name::new(name).ok().map(Self::User),
            Some(("group", name)) => Name::new(name).ok().map(Self::Group),
            _ => (text == "everyone").then_some(Self::Everyone),
        };
        holder.ok_or_else(|| RoleError::Holder(excerpt(text)))
    }
}

impl fmt::Display for Grantee {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::User(name) => write!(formatter, "user:{name}"),
            Self::Group(name) => write!(formatter, "group:{name}"),
            Self::Everyone => formatter.write_str("everyone"),
        }
    }
}

impl Serialize for Grantee {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Grant {
    pub id: Arc<str>,
    pub holder: Grantee,
    pub role: Name,
    pub scope: Resource,
    pub expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

impl Grant {
    /// The role without its system, which the scope tells.
    pub fn role_name(&self) -> &str {
        self.role.split_once(':').map_or("", |(_, name)| name)
    }
}

/// "repoReader on project survey".
impl fmt::Display for Grant {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} on {}", self.role_name(), self.scope)
    }
}
