//! Loading the whole store. Reading, checking and building each have a thread, and work at the same time.

use sea_orm::{ColumnTrait, ColumnType, ConnectionTrait, DbBackend, EntityTrait, IdenStatic, Iterable, Statement};
use tokio::{
    sync::mpsc::{Receiver, Sender, channel},
    task::spawn_blocking,
};
use weir_model::directory::{BulkMembers, Change};

use super::{Cursor, Edit, Row, Snapshot, Step, Table, Transaction, mapping};
use crate::{Error, Result};

const ROWS_IN_A_PAGE: usize = 4000;
const PAGES_AHEAD: usize = 4;

enum Page {
    Rows(Vec<Row>),
    /// A list of rows, each a list of values.
    Json(Table, String),
}

pub(super) async fn load(transaction: &Transaction, empty: Snapshot) -> Result<Snapshot> {
    let ((pages, unchecked), (steps, unapplied)) = (channel(PAGES_AHEAD), channel(PAGES_AHEAD));
    let checking = spawn_blocking(move || check(unchecked, &steps));
    let building = spawn_blocking(move || build(unapplied, empty));
    // A stage that fails closes its channels, which ends the others. So every outcome must be looked at.
    let read = read(transaction, pages).await;
    let (checked, built) = (checking.await.map_err(Error::internal)?, building.await.map_err(Error::internal)?);
    let snapshot = built?;
    checked.and(read).map(|()| snapshot)
}

async fn read(transaction: &Transaction, pages: Sender<Page>) -> Result<()> {
    for table in Table::IN_MEMORY {
        // A page of these could pass SQLite's limit on one value.
        let has_long_rows = matches!(table, Table::Policy | Table::Role | Table::Group);
        if transaction.get_database_backend() == DbBackend::Sqlite && !has_long_rows {
            read_as_json(transaction, *table, &pages).await?;
            continue;
        }
        let mut cursor = Cursor::default();
        while let rows = table.read(transaction, &mut cursor).await?
            && !rows.is_empty()
        {
            pages.send(Page::Rows(rows)).await.map_err(Error::internal)?;
        }
    }
    Ok(())
}

/// SQLite's driver hands each row from one thread to another, which costs more than all else that is done with it.
async fn read_as_json(transaction: &Transaction, table: Table, pages: &Sender<Page>) -> Result<()> {
    let (query, mut first) = (table.json_page_query(), Some(i64::MIN));
    while let Some(from) = first {
        let page = Statement::from_sql_and_values(DbBackend::Sqlite, &query, [from.into()]);
        let page = transaction.query_one_raw(page).await?.ok_or_else(|| Error::internal("a page has no answer"))?;
        let Some(last) = page.try_get_by_index::<Option<i64>>(0)? else { break };
        pages.send(Page::Json(table, page.try_get_by_index(1)?)).await.map_err(Error::internal)?;
        first = last.checked_add(1);
    }
    Ok(())
}

/// In the order of the file, from a row id on. It gives the last row id, and the rows.
pub(super) fn json_page_query<Entity: EntityTrait>() -> String {
    let value = |column: Entity::Column| match column.def().get_column_type() {
        // Anything else becomes null, and is found damaged.
        ColumnType::Boolean => {
            format!(r#"json(CASE "{}" WHEN 0 THEN 'false' WHEN 1 THEN 'true' END)"#, column.as_str())
        }
        _ => format!(r#""{}""#, column.as_str()),
    };
    let (values, table) =
        (Vec::from_iter(Entity::Column::iter().map(value)).join(", "), Entity::default().table_name());
    format!(
        r#"SELECT max(place), json_group_array(json_array({values}))
           FROM (SELECT rowid AS place, * FROM "{table}" WHERE rowid >= ? ORDER BY rowid LIMIT {ROWS_IN_A_PAGE})"#
    )
}

fn check(mut pages: Receiver<Page>, checked: &Sender<Vec<Step>>) -> Result<()> {
    while let Some(page) = pages.blocking_recv() {
        let rows = match page {
            Page::Rows(rows) => rows,
            Page::Json(table, json) => table.rows_from_json(&json)?,
        };
        let mut steps = Vec::with_capacity(rows.len());
        for row in rows {
            mapping::add_steps_for(Edit::Put(row), &mut steps)?;
        }
        checked.blocking_send(steps).map_err(Error::internal)?;
    }
    Ok(())
}

fn build(mut checked: Receiver<Vec<Step>>, mut snapshot: Snapshot) -> Result<Snapshot> {
    let mut members = BulkMembers::default();
    while let Some(steps) = checked.blocking_recv() {
        for step in steps {
            match step {
                Step::Directory(Change::SetMember { group, user, present: true }) => {
                    members.add(&mut snapshot.directory, group, user);
                }
                other => snapshot.apply_stored(other)?,
            }
        }
    }
    members.finish(&mut snapshot.directory);
    Ok(snapshot)
}
