//! The repository names that Weir knows. They feed the pickers and grant nothing.

use weir_model::{
    RepositoryName, Scope,
    analysis::{Ability, Target},
    directory::Change,
    paging::{ListQuery, Page, Sorted},
};

use super::{GroupSummary, groups};
use crate::{Actor, Error, Result, audit::Entry, authorization::View, needs};

#[derive(Debug, Clone)]
pub struct RepositorySummary {
    pub name: RepositoryName,
    /// False when only a scope names it.
    pub known: bool,
    /// What the caller can do there.
    pub own_access: Vec<Ability>,
    /// The groups scoped to it by name, as far as the caller may read their ACLs.
    pub groups: Vec<GroupSummary>,
}

impl Actor {
    /// Only the repositories whose names the caller may learn.
    pub fn list_repositories(&self, query: &ListQuery) -> Result<Page<RepositorySummary>> {
        let view = self.read(needs::signed_in())?;
        let names = view.directory.repositories();
        Ok(names
            .page(query, |name, search| search.finds(name) && is_visible(&view, name))
            .map(|name| summarize(&view, name)))
    }

    pub fn repository(&self, name: &str) -> Result<RepositorySummary> {
        let view = self.read(needs::signed_in())?;
        let found = view.directory.repositories().get(name).filter(|name| is_visible(&view, name)).cloned();
        Ok(summarize(&view, &found.ok_or_else(|| Error::not_found("repository", name))?))
    }

    /// The groups whose level holds on every repository, as far as the caller may read their ACLs.
    pub fn list_unscoped_groups(&self, query: &ListQuery) -> Result<Page<GroupSummary>> {
        let view = self.read(needs::signed_in())?;
        let page = view.directory.groups().page(query, |group, search| {
            group.acl.as_ref().is_some_and(|acl| *acl.scope() == Scope::All)
                && search.finds(&group.name)
                && view.allows(needs::read_acl(&group.name))
        });
        Ok(page.map(|group| groups::summarize(&view, group)))
    }

    /// Adds all of `names` or none. Returns those that were not known yet.
    pub async fn add_repositories(&self, names: &[String]) -> Result<Vec<RepositoryName>> {
        self.write(needs::manage_repositories(), async |mut write| {
            if names.is_empty() {
                return Err(Error::invalid("names", "name at least one repository"));
            }
            let mut added = Vec::new();
            for name in names {
                let name = RepositoryName::new(name).map_err(|cause| Error::invalid("names", cause))?;
                if !write.directory.known_repositories().contains(&name) {
                    write.apply(Change::SetRepository { name: name.clone(), present: true }).await?;
                    added.push(name);
                }
            }
            if let Some(first) = added.first() {
                write.commit(Entry::new("add", "repository", first).after(&added)).await?;
            }
            Ok(added)
        })
        .await
    }

    /// Scopes and policies that name the repository stay as they are.
    pub async fn forget_repository(&self, name: &str) -> Result<()> {
        self.write(needs::manage_repositories(), async |mut write| {
            let known = write.directory.known_repositories().get(name).cloned();
            let known = known.ok_or_else(|| Error::not_found("repository", name))?;
            write.apply(Change::SetRepository { name: known, present: false }).await?;
            write.commit(Entry::new("forget", "repository", name)).await
        })
        .await
    }
}

pub(super) fn is_visible(view: &View, name: &str) -> bool {
    view.allows(needs::manage_repositories())
        || view.allows(needs::list_repository(name))
        || view.allows(needs::read_repository(name))
}

fn summarize(view: &View, name: &RepositoryName) -> RepositorySummary {
    let scoped = view.directory.groups_scoped_to(name).iter().filter(|group| view.allows(needs::read_acl(group)));
    RepositorySummary {
        name: name.clone(),
        own_access: view
            .caller()
            .map(|user| Target::repository(name).abilities_of(&view.directory, user))
            .unwrap_or_default(),
        known: view.directory.known_repositories().contains(name),
        groups: scoped
            .filter_map(|group| view.directory.groups().get(group))
            .map(|group| groups::summarize(view, group))
            .collect(),
    }
}
