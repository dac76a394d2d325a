//! Beginning and ending a write, so that nothing changes without its entry.

use super::Entry;
use crate::{
    Result,
    secrets::Secrets,
    store::{Author, Store, Update},
};

/// What has expired is first written down, so that a later grant cannot bring back what hung on it.
pub(crate) async fn begin(store: &Store, author: Author) -> Result<Update<'_>> {
    loop {
        let mut update = Box::pin(store.begin(author.clone())).await?;
        if update.lapsed.is_empty() {
            return Ok(update);
        }
        update.author = Author::expiry();
        let ended = Box::pin(update.apply_expiries()).await?;
        commit(update, Entry::new("expire", "store", "").before(&ended)).await?;
    }
}

pub(crate) async fn commit(update: Update<'_>, entry: Entry) -> Result<()> {
    let secrets = &update.store.secrets;
    Box::pin(commit_under(secrets, update, entry)).await
}

/// `secrets` are those that the store has from now on.
pub(crate) async fn commit_under(secrets: &Secrets, update: Update<'_>, entry: Entry) -> Result<()> {
    entry.append(update.transaction(), secrets, &update.author, update.now, update.changes()).await?;
    update.commit(secrets).await
}
