//! Counting the gateway's requests in memory, so that none of them has to write.

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    hash::{BuildHasher, RandomState},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use serde::{Deserialize, Serialize};
use weir_model::{RepositoryName, Request, Timestamp, arn::Arn, catalog::Access, directory::User};

use crate::{AccessKey, limits::MAX_TEXT_BYTES, store::Store};

/// Users are spread over this many locks.
const SHARDS: usize = 16;
/// These limits are on what is unsaved. One user fills only a small part of a shard.
const USES_IN_A_SHARD: usize = 8192;
const REFUSALS_IN_A_SHARD: usize = 256;
const REFUSALS_OF_A_USER: usize = 20;
/// Past this, a user's requests to yet other repositories are counted under none.
const USES_OF_A_USER: usize = 500;

/// A refused request, with all that is needed to ask Why? about it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct RefusedRequest {
    /// lakeFS's name for it, such as `uploadObject`.
    pub operation: String,
    /// What was lacking.
    pub action: String,
    pub resource: String,
    pub context: BTreeMap<String, String>,
}

#[derive(Default)]
pub(crate) struct GatewayActivity {
    shards: [Mutex<Shard>; SHARDS],
    /// A hash stands for what is counted, so that counting it again copies no text. Callers cannot know its key.
    hasher: RandomState,
    /// Taken from the shards, and not yet in the database.
    pub(super) waiting: tokio::sync::Mutex<Vec<OfUser>>,
}

#[derive(Default)]
struct Shard {
    /// By id, which a namesake does not share.
    users: HashMap<i64, OfUser>,
    uses: usize,
    refusals: usize,
}

pub(super) struct OfUser {
    pub user: Arc<User>,
    pub uses: HashMap<u64, Counted<Access>>,
    /// The oldest first.
    pub refusals: VecDeque<(u64, Counted<RefusedRequest>)>,
}

pub(super) struct Counted<What> {
    pub key: Option<Arc<AccessKey>>,
    pub repository: Option<RepositoryName>,
    pub what: What,
    pub count: i64,
    pub first_at: Timestamp,
    pub last_at: Timestamp,
}

/// Who made a request, and when.
pub(crate) struct Requester<'a> {
    pub store: &'a Store,
    pub user: &'a Arc<User>,
    pub key_id: Option<&'a str>,
    pub now: Timestamp,
}

impl GatewayActivity {
    pub fn note_use(&self, by: &Requester, repository: Option<&str>, access: Access) {
        let Requester { user, key_id, now, .. } = *by;
        let Some(mut shard) = self.shard_of(user) else { return };
        let hash = |repository: Option<&str>| self.hasher.hash_one((key_id, repository, access as u8));
        let (mut repository, mut id) = (repository, hash(repository));
        if let Some(OfUser { uses, .. }) = shard.users.get_mut(&user.id) {
            if uses.len() >= USES_OF_A_USER && !uses.contains_key(&id) {
                (repository, id) = (None, hash(None));
            }
            if let Some(counted) = uses.get_mut(&id) {
                return counted.again(now);
            }
        }
        if shard.uses < USES_IN_A_SHARD
            && let Some(counted) = by.count_first(repository, access)
        {
            shard.of(user).uses.insert(id, counted);
            shard.uses += 1;
        }
    }

    /// `repository` is where it was made, for a resource that names none.
    pub fn note_refusal(&self, by: &Requester, repository: Option<&str>, operation: &str, request: &Request) {
        let Requester { user, key_id, now, .. } = *by;
        let repository = repository_of(request.resource).or(repository);
        let refused = RefusedRequest::new(operation, request);
        let id =
            self.hasher.hash_one((key_id, repository, operation, request.action, request.resource, &refused.context));
        let Some(mut counted) = by.count_first(repository, refused) else { return };
        let Some(mut shard) = self.shard_of(user) else { return };
        let has_room = shard.refusals < REFUSALS_IN_A_SHARD;
        if !has_room && !shard.users.contains_key(&user.id) {
            return;
        }
        let refusals = &mut shard.of(user).refusals;
        let same = refusals.iter().position(|(other, _)| *other == id);
        if let Some((_, earlier)) = same.and_then(|index| refusals.remove(index)) {
            counted = earlier;
            counted.again(now);
        }
        refusals.push_back((id, counted));
        match same {
            Some(_) => {}
            None if has_room && refusals.len() <= REFUSALS_OF_A_USER => shard.refusals += 1,
            // A caller makes room only among their own.
            None => _ = refusals.pop_front(),
        }
    }

    fn shard_of(&self, user: &User) -> Option<MutexGuard<'_, Shard>> {
        self.shards.get(usize::try_from(user.id.unsigned_abs() % SHARDS as u64).ok()?).map(lock)
    }

    pub(super) fn take(&self) -> Vec<OfUser> {
        self.shards.iter().flat_map(|shard| std::mem::take(&mut *lock(shard)).users.into_values()).collect()
    }
}

impl Requester<'_> {
    /// `None` if the caller's key has just been revoked.
    fn count_first<What>(&self, repository: Option<&str>, what: What) -> Option<Counted<What>> {
        let key = match self.key_id {
            Some(id) => Some(self.store.snapshot().key_of(&self.user.name, id).ok()?),
            None => None,
        };
        let repository = repository.and_then(|name| RepositoryName::new(name).ok());
        Some(Counted { key, repository, what, count: 1, first_at: self.now, last_at: self.now })
    }
}

fn lock(shard: &Mutex<Shard>) -> MutexGuard<'_, Shard> {
    shard.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shard {
    fn of(&mut self, user: &Arc<User>) -> &mut OfUser {
        let nothing = || OfUser { user: user.clone(), uses: HashMap::new(), refusals: VecDeque::new() };
        self.users.entry(user.id).or_insert_with(nothing)
    }
}

impl<What> Counted<What> {
    fn again(&mut self, now: Timestamp) {
        self.count += 1;
        self.last_at = self.last_at.max(now);
    }
}

impl RefusedRequest {
    /// Only text that is too long for Why? is cut.
    fn new(operation: &str, Request { action, resource, context }: &Request) -> Self {
        let cut = |text: &str| text.get(..text.floor_char_boundary(MAX_TEXT_BYTES)).unwrap_or_default().to_owned();
        Self {
            operation: cut(operation),
            action: cut(action),
            resource: cut(resource),
            context: context.entries().map(|(key, value)| (key.to_owned(), cut(value))).collect(),
        }
    }
}

/// The repository that a resource of lakeFS is, or lies in.
pub(crate) fn repository_of(resource: &str) -> Option<&str> {
    Arn::parse(resource).ok()?.path.strip_prefix("repository/")?.split('/').next()
}
