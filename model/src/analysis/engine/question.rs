//! What is being asked, cut down to the rules that can bear on the answer.

use std::collections::BTreeSet;

use super::{
    contexts::tests_address,
    prefix_index::PrefixIndex,
    stem::Stem,
    widening::{Bearing, Widening},
};
use crate::{
    Effect, Name, Statement,
    analysis::{Budget, CannotTell},
    arn::ResourcePattern,
    condition::Condition,
};

/// The side that must allow a request. Every later side must not.
pub const GIVING: usize = 0;
/// The side that [`GIVING`] is a change from.
pub const BASELINE: usize = 1;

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
    /// Whether it is part of the [`Widening`].
    pub widens: bool,
}

impl Rule<'_> {
    pub fn is(&self, side: usize, effect: Effect) -> bool {
        self.side == side && self.statement.effect() == effect
    }

    /// Whether what it matches depends on the name of the person asked about.
    pub fn is_personal(&self) -> bool {
        self.has_personal_resource() || self.has_personal_condition()
    }

    pub fn has_personal_resource(&self) -> bool {
        self.user.is_none() && self.resource.names_user()
    }

    pub fn has_personal_condition(&self) -> bool {
        self.user.is_none() && self.statement.conditions().iter().any(Condition::names_user)
    }
}

/// Which requests does `giving` allow, and neither `baseline` nor any of the `others`?
#[derive(Clone)]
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
        Self::about(&Widening::new(giving, baseline, budget)?, giving, baseline, others, budget)
    }

    /// `widening` must be that from `baseline` to `giving`.
    pub fn about(
        widening: &Widening,
        giving: &[&'a Statement],
        baseline: &[&'a Statement],
        others: &[Side<'a>],
        budget: &mut Budget,
    ) -> Result<Self, CannotTell> {
        let mut sides = vec![(giving, None), (baseline, None)];
        sides.extend(others.iter().map(|side| (side.statements, side.user.map(Name::as_str))));
        let mut question = Self { rules: Vec::new(), sides: sides.len(), address_keys: BTreeSet::new() };
        if widening.is_empty() {
            return Ok(question);
        }
        for (side, &(statements, user)) in sides.iter().enumerate() {
            for statement in statements {
                if let Some(bearing) = widening.bearing_of(statement, user, budget)? {
                    question.add(&bearing, side, user, |resource| side <= BASELINE && widening.includes(resource));
                }
            }
        }
        Ok(question)
    }

    /// The same question about someone who also holds `kept`, before the change and after it.
    pub fn with_kept<'k>(&self, kept: impl IntoIterator<Item = &'k Bearing<'a>>) -> Self
    where
        'a: 'k,
    {
        let mut question = self.clone();
        for bearing in kept {
            question.add(bearing, GIVING, None, |_| false);
            question.add(bearing, BASELINE, None, |_| false);
        }
        question
    }

    /// The question about `user`, who also keeps `allow`, narrowed to the requests that it allows.
    pub fn through(&self, allow: &Bearing<'a>, user: &Name, budget: &mut Budget) -> Result<Self, CannotTell> {
        budget.spend(2 * (self.rules.len() + allow.resources.len()))?;
        let stems = allow.resources.iter().map(|resource| (Stem::of(resource, Some(user)).text, ()));
        let stems: PrefixIndex<()> = stems.collect();
        let is_near =
            |rule: &Rule| stems.near(&Stem::of(rule.resource, rule.user.or(Some(user))).text).next().is_some();
        let mut question = self.clone();
        question.rules.retain(|rule| !rule.is(GIVING, Effect::Allow) && is_near(rule));
        Ok(question.with_kept([allow]))
    }

    /// Whether the answer can depend on the name of the person asked about.
    pub fn is_personal(&self) -> bool {
        self.rules.iter().any(Rule::is_personal)
    }

    fn add(
        &mut self,
        Bearing { statement, resources }: &Bearing<'a>,
        side: usize,
        user: Option<&'a str>,
        widens: impl Fn(&ResourcePattern) -> bool,
    ) {
        self.address_keys.extend(statement.conditions().iter().filter(|one| tests_address(one)).map(Condition::key));
        let rule = |&resource| Rule { side, statement, resource, user, widens: widens(resource) };
        self.rules.extend(resources.iter().map(rule));
    }
}
