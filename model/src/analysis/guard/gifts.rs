//! The most that a change can give to anybody at any time, read from the change alone.
//!
//! Whoever gains a request does so because some list of statements allows it that did not, or no longer denies it. So
//! a caller who holds all such requests can give nothing that she lacks, whoever the people are and whatever else they
//! hold.

use foldhash::HashSet;

use crate::{
    Directory, Holding, Name, Source, Statement,
    analysis::cohorts::List,
    directory::{Change, Holder},
    roles::Grant,
};

/// For some people, `new` takes the place of `old`. Either may be empty.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gift<'a> {
    pub new: List<'a>,
    pub old: List<'a>,
}

impl<'a> Gift<'a> {
    /// In the place of nothing.
    pub fn of(statements: &'a [Statement]) -> Self {
        Self { new: List(statements), old: List(&[]) }
    }
}

/// Every system must be on in both directories. `None` if `changes` can also prolong what they do not name.
pub fn gifts<'a>(before: &'a Directory, after: &'a Directory, changes: &'a [Change]) -> Option<Vec<Gift<'a>>> {
    let mut gifts = Gifts { before, after, found: Vec::new(), seen: HashSet::default() };
    changes.iter().try_for_each(|change| gifts.add(change))?;
    Some(gifts.found)
}

struct Gifts<'a> {
    before: &'a Directory,
    after: &'a Directory,
    found: Vec<Gift<'a>>,
    seen: HashSet<Gift<'a>>,
}

impl<'a> Gifts<'a> {
    fn add(&mut self, change: &'a Change) -> Option<()> {
        let Self { before, after, .. } = *self;
        match change {
            Change::PutUser(user) => {
                let goes_on = before.user(&user.name).is_some_and(|old| {
                    old.id == user.id && old.service_account == user.service_account && (user.disabled || !old.disabled)
                });
                if !goes_on {
                    self.give_all(after.holdings(&user.name))?;
                }
            }
            // A later change may bring back a user of that name.
            Change::RemoveUser(name) => self.give_all(after.holdings(name))?,
            Change::PutGroup(group) => self.replace(level(before, &group.name), level(after, &group.name)),
            Change::RemoveGroup(name) => self.take_all(before.holdings_of_group(name)),
            Change::PutPolicy(new) if is_held(before, &new.name) => {
                self.replace(policy(before, &new.name), policy(after, &new.name));
            }
            Change::RemovePolicy(name) if is_held(before, name) => self.replace(policy(before, name), &[]),
            Change::SetAttached { policy: name, present: true, .. } => self.replace(&[], policy(after, name)),
            Change::SetAttached { policy: name, holder, present: false } => self.detach(holder, name),
            Change::SetMember { group, present: true, .. } => self.give_all(after.holdings_of_group(group))?,
            Change::SetMember { group, user, present: false } => self.leave(group, user),
            // The membership may now last longer, or end sooner.
            Change::SetMemberExpiry { group, user, .. } => {
                self.give_all(after.holdings_of_group(group))?;
                self.leave(group, user);
            }
            Change::PutGrant(grant) if joins_organization(grant) => return None,
            Change::PutGrant(grant) => self.replace(&[], after.grants().statements_of(grant)),
            Change::PutRole(role) => {
                for grant in after.grants().built_on(&role.id) {
                    self.replace(before.grants().statements_of(grant), after.grants().statements_of(grant));
                }
            }
            // A grant only ever allows.
            Change::RemoveGrant(_) | Change::RemoveRole(_) => {}
            Change::PutPolicy(_)
            | Change::RemovePolicy(_)
            | Change::SetSystem { .. }
            | Change::SetRepository { .. }
            | Change::SetResource { .. }
            | Change::SetMode(_) => {}
        }
        Some(())
    }

    fn replace(&mut self, old: &'a [Statement], new: &'a [Statement]) {
        let gift = Gift { new: List(new), old: List(old) };
        if gift.new != gift.old && self.seen.insert(gift) {
            self.found.push(gift);
        }
    }

    fn give_all(&mut self, holdings: impl Iterator<Item = Holding<'a>>) -> Option<()> {
        for holding in holdings {
            if matches!(holding.source, Source::Grant(grant) if joins_organization(grant)) {
                return None;
            }
            self.replace(&[], holding.statements);
        }
        Some(())
    }

    fn take_all(&mut self, holdings: impl Iterator<Item = Holding<'a>>) {
        holdings.for_each(|holding| self.replace(holding.statements, &[]));
    }

    fn detach(&mut self, holder: &Holder, name: &str) {
        if self.before.policies_of(holder).contains(name) {
            self.replace(policy(self.before, name), &[]);
        }
    }

    fn leave(&mut self, group: &'a Name, user: &Name) {
        if self.before.members_of(group).contains(user) {
            self.take_all(self.before.holdings_of_group(group));
        }
    }
}

/// Such a grant keeps its holders' other grants in the organization from ending.
fn joins_organization(grant: &Grant) -> bool {
    grant.scope.kind.accounts_managed_by.is_some()
}

fn is_held(directory: &Directory, policy: &str) -> bool {
    !directory.groups_holding(policy).is_empty() || !directory.users_holding(policy).is_empty()
}

fn policy<'a>(directory: &'a Directory, name: &str) -> &'a [Statement] {
    directory.policies().get(name).map_or(&[], |policy| &policy.statements)
}

fn level<'a>(directory: &'a Directory, group: &str) -> &'a [Statement] {
    directory.groups().get(group).and_then(|group| group.acl.as_ref()).map_or(&[], |acl| acl.statements())
}
