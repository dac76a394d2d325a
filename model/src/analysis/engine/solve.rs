//! Goes through the ways in which a request can answer a question.

use std::{
    collections::{BTreeMap, HashSet},
    ptr,
};

use super::{
    actions::{self, ActionClass},
    glob::{Glob, are_compatible},
    prefix_index::PrefixIndex,
    question::{BASELINE, GIVING, Question},
    witness::{BoundRule, Region, Searcher, Witness, narrowest},
};
use crate::{
    Effect, Name,
    analysis::{Budget, CannotTell},
    arn::ResourcePattern,
    catalog::{self, Action, Kind},
};

/// What keeping a finding and putting it into words costs.
const STEPS_PER_FINDING: usize = 200;

/// Some of the requests that answer a question. Each action of the subject does so on `resource` in `context`.
pub struct Finding<'a> {
    pub user: Name,
    pub subject: Subject,
    pub place: &'a ResourcePattern,
    pub is_partial: bool,
    pub conditions: Vec<String>,
    pub resource: String,
    pub context: BTreeMap<String, String>,
}

pub enum Subject {
    /// Known actions on a kind of resource that they are checked on.
    Known { actions: Vec<&'static Action>, kind: &'static Kind },
    /// A pattern that matches no known action.
    Foreign { pattern: String, action: String },
    /// Any other request.
    Unusual { action: String },
}

impl<'a> Question<'a> {
    /// Empty exactly when no request answers the question. [`Subject::Unusual`] comes only alone.
    pub fn solve(&self, user: &Name, budget: &mut Budget) -> Result<Vec<Finding<'a>>, CannotTell> {
        if self.rules.is_empty() {
            return Ok(Vec::new());
        }
        let mut rules = Vec::new();
        for &rule in &self.rules {
            let glob = Glob::of_resource(rule.resource, rule.user.unwrap_or(user));
            budget.spend(glob.tokens.len())?;
            rules.push(BoundRule { rule, glob });
        }
        let mut seen = HashSet::new();
        let statements = self.rules.iter().map(|rule| rule.statement).filter(|one| seen.insert(ptr::from_ref(*one)));
        let classes = actions::classes(&statements.collect::<Vec<_>>(), budget)?;
        let mut solver = Solver {
            user,
            sides: self.sides,
            index: rules.iter().map(|rule| (rule.glob.stem.clone(), rule)).collect(),
            kinds: catalog::all().kinds.iter().map(|kind| (kind, Glob::of_kind(kind))).collect(),
            searcher: Searcher::new(&self.address_keys, budget),
            findings: Vec::new(),
            unusual: None,
        };
        for class in &classes {
            solver.searcher.budget.spend(rules.len())?;
            let named = || rules.iter().filter(|bound| class.is_named_by(bound.rule.statement));
            if named().any(|bound| bound.rule.widens) {
                for allow in named().filter(|bound| bound.rule.is(GIVING, Effect::Allow)) {
                    solver.refuse_from(BASELINE, class, &[allow], &[])?;
                }
            }
        }
        Ok(if solver.findings.is_empty() { Vec::from_iter(solver.unusual) } else { solver.findings })
    }
}

struct Solver<'r, 'a> {
    user: &'r Name,
    sides: usize,
    index: PrefixIndex<&'r BoundRule<'a>>,
    kinds: Vec<(&'static Kind, Glob)>,
    searcher: Searcher<'r>,
    findings: Vec<Finding<'a>>,
    unusual: Option<Finding<'a>>,
}

impl<'r, 'a> Solver<'r, 'a> {
    /// Tries each way for `side` and the later ones to refuse: by staying silent, or by one of their denies.
    fn refuse_from(
        &mut self,
        side: usize,
        class: &ActionClass,
        inside: &[&'r BoundRule<'a>],
        silent: &[usize],
    ) -> Result<(), CannotTell> {
        let Some(place) = narrowest(inside) else { return Ok(()) };
        let mut near: Vec<&BoundRule> = self.index.near(&place.glob.stem).copied().collect();
        self.searcher.budget.spend(16 + near.len())?;
        near.retain(|bound| class.is_named_by(bound.rule.statement));
        if side == self.sides {
            near.retain(|BoundRule { rule, .. }| {
                rule.is(GIVING, Effect::Deny) || silent.iter().any(|&side| rule.is(side, Effect::Allow))
            });
            return self.report(class, place.rule.resource, &Region { inside, outside: &near, kind: None });
        }
        // The baseline has every allow that is not new, and every deny that is not gone still stops the giving side.
        let may_count = |bound: &BoundRule| side != BASELINE || bound.rule.widens;
        if inside.first().is_some_and(|allow| may_count(allow)) {
            self.refuse_from(side + 1, class, inside, &[silent, &[side]].concat())?;
        }
        if near.iter().any(|bound| bound.rule.is(side, Effect::Allow)) {
            for &deny in near.iter().filter(|bound| bound.rule.is(side, Effect::Deny) && may_count(bound)) {
                self.refuse_from(side + 1, class, &[inside, &[deny]].concat(), silent)?;
            }
        }
        Ok(())
    }

    fn report(&mut self, class: &ActionClass, place: &'a ResourcePattern, region: &Region) -> Result<(), CannotTell> {
        let Self { user, searcher, findings, .. } = self;
        let Some(anywhere) = searcher.witness(region)? else { return Ok(()) };
        let finding = |searcher: &mut Searcher, subject, region: &Region, witness: &Witness| {
            searcher.budget.spend(STEPS_PER_FINDING)?;
            let (is_partial, conditions) = searcher.limits(region, witness)?;
            let (resource, context) = (witness.resource.clone(), witness.context.clone());
            Ok(Finding { user: (*user).clone(), subject, place, is_partial, conditions, resource, context })
        };
        let stem = narrowest(region.inside).map_or("", |rule| &rule.glob.stem);
        for (kind, glob) in &self.kinds {
            if !are_compatible(stem, &glob.stem) {
                continue;
            }
            let is_checked_on = |action: &&Action| catalog::all().kinds_of(action).any(|one| ptr::eq(one, *kind));
            searcher.budget.spend(class.known.len())?;
            let actions: Vec<_> = class.known.iter().copied().filter(is_checked_on).collect();
            let region = Region { kind: Some(glob), ..*region };
            if !actions.is_empty()
                && let Some(witness) = searcher.witness(&region)?
            {
                findings.push(finding(searcher, Subject::Known { actions, kind }, &region, &witness)?);
            }
        }
        for (pattern, action) in &class.foreign {
            let names_it =
                |bound: &&BoundRule| bound.rule.statement.actions().iter().any(|one| one.as_str() == pattern);
            if region.inside.iter().any(names_it) {
                let subject = Subject::Foreign { pattern: pattern.clone(), action: action.clone() };
                findings.push(finding(searcher, subject, region, &anywhere)?);
            }
        }
        if findings.is_empty() && self.unusual.is_none() {
            let subject = Subject::Unusual { action: class.example.clone() };
            self.unusual = Some(finding(searcher, subject, region, &anywhere)?);
        }
        Ok(())
    }
}
