//! Who gains and who loses what by a change to the directory.

use std::cmp::Reverse;

use serde::Serialize;

use super::{
    Budget, CannotTell, Difference,
    cohorts::{Cohort, List, People, analyse},
    grouped::grouped,
};
use crate::{
    Directory, Name,
    directory::{Change, affected, denials_of_systems},
};

/// What looking up someone's holdings costs.
const STEPS_PER_PERSON: usize = 8;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Impact {
    /// Those that concern the most people come first.
    pub gains: Vec<Shift>,
    pub losses: Vec<Shift>,
    /// People who may gain or lose more than is listed.
    pub undecided: Vec<Undecided>,
    /// How many people whom the change may affect were left out as not visible.
    pub hidden: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Shift {
    /// Such as "12 people gain the right to delete objects in sales."
    pub sentence: String,
    pub people: Vec<Name>,
    /// Its example is about one of the people.
    pub difference: Difference,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Undecided {
    pub sentence: String,
    pub people: Vec<Name>,
    pub reason: CannotTell,
}

impl Impact {
    /// Whether it is certain that nobody's access changes.
    pub fn is_none(&self) -> bool {
        self.gains.is_empty() && self.losses.is_empty() && self.undecided.is_empty() && self.hidden == 0
    }
}

/// What `changes`, which turned `before` into `after`, do to the decisions of the users who are `visible`.
pub fn impact(
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    visible: impl Fn(&Name) -> bool,
    budget: &mut Budget,
) -> Impact {
    let (mut people, mut hidden) = (People::default(), 0);
    let (mut before_lists, mut after_lists) = (InForce::new(before), InForce::new(after));
    for name in affected(before, after, changes) {
        if visible(name) {
            let (giving, baseline) = (after_lists.of(name), before_lists.of(name));
            // If the budget ends here, the analysis says so of everyone whose holdings change.
            _ = budget.spend(STEPS_PER_PERSON + giving.len() + baseline.len());
            people.add(name, giving, baseline);
        } else {
            hidden += 1;
        }
    }
    let gaining = analyse(&people, &[], budget);
    let losing = analyse(&people.reversed(), &[], budget);
    let failures = gaining.iter().chain(&losing).filter_map(|cohort| Some((*cohort.answer.as_ref().err()?, cohort)));
    let undecided = grouped(failures).into_iter().map(|(reason, cohorts)| {
        let people = in_order(&cohorts);
        Undecided { sentence: format!("Weir cannot tell what changes for {}: {reason}.", who(&people)), people, reason }
    });
    Impact { gains: shifts(&gaining, "gain"), losses: shifts(&losing, "lose"), undecided: undecided.collect(), hidden }
}

/// What decides for each user now: nothing if they are unknown or disabled, and nothing in a system that is off.
struct InForce<'a> {
    directory: &'a Directory,
    switched_off: Vec<List<'a>>,
    lists: Vec<List<'a>>,
}

impl<'a> InForce<'a> {
    fn new(directory: &'a Directory) -> Self {
        let switched_off = denials_of_systems(|system| !directory.is_on(system)).map(List).collect();
        Self { directory, switched_off, lists: Vec::new() }
    }

    fn of(&mut self, user: &str) -> &[List<'a>] {
        self.lists.clear();
        if self.directory.enabled_user(user).is_some() {
            self.lists.extend(&self.switched_off);
            self.directory.visit_holdings(user, |holding| self.lists.push(List(holding.statements)));
        }
        &self.lists
    }
}

fn shifts(cohorts: &[Cohort], verb: &str) -> Vec<Shift> {
    let mut found = Vec::new();
    for cohort in cohorts {
        found.extend(cohort.answer.iter().flatten().map(|difference| (difference.meaning(), (difference, cohort))));
    }
    let shift = |(_, entries): (_, Vec<(&Difference, &Cohort)>)| {
        let (differences, cohorts): (Vec<&Difference>, Vec<&Cohort>) = entries.into_iter().unzip();
        let (difference, people) = ((*differences.first()?).clone(), in_order(&cohorts));
        let ending = if people.len() == 1 { "s" } else { "" };
        let sentence = format!("{} {verb}{ending} the right to {}.", who(&people), difference.words);
        Some(Shift { sentence, people, difference })
    };
    let mut shifts: Vec<Shift> = grouped(found).into_iter().filter_map(shift).collect();
    shifts.sort_by_key(|shift| Reverse(shift.people.len()));
    shifts
}

fn in_order(cohorts: &[&Cohort]) -> Vec<Name> {
    let mut people: Vec<&Name> = cohorts.iter().flat_map(|cohort| &cohort.people).copied().collect();
    people.sort();
    people.dedup();
    people.into_iter().cloned().collect()
}

fn who(people: &[Name]) -> String {
    match people {
        [only] => only.to_string(),
        _ => format!("{} people", people.len()),
    }
}
