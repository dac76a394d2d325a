//! What the caller can give, held against what others would gain, now and after each expiry.

use std::{collections::BTreeSet, ops::Range};

use super::{
    Escalation, Refusal,
    gifts::Gift,
    timeline::{NEVER, NOW, Timeline},
};
use crate::{
    Directory, Effect, Holding, Name, Statement, Timestamp,
    analysis::{
        Budget, CannotTell, Difference,
        cohorts::{Cohort, List, People, analyse, analyse_for_anyone},
        engine::Side,
        rules::Rules,
    },
    arn::{self, Arn, USER_VARIABLE},
    catalog,
    directory::EVERYTHING,
    policy::StatementDraft,
};

/// After now, and before every expiry.
const SOON: Timestamp = NOW + 1;

/// Someone about whom to ask what `giving` allows and `baseline` does not.
pub struct Gainer<'a> {
    pub name: &'a Name,
    pub giving: Timeline<'a>,
    pub baseline: Timeline<'a>,
}

/// Those whom a check is about.
pub struct Gainers<'g, 'a> {
    pub each: &'g [Gainer<'a>],
    /// Whether each stands for a user of any name.
    pub are_anyone: bool,
    /// Tells, for the refusal, where one's statements come from.
    pub holdings_of: &'g dyn Fn(&Name) -> Vec<Holding<'a>>,
}

pub struct Giver<'a> {
    name: &'a Name,
    held: Timeline<'a>,
    /// How a refusal starts, such as "this would give".
    lead: &'static str,
}

impl<'a> Giver<'a> {
    /// Every system must be on in `directory`.
    pub fn new(name: &'a Name, directory: &'a Directory, lead: &'static str) -> Self {
        let held = directory.enabled_user(name).map(|_| Timeline::of_user(directory, name));
        Self { name, held: held.unwrap_or_default(), lead }
    }

    /// Whether she holds, for good, all that `gifts` can give to anyone. In doubt she does not.
    ///
    /// Leaves at least half of the budget for a closer look.
    pub fn covers(&self, gifts: &[Gift], budget: &mut Budget) -> bool {
        budget.capped(budget.steps_left() / 2, |budget| self.try_to_cover(gifts, budget)) == Ok(true)
    }

    fn try_to_cover(&self, gifts: &[Gift], budget: &mut Budget) -> Result<bool, CannotTell> {
        let held = self.held.throughout(&(NOW..NEVER));
        let (rules, own_keys) =
            (Rules::new(self.name, held.iter().copied(), budget), own_key_statements(self.name, &held));
        let passed_on = with_denies(&own_keys, &held);
        for Gift { new, old } in gifts {
            let mut widening = new.with(Effect::Allow).chain(old.with(Effect::Deny));
            if !widening.all(|statement| rules.plainly_allow_all_of(statement, budget)) {
                // A new allow gives most to someone who holds nothing else, and a lifted deny to one allowed everything.
                let (mut people, everything) = (People::default(), List(&EVERYTHING));
                people.add(self.name, &[*new], &[*old]);
                people.add(self.name, &[*new, everything], &[*old, everything]);
                for cohort in analyse_for_anyone(&people, &self.sides(&held, &passed_on), budget) {
                    if !cohort.answer?.is_empty() {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    pub fn check_now(&self, gainers: &Gainers, budget: &mut Budget) -> Result<(), Refusal> {
        self.check_during(NOW..SOON, true, gainers, budget)
    }

    /// Access that ends must not be turned into access that lasts.
    pub fn check_now_and_later(&self, gainers: &Gainers, budget: &mut Budget) -> Result<(), Refusal> {
        self.check_now(gainers, budget)?;
        // What she holds throughout a span is the least that she holds in it. So a span that passes is settled, and
        // one that does not is halved, until nothing of hers ends in it.
        let bounds = Vec::from_iter([SOON].into_iter().chain(self.held.ends()).chain([NEVER]));
        let mut waiting = vec![bounds.as_slice()];
        while let Some(span @ [start, inner @ .., end]) = waiting.pop() {
            let is_as_now = *start == SOON && inner.is_empty();
            match self.check_during(*start..*end, !is_as_now, gainers, budget) {
                Ok(()) => {}
                Err(refusal) if inner.is_empty() => return Err(refusal),
                Err(_) => {
                    waiting.extend([span.get(span.len() / 2..), span.get(..=span.len() / 2)].into_iter().flatten())
                }
            }
        }
        Ok(())
    }

    /// Judges each gainer whenever something of theirs ends in `span`, and perhaps at its start.
    fn check_during(
        &self,
        span: Range<Timestamp>,
        from_start: bool,
        gainers: &Gainers,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        let held = self.held.throughout(&span);
        let own_keys = own_key_statements(self.name, &held);
        // For anyone, her denies are left out. Or one on a single account would keep her from giving any level.
        let passed_on = with_denies(&own_keys, if gainers.are_anyone { &[] } else { &held });
        let sides = self.sides(&held, &passed_on);
        let mut people = People::default();
        for Gainer { name, giving, baseline } in gainers.each {
            let mut moments = &giving.ends() | &baseline.ends();
            moments.retain(|moment| span.contains(moment));
            moments.extend(from_start.then_some(span.start));
            budget.spend(1 + moments.len() * (giving.size() + baseline.size())).map_err(Refusal::CannotTell)?;
            for moment in moments {
                people.add(name, &giving.at(moment), &baseline.at(moment));
            }
        }
        let cohorts = if gainers.are_anyone {
            analyse_for_anyone(&people, &sides, budget)
        } else {
            analyse(&people, &sides, budget)
        };
        let when = if span.start == NOW { "" } else { "once a grant or a membership has expired, " };
        verdict(&cohorts, |name, access| {
            let gainer = (!gainers.are_anyone).then(|| name.clone());
            Escalation::new(format!("{when}{}", self.lead), access, gainer, &(gainers.holdings_of)(name))
        })
    }

    fn sides<'s>(&'s self, held: &'s [&'s Statement], passed_on: &'s [&'s Statement]) -> [Side<'s>; 2] {
        [Side { statements: held, user: Some(self.name) }, Side { statements: passed_on, user: None }]
    }
}

fn with_denies<'a>(own_keys: &'a [Statement], held: &[&'a Statement]) -> Vec<&'a Statement> {
    own_keys.iter().chain(held.iter().copied().filter(|statement| statement.effect() == Effect::Deny)).collect()
}

fn verdict(cohorts: &[Cohort], escalation: impl Fn(&Name, Difference) -> Escalation) -> Result<(), Refusal> {
    let answered = cohorts.iter().filter_map(|cohort| Some((*cohort.people.first()?, cohort.answer.as_ref().ok()?)));
    let lacking = answered.flat_map(|(name, answer)| answer.iter().map(move |access| (name, access)));
    if let Some((name, access)) = lacking.min_by_key(|(_, access)| access.beyond_catalog) {
        return Err(Refusal::Lacks(Box::new(escalation(name, access.clone()))));
    }
    match cohorts.iter().find_map(|cohort| cohort.answer.as_ref().err()) {
        Some(reason) => Err(Refusal::CannotTell(*reason)),
        None => Ok(()),
    }
}

/// What `statements` say about the caller's own keys, reworded to be about anyone's own keys.
fn own_key_statements(caller: &Name, statements: &[&Statement]) -> Vec<Statement> {
    let (anyones_own, callers_own) = (vec![arn::user(USER_VARIABLE)], arn::user(caller));
    let callers_own = Arn::parse(&callers_own).ok();
    let in_roles = catalog::lakefs().roles.iter().flat_map(|role| &role.global);
    let key_actions: BTreeSet<&String> =
        in_roles.filter(|draft| draft.resource == anyones_own).flat_map(|draft| &draft.action).collect();
    let reworded = |statement: &&Statement| {
        statement.resources().iter().find(|resource| resource.matches(caller, callers_own.as_ref()))?;
        let action = key_actions.iter().copied().filter(|action| statement.names_action(action)).cloned().collect();
        Statement::new(&StatementDraft { action, resource: anyones_own.clone(), ..statement.to_draft() }).ok()
    };
    statements.iter().filter_map(reworded).collect()
}
