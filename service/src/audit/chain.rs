//! The keyed hashes that chain the audit log.
//!
//! An entry's hash covers its fields and the seal before it, and a seal is a keyed hash of an entry's hash. Only the
//! latest seal is stored, so whoever cuts off the end cannot write the seal that would then have to stand there.

use sea_orm::{EntityTrait, IntoActiveModel, sea_query::Expr};

use crate::{
    Result,
    secrets::Secrets,
    store::{
        Cursor, Edit, Row, Table, Transaction, head, save_rows,
        tables::{audit_log, store},
    },
};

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

/// Gives `row` its id and its hash.
pub(super) async fn append(transaction: &Transaction, secrets: &Secrets, mut row: audit_log::Model) -> Result<()> {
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

/// With `successor`, it chains the entries anew under that key as far as they are intact, so a fault stays in sight.
pub(crate) async fn verify(
    transaction: &Transaction,
    secrets: &Secrets,
    successor: Option<&Secrets>,
) -> Result<Verification> {
    let (head, mut cursor) = (head(transaction).await?, Cursor::default());
    let (mut entries, mut last_hash, mut last_new_hash, mut fault) = (0, String::new(), String::new(), None);
    while fault.is_none()
        && let rows = Table::AuditEntry.read(transaction, &mut cursor).await?
        && !rows.is_empty()
    {
        let mut chained = Vec::new();
        for row in rows {
            let Row::AuditEntry(mut row) = row else { continue };
            entries += 1;
            if row.id > entries {
                fault = Some(format!("entry {entries} has been removed"));
            } else if row.hash != hash_of(secrets, &seal_after(secrets, &last_hash), &row) {
                fault =
                    Some(format!("entry {} has been edited or put in, or entries just before it were removed", row.id));
            }
            if fault.is_some() {
                break;
            }
            last_hash = std::mem::take(&mut row.hash);
            if let Some(new) = successor {
                last_new_hash = hash_of(new, &seal_after(new, &last_new_hash), &row);
                chained.push(Edit::Put(Row::AuditEntry(audit_log::Model { hash: last_new_hash.clone(), ..row })));
            }
        }
        save_rows(transaction, chained).await?;
    }
    let is_cut = head.audit_entries != entries || head.audit_seal != seal_after(secrets, &last_hash);
    if let Some(fault) = fault.or(is_cut.then(|| format!("the entries after entry {entries} have been removed"))) {
        return Ok(Verification::Broken(fault));
    }
    if let Some(new) = successor {
        let seal = Expr::value(seal_after(new, &last_new_hash));
        store::Entity::update_many().col_expr(store::Column::AuditSeal, seal).exec(transaction).await?;
    }
    Ok(Verification::Intact { entries, last_hash })
}
