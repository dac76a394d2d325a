//! What callers do to their own account: their password and their sessions.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use secrecy::SecretString;
use weir_model::{Name, Timestamp, directory::User};

use super::{
    sessions::{is_live, open_session, require_person},
    throttle::{Attempt, Bucket},
};
use crate::{
    Actor, Client, Error, Result, SignIn,
    audit::Entry,
    authorization::Write,
    input, needs,
    secrets::{PasswordHash, Secrets},
    store::{
        Step,
        tables::{links, sessions},
    },
};

#[derive(Debug, Clone)]
pub struct Account {
    pub user: Arc<User>,
    pub has_password: bool,
}

#[derive(Debug, Clone)]
pub struct Session {
    pub id: String,
    /// The access key that it was opened with.
    pub key_id: Option<String>,
    pub address: String,
    pub user_agent: String,
    pub created_at: Timestamp,
    pub last_seen_at: Timestamp,
}

impl Actor {
    pub fn account(&self) -> Result<Account> {
        let (view, name) = (self.read(needs::signed_in())?, self.own_name()?);
        Ok(Account { user: view.user(name)?, has_password: view.password_of(name).is_some() })
    }

    /// Ends all of the caller's sessions and opens a new one. `current` is ignored if there is no password yet.
    pub async fn change_password(&self, current: &SecretString, new: &SecretString, client: &Client) -> Result<SignIn> {
        let (view, name) = (self.read(needs::signed_in())?, self.own_name()?);
        require_person(&*view.user(name)?)?;
        let known = view.password_of(name);
        if known.is_some() {
            let buckets = [Bucket::Trusted(name)];
            let attempt = Attempt::count(view.database(), self.secrets(), &buckets, self.now()).await?;
            if !self.secrets().passwords.verify(current, known.cloned()).await? {
                return Err(Error::invalid("current_password", "that is not your current password"));
            }
            attempt.forgive().await?;
        }
        // A first password would outlive the key that the caller came with, so it takes the right to make credentials.
        let needs = if known.is_some() { needs::signed_in() } else { needs::set_password(name) };
        self.check(&needs)?;
        let hash = self.secrets().passwords.hash(new).await?;

        // Any other change of password would have ended this session, which the write checks.
        self.write(needs, async |mut write| {
            let sign_in = replace_password(&mut write, self.secrets(), name, hash.clone(), client).await?;
            write.commit(Entry::new("set-password", "user", name)).await?;
            Ok(sign_in)
        })
        .await
    }

    /// The most recently used first.
    pub async fn list_sessions(&self) -> Result<Vec<Session>> {
        let (view, now) = (self.read(needs::signed_in())?, self.now());
        let own = sessions::Entity::find().filter(sessions::Column::UserName.eq(self.own_name()?.as_str()));
        let rows = own.filter(is_live(now)).order_by_desc(sessions::Column::LastSeenAt).all(view.database()).await?;
        let usable =
            rows.into_iter().filter(|row| row.key_id.as_ref().is_none_or(|id| view.usable_key(id, now).is_some()));
        let session = |sessions::Model { id, key_id, address, user_agent, created_at, last_seen_at, .. }| Session {
            id,
            key_id,
            address,
            user_agent,
            created_at,
            last_seen_at,
        };
        Ok(usable.map(session).collect())
    }

    pub async fn end_session(&self, id: &str) -> Result<()> {
        self.end_sessions("end-session", sessions::Column::Id.eq(input::token_to_find(id))).await
    }

    pub async fn end_other_sessions(&self) -> Result<()> {
        self.end_sessions("end-other-sessions", sessions::Column::Id.ne(self.session_id().unwrap_or_default())).await
    }

    pub async fn sign_out(&self) -> Result<()> {
        self.end_sessions("sign-out", sessions::Column::Id.eq(self.session_id().unwrap_or_default())).await
    }

    async fn end_sessions(&self, action: &'static str, which: sea_orm::sea_query::Expr) -> Result<()> {
        self.write(needs::signed_in(), async |write| {
            let name = self.own_name()?;
            let own = sessions::Entity::delete_many().filter(sessions::Column::UserName.eq(name.as_str()));
            match own.filter(which.clone()).exec(write.transaction()).await?.rows_affected {
                0 => Ok(()),
                _ => write.commit(Entry::new(action, "user", name)).await,
            }
        })
        .await
    }
}

/// Whoever got in with the old password, or could with a link, is out. The client that set the new one is signed in.
pub(crate) async fn replace_password(
    write: &mut Write<'_>,
    secrets: &Secrets,
    user: &Name,
    hash: PasswordHash,
    client: &Client,
) -> Result<SignIn> {
    write.apply(Step::PutPassword(user.clone(), hash)).await?;
    end_sessions_and_links(write, user).await?;
    open_session(write, secrets, user, None, client).await
}

pub(crate) async fn end_sessions_and_links(write: &Write<'_>, user: &str) -> Result<()> {
    sessions::Entity::delete_many().filter(sessions::Column::UserName.eq(user)).exec(write.transaction()).await?;
    links::Entity::delete_many().filter(links::Column::UserName.eq(user)).exec(write.transaction()).await?;
    Ok(())
}
