//! Sorts every possible action into classes that the same statements name.

use std::{
    collections::{BTreeMap, BTreeSet},
    ptr,
};

use super::walk;
use crate::{
    Pattern, Statement,
    analysis::{Budget, CannotTell},
    catalog::{self, Action},
};

pub struct ActionClass {
    statements: BTreeSet<*const Statement>,
    pub known: Vec<&'static Action>,
    /// Patterns that match no known action, each with an action of this class that it matches.
    pub foreign: BTreeMap<String, String>,
    /// Any action of the class.
    pub example: String,
}

impl ActionClass {
    pub fn is_named_by(&self, statement: &Statement) -> bool {
        self.statements.contains(&ptr::from_ref(statement))
    }
}

pub fn classes(statements: &[&Statement], budget: &mut Budget) -> Result<Vec<ActionClass>, CannotTell> {
    let catalog = catalog::all();
    let all_patterns = || statements.iter().flat_map(|statement| statement.actions());
    let cost_per_action: usize = all_patterns().map(|pattern| 1 + pattern.as_str().len() / 16).sum();
    let service = |action: &'_ str| action.split(':').next().unwrap_or_default().to_owned();
    let services: BTreeSet<String> = all_patterns().map(|pattern| service(pattern.as_str())).collect();
    // An action of a service that no statement names can make no difference.
    let known: Vec<&Action> =
        catalog.actions.iter().filter(|action| services.iter().any(|one| action.name.starts_with(one))).collect();
    budget.spend(cost_per_action * known.len())?;
    let patterns: BTreeSet<&str> = all_patterns().map(Pattern::as_str).collect();
    let is_foreign = |pattern: &Pattern| !known.iter().any(|action| pattern.matches(&action.name));
    let foreign: Vec<Pattern> = patterns.iter().map(|text| Pattern::new(text)).filter(is_foreign).collect();

    let naming = |action: &str| statements.iter().map(|one| one.names_action(action)).collect::<Vec<bool>>();
    let new_class = |naming: &Vec<bool>, example: &str| ActionClass {
        statements: statements
            .iter()
            .zip(naming)
            .filter(|(_, names)| **names)
            .map(|(one, _)| ptr::from_ref(*one))
            .collect(),
        known: Vec::new(),
        foreign: BTreeMap::new(),
        example: example.to_owned(),
    };
    let mut classes = BTreeMap::new();
    for action in known {
        let class = classes.entry(naming(&action.name)).or_insert_with_key(|key| new_class(key, &action.name));
        class.known.push(action);
    }
    for action in walk::representatives(&patterns, budget)? {
        budget.spend(3 * cost_per_action)?;
        // The shortest action that `fs:*` matches is `fs:`, which makes a poor example.
        let longer = format!("{}Other", action.trim_end_matches(walk::FILLER));
        let is_alike = all_patterns().all(|pattern| pattern.matches(&longer) == pattern.matches(&action));
        let action = if is_alike { longer } else { action };
        let class = classes.entry(naming(&action)).or_insert_with_key(|key| new_class(key, &action));
        for pattern in foreign.iter().filter(|pattern| pattern.matches(&action)) {
            class.foreign.entry(pattern.as_str().to_owned()).or_insert_with(|| action.clone());
        }
    }
    // Known actions first, since they make the better examples.
    let mut classes: Vec<ActionClass> = classes.into_values().collect();
    classes.sort_by_key(|class| class.known.is_empty());
    Ok(classes)
}
