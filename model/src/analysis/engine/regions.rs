//! Goes through the ways in which a request can answer a question.

use std::{collections::HashSet, ptr};

use super::{
    actions::{self, ActionClass},
    prefix_index::PrefixIndex,
    question::{BASELINE, GIVING, Question},
    witness::{BoundRule, Region, Searcher, narrowest},
};
use crate::{
    Effect,
    analysis::{Budget, CannotTell},
};

type Visit<'v, 'a> = dyn FnMut(&mut Searcher, &ActionClass, &Region<'_, 'a>) -> Result<(), CannotTell> + 'v;

impl<'a> Question<'a> {
    /// A request answers the question exactly if it lies in one of the visited regions, which may be empty.
    pub(super) fn visit_regions(
        &self,
        rules: &[BoundRule<'a>],
        budget: &mut Budget,
        visit: &mut Visit<'_, 'a>,
    ) -> Result<(), CannotTell> {
        let mut seen = HashSet::new();
        let statements = rules.iter().map(|bound| bound.rule.statement).filter(|one| seen.insert(ptr::from_ref(*one)));
        let classes = actions::classes(&statements.collect::<Vec<_>>(), budget)?;
        let mut regions = Regions {
            sides: self.sides,
            index: rules.iter().map(|rule| (rule.glob.stem.as_str().into(), rule)).collect(),
            searcher: Searcher::new(&self.address_keys, budget),
            visit,
        };
        for class in &classes {
            regions.searcher.budget.spend(rules.len())?;
            let named = || rules.iter().filter(|bound| class.is_named_by(bound.rule.statement));
            if named().any(|bound| bound.rule.widens) {
                for allow in named().filter(|bound| bound.rule.is(GIVING, Effect::Allow)) {
                    regions.refuse_from(BASELINE, class, &[allow], &[])?;
                }
            }
        }
        Ok(())
    }
}

struct Regions<'r, 'a> {
    sides: usize,
    index: PrefixIndex<'r, &'r BoundRule<'a>>,
    searcher: Searcher<'r>,
    visit: &'r mut Visit<'r, 'a>,
}

impl<'r, 'a> Regions<'r, 'a> {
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
            return (self.visit)(&mut self.searcher, class, &Region { inside, outside: &near, kind: None });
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
}
