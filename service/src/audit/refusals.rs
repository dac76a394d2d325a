//! Recording what was refused. Anyone can cause these entries, so each source has a quota.

use serde_json::{Map, Value};
use weir_model::Name;

use super::{Entry, begin, commit};
use crate::{
    DAY, Error, HOUR, Result,
    rate_limit::{network, tally},
    rfc_3339,
    store::{Author, Store},
};

pub(super) const REFUSED: &str = "refused";
pub(super) const SIGN_IN_FAILED: &str = "sign-in-failed";

struct Quota {
    source: String,
    entries: i64,
    window: i64,
}

impl Store {
    /// `user` is whose name or key was tried, if anyone's. Other text is not kept, since it is sometimes a password.
    pub async fn refuse_sign_in(&self, author: Author, user: Option<Name>, key: Option<&str>) -> Error {
        let address = author.address.map(network).unwrap_or_default();
        let quotas = [
            Quota { source: format!("failed sign-ins from {address}"), entries: 20, window: HOUR },
            Quota { source: "failed sign-ins".to_owned(), entries: 500, window: DAY },
        ];
        let details = key.filter(|_| user.is_some()).map(|key| ("key".to_owned(), key.into())).into_iter().collect();
        let entry = Entry::new(SIGN_IN_FAILED, "user", user.as_deref().unwrap_or_default());
        self.record_within(&quotas, author, entry, details).await.err().unwrap_or(Error::WrongCredentials)
    }

    pub async fn record_refusal(&self, author: Author, attempt: Entry, reason: &Error, is_preview: bool) -> Result<()> {
        let quota = Quota { source: format!("refusals of {}", author.name), entries: 100, window: DAY };
        let mut details =
            Map::from_iter([("reason".to_owned(), weir_model::words::excerpt(&reason.to_string()).into())]);
        details.extend((attempt.action != REFUSED).then(|| ("attempt".to_owned(), attempt.action.into())));
        details.extend(is_preview.then(|| ("in_preview".to_owned(), true.into())));
        self.record_within(&[quota], author, Entry::new(REFUSED, attempt.target_kind, &attempt.target), details).await
    }

    /// The last entry that fits a quota says so.
    async fn record_within(
        &self,
        quotas: &[Quota],
        author: Author,
        entry: Entry,
        mut details: Map<String, Value>,
    ) -> Result<()> {
        for Quota { source, entries, window } in quotas {
            let used = tally(&self.database, &self.secrets.tag("audit quota", &[source]), *window, self.now()).await?;
            if used.count > *entries {
                return Ok(());
            }
            if used.count == *entries {
                let note = format!("further {source} are not recorded until {}", rfc_3339(used.resets_at));
                details.insert("note".to_owned(), note.into());
            }
        }
        let entry = if details.is_empty() { entry } else { entry.after(&details) };
        commit(begin(self, author).await?, entry).await
    }
}
