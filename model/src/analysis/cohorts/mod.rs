//! One analysis for all those whom a change affects alike.
//!
//! People who gain and lose the same lists of statements are a crowd. Of what else they hold, only what bears on that
//! change counts. If that leaves few kinds of people, each kind gets an analysis of its own. Otherwise see [`many`].

mod bystander;
mod lifted;
mod many;
mod people;

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use people::{Crowd, Member};
pub use people::{List, People, statements_in};
use smallvec::SmallVec;

use super::{
    Budget, CannotTell, Difference,
    difference::describe,
    engine::{Bearing, NameTest, Question, Side, Widening},
    grouped::{Numbering, grouped},
};
use crate::Name;

/// The most kinds of people in a crowd that each get an analysis of their own.
const FEW_KINDS: usize = 12;

/// With more crowds than this, as in an import, each new list is analysed by itself.
const FEW_CROWDS: usize = 50;

/// People with the same answer. The examples are about the first of them.
pub struct Cohort<'a> {
    pub people: Vec<&'a Name>,
    pub answer: Result<Vec<Difference>, CannotTell>,
}

/// What the giving side allows each of `people`, and neither their baseline nor any of the `others` does.
pub fn analyse<'a>(people: &People<'a>, others: &[Side<'a>], budget: &mut Budget) -> Vec<Cohort<'a>> {
    let split = (people.crowds.len() > FEW_CROWDS).then(|| people.list_by_list(budget).ok()).flatten();
    let (people, mut cohorts) = (split.as_ref().unwrap_or(people), Vec::new());
    for crowd in people.crowds.iter().filter(|crowd| crowd.holds_anything()) {
        match Case::new(crowd, people, others, budget).and_then(|case| case.analyse(budget)) {
            Ok(found) => cohorts.extend(found),
            Err(reason) => cohorts.push(undecided(crowd, reason)),
        }
    }
    cohorts
}

/// Each of `people` stands for a user of any name, so their own names only tell them apart. Ends at the first cohort
/// that gains something which a catalog describes.
pub fn analyse_for_anyone<'a>(people: &People<'a>, others: &[Side<'a>], budget: &mut Budget) -> Vec<Cohort<'a>> {
    let mut cohorts = Vec::new();
    for crowd in &people.crowds {
        let case = match Case::new(crowd, people, others, budget) {
            Ok(case) => case,
            Err(reason) => {
                cohorts.push(undecided(crowd, reason));
                continue;
            }
        };
        for (held, people) in by_holdings(&case.persons) {
            let answer = case.with_kept(held).solve_for_anyone(budget).map(|findings| describe(&findings));
            let is_telling = answer.iter().flatten().any(|gain| !gain.beyond_catalog);
            cohorts.push(Cohort { people, answer });
            if is_telling {
                return cohorts;
            }
        }
    }
    cohorts
}

fn undecided<'a>(crowd: &Crowd<'a>, reason: CannotTell) -> Cohort<'a> {
    Cohort { people: crowd.members.iter().map(|member| member.name).collect(), answer: Err(reason) }
}

/// One crowd's change, and what its people hold that bears on it.
struct Case<'a> {
    widening: Widening<'a>,
    /// About someone who holds nothing else.
    question: Question<'a>,
    bearings: Numbering<Bearing<'a>>,
    /// Empty if the change can give nothing.
    persons: Vec<Person<'a>>,
}

struct Person<'a> {
    name: &'a Name,
    /// Their numbers in [`Case::bearings`], in order.
    held: SmallVec<[usize; 4]>,
}

impl<'a> Case<'a> {
    fn new(crowd: &Crowd<'a>, all: &People<'a>, others: &[Side<'a>], budget: &mut Budget) -> Result<Self, CannotTell> {
        let (giving, baseline) = (statements_in(&crowd.added), statements_in(&crowd.removed));
        let widening = Widening::new(&giving, &baseline, budget)?;
        let question = Question::about(&widening, &giving, &baseline, others, budget)?;
        let mut case = Self { widening, question, bearings: Numbering::default(), persons: Vec::new() };
        if case.widening.is_empty() {
            return Ok(case);
        }
        case.persons.reserve_exact(crowd.members.len());
        let mut of_lists: HashMap<usize, SmallVec<[usize; 4]>> = HashMap::default();
        for Member { name, kept } in &crowd.members {
            budget.spend(1 + kept.len())?;
            let mut held = SmallVec::new();
            for &number in kept {
                let bearings = match (of_lists.entry(number), all.kept.values().get(number)) {
                    (Entry::Occupied(known), _) => known.into_mut(),
                    (Entry::Vacant(new), Some(list)) => new.insert(case.bearings_in(*list, budget)?),
                    (Entry::Vacant(_), None) => continue,
                };
                for bearing in bearings {
                    if let Err(position) = held.binary_search(bearing) {
                        held.insert(position, *bearing);
                    }
                }
            }
            case.persons.push(Person { name, held });
        }
        Ok(case)
    }

    fn bearings_in(&mut self, list: List<'a>, budget: &mut Budget) -> Result<SmallVec<[usize; 4]>, CannotTell> {
        let mut numbers = SmallVec::new();
        for statement in list.0 {
            if let Some(bearing) = self.widening.bearing_of(statement, None, budget)? {
                numbers.push(self.bearings.number_of(bearing));
            }
        }
        Ok(numbers)
    }

    fn bearing(&self, number: usize) -> Option<&Bearing<'a>> {
        self.bearings.values().get(number)
    }

    fn with_kept(&self, held: &[usize]) -> Question<'a> {
        self.question.with_kept(held.iter().filter_map(|number| self.bearing(*number)))
    }

    fn analyse(&self, budget: &mut Budget) -> Result<Vec<Cohort<'a>>, CannotTell> {
        let mut kinds = HashSet::default();
        if !self.persons.iter().any(|person| kinds.insert(&person.held) && kinds.len() > FEW_KINDS) {
            return Ok(self.analyse_each_kind(&self.persons, budget));
        }
        let test = NameTest::new(&self.question.with_kept(self.bearings.values()), budget)?;
        let (ordinary, special): (Vec<&Person>, Vec<&Person>) =
            self.persons.iter().partition(|person| test.is_ordinary(person.name));
        let mut cohorts = many::analyse(self, ordinary, budget);
        cohorts.extend(self.analyse_each_kind(special, budget));
        Ok(cohorts)
    }

    fn analyse_each_kind<'p>(
        &self,
        persons: impl IntoIterator<Item = &'p Person<'a>>,
        budget: &mut Budget,
    ) -> Vec<Cohort<'a>>
    where
        'a: 'p,
    {
        let mut cohorts = Vec::new();
        for (held, people) in by_holdings(persons) {
            let question = self.with_kept(held);
            // One person needs no test of who else is like them.
            let test = if people.len() == 1 { Ok(NameTest::NoneIsOrdinary) } else { NameTest::new(&question, budget) };
            let test = match test {
                Ok(test) => test,
                Err(reason) => {
                    cohorts.push(Cohort { people, answer: Err(reason) });
                    continue;
                }
            };
            let (ordinary, special): (Vec<&Name>, Vec<&Name>) = people.iter().partition(|name| test.is_ordinary(name));
            for people in [ordinary].into_iter().chain(special.into_iter().map(|name| vec![name])) {
                let Some(first) = people.first() else { continue };
                let answer = question.solve(first, budget).map(|findings| describe(&findings));
                cohorts.push(Cohort { people, answer });
            }
        }
        cohorts
    }
}

fn by_holdings<'p, 'a: 'p>(persons: impl IntoIterator<Item = &'p Person<'a>>) -> Vec<(&'p [usize], Vec<&'a Name>)> {
    grouped(persons.into_iter().map(|person| (person.held.as_slice(), person.name)))
}
