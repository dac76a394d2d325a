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
//!
//! A caller who holds all that a change adds passes at once. Only otherwise are its people looked at.

mod gifts;
mod giver;
mod refusal;
mod timeline;

use std::{collections::BTreeSet, sync::Arc};

use gifts::{Gift, gifts};
use giver::{Gainer, Gainers, Giver};
pub use refusal::{Escalation, Refusal};
use timeline::Timeline;

use super::Budget;
use crate::{
    Directory, Holding, Name, Source, Statement, catalog,
    directory::{Change, EVERYTHING, affected, denials_of_systems, touched},
    roles::{Grant, Grantee},
};

const GIVES: &str = "this would give";
/// What looking up someone's holdings and their ends costs.
const STEPS_PER_GAINER: usize = 40;
/// A change that must be refused mostly shows it in the first few whom it affects.
const FIRST_FEW: usize = 8;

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
    let outlook = Outlook::new(before, after);
    let giver = Giver::new(caller, &outlook.before, GIVES);
    if covers_all(&giver, &outlook, changes, budget) {
        return Ok(());
    }
    let users = Vec::from_iter(affected(before, after, changes));
    let (first, rest) = users.split_at(users.len().min(FIRST_FEW));
    budget.spend(users.len()).map_err(Refusal::CannotTell)?;
    outlook.check_users(&giver, first, budget)?;
    outlook.check_users(&giver, rest, budget)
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
    let outlook = Outlook::new(before, after);
    let giver = Giver::new(caller, &outlook.before, GIVES);
    if covers_all(&giver, &outlook, changes, budget) {
        return Ok(());
    }
    outlook.check_groups(&giver, &touched(before, after, changes).1, budget)?;
    outlook.check_grants(&giver, &grants_to_check(before, changes), budget)
}

/// Whether `caller` holds all that `user` does, enabled or not, and so may make a key or a password for them.
pub fn check_takeover(caller: &Name, user: &Name, directory: &Directory, budget: &mut Budget) -> Result<(), Refusal> {
    let directory = &all_on(directory);
    let giver = Giver::new(caller, directory, "that user holds");
    let all_held = Vec::from_iter(directory.holdings(user).map(|holding| Gift::of(holding.statements)));
    if giver.covers(&all_held, budget) {
        return Ok(());
    }
    let each = &[Gainer { name: user, giving: Timeline::of_user(directory, user), baseline: Timeline::default() }];
    let gainers = Gainers { each, are_anyone: false, holdings_of: &|user| directory.holdings(user).collect() };
    giver.check_now_and_later(&gainers, budget)
}

/// Whether `caller` holds all that the `statements` of a role allow, whether or not anybody has that role.
pub fn check_statements(
    caller: &Name,
    statements: &[Statement],
    directory: &Directory,
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let giving = Timeline::default().and_for_good([statements]);
    let each = &[Gainer { name: caller, giving, baseline: Timeline::default() }];
    let gainers = Gainers { each, are_anyone: true, holdings_of: &|_| Vec::new() };
    Giver::new(caller, &all_on(directory), "the role has").check_now(&gainers, budget)
}

fn covers_all(giver: &Giver, outlook: &Outlook, changes: &[Change], budget: &mut Budget) -> bool {
    outlook.was_off.is_empty()
        && budget.spend(changes.len()).is_ok()
        && gifts(&outlook.before, &outlook.after, changes).is_some_and(|gifts| giver.covers(&gifts, budget))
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

/// The directory without and with a change, as both will be once every system is on.
struct Outlook {
    before: Directory,
    after: Directory,
    /// Denies all in the systems that the change turns on, since nobody had any of it.
    was_off: Vec<&'static [Statement]>,
}

impl Outlook {
    fn new(before: &Directory, after: &Directory) -> Self {
        let was_off = denials_of_systems(|system| after.is_on(system) && !before.is_on(system)).collect();
        Self { before: all_on(before), after: all_on(after), was_off }
    }

    fn gainer<'a>(&self, name: &'a Name, giving: Timeline<'a>, baseline: Timeline<'a>) -> Gainer<'a> {
        Gainer { name, giving, baseline: baseline.and_for_good(self.was_off.iter().copied()) }
    }

    fn check_users(&self, giver: &Giver, names: &[&Name], budget: &mut Budget) -> Result<(), Refusal> {
        let (Self { before, after, .. }, mut users) = (self, Vec::new());
        for name in names {
            budget.spend(STEPS_PER_GAINER).map_err(Refusal::CannotTell)?;
            let Some(user) = after.user(name) else { continue };
            let carries_on = before.user(name).is_some_and(|old| old.id == user.id && (!old.disabled || user.disabled));
            let baseline = if carries_on { Timeline::of_user(before, name) } else { Timeline::default() };
            users.push(self.gainer(name, Timeline::of_user(after, name), baseline));
        }
        let holdings_of = &|user: &Name| before.holdings(user).chain(after.holdings(user)).collect();
        giver.check_now_and_later(&Gainers { each: &users, are_anyone: false, holdings_of }, budget)
    }

    /// A new allow gives most to a member who holds nothing else, and a lifted deny to one who is allowed everything.
    fn check_groups(&self, giver: &Giver, groups: &BTreeSet<&Name>, budget: &mut Budget) -> Result<(), Refusal> {
        let (Self { before, after, .. }, mut members) = (self, Vec::new());
        for &name in groups {
            budget.spend(STEPS_PER_GAINER).map_err(Refusal::CannotTell)?;
            let (giving, baseline) = (Timeline::of_group(after, name), Timeline::of_group(before, name));
            if baseline.has_deny_beyond(&giving) {
                let [giving, baseline] =
                    [&giving, &baseline].map(|own| own.clone().and_for_good([EVERYTHING.as_slice()]));
                members.push(Gainer { name, giving, baseline });
            }
            members.push(self.gainer(name, giving, baseline));
        }
        let holdings_of = &|name: &Name| {
            let Some(&group) = groups.get(name) else { return Vec::new() };
            before.holdings_of_group(group).chain(after.holdings_of_group(group)).collect()
        };
        giver.check_now_and_later(&Gainers { each: &members, are_anyone: true, holdings_of }, budget)
    }

    fn check_grants(&self, giver: &Giver, grants: &[&Arc<Grant>], budget: &mut Budget) -> Result<(), Refusal> {
        let Self { before, after, .. } = self;
        budget.spend(STEPS_PER_GAINER * grants.len()).map_err(Refusal::CannotTell)?;
        let holders = Vec::from_iter(grants.iter().map(|grant| {
            self.gainer(&grant.role, Timeline::of_grant(after, &grant.id), Timeline::of_grant(before, &grant.id))
        }));
        let holdings_of = &|role: &Name| {
            let of_role = grants.iter().filter(|grant| grant.role == *role);
            of_role
                .map(|grant| Holding {
                    group: None,
                    source: Source::Grant(grant),
                    statements: after.grants().statements_of(grant),
                })
                .collect()
        };
        giver.check_now_and_later(&Gainers { each: &holders, are_anyone: true, holdings_of }, budget)
    }
}

fn all_on(directory: &Directory) -> Directory {
    let mut directory = directory.clone();
    for system in catalog::systems() {
        directory.apply(&Change::SetSystem { name: &system.name, enabled: true });
    }
    directory
}
