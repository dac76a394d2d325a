//! Moving much at once: export and import, the migration to levels, backups, and a new secret key.

mod backup;
mod configuration;
mod export;
pub mod formats;
mod import;
mod migrate;
mod rekey;
mod report;
mod restore;

use std::sync::Arc;

pub use backup::BackupSummary;
pub use configuration::*;
pub use import::{Import, ImportOptions};
pub use rekey::Rotation;
pub use report::Report;
use weir_model::directory::{Change, Mode};

use crate::{
    Actor, Error, Heavy, Progress, Refusal, Result,
    audit::Entry,
    authorization::{View, Write},
    heavy::Bulk,
    needs::{self, Needs},
    store::{ProviderStep, Snapshot, Step},
};

#[derive(Clone)]
pub struct Run {
    /// Without it, this is a dry run.
    pub applies: bool,
    pub progress: Progress,
}

impl Run {
    pub fn quiet(applies: bool) -> Self {
        Self { applies, progress: Arc::new(|_, _| {}) }
    }
}

impl Actor {
    /// Whether the caller may export. An import needs that too: its preview tells what the store has already.
    pub fn check_transfer(&self) -> Result<()> {
        self.read_everything().map(drop)
    }

    /// Whether the caller may try an import, even as a dry run.
    pub fn check_import(&self) -> Result<()> {
        self.check(&self.bulk_needs()?)
    }

    /// [`Self::check_import`], with a refusal recorded as that of any write is. It comes before a file is read.
    pub async fn admit_import(&self) -> Result<()> {
        self.admit(&self.bulk_needs()?).await
    }

    fn read_everything(&self) -> Result<View<'_>> {
        let view = self.read(needs::list_users().and(needs::list_groups()).and(needs::list_grants()))?;
        if view.directory.mode() == Mode::Rbac {
            view.require(&needs::list_policies())?;
        }
        view.require_reading_all()?;
        Ok(view)
    }

    /// On a thread of its own, since a large change computes for seconds between two waits.
    async fn in_bulk<T: Send + 'static>(
        &self,
        run: &Run,
        work: impl AsyncFnOnce(&Heavy) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (actor, kind) = match run.applies {
            true => (self.clone(), Bulk::Applying),
            false => ((*self.preview()).clone(), Bulk::DryRun),
        };
        let runtime = tokio::runtime::Handle::current();
        actor.in_bulk_lane(kind, move |heavy| runtime.block_on(Box::pin(work(heavy)))).await
    }

    /// Someone who may only read gets neither memory for a large file nor the lock while it is worked through.
    fn bulk_needs(&self) -> Result<Needs> {
        let view = self.read_everything()?;
        let may_change = |action: &str| match action.strip_prefix("auth:") {
            Some(name) if ["List", "Read", "Check"].iter().any(|verb| name.starts_with(verb)) => false,
            // Nearly everyone manages their own keys.
            Some(name) if name.ends_with("Credentials") => view.allows_everywhere(action),
            Some(_) => self.may_ever(action),
            None => false,
        };
        let may_change = weir_model::catalog::lakefs().actions.iter().any(|action| may_change(&action.name));
        Ok(if may_change { needs::list_users() } else { needs::create_user("*") })
    }

    /// Each step needs what the operation needs that makes such a step alone.
    async fn check_steps<'a>(&self, write: Write<'a>, action: &'static str) -> Result<Write<'a>> {
        let steps = write.unsaved().iter().take_while(|_| self.user().is_some());
        match steps
            .map(|step| self.check_own_right(write.before(), &needs_of(step, write.before())))
            .find_map(Result::err)
        {
            Some(refusal @ Error::Refused(Refusal { .. })) => {
                Err(write.refuse(Entry::new(action, "store", ""), refusal).await)
            }
            Some(other) => Err(other),
            None => Ok(write),
        }
    }
}

fn needs_of(step: &Step, before: &Snapshot) -> Needs {
    let directory = &before.directory;
    let change = match step {
        Step::Directory(change) => change,
        Step::PutKey(key) => return needs::create_key(&key.user),
        Step::Provider(ProviderStep::PutIdentity(user, _)) => return needs::edit_user(user),
        Step::Provider(ProviderStep::SetPrincipal { user, present: true, .. }) => return needs::link_principal(user),
        Step::Provider(ProviderStep::SetPrincipal { user, .. }) => return needs::unlink_principal(user),
        Step::RemoveKey(key) => return needs::revoke_key(&key.user),
        Step::PutPassword(user, _) => return needs::set_password(user),
        Step::Provider(ProviderStep::PutToken(_) | ProviderStep::RemoveToken(_)) => {
            return needs::create_provider_token();
        }
    };
    match change {
        Change::PutUser(user) if directory.user(&user.name).is_some_and(|old| old.disabled != user.disabled) => {
            needs::enable_user(&user.name)
        }
        Change::PutUser(user) => needs::create_user(&user.name),
        Change::RemoveUser(name) => needs::delete_user(name),
        Change::PutGroup(group)
            if directory.groups().get(&group.name).and_then(|old| old.acl.as_ref()) != group.acl.as_ref() =>
        {
            needs::create_group(&group.name).and(needs::set_acl(&group.name))
        }
        Change::PutGroup(group) => needs::create_group(&group.name),
        Change::RemoveGroup(name) => needs::delete_group(name),
        Change::PutPolicy(policy) if directory.policies().get(&policy.name).is_some() => {
            needs::update_policy(&policy.name)
        }
        Change::PutPolicy(policy) => needs::create_policy(&policy.name),
        Change::RemovePolicy(name) => needs::delete_policy(name),
        Change::SetMember { group, present: true, .. } => needs::add_members(group),
        Change::SetMember { group, .. } => needs::remove_member(group),
        Change::SetMemberExpiry { group, user, .. } if directory.groups_of(user).contains(group) => {
            needs::change_membership(group)
        }
        Change::SetMemberExpiry { group, .. } => needs::add_members(group),
        Change::SetAttached { holder, present: true, .. } => needs::attach_policy(holder),
        Change::SetAttached { holder, .. } => needs::detach_policy(holder),
        Change::SetRepository { .. } | Change::SetResource { .. } => needs::manage_repositories(),
        Change::SetSystem { .. } => needs::manage_systems(),
        Change::PutRole(_) | Change::RemoveRole(_) => needs::manage_roles(),
        Change::PutGrant(_) | Change::RemoveGrant(_) => needs::manage_grants(),
        Change::SetMode(_) => needs::simplify(),
    }
}
