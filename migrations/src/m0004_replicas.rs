//! The store's mode, and the journal from which other processes catch up.

use sea_orm_migration::{prelude::*, schema::*};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager
            .alter_table(Table::alter().table("store").add_column(big_integer("stamp").default(0)).to_owned())
            .await?;
        let settings = Table::create().table("settings").col(text("name").primary_key()).col(text("value")).to_owned();
        let journal = Table::create()
            .table("journal")
            .col(big_integer("revision").primary_key())
            .col(big_integer("follows"))
            .col(big_integer("stamp"))
            .col(big_integer("at"))
            .col(text("edits"))
            .to_owned();
        manager.create_table(settings).await?;
        manager.create_table(journal).await
    }
}
