//! The way from a user to their policies and those of their groups, laid out so that a decision reads little memory.

use std::{collections::BTreeMap, sync::Arc};

use smallvec::SmallVec;

use super::{Group, Policy, User};
use crate::{Holding, Name, SharedMap, Source, Statement, place_tag::PlaceTag};

const GROUPS_PER_CHUNK: usize = 64;

/// Groups are numbered, so that a change to one touches none of its members. A number is never used again.
type Slot = u32;
/// One for each statement.
type Tags = SmallVec<[PlaceTag; 12]>;

#[derive(Debug, Clone, Default)]
pub(super) struct Paths {
    users: SharedMap<UserPaths>,
    slots: SharedMap<Slot>,
    chunks: Arc<Vec<Arc<[GroupPaths]>>>,
    next_slot: Slot,
    /// For each user who has policies attached directly, their names in order.
    own_policies: SharedMap<Box<[Name]>>,
    policies: SharedMap<Attached>,
}

#[derive(Debug, Clone)]
pub(super) struct UserPaths {
    pub user: Arc<User>,
    pub is_enabled: bool,
    /// In the order of their names.
    groups: SmallVec<[Slot; 4]>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct GroupPaths {
    pub group: Arc<Group>,
    /// `None` stands for the group's level.
    sources: SmallVec<[(Tags, Option<Attached>); 1]>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Attached {
    policy: Name,
    statements: Arc<[Statement]>,
}

impl Attached {
    fn of(policy: &Policy) -> Self {
        Self { policy: policy.name.clone(), statements: policy.statements.clone() }
    }
}

impl GroupPaths {
    /// Each with the tag of each of its statements.
    pub fn holdings(&self) -> impl Iterator<Item = (Holding<'_>, &[PlaceTag])> {
        self.sources.iter().filter_map(|(tags, policy)| {
            let (source, statements) = match policy {
                Some(Attached { policy, statements }) => (Source::Policy(policy), &**statements),
                None => self.group.acl.as_ref().map(|acl| (Source::Acl(acl), acl.statements()))?,
            };
            Some((Holding { group: Some(&self.group.name), source, statements }, tags.as_slice()))
        })
    }
}

impl Paths {
    pub fn user(&self, name: &str) -> Option<&UserPaths> {
        self.users.get(name)
    }

    pub fn group(&self, name: &str) -> Option<&GroupPaths> {
        at(&self.chunks, *self.slots.get(name)?)
    }

    pub fn groups_of<'a>(&'a self, user: &'a UserPaths) -> impl Iterator<Item = &'a GroupPaths> {
        user.groups.iter().filter_map(|slot| at(&self.chunks, *slot))
    }

    pub fn own_policies_of(&self, user: &str) -> impl Iterator<Item = Holding<'_>> + use<'_> {
        let attached = self.own_policies.get(user).into_iter().flatten().filter_map(|name| self.policies.get(name));
        attached.map(|Attached { policy, statements }| Holding {
            group: None,
            source: Source::Policy(policy),
            statements,
        })
    }

    /// Returns the user whom it replaces.
    pub fn put_user(&mut self, user: &Arc<User>) -> Option<Arc<User>> {
        let (old, groups) = self.users.get(&user.name).map(|old| (old.user.clone(), old.groups.clone())).unzip();
        let groups = groups.unwrap_or_default();
        self.users.insert(&user.name, UserPaths { user: user.clone(), is_enabled: !user.disabled, groups });
        old
    }

    pub fn set_own_policies<'a>(&mut self, user: &str, policies: impl Iterator<Item = &'a Name>) {
        let policies: Box<[Name]> = policies.cloned().collect();
        if policies.is_empty() {
            self.own_policies.remove(user);
        } else {
            self.own_policies.insert(user, policies);
        }
    }

    pub fn put_policy(&mut self, policy: &Policy) {
        self.policies.insert(&policy.name, Attached::of(policy));
    }

    pub fn remove_policy(&mut self, name: &str) {
        self.policies.remove(name);
    }

    pub fn remove_user(&mut self, name: &str) {
        self.users.remove(name);
    }

    pub fn put_group<'a>(&mut self, group: &Arc<Group>, policies: impl Iterator<Item = &'a Arc<Policy>>) {
        let tags = |statements: &[Statement]| statements.iter().map(PlaceTag::of_statement).collect();
        let level = group.acl.iter().map(|acl| (tags(acl.statements()), None));
        let sources =
            level.chain(policies.map(|policy| (tags(&policy.statements), Some(Attached::of(policy))))).collect();
        let slot = self.slots.get(&group.name).copied().unwrap_or(self.next_slot);
        if slot == self.next_slot {
            self.slots.insert(&group.name, slot);
            self.next_slot += 1;
        }
        let (chunks, (chunk, offset)) = (Arc::make_mut(&mut self.chunks), position(slot));
        chunks.resize_with(chunks.len().max(chunk + 1), Arc::default);
        let (Some(chunk), paths) = (chunks.get_mut(chunk), GroupPaths { group: group.clone(), sources }) else {
            return;
        };
        match Arc::make_mut(chunk).get_mut(offset) {
            Some(old) => *old = paths,
            None => *chunk = chunk.iter().cloned().chain([paths]).collect(),
        }
    }

    pub fn remove_group<'a>(&mut self, name: &str, members: impl Iterator<Item = &'a Name>) {
        let Some(slot) = self.slots.remove(name) else { return };
        for member in members {
            if let Some(user) = self.users.get_mut(member) {
                user.groups.retain(|other| *other != slot);
            }
        }
    }

    pub fn set_member(&mut self, group: &str, user: &str, present: bool) {
        let (Some(&slot), Some(UserPaths { groups, .. })) = (self.slots.get(group), self.users.get_mut(user)) else {
            return;
        };
        let name_of = |slot: &Slot| at(&self.chunks, *slot).map(|paths| paths.group.name.as_str());
        match (groups.binary_search_by_key(&Some(group), name_of), present) {
            (Err(place), true) => groups.insert(place, slot),
            (Ok(place), false) => _ = groups.remove(place),
            _ => {}
        }
    }
}

fn position(slot: Slot) -> (usize, usize) {
    (slot as usize / GROUPS_PER_CHUNK, slot as usize % GROUPS_PER_CHUNK)
}

fn at(chunks: &[Arc<[GroupPaths]>], slot: Slot) -> Option<&GroupPaths> {
    let (chunk, offset) = position(slot);
    chunks.get(chunk)?.get(offset)
}

/// The numbers depend on the order of past changes, and do not count.
impl PartialEq for Paths {
    fn eq(&self, other: &Self) -> bool {
        fn by_name(paths: &Paths) -> impl PartialEq {
            let users = paths.users.iter().map(|(name, one)| (name, (&one.user, Vec::from_iter(paths.groups_of(one)))));
            let groups = paths.slots.iter().map(|(name, _)| (name, paths.group(name)));
            (BTreeMap::from_iter(users), BTreeMap::from_iter(groups))
        }
        by_name(self) == by_name(other) && self.own_policies == other.own_policies && self.policies == other.policies
    }
}

impl Eq for Paths {}
