//! Impact and the guard on small generated directories, against the evaluator.

use std::{cell::Cell, collections::BTreeSet};

use proptest::{collection::vec, prelude::*, sample::select};
use weir_model::{
    Directory, Name, Request, Statement,
    analysis::{Budget, Refusal, Shift, check_change, check_holders, check_takeover, compare, impact},
    directory::Change,
};

use crate::{
    build::*,
    universe::{Universe, allows, for_all, holds_for},
};

/// The first three appear as literal text in patterns.
const USERS: &[&str] = &["a", "b", "ab", "y", "z"];
const GROUPS: &[&str] = &["g", "h"];
const POLICIES: &[&str] = &["p", "q", "r"];

fn links(present: BoxedStrategy<bool>) -> impl Strategy<Value = Change> {
    (0..5, select(USERS), select(GROUPS), select(POLICIES), present).prop_map(|(kind, user, group, policy, present)| {
        match kind {
            0 => on_user(user, policy, present),
            1 | 2 => on_group(group, policy, present),
            _ => member(group, user, present),
        }
    })
}

/// A directory, and changes to it.
fn scenarios(universe: &Universe) -> impl Strategy<Value = (Directory, Vec<Change>)> + use<> {
    let statements = || vec(universe.statements.clone(), 1..=2);
    let before = (vec(statements(), 3), vec(prop::bool::weighted(0.3), 5), vec(links(Just(true).boxed()), 6..16));
    let before = before.prop_map(|(policies, disabled, links)| {
        directory(&[
            USERS.iter().zip(disabled).map(|(text, disabled)| user(text, disabled)).collect(),
            GROUPS.iter().map(|text| group(text, None)).collect(),
            POLICIES.iter().zip(policies).map(|(text, statements)| policy(text, &statements)).collect(),
            links,
        ])
    });
    let change = prop_oneof![
        5 => links(any::<bool>().boxed()),
        4 => (select(POLICIES), statements()).prop_map(|(text, statements)| policy(text, &statements)),
        4 => (select(USERS), prop::bool::weighted(0.25)).prop_map(|(text, disabled)| user(text, disabled)),
        1 => select(USERS).prop_map(|text| Change::RemoveUser(name(text))),
        1 => select(GROUPS).prop_map(|text| Change::RemoveGroup(name(text))),
        1 => select(POLICIES).prop_map(|text| Change::RemovePolicy(name(text))),
    ];
    (before, vec(change, 1..=2))
}

fn held(directory: &Directory, user: &str) -> Vec<Statement> {
    directory.statements_of(user).cloned().collect()
}

fn check_shifts(universe: &Universe, from: &Directory, to: &Directory, gains: &[Shift]) -> Result<(), TestCaseError> {
    let gains_it = |user: &str, request: &Request| {
        to.decide(user, request).is_allowed() && !from.decide(user, request).is_allowed()
    };
    for Shift { people, difference, .. } in gains {
        let example = &difference.example;
        prop_assert!(people.contains(&example.user) && holds_for(example, |request| gains_it(&example.user, request)));
    }
    for user in USERS.iter().copied().map(name) {
        let theirs = gains.iter().filter(|shift| shift.people.contains(&user));
        let told: BTreeSet<&str> = theirs.map(|shift| shift.difference.words.as_str()).collect();
        prop_assert!(
            !told.is_empty() || !universe.requests().any(|request| gains_it(&user, &request)),
            "missed {user}"
        );

        let in_force =
            |directory: &Directory| directory.enabled_user(&user).map(|_| held(directory, &user)).unwrap_or_default();
        let alone = compare(&user, &in_force(from), &in_force(to), &mut Budget::default())?.gained;
        prop_assert_eq!(told, BTreeSet::from_iter(words(&alone)), "{} was analysed with people unlike them", user);
    }
    Ok(())
}

#[test]
fn impact_tells_each_person_what_they_gain_and_lose() {
    let universe = Universe::of_people();
    for_all(150, scenarios(&universe), |(before, changes)| {
        let after = changed(&before, &changes);
        let impact = impact(&before, &after, &changes, |_| true, &mut Budget::default());
        prop_assert!(impact.undecided.is_empty());
        check_shifts(&universe, &before, &after, &impact.gains)?;
        check_shifts(&universe, &after, &before, &impact.losses)
    });
}

/// The guard must refuse if, and only if, some user has some request that is an `escalation`.
pub fn check_answer(
    universe: &Universe,
    users: &[&str],
    answer: Result<(), Refusal>,
    escalation: impl Fn(&Name, &Request) -> bool,
) -> Result<(), TestCaseError> {
    match answer {
        Ok(()) => {
            for user in users.iter().copied().map(name) {
                let missed = universe.requests().find(|request| escalation(&user, request));
                prop_assert!(missed.is_none(), "{user} gets {missed:?}");
            }
        }
        Err(Refusal::Lacks(found)) => {
            let example = &found.access.example;
            prop_assert!(holds_for(example, |request| escalation(&example.user, request)), "{found:?}");
        }
        Err(undecided) => prop_assert!(false, "{undecided}"),
    }
    Ok(())
}

pub fn is_escalation(caller: &str, before: &Directory, after: &Directory, user: &Name, request: &Request) -> bool {
    let Some(now) = after.users().get(user) else { return false };
    let would_allow =
        |directory: &Directory| weir_model::evaluate(user, directory.holdings(user), request).is_allowed();
    let had_it = if now.disabled { would_allow(before) } else { before.decide(user, request).is_allowed() };
    would_allow(after) && !had_it && !before.decide(caller, request).is_allowed()
}

#[test]
fn the_guard_refuses_exactly_the_changes_that_give_what_the_caller_lacks() {
    let universe = Universe::of_people();
    for_all(300, (scenarios(&universe), select(USERS)), |((before, changes), caller)| {
        let after = changed(&before, &changes);
        let answer = check_change(&name(caller), &before, &after, &changes, &mut Budget::default());
        check_answer(&universe, USERS, answer, |user, request| is_escalation(caller, &before, &after, user, request))
    });
}

#[test]
fn a_takeover_is_refused_exactly_when_the_user_holds_what_the_caller_lacks() {
    let universe = Universe::of_people();
    for_all(200, (scenarios(&universe), select(USERS), select(USERS)), |((directory, _), caller, target)| {
        let answer = check_takeover(&name(caller), &name(target), &directory, &mut Budget::default());
        let statements = held(&directory, target);
        check_answer(&universe, USERS, answer, |user, request| {
            user.as_str() == target
                && allows(user, &statements, request)
                && !directory.decide(caller, request).is_allowed()
        })
    });
}

/// What one group holds before and after an edit, and what the caller holds: often everything, less a deny.
fn group_edits(universe: &Universe) -> impl Strategy<Value = [Vec<Statement>; 3]> + use<> {
    let statements = |count| vec(universe.statements.clone(), count);
    (statements(0..=1), statements(0..=1), statements(0..=2), statements(1..=2), prop::bool::weighted(0.7)).prop_map(
        |(kept, old, new, mut held, holds_all)| {
            held.extend(holds_all.then(|| allow("fs:*", "*")));
            [[kept.clone(), old].concat(), [kept, new].concat(), held]
        },
    )
}

#[test]
fn an_edit_to_an_empty_group_is_refused_exactly_when_some_member_would_gain_what_the_caller_lacks() {
    let universe = Universe::of_people();
    let (cases, undecided) = (Cell::new(0), Cell::new(0));
    for_all(200, (group_edits(&universe), select(USERS)), |([old, new, held], caller)| {
        let before =
            directory(&[holder(caller, &held), vec![group("g", None), policy("p", &old), on_group("g", "p", true)]]);
        let changes = [policy("p", &new)];
        let escalates = |member: &Name, request: &Request| {
            [vec![], vec![allow("fs:*", "*")]].iter().any(|other| {
                let with = |statements: &[Statement]| allows(member, &[statements, other].concat(), request);
                !before.decide(caller, request).is_allowed() && with(&new) && !with(&old)
            })
        };
        cases.set(cases.get() + 1);
        match check_holders(&name(caller), &before, &changed(&before, &changes), &changes, &mut Budget::default()) {
            Err(Refusal::CannotTell(_)) => undecided.set(undecided.get() + 1),
            answer => check_answer(&universe, USERS, answer, escalates)?,
        }
        Ok(())
    });
    assert!(undecided.get() * 100 <= cases.get(), "{undecided:?} of {cases:?} were refused as undecided");
}
