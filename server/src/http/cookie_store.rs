//! Keeps tower-sessions' records in Weir's database.

use std::fmt;

use async_trait::async_trait;
use time::OffsetDateTime;
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store::{Error, Result},
};
use weir_service::Service;

#[derive(Clone)]
pub struct CookieStore(pub Service);

impl fmt::Debug for CookieStore {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("CookieStore")
    }
}

fn data(record: &Record) -> Result<String> {
    serde_json::to_string(&record.data).map_err(|cause| Error::Encode(cause.to_string()))
}

fn backend(error: weir_service::Error) -> Error {
    Error::Backend(std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string))
}

#[async_trait]
impl SessionStore for CookieStore {
    async fn create(&self, record: &mut Record) -> Result<()> {
        self.0
            .create_cookie(&record.id.to_string(), data(record)?, record.expiry_date.unix_timestamp())
            .await
            .map_err(backend)
    }

    async fn save(&self, record: &Record) -> Result<()> {
        self.0
            .update_cookie(&record.id.to_string(), data(record)?, record.expiry_date.unix_timestamp())
            .await
            .map_err(backend)
    }

    /// A record that cannot be read is as good as none: its browser signs in again.
    async fn load(&self, id: &Id) -> Result<Option<Record>> {
        let stored = self.0.load_cookie(&id.to_string()).await.map_err(backend)?;
        Ok(stored.and_then(|(data, expires_at)| {
            let expiry_date = OffsetDateTime::from_unix_timestamp(expires_at).ok()?;
            Some(Record { id: *id, data: serde_json::from_str(&data).ok()?, expiry_date })
        }))
    }

    async fn delete(&self, id: &Id) -> Result<()> {
        self.0.delete_cookie(&id.to_string()).await.map_err(backend)
    }
}
