//! Finding a repository's hooks in lakeFS, and remembering what they name.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use axum::http::header;
use serde::Deserialize;
use weir_model::operation::{Call, HOOKS_FOLDER};

use super::Scripts;
use crate::{Gateway, encoding::Query, failure::Result, upstream};

/// The branch that is written is looked at afresh each time. The default branch only adds to that.
const DEFAULT_BRANCH_KEPT: Duration = Duration::from_secs(1);
const MAX_KEPT: usize = 16_384;

#[derive(Clone, Default)]
pub struct Cache {
    /// By repository and checksum, so an entry never goes stale.
    files: Arc<Mutex<HashMap<(String, String), Scripts>>>,
    default_branches: Arc<Mutex<HashMap<String, (Instant, Scripts)>>>,
    /// All that any hook of a repository has been seen to name. A writer can bring a hook back from its history.
    seen: Arc<Mutex<HashMap<String, Scripts>>>,
}

impl Cache {
    pub(crate) fn seen_in(&self, repository: &str) -> Scripts {
        with_room(&self.seen).get(repository).cloned().unwrap_or_default()
    }

    /// From memory alone, for a hook that has turned up since `call` was decided.
    pub fn objection_to(&self, call: &Call) -> Option<&'static str> {
        with_room(&self.seen).get(call.value("repository")?)?.objection_to(call)
    }

    pub(crate) fn forget_default_branch(&self, repository: &str) {
        with_room(&self.default_branches).remove(repository);
    }
}

fn with_room<K, V>(map: &Mutex<HashMap<K, V>>) -> MutexGuard<'_, HashMap<K, V>> {
    let mut map = map.lock().unwrap_or_else(PoisonError::into_inner);
    if map.len() >= MAX_KEPT {
        map.clear();
    }
    map
}

#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(default)]
pub(crate) struct Object {
    path: String,
    checksum: String,
    physical_address: String,
}

impl Gateway {
    pub(crate) async fn hook_files(&self, repository: &str, reference: &str) -> Result<BTreeSet<Object>> {
        let listing = ["repositories", repository, "refs", reference, "objects", "ls"];
        let files = self.list_all::<Object>(&listing, Query::of(&[("prefix", HOOKS_FOLDER)])).await?;
        Ok(files.into_iter().flatten().filter(|file| file.path.starts_with(HOOKS_FOLDER)).collect())
    }

    pub(crate) async fn scripts_on(&self, repository: &str, reference: &str) -> Result<Scripts> {
        let mut scripts = Scripts::default();
        for file in self.hook_files(repository, reference).await? {
            scripts.add(&self.scripts_in(repository, reference, file).await?);
        }
        if !scripts.paths.is_empty() {
            let mut seen = with_room(&self.hooks.seen);
            seen.entry(repository.to_owned()).or_default().paths.extend(scripts.paths.iter().cloned());
        }
        Ok(scripts)
    }

    async fn scripts_in(&self, repository: &str, reference: &str, file: Object) -> Result<Scripts> {
        let key = (repository.to_owned(), file.checksum);
        if let Some(known) = with_room(&self.hooks.files).get(&key) {
            return Ok(known.clone());
        }
        let object = ["repositories", repository, "refs", reference, "objects"];
        let Some(response) = self.fetch(&object, &Query::of(&[("path", &file.path)])).await? else {
            return Ok(Scripts::default());
        };
        let tag = response.headers().get(header::ETAG).and_then(|tag| tag.to_str().ok());
        let is_as_listed = tag.is_some_and(|tag| tag.trim_matches('"') == key.1);
        let scripts = Scripts::named_in(&upstream::read(response).await?);
        if is_as_listed {
            with_room(&self.hooks.files).insert(key, scripts.clone());
        }
        Ok(scripts)
    }

    pub(crate) async fn scripts_on_default_branch(&self, repository: &str) -> Result<Scripts> {
        let known = with_room(&self.hooks.default_branches).get(repository).cloned();
        if let Some((_, scripts)) = known.filter(|(since, _)| since.elapsed() < DEFAULT_BRANCH_KEPT) {
            return Ok(scripts);
        }
        let since = Instant::now();
        let scripts = match self.repository(repository).await?.filter(|found| !found.default_branch.is_empty()) {
            Some(found) => self.scripts_on(repository, &found.default_branch).await?,
            None => Scripts::default(),
        };
        with_room(&self.hooks.default_branches).insert(repository.to_owned(), (since, scripts.clone()));
        Ok(scripts)
    }

    /// Unlike its checksum, which its writer can choose, this tells one content from another.
    pub(crate) async fn address_of(&self, repository: &str, reference: &str, path: &str) -> Result<Option<String>> {
        let stat = ["repositories", repository, "refs", reference, "objects", "stat"];
        Ok(self.look_up::<Object>(&stat, &Query::of(&[("path", path)])).await?.map(|object| object.physical_address))
    }
}
