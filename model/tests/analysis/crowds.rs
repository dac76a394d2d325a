//! Changes to a group in which hardly any two members hold the same, against the evaluator.

use std::{cell::Cell, collections::BTreeSet};

use proptest::{collection::vec, prelude::*};
use weir_model::{
    Directory, Name, Request, Statement,
    analysis::{Budget, Shift, check_change, compare, impact},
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

fn check_shifts(universe: &Universe, from: &Directory, to: &Directory, gains: &[Shift]) -> Result<(), TestCaseError> {
    let gains_it = |user: &str, request: &Request| {
        to.decide(user, request).is_allowed() && !from.decide(user, request).is_allowed()
    };
    for Shift { people, difference, .. } in gains {
        let example = &difference.example;
        let is_true = people.contains(&example.user) && holds_for(example, |request| gains_it(&example.user, request));
        prop_assert!(is_true, "{difference:?}");
    }
    let named: BTreeSet<&Name> = gains.iter().flat_map(|shift| &shift.people).collect();
    for user in members().iter().map(|text| name(text)) {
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

fn names_exactly_those_who_gain_and_lose(universe: &Universe) {
    let by_lifted_deny = Cell::new(0);
    for_all(40, scenarios(universe), |(before, changes)| {
        let after = changed(&before, &changes);
        let impact = impact(&before, &after, &changes, |_| true, &mut Budget::default());
        prop_assert!(impact.undecided.is_empty());
        by_lifted_deny
            .update(|count| count + impact.gains.iter().filter(|one| one.difference.needs_other_allow).count());
        check_shifts(universe, &before, &after, &impact.gains)?;
        check_shifts(universe, &after, &before, &impact.losses)
    });
    assert!(by_lifted_deny.get() > 0, "no crowd was varied enough");
}

#[test]
fn impact_names_exactly_those_who_gain_and_lose() {
    names_exactly_those_who_gain_and_lose(&Universe::of_people());
}

#[test]
fn impact_names_exactly_those_whose_homes_change() {
    names_exactly_those_who_gain_and_lose(&Universe::of_homes());
}

#[test]
fn impact_names_exactly_those_whose_scopes_change() {
    names_exactly_those_who_gain_and_lose(&Universe::of_scopes());
}

#[test]
fn the_guard_refuses_exactly_when_one_of_the_crowd_gains_what_the_caller_lacks() {
    for universe in [Universe::of_people(), Universe::of_homes(), Universe::of_scopes()] {
        let held = (vec(universe.statements.clone(), 1..=2), any::<bool>());
        for_all(40, (scenarios(&universe), held), |((before, changes), (mut held, holds_all))| {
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
