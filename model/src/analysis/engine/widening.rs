//! The rules by which a change can give access, and the test for whether another rule has any bearing on them.

use std::{
    hash::{Hash, Hasher},
    ptr,
};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{contexts::tests_address, prefix_index::PrefixIndex, stem::Stem};
use crate::{
    Effect, Pattern, Statement,
    analysis::{Budget, CannotTell},
    arn::ResourcePattern,
};

/// What sorting out one rule costs.
const STEPS_PER_RULE: usize = 8;

/// The allows that are new and the denies that are gone. Every request that is gained matches one of them.
pub struct Widening<'a> {
    resources: HashSet<*const ResourcePattern>,
    by_resource: PrefixIndex<'a, (Stem<'a>, &'a Statement)>,
}

/// As much of a statement as bears on a change. Two are equal if they say the same there.
#[derive(Clone)]
pub struct Bearing<'a> {
    pub statement: &'a Statement,
    pub resources: SmallVec<[&'a ResourcePattern; 2]>,
}

impl PartialEq for Bearing<'_> {
    fn eq(&self, other: &Self) -> bool {
        let (own, others) = (self.statement, other.statement);
        self.resources == other.resources
            && (own.effect(), own.actions(), own.conditions())
                == (others.effect(), others.actions(), others.conditions())
    }
}

impl Eq for Bearing<'_> {}

impl Hash for Bearing<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.resources.iter().for_each(|resource| resource.as_str().hash(hasher));
        self.statement.actions().iter().for_each(|action| action.as_str().hash(hasher));
        self.statement.conditions().iter().for_each(|condition| condition.values().hash(hasher));
    }
}

impl<'a> Widening<'a> {
    pub fn new(giving: &[&'a Statement], baseline: &[&'a Statement], budget: &mut Budget) -> Result<Self, CannotTell> {
        let mut rules = only_in(giving, baseline, Effect::Allow, budget)?;
        rules.extend(only_in(baseline, giving, Effect::Deny, budget)?);
        let entry = |&(statement, resource)| {
            let stem = Stem::of(resource, None);
            (stem.text.clone(), (stem, statement))
        };
        Ok(Self {
            resources: rules.iter().map(|&(_, resource)| ptr::from_ref(resource)).collect(),
            by_resource: rules.iter().map(entry).collect(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.by_resource.values().next().is_none()
    }

    pub fn includes(&self, resource: &ResourcePattern) -> bool {
        self.resources.contains(&ptr::from_ref(resource))
    }

    /// The part of it that is denies, for finding what bears on those.
    pub fn lifted_denies(&self) -> Self {
        let denies = self.by_resource.values().filter(|(_, statement)| statement.effect() == Effect::Deny);
        let by_resource: PrefixIndex<_> = denies.map(|entry| (entry.0.text.clone(), entry.clone())).collect();
        Self { resources: HashSet::default(), by_resource }
    }

    /// `None` if a question about this change would be the same without `statement`.
    pub fn bearing_of<'s>(
        &self,
        statement: &'s Statement,
        user: Option<&str>,
        budget: &mut Budget,
    ) -> Result<Option<Bearing<'s>>, CannotTell> {
        if self.is_empty() {
            return Ok(None);
        }
        let mut resources = SmallVec::new();
        // The rules near one statement mostly belong to one other.
        let mut last_compared: (*const Statement, bool) = (ptr::null(), false);
        for resource in statement.resources() {
            let (stem, mut steps) = (Stem::of(resource, user), 2);
            let is_near = self.by_resource.near(&stem.text).any(|(other_stem, other)| {
                steps += 1;
                if !ptr::eq(last_compared.0, *other) {
                    steps += statement.actions().len() * other.actions().len() / 8;
                    last_compared = (*other, may_share_an_action(statement, other));
                }
                last_compared.1 && stem.may_meet(other_stem)
            });
            budget.spend(steps)?;
            resources.extend(is_near.then_some(resource));
        }
        // A test of an address decides which requests are well formed, whatever its statement is about.
        let bears = !resources.is_empty() || statement.conditions().iter().any(tests_address);
        Ok(bears.then_some(Bearing { statement, resources }))
    }
}

pub fn may_share_an_action(one: &Statement, other: &Statement) -> bool {
    let meets_one = |action: Stem| other.actions().iter().any(|others| action.may_meet(&Stem::of_action(others)));
    one.actions().iter().map(Stem::of_action).any(meets_one)
}

/// True only if `statement` names every action that `action` matches.
pub fn plainly_names(statement: &Statement, action: &Pattern) -> bool {
    let stem = Stem::of_action(action);
    statement.actions().iter().any(|own| own == action || Stem::of_action(own).plainly_covers(&stem))
}

/// The rules with `effect` that `these` have, unless `those` plainly have as much.
fn only_in<'a>(
    these: &[&'a Statement],
    those: &[&'a Statement],
    effect: Effect,
    budget: &mut Budget,
) -> Result<Vec<(&'a Statement, &'a ResourcePattern)>, CannotTell> {
    let unshared = |these: &[&'a Statement], those: &[&Statement]| {
        let shared: HashSet<*const Statement> = those.iter().map(|statement| ptr::from_ref(*statement)).collect();
        let is_unshared = |one: &&Statement| one.effect() == effect && !shared.contains(&ptr::from_ref(*one));
        Vec::from_iter(these.iter().copied().filter(is_unshared))
    };
    let key_of = |resource: &'a ResourcePattern| (resource.as_str(), resource.stays_within_names());
    let mut by_resource: HashMap<_, SmallVec<[&Statement; 1]>> = HashMap::default();
    for statement in unshared(those, these) {
        budget.spend(STEPS_PER_RULE * statement.resources().len())?;
        for resource in statement.resources() {
            by_resource.entry(key_of(resource)).or_default().push(statement);
        }
    }
    let mut rules = Vec::new();
    for statement in unshared(these, those) {
        let mut compared: HashMap<*const Statement, bool> = HashMap::default();
        for resource in statement.resources() {
            let mut steps = STEPS_PER_RULE;
            let has_as_much = by_resource.get(&key_of(resource)).into_iter().flatten().any(|&other| {
                steps += 1;
                *compared.entry(other).or_insert_with(|| {
                    steps += statement.actions().len() * (1 + other.actions().len() / 8);
                    other.conditions() == statement.conditions()
                        && statement.actions().iter().all(|action| plainly_names(other, action))
                })
            });
            budget.spend(steps)?;
            rules.extend((!has_as_much).then_some((statement, resource)));
        }
    }
    Ok(rules)
}
