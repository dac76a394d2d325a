//! The guard against brute force, on directories that are moved on to each of their expiries.

use std::cell::Cell;

use proptest::{collection::vec, option, prelude::*, sample::select};
use weir_model::{
    Context, Directory, Request,
    analysis::{Budget, check_change},
    directory::Change,
};

use crate::{build::*, directory_properties::is_escalation, universe::for_all};

const USERS: &[&str] = &["caller", "ann", "bob"];
const GROUPS: &[&str] = &["readers", "fenced", "both"];
const ORGANIZATION: &str = "arn:weir:arraylake:::org/o";
const REPO: &str = "arn:weir:arraylake:::org/o/repo/r";
const LAST_END: i64 = 4;

fn start() -> Directory {
    let policies = vec![policy("read", &[allow("fs:*", "a b")]), policy("fence", &[deny("fs:*", "a")])];
    let attached = [("readers", "read"), ("fenced", "fence"), ("both", "read"), ("both", "fence")];
    directory(&[
        vec![Change::SetSystem { name: "arraylake", enabled: true }],
        USERS.iter().map(|name| user(name, false)).collect(),
        GROUPS.iter().map(|name| group(name, None)).collect(),
        policies,
        attached.map(|(group, policy)| on_group(group, policy, true)).into(),
    ])
}

fn writes() -> impl Strategy<Value = Vec<Change>> {
    let (end, holder) = (|| option::of(1..=LAST_END), || select(&["user:caller", "user:ann", "group:readers"][..]));
    prop_oneof![
        5 => (select(GROUPS), select(USERS), end()).prop_map(|(group, user, end)| Change::join(&name(group), &name(user), end).collect()),
        1 => (select(GROUPS), select(USERS)).prop_map(|(group, user)| vec![member(group, user, false)]),
        1 => (select(USERS), select(&["read", "fence"][..]), any::<bool>())
            .prop_map(|(user, policy, present)| vec![on_user(user, policy, present)]),
        3 => (holder(), end()).prop_map(|(holder, end)| vec![grant(holder, "arraylake:Member", ORGANIZATION, end)]),
        3 => (holder(), end()).prop_map(|(holder, end)| vec![grant(holder, "arraylake:Reader", REPO, end)]),
    ]
}

/// As a write would, it refuses a grant to an outsider and takes away those that are stranded.
fn written(before: &Directory, mut changes: Vec<Change>) -> (Directory, Vec<Change>) {
    changes.retain(|change| match change {
        Change::PutGrant(grant) if grant.scope.as_str() == REPO => {
            before.is_member(&grant.holder, &grant.scope.parent().unwrap())
        }
        _ => true,
    });
    changes.extend(changed(before, &changes).stranded_grants(before, &changes));
    (changed(before, &changes), changes)
}

#[test]
fn the_guard_refuses_exactly_what_gives_more_than_the_caller_holds_at_some_time() {
    let (context, only_later) = (&Context::default(), Cell::new(0));
    let requests = [
        Request { action: "fs:ReadRepository", resource: "arn:lakefs:fs:::repository/a", context },
        Request { action: "fs:ReadRepository", resource: "arn:lakefs:fs:::repository/b", context },
        Request { action: "arraylake:ReadRepo", resource: REPO, context },
    ];
    for_all(400, (vec(writes(), 6..16), writes()), |(history, last)| {
        let before = history.into_iter().fold(start(), |directory, changes| written(&directory, changes).0);
        let (after, changes) = written(&before, last);
        let first_escalation = (0..=LAST_END).find(|moment| {
            let (mut before, mut after) = (before.clone(), after.clone());
            before.lapse(*moment);
            after.lapse(*moment);
            let gains =
                |user: &&str| requests.iter().any(|one| is_escalation("caller", &before, &after, &name(user), one));
            USERS.iter().any(gains)
        });
        let answer = check_change(&name("caller"), &before, &after, &changes, &mut Budget::default());
        let is_later = answer.as_ref().err().map(|refusal| refusal.to_string().starts_with("once a grant"));
        prop_assert_eq!(is_later, first_escalation.map(|moment| moment > 0), "{:?}", answer);
        only_later.update(|count| count + usize::from(is_later == Some(true)));
        Ok(())
    });
    assert!(only_later.get() >= 20, "{only_later:?}");
}
