use std::sync::Arc;

use weir_model::{
    Name,
    acl::POLICY_PREFIX,
    directory::{Change, Holder, Policy, User},
    paging::{ListQuery, Page, Sorted},
    policy::{self, StatementDraft},
};

use super::{GroupSummary, groups};
use crate::{
    Actor, Error, Result,
    audit::Entry,
    authorization::{View, Write},
    input, needs,
};

#[derive(Debug, Clone)]
pub struct PolicyInput {
    pub description: String,
    pub statements: Vec<StatementDraft>,
}

impl PolicyInput {
    /// From a policy document in JSON.
    pub fn from_text(description: &str, document: &str) -> Result<Self> {
        let statements = policy::read(document).map_err(|cause| Error::invalid("document", cause))?;
        Ok(Self { description: description.to_owned(), statements })
    }

    pub(crate) fn checked(&self) -> Result<(String, Arc<[weir_model::Statement]>)> {
        let statements = policy::compile(&self.statements).map_err(|cause| Error::invalid("document", cause))?;
        // What cannot be opened in the editor could never be changed again.
        if policy::to_text(&statements).len() > policy::MAX_DOCUMENT_BYTES {
            return Err(Error::invalid("document", policy::PolicyError::TooLarge));
        }
        Ok((input::line("description", &self.description)?, statements.into()))
    }
}

#[derive(Debug, Clone)]
pub struct PolicySummary {
    pub policy: Arc<Policy>,
    /// How many groups, and how many users directly, it is attached to.
    pub groups: usize,
    pub users: usize,
}

impl Actor {
    pub fn list_policies(&self, query: &ListQuery) -> Result<Page<PolicySummary>> {
        let view = self.read(needs::list_policies())?;
        let page = view.directory.policies().page(query, |policy, search| search.finds(&policy.name));
        Ok(page.map(|policy| summarize(&view, policy.clone())))
    }

    pub fn policy(&self, name: &str) -> Result<PolicySummary> {
        let view = self.read(needs::read_policy(name))?;
        Ok(summarize(&view, view.policy(name)?))
    }

    /// The groups that hold a policy, as far as the caller may read them.
    pub fn list_groups_holding(&self, policy: &str, query: &ListQuery) -> Result<Page<GroupSummary>> {
        let view = self.read(needs::read_policy(policy))?;
        view.policy(policy)?;
        let holders = view.directory.groups_holding(policy);
        Ok(groups::summaries(
            &view,
            holders.page(query, |name, search| search.finds(name) && view.allows(needs::read_group(name))),
        ))
    }

    /// The users who hold a policy directly, as far as the caller may read them.
    pub fn list_users_holding(&self, policy: &str, query: &ListQuery) -> Result<Page<Arc<User>>> {
        let view = self.read(needs::read_policy(policy))?;
        view.policy(policy)?;
        let holders = view.directory.users_holding(policy);
        let page = holders.page(query, |name, search| search.finds(name) && view.allows(needs::read_user(name)));
        Ok(page.filter_map(|name| view.user(name).ok()))
    }

    pub fn list_attached(&self, holder: &Holder, query: &ListQuery) -> Result<Page<Arc<Policy>>> {
        let view = self.read(needs::read_holder(holder))?;
        if !self.has_policies() {
            return Err(Error::simplified());
        }
        view.require_holder(holder)?;
        let page = view.directory.policies_of(holder).page(query, |name, search| search.finds(name));
        Ok(page.filter_map(|name| view.policy(name).ok()))
    }

    pub async fn create_policy(&self, name: &str, input: &PolicyInput) -> Result<Arc<Policy>> {
        self.write(needs::create_policy(name), async |mut write| {
            let policy = new_policy(&write, name, input)?;
            write.apply(Change::PutPolicy(policy.clone())).await?;
            write.commit(Entry::new("create", "policy", &policy.name).after(&policy)).await?;
            Ok(policy)
        })
        .await
    }

    /// With `seen`, the [`Policy::revision`] that the edit started from, it refuses to overwrite someone else's edit.
    pub async fn update_policy(&self, name: &str, input: &PolicyInput, seen: Option<i64>) -> Result<Arc<Policy>> {
        self.write(needs::update_policy(name), async |mut write| {
            let before = changeable(write.policy(name)?)?;
            let (description, statements) = input.checked()?;
            if description == before.description && statements == before.statements {
                return Ok(before);
            }
            if seen.is_some_and(|seen| seen != before.revision) {
                // The error carries the other edit, which only a reader of the policy may see.
                self.check(&needs::read_policy(name))?;
                return Err(Error::StalePolicy(before));
            }
            let (revision, updated_at) = (write.next_revision(), write.now);
            let after = Arc::new(Policy { description, statements, revision, updated_at, ..(*before).clone() });
            write.apply(Change::PutPolicy(after.clone())).await?;
            write.commit(Entry::new("edit", "policy", name).before(&before).after(&after)).await?;
            Ok(after)
        })
        .await
    }

    pub async fn delete_policy(&self, name: &str) -> Result<()> {
        self.write(needs::delete_policy(name), async |mut write| {
            let policy = changeable(write.policy(name)?)?;
            let before = serde_json::json!({
                "policy": policy,
                "groups": Vec::from_iter(write.directory.groups_holding(name)),
                "users": Vec::from_iter(write.directory.users_holding(name)),
            });
            write.apply(Change::RemovePolicy(policy.name.clone())).await?;
            write.commit(Entry::new("delete", "policy", name).before(&before)).await
        })
        .await
    }

    /// Attaches all of `policies` or none. Returns those that were not attached yet.
    pub async fn attach_policies(&self, holder: &Holder, policies: &[String]) -> Result<Vec<Name>> {
        self.write(needs::attach_policy(holder), async |mut write| {
            write.require_holder(holder)?;
            let mut attached = input::existing_names("policy", policies, write.directory.policies())?;
            attached.retain(|policy| !write.directory.policies_of(holder).contains(policy));
            for policy in &attached {
                write
                    .apply(Change::SetAttached { holder: holder.clone(), policy: policy.clone(), present: true })
                    .await?;
            }
            if !attached.is_empty() {
                write.commit(Entry::new("attach-policies", holder.kind(), holder.name()).after(&attached)).await?;
            }
            Ok(attached)
        })
        .await
    }

    pub async fn detach_policy(&self, holder: &Holder, policy: &str) -> Result<()> {
        self.write(needs::detach_policy(holder), async |mut write| {
            write.require_holder(holder)?;
            let policy = write.policy(policy)?.name.clone();
            if !write.directory.policies_of(holder).contains(&policy) {
                return Ok(());
            }
            let entry = Entry::new("detach-policy", holder.kind(), holder.name()).before(&[&policy]);
            write.apply(Change::SetAttached { holder: holder.clone(), policy, present: false }).await?;
            write.commit(entry).await
        })
        .await
    }
}

pub(crate) fn new_policy(write: &Write, name: &str, input: &PolicyInput) -> Result<Arc<Policy>> {
    if name.starts_with(POLICY_PREFIX) {
        return Err(Error::invalid(
            "name",
            format!("names that start with “{POLICY_PREFIX}” are kept for groups' ACLs"),
        ));
    }
    let name = input::free_name(write, "policy", name, write.directory.policies())?;
    let (description, statements) = input.checked()?;
    let (revision, created_at, updated_at) = (write.next_revision(), write.now, write.now);
    Ok(Arc::new(Policy { name, description, statements, built_in: false, revision, created_at, updated_at }))
}

fn changeable(policy: Arc<Policy>) -> Result<Arc<Policy>> {
    match policy.built_in {
        true => Err(Error::Conflict(format!(
            "the built-in policy “{}” cannot be changed or deleted: make a copy",
            policy.name
        ))),
        false => Ok(policy),
    }
}

fn summarize(view: &View, policy: Arc<Policy>) -> PolicySummary {
    let (groups, users) = (view.directory.groups_holding(&policy.name), view.directory.users_holding(&policy.name));
    PolicySummary { groups: groups.len(), users: users.len(), policy }
}
