//! Randomness, and everything derived from the secret key.

mod key_secret;
mod passwords;

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use data_encoding::{BASE32_NOPAD, BASE64, BASE64URL_NOPAD};
use hmac::{Hmac, Mac};
pub(crate) use key_secret::KeySecret;
pub use passwords::MIN_PASSWORD_CHARACTERS;
pub(crate) use passwords::{PasswordHash, Passwords};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::{Error, Result};

const MIN_SECRET_KEY_CHARACTERS: usize = 32;
const NONCE_BYTES: usize = 24;

/// The key that encrypts access-key secrets.
#[derive(Debug, Clone)]
pub struct SecretKey(SecretString);

impl SecretKey {
    pub fn new(text: SecretString) -> Result<Self> {
        if text.expose_secret().chars().count() < MIN_SECRET_KEY_CHARACTERS {
            let message = format!("the secret key needs at least {MIN_SECRET_KEY_CHARACTERS} characters");
            return Err(Error::invalid("secret_key", message));
        }
        Ok(Self(text))
    }

    pub fn generate() -> Result<Self> {
        Ok(Self(random_token()?.into()))
    }

    pub fn text(&self) -> &SecretString {
        &self.0
    }
}

pub(crate) struct Secrets {
    root: Hmac<Sha256>,
    cipher: XChaCha20Poly1305,
    key_check: String,
    pub passwords: Passwords,
}

impl Secrets {
    pub fn new(key: &SecretKey) -> Result<Self> {
        let root = Hmac::new_from_slice(key.0.expose_secret().as_bytes()).map_err(Error::internal)?;
        let cipher = XChaCha20Poly1305::new(&derive(&root, "encryption", &[]).into());
        let key_check = BASE64URL_NOPAD.encode(&derive(&root, "key check", &[]));
        Ok(Self { root, cipher, key_check, passwords: Passwords::new() })
    }

    /// A keyed hash of `parts`. Each `purpose` is its own, unrelated function.
    pub fn tag(&self, purpose: &str, parts: &[&str]) -> String {
        BASE64URL_NOPAD.encode(&derive(&self.root, purpose, parts))
    }

    /// For a keyed hash of more than fits in memory.
    pub fn running_tag(&self, purpose: &str) -> Hmac<Sha256> {
        start(&self.root, purpose, &[])
    }

    /// Tells this key from others, and gives nothing of it away.
    pub fn key_check(&self) -> &str {
        &self.key_check
    }

    /// An access key id in lakeFS's format. The same `seed` gives the same id.
    pub fn key_id(&self, user: &str, seed: &str) -> String {
        let letters = BASE32_NOPAD.encode(&derive(&self.root, "key id", &[user, seed]));
        format!("AKIAJ{letters:.14}Q")
    }

    /// Binds the secret to `owner`, so that sealed secrets cannot be swapped between rows.
    pub fn seal(&self, secret: &SecretString, owner: &str) -> Result<String> {
        let nonce = random::<NONCE_BYTES>()?;
        let payload = Payload { msg: secret.expose_secret().as_bytes(), aad: owner.as_bytes() };
        let sealed = self.cipher.encrypt(&nonce.into(), payload).map_err(Error::internal)?;
        Ok(BASE64.encode(&[&nonce, sealed.as_slice()].concat()))
    }

    pub fn unseal(&self, sealed: &str, owner: &str) -> Result<SecretString> {
        let open = || {
            let bytes = BASE64.decode(sealed.as_bytes()).ok()?;
            let (nonce, msg) = bytes.split_first_chunk::<NONCE_BYTES>()?;
            String::from_utf8(self.cipher.decrypt(&(*nonce).into(), Payload { msg, aad: owner.as_bytes() }).ok()?).ok()
        };
        open().map(SecretString::from).ok_or_else(|| Error::internal(format!("the secret of {owner} is damaged")))
    }
}

fn derive(root: &Hmac<Sha256>, purpose: &str, parts: &[&str]) -> [u8; 32] {
    start(root, purpose, parts).finalize().into_bytes().into()
}

fn start(root: &Hmac<Sha256>, purpose: &str, parts: &[&str]) -> Hmac<Sha256> {
    let mut mac = root.clone();
    for part in std::iter::once(&purpose).chain(parts) {
        mac.update(&(part.len() as u64).to_be_bytes());
        mac.update(part.as_bytes());
    }
    mac
}

pub(crate) fn random<const LENGTH: usize>() -> Result<[u8; LENGTH]> {
    let mut bytes = [0; LENGTH];
    getrandom::fill(&mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}

pub fn random_token() -> Result<String> {
    Ok(BASE64URL_NOPAD.encode(&random::<32>()?))
}

/// An access key's secret in lakeFS's format.
pub(crate) fn random_key_secret() -> Result<SecretString> {
    Ok(BASE64.encode(&random::<30>()?).into())
}

/// How a random token is stored. It cannot be guessed, so a fast hash is enough.
pub(crate) fn hash_token(token: &str) -> String {
    BASE64URL_NOPAD.encode(&Sha256::digest(token))
}

/// Takes the same time wherever the texts differ.
pub(crate) fn are_equal(a: &str, b: &str) -> bool {
    Sha256::digest(a).as_slice().ct_eq(Sha256::digest(b).as_slice()).into()
}
