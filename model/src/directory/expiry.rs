//! Memberships and grants that end by themselves.

use std::{collections::BTreeSet, sync::Arc};

use imbl::{OrdMap, OrdSet};

use super::{Change, Directory};
use crate::{Name, Timestamp, roles::Grantee};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Link {
    Member { group: Name, user: Name },
    Grant(Arc<str>),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Expiries {
    by_link: OrdMap<Link, Timestamp>,
    in_order: OrdSet<(Timestamp, Link)>,
}

impl Expiries {
    pub fn set(&mut self, link: Link, expires_at: Option<Timestamp>) {
        if let Some(earlier) = self.by_link.remove(&link) {
            self.in_order.remove(&(earlier, link.clone()));
        }
        if let Some(at) = expires_at {
            self.by_link.insert(link.clone(), at);
            self.in_order.insert((at, link));
        }
    }
}

impl Directory {
    pub fn membership_expiry(&self, group: &Name, user: &Name) -> Option<Timestamp> {
        self.expiries.by_link.get(&Link::Member { group: group.clone(), user: user.clone() }).copied()
    }

    pub fn next_expiry(&self) -> Option<Timestamp> {
        self.expiries.in_order.get_min().map(|(at, _)| *at)
    }

    /// Takes out what has ended by `now`, and what hung on it. Returns those changes.
    pub fn lapse(&mut self, now: Timestamp) -> Vec<Change> {
        let ended =
            self.expiries.in_order.iter().take_while(|(at, _)| *at <= now).map(|(_, link)| match link.clone() {
                Link::Member { group, user } => Change::SetMember { group, user, present: false },
                Link::Grant(id) => Change::RemoveGrant(id),
            });
        let (mut changes, before): (Vec<_>, _) = (ended.collect(), self.clone());
        changes.iter().for_each(|change| self.apply(change));
        let stranded = self.stranded_grants(&before, &changes);
        stranded.iter().for_each(|change| self.apply(change));
        changes.extend(stranded);
        changes
    }

    /// The times at which what any of `users` holds will change by itself.
    pub fn expiries_of(&self, users: &BTreeSet<&Name>) -> BTreeSet<Timestamp> {
        let concerns = |link: &Link| match link {
            Link::Member { user, .. } => users.contains(user),
            Link::Grant(id) => self.grants.get(id).is_some_and(|grant| match &grant.holder {
                Grantee::User(user) => users.contains(user),
                Grantee::Group(group) => self.members_of(group).iter().any(|member| users.contains(member)),
                Grantee::Everyone => true,
            }),
        };
        self.expiries.in_order.iter().filter(|(_, link)| concerns(link)).map(|(at, _)| *at).collect()
    }
}
