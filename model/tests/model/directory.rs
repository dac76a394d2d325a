//! The directory's indexes, held to its plain tables after any run of changes.

use std::{collections::BTreeMap, sync::Arc};

use proptest::{collection::vec, prelude::*, sample::select};
use weir_model::{
    Decision, Directory, Request, SharedMap, Statement,
    directory::{Change, Group, Holder, Policy, User},
    paging::{ListQuery, Search},
};

use crate::{generators::*, reference, support::*};

fn user(text: &str, display_name: &str, disabled: bool) -> Change {
    let (display_name, email) = (display_name.to_owned(), String::new());
    Change::PutUser(Arc::new(User {
        id: 1,
        name: name(text),
        display_name,
        email,
        disabled,
        created_at: 0,
        service_account: None,
    }))
}

fn change() -> impl Strategy<Value = Change> {
    let (users, others) = (|| select(&["ann", "a:b"][..]), || select(&["x", "y", "z"][..]).prop_map(name));
    let mostly = || proptest::bool::weighted(0.85);
    let holder = prop_oneof![users().prop_map(|user| Holder::User(name(user))), others().prop_map(Holder::Group)];
    let group = |name| Group { name, description: String::new(), acl: None, fixed: false, created_at: 0 };
    let policy = |(name, drafts): (_, Vec<_>)| Policy {
        name,
        description: String::new(),
        statements: checked(&drafts).into(),
        built_in: false,
        revision: 1,
        created_at: 0,
        updated_at: 0,
    };
    prop_oneof![
        3 => (users(), mostly()).prop_map(|(name, is_enabled)| user(name, "", !is_enabled)),
        3 => others().prop_map(move |name| Change::PutGroup(Arc::new(group(name)))),
        4 => (others(), statements()).prop_map(move |parts| Change::PutPolicy(Arc::new(policy(parts)))),
        8 => (others(), users(), mostly()).prop_map(|(group, user, present)| Change::SetMember { group, user: name(user), present }),
        8 => (holder, others(), mostly()).prop_map(|(holder, policy, present)| Change::SetAttached { holder, policy, present }),
        1 => prop_oneof![
            users().prop_map(|user| Change::RemoveUser(name(user))),
            others().prop_map(Change::RemoveGroup),
            others().prop_map(Change::RemovePolicy),
        ],
    ]
}

/// The service never links what does not exist.
fn can_apply(directory: &Directory, change: &Change) -> bool {
    let exists = |holder: &Holder| match holder {
        Holder::User(name) => directory.users().get(name).is_some(),
        Holder::Group(name) => directory.groups().get(name).is_some(),
    };
    match change {
        Change::SetMember { group, user, .. } => {
            exists(&Holder::Group(group.clone())) && exists(&Holder::User(user.clone()))
        }
        Change::SetAttached { holder, policy, .. } => exists(holder) && directory.policies().get(policy).is_some(),
        _ => true,
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_decision_follows_from_the_plain_tables(steps in vec((change(), question()), 60)) {
        let mut directory = Directory::default();
        for (change, asked) in steps {
            if can_apply(&directory, &change) {
                directory.apply(&change);
            }
            let groups = directory.groups().iter().filter(|group| directory.members_of(&group.name).contains(asked.user));
 let groups = groups.map(|group| Holder::Group(group.name.clone()));
            let policies = groups.chain([Holder::User(name(asked.user))]).flat_map(|holder| directory.policies_of(&holder).clone());
            let drafts: Vec<_> = policies.flat_map(|policy| directory.policies().get(&policy).unwrap().statements.iter()).map(Statement::to_draft).collect();
            let is_enabled = directory.users().get(asked.user).is_some_and(|user| !user.disabled);
            let request = Request { action: asked.action, resource: &asked.resource, context: &from_address(asked.address) };
            let found = match directory.decide(asked.user, &request) {
                Decision::Allowed(_) => Some(Verdict::Allowed),
                Decision::Denied(_) => Some(Verdict::Denied),
                Decision::NotGranted => Some(Verdict::NotGranted),
                Decision::UnreadableAddress => Some(Verdict::UnreadableAddress),
                Decision::NoSuchUser | Decision::SystemOff => None,
            };
            prop_assert_eq!(found, is_enabled.then(|| reference::decide(&drafts, &asked)));
        }
    }

    #[test]
    fn a_search_finds_just_what_contains_it(people in vec(("[abÉß]{1,6}", "[abABé s]{0,8}"), 30), search in "[abAés]{0,4}") {
        let mut directory = Directory::default();
        people.iter().for_each(|(name, display_name)| directory.apply(&user(name, display_name, false)));
        let expected = Vec::from_iter(directory.users().iter().filter(|user| user.is_found_by(&Search::new(&search))));
        prop_assert_eq!(directory.users().page(&ListQuery { search, ..ListQuery::default() }, User::is_found_by).items, expected);
    }
}

#[test]
fn members_of_many_groups_hold_each_groups_own_policy() {
    let mut directory = Directory::default();
    directory.apply(&user("ann", "", false));
    for number in (0..200).chain([70]) {
        let name = name(&format!("g{number}"));
        let statements = compiled(&[allow("fs:ReadRepository", &repository(&name))]);
        let description = String::new;
        directory.apply(&Change::PutGroup(Arc::new(Group {
            name: name.clone(),
            description: description(),
            acl: None,
            fixed: false,
            created_at: 0,
        })));
        let policy = Policy {
            name: name.clone(),
            description: description(),
            statements: statements.into(),
            built_in: false,
            revision: 1,
            created_at: 0,
            updated_at: 0,
        };
        directory.apply(&Change::PutPolicy(Arc::new(policy)));
        directory.apply(&Change::SetAttached {
            holder: Holder::Group(name.clone()),
            policy: name.clone(),
            present: true,
        });
        directory.apply(&Change::SetMember {
            group: name,
            user: crate::support::name("ann"),
            present: number % 3 == 1,
        });
    }
    for number in 0..200 {
        let request = Request {
            action: "fs:ReadRepository",
            resource: &repository(&format!("g{number}")),
            context: &from_address(None),
        };
        assert_eq!(directory.decide("ann", &request).is_allowed(), number % 3 == 1, "{number}");
    }
}

#[test]
fn the_shared_map_agrees_with_a_plain_one_and_leaves_its_copies_alone() {
    let (mut map, mut plain, mut copies) = (SharedMap::default(), BTreeMap::new(), Vec::new());
    for step in 0..200_000_u64 {
        let key = format!("key-{}", step.wrapping_mul(step + 7).wrapping_mul(0x9E37_79B9) % 20_011);
        match step % 5 {
            0 | 1 => assert_eq!(map.remove(&key), plain.remove(&key)),
            2 => assert_eq!(map.get_mut(&key).map(|value| *value += 1), plain.get_mut(&key).map(|value| *value += 1)),
            _ => {
                map.insert(&key, step);
                plain.insert(key, step);
            }
        }
        copies.extend((step % 20_000 == 19_999).then(|| (map.clone(), plain.clone())));
    }
    for (map, plain) in copies {
        assert!(plain.len() > 2000 && plain.iter().all(|(key, value)| map.get(key) == Some(value)));
        assert_eq!(map.iter().count(), plain.len());
    }
}
