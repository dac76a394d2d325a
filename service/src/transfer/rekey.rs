//! Moving a store to a new secret key.

use sea_orm::EntityTrait;
use serde::Serialize;

use super::Run;
use crate::{
    Error, Result, SecretKey, Service, Verification,
    audit::{Entry, chain},
    operations::password_owner,
    secrets::Secrets,
    store::{Cursor, Edit, Row, Table, save_rows, tables::journal},
};

#[derive(Debug, Serialize)]
pub struct Rotation {
    pub applied: bool,
    /// How many were encrypted again.
    pub secrets: usize,
    pub warnings: Vec<String>,
}

impl Service {
    /// One transaction. Afterwards this service, like every other process with the old key, refuses to work.
    pub async fn rotate_secret_key(&self, key: &SecretKey, run: Run) -> Result<Rotation> {
        let (old, new) = (&self.store().secrets, Secrets::new(key)?);
        if old.key_check() == new.key_check() {
            return Err(Error::invalid("secret_key", "the new secret key is the same as the old one"));
        }
        let mut write = self.local_write().await?;
        let mut rotation = Rotation { applied: run.applies, secrets: 0, warnings: Vec::new() };
        for table in [Table::Key, Table::Identity] {
            let mut cursor = Cursor::default();
            while let mut rows = table.read(write.transaction(), &mut cursor).await?
                && !rows.is_empty()
            {
                for row in &mut rows {
                    let (sealed, owner) = match row {
                        Row::Key(key) => (&mut key.sealed_secret, key.id.clone()),
                        Row::Identity(one) if !one.sealed_password.is_empty() => {
                            (&mut one.sealed_password, password_owner(&*write.user(&one.user_name)?))
                        }
                        _ => continue,
                    };
                    *sealed = new.seal(&old.unseal(sealed, &owner)?, &owner)?;
                    rotation.secrets += 1;
                }
                save_rows(write.transaction(), rows.into_iter().map(Edit::Put).collect()).await?;
                (run.progress)("secrets encrypted", rotation.secrets);
            }
        }
        let mut record = serde_json::Map::new();
        match chain::verify(write.transaction(), old, Some(&new)).await? {
            Verification::Intact { last_hash, .. } => {
                _ = record.insert("last_hash_under_the_old_key".into(), last_hash.into())
            }
            Verification::Broken(fault) => {
                rotation.warnings.push(format!("The audit log is broken, and stays so: {fault}."))
            }
        }
        journal::Entity::delete_many().exec(write.transaction()).await?;
        if run.applies {
            write.replace_draft((**write.before()).clone());
            write.commit_under(&new, Entry::new("rotate-secret-key", "store", "").after(&record)).await?;
        }
        Ok(rotation)
    }
}
