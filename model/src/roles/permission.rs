//! One action of a role, perhaps narrowed by name filters, and the resources that it reaches within a scope.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Resource, RoleError};
use crate::{
    Pattern,
    arn::capitals,
    catalog::{Action, Catalog, Kind},
    words::{self, excerpt},
};

/// On a permission to manage roles: `match` allows only what the holder has, and `all` anything.
pub const SCOPE_FILTER: &str = "scope";
const SCOPES: [&str; 2] = ["match", "all"];
const MAX_FILTER_CHARACTERS: usize = 256;
const MAX_ALTERNATIVES: usize = 10;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Permission {
    pub action: String,
    /// By placeholder, such as `collection`. A name without one is not narrowed.
    #[serde(default, deserialize_with = "crate::json::unique_keys", skip_serializing_if = "BTreeMap::is_empty")]
    pub filters: BTreeMap<String, String>,
}

/// A filter that an action takes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FilterField {
    pub name: &'static str,
    /// Empty for a pattern of names. The first is the default.
    pub choices: Vec<&'static str>,
}

impl Permission {
    pub fn unfiltered(action: &str) -> Self {
        Self { action: action.to_owned(), filters: BTreeMap::new() }
    }

    pub fn fields(system: &'static Catalog, action: &'static Action) -> Vec<FilterField> {
        let (Some(filters), Some(kind)) = (&system.filters, system.kinds_of(action).next()) else { return Vec::new() };
        let field = |name| {
            let choice = filters.choices.iter().find(|choice| choice.name == name);
            FilterField { name, choices: choice.iter().flat_map(|choice| &choice.values).map(String::as_str).collect() }
        };
        let manages_roles = system.role_management.as_ref().is_some_and(|management| management.names(&action.name));
        let scope = manages_roles.then(|| FilterField { name: SCOPE_FILTER, choices: SCOPES.into() });
        kind.placeholders().map(field).chain(scope).collect()
    }

    /// With its action in full, its defaults spelt out, and no filter that narrows nothing.
    pub fn checked(&self, system: &'static Catalog) -> Result<Self, RoleError> {
        let action = system
            .action_named(&self.action)
            .ok_or_else(|| RoleError::UnknownPermission(excerpt(&self.action), &system.title))?;
        let fields = Self::fields(system, action);
        if let Some(unknown) = self.filters.keys().find(|name| !fields.iter().any(|field| field.name == *name)) {
            return Err(RoleError::UnknownFilter(action.name.clone(), excerpt(unknown)));
        }
        let (mut filters, mut unnarrowable) = (BTreeMap::new(), None);
        for FilterField { name, choices } in fields {
            let given = self.filters.get(name).map(String::as_str);
            let refuse = |reason: String| RoleError::Filter(excerpt(given.unwrap_or_default()), reason);
            if let Some(default) = choices.first() {
                let value = given.unwrap_or(default);
                if !choices.contains(&value) {
                    return Err(refuse(format!("the {name} must be {}", words::list(&choices, "or"))));
                }
                let choice =
                    system.filters.iter().flat_map(|filters| &filters.choices).find(|choice| choice.name == name);
                unnarrowable = choice.filter(|choice| choice.narrowable != value);
                filters.insert(name.to_owned(), value.to_owned());
            } else if let Some(pattern) = given.filter(|pattern| *pattern != "*" || self.is_unbounded()) {
                if let Some(choice) = unnarrowable {
                    return Err(refuse(format!("a {name} filter needs the {} {}", choice.name, choice.narrowable)));
                }
                check_pattern(pattern).map_err(|reason| refuse(reason.to_owned()))?;
                let is_capitalized =
                    system.filters.iter().any(|filters| filters.capitalized.iter().any(|one| one == name));
                filters.insert(
                    name.to_owned(),
                    if is_capitalized { capitals::in_name(pattern) } else { pattern.to_owned() },
                );
            }
        }
        if self.is_unbounded() && filters.len() == 1 {
            return Err(RoleError::Filter(
                "all".into(),
                "that scope needs a filter on the role's name, even if it is “*”".into(),
            ));
        }
        Ok(Self { action: action.name.clone(), filters })
    }

    /// The action, and the one that lifts the limit on what a role may contain if `scope: all` asks for that.
    pub(super) fn actions(&self, system: &Catalog) -> Vec<String> {
        let lifted = system.unbounded(&self.action).filter(|_| self.is_unbounded());
        [self.action.clone()].into_iter().chain(lifted.map(|action| action.name.clone())).collect()
    }

    fn is_unbounded(&self) -> bool {
        self.filters.get(SCOPE_FILTER).is_some_and(|scope| scope == "all")
    }

    /// How many patterns its alternatives multiply out to.
    pub(super) fn breadth(&self) -> usize {
        self.filters.values().map(|filter| filter.split('|').count()).product()
    }

    /// The top of each part of `scope` that it reaches. A `*` in these stays within one name.
    pub(super) fn tops_within(&self, scope: &Resource) -> Vec<String> {
        let system = scope.system;
        let Some(checked_on) = system.action_named(&self.action).and_then(|action| system.kinds_of(action).next())
        else {
            return Vec::new();
        };
        // Nothing flows upward: a scope reaches only what is checked on its own kind or below.
        let mut levels: Vec<&Kind> = std::iter::successors(Some(checked_on), |kind| system.parent_of(kind)).collect();
        let Some(depth) = levels.iter().position(|kind| kind.name == scope.kind.name) else { return Vec::new() };
        levels.truncate(depth + 1);
        let is_filtered =
            |kind: &&&Kind| system.own_placeholder(kind).is_some_and(|name| self.filters.contains_key(name));
        let top = levels.iter().find(is_filtered).unwrap_or(&scope.kind);

        let mut combinations = vec![BTreeMap::new()];
        for placeholder in top.placeholders() {
            let mut values: Vec<&str> = self.filters.get(placeholder).map_or("*", String::as_str).split('|').collect();
            if let Some(fixed) = scope.value_of(placeholder) {
                values = Vec::from_iter(values.iter().any(|value| Pattern::new(value).matches(fixed)).then_some(fixed));
            }
            let with =
                |known: &BTreeMap<_, _>, value| known.clone().into_iter().chain([(placeholder, value)]).collect();
            combinations =
                combinations.iter().flat_map(|known| values.iter().map(|value| with(known, *value))).collect();
        }
        combinations
            .iter()
            .map(|values| top.fill(|placeholder| values.get(placeholder).copied().unwrap_or_default()))
            .collect()
    }
}

/// Weaviate reads a filter as a regular expression. What would mean something else here is refused, never widened.
/// A dot, as in an e-mail address, stands for itself, which is narrower. But `.*` is never meant so.
fn check_pattern(pattern: &str) -> Result<(), &'static str> {
    if pattern.chars().count() > MAX_FILTER_CHARACTERS {
        Err("it can have at most 256 characters")
    } else if pattern.contains(|character: char| character.is_control() || "/?[](){}+^$\\".contains(character))
        || pattern.contains(".*")
    {
        Err("it can hold only plain text, “*” for any text, and “|” between alternatives")
    } else if pattern.split('|').any(|alternative| alternative.is_empty() || alternative.trim() != alternative) {
        Err("it cannot be empty or have spaces around a name; “*” stands for every name")
    } else if pattern.split('|').count() > MAX_ALTERNATIVES {
        Err("it can have at most 10 alternatives")
    } else {
        Ok(())
    }
}
