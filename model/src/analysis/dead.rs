//! Statements that can never decide a request from lakeFS. The editor's warnings are about parts of a statement.

use serde::Serialize;

use super::{
    Budget,
    compare::for_any_of,
    engine::{Glob, Question, Stem, find, telling_names},
    rules::Rules,
};
use crate::{
    Effect, Name, Statement,
    catalog::{self, Action},
    policy::StatementDraft,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct DeadStatement {
    /// Counts from 0. The sentence counts from 1.
    pub index: usize,
    pub sentence: String,
}

/// The statements of one policy that certainly have no effect. One that is too intricate to judge is left out.
pub fn dead_statements(policy: &[Statement], budget: &mut Budget) -> Vec<DeadStatement> {
    let denies: Vec<&Statement> = policy.iter().filter(|statement| statement.effect() == Effect::Deny).collect();
    let dead = |(index, statement)| {
        let why = why_dead(statement, &denies, budget)?;
        Some(DeadStatement { index, sentence: format!("Statement {} has no effect: {why}.", index + 1) })
    };
    policy.iter().enumerate().filter_map(dead).collect()
}

fn why_dead(statement: &Statement, denies: &[&Statement], budget: &mut Budget) -> Option<String> {
    let actions = Vec::from_iter(catalog::all().actions.iter().filter(|action| statement.names_action(&action.name)));
    budget.spend(catalog::all().actions.len() * statement.actions().len() / 4).ok()?;
    if !has_known_request(statement, &actions, budget) {
        return Some("no known action that it names is checked on its resources".to_owned());
    }
    let supplied = &catalog::lakefs().condition_keys;
    let is_for_lakefs = statement.actions().iter().all(|action| catalog::system_of(action.as_str()).is_none());
    let mut keys = statement.conditions().iter().map(|condition| condition.key()).filter(|_| is_for_lakefs);
    if let Some(key) = keys.find(|key| !supplied.iter().any(|known| known == key)) {
        return Some(format!("lakeFS never supplies the condition key “{key}”"));
    }
    if !statement.conditions().is_empty() {
        let as_allow = Statement::new(&StatementDraft { effect: Effect::Allow, ..statement.to_draft() }).ok()?;
        if allows_nothing_known(&[&as_allow], budget) {
            return Some("its conditions can never hold".to_owned());
        }
    }
    let is_overridden = statement.effect() == Effect::Allow
        && !denies.is_empty()
        && !allows_someone_something(statement, denies, &actions, budget)
        && allows_nothing_known(&[&[statement], denies].concat(), budget);
    is_overridden.then(|| "this policy denies all that it allows".to_owned())
}

fn allows_nothing_known(statements: &[&Statement], budget: &mut Budget) -> bool {
    Question::new(statements, &[], &[], budget)
        .and_then(|question| for_any_of(&telling_names(statements), &question, budget))
        .is_ok_and(|allowed| allowed.iter().all(|access| access.beyond_catalog))
}

/// Far quicker than asking about users of every name, and mostly enough.
fn allows_someone_something(
    allow: &Statement,
    denies: &[&Statement],
    actions: &[&Action],
    budget: &mut Budget,
) -> bool {
    let Ok(someone) = Name::new("someone") else { return false };
    let rules = Rules::new(&someone, denies.iter().copied().chain([allow]), budget);
    actions.iter().any(|action| rules.allow_anywhere(action, budget))
}

/// Whether `statement` may match a request that a system makes, for one of `actions`.
fn has_known_request(statement: &Statement, actions: &[&Action], budget: &mut Budget) -> bool {
    let mut kinds = Glob::of_kinds().iter().filter(|(kind, _)| actions.iter().any(|action| action.is_checked_on(kind)));
    kinds.any(|(_, kind)| {
        statement.resources().iter().any(|resource| {
            let by_walking = || find(&[kind, &Glob::of_anyones_resource(resource)], &[], budget) != Ok(None);
            Stem::of(resource, None).meets(kind).unwrap_or_else(by_walking)
        })
    })
}
