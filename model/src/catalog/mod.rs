//! A catalog describes one system as data: its actions, kinds of resource, roles and preconfigured policies.

mod kind;
mod roles;

use std::sync::LazyLock;

pub use kind::{Kind, Part, REPOSITORY};
pub use roles::{Assignment, BuiltInRole, DefaultGrant, Filters, Holders, RoleManagement};

use serde::Deserialize;

use crate::{
    Name, Pattern,
    statement_draft::StatementDraft,
    text::{capitalize, split_at_colon, without_region},
};

pub fn lakefs() -> &'static Catalog {
    // The tests load this file. Were it unreadable, the empty catalog would refuse every statement.
    static CATALOG: LazyLock<Catalog> =
        LazyLock::new(|| serde_json::from_str(include_str!("../../catalogs/lakefs.json")).unwrap_or_default());
    &CATALOG
}

/// The systems beside lakeFS, which is always on. Access to these is given by grants.
pub fn systems() -> &'static [Catalog] {
    const FILES: [&str; 3] = [
        include_str!("../../catalogs/pachyderm.json"),
        include_str!("../../catalogs/arraylake.json"),
        include_str!("../../catalogs/weaviate.json"),
    ];
    static SYSTEMS: LazyLock<Vec<Catalog>> =
        LazyLock::new(|| FILES.iter().filter_map(|file| serde_json::from_str(file).ok()).collect());
    &SYSTEMS
}

pub fn system(name: &str) -> Option<&'static Catalog> {
    systems().iter().find(|system| system.name == name)
}

/// The system of an action or a role, by what stands before its colon.
pub fn system_of(qualified: &str) -> Option<&'static Catalog> {
    system(split_at_colon(qualified)?.0)
}

/// lakeFS, then the other systems.
pub fn each() -> impl Iterator<Item = &'static Catalog> {
    std::iter::once(lakefs()).chain(systems())
}

/// The services, kinds and actions of all catalogs as one, for reasoning about any statement.
pub fn all() -> &'static Catalog {
    static ALL: LazyLock<Catalog> = LazyLock::new(|| Catalog {
        services: each().flat_map(|one| one.services.clone()).collect(),
        kinds: each().flat_map(|one| one.kinds.clone()).collect(),
        actions: each().flat_map(|one| one.actions.clone()).collect(),
        ..Catalog::default()
    });
    &ALL
}

/// The kinds whose template `resource` fits, with wildcards taken as text.
pub(crate) fn kinds_fitting(resource: &str) -> impl Iterator<Item = &'static Kind> + use<> {
    let resource = without_region(resource);
    all().kinds.iter().filter(move |kind| kind.values_in(&resource).is_some())
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Catalog {
    pub name: String,
    pub title: String,
    pub description: String,
    pub partition: String,
    /// What may stand before the colon of an action.
    pub services: Vec<String>,
    pub condition_keys: Vec<String>,
    /// The resources that a scope on one repository covers.
    pub scope: Vec<String>,
    pub kinds: Vec<Kind>,
    pub actions: Vec<Action>,
    pub roles: Vec<Role>,
    pub policies: Vec<BuiltInPolicy>,
    pub groups: Vec<BuiltInGroup>,
    pub templates: Vec<Template>,
    pub grantable: Vec<BuiltInRole>,
    /// Given to everyone when the system is first turned on.
    pub default_grants: Vec<DefaultGrant>,
    /// Present if each permission of a custom role can be narrowed by name.
    pub filters: Option<Filters>,
    pub role_management: Option<RoleManagement>,
    pub assignment: Option<Assignment>,
}

impl Catalog {
    pub fn actions_matching(&self, pattern: &Pattern) -> impl Iterator<Item = &Action> {
        self.actions.iter().filter(move |action| pattern.matches(&action.name))
    }

    /// By its full name, or by what follows the colon.
    pub fn action_named(&self, name: &str) -> Option<&Action> {
        self.actions.iter().find(|action| action.name == name || action.short_name() == name)
    }

    /// The action that lifts the limit on one of this system's role-management actions.
    pub fn unbounded(&self, action: &str) -> Option<&Action> {
        self.action_named(&format!("{action}{}", self.role_management.as_ref()?.unbounded_suffix))
    }

    /// The actions that are checked on `kind` or on a kind below it, each with that kind.
    pub fn actions_within<'a>(&'a self, kind: &'a Kind) -> impl Iterator<Item = (&'a Action, &'a Kind)> {
        let is_within = |inner: &'a Kind| {
            std::iter::successors(Some(inner), |inner| self.parent_of(inner)).any(|outer| outer.name == kind.name)
        };
        self.actions
            .iter()
            .filter_map(|action| Some((action, self.kinds_of(action).next()?)))
            .filter(move |(_, inner)| is_within(inner))
    }

    pub fn kind_named(&self, name: &str) -> Option<&Kind> {
        self.kinds.iter().find(|kind| kind.name == name)
    }

    pub fn parent_of(&self, kind: &Kind) -> Option<&Kind> {
        self.kind_named(kind.parent.as_deref()?)
    }

    /// The placeholder that `kind` adds to those of its parent.
    pub fn own_placeholder<'a>(&self, kind: &'a Kind) -> Option<&'a str> {
        kind.placeholders().nth(self.parent_of(kind).map_or(0, |parent| parent.placeholders().count()))
    }

    /// The kinds of resource that `action` is checked on, the usual one first.
    pub fn kinds_of<'a>(&'a self, action: &'a Action) -> impl Iterator<Item = &'a Kind> {
        action.on.iter().filter_map(|name| self.kind_named(name))
    }
}

#[derive(Debug, Clone, Deserialize)]
pub struct Action {
    pub name: String,
    pub verb: String,
    pub subject: String,
    pub access: Access,
    on: Vec<String>,
}

impl Action {
    pub fn short_name(&self) -> &str {
        self.name.split_once(':').map_or("", |(_, name)| name)
    }

    pub(crate) fn is_checked_on(&self, kind: &Kind) -> bool {
        self.on.contains(&kind.name)
    }

    /// Whether `kind` is the first that it is checked on.
    pub(crate) fn is_usually_checked_on(&self, kind: &Kind) -> bool {
        self.on.first() == Some(&kind.name)
    }

    /// "Read objects".
    pub fn words(&self) -> String {
        capitalize(&format!("{} {}", self.verb, self.subject))
    }
}

/// The broad class of an action, for summaries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(rename = "KindOfAccess"))]
#[serde(rename_all = "kebab-case")]
pub enum Access {
    Read,
    Write,
    Inspect,
    Manage,
    ReadTables,
    WriteTables,
    Administer,
}

impl Access {
    pub const ALL: [Self; 7] =
        [Self::Read, Self::Write, Self::Inspect, Self::Manage, Self::ReadTables, Self::WriteTables, Self::Administer];

    pub fn words(self) -> &'static str {
        match self {
            Self::Read => "Read data",
            Self::Write => "Write data",
            Self::Inspect => "Read settings",
            Self::Manage => "Manage",
            Self::ReadTables => "Read tables",
            Self::WriteTables => "Write tables",
            Self::Administer => "Administer access",
        }
    }
}

#[derive(Debug, Deserialize)]
pub struct Role {
    pub name: Name,
    pub description: String,
    /// Actions allowed within the scope of a grant.
    pub scoped: Vec<String>,
    /// Statements that hold whatever the scope.
    pub global: Vec<StatementDraft>,
}

#[derive(Debug, Deserialize)]
pub struct BuiltInPolicy {
    pub name: Name,
    pub description: String,
    pub statement: Vec<StatementDraft>,
}

#[derive(Debug, Deserialize)]
pub struct BuiltInGroup {
    pub name: Name,
    pub description: String,
    pub policies: Vec<Name>,
}

/// A starting point for a new policy.
#[derive(Debug, Deserialize)]
pub struct Template {
    pub name: String,
    pub title: String,
    pub description: String,
    statement: Vec<StatementDraft>,
}

impl Template {
    pub fn needs_repository(&self) -> bool {
        self.statement.iter().flat_map(|statement| &statement.resource).any(|resource| resource.contains(REPOSITORY))
    }

    pub fn statements_for(&self, repository: &str) -> Vec<StatementDraft> {
        let mut statements = self.statement.clone();
        for resource in statements.iter_mut().flat_map(|statement| &mut statement.resource) {
            *resource = resource.replace(REPOSITORY, repository);
        }
        statements
    }
}
