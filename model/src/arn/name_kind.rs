//! The user, group or policy that an ARN names.

use crate::arn::{self, Arn};

/// What a name is the name of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum NameKind {
    User,
    Group,
    Policy,
}

impl NameKind {
    /// By its word in routes, ARNs and the audit log.
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "user" => Some(Self::User),
            "group" => Some(Self::Group),
            "policy" => Some(Self::Policy),
            _ => None,
        }
    }

    pub(crate) fn arn(self, name: &str) -> String {
        match self {
            Self::User => arn::user(name),
            Self::Group => arn::group(name),
            Self::Policy => arn::policy(name),
        }
    }
}

pub(crate) fn named_in(resource: &str) -> Option<(NameKind, &str)> {
    let path = resource.starts_with("arn:lakefs:auth:").then(|| Arn::parse(resource).ok())??.path;
    let (kind, name) = path.split_once('/')?;
    Some((NameKind::named(kind)?, name))
}
