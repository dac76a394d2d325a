//! Who gains and who loses what by a change to the directory.

use std::cmp::Reverse;

use serde::Serialize;

use super::{
    Budget, CannotTell, Difference,
    cohorts::{Holdings, Person, analyse, grouped},
};
use crate::{
    Directory, Name,
    directory::{Change, affected},
};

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
    let (people, hidden): (Vec<&Name>, Vec<&Name>) =
        affected(before, after, changes).into_iter().partition(|name| visible(name));
    let mut undecided = Vec::new();
    let mut shifts = |giving, baseline, verb| {
        let person = |&name| Person {
            name,
            giving: Holdings::in_force(giving, name),
            baseline: Holdings::in_force(baseline, name),
        };
        let mut found = Vec::new();
        for cohort in analyse(people.iter().map(person), &[], budget) {
            match cohort.answer {
                Ok(differences) => found.extend(differences.into_iter().map(|one| (one, cohort.people.clone()))),
                Err(reason) => undecided.push((reason, cohort.people)),
            }
        }
        merge(found, verb)
    };
    let (gains, losses) = (shifts(after, before, "gain"), shifts(before, after, "lose"));
    let undecided = grouped(undecided).into_iter().map(|(reason, people)| {
        let people = in_order(people);
        Undecided { sentence: format!("Weir cannot tell what changes for {}: {reason}.", who(&people)), people, reason }
    });
    Impact { gains, losses, undecided: undecided.collect(), hidden: hidden.len() }
}

fn merge(found: Vec<(Difference, Vec<&Name>)>, verb: &str) -> Vec<Shift> {
    let meaning = |one: &Difference| (one.words.clone(), one.actions.clone(), one.places.clone());
    let alike = grouped(found.into_iter().map(|entry| (meaning(&entry.0), entry)));
    let shift = |(_, entries): (_, Vec<_>)| {
        let (differences, people): (Vec<Difference>, Vec<_>) = entries.into_iter().unzip();
        let (difference, people) = (differences.into_iter().next()?, in_order(people));
        let ending = if people.len() == 1 { "s" } else { "" };
        let sentence = format!("{} {verb}{ending} the right to {}.", who(&people), difference.words);
        Some(Shift { sentence, people, difference })
    };
    let mut shifts: Vec<Shift> = alike.into_iter().filter_map(shift).collect();
    shifts.sort_by_key(|shift| Reverse(shift.people.len()));
    shifts
}

fn in_order(people: Vec<Vec<&Name>>) -> Vec<Name> {
    let mut people: Vec<Name> = people.into_iter().flatten().cloned().collect();
    people.sort();
    people.dedup();
    people
}

fn who(people: &[Name]) -> String {
    match people {
        [only] => only.to_string(),
        _ => format!("{} people", people.len()),
    }
}
