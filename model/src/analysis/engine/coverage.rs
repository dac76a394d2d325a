//! Whether some rules allow all, some or none of the requests for one action on a set of resources.

use std::collections::BTreeSet;

use super::{
    contexts::tests_address,
    glob::{Glob, are_compatible},
    question::{GIVING, Rule},
    stem::{Stem, Then},
    walk,
    witness::{BoundRule, Region, Searcher},
};
use crate::{
    Effect, Name, Statement,
    analysis::{Budget, CannotTell},
    arn::ResourcePattern,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    None,
    /// On some resources, or under some conditions. Also the answer when the patterns are too odd to tell.
    Partial,
    Full,
}

impl Coverage {
    pub(crate) fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().reduce(|a, b| if a == b { a } else { Self::Partial }).unwrap_or(Self::None)
    }
}

/// One resource of a statement that a user holds.
pub struct HeldRule<'a> {
    pub statement: &'a Statement,
    pub resource: &'a ResourcePattern,
    /// With the user's name filled in.
    pub stem: Stem<'a>,
}

impl<'a> HeldRule<'a> {
    pub fn each_of(statement: &'a Statement, user: &str) -> impl Iterator<Item = Self> {
        statement.resources().iter().map(move |resource| Self {
            statement,
            resource,
            stem: Stem::of(resource, Some(user)),
        })
    }

    pub fn is(&self, effect: Effect) -> bool {
        self.statement.effect() == effect
    }

    pub fn is_unconditional(&self) -> bool {
        self.statement.conditions().is_empty()
    }

    fn plainly_covers(&self, area: &Glob) -> bool {
        let then = if area.after_stem().is_empty() { Then::Nothing } else { Then::More };
        self.is_unconditional() && self.stem.plainly_covers(&Stem { text: area.stem.as_str().into(), then })
    }
}

/// The coverage of `area` by `rules`, which all name the action, if it can be seen at a glance.
pub fn plain_coverage(rules: &[&HeldRule], area: &Glob) -> Option<Coverage> {
    let with = |effect| rules.iter().filter(move |rule| rule.is(effect));
    if with(Effect::Allow).next().is_none() || with(Effect::Deny).any(|deny| deny.plainly_covers(area)) {
        return Some(Coverage::None);
    }
    let is_full = with(Effect::Deny).next().is_none() && with(Effect::Allow).any(|allow| allow.plainly_covers(area));
    is_full.then_some(Coverage::Full)
}

pub fn coverage(rules: &[&HeldRule], area: &Glob, user: &Name, budget: &mut Budget) -> Result<Coverage, CannotTell> {
    let conditions = rules.iter().flat_map(|rule| rule.statement.conditions());
    let address_keys: BTreeSet<&str> = conditions.filter(|one| tests_address(one)).map(|one| one.key()).collect();
    let rules = rules.iter().map(|rule| Rule {
        side: GIVING,
        statement: rule.statement,
        resource: rule.resource,
        user: None,
        widens: true,
    });
    let rules = BoundRule::each(rules, Some(user), budget)?;
    let (allows, denies): (Vec<&BoundRule>, Vec<&BoundRule>) =
        rules.iter().partition(|bound| bound.rule.is(GIVING, Effect::Allow));
    let mut searcher = Searcher::new(&address_keys, budget);
    if !matches_any(&allows, &denies, area, &mut searcher)? {
        return Ok(Coverage::None);
    }
    // No condition holds for a request without a context.
    let always = Vec::from_iter(allows.iter().filter(|allow| !allow.is_conditional()).map(|allow| &allow.glob));
    let is_refused_somewhere =
        walk::find(&[area], &always, searcher.budget)?.is_some() || matches_any(&denies, &[], area, &mut searcher)?;
    Ok(if is_refused_somewhere { Coverage::Partial } else { Coverage::Full })
}

/// Whether some request in `area` matches one of `rules` and none of `exceptions`.
fn matches_any(
    rules: &[&BoundRule],
    exceptions: &[&BoundRule],
    area: &Glob,
    searcher: &mut Searcher,
) -> Result<bool, CannotTell> {
    for &rule in rules {
        searcher.budget.spend(exceptions.len())?;
        let near = exceptions.iter().copied().filter(|other| are_compatible(&other.glob.stem, &rule.glob.stem));
        if searcher.witness(&Region { inside: &[rule], outside: &Vec::from_iter(near), kind: Some(area) })?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}
