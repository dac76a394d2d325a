//! The tokens of lakeFS servers, and what those servers keep in their authorization provider.

use sea_orm_migration::{prelude::*, schema::*};

use crate::{index, reference};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tokens = Table::create()
            .table("provider_tokens")
            .col(text("name").primary_key())
            .col(text("token_hash"))
            .col(big_integer("created_at"))
            .to_owned();
        // Apart from the tokens, as the one in a server's settings has no row there.
        let calls = Table::create()
            .table("provider_calls")
            .col(text("token_name").primary_key())
            .col(big_integer("at"))
            .to_owned();
        let claimed = Table::create()
            .table("claimed_tokens")
            .col(text("id_hash").primary_key())
            .col(big_integer("expires_at"))
            .to_owned();
        let mut identities = Table::create()
            .table("identities")
            .col(text("user_name").primary_key())
            .col(text("source"))
            .col(text("external_id"))
            .col(text("sealed_password"))
            .to_owned();
        let mut principals = Table::create()
            .table("external_principals")
            .col(text("id").primary_key())
            .col(text("user_name"))
            .to_owned();
        for table in [&mut identities, &mut principals] {
            reference(table, "user_name", ("users", "name"));
        }
        for table in [tokens, calls, claimed, identities, principals] {
            manager.create_table(table).await?;
        }
        index(manager, "external_principals", "user_name").await
    }
}
