//! No escalation: a caller may only give access that they hold themselves.
//!
//! Access is compared request by request, context included. So a caller who may read only from the office can give
//! reading only from the office, and one who holds `home/${user}/*` holds her own folder and cannot give Bob his:
//! otherwise she could reach any folder by creating a user of that name.
//!
//! The one exception is managing one's own keys, which a caller who may do so herself can give to others. Every level
//! includes it, and a key gives its owner nothing that the owner did not have.
//!
//! Nothing may be prepared for later. So every check takes all systems to be on, for the caller too, and is repeated
//! after each expiry.

mod giver;
mod refusal;

use std::{collections::BTreeSet, sync::Arc};

use giver::Giver;
pub use refusal::{Escalation, Refusal};

use super::{
    Budget,
    cohorts::{Holdings, Person},
};
use crate::{
    Directory, Holding, Name, Source, Statement, Timestamp, catalog,
    directory::{Change, EVERYTHING, affected, denials_of_systems, touched},
    roles::{Grant, Grantee},
};

/// What moving the directory on to one more moment costs.
const STEPS_PER_MOMENT: usize = 20_000;

/// Whether everything that any user gains by `changes` is held by `caller` in `before`.
///
/// Disabled users count as if they were enabled. Enabling a user gives them all that they hold, and turning a system on
/// gives everyone all that they hold in it.
pub fn check_change(
    caller: &Name,
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let users = affected(before, after, changes).into_iter().chain([caller]).collect();
    let moments = &before.expiries_of(&users) | &after.expiries_of(&users);
    Outlook::new(before, after, changes).now_and_at(moments, budget, |outlook, when, budget| {
        outlook.check_users(&Giver::new(caller, &outlook.before, format!("{when}this would give")), budget)
    })
}

/// Whether `caller` holds what `changes` give through a group or a grant to any user at all, of whatever name and with
/// whatever else they hold.
///
/// Otherwise it could be prepared for whoever is added later, by an administrator or by lakeFS.
pub fn check_holders(
    caller: &Name,
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let (groups, grants) = (touched(before, after, changes).1, grants_to_check(before, changes));
    if groups.is_empty() && grants.is_empty() {
        return Ok(());
    }
    let mut moments = before.expiries_of(&BTreeSet::from([caller]));
    for stored in [before.grants(), after.grants()] {
        let of_groups = groups.iter().flat_map(|group| stored.to_group(group));
        let ending = of_groups.chain(grants.iter().filter_map(|grant| stored.get(&grant.id)));
        moments.extend(ending.filter_map(|grant| grant.expires_at));
    }
    Outlook::new(before, after, changes).now_and_at(moments, budget, |outlook, when, budget| {
        let giver = Giver::new(caller, &outlook.before, format!("{when}this would give"));
        outlook.check_groups(&giver, &groups, budget)?;
        outlook.check_grants(&giver, &grants, budget)
    })
}

/// Whether `caller` holds all that `user` does, enabled or not, and so may make a key or a password for them.
pub fn check_takeover(caller: &Name, user: &Name, directory: &Directory, budget: &mut Budget) -> Result<(), Refusal> {
    let moments = directory.expiries_of(&BTreeSet::from([caller, user]));
    Outlook::new(directory, directory, &[]).now_and_at(moments, budget, |Outlook { before, .. }, when, budget| {
        let person = Person { name: user, giving: Holdings::of(before, user), baseline: Holdings::default() };
        let giver = Giver::new(caller, before, format!("{when}that user holds"));
        giver.check_users(vec![person], |user| before.holdings(user).collect(), budget)
    })
}

/// Whether `caller` holds all that the `statements` of a role allow, whether or not anybody has that role.
pub fn check_statements(
    caller: &Name,
    statements: &[Statement],
    directory: &Directory,
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let role = Person { name: caller, giving: Holdings::only(statements), baseline: Holdings::default() };
    Giver::new(caller, &all_on(directory), "the role has".to_owned()).check_anyone(vec![role], |_| Vec::new(), budget)
}

/// The grants that are judged by themselves. What else their holder has does not reach every user whom they do.
fn grants_to_check<'a>(before: &'a Directory, changes: &'a [Change]) -> Vec<&'a Arc<Grant>> {
    let is_shared = |grant: &&Arc<Grant>| !matches!(grant.holder, Grantee::User(_));
    let of_change = |change: &'a Change| match change {
        Change::PutGrant(grant) => vec![grant],
        Change::PutRole(role) => before.grants().built_on(&role.id).filter(is_shared).collect(),
        Change::SetSystem { enabled: true, .. } => before.grants().to_everyone().collect(),
        _ => Vec::new(),
    };
    changes.iter().flat_map(of_change).collect()
}

/// The directory without and with a change, as both will be at one moment if every system is on by then.
struct Outlook<'a> {
    before: Directory,
    after: Directory,
    changes: &'a [Change],
    /// Denies all in the systems that the change turns on, since nobody had any of it.
    was_off: Vec<&'a [Statement]>,
}

impl<'a> Outlook<'a> {
    fn new(before: &Directory, after: &Directory, changes: &'a [Change]) -> Self {
        let was_off = denials_of_systems(|system| after.is_on(system) && !before.is_on(system)).collect();
        Self { before: all_on(before), after: all_on(after), changes, was_off }
    }

    /// Access that ends must not be turned into access that lasts. `check` gets the words that say when.
    fn now_and_at(
        mut self,
        moments: BTreeSet<Timestamp>,
        budget: &mut Budget,
        check: impl Fn(&Self, &str, &mut Budget) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        check(&self, "", budget)?;
        for moment in moments {
            budget.spend(STEPS_PER_MOMENT).map_err(Refusal::CannotTell)?;
            self.before.lapse(moment);
            self.after.lapse(moment);
            check(&self, "once a grant or a membership has expired, ", budget)?;
        }
        Ok(())
    }

    fn check_users(&self, giver: &Giver, budget: &mut Budget) -> Result<(), Refusal> {
        let Self { before, after, changes, was_off } = self;
        let users = affected(before, after, changes).into_iter().filter_map(|name| {
            let user = after.users().get(name)?;
            let carries_on =
                before.users().get(name).is_some_and(|old| old.id == user.id && (!old.disabled || user.disabled));
            let baseline = if carries_on { Holdings::of(before, name) } else { Holdings::default() };
            Some(Person { name, giving: Holdings::of(after, name), baseline: baseline.and(was_off.iter().copied()) })
        });
        giver.check_users(users.collect(), |user| before.holdings(user).chain(after.holdings(user)).collect(), budget)
    }

    /// A new allow gives most to a member who holds nothing else, and a lifted deny to one who is allowed everything.
    fn check_groups(&self, giver: &Giver, groups: &BTreeSet<&Name>, budget: &mut Budget) -> Result<(), Refusal> {
        let Self { before, after, was_off, .. } = self;
        let mut members = Vec::new();
        for &name in groups {
            let (giving, baseline) = (Holdings::of_group(after, name), Holdings::of_group(before, name));
            if baseline.has_deny_beyond(&giving) {
                let [giving, baseline] = [&giving, &baseline].map(|own| own.clone().and([EVERYTHING.as_slice()]));
                members.push(Person { name, giving, baseline });
            }
            members.push(Person { name, giving, baseline: baseline.and(was_off.iter().copied()) });
        }
        let holdings_of = |name: &Name| {
            let Some(&group) = groups.get(name) else { return Vec::new() };
            before.holdings_of_group(group).chain(after.holdings_of_group(group)).collect()
        };
        giver.check_anyone(members, holdings_of, budget)
    }

    fn check_grants(&self, giver: &Giver, grants: &[&Arc<Grant>], budget: &mut Budget) -> Result<(), Refusal> {
        let (before, after) = (self.before.grants(), self.after.grants());
        let holders = grants.iter().map(|grant| Person {
            name: &grant.role,
            giving: Holdings::only(after.statements_of(grant)),
            baseline: Holdings::only(before.statements_of(grant)).and(self.was_off.iter().copied()),
        });
        let holdings_of = |role: &Name| {
            let of_role = grants.iter().filter(|grant| grant.role == *role);
            of_role
                .map(|grant| Holding {
                    group: None,
                    source: Source::Grant(grant),
                    statements: after.statements_of(grant),
                })
                .collect()
        };
        giver.check_anyone(holders.collect(), holdings_of, budget)
    }
}

fn all_on(directory: &Directory) -> Directory {
    let mut directory = directory.clone();
    for system in catalog::systems() {
        directory.apply(&Change::SetSystem { name: &system.name, enabled: true });
    }
    directory
}
