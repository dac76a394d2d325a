//! Whom a change can affect, and one analysis for all those whom it affects alike.

use std::{
    collections::{BTreeSet, HashMap},
    hash::Hash,
};

use super::{
    Budget, CannotTell, Difference,
    difference::describe,
    engine::{NameTest, Question, Side},
};
use crate::{
    Directory, Name, Statement,
    directory::{Change, Holder},
};

/// Everyone whose access `changes` can alter. The work follows their number and not the directory's size.
pub fn affected<'a>(before: &'a Directory, after: &'a Directory, changes: &'a [Change]) -> BTreeSet<&'a Name> {
    let (mut users, mut groups, mut policies) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let acl = |directory: &'a Directory, name| directory.groups().get(name).map(|group| &group.acl);
    let statements = |directory: &'a Directory, name| directory.policies().get(name).map(|policy| &policy.statements);
    for change in changes {
        match change {
            Change::PutUser(user) => users.insert(&user.name),
            Change::RemoveUser(user)
            | Change::SetMember { user, .. }
            | Change::SetAttached { holder: Holder::User(user), .. } => users.insert(user),
            Change::PutGroup(group) if acl(before, &group.name) == acl(after, &group.name) => continue,
            Change::PutGroup(group) => groups.insert(&group.name),
            Change::RemoveGroup(group) | Change::SetAttached { holder: Holder::Group(group), .. } => {
                groups.insert(group)
            }
            Change::PutPolicy(policy) if statements(before, &policy.name) == statements(after, &policy.name) => {
                continue;
            }
            Change::PutPolicy(policy) => policies.insert(&policy.name),
            Change::RemovePolicy(policy) => policies.insert(policy),
            Change::SetRepository { .. } => continue,
        };
    }
    // A link that only `after` has was made by one of the changes, which has brought its users in already.
    for policy in policies {
        users.extend(before.users_holding(policy));
        groups.extend(before.groups_holding(policy));
    }
    users.extend(groups.into_iter().flat_map(|group| before.members_of(group)));
    users
}

/// The lists of statements that someone holds, each once.
#[derive(Default)]
pub struct Holdings<'a>(Vec<&'a [Statement]>);

impl<'a> Holdings<'a> {
    /// Whether or not `user` is enabled.
    pub fn of(directory: &'a Directory, user: &str) -> Self {
        let mut seen = BTreeSet::new();
        let lists = directory.holdings(user).map(|holding| holding.statements);
        Self(lists.filter(|list| seen.insert(list.as_ptr_range().start)).collect())
    }

    /// Nothing for an unknown or disabled user.
    pub fn in_force(directory: &'a Directory, user: &str) -> Self {
        directory.enabled_user(user).map(|_| Self::of(directory, user)).unwrap_or_default()
    }

    pub fn statements(&self) -> Vec<&'a Statement> {
        self.0.iter().copied().flatten().collect()
    }

    fn identity(&self) -> Vec<*const [Statement]> {
        self.0.iter().map(|list| std::ptr::from_ref(*list)).collect()
    }
}

/// Someone about whom to ask what `giving` allows and `baseline` does not.
pub struct Person<'a> {
    pub name: &'a Name,
    pub giving: Holdings<'a>,
    pub baseline: Holdings<'a>,
}

/// People with the same answer. The examples are about one of them.
pub struct Cohort<'a> {
    pub people: Vec<&'a Name>,
    pub answer: Result<Vec<Difference>, CannotTell>,
}

pub fn analyse<'a>(
    people: impl Iterator<Item = Person<'a>>,
    others: &[Side<'a>],
    budget: &mut Budget,
) -> Vec<Cohort<'a>> {
    let by_holdings = grouped(people.map(|person| ((person.giving.identity(), person.baseline.identity()), person)));
    let questions = by_holdings.into_iter().filter_map(|(_, people)| {
        let Person { giving, baseline, .. } = people.first()?;
        let question = match budget.spend(1) {
            Ok(()) => Question::new(&giving.statements(), &baseline.statements(), others, budget),
            Err(reason) => Err(reason),
        };
        Some((question, people.iter().map(|person| person.name).collect::<Vec<_>>()))
    });
    // Holdings that differ only in what the change does not touch make the same question.
    let mut cohorts = Vec::new();
    for (question, names) in grouped(questions) {
        let people = names.concat();
        match question.and_then(|question| Ok((NameTest::new(&question, budget)?, question))) {
            Err(reason) => cohorts.push(Cohort { people, answer: Err(reason) }),
            Ok((test, question)) => {
                let by_name = people.into_iter().map(|name| ((!test.is_ordinary(name)).then_some(name), name));
                cohorts.extend(grouped(by_name).into_iter().filter_map(|(_, people)| {
                    let answer = question.solve(people.first()?, budget).map(|findings| describe(&findings));
                    Some(Cohort { people, answer })
                }));
            }
        }
    }
    cohorts
}

/// The values with each key, in the order in which the keys first appear.
pub fn grouped<K: Eq + Hash, V>(entries: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: HashMap<K, (usize, Vec<V>)> = HashMap::new();
    for (order, (key, value)) in entries.into_iter().enumerate() {
        groups.entry(key).or_insert((order, Vec::new())).1.push(value);
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(_, (order, _))| *order);
    groups.into_iter().map(|(key, (_, values))| (key, values)).collect()
}
