//! The migration from policies to levels, after which a directory is in [`Mode::Simplified`].

mod level;

use std::sync::Arc;

use crate::{
    Acl, Directory, Level, Name, Scope, Timestamp,
    acl::AclError,
    analysis::{Budget, losses},
    directory::{Change, Group, Holder, Mode},
    roles::{Grant, Grantee},
};

/// What looking for one group's losses may cost.
const STEPS_PER_GROUP: usize = 3_000_000;

#[derive(Debug, Default)]
pub struct Simplification {
    pub changes: Vec<Change>,
    /// One sentence for each group that changes.
    pub outcomes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum SimplifyError {
    #[error("this store is already in simplified mode")]
    AlreadyDone,
    #[error("the group “{0}” cannot get a level: {1}")]
    Group(String, AclError),
}

/// With `names_losses`, it also works out what each group could do and its level cannot.
pub fn simplify(directory: &Directory, now: Timestamp, names_losses: bool) -> Result<Simplification, SimplifyError> {
    if directory.mode() == Mode::Simplified {
        return Err(SimplifyError::AlreadyDone);
    }
    let mut plan = Simplification::default();
    for group in directory.groups().iter() {
        let policies = directory.policies_of(&Holder::Group(group.name.clone()));
        let acl = match &group.acl {
            Some(acl) if policies.is_empty() => acl.clone(),
            _ => plan.level_for(directory, group, names_losses)?,
        };
        let default =
            Level::ALL.into_iter().find(|level| directory.groups().lookalike(level.name()) == Some(&group.name));
        let is_default = default.is_some_and(|level| is_default(directory, level));
        let converted = Group { acl: Some(acl.clone()), fixed: is_default, ..(**group).clone() };
        if default.is_some() && !is_default {
            let name = free_name(directory, &group.name);
            plan.outcomes.push(format!("The group {} is renamed {name}, and becomes {acl}.", group.name));
            plan.rename(directory, &group.name, Group { name, ..converted });
        } else if converted != **group || !policies.is_empty() {
            plan.outcomes.push(format!("The group {} becomes {acl}.", group.name));
            plan.changes.push(Change::PutGroup(Arc::new(converted)));
            plan.changes.extend(policies.iter().map(|policy| detach(Holder::Group(group.name.clone()), policy)));
        }
    }
    for group in Level::ALL
        .into_iter()
        .filter(|level| !is_default(directory, *level))
        .filter_map(|level| Group::fixed(level, now))
    {
        plan.outcomes.push(format!("The default group {} is created.", group.name));
        plan.changes.push(Change::PutGroup(Arc::new(group)));
    }
    for policy in directory.policies().iter() {
        for user in directory.users_holding(&policy.name) {
            plan.warnings.push(format!("The policy {} is detached from the user {user}.", policy.name));
            plan.changes.push(detach(Holder::User(user.clone()), &policy.name));
        }
        plan.changes.extend((!policy.built_in).then(|| Change::RemovePolicy(policy.name.clone())));
    }
    plan.changes.push(Change::SetMode(Mode::Simplified));
    Ok(plan)
}

impl Simplification {
    fn level_for(&mut self, directory: &Directory, group: &Group, names_losses: bool) -> Result<Acl, SimplifyError> {
        let name = &group.name;
        let held = level::lakefs_holdings(directory, name);
        let (acl, remarks) = level::least_acl(&held).map_err(|cause| SimplifyError::Group(name.to_string(), cause))?;
        self.warnings.extend(remarks.into_iter().map(|remark| format!("The group {name} {remark}.")));
        if names_losses {
            let before = Vec::from_iter(held.iter().flat_map(|holding| holding.statements));
            match losses(&before, &Vec::from_iter(acl.statements()), &mut Budget::new(STEPS_PER_GROUP)) {
                Ok(lost) => self
                    .warnings
                    .extend(lost.iter().map(|one| format!("The group {name} loses the right to {}.", one.words))),
                Err(reason) => self.warnings.push(format!("Weir cannot tell what the group {name} loses: {reason}.")),
            }
        }
        Ok(acl)
    }

    fn rename(&mut self, directory: &Directory, old: &Name, new: Group) {
        let group = new.name.clone();
        self.changes.extend([Change::RemoveGroup(old.clone()), Change::PutGroup(Arc::new(new))]);
        for user in directory.members_of(old) {
            self.changes.extend(Change::join(&group, user, directory.membership_expiry(old, user)));
        }
        for grant in directory.grants().to_group(old) {
            let moved = Grant { holder: Grantee::Group(group.clone()), ..(**grant).clone() };
            self.changes.push(Change::PutGrant(Arc::new(moved)));
        }
    }
}

/// Whether the group named after `level` holds that level on everything, and no policy.
fn is_default(directory: &Directory, level: Level) -> bool {
    directory.groups().get(level.name()).is_some_and(|group| {
        group.acl.as_ref().is_some_and(|acl| acl.level() == level && *acl.scope() == Scope::All)
            && directory.policies_of(&Holder::Group(group.name.clone())).is_empty()
    })
}

fn free_name(directory: &Directory, name: &Name) -> Name {
    let candidates = std::iter::successors(name.displaced(), Name::displaced);
    candidates.into_iter().find(|name| directory.groups().lookalike(name).is_none()).unwrap_or_else(|| name.clone())
}

fn detach(holder: Holder, policy: &Name) -> Change {
    Change::SetAttached { holder, policy: policy.clone(), present: false }
}
