//! The repository names that Weir knows. They feed the pickers and grant nothing.

use std::collections::BTreeSet;

use imbl::OrdSet;
use weir_model::{
    Effect, RepositoryName, Scope,
    analysis::{Ability, Target, abilities_on_each},
    arn,
    directory::Change,
    paging::{ListQuery, Page, Union},
    reach::literal_starts,
};

use super::{GroupSummary, groups};
use crate::{Actor, Error, Heavy, Result, audit::Entry, authorization::View, needs};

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

impl Heavy {
    /// Only the repositories whose names the caller may learn.
    pub fn list_repositories(&self, query: &ListQuery) -> Result<Page<RepositorySummary>> {
        let view = self.read(needs::signed_in())?;
        let Page { items, next, previous } = visible_page(&view, query);
        Ok(Page { items: summarize(self, &view, items), next, previous })
    }

    pub fn repository(&self, name: &str) -> Result<RepositorySummary> {
        let view = self.read(needs::signed_in())?;
        let found = view.directory.repositories().get(name).filter(|name| is_visible(&view, name)).cloned();
        summarize(self, &view, Vec::from_iter(found)).pop().ok_or_else(|| Error::not_found("repository", name))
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
}

impl Actor {
    pub fn list_repositories(&self, query: &ListQuery) -> Result<Page<RepositorySummary>> {
        self.on_this_thread().list_repositories(query)
    }

    pub fn repository(&self, name: &str) -> Result<RepositorySummary> {
        self.on_this_thread().repository(name)
    }

    /// Whether `name` is among the known repositories, and the caller may learn it.
    pub fn knows_repository(&self, name: &str) -> bool {
        let view = self.read(needs::signed_in());
        view.is_ok_and(|view| view.directory.known_repositories().contains(name) && is_visible(&view, name))
    }

    pub fn list_unscoped_groups(&self, query: &ListQuery) -> Result<Page<GroupSummary>> {
        self.on_this_thread().list_unscoped_groups(query)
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

pub(super) fn visible_page(view: &View, query: &ListQuery) -> Page<RepositoryName> {
    let all = view.directory.repositories();
    let (candidates, is_visible) = possibly_visible(view, &all);
    candidates.page(query, |name, search| search.finds(name) && is_visible(name)).map(Clone::clone)
}

/// Those of `all` that the caller's own allows come near, and the test for whether one of them [is visible](is_visible).
pub(super) fn possibly_visible<'a>(
    view: &'a View,
    all: &'a OrdSet<RepositoryName>,
) -> (Union<'a, RepositoryName>, impl Fn(&str) -> bool) {
    let narrowed_for = view.caller().filter(|_| !view.allows(needs::manage_repositories()));
    let (opening, mut starts) = (arn::repository(""), BTreeSet::new());
    match narrowed_for {
        None => _ = starts.insert(String::new()),
        Some(user) => {
            let allows = view.directory.statements_of(user).filter(|one| one.effect() == Effect::Allow);
            let revealing =
                allows.filter(|one| one.names_action("fs:ListRepositories") || one.names_action("fs:ReadRepository"));
            for start in revealing.flat_map(|statement| literal_starts(user, statement)) {
                let name = if opening.starts_with(&start) { Some("") } else { start.strip_prefix(&opening) };
                starts.extend(name.filter(|name| !name.contains('/')).map(str::to_owned));
            }
        }
    }
    let candidates = starts.iter().fold(Union::default(), |union, start| union.and(all, start));
    (candidates, move |name: &str| narrowed_for.is_none() || is_visible(view, name))
}

fn summarize(heavy: &Heavy, view: &View, names: Vec<RepositoryName>) -> Vec<RepositorySummary> {
    let (directory, targets) = (&view.directory, Vec::from_iter(names.iter().map(Target::repository)));
    let own = view.caller().map(|user| abilities_on_each(directory, user, &targets, &mut heavy.whole_budget()));
    let mut own = own.into_iter().flatten();
    let summary = |name: RepositoryName| {
        let scoped = directory.groups_scoped_to(&name).iter().filter(|group| view.allows(needs::read_acl(group)));
        let groups = scoped.filter_map(|group| directory.groups().get(group));
        RepositorySummary {
            own_access: own.next().unwrap_or_default(),
            known: directory.known_repositories().contains(&name),
            groups: groups.map(|group| groups::summarize(view, group)).collect(),
            name,
        }
    };
    names.into_iter().map(summary).collect()
}
