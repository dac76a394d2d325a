//! What one user's statements allow in a place, found without reading those that are about other places.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    Budget,
    areas::{Areas, Check},
    engine::{
        Coverage, Glob, HeldRule, PrefixIndex, Stem, coverage, may_share_an_action, plain_coverage, plainly_names,
    },
};
use crate::{
    Effect, Name, Statement,
    catalog::{Access, Action},
};

/// Past this, the patterns are too odd to tell, and access counts as partial.
const MAX_STEPS_PER_ACTION: usize = 500_000;
/// What finding a rule's stem and sorting it in costs.
const STEPS_PER_RULE: usize = 4;

/// Once the budget is spent, whatever is not plain to see counts as partial.
pub struct Rules<'a> {
    user: &'a Name,
    index: PrefixIndex<'a, HeldRule<'a>>,
}

/// The rules that may match something in one area.
struct Near<'r, 'a> {
    area: &'r Glob,
    rules: Vec<&'r HeldRule<'a>>,
    /// By the rules that name an action, as many actions are named by the same.
    judged: HashMap<Vec<*const HeldRule<'a>>, Coverage>,
}

impl<'a> Rules<'a> {
    pub fn new(user: &'a Name, statements: impl IntoIterator<Item = &'a Statement>, budget: &mut Budget) -> Self {
        Self::of(user, statements.into_iter().flat_map(|statement| HeldRule::each_of(statement, user)), budget)
    }

    pub fn of(user: &'a Name, rules: impl Iterator<Item = HeldRule<'a>>, budget: &mut Budget) -> Self {
        let rules = Vec::from_iter(rules.map(|rule| (rule.stem.text.clone(), rule)));
        _ = budget.spend(STEPS_PER_RULE * rules.len());
        Self { user, index: rules.into_iter().collect() }
    }

    pub fn each(&self) -> impl Iterator<Item = &HeldRule<'a>> {
        self.index.values()
    }

    /// `None` if no rule allows anything near `areas`.
    pub fn abilities(
        &self,
        areas: &Areas,
        counts: impl Fn(&HeldRule) -> bool,
        budget: &mut Budget,
    ) -> Option<Abilities> {
        _ = budget.spend(areas.globs.len());
        areas.globs.iter().find_map(|area| self.index.near(&area.stem).next())?;
        let mut near: SmallVec<[Near; 8]> = areas.globs.iter().map(|area| self.near(area, &counts, budget)).collect();
        near.iter().flat_map(|near| &near.rules).find(|rule| rule.is(Effect::Allow))?;
        let judge = |Check { action, areas }: &Check| {
            let mut coverages =
                areas.iter().filter_map(|area| Some(near.get_mut(*area)?.coverage(action, self.user, budget)));
            // Access to an action's other kinds of resource alone is partial.
            let coverage = match coverages.next().unwrap_or(Coverage::None) {
                Coverage::None if coverages.any(|other| other != Coverage::None) => Coverage::Partial,
                usual => usual,
            };
            (*action, coverage)
        };
        Some(Abilities(areas.checks.iter().map(judge).collect()))
    }

    pub fn allow_anywhere(&self, action: &Action, budget: &mut Budget) -> bool {
        self.on_each_kind(action, budget).any(|coverage| coverage != Coverage::None)
    }

    pub fn allow_everywhere(&self, action: &Action, budget: &mut Budget) -> bool {
        self.on_each_kind(action, budget).all(|coverage| coverage == Coverage::Full)
    }

    /// True only if they allow every request that `statement` matches, whoever holds it.
    pub fn plainly_allow_all_of(&self, statement: &Statement, budget: &mut Budget) -> bool {
        statement.resources().iter().all(|resource| {
            let stem = Stem::of(resource, None);
            let (mut covering, mut steps) = (SmallVec::<[&Statement; 4]>::new(), STEPS_PER_RULE);
            let is_never_denied = self.index.near(&stem.text).all(|rule| {
                steps += 1;
                let covers = rule.is(Effect::Allow) && rule.is_unconditional() && rule.stem.plainly_covers(&stem);
                covering.extend(covers.then_some(rule.statement));
                rule.is(Effect::Allow) || !rule.stem.may_meet(&stem) || !may_share_an_action(rule.statement, statement)
            });
            let is_covered = |action| covering.iter().any(|allow| plainly_names(allow, action));
            budget.spend(steps + covering.len() * statement.actions().len()).is_ok()
                && is_never_denied
                && statement.actions().iter().all(is_covered)
        })
    }

    fn on_each_kind(&self, action: &Action, budget: &mut Budget) -> impl Iterator<Item = Coverage> {
        let kinds = Glob::of_kinds().iter().filter(|(kind, _)| action.is_checked_on(kind));
        kinds.map(|(_, area)| self.near(area, |_| true, budget).coverage(action, self.user, budget))
    }

    fn near<'r>(&'r self, area: &'r Glob, counts: impl Fn(&HeldRule) -> bool, budget: &mut Budget) -> Near<'r, 'a> {
        let (mut rules, mut steps) = (Vec::new(), 1);
        for rule in self.index.near(&area.stem) {
            steps += 1;
            rules.extend((counts(rule) && rule.stem.meets(area) != Some(false)).then_some(rule));
        }
        _ = budget.spend(steps);
        Near { area, rules, judged: HashMap::default() }
    }
}

impl Near<'_, '_> {
    fn coverage(&mut self, action: &Action, user: &Name, budget: &mut Budget) -> Coverage {
        _ = budget.spend(self.rules.len());
        let naming = self.rules.iter().copied().filter(|rule| rule.statement.names_action(&action.name));
        let naming: SmallVec<[&HeldRule; 8]> = naming.collect();
        plain_coverage(&naming, self.area).unwrap_or_else(|| {
            *self.judged.entry(naming.iter().map(|rule| std::ptr::from_ref(*rule)).collect()).or_insert_with(|| {
                let exact = budget.capped(MAX_STEPS_PER_ACTION, |budget| coverage(&naming, self.area, user, budget));
                exact.unwrap_or(Coverage::Partial)
            })
        })
    }
}

/// How far each action is allowed in one place.
#[derive(Debug, Clone)]
pub struct Abilities(pub(crate) Vec<(&'static Action, Coverage)>);

impl Abilities {
    pub fn actions(&self, wanted: Coverage) -> Vec<&'static Action> {
        self.0.iter().filter(|(_, coverage)| *coverage == wanted).map(|(action, _)| *action).collect()
    }

    /// The classes of action that are allowed at all.
    pub fn classes(&self) -> Vec<(Access, Coverage)> {
        let coverage_of = |access| {
            Coverage::of_all(self.0.iter().filter(|(action, _)| action.access == access).map(|(_, coverage)| *coverage))
        };
        let classes = Access::ALL.into_iter().map(|access| (access, coverage_of(access)));
        classes.filter(|(_, coverage)| *coverage != Coverage::None).collect()
    }

    pub fn allows_at_all(&self, action: &str) -> bool {
        self.0.iter().any(|(known, coverage)| known.name == action && *coverage != Coverage::None)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|(_, coverage)| *coverage == Coverage::None)
    }

    pub(super) fn none_in(areas: &Areas) -> Self {
        Self(areas.checks.iter().map(|check| (check.action, Coverage::None)).collect())
    }

    /// Whatever only one of the two has is partial. Both must be about the same areas.
    pub(super) fn shared_with(mut self, other: &Self) -> Self {
        for ((_, own), (_, others)) in self.0.iter_mut().zip(&other.0) {
            *own = Coverage::of_all([*own, *others]);
        }
        self
    }
}
