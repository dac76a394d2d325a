//! Importing users, with their memberships and credentials.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use weir_model::{
    Name, Timestamp,
    directory::{Change, Holder, ServiceAccount, User},
};

use super::{Importer, about, invalid};
use crate::{
    GroupEntry, KeyDetails, KeyEntry, KeyPair, Profile, Result, UserEntry, input,
    operations::{add_key, new_principal, service_accounts::parse_organization},
    sign_in::end_sessions_and_links,
    store::{Identity, ProviderStep},
};

impl Importer<'_, '_> {
    /// One kind of row after another, so that they are saved in batches.
    pub(super) async fn put_users(&mut self, entries: Vec<UserEntry>) -> Result<()> {
        for (index, entry) in entries.iter().enumerate() {
            (self.run.progress)("users read", index);
            self.put_user(entry).await.map_err(|error| about("user", &entry.name)(error))?;
        }
        for (index, entry) in entries.iter().enumerate() {
            (self.run.progress)("users placed in groups", index);
            self.put_memberships(entry).await.map_err(|error| about("user", &entry.name)(error))?;
            if let Some(at) = entry.leaves_at {
                self.end_memberships(&entry.name, at).await?;
            }
        }
        for entry in &entries {
            self.attach(Holder::User(entry.name.clone()), &entry.policies, self.options.prune).await?;
        }
        for entry in &entries {
            self.put_identity(entry).await.map_err(|error| about("user", &entry.name)(error))?;
        }
        for (index, UserEntry { name, keys, .. }) in entries.into_iter().enumerate() {
            (self.run.progress)("users given their keys", index);
            self.put_keys(&name, keys).await.map_err(|error| about("user", &name)(error))?;
        }
        Ok(())
    }

    async fn put_user(&mut self, entry: &UserEntry) -> Result<()> {
        let before = self.write.directory.user(&entry.name).cloned();
        let or_kept = |given: &Option<String>, kept: fn(&User) -> &String| {
            given.as_ref().or(before.as_deref().map(kept)).cloned().unwrap_or_default()
        };
        let profile = Profile {
            display_name: or_kept(&entry.display_name, |user| &user.display_name),
            email: or_kept(&entry.email, |user| &user.email),
        };
        let organization = entry.organization.as_deref().map(parse_organization).transpose()?;
        if organization.is_some() && entry.service_account != Some(true) {
            return Err(invalid("only a service account belongs to an organization"));
        }
        let kind = entry.service_account.map(|is_account| is_account.then_some(ServiceAccount { organization }));
        let Some(before) = before else {
            let user = new_principal(self.write, &entry.name, &profile, kind.flatten())?;
            return self
                .write
                .apply(Change::PutUser(Arc::new(User { disabled: entry.disabled == Some(true), ..user })))
                .await;
        };
        if kind.is_some_and(|kind| kind != before.service_account) {
            return Err(invalid(
                "the store has another kind of user by that name: a person, or a service account of another organization or of none",
            ));
        }
        let Profile { display_name, email } = profile.checked()?;
        let after =
            User { display_name, email, disabled: entry.disabled.unwrap_or(before.disabled), ..(*before).clone() };
        if after == *before {
            return Ok(());
        }
        if before.disabled && !after.disabled {
            self.warnings.push(format!("{} is disabled here, and the source enables them again.", entry.name));
        }
        let is_being_disabled = after.disabled && !before.disabled;
        self.write.apply(Change::PutUser(Arc::new(after))).await?;
        if is_being_disabled {
            self.actor.refuse_if_obstructed(self.write, &entry.name)?;
            if self.run.applies {
                end_sessions_and_links(self.write, &entry.name).await?;
            }
        }
        Ok(())
    }

    /// Leaving only ever shortens a membership.
    async fn end_memberships(&mut self, user: &Name, at: Timestamp) -> Result<()> {
        for group in self.write.directory.groups_of(user) {
            if self.write.directory.membership_expiry(&group, user).is_none_or(|end| end > at) {
                self.write.apply(Change::SetMemberExpiry { group, user: user.clone(), expires_at: Some(at) }).await?;
            }
        }
        Ok(())
    }

    async fn put_memberships(&mut self, UserEntry { name: user, groups, groups_until, .. }: &UserEntry) -> Result<()> {
        let named: BTreeSet<_> = groups.iter().map(Name::as_str).collect();
        if let Some(stray) = groups_until.keys().find(|name| !named.contains(name.as_str())) {
            return Err(invalid(format!(
                "“groups_until” names “{}”, which is not among their groups",
                weir_model::words::excerpt(stray)
            )));
        }
        let held = self.write.directory.groups_of(user);
        let (mut wanted, mut ended) = (BTreeMap::new(), BTreeSet::new());
        for named in groups {
            let group = self.renamed("group", named);
            match groups_until.get(named.as_str()).copied() {
                Some(end) if end <= self.write.now => {
                    // Or a name in another case would leave the real membership in place unnoticed.
                    let group = self.write.directory.groups().lookalike(&group).cloned().unwrap_or(group);
                    let fate = if held.contains(&group) { "ends now" } else { "is left out" };
                    self.warnings.push(format!("The membership of {user} in {group} has expired, and {fate}."));
                    ended.insert(group);
                }
                end => _ = wanted.insert(group, end),
            }
        }
        let goes = |group: &&Name| (self.options.prune || ended.contains(*group)) && !wanted.contains_key(*group);
        for group in held.iter().filter(goes) {
            self.write.apply(Change::SetMember { group: group.clone(), user: user.clone(), present: false }).await?;
        }
        for (group, expires_at) in wanted {
            input::expiry(expires_at, self.write.now)?;
            if self.write.directory.groups().get(&group).is_none() {
                if !self.options.create_groups {
                    self.note_undefined("group", &group);
                    continue;
                }
                self.put_group(&group, &GroupEntry::named(group.clone())).await?;
            }
            if !held.contains(&group) {
                for change in Change::join(&group, user, expires_at) {
                    self.write.apply(change).await?;
                }
            // A source that knows nothing of expiry must not make a temporary membership last.
            } else if (expires_at.is_some() || self.options.prune)
                && self.write.directory.membership_expiry(&group, user) != expires_at
            {
                self.write.apply(Change::SetMemberExpiry { group, user: user.clone(), expires_at }).await?;
            }
        }
        Ok(())
    }

    async fn put_identity(
        &mut self,
        UserEntry { name, source, external_id, external_principals, .. }: &UserEntry,
    ) -> Result<()> {
        let before = self.write.provider.identity_of(name);
        let source = source.as_ref().map_or(Ok(before.source.clone()), |source| input::line("source", source))?;
        let external_id =
            external_id.as_ref().map_or(Ok(before.external_id.clone()), |id| input::identifier("external_id", id))?;
        let taken = |what: &str, id: &str| invalid(format!("the {what} “{id}” already belongs to another user"));
        if (&source, &external_id) != (&before.source, &before.external_id) {
            if self.write.provider.user_with_external_id(&external_id).is_some_and(|owner| owner != name) {
                return Err(taken("external id", &external_id));
            }
            if external_id != before.external_id {
                self.note_way_in(name, &format!("external id {external_id}"));
            }
            self.write
                .apply(ProviderStep::PutIdentity(name.clone(), Arc::new(Identity { source, external_id, ..before })))
                .await?;
        }
        for id in external_principals {
            match self.write.provider.user_with_principal(&input::identifier("external principal", id)?) {
                Some(owner) if owner == name => continue,
                Some(_) => return Err(taken("external principal", id)),
                None => self.note_way_in(name, &format!("external principal {id}")),
            }
            self.write.apply(ProviderStep::SetPrincipal { id: id.clone(), user: name.clone(), present: true }).await?;
        }
        Ok(())
    }

    /// The source's user of that name may be someone else, or weaker, and no comparison of access would show it.
    fn note_way_in(&mut self, user: &Name, way: &str) {
        self.write.opens_account_of(user);
        let before = &self.write.before().directory;
        if before.statements_of(user).next().is_some() {
            let who = if before.is_administrator(user) { "an administrator" } else { "a user" };
            self.warnings
                .push(format!("{user} is {who} here already: whoever has the source's {way} gets all that they hold."));
        }
    }

    async fn put_keys(&mut self, user: &Name, keys: Vec<KeyEntry>) -> Result<()> {
        let (secrets, details) =
            (self.actor.secrets(), KeyDetails { description: "Imported".to_owned(), expires_at: None });
        for KeyEntry { access_key_id: id, secret_access_key: secret } in keys {
            match self.write.key(&id) {
                // Comparing the secrets would let a dry run test guesses at one.
                Some(key) if key.user == *user => {}
                _ => {
                    let added = add_key(self.write, secrets, user.clone(), &details, KeyPair { id, secret }).await?;
                    self.note_way_in(user, &format!("key {}", added.key.id));
                }
            }
        }
        Ok(())
    }
}
