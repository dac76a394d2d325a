//! The analysis of a crowd in which hardly any two people hold the same.
//!
//! It asks about someone who holds only what all of them do. Anyone else gains the same, less what their other
//! statements allow or deny. So whoever holds nothing that spoils an example is sure to gain, in whole or in part. For
//! the rest, the statement that spoils it joins the question, which is asked again.
//!
//! Another allow can add a gain only where a deny is lifted. One such gain is proved for each person, who is then said
//! to gain what that deny refused, as far as they are otherwise allowed it.

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    Case, Cohort, Person,
    bystander::{Overlaps, Places, in_part, spoils_example},
};
use crate::{
    Effect, Name,
    analysis::{
        Budget, CannotTell, Difference,
        difference::describe,
        engine::{Bearing, Finding, Question, Widening},
        grouped::{Numbering, grouped},
    },
    directory::EVERYTHING,
    words,
};

/// What putting a finding into words costs.
const STEPS_PER_PHRASE: usize = 50;

/// `persons` must all have ordinary names.
pub(super) fn analyse<'a>(case: &Case<'a>, persons: Vec<&Person<'a>>, budget: &mut Budget) -> Vec<Cohort<'a>> {
    let mut common = persons.first().map(|person| person.held.to_vec()).unwrap_or_default();
    for person in &persons {
        common.retain(|number| person.held.binary_search(number).is_ok());
    }
    let lifted = case.widening.lifted_denies();
    let (mut cohorts, mut waiting) = (Vec::new(), vec![(common, persons)]);
    while let Some((known, persons)) = waiting.pop() {
        let Some(first) = persons.first() else { continue };
        let sorted = Attempt::new(case, &lifted, &known, first.name, budget).and_then(|mut attempt| {
            let outcomes = persons.iter().map(|person| Ok((attempt.outcome_for(person, budget)?, *person)));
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
    lifted: &'c Widening<'a>,
    known: &'c [usize],
    name: &'a Name,
    question: Question<'a>,
    findings: Vec<Finding<'a>>,
    places: Places<'a>,
    /// By the statement's number.
    influences: HashMap<usize, Influence>,
    overlaps: Numbering<Overlaps>,
    unions: HashMap<(usize, usize), usize>,
    /// For each allow, a request that it gains by a lifted deny.
    proofs: HashMap<usize, Option<Rc<Finding<'a>>>>,
    /// What the lifted denies give to someone who is allowed everything. Empty if the findings say all of that.
    most_by_lifted_deny: Option<Vec<Difference>>,
}

impl<'c, 'a> Attempt<'c, 'a> {
    fn new(
        case: &'c Case<'a>,
        lifted: &'c Widening<'a>,
        known: &'c [usize],
        name: &'a Name,
        budget: &mut Budget,
    ) -> Result<Self, CannotTell> {
        let question = case.with_kept(known);
        let findings = question.solve(name, budget)?;
        let places = Places::of(&findings, name, budget)?;
        let mut overlaps = Numbering::default();
        overlaps.number_of(Overlaps::new());
        let (influences, unions, proofs, most_by_lifted_deny) = Default::default();
        Ok(Self {
            case,
            lifted,
            known,
            name,
            question,
            findings,
            places,
            influences,
            overlaps,
            unions,
            proofs,
            most_by_lifted_deny,
        })
    }

    fn outcome_for(&mut self, person: &Person, budget: &mut Budget) -> Result<Outcome, CannotTell> {
        Ok(self.judge(person, budget)?.0)
    }

    /// With the proof, if they gain more by a lifted deny.
    fn judge(
        &mut self,
        person: &Person,
        budget: &mut Budget,
    ) -> Result<(Outcome, Option<Rc<Finding<'a>>>), CannotTell> {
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
        let proof = self.proof_among(&allows, budget)?;
        let spoils_proof = |number: &&usize| {
            let kept = self.case.bearing(**number).filter(|_| !self.known.contains(number));
            kept.zip(proof.as_ref()).is_some_and(|(kept, proof)| spoils_example(kept, proof))
        };
        if proof.is_some()
            && let Some(number) = person.held.iter().find(spoils_proof)
        {
            return Ok((Outcome::SpoiledBy(*number), None));
        }
        Ok((Outcome::Gains { overlaps: all_overlaps, more_by_lifted_deny: proof.is_some() }, proof))
    }

    fn influence_of(&mut self, number: usize, budget: &mut Budget) -> Result<Influence, CannotTell> {
        if let Some(influence) = self.influences.get(&number) {
            return Ok(*influence);
        }
        let influence = match self.case.bearing(number).filter(|_| !self.known.contains(&number)) {
            None => Influence::Leaves { overlaps: NO_OVERLAPS, meets_lifted_deny: false },
            Some(kept) => {
                budget.spend(1 + kept.resources.len() * self.findings.len() / 4)?;
                if self.findings.iter().any(|finding| spoils_example(kept, finding)) {
                    Influence::SpoilsExample
                } else {
                    let overlaps = self.overlaps.number_of(self.places.overlaps(kept, &self.findings, budget)?);
                    let meets_lifted_deny = kept.statement.effect() == Effect::Allow
                        && self
                            .lifted
                            .bearing_of(kept.statement, None, budget)?
                            .is_some_and(|near| !near.resources.is_empty());
                    Influence::Leaves { overlaps, meets_lifted_deny }
                }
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

    /// A request that a holder of `allows` gains by a lifted deny. `None` if they gain no more so than was found.
    fn proof_among(&mut self, allows: &[usize], budget: &mut Budget) -> Result<Option<Rc<Finding<'a>>>, CannotTell> {
        if allows.is_empty() || self.most_by_lifted_deny(budget)?.is_empty() {
            return Ok(None);
        }
        if let Some(proof) = allows.iter().find_map(|number| self.proofs.get(number)?.clone()) {
            return Ok(Some(proof));
        }
        for &number in allows {
            if self.proofs.contains_key(&number) {
                continue;
            }
            let proof = match self.findings.iter().find(|finding| finding.lifts_deny) {
                Some(found) => Some(found.clone()),
                None => self.by_lifted_deny(self.case.bearing(number), budget)?.into_iter().next(),
            };
            let proof = proof.map(Rc::new);
            self.proofs.insert(number, proof.clone());
            if proof.is_some() {
                return Ok(proof);
            }
        }
        Ok(None)
    }

    fn by_lifted_deny(&self, allow: Option<&Bearing<'a>>, budget: &mut Budget) -> Result<Vec<Finding<'a>>, CannotTell> {
        let mut findings = self.question.with_kept(allow).solve(self.name, budget)?;
        findings.retain(|finding| finding.lifts_deny);
        Ok(findings)
    }

    fn most_by_lifted_deny(&mut self, budget: &mut Budget) -> Result<&[Difference], CannotTell> {
        if self.most_by_lifted_deny.is_none() {
            let everything = EVERYTHING.first();
            let everything =
                everything.map(|statement| Bearing { statement, resources: statement.resources().iter().collect() });
            let most = describe(&self.by_lifted_deny(everything.as_ref(), budget)?);
            let found = describe(&Vec::from_iter(self.findings.iter().filter(|finding| finding.lifts_deny).cloned()));
            let is_said = most.iter().map(Difference::meaning).eq(found.iter().map(Difference::meaning));
            self.most_by_lifted_deny = Some(if is_said { Vec::new() } else { most });
        }
        Ok(self.most_by_lifted_deny.as_deref().unwrap_or_default())
    }

    /// `None` if the examples hold only with the name that the attempt was made for.
    fn answer_for(&mut self, person: &Person, budget: &mut Budget) -> Result<Option<Vec<Difference>>, CannotTell> {
        let (Outcome::Gains { overlaps, .. }, proof) = self.judge(person, budget)? else { return Ok(None) };
        let mut findings = in_part(&self.findings, self.overlaps.values().get(overlaps).unwrap_or(&Vec::new()));
        findings.retain(|finding| proof.is_none() || !finding.lifts_deny);
        let own_question = self.case.with_kept(&person.held);
        for finding in findings.iter().chain(proof.as_deref()) {
            budget.spend(STEPS_PER_PHRASE + finding.twins.len())?;
            if !own_question.shares_example(finding, person.name) {
                return Ok(None);
            }
        }
        let mut differences = describe(&findings);
        if let Some(proof) = proof {
            let example = describe(std::slice::from_ref(&proof)).pop();
            let most = self.most_by_lifted_deny(budget)?;
            differences.extend(example.map(|example| where_otherwise_allowed(most, example)));
        }
        differences.iter_mut().for_each(|difference| difference.example.user = person.name.clone());
        Ok(Some(differences))
    }
}

/// `proved` is a part of `most` that is sure to be gained.
fn where_otherwise_allowed(most: &[Difference], proved: Difference) -> Difference {
    let all = |pick: fn(&Difference) -> &Vec<String>| {
        Vec::from_iter(
            grouped(most.iter().flat_map(pick).map(|text| (text.clone(), ()))).into_iter().map(|(text, _)| text),
        )
    };
    let what = words::list(most.iter().map(|difference| &difference.words), "and to");
    Difference {
        words: format!("{what}, where another policy, level or role allows it"),
        actions: all(|difference| &difference.actions),
        places: all(|difference| &difference.places),
        conditions: all(|difference| &difference.conditions),
        partial: true,
        needs_other_allow: true,
        ..proved
    }
}
