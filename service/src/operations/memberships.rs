//! Who is in which group, and until when.

use weir_model::{Name, Timestamp, directory::Change};

use crate::{Actor, Error, Result, audit::Entry, authorization::Write, input, needs};

impl Actor {
    /// Adds all of `users` or none. Returns those who were not members yet.
    pub async fn add_members(&self, group: &str, users: &[String]) -> Result<Vec<Name>> {
        self.add_members_until(group, users, None).await
    }

    /// Those who are members already keep the expiry that they have.
    pub async fn add_members_until(
        &self,
        group: &str,
        users: &[String],
        expires_at: Option<Timestamp>,
    ) -> Result<Vec<Name>> {
        self.write(needs::add_members(group), async |mut write| {
            input::expiry(expires_at, write.now)?;
            let group = write.group(group)?.name.clone();
            let mut added = input::existing_names("user", users, write.directory.users())?;
            added.retain(|user| !write.directory.members_of(&group).contains(user));
            for user in &added {
                add_member(&mut write, &group, user, expires_at).await?;
            }
            if !added.is_empty() {
                write.commit(Entry::new("add-members", "group", &group).after(&joining(&added, expires_at))).await?;
            }
            Ok(added)
        })
        .await
    }

    /// Adds `user` to all of `groups` or none. Returns those that they were not in yet.
    pub async fn join_groups(&self, user: &str, groups: &[String]) -> Result<Vec<Name>> {
        self.join_groups_until(user, groups, None).await
    }

    pub async fn join_groups_until(
        &self,
        user: &str,
        groups: &[String],
        expires_at: Option<Timestamp>,
    ) -> Result<Vec<Name>> {
        self.write(needs::join_groups(groups), async |mut write| {
            input::expiry(expires_at, write.now)?;
            let mut joined = input::existing_names("group", groups, write.directory.groups())?;
            let user = write.user(user)?.name.clone();
            joined.retain(|group| !write.directory.groups_of(&user).contains(group));
            for group in &joined {
                add_member(&mut write, group, &user, expires_at).await?;
            }
            if !joined.is_empty() {
                write.commit(Entry::new("join-groups", "user", &user).after(&joining(&joined, expires_at))).await?;
            }
            Ok(joined)
        })
        .await
    }

    /// `None` too for a caller who may read neither end of the membership.
    pub fn membership_expiry(&self, group: &Name, user: &Name) -> Option<Timestamp> {
        let view = self.read(needs::signed_in()).ok()?;
        let may_know = self.is(user) || view.allows(needs::read_group(group)) || view.allows(needs::read_user(user));
        view.directory.membership_expiry(group, user).filter(|_| may_know)
    }

    pub async fn set_membership_expiry(&self, group: &str, user: &str, expires_at: Option<Timestamp>) -> Result<()> {
        self.write(needs::change_membership(group), async |mut write| {
            let group = write.group(group)?.name.clone();
            let user = write
                .directory
                .members_of(&group)
                .get(user)
                .cloned()
                .ok_or_else(|| Error::not_found("member", user))?;
            input::expiry(expires_at, write.now)?;
            let state = |expires_at| serde_json::json!({ "user": user, "expires_at": expires_at });
            let entry = Entry::new("set-expiry", "group", &group)
                .before(&state(write.directory.membership_expiry(&group, &user)));
            let entry = entry.after(&state(expires_at));
            write.apply(Change::SetMemberExpiry { group, user, expires_at }).await?;
            write.commit(entry).await
        })
        .await
    }

    pub async fn remove_member(&self, group: &str, user: &str) -> Result<()> {
        self.write(needs::remove_member(group), async |mut write| {
            let (group, user) = (write.group(group)?.name.clone(), write.user(user)?.name.clone());
            if !write.directory.members_of(&group).contains(&user) {
                return Ok(());
            }
            let entry = Entry::new("remove-member", "group", &group).before(&[&user]);
            write.apply(Change::SetMember { group, user, present: false }).await?;
            write.commit(entry).await
        })
        .await
    }
}

async fn add_member(write: &mut Write<'_>, group: &Name, user: &Name, expires_at: Option<Timestamp>) -> Result<()> {
    for change in Change::join(group, user, expires_at) {
        write.apply(change).await?;
    }
    Ok(())
}

fn joining(names: &[Name], expires_at: Option<Timestamp>) -> serde_json::Value {
    serde_json::json!({ "names": names, "expires_at": expires_at })
}
