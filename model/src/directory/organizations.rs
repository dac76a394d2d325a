//! Only an organization's members, and its own service accounts, can hold a grant in it.

use super::{Change, Directory, User, affected, expiry::earlier};
use crate::{
    Timestamp,
    catalog::Holders,
    roles::{Grant, Grantee, Resource},
};

impl Directory {
    /// A person or a group joins by being granted any role on the organization itself.
    pub fn is_member(&self, holder: &Grantee, organization: &Resource) -> bool {
        let is_on_it = |grant: &std::sync::Arc<Grant>| grant.scope == *organization;
        match holder {
            Grantee::Everyone => false,
            Grantee::Group(group) => self.grants.to_group(group).any(is_on_it),
            Grantee::User(name) => match self.users.get(name).and_then(|user| user.service_account.as_ref()) {
                Some(account) => account.organization.as_ref() == Some(organization),
                None => {
                    let through_groups =
                        self.groups_of(name).into_iter().flat_map(|group| self.grants.to_group(&group));
                    self.grants.to_user(name).chain(through_groups).any(is_on_it)
                }
            },
        }
    }

    /// When the last thing ends that makes `holder` [a member](Self::is_member). `None` is never.
    pub(super) fn end_of_membership(&self, holder: &Grantee, organization: &Resource) -> Option<Timestamp> {
        let mut ways = Vec::from_iter(self.grants.to_holder(holder).into_iter().map(|grant| (grant, None)));
        if let Grantee::User(name) = holder {
            if self.user(name).is_some_and(|user| user.service_account.is_some()) {
                return None;
            }
            for group in &self.groups_of(name) {
                let end = self.membership_expiry(group, name);
                ways.extend(self.grants.to_group(group).map(|grant| (grant, end)));
            }
        }
        let on_it = ways.into_iter().filter(|(grant, _)| grant.scope == *organization);
        let ends: Option<Vec<Timestamp>> = on_it.map(|(grant, end)| earlier(grant.expires_at, end)).collect();
        ends?.into_iter().max()
    }

    /// The removal of each grant inside an organization whose holder left it by `changes`, which `before` lacks.
    pub fn stranded_grants(&self, before: &Self, changes: &[Change]) -> Vec<Change> {
        let can_strand = |change: &Change| {
            matches!(
                change,
                Change::RemoveGrant(_)
                    | Change::RemoveRole(_)
                    | Change::RemoveGroup(_)
                    | Change::SetMember { present: false, .. }
            )
        };
        if !changes.iter().any(can_strand) || self.grants.is_empty() {
            return Vec::new();
        }
        let removed = changes.iter().flat_map(|change| match change {
            Change::RemoveGrant(id) => Vec::from_iter(before.grants.get(id)),
            Change::RemoveRole(role) => before.grants.of_role(role).collect(),
            _ => Vec::new(),
        });
        let groups: std::collections::BTreeSet<_> = removed
            .filter_map(|grant| if let Grantee::Group(group) = &grant.holder { Some(group) } else { None })
            .collect();
        let of_users = affected(before, self, changes).into_iter().flat_map(|user| self.grants.to_user(user));
        let candidates = of_users.chain(groups.into_iter().flat_map(|group| self.grants.to_group(group)));
        let is_stranded = |grant: &Grant| {
            grant.scope.organization().is_some_and(|organization| !self.is_member(&grant.holder, &organization))
        };
        candidates.filter(|grant| is_stranded(grant)).map(|grant| Change::RemoveGrant(grant.id.clone())).collect()
    }

    /// A service account in a group gets neither another organization's grants nor the roles that are for people. An
    /// organization's account is not among everyone, since whoever makes it may have no say outside the organization.
    pub(super) fn reaches(&self, grant: &Grant, user: &User) -> bool {
        user.service_account.as_ref().is_none_or(|account| {
            (account.organization.is_none() || grant.holder != Grantee::Everyone)
                && grant.scope.organization().is_none_or(|organization| account.organization == Some(organization))
                && self.grants.roles().get(&grant.role).is_some_and(|role| role.holders() != Holders::People)
        })
    }
}
