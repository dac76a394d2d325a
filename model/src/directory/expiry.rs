//! Memberships and grants that end by themselves.

use std::{collections::BTreeSet, sync::Arc};

use imbl::{OrdMap, OrdSet};

use super::{Change, Directory};
use crate::{
    Holding, Name, Source, Timestamp,
    roles::{Grant, Grantee},
};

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
    pub fn is_empty(&self) -> bool {
        self.by_link.is_empty()
    }

    pub fn remove_memberships_of(&mut self, wanted: &Name) {
        let links = self.by_link.keys().filter(|link| matches!(link, Link::Member { group, .. } if group == wanted));
        for link in Vec::from_iter(links.cloned()) {
            self.set(link, None);
        }
    }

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

    /// When `user` will lose `holding` by [`Self::lapse`]. With no user, when a lasting member of its group will.
    pub(crate) fn end_of(&self, holding: &Holding, user: Option<&Name>) -> Option<Timestamp> {
        if self.expiries.is_empty() {
            return None;
        }
        let of_membership = holding.group.zip(user).and_then(|(group, user)| self.membership_expiry(group, user));
        let of_grant = if let Source::Grant(grant) = holding.source { self.end_of_grant(grant) } else { None };
        earlier(of_membership, of_grant)
    }

    /// When it expires, or its holder leaves the organization that it is in.
    pub(crate) fn end_of_grant(&self, grant: &Grant) -> Option<Timestamp> {
        let organization = grant.scope.organization();
        earlier(
            grant.expires_at,
            organization.and_then(|organization| self.end_of_membership(&grant.holder, &organization)),
        )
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

/// `None` is never.
pub(super) fn earlier(one: Option<Timestamp>, other: Option<Timestamp>) -> Option<Timestamp> {
    one.into_iter().chain(other).min()
}
