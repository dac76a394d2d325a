//! `weir audit verify`

use anyhow::Result;
use weir_service::Verification;

use super::say;
use crate::{cli, store};

pub async fn verify(store: &cli::Store) -> Result<bool> {
    let service = store::open_existing(store).await?;
    let verification = service.verify_audit_log().await?;
    match &verification {
        Verification::Intact { entries: 0, .. } => say("The audit log is intact, and empty."),
        Verification::Intact { entries, last_hash } => {
            say(format!("The audit log is intact up to entry {entries}, whose hash is {last_hash}"))
        }
        Verification::Broken(fault) => say(format!("The audit log has been tampered with: {fault}.")),
    }
    service.close().await?;
    Ok(matches!(verification, Verification::Intact { .. }))
}
