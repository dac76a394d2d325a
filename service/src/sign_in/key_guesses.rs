//! A limit on wrong secrets sent to the APIs. It is kept in memory, as no API request may wait for the database.
//!
//! Counts are by key and network, so one client with a stale secret does not shut out its neighbours.

use std::{
    collections::HashMap,
    net::IpAddr,
    sync::{Mutex, PoisonError},
};

use weir_model::Timestamp;

use super::throttle::{WIDE_LIMIT, WINDOW_SECONDS};
use crate::{Error, Result, rate_limit::network};

/// Past this many networks for one key, the others share a count, which bounds both memory and guesses.
const MAX_NETWORKS: usize = 16;

#[derive(Default)]
pub(crate) struct KeyGuesses(Mutex<HashMap<String, Guesses>>);

/// The wrong secrets sent for one key that exists.
struct Guesses {
    resets_at: Timestamp,
    by_network: HashMap<String, i64>,
}

impl KeyGuesses {
    /// Over the limit the right secret is refused like a wrong one, or guessing could go on.
    pub fn judge(&self, key_id: &str, address: IpAddr, is_right: bool, now: Timestamp) -> Result<()> {
        let mut keys = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if keys.get(key_id).is_some_and(|guesses| guesses.resets_at <= now) {
            keys.remove(key_id);
        }
        if is_right && !keys.contains_key(key_id) {
            return Ok(());
        }
        let fresh = || Guesses { resets_at: now + WINDOW_SECONDS, by_network: HashMap::new() };
        let Guesses { resets_at, by_network } = keys.entry(key_id.to_owned()).or_insert_with(fresh);
        let network =
            Some(network(address)).filter(|own| by_network.len() < MAX_NETWORKS || by_network.contains_key(own));
        let count = by_network.entry(network.unwrap_or_default()).or_default();
        if *count >= WIDE_LIMIT {
            return Err(Error::Throttled { seconds: *resets_at - now });
        }
        *count += i64::from(!is_right);
        if is_right { Ok(()) } else { Err(Error::WrongCredentials) }
    }
}
