//! A catalog describes one system as data: its actions, kinds of resource, roles and preconfigured policies.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::{Name, Pattern, policy::StatementDraft};

/// The placeholder for a repository's name in templates.
pub const REPOSITORY: &str = "{repository}";

pub fn lakefs() -> &'static Catalog {
    // The tests load this file. Were it unreadable, the empty catalog would refuse every statement.
    static CATALOG: LazyLock<Catalog> =
        LazyLock::new(|| serde_json::from_str(include_str!("../catalogs/lakefs.json")).unwrap_or_default());
    &CATALOG
}

#[derive(Debug, Default, Deserialize)]
pub struct Catalog {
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
}

impl Catalog {
    pub fn actions_matching(&self, pattern: &Pattern) -> impl Iterator<Item = &Action> {
        self.actions.iter().filter(move |action| pattern.matches(&action.name))
    }

    /// The kinds of resource that `action` is checked on, the usual one first.
    pub fn kinds_of<'a>(&'a self, action: &'a Action) -> impl Iterator<Item = &'a Kind> {
        action.on.iter().filter_map(|name| self.kinds.iter().find(|kind| kind.name == *name))
    }
}

#[derive(Debug, Deserialize)]
pub struct Kind {
    pub name: String,
    /// How to say it, with the template's placeholders.
    pub words: String,
    /// `{name}` stands for one path segment, and `{name...}` for the rest of the path.
    pub template: String,
}

/// A piece of a [`Kind`]'s template.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part<'a> {
    Text(&'a str),
    Segment(&'a str),
    Rest(&'a str),
}

impl Kind {
    pub fn is_in_repository(&self) -> bool {
        self.template.contains(REPOSITORY)
    }

    pub fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.template.split(['{', '}']).enumerate().map(|(index, piece)| match piece.strip_suffix("...") {
            _ if index % 2 == 0 => Part::Text(piece),
            Some(name) => Part::Rest(name),
            None => Part::Segment(piece),
        })
    }

    /// The template with each placeholder replaced by `value(name)`.
    pub fn fill<'a>(&self, value: impl Fn(&str) -> &'a str) -> String {
        let piece = |part| match part {
            Part::Text(text) => text,
            Part::Segment(name) | Part::Rest(name) => value(name),
        };
        self.parts().map(piece).collect()
    }
}

#[derive(Debug, Deserialize)]
pub struct Action {
    pub name: String,
    pub verb: String,
    pub subject: String,
    pub access: Access,
    on: Vec<String>,
}

/// The broad class of an action, for summaries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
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
