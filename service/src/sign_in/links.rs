//! One-time links with which someone chooses a password.

use sea_orm::{ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter};
use secrecy::{ExposeSecret, SecretString};
use weir_model::{Name, Timestamp};

use super::{account::replace_password, sessions::require_person};
use crate::{
    Actor, Client, DAY, Error, Result, Service, SignIn,
    audit::Entry,
    authorization::Write,
    needs,
    secrets::{hash_token, random_token},
    store::{Pool, Snapshot, tables::links},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkPurpose {
    /// The user has no password yet.
    Invite,
    Reset,
}

impl LinkPurpose {
    fn for_user(snapshot: &Snapshot, user: &str) -> Self {
        if snapshot.password_of(user).is_some() { Self::Reset } else { Self::Invite }
    }

    pub fn lifetime(self) -> i64 {
        match self {
            Self::Invite => 7 * DAY,
            Self::Reset => DAY,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Link {
    pub token: SecretString,
    pub purpose: LinkPurpose,
    pub expires_at: Timestamp,
}

impl Actor {
    /// Replaces any earlier link for `user`. Their password keeps working until the link is used.
    pub async fn create_link(&self, user: &str) -> Result<Link> {
        self.write(needs::set_password(user), async |mut write| {
            require_person(&*write.user(user)?)?;
            if write.user(user)?.disabled {
                return Err(Error::Conflict(format!(
                    "“{user}” is disabled and could not use a link: enable them first"
                )));
            }
            // Otherwise a borrowed session would be enough to take over the password.
            if self.is(user) {
                return Err(Error::Conflict("change your own password under My account".to_owned()));
            }
            write.opens_account_of(&write.user(user)?.name);
            let link = add_link(&write, Some(user)).await?;
            let after = serde_json::json!({ "expires_at": link.expires_at });
            write.commit(Entry::new("create-link", "user", user).after(&after)).await?;
            Ok(link)
        })
        .await
    }
}

impl Service {
    /// Whose link this is. Looking does not use it up.
    pub async fn inspect_link(&self, token: &SecretString) -> Result<(Name, LinkPurpose)> {
        let (link, snapshot) =
            (find_link(&self.store().database, token, self.now()).await?, self.store().latest_snapshot().await?);
        let user = link.user_name.and_then(|name| snapshot.directory.enabled_user(&name)).ok_or(Error::DeadLink)?;
        Ok((user.name.clone(), LinkPurpose::for_user(&snapshot, &user.name)))
    }

    pub async fn redeem_link(&self, token: &SecretString, password: &SecretString, client: &Client) -> Result<SignIn> {
        // Checked before hashing too, so that a stranger cannot make the server do that work.
        let (user, _) = self.inspect_link(token).await?;
        let hash = self.store().secrets.passwords.hash(password).await?;

        let mut write = Write::without_caller(self.store(), client.as_author(&user)).await?;
        find_link(write.transaction(), token, write.now).await?;
        let sign_in = replace_password(&mut write, &self.store().secrets, &user, hash, client).await?;
        write.commit(Entry::new("use-link", "user", &user)).await?;
        Ok(sign_in)
    }
}

/// A link for no user creates the first administrator.
pub(crate) async fn add_link(write: &Write<'_>, user: Option<&str>) -> Result<Link> {
    if let Some(user) = user {
        links::Entity::delete_many().filter(links::Column::UserName.eq(user)).exec(write.transaction()).await?;
    }
    let purpose = user.map_or(LinkPurpose::Reset, |user| LinkPurpose::for_user(write, user));
    let (token, expires_at) = (random_token()?, write.now + purpose.lifetime());
    let row = links::Model { token_hash: hash_token(&token), user_name: user.map(str::to_owned), expires_at };
    row.into_active_model().insert(write.transaction()).await?;
    Ok(Link { token: token.into(), purpose, expires_at })
}

pub(crate) async fn find_link(
    connection: &impl ConnectionTrait,
    token: &SecretString,
    now: Timestamp,
) -> Result<links::Model> {
    let link = links::Entity::find_by_id(hash_token(token.expose_secret())).filter(links::Column::ExpiresAt.gt(now));
    link.one(connection).await?.ok_or(Error::DeadLink)
}

pub(super) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    links::Entity::delete_many().filter(links::Column::ExpiresAt.lte(now)).exec(database).await?;
    Ok(())
}
