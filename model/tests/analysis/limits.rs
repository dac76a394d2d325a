//! The work limit, and that ordinary questions stay far below it. Work is counted in steps, never timed.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use serde_json::json;
use weir_model::{
    Level, Statement,
    analysis::{self, Budget, CannotTell, Comparison, Refusal},
};

use crate::build::*;

fn within_a_tenth(before: &[Statement], after: &[Statement]) -> Result<Comparison, CannotTell> {
    let mut budget = Budget::default();
    let answer = analysis::compare(&name("ann"), before, after, &mut budget);
    assert!(budget.steps_left() > Budget::default().steps_left() / 10 * 9, "{budget:?}");
    answer
}

#[test]
fn a_budget_that_runs_out_never_gives_a_wrong_answer() {
    let before = directory(&[
        holder("ann", &[allow("fs:Read*", "*")]),
        vec![user("bob", false), policy("p", &[allow("fs:*", "*")])],
    ]);
    let changes = [on_user("bob", "p", true)];
    let after = changed(&before, &changes);
    let mut undecided = 0;
    for steps in (0..20_000).step_by(199) {
        let refusal =
            analysis::check_change(&name("ann"), &before, &after, &changes, &mut Budget::new(steps)).unwrap_err();
        undecided += usize::from(refusal == Refusal::CannotTell(CannotTell::WorkLimit));
        let impact = analysis::impact(&before, &after, &changes, |_| true, &mut Budget::new(steps));
        assert!(!impact.gains.is_empty() || impact.undecided[0].people == [name("bob")]);
    }
    assert!((1..100).contains(&undecided), "{undecided}");
}

#[test]
fn a_stopped_budget_does_no_more_work() {
    let stop = Arc::new(AtomicBool::new(false));
    let flag = stop.clone();
    let mut budget = Budget::default().watched(Arc::new(move |_| !flag.load(Ordering::Relaxed)));
    let gift = [allow("fs:*", "sales/*")];
    assert!(analysis::compare(&name("ann"), &[], &gift, &mut budget).is_ok());
    let spent = budget.steps_spent();
    assert_eq!(spent, Budget::default().steps_left() - budget.steps_left());

    stop.store(true, Ordering::Relaxed);
    assert_eq!(analysis::compare(&name("ann"), &[], &gift, &mut budget), Err(CannotTell::WorkLimit));
    assert!(budget.is_stopped() && budget.steps_spent() < spent + 2000, "{budget:?}");
}

#[test]
fn patterns_whose_automaton_explodes_are_given_up_early() {
    let marks = "?".repeat(40);
    let before = [allow("fs:ReadObject", &format!("*a{marks}*"))];
    let after = [allow("fs:ReadObject", &format!("*a{marks}")), allow("fs:ReadObject", &format!("*a{marks}b"))];
    let never_settled = [allow("fs:ReadObject", &format!("**a{marks}?"))];
    assert!(within_a_tenth(&[], &after).is_ok());
    assert_eq!(
        within_a_tenth(&never_settled, &[allow("fs:ReadObject", &format!("*a{marks}c"))]),
        Err(CannotTell::WorkLimit)
    );
    assert_eq!(within_a_tenth(&before, &after), Err(CannotTell::WorkLimit));
    assert_eq!(within_a_tenth(&[], &[allow(&format!("fs:*a{marks}"), "*")]), Err(CannotTell::WorkLimit));
}

#[test]
fn very_many_condition_keys_are_given_up() {
    let on_key = |key| statement("deny", "fs:*", "*", json!({"StringLike": {format!("key{key}"): "yes"}}));
    let before = Vec::from_iter((0..64).map(on_key));
    let after = [&before[..], &[allow("fs:*", "*")]].concat();
    assert_eq!(analysis::compare(&name("ann"), &before, &after, &mut Budget::default()), Err(CannotTell::WorkLimit));
}

#[test]
fn many_stars_and_many_overlapping_patterns_are_easy() {
    let stars = |count| [allow("fs:ReadObject", &format!("{}*", "*a".repeat(count)))];
    let comparison = within_a_tenth(&stars(60), &stars(59)).unwrap();
    assert!(!comparison.gained.is_empty() && comparison.lost.is_empty());

    let teams = Vec::from_iter((0..60).map(|team| allow("fs:*Object", &format!("*/object/team{team}/*.csv"))));
    let comparison = within_a_tenth(&teams[1..], &teams).unwrap();
    assert_eq!((comparison.gained.len(), comparison.lost.len()), (1, 0));
}

#[test]
fn an_acl_of_hundreds_of_repositories_is_easy() {
    let names = Vec::from_iter((0..300).map(|number| format!("repository-{number}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let comparison =
        within_a_tenth(acl(Level::Read, &names).statements(), acl(Level::Write, &names).statements()).unwrap();
    assert_eq!((comparison.gained.len(), comparison.gained[0].places.len(), comparison.lost.len()), (1, 300, 0));
}

#[test]
fn judging_a_group_by_any_member_is_easy_with_hundreds_of_repositories() {
    let names = Vec::from_iter((0..300).map(|number| format!("repository-{number}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let held = [acl(Level::Write, &names).statements(), &[deny("fs:*", "secret/*")]].concat();
    let before = directory(&[holder("ann", &held), vec![group("team", Some(acl(Level::Read, &names)))]]);
    let (changes, mut budget) = ([group("team", Some(acl(Level::Write, &names)))], Budget::default());
    let answer = analysis::check_holders(&name("ann"), &before, &changed(&before, &changes), &changes, &mut budget);
    assert_eq!(answer, Ok(()));
    assert!(budget.steps_left() > Budget::default().steps_left() / 10 * 9, "{budget:?}");
}
