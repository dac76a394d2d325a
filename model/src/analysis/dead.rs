//! Statements that can never decide a request from lakeFS. The editor's warnings are about parts of a statement.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{
    Budget,
    compare::for_any_of,
    engine::{Question, telling_names},
    who_can::ANY_USER,
};
use crate::{Effect, Statement, catalog, policy::StatementDraft, resource_set::ResourceSet};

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
    if !has_known_request(statement, |_| true) {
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
        && !has_known_request(statement, |action| !denies.iter().any(|deny| deny.names_action(action)))
        && allows_nothing_known(&[&[statement], denies].concat(), budget);
    is_overridden.then(|| "this policy denies all that it allows".to_owned())
}

fn allows_nothing_known(statements: &[&Statement], budget: &mut Budget) -> bool {
    Question::new(statements, &[], &[], budget)
        .and_then(|question| for_any_of(&telling_names(statements), &question, budget))
        .is_ok_and(|allowed| allowed.iter().all(|access| access.beyond_catalog))
}

/// Whether `statement` matches a request that lakeFS makes, for one of the `wanted` actions.
fn has_known_request(statement: &Statement, wanted: impl Fn(&str) -> bool) -> bool {
    let catalog = catalog::all();
    let named = catalog.actions.iter().filter(|action| statement.names_action(&action.name) && wanted(&action.name));
    let mut seen = BTreeSet::new();
    let kinds = named.flat_map(|action| catalog.kinds_of(action)).filter(|kind| seen.insert(&kind.name));
    kinds
        .map(ResourceSet::of)
        .any(|set| statement.resources().iter().any(|pattern| set.is_touched_by(pattern, ANY_USER)))
}
