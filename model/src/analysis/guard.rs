//! No escalation: a caller may only give access that they hold themselves.
//!
//! Access is compared request by request, context included. So a caller who may read only from the office can give
//! reading only from the office, and one who holds `home/${user}/*` holds her own folder and cannot give Bob his:
//! otherwise she could reach any folder by creating a user of that name.
//!
//! The one exception is managing one's own keys, which a caller who may do so herself can give to others. Every level
//! includes it, and a key gives its owner nothing that the owner did not have.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{
    Budget, CannotTell, Difference,
    cohorts::{Holdings, Person, affected, analyse, touched},
    engine::Side,
};
use crate::{
    Directory, Effect, Name, Statement, Timestamp,
    arn::{self, Arn, USER_VARIABLE},
    catalog,
    directory::Change,
    policy::StatementDraft,
};

/// What moving the directory on to one more moment costs.
const STEPS_PER_MOMENT: usize = 20_000;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    #[error("{}", .0.message)]
    Lacks(Box<Escalation>),
    #[error("it cannot be shown that you hold all the access involved, because {0}")]
    CannotTell(CannotTell),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Escalation {
    /// Names the access and an example, but no person, group or policy outside that example.
    pub message: String,
    /// The caller would be refused its example, which says who would hold it.
    pub access: Difference,
}

/// Whether everything that anybody gains by `changes` is held by `caller` in `before`.
///
/// Disabled users count as if they were enabled, so that nothing can be prepared for later. Enabling a user gives them
/// all that they hold.
pub fn check_change(
    caller: &Name,
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    budget: &mut Budget,
) -> Result<(), Refusal> {
    over_time(caller, before, after, changes, budget, check_people)
}

/// Whether `caller` holds what `changes` add to a group or put in a grant, even if nobody gains by it today.
///
/// Otherwise it could be prepared for whoever is added later, by an administrator or by lakeFS.
pub fn check_holders(
    caller: &Name,
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    budget: &mut Budget,
) -> Result<(), Refusal> {
    over_time(caller, before, after, changes, budget, |caller, before, after, changes, budget| {
        let groups = touched(before, after, changes).1.into_iter();
        let of_groups = groups.map(|group| (Holdings::of_group(after, group), Holdings::of_group(before, group)));
        let of_grants = changes.iter().filter_map(|change| match change {
            Change::PutGrant(grant) => Some((
                Holdings::only(after.grants().statements_of(grant)),
                Holdings::only(before.grants().statements_of(grant)),
            )),
            _ => None,
        });
        let people = of_groups.chain(of_grants).map(|(giving, baseline)| Person { name: caller, giving, baseline });
        check(caller, before, people.collect(), "this would give", budget)
    })
}

type Check = fn(&Name, &Directory, &Directory, &[Change], &mut Budget) -> Result<(), Refusal>;

fn over_time(
    caller: &Name,
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    budget: &mut Budget,
    check: Check,
) -> Result<(), Refusal> {
    let users = affected(before, after, changes).into_iter().chain([caller]).collect();
    let replaced = changes.iter().filter_map(|change| match change {
        Change::PutGrant(grant) => before.grants().get(&grant.id)?.expires_at,
        _ => None,
    });
    let moments = before.expiries_of(&users).into_iter().chain(after.expiries_of(&users)).chain(replaced).collect();
    let is_switch = changes.iter().any(|change| matches!(change, Change::SetSystem { .. }));
    let [mut before, mut after] =
        [before, after].map(|directory| if is_switch { directory.clone() } else { all_on(directory) });
    now_and_at(moments, budget, |moment, budget| {
        if let Some(moment) = moment {
            before.lapse(moment);
            after.lapse(moment);
        }
        check(caller, &before, &after, changes, budget)
    })
}

/// Grants of a system that is off count, so that nothing can be prepared for when it is on again.
fn all_on(directory: &Directory) -> Directory {
    let mut directory = directory.clone();
    for system in catalog::systems() {
        directory.apply(&Change::SetSystem { name: &system.name, enabled: true });
    }
    directory
}

/// Access that ends must not be turned into access that lasts, so a check is repeated after each expiry.
fn now_and_at(
    moments: BTreeSet<Timestamp>,
    budget: &mut Budget,
    mut check: impl FnMut(Option<Timestamp>, &mut Budget) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    check(None, budget)?;
    for moment in moments {
        budget.spend(STEPS_PER_MOMENT).map_err(Refusal::CannotTell)?;
        check(Some(moment), budget).map_err(|refusal| match refusal {
            Refusal::Lacks(lacking) => {
                let message = format!("once a grant or a membership has expired, {}", lacking.message);
                Refusal::Lacks(Box::new(Escalation { message, ..*lacking }))
            }
            other => other,
        })?;
    }
    Ok(())
}

fn check_people(
    caller: &Name,
    before: &Directory,
    after: &Directory,
    changes: &[Change],
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let people = affected(before, after, changes).into_iter().filter_map(|name| {
        let user = after.users().get(name)?;
        let carries_on =
            before.users().get(name).is_some_and(|old| old.id == user.id && (!old.disabled || user.disabled));
        let baseline = if carries_on { Holdings::of(before, name) } else { Holdings::default() };
        Some(Person { name, giving: Holdings::of(after, name), baseline })
    });
    check(caller, before, people.collect(), "this would give", budget)
}

/// Whether `caller` holds all that `user` does, enabled or not, and so may make a key or a password for them.
pub fn check_takeover(caller: &Name, user: &Name, directory: &Directory, budget: &mut Budget) -> Result<(), Refusal> {
    let mut later = all_on(directory);
    now_and_at(directory.expiries_of(&BTreeSet::from([caller, user])), budget, |moment, budget| {
        moment.map(|moment| later.lapse(moment));
        let person = Person { name: user, giving: Holdings::of(&later, user), baseline: Holdings::default() };
        check(caller, &later, vec![person], "that user holds", budget)
    })
}

/// Whether `caller` holds all that the `statements` of a role allow, whether or not anybody has that role.
pub fn check_statements(
    caller: &Name,
    statements: &[Statement],
    directory: &Directory,
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let person = Person { name: caller, giving: Holdings::only(statements), baseline: Holdings::default() };
    check(caller, directory, vec![person], "the role has", budget)
}

fn check(
    caller: &Name,
    directory: &Directory,
    people: Vec<Person>,
    lead: &str,
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let held = Holdings::in_force(directory, caller).statements();
    let own_keys = own_key_statements(caller, &held);
    let denies = held.iter().copied().filter(|statement| statement.effect() == Effect::Deny);
    let passed_on: Vec<&Statement> = own_keys.iter().chain(denies).collect();
    let sides = [Side { statements: &held, user: Some(caller) }, Side { statements: &passed_on, user: None }];

    let answers = Vec::from_iter(analyse(people.into_iter(), &sides, budget).into_iter().map(|cohort| cohort.answer));
    let lacking = answers.iter().flatten().flatten().min_by_key(|access| access.beyond_catalog);
    if let Some(access) = lacking.cloned() {
        let message =
            format!("{lead} access that you lack: the right to {} (for example {})", access.words, access.example);
        return Err(Refusal::Lacks(Box::new(Escalation { message, access })));
    }
    answers.into_iter().try_for_each(|answer| answer.map(drop).map_err(Refusal::CannotTell))
}

/// What `statements` say about the caller's own keys, reworded to be about anyone's own keys.
fn own_key_statements(caller: &Name, statements: &[&Statement]) -> Vec<Statement> {
    let (anyones_own, callers_own) = (vec![arn::user(USER_VARIABLE)], arn::user(caller));
    let callers_own = Arn::parse(&callers_own).ok();
    let in_roles = catalog::lakefs().roles.iter().flat_map(|role| &role.global);
    let key_actions: BTreeSet<&String> =
        in_roles.filter(|draft| draft.resource == anyones_own).flat_map(|draft| &draft.action).collect();
    let reworded = |statement: &&Statement| {
        statement.resources().iter().find(|resource| resource.matches(caller, callers_own.as_ref()))?;
        let action = key_actions.iter().copied().filter(|action| statement.names_action(action)).cloned().collect();
        Statement::new(&StatementDraft { action, resource: anyones_own.clone(), ..statement.to_draft() }).ok()
    };
    statements.iter().filter_map(reworded).collect()
}
