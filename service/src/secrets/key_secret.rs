//! An access key's secret, as memory holds it.

use std::{fmt, sync::OnceLock};

use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::Secrets;
use crate::Result;

#[derive(Clone, Default)]
pub(crate) struct KeySecret {
    sealed: Box<str>,
    /// Kept from the first check, so that later requests need no decryption. It never leaves memory.
    digest: OnceLock<[u8; 32]>,
}

impl KeySecret {
    pub fn from_sealed(sealed: String) -> Self {
        Self { sealed: sealed.into(), digest: OnceLock::new() }
    }

    pub fn sealed(&self) -> &str {
        &self.sealed
    }

    pub fn is(&self, given: &SecretString, key_id: &str, secrets: &Secrets) -> Result<bool> {
        let digest_of = |secret: &SecretString| <[u8; 32]>::from(Sha256::digest(secret.expose_secret()));
        let own = match self.digest.get() {
            Some(own) => own,
            None => {
                let own = digest_of(&secrets.unseal(&self.sealed, key_id)?);
                self.digest.get_or_init(|| own)
            }
        };
        Ok(own.ct_eq(&digest_of(given)).into())
    }
}

impl PartialEq for KeySecret {
    fn eq(&self, other: &Self) -> bool {
        self.sealed == other.sealed
    }
}

impl Eq for KeySecret {}

impl fmt::Debug for KeySecret {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("KeySecret")
    }
}
