//! The rules by which a change can give access, and the test for whether another rule has any bearing on them.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    ptr,
};

use super::{
    contexts::tests_address,
    glob::{stem_and_rest, stem_of},
    prefix_index::PrefixIndex,
};
use crate::{
    Effect, Statement,
    analysis::{Budget, CannotTell},
    arn::ResourcePattern,
};

/// What sorting out one rule costs.
const STEPS_PER_RULE: usize = 16;

/// The allows that are new and the denies that are gone. Every request that is gained matches one of them.
pub struct Widening {
    resources: HashSet<*const ResourcePattern>,
    by_resource: PrefixIndex<*const Statement>,
    by_action: PrefixIndex<*const Statement>,
}

impl Widening {
    pub fn new(giving: &[&Statement], baseline: &[&Statement], budget: &mut Budget) -> Result<Self, CannotTell> {
        let mut rules = only_in(giving, baseline, Effect::Allow, budget)?;
        rules.extend(only_in(baseline, giving, Effect::Deny, budget)?);
        let resources = rules.iter().map(|&(_, resource)| ptr::from_ref(resource)).collect();
        let by_resource =
            rules.iter().map(|&(one, resource)| (stem_and_rest(resource, None).0, ptr::from_ref(one))).collect();
        rules.dedup_by_key(|(statement, _)| ptr::from_ref(*statement));
        let stems = |&(one, _): &(_, _)| action_stems(one).map(move |stem| (stem.to_owned(), ptr::from_ref(one)));
        Ok(Self { resources, by_resource, by_action: rules.iter().flat_map(stems).collect() })
    }

    pub fn includes(&self, resource: &ResourcePattern) -> bool {
        self.resources.contains(&ptr::from_ref(resource))
    }

    /// Whether a question about this change would be the same without `statements`.
    pub fn can_ignore(&self, statements: &[Statement], budget: &mut Budget) -> Result<bool, CannotTell> {
        for statement in statements {
            if statement.conditions().iter().any(tests_address)
                || !self.resources_near(statement, None, budget)?.is_empty()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The resources on which `statement` may share a request with a rule that widens.
    pub fn resources_near<'a>(
        &self,
        statement: &'a Statement,
        user: Option<&str>,
        budget: &mut Budget,
    ) -> Result<Vec<&'a ResourcePattern>, CannotTell> {
        let mut sharing_action = BTreeSet::new();
        for other in action_stems(statement).flat_map(|stem| self.by_action.near(stem)) {
            budget.spend(1)?;
            sharing_action.insert(other);
        }
        let mut near = Vec::new();
        for resource in statement.resources().iter().take_while(|_| !sharing_action.is_empty()) {
            let (stem, _) = stem_and_rest(resource, user);
            let found = self.by_resource.near(&stem).position(|other| sharing_action.contains(other));
            budget.spend(STEPS_PER_RULE + found.unwrap_or_else(|| self.by_resource.near(&stem).count()))?;
            near.extend(found.map(|_| resource));
        }
        Ok(near)
    }
}

fn action_stems(statement: &Statement) -> impl Iterator<Item = &str> {
    statement.actions().iter().map(|action| stem_of(action.as_str()))
}

/// The rules with `effect` that `these` have and `those` do not.
fn only_in<'a>(
    these: &[&'a Statement],
    those: &[&'a Statement],
    effect: Effect,
    budget: &mut Budget,
) -> Result<Vec<(&'a Statement, &'a ResourcePattern)>, CannotTell> {
    let unshared = |these: &[&'a Statement], those: &[&Statement]| {
        let shared: HashSet<*const Statement> = those.iter().map(|statement| ptr::from_ref(*statement)).collect();
        let statements = these.iter().filter(|one| one.effect() == effect && !shared.contains(&ptr::from_ref(**one)));
        statements.flat_map(|&one| one.resources().iter().map(move |resource| (one, resource))).collect::<Vec<_>>()
    };
    let mut by_resource: HashMap<_, Vec<&Statement>> = HashMap::new();
    for (statement, resource) in unshared(those, these) {
        budget.spend(STEPS_PER_RULE)?;
        by_resource.entry((resource.as_str(), resource.stays_within_names())).or_default().push(statement);
    }
    let mut rules = Vec::new();
    for (statement, resource) in unshared(these, those) {
        let candidates =
            by_resource.get(&(resource.as_str(), resource.stays_within_names())).map_or(&[][..], Vec::as_slice);
        budget.spend(STEPS_PER_RULE + candidates.len() * statement.actions().len())?;
        let is_same =
            |other: &&Statement| other.actions() == statement.actions() && other.conditions() == statement.conditions();
        if !candidates.iter().any(is_same) {
            rules.push((statement, resource));
        }
    }
    Ok(rules)
}
