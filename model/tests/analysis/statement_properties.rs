//! The comparison misses no request that flips, and each example that it gives does flip.

use std::{cell::Cell, collections::BTreeSet};

use proptest::{collection::vec, prelude::*};
use weir_model::{
    Name, Request, Statement,
    analysis::{Budget, Comparison, Difference, compare, compare_documents},
};

use crate::{
    build::{allow, name},
    universe::{Universe, allows, for_all, holds_for},
};

/// Two lists with some statements in common, as after an edit.
fn edits(universe: &Universe) -> impl Strategy<Value = (Vec<Statement>, Vec<Statement>)> + use<> {
    let some = |most| vec(universe.statements.clone(), 0..=most);
    (some(3), some(2), some(2)).prop_map(|(kept, old, new)| ([kept.clone(), old].concat(), [kept, new].concat()))
}

fn check_gains(
    universe: &Universe,
    user: &Name,
    (before, after): (&[Statement], &[Statement]),
    gains: &[Difference],
) -> Result<(), TestCaseError> {
    let is_gained = |request: &Request| allows(user, after, request) && !allows(user, before, request);
    for gain in gains {
        prop_assert!(holds_for(&gain.example, is_gained), "does not flip: {gain:?}");
    }
    for request in universe.requests().filter(is_gained) {
        prop_assert!(!gains.is_empty(), "missed {request:?}");
        let repository = request.resource.strip_prefix("arn:lakefs:fs:::repository/");
        if request.action == "fs:ReadRepository" && repository.is_some_and(|one| !one.is_empty() && !one.contains('/'))
        {
            let names_it =
                |gain: &Difference| !gain.beyond_catalog && gain.actions.iter().any(|one| one == request.action);
            prop_assert!(gains.iter().any(names_it), "left unsaid: {request:?}");
        }
    }
    Ok(())
}

fn agrees_with_brute_force(cases: u32, universe: &Universe) {
    for_all(cases, edits(universe), |(before, after)| {
        let user = name("a");
        let comparison = compare(&user, &before, &after, &mut Budget::default())?;
        check_gains(universe, &user, (&before, &after), &comparison.gained)?;
        check_gains(universe, &user, (&after, &before), &comparison.lost)
    });
}

#[test]
fn resource_patterns_agree_with_brute_force() {
    agrees_with_brute_force(300, &Universe::of_resources());
}

#[test]
fn action_patterns_agree_with_brute_force() {
    agrees_with_brute_force(200, &Universe::of_actions());
}

#[test]
fn conditions_agree_with_brute_force() {
    agrees_with_brute_force(200, &Universe::of_conditions());
}

#[test]
fn conditions_that_name_the_user_agree_with_brute_force() {
    agrees_with_brute_force(200, &Universe::of_own_teams());
}

#[test]
fn address_ranges_agree_with_brute_force() {
    agrees_with_brute_force(200, &Universe::of_addresses());
}

#[test]
fn documents_are_compared_for_every_holder() {
    compares_for_every_holder(&Universe::of_people(), 0);
}

#[test]
fn documents_that_name_the_user_in_conditions_are_compared_for_every_holder() {
    compares_for_every_holder(&Universe::of_own_teams(), 10);
}

/// Of 100 edits, `most_undecided` may be beyond the comparison.
fn compares_for_every_holder(universe: &Universe, most_undecided: usize) {
    let undecided = Cell::new(0);
    for_all(100, edits(universe), |(old, new)| {
        let Ok(Comparison { gained: gains, .. }) = compare_documents(&old, &new, &mut Budget::default()) else {
            undecided.update(|count| count + 1);
            return Ok(());
        };
        let is_gained = |user: &Name, helped: bool, request: &Request| {
            let other = Vec::from_iter(helped.then(|| allow("fs:*", "*")));
            allows(user, &[&new[..], &other].concat(), request) && !allows(user, &[&old[..], &other].concat(), request)
        };
        for Difference { example, needs_other_allow, .. } in &gains {
            prop_assert!(
                holds_for(example, |request| is_gained(&example.user, *needs_other_allow, request)),
                "{example:?}"
            );
        }
        if gains.is_empty() {
            for (user, helped) in ["a", "ab", "z"].map(name).iter().flat_map(|user| [(user, false), (user, true)]) {
                let missed = universe.requests().find(|request| is_gained(user, helped, request));
                prop_assert!(missed.is_none(), "{user} gains {missed:?}");
            }
        }
        Ok(())
    });
    assert!(undecided.get() <= most_undecided, "{undecided:?} undecided");
}

#[test]
fn scopes_agree_with_brute_force_and_name_each_repository_that_differs() {
    let universe = Universe::of_scopes();
    agrees_with_brute_force(200, &universe);
    let scopes = || vec(universe.statements.clone().prop_filter("only names", names_only), 0..=3);
    for_all(100, (scopes(), scopes()), |(before, after)| {
        let user = name("z");
        let gained = compare(&user, &before, &after, &mut Budget::default())?.gained;
        let opening = gained.iter().filter(|gain| gain.actions.iter().any(|action| action == "fs:ReadRepository"));
        let named = BTreeSet::from_iter(opening.flat_map(|gain| &gain.places).map(String::as_str));
        let flipping = universe.requests().filter(|one| allows(&user, &after, one) && !allows(&user, &before, one));
        prop_assert_eq!(named, flipping.filter_map(|request| request.resource.rsplit('/').next()).collect());
        Ok(())
    });
}

fn names_only(statement: &Statement) -> bool {
    statement.resources().iter().all(|resource| !resource.as_str().contains(['*', '?', '$']))
}
