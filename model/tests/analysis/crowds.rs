//! Changes to a group in which hardly any two members hold the same, against the evaluator.

use std::{cell::Cell, collections::BTreeSet};

use proptest::{collection::vec, prelude::*};
use weir_model::{
    Directory, Name, Request, Statement,
    analysis::{Budget, Impact, Shift, check_change, compare, impact},
    directory::Change,
};

use crate::{
    build::*,
    directory_properties::{check_answer, is_escalation},
    universe::{Universe, for_all, holds_for},
};

const POLICIES: usize = 7;

fn members() -> Vec<String> {
    ["a", "b", "ab", "y", "z"]
        .map(str::to_owned)
        .into_iter()
        .chain((1..20).map(|number| format!("u{number}")))
        .collect()
}

/// Everyone is in one group, whose policy is edited, and holds some policies of their own.
fn scenarios(universe: &Universe) -> impl Strategy<Value = (Directory, Vec<Change>)> + use<> {
    let statements = |count| vec(universe.statements.clone(), count);
    let own = vec(vec(0..POLICIES, 1..=3), members().len());
    (vec(statements(1..=1), POLICIES), own, statements(0..=2), statements(0..=2)).prop_map(
        |(policies, own, old, new)| {
            let policies =
                policies.iter().enumerate().map(|(number, statements)| policy(&number.to_string(), statements));
            let mut changes = Vec::from_iter(policies);
            changes.extend([group("all", None), policy("shared", &old), on_group("all", "shared", true)]);
            for (text, own) in members().iter().zip(own) {
                changes.extend([user(text, false), member("all", text, true)]);
                changes.extend(own.iter().map(|number| on_user(text, &number.to_string(), true)));
            }
            (directory(&[changes]), vec![policy("shared", &new)])
        },
    )
}

fn check_shifts(
    universe: &Universe,
    members: &[String],
    from: &Directory,
    to: &Directory,
    gains: &[Shift],
) -> Result<(), TestCaseError> {
    let gains_it = |user: &str, request: &Request| {
        to.decide(user, request).is_allowed() && !from.decide(user, request).is_allowed()
    };
    for Shift { people, difference, .. } in gains {
        let example = &difference.example;
        let is_true = people.contains(&example.user) && holds_for(example, |request| gains_it(&example.user, request));
        prop_assert!(is_true, "{difference:?}");
    }
    let named: BTreeSet<&Name> = gains.iter().flat_map(|shift| &shift.people).collect();
    for user in members.iter().map(|text| name(text)) {
        let held = |directory: &Directory| Vec::<Statement>::from_iter(directory.statements_of(&user).cloned());
        let is_seen_to_gain = universe.requests().any(|request| gains_it(&user, &request));
        // The universe is too small to hold every gain.
        let gains = is_seen_to_gain
            || (named.contains(&user)
                && !compare(&user, &held(from), &held(to), &mut Budget::default())?.gained.is_empty());
        prop_assert_eq!(named.contains(&user), gains, "{}", user);
    }
    Ok(())
}

/// Returns how often a lifted deny was told for a crowd as a whole.
fn names_exactly_those_who_gain_and_lose(cases: u32, universe: &Universe) -> usize {
    let as_a_whole = Cell::new(0);
    for_all(cases, scenarios(universe), |(before, changes)| {
        let after = changed(&before, &changes);
        let Impact { gains, losses, undecided, .. } =
            impact(&before, &after, &changes, |_| true, &mut Budget::default());
        prop_assert!(undecided.is_empty());
        as_a_whole
            .update(|count| count + gains.iter().chain(&losses).filter(|one| one.difference.needs_other_allow).count());
        check_shifts(universe, &members(), &before, &after, &gains)?;
        check_shifts(universe, &members(), &after, &before, &losses)
    });
    as_a_whole.get()
}

#[test]
fn impact_names_exactly_those_whose_names_make_them_gain_and_lose() {
    names_exactly_those_who_gain_and_lose(10, &Universe::of_people());
    assert!(names_exactly_those_who_gain_and_lose(25, &Universe::of_homes()) > 0);
}

#[test]
fn impact_names_exactly_those_whose_scopes_change() {
    assert!(names_exactly_those_who_gain_and_lose(25, &Universe::of_scopes()) > 0);
}

#[test]
fn impact_names_exactly_those_who_gain_and_lose_under_conditions() {
    assert!(names_exactly_those_who_gain_and_lose(15, &Universe::of_conditions()) > 0);
}

#[test]
fn the_guard_refuses_exactly_when_one_of_the_crowd_gains_what_the_caller_lacks() {
    for universe in [Universe::of_conditions(), Universe::of_homes(), Universe::of_scopes()] {
        let held = (vec(universe.statements.clone(), 1..=2), any::<bool>());
        for_all(25, (scenarios(&universe), held), |((before, changes), (mut held, holds_all))| {
            held.extend(holds_all.then(|| allow("fs:*", "*")));
            let before = changed(&before, &holder("caller", &held));
            let after = changed(&before, &changes);
            let answer = check_change(&name("caller"), &before, &after, &changes, &mut Budget::default());
            let members = members();
            let members = Vec::from_iter(members.iter().map(String::as_str));
            check_answer(&universe, &members, answer, |user, request| {
                is_escalation("caller", &before, &after, user, request)
            })
        });
    }
}

#[test]
fn impact_names_exactly_those_who_gain_and_lose_when_each_is_given_something_else() {
    let (universe, members) = (Universe::of_scopes(), Vec::from_iter((0..80).map(|number| format!("u{number}"))));
    let some = |count| vec(vec(0..POLICIES, count), members.len());
    let policies = vec(vec(universe.statements.clone(), 1..=2), POLICIES);
    for_all(10, (policies, some(0..=2), some(2..=3), some(0..=1)), |(policies, held, attached, detached)| {
        let links = |chosen: &[Vec<usize>], present| {
            let of_user = |(text, own): (&String, &Vec<usize>)| {
                Vec::from_iter(own.iter().map(|number| on_user(text, &number.to_string(), present)))
            };
            Vec::from_iter(members.iter().zip(chosen).flat_map(of_user))
        };
        let policies = policies.iter().enumerate().map(|(number, statements)| policy(&number.to_string(), statements));
        let users = members.iter().map(|text| user(text, false)).collect();
        let before = directory(&[policies.collect(), users, links(&held, true)]);
        let changes = [links(&attached, true), links(&detached, false)].concat();
        let after = changed(&before, &changes);
        let impact = impact(&before, &after, &changes, |_| true, &mut Budget::default());
        prop_assert!(impact.undecided.is_empty());
        check_shifts(&universe, &members, &before, &after, &impact.gains)?;
        check_shifts(&universe, &members, &after, &before, &impact.losses)
    });
}
