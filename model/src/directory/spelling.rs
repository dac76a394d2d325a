//! One name, however its accents and spaces are written. Each entrance turns what was typed into what is stored.

use std::borrow::Cow;

use super::Directory;
use crate::{
    Effect, Name, Statement,
    acl::POLICY_PREFIX,
    arn::{
        Arn, capitals,
        name_kind::{NameKind, named_in},
    },
    roles::Grantee,
    usual_spelling,
};

impl Directory {
    /// The stored name that `text` spells.
    pub fn find(&self, kind: NameKind, text: &str) -> Option<&Name> {
        match kind {
            NameKind::User => self.users.find(text),
            NameKind::Group => self.groups.find(text),
            NameKind::Policy => self.policies.find(text),
        }
    }

    /// `text` as it is stored, or else as it would be.
    pub fn spelling<'a>(&'a self, kind: NameKind, text: &'a str) -> Cow<'a, str> {
        match text.strip_prefix(POLICY_PREFIX).filter(|_| kind == NameKind::Policy) {
            Some(group) => format!("{POLICY_PREFIX}{}", self.spelling(NameKind::Group, group)).into(),
            None => self.find(kind, text).map_or_else(|| usual_spelling(text), |name| name.as_str().into()),
        }
    }

    pub fn spelling_of_grantee(&self, grantee: Grantee) -> Grantee {
        match grantee {
            Grantee::User(name) => Grantee::User(self.users.find(&name).cloned().unwrap_or(name)),
            Grantee::Group(name) => Grantee::Group(self.groups.find(&name).cloned().unwrap_or(name)),
            Grantee::Everyone => Grantee::Everyone,
        }
    }

    /// The resource that a request about `resource` is decided on, so that no other spelling gets past a deny.
    pub fn spelling_of_resource<'a>(&self, resource: &'a str) -> Cow<'a, str> {
        let respelled = named_in(resource).and_then(|(kind, name)| {
            let spelling = self.spelling(kind, name);
            (spelling != name).then(|| [resource.strip_suffix(name).unwrap_or_default(), &spelling].concat())
        });
        respelled.map_or_else(|| capitals::in_resource(resource), Cow::Owned)
    }

    /// Whether some deny is about the name `stored`, and would be missed by whoever matches `typed` as it is.
    pub fn is_denied_only_as_stored(&self, kind: NameKind, stored: &str, typed: &str) -> bool {
        let matches = |deny: &Statement, name| {
            let resource = kind.arn(name);
            let resource = Arn::parse(&resource).ok();
            deny.resources().iter().any(|pattern| pattern.matches_for(stored, resource.as_ref()))
        };
        let statements = self.policies.iter().flat_map(|policy| policy.statements.iter());
        statements.filter(|one| one.effect() == Effect::Deny).any(|deny| matches(deny, stored) && !matches(deny, typed))
    }
}
