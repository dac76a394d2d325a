//! The analysis of a crowd in which hardly any two people hold the same.
//!
//! It asks about someone who holds only what all of them do. Anyone else gains the same, less what their other
//! statements allow or deny. So whoever holds nothing that spoils an example is sure to gain, in whole or in part. For
//! the rest, the statement that spoils it joins the question, which is asked again.
//!
//! Another allow can add a gain only where a deny is lifted, for which see [`super::lifted`].

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    Case, Cohort, Person,
    bystander::{Bundles, Overlaps},
    lifted::{Lifted, Proof},
};
use crate::{
    Effect, Name,
    analysis::{
        Budget, CannotTell, Difference,
        difference::describe,
        engine::{Question, Widening},
        grouped::{Numbering, grouped},
    },
};

/// What putting a finding into words costs.
const STEPS_PER_PHRASE: usize = 50;

/// `persons` must all have ordinary names.
pub(super) fn analyse<'a>(case: &Case<'a>, persons: Vec<&Person<'a>>, budget: &mut Budget) -> Vec<Cohort<'a>> {
    let mut common = persons.first().map(|person| person.held.to_vec()).unwrap_or_default();
    for person in &persons {
        common.retain(|number| person.held.binary_search(number).is_ok());
    }
    let lifted_denies = case.widening.lifted_denies();
    let (mut cohorts, mut waiting) = (Vec::new(), vec![(common, persons)]);
    while let Some((known, persons)) = waiting.pop() {
        let Some(first) = persons.first() else { continue };
        let sorted = Attempt::new(case, &lifted_denies, &known, first.name, budget).and_then(|mut attempt| {
            let outcomes = persons.iter().map(|person| Ok((attempt.judge(person, budget)?.0, *person)));
            Ok((grouped(outcomes.collect::<Result<Vec<_>, CannotTell>>()?), attempt))
        });
        let (by_outcome, mut attempt) = match sorted {
            Ok(sorted) => sorted,
            Err(reason) => {
                cohorts.push(Cohort { people: names(&persons), answer: Err(reason) });
                continue;
            }
        };
        for (outcome, persons) in by_outcome {
            let Some(first) = persons.first() else { continue };
            match outcome {
                Outcome::SpoiledBy(number) => waiting.push(([&known[..], &[number]].concat(), persons)),
                Outcome::Gains { .. } => match attempt.answer_for(first, budget).transpose() {
                    Some(answer) => cohorts.push(Cohort { people: names(&persons), answer }),
                    None => waiting.push((known.clone(), persons)),
                },
            }
        }
    }
    cohorts
}

fn names<'a>(persons: &[&Person<'a>]) -> Vec<&'a Name> {
    persons.iter().map(|person| person.name).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Outcome {
    SpoiledBy(usize),
    /// All that the attempt found, but for [`Attempt::overlaps`] of that number.
    Gains {
        overlaps: usize,
        more_by_lifted_deny: bool,
    },
}

/// What one statement does to an attempt.
#[derive(Clone, Copy)]
enum Influence {
    SpoilsExample,
    Leaves { overlaps: usize, meets_lifted_deny: bool },
}

const NO_OVERLAPS: usize = 0;

/// The question about someone who holds just the `known` statements.
struct Attempt<'c, 'a> {
    case: &'c Case<'a>,
    lifted_denies: &'c Widening<'a>,
    known: &'c [usize],
    name: &'a Name,
    question: Question<'a>,
    found: Bundles<'a>,
    /// By the statement's number.
    influences: HashMap<usize, Influence>,
    overlaps: Numbering<Overlaps>,
    unions: HashMap<(usize, usize), usize>,
    /// Worked out once somebody has an allow near a lifted deny.
    lifted: Option<Lifted<'a>>,
}

impl<'c, 'a> Attempt<'c, 'a> {
    fn new(
        case: &'c Case<'a>,
        lifted_denies: &'c Widening<'a>,
        known: &'c [usize],
        name: &'a Name,
        budget: &mut Budget,
    ) -> Result<Self, CannotTell> {
        let question = case.with_kept(known);
        let found = Bundles::of(question.solve(name, budget)?, name, budget)?;
        let mut overlaps = Numbering::default();
        overlaps.number_of(Overlaps::new());
        let (influences, unions, lifted) = Default::default();
        Ok(Self { case, lifted_denies, known, name, question, found, influences, overlaps, unions, lifted })
    }

    /// With the proof, if they gain more by a lifted deny.
    fn judge(&mut self, person: &Person, budget: &mut Budget) -> Result<(Outcome, Option<Proof<'a>>), CannotTell> {
        budget.spend(person.held.len())?;
        let (mut all_overlaps, mut allows) = (NO_OVERLAPS, SmallVec::<[usize; 8]>::new());
        for &number in &person.held {
            match self.influence_of(number, budget)? {
                Influence::SpoilsExample => return Ok((Outcome::SpoiledBy(number), None)),
                Influence::Leaves { overlaps, meets_lifted_deny } => {
                    all_overlaps = self.union(all_overlaps, overlaps);
                    allows.extend(meets_lifted_deny.then_some(number));
                }
            }
        }
        if !allows.is_empty() && self.lifted.is_none() {
            self.lifted = Some(Lifted::new(&self.question, &self.found.findings, self.name, budget)?);
        }
        let proof = match self.lifted.as_mut().filter(|_| !allows.is_empty()) {
            Some(lifted) => lifted.proof_for(self.case, &self.question, person, &allows, budget)?,
            None => None,
        };
        Ok((Outcome::Gains { overlaps: all_overlaps, more_by_lifted_deny: proof.is_some() }, proof))
    }

    fn influence_of(&mut self, number: usize, budget: &mut Budget) -> Result<Influence, CannotTell> {
        if let Some(influence) = self.influences.get(&number) {
            return Ok(*influence);
        }
        let influence = match self.case.bearing(number).filter(|_| !self.known.contains(&number)) {
            None => Influence::Leaves { overlaps: NO_OVERLAPS, meets_lifted_deny: false },
            Some(kept) if self.found.has_example_spoiled_by(kept, budget)? => Influence::SpoilsExample,
            Some(kept) => {
                let overlaps = self.overlaps.number_of(self.found.overlaps(kept, budget)?);
                let is_allow = kept.statement.effect() == Effect::Allow;
                let near = if is_allow { self.lifted_denies.bearing_of(kept.statement, None, budget)? } else { None };
                Influence::Leaves { overlaps, meets_lifted_deny: near.is_some_and(|near| !near.resources.is_empty()) }
            }
        };
        self.influences.insert(number, influence);
        Ok(influence)
    }

    fn union(&mut self, one: usize, other: usize) -> usize {
        if one == other || one == NO_OVERLAPS || other == NO_OVERLAPS {
            return one.max(other);
        }
        *self.unions.entry((one, other)).or_insert_with(|| {
            let both = [one, other].into_iter().filter_map(|number| self.overlaps.values().get(number));
            let mut both = Vec::from_iter(both.flatten().copied());
            both.sort_unstable();
            both.dedup();
            self.overlaps.number_of(both)
        })
    }

    /// `None` if the examples hold only with the name that the attempt was made for.
    fn answer_for(&mut self, person: &Person, budget: &mut Budget) -> Result<Option<Vec<Difference>>, CannotTell> {
        let (Outcome::Gains { overlaps, .. }, proof) = self.judge(person, budget)? else { return Ok(None) };
        let mut findings = self.found.in_part(self.overlaps.values().get(overlaps).unwrap_or(&Overlaps::new()));
        findings.retain(|finding| proof.is_none() || !finding.lifts_deny);
        budget.spend(findings.iter().map(|finding| STEPS_PER_PHRASE + finding.twins.len()).sum())?;
        let own_question = self.case.with_kept(&person.held);
        if !self.found.examples().chain(proof.as_deref()).all(|one| own_question.shares_example(one, person.name)) {
            return Ok(None);
        }
        let mut differences = describe(&findings);
        differences.extend(self.lifted.as_ref().zip(proof).and_then(|(lifted, proof)| lifted.in_words(&proof)));
        differences.iter_mut().for_each(|difference| difference.example.user = person.name.clone());
        Ok(Some(differences))
    }
}
