//! One revision of the store, in memory: the directory, and the credentials that only the server may see.

use std::sync::Arc;

use imbl::OrdSet;
use secrecy::SecretString;
use serde::Serialize;
use weir_model::{
    Directory, Name, SharedMap, Timestamp,
    directory::{Change, Group, Holder, Policy, User},
};

use super::{NotedUntil, ProviderState, ProviderStep};
use crate::{
    Error, Result,
    secrets::{KeySecret, PasswordHash, Secrets},
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct AccessKey {
    pub id: String,
    pub user: Name,
    pub description: String,
    pub active: bool,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    #[serde(skip)]
    pub(crate) secret: KeySecret,
    #[serde(skip)]
    pub(crate) noted: NotedUntil,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyStatus {
    Active,
    Inactive,
    Expired,
}

impl AccessKey {
    pub(crate) fn has_secret(&self, secrets: &Secrets, given: &SecretString) -> Result<bool> {
        self.secret.is(given, &self.id, secrets)
    }

    pub fn status(&self, now: Timestamp) -> KeyStatus {
        if self.expires_at.is_some_and(|expiry| expiry <= now) {
            KeyStatus::Expired
        } else if self.active {
            KeyStatus::Active
        } else {
            KeyStatus::Inactive
        }
    }
}

/// One step of a write.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Directory(Change),
    PutKey(Arc<AccessKey>),
    RemoveKey(Arc<AccessKey>),
    PutPassword(Name, PasswordHash),
    Provider(ProviderStep),
}

impl From<Change> for Step {
    fn from(change: Change) -> Self {
        Self::Directory(change)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Snapshot {
    pub revision: i64,
    /// Tells this revision from another of the same number.
    pub stamp: i64,
    pub directory: Directory,
    /// While a very large write is being loaded: the users whom it or a later one created are still missing.
    pub lacks_new_users: bool,
    /// Someone who could administer access at this revision. Checking them first spares most writes a search.
    pub administrator: Option<Name>,
    pub provider: ProviderState,
    /// Each removal of what has expired, also in words. It holds here already, and the next write takes it to the database.
    pub lapsed: Vec<(Change, String)>,
    /// The directory as the database has it, while something has lapsed.
    unlapsed: Option<Arc<Directory>>,
    keys: SharedMap<Arc<AccessKey>>,
    keys_by_user: SharedMap<Box<[Arc<AccessKey>]>>,
    passwords: SharedMap<PasswordHash>,
}

impl Snapshot {
    /// Its revision and its stamp.
    pub fn position(&self) -> (i64, i64) {
        (self.revision, self.stamp)
    }

    pub fn apply(&mut self, step: &Step) {
        match step {
            Step::Directory(change) => {
                if let Change::RemoveUser(name) = change {
                    self.passwords.remove(name);
                    self.provider.forget_user(name);
                    for key in self.keys_by_user.remove(name).unwrap_or_default() {
                        self.keys.remove(&key.id);
                    }
                }
                self.directory.apply(change);
            }
            Step::PutKey(key) => {
                self.keys_by_user.insert(&key.user, self.other_keys(key).chain([key.clone()]).collect());
                self.keys.insert(&key.id, key.clone());
            }
            Step::RemoveKey(key) => {
                self.keys_by_user.insert(&key.user, self.other_keys(key).collect());
                self.keys.remove(&key.id);
            }
            Step::PutPassword(user, hash) => self.passwords.insert(user, hash.clone()),
            Step::Provider(step) => self.provider.apply(step),
        }
    }

    fn other_keys<'a>(&'a self, key: &'a AccessKey) -> impl Iterator<Item = Arc<AccessKey>> + 'a {
        self.keys_by_user.get(&key.user).into_iter().flatten().filter(|other| other.id != key.id).cloned()
    }

    /// With what has lapsed here put back: another process, whose clock is behind, may have prolonged it.
    pub fn as_stored(&self) -> Self {
        let directory = self.unlapsed.as_deref().unwrap_or(&self.directory).clone();
        Self { directory, lapsed: Vec::new(), unlapsed: None, ..self.clone() }
    }

    /// For the write that takes them to the database.
    pub fn take_lapsed(&mut self) -> Vec<(Change, String)> {
        self.unlapsed = None;
        std::mem::take(&mut self.lapsed)
    }

    /// This revision without what has ended by `now`.
    pub fn after_expiries(&self, now: Timestamp) -> Self {
        let mut current = self.clone();
        current.unlapsed.get_or_insert_with(|| Arc::new(self.directory.clone()));
        for change in current.directory.lapse(now) {
            let words = match &change {
                Change::SetMember { group, user, .. } => Some(format!("{user}'s membership of {group}")),
                Change::RemoveGrant(id) => {
                    self.directory.grants().get(id).map(|grant| format!("{grant} for {}", grant.holder.words()))
                }
                _ => None,
            };
            current.lapsed.push((change, words.unwrap_or_default()));
        }
        current
    }

    pub fn holds_the_same_as(&self, other: &Self) -> bool {
        let keys = |snapshot: &Self| {
            let listed = snapshot
                .keys_by_user
                .iter()
                .flat_map(|(user, keys)| keys.iter().map(move |key| (user.to_owned(), key.id.clone())));
            listed.collect::<std::collections::BTreeSet<_>>()
        };
        (self.revision, &self.directory, &self.keys, &self.passwords, keys(self))
            == (other.revision, &other.directory, &other.keys, &other.passwords, keys(other))
            && self.provider == other.provider
    }

    pub fn user(&self, name: &str) -> Result<Arc<User>> {
        self.directory.user(name).cloned().ok_or_else(|| Error::not_found("user", name))
    }

    pub fn group(&self, name: &str) -> Result<Arc<Group>> {
        self.directory.groups().get(name).cloned().ok_or_else(|| Error::not_found("group", name))
    }

    pub fn policy(&self, name: &str) -> Result<Arc<Policy>> {
        self.directory.policies().get(name).cloned().ok_or_else(|| Error::not_found("policy", name))
    }

    pub fn require_holder(&self, holder: &Holder) -> Result<()> {
        match holder {
            Holder::User(name) => self.user(name).map(drop),
            Holder::Group(name) => self.group(name).map(drop),
        }
    }

    pub fn key(&self, id: &str) -> Option<&Arc<AccessKey>> {
        self.keys.get(id)
    }

    /// Permission is checked on the user, so another user's key must look absent.
    pub fn key_of(&self, user: &str, id: &str) -> Result<Arc<AccessKey>> {
        self.key(id).filter(|key| key.user.as_str() == user).cloned().ok_or_else(|| Error::not_found("key", id))
    }

    /// In no particular order.
    pub fn all_keys(&self) -> impl Iterator<Item = &Arc<AccessKey>> {
        self.keys.iter().map(|(_, key)| key)
    }

    pub fn key_ids_of(&self, user: &str) -> OrdSet<String> {
        self.keys_by_user.get(user).into_iter().flatten().map(|key| key.id.clone()).collect()
    }

    /// The key, if it is active, has not expired and belongs to an enabled user.
    pub fn usable_key(&self, id: &str, now: Timestamp) -> Option<&Arc<AccessKey>> {
        self.key(id)
            .filter(|key| key.status(now) == KeyStatus::Active && self.directory.enabled_user(&key.user).is_some())
    }

    pub fn password_of(&self, user: &str) -> Option<&PasswordHash> {
        self.passwords.get(user)
    }

    /// A key that expires would only put a lock-out off.
    fn can_sign_in(&self, user: &str, now: Timestamp) -> bool {
        let lasts = |id: &String| self.usable_key(id, now).is_some_and(|key| key.expires_at.is_none());
        self.password_of(user).is_some() || self.key_ids_of(user).iter().any(lasts)
    }

    /// A person who is an administrator for good, and has a way to sign in.
    pub fn find_administrator(&self, now: Timestamp) -> Option<&Name> {
        self.find_administrator_but(None, now)
    }

    pub fn find_administrator_but(&self, left_out: Option<&Name>, now: Timestamp) -> Option<&Name> {
        let counts = |name: &&Name| {
            Some(*name) != left_out
                && self.user(name).is_ok_and(|user| user.service_account.is_none())
                && self.can_sign_in(name, now)
                && self.directory.stays_administrator(name)
        };
        let known = self.administrator.as_ref().filter(counts);
        known.or_else(|| self.directory.administrators().find(counts))
    }
}
