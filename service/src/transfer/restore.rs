//! Replacing all that a store holds with a backup.

use std::path::Path;

use sea_orm::EntityTrait;
use weir_model::{Directory, Name, catalog, directory::Change, words};

use super::{Report, Run, backup::Reader};
use crate::{
    Result, Service,
    audit::Entry,
    authorization::{Draft, Write},
    rfc_3339,
    store::{
        Edit, ROWS_WRITTEN_AT_ONCE, Row, Snapshot, Table, save_rows,
        tables::{cookies, journal, links},
    },
};

impl Service {
    pub async fn restore(&self, file: &Path, run: Run) -> Result<Report> {
        let secrets = &self.store().secrets;
        let summary = Reader::open(file, secrets)?.verify()?;
        let mut restored = self.store().empty_snapshot();
        let (mut reader, mut count) = (Reader::open(file, secrets)?, 0);
        while let Some(row) = reader.next_row()? {
            if let Row::Store(head) = &row {
                restored.revision = head.revision;
            }
            restored.take_in(Edit::Put(row))?;
            count += 1;
            (run.progress)("rows read", count);
        }

        let mut write = self.local_write().await?;
        let draft = difference(&write.directory, restored.after_expiries(write.now).directory);
        let mut report =
            Report { applied: run.applies, ..Report::default() }.with_impact(&draft, &self.local().on_this_thread());
        report.summary = vec![format!(
            "Replaces {} with the backup of {}: {}",
            size(&write),
            rfc_3339(summary.created_at),
            size(&restored)
        )];
        report.warnings = vec![
            "Keys and passwords go back to that time too, revoked ones included, and every session ends.".to_owned(),
        ];
        write.replace_draft(restored);
        write.check_lock_out()?;
        if !run.applies {
            return Ok(report);
        }
        if !write.before().directory.users().is_empty() {
            report.backup = Some(self.shared.back_up_first(&write, "restore", &run).await?);
        }
        replace_rows(&write, Reader::open(file, secrets)?, &run).await?;
        write.commit(Entry::new("restore", "store", "").after(&report.record())).await?;
        Ok(report)
    }
}

async fn replace_rows(write: &Write<'_>, mut reader: Reader, run: &Run) -> Result<()> {
    let transaction = write.transaction();
    // Other processes wait for the lock on the store's own row, so that one is overwritten instead.
    for table in Table::ALL.iter().rev().filter(|table| **table != Table::Store) {
        table.clear(transaction).await?;
    }
    links::Entity::delete_many().exec(transaction).await?;
    cookies::Entity::delete_many().exec(transaction).await?;
    journal::Entity::delete_many().exec(transaction).await?;
    let (mut batch, mut count) = (Vec::new(), 0);
    while let Some(row) = reader.next_row()? {
        batch.push(Edit::Put(row));
        count += 1;
        if batch.len() == ROWS_WRITTEN_AT_ONCE {
            save_rows(transaction, std::mem::take(&mut batch)).await?;
            (run.progress)("rows restored", count);
        }
    }
    save_rows(transaction, batch).await
}

fn size(Snapshot { directory, .. }: &Snapshot) -> String {
    let (users, groups, policies) = (directory.users().len(), directory.groups().len(), directory.policies().len());
    words::list(
        [
            words::count(users, "user", "users"),
            words::count(groups, "group", "groups"),
            words::count(policies, "policy", "policies"),
        ],
        "and",
    )
}

/// With a change for each user whose statements differ and each system that is switched: all that an impact reads.
fn difference(before: &Directory, after: Directory) -> Draft {
    let is_same = |name: &Name| {
        before.enabled_user(name).is_some() == after.enabled_user(name).is_some()
            && before.statements_of(name).eq(after.statements_of(name))
    };
    let users = before.users().iter().chain(after.users().iter().filter(|user| before.user(&user.name).is_none()));
    let mut changes: Vec<_> = users.filter(|user| !is_same(&user.name)).cloned().map(Change::PutUser).collect();
    let switched = catalog::systems().iter().filter(|system| before.is_on(&system.name) != after.is_on(&system.name));
    changes.extend(switched.map(|system| Change::SetSystem { name: &system.name, enabled: after.is_on(&system.name) }));
    Draft { before: before.clone(), after, changes }
}
