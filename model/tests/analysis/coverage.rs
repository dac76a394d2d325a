//! What one user can reach, and who can reach a place, against the evaluator.

use std::collections::BTreeSet;

use proptest::{collection::vec, prelude::*, sample::select};
use weir_model::{
    Directory, Level,
    analysis::{Audience, Target},
    directory::Change,
    paging::ListQuery,
    reach::{Coverage, Place, Reach},
    roles::Resource,
};

use crate::{
    build::*,
    universe::{Universe, allows, for_all},
};

#[test]
fn full_partial_and_none_are_exactly_what_the_evaluator_says() {
    let universe = Universe::of_folders();
    for_all(300, vec(universe.statements.clone(), 1..=4), |statements| {
        let user = name("b");
        let answers = BTreeSet::from_iter(universe.requests().map(|request| allows(&user, &statements, &request)));
        let expected = match (answers.contains(&true), answers.contains(&false)) {
            (true, true) => Coverage::Partial,
            (true, false) => Coverage::Full,
            (false, _) => Coverage::None,
        };
        let abilities = repository("sales").abilities_of(&directory(&[holder("b", &statements)]), &user);
        let full = abilities.iter().any(|ability| ability.actions.contains(&"fs:ReadObject"));
        let partial = abilities.iter().any(|ability| ability.partial_actions.contains(&"fs:ReadObject"));
        prop_assert_eq!((full, partial), (expected == Coverage::Full, expected == Coverage::Partial));

        let reach = Reach::of(&user, &statements);
        if let Some((_, row)) = reach.places.iter().find(|(place, _)| *place == Place::Repository("sales".into())) {
            prop_assert!(row.actions(expected).iter().any(|action| action.name == "fs:ReadObject"));
        }
        Ok(())
    });
}

const USERS: &[&str] = &["ann", "bob", "cy", "sales"];
const PROJECT: &str = "arn:weir:pachyderm:::cluster/project/p";

fn changes() -> impl Strategy<Value = Change> {
    const RESOURCES: &[&str] = &[
        "*",
        "sales",
        "sales/object/a/*",
        "sal*",
        "maps/*",
        "${user}",
        "arn:lakefs:fs:eu::repository/sales",
        "arn:lakefs:fs:::*",
        "arn:lakefs:auth:::user/bob",
        "arn:lakefs:catalog:::table/sales/*",
        "arn:weir:pachyderm:::cluster/project/p/repo/r",
        "arn:weir:pachyderm:::cluster*",
    ];
    let (groups, policies) = (|| select(&["g", "h"][..]), || select(&["p", "q", "r"][..]));
    let actions = select(&["fs:* auth:* catalog:* pachyderm:*", "fs:ReadConfig", "fs:ListRepositories"][..]);
    let scopes = || select(&["", "/repo/r", "2"][..]).prop_map(|below| format!("{PROJECT}{below}"));
    let holders = || select(&["user:ann", "group:g", "everyone"][..]);
    prop_oneof![
        4 => (policies(), actions, select(RESOURCES)).prop_map(|(name, actions, on)| policy(name, &[allow(actions, on)])),
        2 => (groups(), vec(select(&["sales", "maps"][..]), 0..=2))
            .prop_map(|(name, scope)| group(name, Some(acl(Level::Read, &scope)))),
        1 => policies().prop_map(|text| Change::RemovePolicy(name(text))),
        1 => groups().prop_map(|text| Change::RemoveGroup(name(text))),
        4 => (groups(), select(USERS)).prop_map(|(group, user)| member(group, user, true)),
        2 => (groups(), policies(), any::<bool>()).prop_map(|(group, policy, present)| on_group(group, policy, present)),
        3 => (select(USERS), policies(), any::<bool>()).prop_map(|(user, policy, present)| on_user(user, policy, present)),
        2 => (holders(), scopes()).prop_map(|(holder, scope)| grant(holder, "pachyderm:repoReader", &scope, None)),
        1 => holders().prop_map(|holder| Change::RemoveGrant(format!("{holder} pachyderm:repoReader").into())),
        1 => (scopes(), any::<bool>())
            .prop_map(|(scope, present)| Change::SetResource { resource: Resource::parse(&scope).unwrap(), present }),
    ]
}

/// A write refuses a link to what does not exist.
fn is_possible(directory: &Directory, change: &Change) -> bool {
    let has_group = |name: &str| directory.groups().get(name).is_some();
    match change {
        Change::SetMember { group, .. } => has_group(group),
        Change::SetAttached { holder, policy, .. } => {
            directory.policies().get(policy).is_some() && (holder.kind() == "user" || has_group(holder.name()))
        }
        Change::PutGrant(grant) => grant.holder.to_string().strip_prefix("group:").is_none_or(has_group),
        _ => true,
    }
}

#[test]
fn the_indexes_follow_every_change_and_miss_nobody() {
    let resources = ["*", "arn:lakefs:auth:::user/bob", "arn:lakefs:fs:::repository/sales/object/a/b", PROJECT];
    let targets = Vec::from_iter(resources.iter().filter_map(|one| Target::resource(one)).chain([repository("sales")]));
    let start = || {
        let users = USERS.iter().map(|name| user(name, false)).collect();
        directory(&[users, vec![Change::SetSystem { name: "pachyderm", enabled: true }]])
    };
    let build_indexes = |directory: &Directory| {
        (Audience::new(directory, &targets[0]).users().count(), directory.resource_tree().clone())
    };
    for_all(60, vec(changes(), 10..30), |changes| {
        let (mut kept, mut rebuilt) = (start(), start());
        build_indexes(&kept);
        for change in &changes {
            if is_possible(&kept, change) {
                kept.apply(change);
                rebuilt.apply(change);
            }
        }
        build_indexes(&rebuilt);
        prop_assert!(kept == rebuilt);
        for target in &targets {
            let audience = Audience::new(&kept, target);
            let expected =
                USERS.iter().map(|user| name(user)).filter(|user| !target.abilities_of(&kept, user).is_empty());
            prop_assert_eq!(Vec::from_iter(audience.users().map(|one| one.name)), Vec::from_iter(expected));

            let query = ListQuery { after: "ann".into(), amount: 1, ..ListQuery::default() };
            let candidates = audience.possible_users();
            let all: imbl::OrdSet<weir_model::Name> = candidates.after("").cloned().collect();
            prop_assert_eq!(
                candidates.page(&query, |_, _| true),
                weir_model::paging::Sorted::page(&all, &query, |_, _| true)
            );
        }
        Ok(())
    });
}
