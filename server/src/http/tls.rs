//! Serving HTTPS from a certificate and a key on disk.

use std::{
    path::PathBuf,
    sync::{Arc, PoisonError, RwLock},
};

use anyhow::{Context, Result, ensure};
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        ServerConfig,
        crypto::{CryptoProvider, ring},
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    },
};

use crate::text_file;

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but the database driver brings it already")]
pub fn crypto_provider() -> CryptoProvider {
    ring::default_provider()
}

#[derive(Clone)]
pub struct Tls {
    files: Arc<(PathBuf, PathBuf)>,
    current: Arc<RwLock<TlsAcceptor>>,
}

impl Tls {
    pub fn load(certificate: PathBuf, key: PathBuf) -> Result<Self> {
        let files = Arc::new((certificate, key));
        Ok(Self { current: Arc::new(RwLock::new(read(&files)?)), files })
    }

    /// On a failure the certificate in use stays.
    pub fn reload(&self) -> Result<()> {
        *self.current.write().unwrap_or_else(PoisonError::into_inner) = read(&self.files)?;
        Ok(())
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        self.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn read((certificate, key): &(PathBuf, PathBuf)) -> Result<TlsAcceptor> {
    let chain = CertificateDer::pem_slice_iter(text_file::read_unicode(certificate)?.as_bytes())
        .collect::<Result<Vec<_>, _>>()
        .unwrap_or_default();
    ensure!(!chain.is_empty(), "{} holds no certificate in PEM form", certificate.display());
    // The parser's own message could quote the key.
    let private = PrivateKeyDer::from_pem_slice(text_file::read_unicode(key)?.as_bytes()).ok();
    let private = private.with_context(|| format!("{} holds no unencrypted private key in PEM form", key.display()))?;
    let settings = ServerConfig::builder_with_provider(crypto_provider().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, private);
    Ok(Arc::new(
        settings.with_context(|| format!("{} and {} do not belong together", certificate.display(), key.display()))?,
    )
    .into())
}
