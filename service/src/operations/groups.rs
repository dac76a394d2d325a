use std::sync::Arc;

use weir_model::{
    Acl, Level, Name, Scope,
    directory::{Change, Group, Holder, User},
    paging::{ListQuery, Page, Sorted},
};

use crate::{Actor, Error, Result, audit::Entry, authorization::View, input, needs};

/// A group as one caller may see it. A part is `None` when they may not.
#[derive(Debug, Clone)]
pub struct GroupSummary {
    pub name: Name,
    pub description: String,
    pub fixed: bool,
    pub created_at: i64,
    pub acl: Option<Option<Acl>>,
    pub members: Option<usize>,
    pub policies: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct AclEdit {
    /// `None` removes the ACL.
    pub level: Option<Level>,
    /// `None` keeps the group's scope: all repositories if it has no ACL, or becomes Admin.
    pub scope: Option<Scope>,
    /// [`AclEdit::describe`] of the ACL that the caller last saw. If it has changed since, the edit is refused.
    pub seen: Option<String>,
}

impl AclEdit {
    pub fn describe(acl: Option<&Acl>) -> String {
        acl.map_or_else(|| "no level".to_owned(), Acl::to_string)
    }

    /// The ACL that `current` becomes.
    pub fn applied_to(&self, current: Option<&Acl>) -> Result<Option<Acl>> {
        let Some(level) = self.level else { return Ok(None) };
        let kept = current.filter(|_| level != Level::Admin).map_or(&Scope::All, Acl::scope);
        let acl = Acl::new(level, self.scope.as_ref().unwrap_or(kept).clone());
        acl.map(Some).map_err(|cause| Error::invalid("scope", cause))
    }
}

impl Actor {
    pub fn list_groups(&self, query: &ListQuery) -> Result<Page<GroupSummary>> {
        let view = self.read(needs::list_groups())?;
        let page = view.directory.groups().page(query, |group, search| search.finds(&group.name));
        Ok(page.map(|group| summarize(&view, group)))
    }

    pub fn group(&self, name: &str) -> Result<GroupSummary> {
        let view = self.read(needs::read_group(name))?;
        Ok(summarize(&view, &*view.group(name)?))
    }

    pub fn list_members(&self, group: &str, query: &ListQuery) -> Result<Page<Arc<User>>> {
        let view = self.read(needs::read_group(group))?;
        view.group(group)?;
        let users = view.directory.users();
        let page = view
            .directory
            .members_of(group)
            .page(query, |name, search| users.get(name).is_some_and(|user| user.is_found_by(search)));
        Ok(page.filter_map(|name| users.get(name).cloned()))
    }

    pub fn list_groups_of(&self, user: &str, query: &ListQuery) -> Result<Page<GroupSummary>> {
        let view = self.read(needs::read_user(user))?;
        view.user(user)?;
        Ok(summaries(&view, view.directory.groups_of(user).page(query, |name, search| search.finds(name))))
    }

    pub async fn create_group(&self, name: &str, description: &str) -> Result<Arc<Group>> {
        self.write(needs::create_group(name), async |mut write| {
            let group = Arc::new(Group {
                name: input::free_name(&write, "group", name, write.directory.groups())?,
                description: input::line("description", description)?,
                acl: None,
                fixed: false,
                created_at: write.now,
            });
            write.apply(Change::PutGroup(group.clone())).await?;
            write.commit(Entry::new("create", "group", &group.name).after(&group)).await?;
            Ok(group)
        })
        .await
    }

    pub async fn edit_group(&self, name: &str, description: &str) -> Result<()> {
        self.write(needs::edit_group(name), async |mut write| {
            let before = write.group(name)?;
            let after = Arc::new(Group { description: input::line("description", description)?, ..(*before).clone() });
            write.apply(Change::PutGroup(after.clone())).await?;
            write.commit(Entry::new("edit", "group", name).before(&before).after(&after)).await
        })
        .await
    }

    pub async fn delete_group(&self, name: &str) -> Result<()> {
        self.write(needs::delete_group(name), async |mut write| {
            let group = write.group(name)?;
            let before = serde_json::json!({
                "group": group,
                "grants": Vec::from_iter(write.directory.grants().to_group(name)),
                "members": Vec::from_iter(write.directory.members_of(name)),
                "policies": Vec::from_iter(write.directory.policies_of(&Holder::Group(group.name.clone()))),
            });
            write.apply(Change::RemoveGroup(group.name.clone())).await?;
            write.commit(Entry::new("delete", "group", name).before(&before)).await
        })
        .await
    }

    pub async fn set_acl(&self, group: &str, edit: &AclEdit) -> Result<()> {
        self.write(needs::set_acl(group), async |mut write| {
            let before = write.group(group)?;
            let acl = edit.applied_to(before.acl.as_ref())?;
            if acl == before.acl {
                return Ok(());
            }
            if before.fixed {
                return Err(Error::Conflict(format!(
                    "the level of the built-in group “{group}” cannot be changed: make another group"
                )));
            }
            let current = AclEdit::describe(before.acl.as_ref());
            if edit.seen.as_ref().is_some_and(|seen| *seen != current) {
                let to = if self.may(&needs::read_acl(group)) { format!(" to {current}") } else { String::new() };
                return Err(Error::Conflict(format!("someone else changed this group{to} while you were editing it")));
            }
            let entry = Entry::new("set-acl", "group", group).before(&before.acl).after(&acl);
            write.apply(Change::PutGroup(Arc::new(Group { acl, ..(*before).clone() }))).await?;
            write.commit(entry).await
        })
        .await
    }
}

pub(super) fn summaries(view: &View, names: Page<&Name>) -> Page<GroupSummary> {
    names.filter_map(|name| view.directory.groups().get(name).map(|group| summarize(view, group)))
}

pub(super) fn summarize(view: &View, group: &Group) -> GroupSummary {
    let (name, directory) = (&group.name, &view.directory);
    let may_read = view.allows(needs::read_group(name));
    GroupSummary {
        name: name.clone(),
        description: group.description.clone(),
        fixed: group.fixed,
        created_at: group.created_at,
        acl: view.allows(needs::read_acl(name)).then(|| group.acl.clone()),
        members: may_read.then(|| directory.members_of(name).len()),
        policies: may_read.then(|| directory.policies_of(&Holder::Group(name.clone())).len()),
    }
}
