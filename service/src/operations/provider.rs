//! What only a lakeFS server may do. To it, a disabled user and a key that does not work are absent.

use std::{collections::BTreeSet, sync::Arc};

use sea_orm::{ActiveModelTrait, EntityTrait, IntoActiveModel};
use secrecy::{ExposeSecret, SecretString};
use weir_model::{
    Level, Timestamp, catalog,
    directory::{Change, NameKind, Policy, User},
    paging::{ListQuery, Page, Sorted},
    policy::StatementDraft,
};

use super::{CreatedKey, GroupSummary, KeyDetails, KeyPair, PolicyInput, Profile, keys::add_key, users::add_user};
use crate::{
    AccessKey, Actor, Error, Provider, Result,
    audit::Entry,
    input, needs,
    secrets::hash_token,
    store::{Identity, ProviderStep, Snapshot, Used, tables::claimed_tokens},
};

#[derive(Debug, Clone)]
pub struct ProviderUser {
    pub user: Arc<User>,
    pub source: String,
    pub external_id: String,
    /// lakeFS's own hash of a password, in base64. It signs nobody in to Weir.
    pub password: Option<SecretString>,
}

#[derive(Debug, Clone, Default)]
pub struct NewProviderUser {
    pub profile: Profile,
    pub source: String,
    pub external_id: String,
    pub password: Option<SecretString>,
}

/// A user must match every part that is given. An empty text matches nobody.
#[derive(Debug, Clone, Default)]
pub struct UserFilter {
    pub id: Option<i64>,
    pub email: Option<String>,
    pub external_id: Option<String>,
}

impl Provider {
    /// For the operations that every caller shares.
    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    pub fn require_user(&self, name: &str) -> Result<()> {
        present_user(&*self.actor.read(needs::read_user(name))?, name).map(drop)
    }

    pub fn require_key(&self, id: &str) -> Result<()> {
        self.present_key(&*self.actor.read(needs::signed_in())?, id).map(drop)
    }

    pub fn user(&self, name: &str) -> Result<ProviderUser> {
        let view = self.actor.read(needs::read_user(name))?;
        self.describe(&view, present_user(&view, name)?)
    }

    pub fn list_users(&self, filter: &UserFilter, query: &ListQuery) -> Result<Page<ProviderUser>> {
        let view = self.actor.read(needs::list_users())?;
        let fits = |user: &User| {
            !user.disabled
                && filter.id.is_none_or(|id| id == user.id)
                && filter.email.as_ref().is_none_or(|email| !email.is_empty() && *email == user.email)
        };
        let users = view.directory.users();
        let page = match &filter.external_id {
            Some(id) => {
                let names: imbl::OrdSet<weir_model::Name> =
                    view.provider.user_with_external_id(id).cloned().into_iter().collect();
                names
                    .page(query, |name, _| users.get(name).is_some_and(|user| fits(user)))
                    .filter_map(|name| users.get(name))
            }
            None => users.page(query, |user, _| fits(user)),
        };
        self.describe_all(&view, page)
    }

    /// As [`Self::list_users`], off the async threads when it has to look at everyone.
    pub async fn find_users(&self, filter: UserFilter, query: ListQuery) -> Result<Page<ProviderUser>> {
        if filter.external_id.is_some() || (filter.id.is_none() && filter.email.is_none()) {
            return self.list_users(&filter, &query);
        }
        let provider = self.clone();
        self.actor.heavy(move |_| provider.list_users(&filter, &query)).await
    }

    pub fn list_members(&self, group: &str, query: &ListQuery) -> Result<Page<ProviderUser>> {
        let view = self.actor.read(needs::read_group(group))?;
        view.group(group)?;
        let enabled = |name: &str| view.directory.enabled_user(name);
        let page = view.directory.members_of(group).page(query, |name, _| enabled(name).is_some());
        self.describe_all(&view, page.filter_map(|name| enabled(name)))
    }

    pub async fn create_user(&self, name: &str, new: &NewProviderUser) -> Result<ProviderUser> {
        self.actor
            .write(needs::create_user(name), async |mut write| {
                let user = add_user(&mut write, name, &new.profile).await?;
                let external_id = match new.external_id.as_str() {
                    "" => String::new(),
                    id => input::identifier("external_id", id)?,
                };
                if write.provider.user_with_external_id(&external_id).is_some() {
                    return Err(Error::Conflict(format!("the external id “{external_id}” already belongs to a user")));
                }
                let sealed_password =
                    new.password.as_ref().map(|password| self.seal(&user, password)).transpose()?.unwrap_or_default();
                let identity =
                    Arc::new(Identity { source: input::line("source", &new.source)?, external_id, sealed_password });
                write.apply(ProviderStep::PutIdentity(user.name.clone(), identity.clone())).await?;
                let created = self.describe(&write, &user)?;
                let after = serde_json::json!({ "user": user, "identity": identity });
                write.commit(Entry::new("create", "user", &user.name).after(&after)).await?;
                Ok(created)
            })
            .await
    }

    pub async fn set_display_name(&self, name: &str, display_name: &str) -> Result<()> {
        self.actor
            .write(needs::edit_user(name), async |mut write| {
                let before = present_user(&write, name)?.clone();
                let after =
                    Arc::new(User { display_name: input::line("friendly_name", display_name)?, ..(*before).clone() });
                if after == before {
                    return Ok(());
                }
                write.apply(Change::PutUser(after.clone())).await?;
                write.commit(Entry::new("edit", "user", name).before(&before).after(&after)).await
            })
            .await
    }

    pub async fn set_password(&self, name: &str, password: &SecretString) -> Result<()> {
        self.actor
            .write(needs::set_password(name), async |mut write| {
                let user = present_user(&write, name)?.clone();
                let identity =
                    Identity { sealed_password: self.seal(&user, password)?, ..write.provider.identity_of(name) };
                write.apply(ProviderStep::PutIdentity(user.name.clone(), Arc::new(identity))).await?;
                write.commit(Entry::new("set-lakefs-password", "user", name)).await
            })
            .await
    }

    pub fn list_keys(&self, user: &str, query: &ListQuery) -> Result<Page<Arc<AccessKey>>> {
        let (view, now) = (self.actor.read(needs::list_keys(user))?, self.actor.now());
        present_user(&view, user)?;
        let ids = view.key_ids_of(user);
        Ok(ids.page(query, |id, _| view.usable_key(id, now).is_some()).filter_map(|id| view.key(id).cloned()))
    }

    /// lakeFS checks secrets and S3 signatures itself, and asks for the secret each time that its cache has lapsed.
    pub fn key_with_secret(&self, id: &str) -> Result<CreatedKey> {
        let key = self.present_key(&*self.actor.read(needs::signed_in())?, id)?;
        self.actor.note(Used::Key(&key));
        Ok(CreatedKey { secret: self.actor.secrets().unseal(key.secret.sealed(), id)?, key })
    }

    pub async fn import_key(&self, user: &str, pair: KeyPair) -> Result<CreatedKey> {
        self.actor
            .write(needs::create_key(user), async |mut write| {
                let name = present_user(&write, user)?.name.clone();
                let created =
                    add_key(&mut write, self.actor.secrets(), name, &KeyDetails::default(), pair.clone()).await?;
                write.commit(Entry::new("create-key", "user", user).after(&created.key)).await?;
                Ok(created)
            })
            .await
    }

    /// lakeFS's set-up creates the built-in groups again, and stops at any conflict.
    pub async fn create_group(&self, name: &str, description: &str) -> Result<GroupSummary> {
        let is_built_in =
            catalog::lakefs().groups.iter().any(|group| group.name.as_str() == name) || name.parse::<Level>().is_ok();
        match self.actor.create_group(name, description).await {
            Err(taken @ Error::Taken { exactly: true, .. }) if is_built_in => {
                let group = self.actor.group(name)?;
                if description.is_empty() || description == group.description { Ok(group) } else { Err(taken) }
            }
            created => created.and_then(|group| self.actor.group(&group.name)),
        }
    }

    /// Likewise for the built-in policies, as long as they say the same.
    pub async fn create_policy(&self, name: &str, statements: Vec<StatementDraft>) -> Result<Arc<Policy>> {
        let input = PolicyInput { description: String::new(), statements };
        match self.actor.create_policy(name, &input).await {
            Err(taken @ Error::Taken { exactly: true, .. }) => {
                let policy = self.actor.policy(&self.actor.spelling(NameKind::Policy, name))?.policy;
                let drafts: Vec<_> = policy.statements.iter().map(|statement| statement.to_draft()).collect();
                if policy.built_in && are_alike(&drafts, &input.statements) { Ok(policy) } else { Err(taken) }
            }
            created => created,
        }
    }

    /// Succeeds once for each id, until it expires.
    pub async fn claim_token(&self, id: &str, expires_at: Timestamp) -> Result<()> {
        self.actor
            .write(needs::signed_in(), async |write| {
                let id_hash = hash_token(&input::identifier("token_id", id)?);
                if claimed_tokens::Entity::find_by_id(&id_hash).one(write.transaction()).await?.is_some() {
                    return Err(Error::invalid("token_id", "this token has already been claimed"));
                }
                let entry = Entry::new("claim", "lakeFS token", &id_hash);
                claimed_tokens::Model { id_hash, expires_at }.into_active_model().insert(write.transaction()).await?;
                write.commit(entry).await
            })
            .await
    }

    fn present_key(&self, snapshot: &Snapshot, id: &str) -> Result<Arc<AccessKey>> {
        snapshot.usable_key(id, self.actor.now()).cloned().ok_or_else(|| Error::not_found("key", id))
    }

    fn seal(&self, user: &User, password: &SecretString) -> Result<String> {
        input::line("encryptedPassword", password.expose_secret())?;
        self.actor.secrets().seal(password, &password_owner(user))
    }

    fn describe(&self, snapshot: &Snapshot, user: &Arc<User>) -> Result<ProviderUser> {
        let Identity { source, external_id, sealed_password } = snapshot.provider.identity_of(&user.name);
        let unseal = || self.actor.secrets().unseal(&sealed_password, &password_owner(user));
        let password = (!sealed_password.is_empty()).then(unseal).transpose()?;
        Ok(ProviderUser { user: user.clone(), source, external_id, password })
    }

    fn describe_all(&self, snapshot: &Snapshot, page: Page<&Arc<User>>) -> Result<Page<ProviderUser>> {
        let items = page.items.into_iter().map(|user| self.describe(snapshot, user)).collect::<Result<_>>()?;
        Ok(Page { items, next: page.next, previous: page.previous })
    }
}

fn present_user<'a>(snapshot: &'a Snapshot, name: &str) -> Result<&'a Arc<User>> {
    snapshot.directory.enabled_user(name).ok_or_else(|| Error::not_found("user", name))
}

/// No key's id has a slash, so a sealed password cannot stand in for a key's secret.
pub(crate) fn password_owner(user: &User) -> String {
    format!("user/{}", user.name)
}

/// The same statements, whatever the order of each one's actions.
pub(crate) fn are_alike(a: &[StatementDraft], b: &[StatementDraft]) -> bool {
    let sorted = |draft: &StatementDraft| StatementDraft {
        action: draft.action.iter().cloned().collect::<BTreeSet<_>>().into_iter().collect(),
        ..draft.clone()
    };
    a.iter().map(sorted).eq(b.iter().map(sorted))
}
