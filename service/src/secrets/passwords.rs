//! Argon2id, off the async threads and a few at a time.

use std::{fmt, sync::Arc, time::Duration};

use argon2::{
    Algorithm, Argon2, Params, Version,
    password_hash::{self, PasswordHasher, PasswordVerifier, phc},
};
use secrecy::{ExposeSecret, SecretString};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

pub const MIN_PASSWORD_CHARACTERS: usize = 8;
const MAX_PASSWORD_CHARACTERS: usize = 256;

/// OWASP's first choice, with one pass. A block this large goes straight back to the system when it is freed.
const MEMORY_KIB: u32 = 46 * 1024;
const PASSES: u32 = 1;
const LANES: u32 = 1;
const CONCURRENT_HASHES: usize = 2;
const LONGEST_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct PasswordHash(pub Arc<str>);

impl fmt::Debug for PasswordHash {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("PasswordHash")
    }
}

pub(crate) struct Passwords {
    turns: Arc<Semaphore>,
    #[cfg(test)]
    pub runs: std::sync::atomic::AtomicUsize,
}

impl Passwords {
    pub fn new() -> Self {
        Self {
            turns: Arc::new(Semaphore::new(CONCURRENT_HASHES)),
            #[cfg(test)]
            runs: Default::default(),
        }
    }

    /// Checks that `password` is acceptable, and hashes it.
    pub async fn hash(&self, password: &SecretString) -> Result<PasswordHash> {
        if !(MIN_PASSWORD_CHARACTERS..=MAX_PASSWORD_CHARACTERS).contains(&password.expose_secret().chars().count()) {
            let message = format!("a password needs {MIN_PASSWORD_CHARACTERS} to {MAX_PASSWORD_CHARACTERS} characters");
            return Err(Error::invalid("password", message));
        }
        self.run(password, |argon2, password| {
            Ok(PasswordHash(argon2.hash_password(password).map_err(Error::internal)?.to_string().into()))
        })
        .await
    }

    /// Without a stored hash it does the same work, so that timing does not tell which users exist.
    pub async fn verify(&self, password: &SecretString, stored: Option<PasswordHash>) -> Result<bool> {
        let is_known = stored.is_some();
        let hash = stored.unwrap_or_else(decoy);
        let is_right = self.run(password, move |argon2, password| {
            let hash = phc::PasswordHash::new(&hash.0).map_err(Error::internal)?;
            match argon2.verify_password(password, &hash) {
                Ok(()) => Ok(true),
                Err(password_hash::Error::PasswordInvalid) => Ok(false),
                Err(cause) => Err(Error::internal(cause)),
            }
        });
        Ok(is_right.await? && is_known)
    }

    async fn run<T: Send + 'static>(
        &self,
        password: &SecretString,
        work: impl FnOnce(Argon2, &[u8]) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        #[cfg(test)]
        self.runs.fetch_add(1, std::sync::atomic::Ordering::SeqCst);
        let waiting = tokio::time::timeout(LONGEST_WAIT, self.turns.clone().acquire_owned());
        let turn = waiting.await.map_err(|_| Error::Busy)?.map_err(Error::internal)?;
        // Keyboards encode the same accented letter in different ways.
        let password = SecretString::from(password.expose_secret().nfc().collect::<String>());
        let params = Params::new(MEMORY_KIB, PASSES, LANES, None).map_err(Error::internal)?;
        tokio::task::spawn_blocking(move || {
            // Held here, so that a caller who hangs up does not free a turn whose work still runs.
            let _turn = turn;
            work(Argon2::new(Algorithm::Argon2id, Version::V0x13, params), password.expose_secret().as_bytes())
        })
        .await
        .map_err(Error::internal)?
    }
}

/// Costs as much to check as a real hash. Its salt and output are all zeros.
fn decoy() -> PasswordHash {
    PasswordHash(format!("$argon2id$v=19$m={MEMORY_KIB},t={PASSES},p={LANES}${:A<22}${:A<43}", "", "").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_decoy_has_the_settings_and_sizes_of_a_real_hash() {
        let real = Passwords::new().hash(&"a password".into()).await.unwrap();
        let shape = |PasswordHash(text): PasswordHash| (text.rsplitn(3, '$').last().unwrap().to_owned(), text.len());
        assert_eq!(shape(decoy()), shape(real));
    }
}
