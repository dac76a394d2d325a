//! The simplified model: a group holds one level, on all repositories or on chosen ones.

use std::{collections::BTreeSet, fmt, str::FromStr, sync::Arc};

use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::{
    Effect, RepositoryName, Statement,
    catalog::{self, REPOSITORY, Role},
    policy::{self, PolicyError, StatementDraft},
    words,
};

/// lakeFS addresses a group's ACL as a policy whose name starts with this.
pub const POLICY_PREFIX: &str = "ACL(_-_)";

/// Each repository becomes two resources of one statement.
pub const MAX_REPOSITORIES: usize = policy::MAX_LIST_LENGTH / 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum Level {
    Read,
    Write,
    Super,
    Admin,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::Read, Self::Write, Self::Super, Self::Admin];

    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "Read",
            Self::Write => "Write",
            Self::Super => "Super",
            Self::Admin => "Admin",
        }
    }

    pub fn description(self) -> &'static str {
        self.role().map_or("", |role| &role.description)
    }

    pub(crate) fn has_in_scope(self, action: &str) -> bool {
        self.role().is_some_and(|role| names(&role.scoped, action))
    }

    /// Whether it gives `action` somewhere, whatever its scope.
    pub(crate) fn has_everywhere(self, action: &str) -> bool {
        self.role().is_some_and(|role| role.global.iter().any(|draft| names(&draft.action, action)))
    }

    fn role(self) -> Option<&'static Role> {
        catalog::lakefs().roles.iter().find(|role| role.name.as_str() == self.name())
    }
}

fn names(patterns: &[String], action: &str) -> bool {
    patterns.iter().any(|pattern| crate::Pattern::new(pattern).matches(action))
}

impl FromStr for Level {
    type Err = AclError;

    fn from_str(name: &str) -> Result<Self, AclError> {
        Self::ALL.into_iter().find(|level| level.name() == name).ok_or_else(|| AclError::UnknownLevel(name.to_owned()))
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Scope {
    All,
    /// Empty means no repositories, never all.
    Only(BTreeSet<RepositoryName>),
}

impl Scope {
    /// From the two fields of an ACL in JSON. `None` when neither is given.
    pub fn from_fields(all_repositories: Option<bool>, repositories: Option<BTreeSet<RepositoryName>>) -> Option<Self> {
        match (all_repositories, repositories) {
            (None, None) => None,
            (Some(true), _) => Some(Self::All),
            (_, repositories) => Some(Self::Only(repositories.unwrap_or_default())),
        }
    }

    /// For fields that [`Self::from_fields`] reads as more than their writer may have meant.
    pub fn warning_about(
        all_repositories: Option<bool>,
        repositories: Option<&BTreeSet<RepositoryName>>,
    ) -> Option<&'static str> {
        (all_repositories == Some(true) && repositories.is_some_and(|named| !named.is_empty())).then_some(
            "“all_repositories” is true, so the level is on every repository, and the list of “repositories” is ignored",
        )
    }

    /// The repositories chosen by name; none for [`Scope::All`].
    pub fn named(&self) -> impl Iterator<Item = &RepositoryName> {
        match self {
            Self::All => None,
            Self::Only(repositories) => Some(repositories),
        }
        .into_iter()
        .flatten()
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::All => formatter.write_str("all repositories"),
            Self::Only(repositories) if repositories.is_empty() => formatter.write_str("no repositories"),
            Self::Only(repositories) => formatter.write_str(&words::list(repositories, "and")),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum AclError {
    #[error("“{}” is not a level: use Read, Write, Super or Admin", words::excerpt(.0))]
    UnknownLevel(String),
    #[error("Admin applies everywhere and cannot be limited to chosen repositories")]
    ScopedAdmin,
    #[error("a scope can name at most {MAX_REPOSITORIES} repositories")]
    TooManyRepositories,
    #[error(transparent)]
    Expansion(#[from] PolicyError),
}

/// Cheap to clone, however long its scope.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Acl {
    level: Level,
    scope: Arc<Scope>,
    statements: Arc<[Statement]>,
}

impl Acl {
    pub fn new(level: Level, scope: Scope) -> Result<Self, AclError> {
        let role = level.role().ok_or_else(|| AclError::UnknownLevel(level.name().to_owned()))?;
        let resource: Vec<String> = match &scope {
            Scope::All => vec!["*".to_owned()],
            Scope::Only(_) if level == Level::Admin => return Err(AclError::ScopedAdmin),
            Scope::Only(names) if names.len() > MAX_REPOSITORIES => return Err(AclError::TooManyRepositories),
            Scope::Only(names) => names
                .iter()
                .flat_map(|name| catalog::lakefs().scope.iter().map(|template| template.replace(REPOSITORY, name)))
                .collect(),
        };
        let scoped = (!resource.is_empty() && !role.scoped.is_empty()).then(|| StatementDraft {
            effect: Effect::Allow,
            action: role.scoped.clone(),
            resource,
            condition: Default::default(),
        });
        let drafts: Vec<_> = scoped.into_iter().chain(role.global.iter().cloned()).collect();
        Ok(Self { level, scope: scope.into(), statements: policy::compile(&drafts)?.into() })
    }

    pub fn level(&self) -> Level {
        self.level
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }
}

impl fmt::Display for Acl {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} on {}", self.level.name(), self.scope)
    }
}

/// The shape of lakeFS's ACL object.
impl Serialize for Acl {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Acl", 3)?;
        fields.serialize_field("permission", &self.level)?;
        fields.serialize_field("all_repositories", &(*self.scope == Scope::All))?;
        fields.serialize_field("repositories", &self.scope.named().collect::<Vec<_>>())?;
        fields.end()
    }
}
