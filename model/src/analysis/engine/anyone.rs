//! Answers a question for a user of any name, such as a member who has yet to join a group.

use std::collections::BTreeSet;

use super::{
    Finding,
    glob::Glob,
    names::{condition_values, names_unlike},
    question::Question,
    twins::Folded,
    walk,
    witness::{BoundRule, Region, Searcher},
};
use crate::{
    Name,
    analysis::{Budget, CannotTell},
    arn::Arn,
    condition::{Condition, Operator},
};

impl<'a> Question<'a> {
    pub fn has_personal_condition(&self) -> bool {
        self.rules.iter().any(|rule| rule.has_personal_condition())
    }

    /// The findings for one name that has any. Empty only if no name has.
    pub fn solve_for_anyone(&self, budget: &mut Budget) -> Result<Vec<Finding<'a>>, CannotTell> {
        let texts = self.rules.iter().flat_map(|rule| [rule.resource.as_str(), rule.user.unwrap_or_default()]);
        let values = self.rules.iter().flat_map(|rule| condition_values(rule.statement));
        let telling = names_unlike(&Vec::from_iter(texts.chain(values)));
        let mut found = None;
        if self.is_personal() {
            let folded = Folded::new(&self.rules, None, budget)?;
            let rules = BoundRule::each(folded.rules.into_iter(), None, budget)?;
            self.visit_regions(&rules, budget, &mut |searcher, _, region| {
                if found.is_none() {
                    found = name_with_request_in(region, &telling, searcher)?;
                }
                Ok(())
            })?;
        } else {
            found = telling.into_iter().next();
        }
        found.map_or(Ok(Vec::new()), |name| self.solve(&name, budget))
    }
}

/// In `region`, `${user}` matches any name.
fn name_with_request_in(
    region: &Region,
    telling: &[Name],
    searcher: &mut Searcher,
) -> Result<Option<Name>, CannotTell> {
    let alike_for_all: Vec<_> = region.outside.iter().copied().filter(|bound| !bound.rule.is_personal()).collect();
    let Some(possible) = searcher.witness(&Region { outside: &alike_for_all, ..*region })? else { return Ok(None) };
    if let Some(name) = first_with_request_in(region, telling, searcher)? {
        return Ok(Some(name));
    }
    // The telling names settle all but an overlap, as that of `home/${user}` with a deny on `home/boss`.
    let personal: Vec<_> = region.inside.iter().copied().filter(|bound| bound.rule.is_personal()).collect();
    let sure: Vec<_> = region.outside.iter().copied().filter(|bound| !may_be_slipped_past(bound, region)).collect();
    if personal.is_empty() && sure.len() == region.outside.len() {
        return Ok(None);
    }
    let alone = region.inside.iter().map(std::slice::from_ref).filter(|_| !personal.is_empty());
    for inside in alone.chain(personal.is_empty().then_some(region.inside)) {
        if first_with_request_in(&Region { inside, outside: &sure, ..*region }, telling, searcher)?.is_none() {
            return Ok(None);
        }
    }
    let mut spelled = names_spelled_in(&possible.resource, &personal, searcher.budget)?;
    spelled.extend(names_in_conditions(region));
    // Some other name might still have a request there, so finding none is no answer.
    first_with_request_in(region, &spelled, searcher)?.map(Some).ok_or(CannotTell::WorkLimit)
}

/// A rule for every branch but `main` covers the branch `${user}` for each telling name, and yet not for the user `main`.
fn may_be_slipped_past(outer: &BoundRule, region: &Region) -> bool {
    let is_personal_key = |key: &str| {
        let personal = region.inside.iter().chain(region.outside).filter(|bound| bound.rule.has_personal_condition());
        personal.flat_map(|bound| conditions_of(bound)).any(|one| one.names_user() && one.key() == key)
    };
    let always_holds = |condition: &Condition| {
        let is_alike = |inner: &&&BoundRule| !condition.names_user() || inner.rule.user == outer.rule.user;
        region.inside.iter().filter(is_alike).any(|inner| conditions_of(inner).contains(condition))
    };
    let mut negated = conditions_of(outer).iter().filter(|one| one.operator() != Operator::StringLike);
    negated.any(|one| is_personal_key(one.key()) && !always_holds(one))
}

fn conditions_of<'a>(bound: &BoundRule<'a>) -> &'a [Condition] {
    bound.rule.statement.conditions()
}

/// The words in the region's conditions, as names.
fn names_in_conditions(region: &Region) -> BTreeSet<Name> {
    let rules = || region.inside.iter().chain(region.outside).map(|bound| bound.rule);
    let values = rules().flat_map(|rule| condition_values(rule.statement).chain(rule.user));
    let words = values.flat_map(|value| value.split(['*', '?']).chain(value.split(['*', '?', '-'])));
    let is_wanted = rules().any(|rule| rule.has_personal_condition());
    words.filter(|_| is_wanted).filter_map(|word| Name::new(word).ok()).collect()
}

fn first_with_request_in(region: &Region, names: &[Name], searcher: &mut Searcher) -> Result<Option<Name>, CannotTell> {
    for name in names {
        let inside = BoundRule::each(region.inside.iter().map(|bound| bound.rule), Some(name), searcher.budget)?;
        let outside = BoundRule::each(region.outside.iter().map(|bound| bound.rule), Some(name), searcher.budget)?;
        let (inside, outside) = (Vec::from_iter(&inside), Vec::from_iter(&outside));
        if searcher.witness(&Region { inside: &inside, outside: &outside, kind: None })?.is_some() {
            return Ok(Some(name.clone()));
        }
    }
    Ok(None)
}

/// The parts of `resource` with which, as the user's name, one of the `personal` rules matches it.
fn names_spelled_in(resource: &str, personal: &[&BoundRule], budget: &mut Budget) -> Result<Vec<Name>, CannotTell> {
    let mut names = Vec::new();
    for segment in Arn::parse(resource).map_or("", |arn| arn.path).split('/') {
        let characters: Vec<char> = segment.chars().collect();
        for part in (1..=characters.len()).rev().flat_map(|length| characters.windows(length)) {
            budget.spend(resource.len())?;
            let Ok(name) = Name::new(&String::from_iter(part)) else { continue };
            for bound in personal {
                if walk::accepts(&Glob::of_resource(bound.rule.resource, &name), resource, budget)? {
                    names.push(name);
                    break;
                }
            }
        }
    }
    Ok(names)
}
