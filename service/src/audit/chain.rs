//! The keyed hashes that chain the audit log.
//!
//! An entry's hash covers its fields and the seal before it, and a seal is a keyed hash of an entry's hash. Only the
//! latest seal is stored, so whoever cuts off the end cannot write the seal that would then have to stand there.

use sea_orm::{
    ColumnTrait, ConnectionTrait, DatabaseTransaction, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder,
    QuerySelect, sea_query::Expr,
};

use crate::{
    Error, Result, Service,
    secrets::Secrets,
    store::tables::{audit_log, store},
};

const BATCH: u64 = 1000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verification {
    /// `last_hash` is worth noting elsewhere: a store that is put back to an older state is intact too.
    Intact { entries: i64, last_hash: String },
    /// The first fault, in words.
    Broken(String),
}

pub(crate) fn first_seal(secrets: &Secrets) -> String {
    seal_after(secrets, "")
}

fn seal_after(secrets: &Secrets, hash: &str) -> String {
    secrets.tag("audit seal", &[hash])
}

fn hash_of(secrets: &Secrets, seal: &str, row: &audit_log::Model) -> String {
    let audit_log::Model { id, at, actor, via, address, action, target_kind, target, before, after, concerns, hash: _ } =
        row;
    let fields = serde_json::json!([id, at, actor, via, address, action, target_kind, target, before, after, concerns]);
    secrets.tag("audit entry", &[seal, &fields.to_string()])
}

async fn head(connection: &impl ConnectionTrait) -> Result<store::Model> {
    store::Entity::find().one(connection).await?.ok_or_else(|| Error::internal("the table “store” has lost its row"))
}

/// Gives `row` its id and its hash.
pub(super) async fn append(
    transaction: &DatabaseTransaction,
    secrets: &Secrets,
    mut row: audit_log::Model,
) -> Result<()> {
    let head = head(transaction).await?;
    row.id = head.audit_entries.saturating_add(1);
    row.hash = hash_of(secrets, &head.audit_seal, &row);
    store::Entity::update_many()
        .col_expr(store::Column::AuditEntries, Expr::value(row.id))
        .col_expr(store::Column::AuditSeal, Expr::value(seal_after(secrets, &row.hash)))
        .exec(transaction)
        .await?;
    audit_log::Entity::insert(row.into_active_model()).exec_without_returning(transaction).await?;
    Ok(())
}

impl Service {
    /// Checks the log as it is at the start, so it can run beside a server.
    pub async fn verify_audit_log(&self) -> Result<Verification> {
        let (transaction, secrets) = (self.store.begin_reading().await?, &self.store.secrets);
        let head = head(&transaction).await?;
        let (mut entries, mut last_hash) = (0, String::new());
        loop {
            let unread = (entries > 0).then(|| audit_log::Column::Id.gt(entries));
            let rows = audit_log::Entity::find().filter(sea_orm::Condition::all().add_option(unread));
            let rows = rows.order_by_asc(audit_log::Column::Id).limit(BATCH).all(&transaction).await?;
            if rows.is_empty() {
                break;
            }
            for row in rows {
                entries += 1;
                if row.id > entries {
                    return Ok(Verification::Broken(format!("entry {entries} has been removed")));
                }
                if row.hash != hash_of(secrets, &seal_after(secrets, &last_hash), &row) {
                    let fault =
                        format!("entry {} has been edited or put in, or entries just before it were removed", row.id);
                    return Ok(Verification::Broken(fault));
                }
                last_hash = row.hash;
            }
        }
        if head.audit_entries != entries || head.audit_seal != seal_after(secrets, &last_hash) {
            return Ok(Verification::Broken(format!("the entries after entry {entries} have been removed")));
        }
        Ok(Verification::Intact { entries, last_hash })
    }
}
