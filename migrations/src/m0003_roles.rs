//! Other systems with their roles, resources and grants; service accounts; memberships that expire.

use sea_orm_migration::{prelude::*, schema::*};

use crate::{index, reference};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, column) in [
            ("users", boolean("service_account").default(false).to_owned()),
            ("users", text_null("organization")),
            ("memberships", big_integer_null("expires_at")),
        ] {
            manager.alter_table(Table::alter().table(table).add_column(column).to_owned()).await?;
        }
        let systems =
            Table::create().table("systems").col(text("name").primary_key()).col(boolean("enabled")).to_owned();
        let resources = Table::create().table("resources").col(text("arn").primary_key()).to_owned();
        let roles = Table::create()
            .table("roles")
            .col(text("id").primary_key())
            .col(text("description"))
            .col(text("includes"))
            .col(text("permissions"))
            .col(big_integer("revision"))
            .to_owned();
        // A grant with neither a user nor a group is to everyone. A built-in role has no row to refer to.
        let mut grants = Table::create()
            .table("grants")
            .col(text("id").primary_key())
            .col(text_null("user_name"))
            .col(text_null("group_name"))
            .col(text("role"))
            .col(text("scope"))
            .col(big_integer_null("expires_at"))
            .col(big_integer("created_at"))
            .to_owned();
        reference(&mut grants, "user_name", ("users", "name"));
        reference(&mut grants, "group_name", ("groups", "name"));
        for table in [systems, resources, roles, grants] {
            manager.create_table(table).await?;
        }
        index(manager, "grants", "user_name").await?;
        index(manager, "grants", "group_name").await
    }
}
