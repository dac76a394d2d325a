//! The way from a user to the levels and policies of their groups, laid out so that a decision reads little memory.

use std::{collections::BTreeMap, sync::Arc};

use smallvec::SmallVec;

use super::{Group, Policy, User};
use crate::{Holding, SharedMap, Source, Statement, screen::Screen};

const GROUPS_PER_CHUNK: usize = 64;

/// Groups are numbered, so that a change to one touches none of its members. A number is never used again.
type Slot = u32;

#[derive(Debug, Clone, Default)]
pub(super) struct Paths {
    users: SharedMap<UserPaths>,
    slots: SharedMap<Slot>,
    chunks: Arc<Vec<Arc<Vec<GroupPaths>>>>,
    next_slot: Slot,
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
    sources: SmallVec<[(Screen, Option<Arc<Policy>>); 1]>,
}

impl GroupPaths {
    /// With a `request`, only those that it could match.
    pub fn holdings(&self, request: Option<Screen>) -> impl Iterator<Item = Holding<'_>> {
        let passing =
            self.sources.iter().filter(move |(screen, _)| request.is_none_or(|one| screen.lets_through(&one)));
        passing.filter_map(|(_, policy)| {
            let (source, statements) = match policy {
                Some(policy) => (Source::Policy(&policy.name), policy.statements.as_slice()),
                None => self.group.acl.as_ref().map(|acl| (Source::Acl(acl), acl.statements()))?,
            };
            Some(Holding { group: Some(&self.group.name), source, statements })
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

    pub fn put_user(&mut self, user: &Arc<User>) {
        let groups = self.users.remove(&user.name).map(|old| old.groups).unwrap_or_default();
        self.users.insert(&user.name, UserPaths { user: user.clone(), is_enabled: !user.disabled, groups });
    }

    pub fn remove_user(&mut self, name: &str) {
        self.users.remove(name);
    }

    pub fn put_group<'a>(&mut self, group: &Arc<Group>, policies: impl Iterator<Item = &'a Arc<Policy>>) {
        let screen = |statements: &[Statement]| Screen::union(statements.iter().map(Statement::screen));
        let level = group.acl.iter().map(|acl| (screen(acl.statements()), None));
        let sources = level.chain(policies.map(|policy| (screen(&policy.statements), Some(policy.clone())))).collect();
        let slot = self.slots.get(&group.name).copied().unwrap_or(self.next_slot);
        if slot == self.next_slot {
            self.slots.insert(&group.name, slot);
            self.next_slot += 1;
        }
        let (chunks, (chunk, offset)) = (Arc::make_mut(&mut self.chunks), position(slot));
        chunks.resize_with(chunks.len().max(chunk + 1), Arc::default);
        if let Some(chunk) = chunks.get_mut(chunk).map(Arc::make_mut) {
            chunk.splice(offset..chunk.len().min(offset + 1), [GroupPaths { group: group.clone(), sources }]);
        }
    }

    /// Its members must have left first.
    pub fn remove_group(&mut self, name: &str) {
        self.slots.remove(name);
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

fn at(chunks: &[Arc<Vec<GroupPaths>>], slot: Slot) -> Option<&GroupPaths> {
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
        by_name(self) == by_name(other)
    }
}

impl Eq for Paths {}
