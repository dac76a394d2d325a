//! Adding what memory has counted to the database, and keeping that small. It takes no revision lock.

use std::collections::HashSet;

use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityName, EntityTrait, ModelTrait, QueryFilter, QuerySelect,
    SqliteTransactionMode, TransactionOptions,
    sea_query::{Expr, ExprTrait, LockType, OnConflict, Order, Query, WindowStatement},
};
use serde_json::json;
use weir_model::{Timestamp, directory::User};

use super::activity::{Counted, GatewayActivity, OfUser};
use crate::{
    DAY, Error, Result,
    secrets::hash_token,
    store::{
        Pool, Transaction, insert_rows, listed,
        tables::{access_keys, gateway_refusals, gateway_tickets, gateway_uses, users},
    },
};

const ROWS_IN_A_TRANSACTION: usize = 4096;
const USES_KEPT_OF_A_USER: i64 = 2000;
const REFUSALS_KEPT_OF_A_USER: i64 = 100;
/// Each runs from a row's last time.
const USES_KEPT_FOR: i64 = 90 * DAY;
const REFUSALS_KEPT_FOR: i64 = 30 * DAY;
/// Shorter than PostgreSQL's wait before it looks for a deadlock, so that this gives way, and never a real change.
const POSTGRES_LIMITS: &str = "SET LOCAL lock_timeout = '500ms'; SET LOCAL idle_in_transaction_session_timeout = '5s'";

impl GatewayActivity {
    /// Saves all that has been noted. What cannot be saved is kept for the next call.
    pub async fn save(&self, database: &Pool) -> Result<()> {
        let mut waiting = self.waiting.lock().await;
        save_all(database, &mut waiting).await?;
        *waiting = self.take();
        save_all(database, &mut waiting).await
    }
}

/// In several transactions, between which SQLite lets other writers in.
async fn save_all(database: &Pool, waiting: &mut Vec<OfUser>) -> Result<()> {
    while !waiting.is_empty() {
        let (mut users, mut rows) = (0, 0);
        for noted in waiting.iter() {
            users += 1;
            rows += noted.uses.len() + noted.refusals.len();
            if rows >= ROWS_IN_A_TRANSACTION {
                break;
            }
        }
        Box::pin(save(database, waiting.get(..users).unwrap_or_default())).await?;
        waiting.drain(..users);
    }
    Ok(())
}

async fn save(database: &Pool, batch: &[OfUser]) -> Result<()> {
    let for_writing =
        TransactionOptions { sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate), ..Default::default() };
    let transaction = database.begin(for_writing).await?;
    if transaction.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared(POSTGRES_LIMITS).await?;
    }
    let owners = Owners::read(&transaction, batch).await?;
    let (mut uses, mut refusals) = (Vec::new(), Vec::new());
    for OfUser { user, uses: noted_uses, refusals: noted_refusals } in batch {
        for counted in noted_uses.values().filter(|counted| owners.exist(user, counted)) {
            let access = serde_json::to_value(counted.what).map_err(Error::internal)?;
            uses.push(row(user, counted, access.as_str().unwrap_or_default().to_owned()));
        }
        for (_, counted) in noted_refusals.iter().filter(|(_, counted)| owners.exist(user, counted)) {
            // As JSON, since an object's name may hold a NUL, and PostgreSQL's text may not.
            refusals.push(row(user, counted, serde_json::to_string(&counted.what).map_err(Error::internal)?));
        }
    }
    add(&transaction, uses, USES_KEPT_OF_A_USER, Row::into_use).await?;
    add(&transaction, refusals, REFUSALS_KEPT_OF_A_USER, Row::into_refusal).await?;
    Ok(transaction.commit().await?)
}

/// Those of a batch's users and keys that are still there. They cannot go until the transaction ends.
struct Owners {
    user_ids: HashSet<i64>,
    /// A later key may have the same id, but never the same sealed secret.
    sealed_secrets: HashSet<String>,
}

impl Owners {
    async fn read(transaction: &Transaction, batch: &[OfUser]) -> Result<Self> {
        let backend = transaction.get_database_backend();
        let names = listed(backend, batch.iter().map(|noted| noted.user.name.as_str()));
        let user_ids = users::Entity::find().select_only().column(users::Column::Id);
        let user_ids = user_ids.filter(users::Column::Name.in_subquery(names)).lock(LockType::KeyShare);
        let mut key_ids = HashSet::new();
        for OfUser { uses, refusals, .. } in batch {
            let keys = uses.values().map(|one| &one.key).chain(refusals.iter().map(|(_, one)| &one.key));
            key_ids.extend(keys.flatten().map(|key| key.id.as_str()));
        }
        let secrets = access_keys::Entity::find().select_only().column(access_keys::Column::SealedSecret);
        let secrets =
            secrets.filter(access_keys::Column::Id.in_subquery(listed(backend, key_ids))).lock(LockType::KeyShare);
        Ok(Self {
            user_ids: user_ids.into_tuple::<i64>().all(transaction).await?.into_iter().collect(),
            sealed_secrets: secrets.into_tuple::<String>().all(transaction).await?.into_iter().collect(),
        })
    }

    fn exist<What>(&self, user: &User, counted: &Counted<What>) -> bool {
        self.user_ids.contains(&user.id)
            && counted.key.as_ref().is_none_or(|key| self.sealed_secrets.contains(key.secret.sealed()))
    }
}

/// A row of either table.
struct Row {
    id: String,
    user_name: String,
    key_id: Option<String>,
    repository: Option<String>,
    what: String,
    count: i64,
    first_at: Timestamp,
    last_at: Timestamp,
}

fn row<What>(user: &User, counted: &Counted<What>, what: String) -> Row {
    let Counted { key, repository, count, first_at, last_at, .. } = counted;
    let (key_id, repository) = (key.as_ref().map(|key| key.id.clone()), repository.as_ref().map(ToString::to_string));
    let id = hash_token(&json!([user.id, key_id, repository, what]).to_string());
    let (user_name, count, first_at, last_at) = (user.name.to_string(), *count, *first_at, *last_at);
    Row { id, user_name, key_id, repository, what, count, first_at, last_at }
}

impl Row {
    fn into_use(self) -> gateway_uses::Model {
        let Self { id, user_name, key_id, repository, what: access, count, first_at, last_at } = self;
        gateway_uses::Model { id, user_name, key_id, repository, access, count, first_at, last_at }
    }

    fn into_refusal(self) -> gateway_refusals::Model {
        let Self { id, user_name, key_id, repository, what: question, count, first_at, last_at } = self;
        gateway_refusals::Model { id, user_name, key_id, repository, question, count, first_at, last_at }
    }
}

/// Adds to the counts that are there, whichever replica wrote them. Each user then keeps their `kept` latest rows.
async fn add<Model: ModelTrait>(
    transaction: &Transaction,
    mut rows: Vec<Row>,
    kept: i64,
    into_model: fn(Row) -> Model,
) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    // In order, so that replicas do not wait for each other in a circle. PostgreSQL refuses one row twice.
    rows.sort_unstable_by(|a, b| a.id.cmp(&b.id));
    rows.dedup_by(|dropped, same| {
        let is_same = dropped.id == same.id;
        if is_same {
            same.count += dropped.count;
            (same.first_at, same.last_at) =
                (Ord::min(same.first_at, dropped.first_at), Ord::max(same.last_at, dropped.last_at));
        }
        is_same
    });
    let users = listed(transaction.get_database_backend(), rows.iter().map(|row| row.user_name.as_str()));

    let table = Model::Entity::default().table_name();
    let (old, new) = (|column| Expr::col((table, column)), |column| Expr::col(("excluded", column)));
    let either = |is_new, column| Expr::case(is_new, new(column)).finally(old(column));
    let add_up = OnConflict::column("id")
        .value("count", old("count").add(new("count")))
        .value("first_at", either(new("first_at").lt(old("first_at")), "first_at"))
        .value("last_at", either(new("last_at").gt(old("last_at")), "last_at"))
        .to_owned();
    insert_rows(transaction, &Vec::from_iter(rows.into_iter().map(into_model)), &add_up).await?;

    let with_too_many = Query::select()
        .column("user_name")
        .from(table)
        .and_where(Expr::col("user_name").in_subquery(users))
        .group_by_col("user_name")
        .and_having(Expr::col("user_name").count().gt(kept))
        .take();
    let latest_first =
        WindowStatement::partition_by("user_name").order_by("last_at", Order::Desc).order_by("id", Order::Asc).take();
    let numbered = Query::select()
        .column("id")
        .expr_window_as(Expr::cust("ROW_NUMBER()"), latest_first, "place")
        .from(table)
        .and_where(Expr::col("user_name").in_subquery(with_too_many))
        .take();
    let surplus =
        Query::select().column("id").from_subquery(numbered, "numbered").and_where(Expr::col("place").gt(kept)).take();
    Model::Entity::delete_many().filter(Expr::col("id").in_subquery(surplus)).exec(transaction).await?;
    Ok(())
}

pub(crate) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    gateway_uses::Entity::delete_many()
        .filter(gateway_uses::Column::LastAt.lte(now - USES_KEPT_FOR))
        .exec(database)
        .await?;
    gateway_refusals::Entity::delete_many()
        .filter(gateway_refusals::Column::LastAt.lte(now - REFUSALS_KEPT_FOR))
        .exec(database)
        .await?;
    gateway_tickets::Entity::delete_many().filter(gateway_tickets::Column::ExpiresAt.lte(now)).exec(database).await?;
    Ok(())
}
