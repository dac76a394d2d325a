//! Where a difference lies, in words.

use super::engine::repository_in;
use crate::{
    arn::{ResourcePattern, USER_VARIABLE},
    catalog::{Kind, REPOSITORY},
    policy::describe_resource,
    resource_set::ResourceSet,
    words,
};

/// A phrase names this many places and counts the rest.
const MAX_NAMED: usize = 4;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Everywhere,
    /// All of the repositories that fit a name or a pattern.
    Repository(String),
    Resource(String),
}

impl Place {
    /// Where `pattern` reaches among the resources of `kind`.
    pub fn of(pattern: &ResourcePattern, kind: Option<&Kind>) -> Self {
        if pattern.as_str() == "*" {
            return Self::Everywhere;
        }
        match kind.and_then(|kind| whole_repository(pattern, kind)) {
            // `*-eu/*` also matches `logs/object/x-eu/y`, so no list of repositories describes it.
            Some(name) if name.trim_end_matches('*').contains(['*', '?']) => {
                Self::Resource(pattern.as_str().to_owned())
            }
            Some(name) => Self::Repository(name.to_owned()),
            None => Self::Resource(describe_resource(pattern.as_str())),
        }
    }

    /// The like place in the repository that `twin` is about.
    pub fn of_twin(&self, twin: &ResourcePattern) -> Self {
        match (self, repository_in(twin.as_str())) {
            (Self::Repository(_), Some(name)) => Self::Repository(name.to_owned()),
            _ => Self::Resource(describe_resource(twin.as_str())),
        }
    }

    pub fn words(&self) -> String {
        match self {
            Self::Everywhere => "everywhere".to_owned(),
            Self::Repository(name) if name == "*" => "every repository".to_owned(),
            Self::Repository(name) if name.contains(['*', '?']) => format!("repositories matching {name}"),
            Self::Repository(words) | Self::Resource(words) => words.clone(),
        }
    }

    pub fn preposition(&self) -> &'static str {
        match self {
            Self::Everywhere => "",
            Self::Repository(_) => "in ",
            Self::Resource(_) => "on ",
        }
    }
}

/// "a, b, c, d and 12 more".
pub fn short_list(items: &[String]) -> String {
    match items.split_at_checked(MAX_NAMED) {
        Some((named, rest)) if rest.len() > 1 => format!("{} and {} more", named.join(", "), rest.len()),
        _ => words::list(items, "and"),
    }
}

fn whole_repository<'a>(pattern: &'a ResourcePattern, kind: &Kind) -> Option<&'a str> {
    let (before, _) = kind.template.split_once(REPOSITORY)?;
    let name = pattern.as_str().strip_prefix(before)?.split('/').next()?;
    let all = ResourceSet::narrowed(kind, REPOSITORY.trim_matches(['{', '}']), name);
    all.is_covered_by(pattern, USER_VARIABLE).then_some(name)
}
