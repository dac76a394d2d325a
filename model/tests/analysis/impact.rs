//! Who gains and loses, in words.

use weir_model::{
    Directory, Level,
    analysis::{self, Budget, Impact},
    directory::Change,
};

use crate::build::*;

/// Each member also holds a policy of their own about something else.
fn team(size: usize) -> Directory {
    let person = |number| {
        let text = format!("user{number}");
        [holder(&text, &[allow("ci:*", &text)]), vec![member("team", &text, true)]].concat()
    };
    let shared =
        vec![group("team", None), policy("p", &[allow("fs:ReadObject", "sales/*")]), on_group("team", "p", true)];
    directory(&[shared, (0..size).flat_map(person).collect()])
}

fn impact(before: &Directory, change: Change, budget: &mut Budget) -> Impact {
    let changes = [change];
    analysis::impact(before, &changed(before, &changes), &changes, |_| true, budget)
}

fn sentences(before: &Directory, change: Change) -> Vec<String> {
    let Impact { gains, losses, .. } = impact(before, change, &mut Budget::default());
    gains.into_iter().chain(losses).map(|shift| shift.sentence).collect()
}

#[test]
fn an_edit_is_told_once_for_all_its_holders() {
    assert_eq!(
        sentences(&team(12), policy("p", &[allow("fs:DeleteObject", "sales/*")])),
        ["12 people gain the right to delete objects in sales.", "12 people lose the right to read objects in sales."]
    );
}

#[test]
fn an_acl_gives_its_level_and_own_keys() {
    assert_eq!(
        sentences(&team(1), group("team", Some(acl(Level::Read, &["maps"])))),
        [
            "user0 gains the right to read the storage configuration everywhere.",
            "user0 gains the right to read data in maps.",
            "user0 gains the right to list, view, create and revoke access keys on their own account.",
        ]
    );
}

#[test]
fn a_change_that_alters_no_access_has_no_impact() {
    let before = team(3);
    for change in [group("team", None), user("user1", false), policy("unattached", &[allow("fs:*", "*")])] {
        assert!(impact(&before, change, &mut Budget::new(1000)).is_none());
    }
}

#[test]
fn people_who_are_not_visible_are_only_counted() {
    let (before, changes) = (team(3), [Change::RemoveGroup(name("team"))]);
    let after = changed(&before, &changes);
    let impact = analysis::impact(&before, &after, &changes, |user| user.as_str() == "user2", &mut Budget::default());
    assert_eq!((impact.hidden, &impact.losses[0].people), (2, &vec![name("user2")]));
    assert!(!serde_json::to_string(&impact).unwrap().contains("user0"));
}

#[test]
fn work_follows_the_people_affected_and_is_shared_between_those_alike() {
    let steps = |size, change| {
        let mut budget = Budget::default();
        assert!(!impact(&team(size), change, &mut budget).is_none());
        Budget::default().steps_left() - budget.steps_left()
    };
    assert_eq!(steps(2, member("team", "user1", false)), steps(200, member("team", "user1", false)));
    let with_own_keys = || group("team", Some(acl(Level::Write, &["maps"])));
    assert!(steps(200, with_own_keys()) < 5 * steps(2, with_own_keys()));
}
