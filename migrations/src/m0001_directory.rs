//! Users, groups, policies, credentials, sessions and the audit log. Times are seconds since the Unix epoch.

use sea_orm_migration::{prelude::*, schema::*};

use crate::{index, reference};

const USER: (&str, &str) = ("users", "name");
const GROUP: (&str, &str) = ("groups", "name");
const POLICY: (&str, &str) = ("policies", "name");

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        create_directory(manager).await?;
        create_credentials(manager).await?;
        create_sign_in_state(manager).await?;
        create_records(manager).await
    }
}

async fn create_records(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let audit_log = Table::create()
        .table("audit_log")
        .col(big_integer("id").primary_key())
        .col(big_integer("at"))
        .col(text("actor"))
        .col(text("via"))
        .col(text_null("address"))
        .col(text("action"))
        .col(text("target_kind"))
        .col(text("target"))
        .col(text_null("before"))
        .col(text_null("after"))
        .col(text("concerns"))
        .col(text("hash"))
        .to_owned();
    let mut policy_versions = Table::create()
        .table("policy_versions")
        .col(text("policy_name"))
        .col(big_integer("revision"))
        .col(big_integer("at"))
        .col(text("author"))
        .col(text("via"))
        .col(text("description"))
        .col(text("statements"))
        .primary_key(Index::create().col("policy_name").col("revision"))
        .to_owned();
    reference(&mut policy_versions, "policy_name", POLICY);
    manager.create_table(audit_log).await?;
    manager.create_table(policy_versions).await
}

async fn create_directory(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let store = Table::create()
        .table("store")
        .col(integer("id").primary_key())
        .col(big_integer("revision"))
        .col(text("key_check"))
        .col(big_integer("audit_entries"))
        .col(text("audit_seal"))
        .to_owned();
    let users = Table::create()
        .table("users")
        .col(text("name").primary_key())
        .col(big_integer("id"))
        .col(text("display_name"))
        .col(text("email"))
        .col(boolean("disabled"))
        .col(big_integer("created_at"))
        .col(big_integer_null("last_active_at"))
        .to_owned();
    let groups = Table::create()
        .table("groups")
        .col(text("name").primary_key())
        .col(text("description"))
        .col(text_null("acl_level"))
        .col(boolean("acl_all_repositories"))
        .col(text("acl_repositories"))
        .col(boolean("fixed"))
        .col(big_integer("created_at"))
        .to_owned();
    let policies = Table::create()
        .table("policies")
        .col(text("name").primary_key())
        .col(text("description"))
        .col(text("statements"))
        .col(boolean("built_in"))
        .col(big_integer("revision"))
        .col(big_integer("created_at"))
        .col(big_integer("updated_at"))
        .to_owned();
    let repositories = Table::create().table("repositories").col(text("name").primary_key()).to_owned();
    for table in [store, users, groups, policies, repositories] {
        manager.create_table(table).await?;
    }

    for (name, (left, left_target), (right, right_target)) in [
        ("memberships", ("group_name", GROUP), ("user_name", USER)),
        ("user_policies", ("user_name", USER), ("policy_name", POLICY)),
        ("group_policies", ("group_name", GROUP), ("policy_name", POLICY)),
    ] {
        let mut table = Table::create();
        table.table(name).col(text(left)).col(text(right)).primary_key(Index::create().col(left).col(right));
        reference(&mut table, left, left_target);
        reference(&mut table, right, right_target);
        manager.create_table(table).await?;
        index(manager, name, right).await?;
    }
    Ok(())
}

async fn create_credentials(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let passwords =
        Table::create().table("passwords").col(text("user_name").primary_key()).col(text("hash")).to_owned();
    let access_keys = Table::create()
        .table("access_keys")
        .col(text("id").primary_key())
        .col(text("user_name"))
        .col(text("description"))
        .col(text("sealed_secret"))
        .col(boolean("active"))
        .col(big_integer("created_at"))
        .col(big_integer_null("expires_at"))
        .col(big_integer_null("last_used_at"))
        .to_owned();
    let links = Table::create()
        .table("links")
        .col(text("token_hash").primary_key())
        .col(text_null("user_name"))
        .col(big_integer("expires_at"))
        .to_owned();
    for mut table in [passwords, access_keys, links] {
        reference(&mut table, "user_name", USER);
        manager.create_table(table).await?;
    }
    index(manager, "access_keys", "user_name").await?;
    index(manager, "links", "user_name").await
}

async fn create_sign_in_state(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let mut sessions = Table::create()
        .table("sessions")
        .col(text("id").primary_key())
        .col(text("user_name"))
        .col(text_null("key_id"))
        .col(text("address"))
        .col(text("user_agent"))
        .col(big_integer("created_at"))
        .col(big_integer("last_seen_at"))
        .to_owned();
    reference(&mut sessions, "user_name", USER);
    reference(&mut sessions, "key_id", ("access_keys", "id"));
    let cookies = Table::create()
        .table("cookies")
        .col(text("id_hash").primary_key())
        .col(text("data"))
        .col(big_integer("expires_at"))
        .to_owned();
    let sign_in_attempts = Table::create()
        .table("sign_in_attempts")
        .col(text("bucket").primary_key())
        .col(big_integer("count"))
        .col(big_integer("resets_at"))
        .to_owned();
    for table in [sessions, cookies, sign_in_attempts] {
        manager.create_table(table).await?;
    }
    index(manager, "sessions", "user_name").await?;
    index(manager, "sessions", "key_id").await
}
