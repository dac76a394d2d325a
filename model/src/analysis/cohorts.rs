//! Whom a change can affect, and one analysis for all those whom it affects alike.

use std::{
    collections::{BTreeSet, HashMap, hash_map::Entry},
    hash::Hash,
    ptr,
    sync::Arc,
};

use super::{
    Budget, CannotTell, Difference,
    difference::describe,
    engine::{NameTest, Question, Side, Widening},
};
use crate::{
    Directory, Holding, Name, Statement,
    directory::{Change, Holder},
    roles::{Grant, Grantee},
};

/// Everyone whose access `changes` can alter. The work follows their number and not the directory's size.
pub fn affected<'a>(before: &'a Directory, after: &'a Directory, changes: &'a [Change]) -> BTreeSet<&'a Name> {
    let (mut users, groups) = touched(before, after, changes);
    users.extend(groups.into_iter().flat_map(|group| before.members_of(group)));
    users
}

/// The users and the groups whose own holdings `changes` can alter.
pub fn touched<'a>(
    before: &'a Directory,
    after: &'a Directory,
    changes: &'a [Change],
) -> (BTreeSet<&'a Name>, BTreeSet<&'a Name>) {
    let (mut users, mut groups, mut policies) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut grantees = BTreeSet::new();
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
            Change::SetMemberExpiry { user, .. } => users.insert(user),
            Change::SetRepository { .. } | Change::SetResource { .. } | Change::SetMode(_) => continue,
            Change::SetSystem { .. }
            | Change::PutRole(_)
            | Change::RemoveRole(_)
            | Change::PutGrant(_)
            | Change::RemoveGrant(_) => {
                grantees.extend(grants_touched(before, change).into_iter().map(|grant| &grant.holder));
                continue;
            }
        };
    }
    for grantee in grantees {
        match grantee {
            Grantee::User(user) => _ = users.insert(user),
            Grantee::Group(group) => _ = groups.insert(group),
            Grantee::Everyone => users.extend(before.users().iter().map(|user| &user.name)),
        }
    }
    // A link that only `after` has was made by one of the changes, which has brought its users in already.
    for policy in policies {
        users.extend(before.users_holding(policy));
        groups.extend(before.groups_holding(policy));
    }
    (users, groups)
}

fn grants_touched<'a>(before: &'a Directory, change: &'a Change) -> Vec<&'a Arc<Grant>> {
    let grants = before.grants();
    match change {
        Change::SetSystem { name, .. } => grants.iter().filter(|grant| grant.scope.system.name == *name).collect(),
        Change::PutRole(role) => grants.built_on(&role.id).collect(),
        Change::RemoveRole(role) => grants.built_on(role).collect(),
        Change::PutGrant(grant) => vec![grant],
        Change::RemoveGrant(id) => Vec::from_iter(grants.get(id)),
        _ => Vec::new(),
    }
}

/// A copy of a directory shares what did not change, so a list's address tells it from the others.
type Identity = Vec<*const [Statement]>;

/// The lists of statements that someone holds, each once.
#[derive(Default)]
pub struct Holdings<'a>(Vec<&'a [Statement]>);

impl<'a> Holdings<'a> {
    /// Whether or not `user` is enabled.
    pub fn of(directory: &'a Directory, user: &str) -> Self {
        Self::each_once(directory.holdings(user))
    }

    pub fn of_group(directory: &'a Directory, group: &'a Name) -> Self {
        Self::each_once(directory.holdings_of_group(group))
    }

    fn each_once(holdings: impl Iterator<Item = Holding<'a>>) -> Self {
        let mut seen = BTreeSet::new();
        let lists = holdings.map(|holding| holding.statements).filter(|list| !list.is_empty());
        Self(lists.filter(|list| seen.insert(list.as_ptr_range().start)).collect())
    }

    pub fn only(statements: &'a [Statement]) -> Self {
        Self(Vec::from_iter((!statements.is_empty()).then_some(statements)))
    }

    /// Nothing for an unknown or disabled user.
    pub fn in_force(directory: &'a Directory, user: &str) -> Self {
        directory.enabled_user(user).map(|_| Self::of(directory, user)).unwrap_or_default()
    }

    pub fn statements(&self) -> Vec<&'a Statement> {
        self.0.iter().copied().flatten().collect()
    }

    fn has(&self, list: &[Statement]) -> bool {
        self.0.iter().any(|own| ptr::eq(*own, list))
    }

    fn without(&self, other: &Self) -> Self {
        Self(self.0.iter().copied().filter(|list| !other.has(list)).collect())
    }

    fn identity(&self) -> Identity {
        self.0.iter().map(|list| ptr::from_ref(*list)).collect()
    }
}

/// Someone about whom to ask what `giving` allows and `baseline` does not.
pub struct Person<'a> {
    pub name: &'a Name,
    pub giving: Holdings<'a>,
    pub baseline: Holdings<'a>,
}

impl Person<'_> {
    fn change(&self) -> (Identity, Identity) {
        (self.giving.without(&self.baseline).identity(), self.baseline.without(&self.giving).identity())
    }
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
    let mut cohorts = Vec::new();
    let mut questions = Vec::new();
    for (_, mut people) in grouped(people.map(|person| (person.change(), person))) {
        if let Err(reason) = drop_bystanders(&mut people, budget) {
            cohorts.push(Cohort { people: names(&people), answer: Err(reason) });
            continue;
        }
        for (_, people) in grouped(people.into_iter().map(|person| (person.giving.identity(), person))) {
            let Some(Person { giving, baseline, .. }) = people.first() else { continue };
            questions
                .push((Question::new(&giving.statements(), &baseline.statements(), others, budget), names(&people)));
        }
    }
    // Holdings that differ only in what the change does not touch make the same question.
    for (question, people) in grouped(questions) {
        let people = people.concat();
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

/// Takes out the holdings that have no bearing on the change that all of `people` share, so that more are alike.
fn drop_bystanders(people: &mut [Person], budget: &mut Budget) -> Result<(), CannotTell> {
    let Some(Person { giving, baseline, .. }) = people.first() else { return Ok(()) };
    let (added, removed) = (giving.without(baseline), baseline.without(giving));
    let widening = Widening::new(&added.statements(), &removed.statements(), budget)?;
    let mut can_ignore = HashMap::new();
    for holdings in people.iter_mut().flat_map(|person| [&mut person.giving, &mut person.baseline]) {
        budget.spend(holdings.0.len())?;
        for &list in &holdings.0 {
            if let Entry::Vacant(entry) = can_ignore.entry(ptr::from_ref(list)) {
                entry.insert(!added.has(list) && !removed.has(list) && widening.can_ignore(list, budget)?);
            }
        }
        holdings.0.retain(|list| can_ignore.get(&ptr::from_ref(*list)) != Some(&true));
    }
    Ok(())
}

fn names<'a>(people: &[Person<'a>]) -> Vec<&'a Name> {
    people.iter().map(|person| person.name).collect()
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
