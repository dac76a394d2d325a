//! Counts that lapse by themselves. They are in the database, so that they hold across restarts and replicas.

use std::net::IpAddr;

use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter,
    sea_query::{Expr, ExprTrait, OnConflict},
};
use weir_model::Timestamp;

use crate::{
    Result,
    store::{
        Pool,
        tables::sign_in_attempts::{Column, Entity, Model},
    },
};

/// Adds one to a count that starts again `window` seconds after it began.
pub(crate) async fn tally(database: &Pool, id: &str, window: i64, now: Timestamp) -> Result<Model> {
    Entity::delete_many().filter(Column::Bucket.eq(id)).filter(Column::ResetsAt.lte(now)).exec(database).await?;
    let first = Model { bucket: id.to_owned(), count: 1, resets_at: now + window };
    let add_one =
        OnConflict::column(Column::Bucket).value(Column::Count, Expr::col((Entity, Column::Count)).add(1)).to_owned();
    Ok(Entity::insert(first.into_active_model()).on_conflict(add_one).exec_with_returning(database).await?)
}

/// One IPv6 customer has a whole /64 to choose addresses from.
pub(crate) fn network(address: IpAddr) -> String {
    match address.to_canonical() {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => format!("{:x}/64", address.to_bits() >> 64),
    }
}

pub(crate) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ResetsAt.lte(now)).exec(database).await?;
    Ok(())
}
