//! What is being asked, cut down to the rules that can bear on the answer.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    hash::{Hash, Hasher},
    ptr,
};

use super::{
    contexts::tests_address,
    glob::{stem_and_rest, stem_of},
    prefix_index::PrefixIndex,
};
use crate::{
    Effect, Name, Statement,
    analysis::{Budget, CannotTell},
    arn::ResourcePattern,
};

/// The side that must allow a request. Every later side must not.
pub const GIVING: usize = 0;
/// The side that [`GIVING`] is a change from.
pub const BASELINE: usize = 1;
/// What sorting out one rule costs.
const STEPS_PER_RULE: usize = 8;

/// A further list of statements that must not allow the request.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub statements: &'a [&'a Statement],
    /// Who `${user}` is here, if not the person asked about.
    pub user: Option<&'a Name>,
}

/// One resource of one statement.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    pub side: usize,
    pub statement: &'a Statement,
    pub resource: &'a ResourcePattern,
    pub user: Option<&'a str>,
    /// An allow that is new, or a deny that is gone. Every request that is found matches such a rule.
    pub widens: bool,
}

impl Rule<'_> {
    pub fn is(&self, side: usize, effect: Effect) -> bool {
        self.side == side && self.statement.effect() == effect
    }

    fn identity(&self) -> (usize, *const ResourcePattern, bool) {
        (self.side, self.resource, self.widens)
    }
}

impl PartialEq for Rule<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Rule<'_> {}

impl Hash for Rule<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

/// Which requests does `giving` allow, and neither `baseline` nor any of the `others`?
#[derive(PartialEq, Eq, Hash)]
pub struct Question<'a> {
    pub(super) rules: Vec<Rule<'a>>,
    pub(super) sides: usize,
    /// Keys that some statement reads as an address. Any other value there makes the request malformed.
    pub(super) address_keys: BTreeSet<&'a str>,
}

impl<'a> Question<'a> {
    pub fn new(
        giving: &[&'a Statement],
        baseline: &[&'a Statement],
        others: &[Side<'a>],
        budget: &mut Budget,
    ) -> Result<Self, CannotTell> {
        let mut sides = vec![(giving, None), (baseline, None)];
        sides.extend(others.iter().map(|side| (side.statements, side.user.map(Name::as_str))));
        let statements = || sides.iter().flat_map(|(statements, _)| statements.iter().copied());
        budget.spend(statements().map(|statement| statement.actions().len()).sum())?;
        let conditions = statements().flat_map(Statement::conditions);
        let address_keys = conditions.filter(|one| tests_address(one)).map(|one| one.key()).collect();

        let mut widening = only_in(giving, baseline, Effect::Allow, budget)?;
        widening.extend(only_in(baseline, giving, Effect::Deny, budget)?);
        let by_resource: PrefixIndex<*const Statement> =
            widening.iter().map(|&(one, resource)| (stem_and_rest(resource, None).0, ptr::from_ref(one))).collect();
        let widening_resources: HashSet<_> = widening.iter().map(|&(_, resource)| ptr::from_ref(resource)).collect();
        widening.dedup_by_key(|(statement, _)| ptr::from_ref(*statement));
        let by_action: PrefixIndex<*const Statement> = widening
            .iter()
            .flat_map(|&(one, _)| action_stems(one).map(move |stem| (stem.to_owned(), ptr::from_ref(one))))
            .collect();

        // A rule matters only if it may share both an action and a resource with one statement that widens.
        let mut rules = Vec::new();
        for (side, &(statements, user)) in sides.iter().enumerate() {
            for &statement in statements {
                let mut sharing_action = BTreeSet::new();
                for other in action_stems(statement).flat_map(|stem| by_action.near(stem)) {
                    budget.spend(1)?;
                    sharing_action.insert(other);
                }
                if sharing_action.is_empty() {
                    continue;
                }
                for resource in statement.resources() {
                    let (stem, _) = stem_and_rest(resource, user);
                    let found = by_resource.near(&stem).position(|other| sharing_action.contains(other));
                    budget.spend(STEPS_PER_RULE + found.unwrap_or_else(|| by_resource.near(&stem).count()))?;
                    if found.is_some() {
                        let widens = side <= BASELINE && widening_resources.contains(&ptr::from_ref(resource));
                        rules.push(Rule { side, statement, resource, user, widens });
                    }
                }
            }
        }
        Ok(Self { rules, sides: sides.len(), address_keys })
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
    let mut by_resource: HashMap<&str, Vec<&Statement>> = HashMap::new();
    for (statement, resource) in unshared(those, these) {
        budget.spend(STEPS_PER_RULE)?;
        by_resource.entry(resource.as_str()).or_default().push(statement);
    }
    let mut rules = Vec::new();
    for (statement, resource) in unshared(these, those) {
        let candidates = by_resource.get(resource.as_str()).map_or(&[][..], Vec::as_slice);
        budget.spend(STEPS_PER_RULE + candidates.len() * statement.actions().len())?;
        let is_same =
            |other: &&Statement| other.actions() == statement.actions() && other.conditions() == statement.conditions();
        if !candidates.iter().any(is_same) {
            rules.push((statement, resource));
        }
    }
    Ok(rules)
}
