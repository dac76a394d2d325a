use std::{collections::HashMap, sync::Arc};

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use secrecy::{ExposeSecret, SecretString};
use weir_model::{
    Name, Timestamp,
    paging::{ListQuery, Page, Sorted},
};

use crate::{
    AccessKey, Actor, Error, Result,
    audit::Entry,
    authorization::Write,
    input, needs,
    secrets::{KeySecret, Secrets, random_key_secret, random_token},
    store::{
        Step,
        tables::{access_keys, sessions},
    },
};

const MAX_KEYS_PER_USER: usize = 1000;

#[derive(Debug, Clone, Default)]
pub struct KeyDetails {
    pub description: String,
    pub expires_at: Option<Timestamp>,
}

impl KeyDetails {
    /// An expiry that stays as it is may lie in the past.
    fn checked(&self, now: Timestamp, current_expiry: Option<Timestamp>) -> Result<Self> {
        input::expiry(self.expires_at.filter(|_| self.expires_at != current_expiry), now)?;
        Ok(Self { description: input::line("description", &self.description)?, expires_at: self.expires_at })
    }
}

/// What is to differ from an existing key. A part that is `None` is taken from that key.
#[derive(Debug, Clone, Default)]
pub struct KeyChanges {
    pub description: Option<String>,
    /// `Some(None)` is never.
    pub expires_at: Option<Option<Timestamp>>,
}

impl KeyChanges {
    fn applied_to(&self, key: &AccessKey) -> KeyDetails {
        KeyDetails {
            description: self.description.as_ref().unwrap_or(&key.description).clone(),
            expires_at: self.expires_at.unwrap_or(key.expires_at),
        }
    }

    /// A successor lives as long as `old` was given to.
    fn for_successor_of(&self, old: &AccessKey, now: Timestamp) -> KeyDetails {
        let as_long = old.lifetime().map(|lifetime| now.saturating_add(lifetime));
        KeyDetails { expires_at: self.expires_at.unwrap_or(as_long), ..self.applied_to(old) }
    }
}

impl From<&KeyDetails> for KeyChanges {
    fn from(details: &KeyDetails) -> Self {
        Self { description: Some(details.description.clone()), expires_at: Some(details.expires_at) }
    }
}

impl AccessKey {
    /// In seconds, from its making to its expiry.
    pub fn lifetime(&self) -> Option<i64> {
        self.expires_at.map(|end| end.saturating_sub(self.created_at))
    }
}

/// An id and a secret that the caller brings.
#[derive(Debug, Clone)]
pub struct KeyPair {
    pub id: String,
    pub secret: SecretString,
}

impl KeyPair {
    /// The same `request` gives the same id, so a form that is sent twice makes one key.
    fn generate(secrets: &Secrets, user: &str, request: Option<&str>) -> Result<Self> {
        let seed = request.map_or_else(random_token, |request| Ok(request.to_owned()))?;
        Ok(Self { id: secrets.key_id(user, &seed), secret: random_key_secret()? })
    }

    fn check(&self) -> Result<()> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if !(3..=128).contains(&self.id.len()) || !self.id.bytes().all(is_plain) {
            return Err(Error::invalid(
                "access_key_id",
                "an access key id needs 3 to 128 letters, digits, hyphens or underscores",
            ));
        }
        if !(1..=1024).contains(&self.secret.expose_secret().len()) {
            return Err(Error::invalid("secret_access_key", "a secret access key needs 1 to 1024 characters"));
        }
        Ok(())
    }
}

/// The only time that a key's secret is handed to its owner.
#[derive(Debug, Clone)]
pub struct CreatedKey {
    pub key: Arc<AccessKey>,
    pub secret: SecretString,
}

#[derive(Debug, Clone)]
pub struct KeyWithUse {
    pub key: Arc<AccessKey>,
    pub last_used_at: Option<Timestamp>,
}

impl Actor {
    pub async fn list_keys(&self, user: &str, query: &ListQuery) -> Result<Page<KeyWithUse>> {
        let view = self.read(needs::list_keys(user))?;
        view.user(user)?;
        let rows =
            access_keys::Entity::find().filter(access_keys::Column::UserName.eq(user)).all(view.database()).await?;
        let last_use: HashMap<_, _> = rows.into_iter().filter_map(|row| Some((row.id, row.last_used_at?))).collect();
        let ids = view.key_ids_of(user);
        let page = ids.page(query, |id, search| {
            search.finds(id) || view.key(id).is_some_and(|key| search.finds(&key.description))
        });
        Ok(page
            .filter_map(|id| Some(KeyWithUse { key: view.key(id)?.clone(), last_used_at: last_use.get(id).copied() })))
    }

    pub fn key(&self, user: &str, id: &str) -> Result<Arc<AccessKey>> {
        self.read(needs::read_key(user))?.key_of(user, id)
    }

    /// `request` identifies this request, so that repeating it cannot make a second key.
    pub async fn create_key(&self, user: &str, details: &KeyDetails, request: Option<&str>) -> Result<CreatedKey> {
        self.write(needs::create_key(user), async |mut write| {
            let created = self.add_generated_key(&mut write, user, details, request).await?;
            write.commit(Entry::new("create-key", "user", user).after(&created.key)).await?;
            Ok(created)
        })
        .await
    }

    /// As [`Self::renew_key`], with nothing taken from the old key.
    pub async fn rotate_key(
        &self,
        user: &str,
        id: &str,
        successor: &KeyDetails,
        overlap: u32,
        request: Option<&str>,
    ) -> Result<CreatedKey> {
        self.renew_key(user, id, &successor.into(), overlap, request).await
    }

    /// Makes a successor, and lets the old key work for `overlap` more seconds, at most until its own expiry.
    pub async fn renew_key(
        &self,
        user: &str,
        id: &str,
        changes: &KeyChanges,
        overlap: u32,
        request: Option<&str>,
    ) -> Result<CreatedKey> {
        self.write(needs::change_key(user), async |mut write| {
            let old = write.key_of(user, id)?;
            let successor = changes.for_successor_of(&old, write.now);
            let created = self.add_generated_key(&mut write, user, &successor, request).await?;
            let end = write.now + i64::from(overlap);
            let retiring = Arc::new(AccessKey {
                expires_at: Some(old.expires_at.map_or(end, |own| own.min(end))),
                ..(*old).clone()
            });
            write.apply(Step::PutKey(retiring.clone())).await?;
            write
                .commit(Entry::new("rotate-key", "user", user).before(&[old]).after(&[&retiring, &created.key]))
                .await?;
            Ok(created)
        })
        .await
    }

    pub async fn edit_key(&self, user: &str, id: &str, details: &KeyDetails) -> Result<()> {
        self.change_key(user, id, &details.into()).await
    }

    pub async fn change_key(&self, user: &str, id: &str, changes: &KeyChanges) -> Result<()> {
        self.write(needs::change_key(user), async |mut write| {
            let before = write.key_of(user, id)?;
            let KeyDetails { description, expires_at } =
                changes.applied_to(&before).checked(write.now, before.expires_at)?;
            if write.usable_key(id, write.now).is_none() {
                end_sessions_of_key(&write, id).await?;
            }
            let after = Arc::new(AccessKey { description, expires_at, ..(*before).clone() });
            write.apply(Step::PutKey(after.clone())).await?;
            write.commit(Entry::new("edit-key", "user", user).before(&before).after(&after)).await
        })
        .await
    }

    /// Deactivating also ends the sessions that were opened with the key.
    pub async fn set_key_active(&self, user: &str, id: &str, active: bool) -> Result<()> {
        let needs = if active { needs::activate_key(user) } else { needs::deactivate_key(user) };
        self.write(needs, async |mut write| {
            let before = write.key_of(user, id)?;
            if before.active == active {
                return Ok(());
            }
            let after = Arc::new(AccessKey { active, ..(*before).clone() });
            write.apply(Step::PutKey(after.clone())).await?;
            end_sessions_of_key(&write, id).await?;
            let action = if active { "activate-key" } else { "deactivate-key" };
            write.commit(Entry::new(action, "user", user).before(&before).after(&after)).await
        })
        .await
    }

    pub async fn revoke_key(&self, user: &str, id: &str) -> Result<()> {
        self.write(needs::revoke_key(user), async |mut write| {
            let key = write.key_of(user, id)?;
            write.apply(Step::RemoveKey(key.clone())).await?;
            write.commit(Entry::new("revoke-key", "user", user).before(&key)).await
        })
        .await
    }

    async fn add_generated_key(
        &self,
        write: &mut Write<'_>,
        user: &str,
        details: &KeyDetails,
        request: Option<&str>,
    ) -> Result<CreatedKey> {
        let (user, pair) = (write.user(user)?.name.clone(), KeyPair::generate(self.secrets(), user, request)?);
        if write.key(&pair.id).is_some() {
            let id = pair.id;
            return Err(Error::Conflict(format!(
                "this form has already made the key {id}, whose secret was shown once"
            )));
        }
        add_key(write, self.secrets(), user, details, pair).await
    }
}

pub(crate) async fn add_key(
    write: &mut Write<'_>,
    secrets: &Secrets,
    user: Name,
    details: &KeyDetails,
    pair: KeyPair,
) -> Result<CreatedKey> {
    pair.check()?;
    let (KeyPair { id, secret }, KeyDetails { description, expires_at }) = (pair, details.checked(write.now, None)?);
    if write.key(&id).is_some() {
        return Err(Error::Taken { kind: "key", existing: id, exactly: true });
    }
    if write.key_ids_of(&user).len() >= MAX_KEYS_PER_USER {
        return Err(Error::Conflict(format!("a user can have at most {MAX_KEYS_PER_USER} keys: revoke one first")));
    }
    let sealed = KeySecret::from_sealed(secrets.seal(&secret, &id)?);
    let key = Arc::new(AccessKey {
        id,
        user,
        description,
        active: true,
        created_at: write.now,
        expires_at,
        secret: sealed,
        noted: Default::default(),
    });
    write.apply(Step::PutKey(key.clone())).await?;
    Ok(CreatedKey { key, secret })
}

/// So that bringing a key back does not bring back whoever was signed in with it.
async fn end_sessions_of_key(write: &Write<'_>, id: &str) -> Result<()> {
    sessions::Entity::delete_many().filter(sessions::Column::KeyId.eq(id)).exec(write.transaction()).await?;
    Ok(())
}
