//! Statements about many rows, in few shapes, so that neither Weir nor the database has to make each anew.

use sea_orm::{
    ConnectionTrait, DbBackend, EntityName, EntityTrait, Iterable, ModelTrait, Statement,
    sea_query::{Expr, ExprTrait, Func, OnConflict, Query, SelectStatement},
};

use crate::{Error, Result};

/// Within both databases' limits on the values of one statement.
const MOST_ROWS: usize = 1024;

/// `on_conflict` holds no value of its own. PostgreSQL refuses to write one row twice.
pub(crate) async fn insert_rows<Model: ModelTrait>(
    connection: &impl ConnectionTrait,
    mut rows: &[Model],
    on_conflict: &OnConflict,
) -> Result<()> {
    let backend = connection.get_database_backend();
    while !rows.is_empty() {
        let batches = rows.chunks_exact(1 << rows.len().min(MOST_ROWS).ilog2());
        rows = batches.remainder();
        let mut known_text: Option<String> = None;
        for batch in batches {
            let statement = match &known_text {
                Some(text) => Statement::from_sql_and_values(backend, text, batch.iter().flat_map(values_of)),
                None => build_insert(backend, batch, on_conflict)?,
            };
            known_text.get_or_insert_with(|| statement.sql.clone());
            connection.execute_raw(statement).await?;
        }
    }
    Ok(())
}

fn values_of<Model: ModelTrait>(row: &Model) -> impl Iterator<Item = sea_orm::Value> {
    <Model::Entity as EntityTrait>::Column::iter().map(|column| row.get(column))
}

fn build_insert<Model: ModelTrait>(backend: DbBackend, rows: &[Model], on_conflict: &OnConflict) -> Result<Statement> {
    let mut insert = Query::insert();
    insert.into_table(Model::Entity::default().table_ref());
    insert.columns(<Model::Entity as EntityTrait>::Column::iter()).on_conflict(on_conflict.clone());
    for row in rows {
        insert.values(values_of(row).map(Expr::value)).map_err(Error::internal)?;
    }
    Ok(backend.build(&insert))
}

/// For `IN`: any number of texts, sent as one value.
pub(crate) fn listed<'a>(backend: DbBackend, texts: impl IntoIterator<Item = &'a str>) -> SelectStatement {
    let json = Expr::value(serde_json::Value::from_iter(texts).to_string());
    let each = match backend {
        DbBackend::Postgres => Func::cust("json_array_elements_text").arg(json.cast_as("json")),
        _ => Func::cust("json_each").arg(json),
    };
    Query::select().column("value").from_function(each, "listed").take()
}
