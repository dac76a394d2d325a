//! What the HTTP layer keeps for each browser, by the hash of its cookie. It grants nothing without a live session.

use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};
use weir_model::Timestamp;

use crate::{
    Result, Service,
    secrets::hash_token,
    store::{
        Pool,
        tables::cookies::{Column, Entity, Model},
    },
};

impl Service {
    pub async fn create_cookie(&self, id: &str, data: String, expires_at: Timestamp) -> Result<()> {
        Model { id_hash: hash_token(id), data, expires_at }.into_active_model().insert(&self.store().database).await?;
        Ok(())
    }

    /// Never brings back a cookie that has been deleted meanwhile.
    pub async fn update_cookie(&self, id: &str, data: String, expires_at: Timestamp) -> Result<()> {
        let update = Entity::update_many()
            .col_expr(Column::Data, Expr::value(data))
            .col_expr(Column::ExpiresAt, Expr::value(expires_at));
        update.filter(Column::IdHash.eq(hash_token(id))).exec(&self.store().database).await?;
        Ok(())
    }

    pub async fn load_cookie(&self, id: &str) -> Result<Option<(String, Timestamp)>> {
        let row = Entity::find_by_id(hash_token(id))
            .filter(Column::ExpiresAt.gt(self.now()))
            .one(&self.store().database)
            .await?;
        Ok(row.map(|row| (row.data, row.expires_at)))
    }

    pub async fn delete_cookie(&self, id: &str) -> Result<()> {
        Entity::delete_by_id(hash_token(id)).exec(&self.store().database).await?;
        Ok(())
    }
}

pub(super) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lte(now)).exec(database).await?;
    Ok(())
}
