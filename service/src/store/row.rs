//! A row of any lasting table. Saving, loading, the journal and backups all pass through this one type.

use std::{collections::HashSet, mem::discriminant};

use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, IdenStatic, IntoActiveModel, Iterable, ModelTrait,
    PrimaryKeyToColumn, QueryFilter, QueryOrder, QuerySelect, Value,
    sea_query::{Expr, ExprTrait, OnConflict},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use weir_model::roles::Resource;

use super::{Transaction, insert_rows, load, tables::*};
use crate::{Error, Result};

/// For whoever has rows without end.
pub(crate) const ROWS_WRITTEN_AT_ONCE: usize = 8192;
const ROWS_READ_AT_ONCE: u64 = 2000;
/// Written apart from any change, which must leave them as they are.
const TIMES_OF_USE: [&str; 2] = ["last_active_at", "last_used_at"];

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Edit {
    Put(Row),
    /// Only the row's key counts. Foreign keys remove whatever hangs on it.
    Delete(Row),
}

macro_rules! rows {
    (in_memory: $($held:ident $held_table:ident),+; only_stored: $($stored:ident $stored_table:ident),+;) => {
        rows!(@all $($held $held_table),+, $($stored $stored_table),+);

        impl Table {
            pub const IN_MEMORY: &[Self] = &[$(Self::$held),+];
        }
    };
    (@all $($variant:ident $table:ident),+) => {
        #[derive(Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(crate) enum Row {
            $($variant($table::Model)),+
        }

        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Table {
            $($variant),+
        }

        impl Table {
            /// Each after those that it refers to.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The next rows in the order of their keys. None at the end.
            pub async fn read(self, transaction: &Transaction, after: &mut Cursor) -> Result<Vec<Row>> {
                match self {
                    $(Self::$variant => Box::pin(read::<$table::Entity>(transaction, after, Row::$variant)).await),+
                }
            }

            pub(super) fn json_page_query(self) -> String {
                match self {
                    $(Self::$variant => load::json_page_query::<$table::Entity>()),+
                }
            }

            pub(super) fn rows_from_json(self, json: &str) -> Result<Vec<Row>> {
                match self {
                    $(Self::$variant => from_json(json, stringify!($table), Row::$variant)),+
                }
            }

            pub async fn clear(self, transaction: &Transaction) -> Result<()> {
                match self {
                    $(Self::$variant => Ok(Box::pin($table::Entity::delete_many().exec(transaction)).await.map(drop)?)),+
                }
            }
        }

        impl Row {
            fn key(&self) -> Vec<Value> {
                match self {
                    $(Self::$variant(row) => key_of(row)),+
                }
            }

            async fn delete(self, transaction: &Transaction) -> Result<()> {
                match self {
                    $(Self::$variant(row) => {
                        Ok(Box::pin($table::Entity::delete(row.into_active_model()).exec(transaction)).await.map(drop)?)
                    })+
                }
            }
        }

        /// All of `rows` are of one table.
        async fn put_alike(transaction: &Transaction, rows: Vec<Row>) -> Result<()> {
            match rows.first() {
                $(Some(Row::$variant(_)) => {
                    let own = |row| if let Row::$variant(row) = row { Some(row) } else { None };
                    Box::pin(upsert(transaction, &Vec::from_iter(rows.into_iter().filter_map(own)))).await
                })+
                None => Ok(()),
            }
        }
    };
}

rows! {
    in_memory: Setting settings, User users, Policy policies, Group groups, Repository repositories,
        GroupPolicy group_policies, UserPolicy user_policies, Membership memberships, System systems, Resource resources,
        Role roles, Grant grants, Key access_keys, Password passwords, ProviderToken provider_tokens, Identity identities,
        Principal external_principals;
    only_stored: Store store, PolicyVersion policy_versions, ProviderCall provider_calls, ClaimedToken claimed_tokens,
        AuditEntry audit_log;
}

impl Row {
    /// The one user whom it is about.
    pub fn user(&self) -> Option<&str> {
        match self {
            Self::User(row) => Some(&row.name),
            Self::UserPolicy(row) => Some(&row.user_name),
            Self::Membership(row) => Some(&row.user_name),
            Self::Grant(row) => row.user_name.as_deref(),
            Self::Key(row) => Some(&row.user_name),
            Self::Password(row) => Some(&row.user_name),
            Self::Identity(row) => Some(&row.user_name),
            Self::Principal(row) => Some(&row.user_name),
            _ => None,
        }
    }
}

/// The key of the last row that was read.
#[derive(Default)]
pub(crate) struct Cursor(Vec<Value>);

/// In order, with neighbours of one table together.
pub(crate) async fn save(transaction: &Transaction, edits: Vec<Edit>) -> Result<()> {
    let (mut batch, mut keys) = (Vec::new(), HashSet::new());
    let takes_a_row_twice = transaction.get_database_backend() == DbBackend::Sqlite;
    for edit in edits {
        let joins = match &edit {
            // PostgreSQL refuses a statement that writes one row twice.
            Edit::Put(row) => {
                batch.first().is_none_or(|first| discriminant(first) == discriminant(row))
                    && (takes_a_row_twice || keys.insert(row.key()))
            }
            Edit::Delete(_) => false,
        };
        if !joins {
            put_alike(transaction, std::mem::take(&mut batch)).await?;
            keys.clear();
        }
        clear_dependants(transaction, &edit).await?;
        match edit {
            Edit::Put(row) => {
                if !joins {
                    keys.insert(row.key());
                }
                batch.push(row);
            }
            Edit::Delete(row) => row.delete(transaction).await?,
        }
    }
    put_alike(transaction, batch).await
}

/// What hangs on a row without a foreign key.
async fn clear_dependants(transaction: &Transaction, edit: &Edit) -> Result<()> {
    match edit {
        Edit::Delete(Row::Role(role)) => {
            grants::Entity::delete_many().filter(grants::Column::Role.eq(&role.id)).exec(transaction).await?;
        }
        Edit::Delete(Row::Resource(row)) => {
            let spellings = Resource::parse(&row.arn).into_iter().flat_map(|resource| resource.other_spellings());
            let spellings: Vec<_> = spellings.collect();
            resources::Entity::delete_many().filter(resources::Column::Arn.is_in(spellings)).exec(transaction).await?;
        }
        // A call may have been written down after an earlier token of this name was revoked.
        Edit::Put(Row::ProviderToken(token)) | Edit::Delete(Row::ProviderToken(token)) => {
            provider_calls::Entity::delete_by_id(&token.name).exec(transaction).await?;
        }
        _ => {}
    }
    Ok(())
}

fn key_columns<Entity: EntityTrait>() -> impl Iterator<Item = Entity::Column> {
    Entity::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column)
}

fn key_of<Model: ModelTrait>(row: &Model) -> Vec<Value> {
    key_columns::<Model::Entity>().map(|column| row.get(column)).collect()
}

pub(crate) async fn upsert<Model: ModelTrait>(connection: &impl ConnectionTrait, rows: &[Model]) -> Result<()> {
    let updated = <Model::Entity as EntityTrait>::Column::iter().filter(|one| !TIMES_OF_USE.contains(&one.as_str()));
    let on_conflict = OnConflict::columns(key_columns::<Model::Entity>()).update_columns(updated).to_owned();
    insert_rows(connection, rows, &on_conflict).await
}

fn from_json<Model: DeserializeOwned>(json: &str, table: &str, wrap: fn(Model) -> Row) -> Result<Vec<Row>> {
    // The parser's own words could quote a sealed secret.
    let rows: Vec<Model> = serde_json::from_str(json)
        .map_err(|_| Error::internal(format!("a row of the table “{table}” is damaged: a value has the wrong type")))?;
    Ok(rows.into_iter().map(wrap).collect())
}

async fn read<Entity: EntityTrait>(
    transaction: &Transaction,
    Cursor(after): &mut Cursor,
    wrap: fn(Entity::Model) -> Row,
) -> Result<Vec<Row>> {
    let mut query = key_columns::<Entity>().fold(Entity::find(), QueryOrder::order_by_asc).limit(ROWS_READ_AT_ONCE);
    if !after.is_empty() {
        let key = Expr::tuple(key_columns::<Entity>().map(Expr::col));
        query = query.filter(key.gt(Expr::tuple(after.iter().cloned().map(Expr::value))));
    }
    let rows = query.all(transaction).await?;
    if let Some(last) = rows.last() {
        *after = key_of(last);
    }
    Ok(rows.into_iter().map(wrap).collect())
}
