//! Turning credentials into a session, and a session into an [`Actor`].

use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter,
    sea_query::Expr,
};
use secrecy::SecretString;
use weir_model::{Name, Timestamp, directory::User, fold_case};

use super::throttle::{Attempt, Bucket};
use crate::{
    Actor, Client, DAY, Error, HOUR, Result, Service, Via,
    audit::Entry,
    authorization::{Write, known},
    input,
    secrets::{Secrets, are_equal, random_token},
    store::{
        ACTIVITY_STEP_SECONDS, Author, Pool, Snapshot,
        tables::{access_keys, sessions, users},
    },
};

pub const SESSION_IDLE_SECONDS: i64 = 8 * HOUR;
pub const SESSION_LIFETIME_SECONDS: i64 = 7 * DAY;

#[derive(Debug)]
pub struct SignIn {
    pub user: Name,
    /// For [`Service::resume`]. It is shown to its owner, so it must not be the cookie itself.
    pub session_id: String,
    /// For the browser to keep, and to send as [`Client::device`]. Good until the password changes.
    pub device: Option<String>,
}

impl Service {
    pub async fn sign_in_with_password(&self, name: &str, password: &SecretString, client: &Client) -> Result<SignIn> {
        let (store, snapshot) = (self.store(), self.store().latest_snapshot().await?);
        // No two names differ only by case, and all the ways to type one share its count of failures.
        let (name, folded) = (snapshot.directory.users().lookalike(name).map_or(name, Name::as_str), &fold_case(name));
        let buckets =
            match client.device.as_deref().filter(|device| is_device_of(&store.secrets, &snapshot, name, device)) {
                Some(device) => vec![Bucket::Trusted(device)],
                None => vec![
                    Bucket::Address(client.address),
                    Bucket::NameFromAddress(folded, client.address),
                    Bucket::Name(folded),
                ],
            };
        let attempt = Attempt::count(&store.database, &store.secrets, &buckets, self.now()).await?;
        let hash = snapshot.password_of(name);
        let is_right = store.secrets.passwords.verify(password, hash.cloned()).await?;
        if !is_right || snapshot.directory.enabled_user(name).is_none() {
            return Err(store
                .refuse_sign_in(client.as_author(""), snapshot.user(name).ok().map(|user| user.name.clone()), None)
                .await);
        }
        attempt.forgive().await?;

        let write = Write::without_caller(store, client.as_author(name)).await?;
        // The password may have been reset while it was being checked.
        let user = write.directory.enabled_user(name).filter(|_| write.password_of(name) == hash);
        let user = user.ok_or(Error::WrongCredentials)?.name.clone();
        let sign_in = open_session(&write, &store.secrets, &user, None, client).await?;
        write.commit(Entry::new("sign-in", "user", name)).await?;
        Ok(sign_in)
    }

    pub async fn sign_in_with_key(&self, id: &str, secret: &SecretString, client: &Client) -> Result<SignIn> {
        self.open_key_session(id, secret, client, Via::Console).await
    }

    pub(super) async fn open_key_session(
        &self,
        id: &str,
        secret: &SecretString,
        client: &Client,
        via: Via,
    ) -> Result<SignIn> {
        let (store, author) = (self.store(), |name: &str| Author { via: via.name(), ..client.as_author(name) });
        let attempt =
            Attempt::count(&store.database, &store.secrets, &[Bucket::KeysFromAddress(client.address)], self.now())
                .await?;
        let snapshot = store.latest_snapshot().await?;
        let key = match snapshot.usable_key(id, self.now()) {
            Some(key) if key.has_secret(&store.secrets, secret)? => key,
            _ => {
                let owner = snapshot.key(id).map(|key| key.user.clone());
                return Err(store.refuse_sign_in(author(""), owner, Some(id)).await);
            }
        };
        attempt.forgive().await?;
        if via == Via::Console {
            require_person(&*snapshot.user(&key.user)?)?;
        }

        let write = Write::without_caller(store, author(&key.user)).await?;
        if write.usable_key(id, write.now).is_none_or(|current| current.secret != key.secret) {
            return Err(Error::WrongCredentials);
        }
        let sign_in = open_session(&write, &store.secrets, &key.user, Some(id), client).await?;
        write.commit(Entry::new("sign-in", "user", &key.user).after(&serde_json::json!({ "key": id }))).await?;
        Ok(sign_in)
    }

    /// The caller whom a session stands for, as long as it, its user and its key are all still good.
    pub async fn resume(&self, session_id: &str, client: &Client) -> Result<Actor> {
        let (database, now) = (&self.store().database, self.now());
        // No older than the session and taken before it is read, so the user in it cannot be a namesake.
        let snapshot = self.store().latest_snapshot().await?;
        let session =
            sessions::Entity::find_by_id(input::token_to_find(session_id)).filter(is_live(now)).one(database).await?;
        let session = session.ok_or(Error::Unauthenticated)?;
        let user = snapshot.directory.enabled_user(&session.user_name).ok_or(Error::Unauthenticated)?.clone();
        if session.key_id.as_ref().is_some_and(|id| snapshot.usable_key(id, now).is_none()) {
            return Err(Error::Unauthenticated);
        }
        if now - session.last_seen_at >= ACTIVITY_STEP_SECONDS {
            let seen = sessions::Entity::update_many().col_expr(sessions::Column::LastSeenAt, Expr::value(now));
            seen.filter(sessions::Column::Id.eq(session_id)).exec(database).await?;
            note_activity(database, &user.name, session.key_id.as_deref(), now).await?;
        }
        Ok(Actor::in_session(&self.shared, user, session, client.address))
    }
}

impl Client {
    pub(crate) fn as_author(&self, name: &str) -> Author {
        Author { name: name.to_owned(), via: Via::Console.name(), address: known(self.address) }
    }
}

pub(super) fn is_live(now: Timestamp) -> Condition {
    Condition::all()
        .add(sessions::Column::LastSeenAt.gt(now - SESSION_IDLE_SECONDS))
        .add(sessions::Column::CreatedAt.gt(now - SESSION_LIFETIME_SECONDS))
}

pub(super) async fn open_session(
    write: &Write<'_>,
    secrets: &Secrets,
    user: &Name,
    key_id: Option<&str>,
    client: &Client,
) -> Result<SignIn> {
    let session = sessions::Model {
        id: random_token()?,
        user_name: user.to_string(),
        key_id: key_id.map(str::to_owned),
        address: known(client.address)
            .map_or_else(|| "unknown".to_owned(), |address| address.to_canonical().to_string()),
        user_agent: client.user_agent.chars().filter(|character| !character.is_control()).take(300).collect(),
        created_at: write.now,
        last_seen_at: write.now,
    };
    let session_id = session.into_active_model().insert(write.transaction()).await?.id;
    note_activity(write.transaction(), user, key_id, write.now).await?;
    // A key does not prove that its holder knows the password, so it earns no extra guesses at it.
    let device = if key_id.is_some() { None } else { Some(device_token(secrets, write, user, &random_token()?)) };
    Ok(SignIn { user: user.clone(), session_id, device })
}

async fn note_activity(
    connection: &impl ConnectionTrait,
    user: &str,
    key_id: Option<&str>,
    now: Timestamp,
) -> Result<()> {
    let active = users::Entity::update_many().col_expr(users::Column::LastActiveAt, Expr::value(now));
    active.filter(users::Column::Name.eq(user)).exec(connection).await?;
    if let Some(id) = key_id {
        let used = access_keys::Entity::update_many().col_expr(access_keys::Column::LastUsedAt, Expr::value(now));
        used.filter(access_keys::Column::Id.eq(id)).exec(connection).await?;
    }
    Ok(())
}

fn device_token(secrets: &Secrets, snapshot: &Snapshot, user: &str, nonce: &str) -> String {
    let password = snapshot.password_of(user).map_or("", |hash| &hash.0);
    format!("{nonce}.{}", secrets.tag("device", &[user, password, nonce]))
}

fn is_device_of(secrets: &Secrets, snapshot: &Snapshot, user: &str, token: &str) -> bool {
    token.split_once('.').is_some_and(|(nonce, _)| are_equal(token, &device_token(secrets, snapshot, user, nonce)))
}

/// A service account has keys only.
pub(crate) fn require_person(user: &User) -> Result<()> {
    match user.service_account {
        None => Ok(()),
        Some(_) => Err(Error::Conflict(format!(
            "“{}” is a service account, which has no password and cannot use the console",
            user.name
        ))),
    }
}

pub(super) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    sessions::Entity::delete_many().filter(is_live(now).not()).exec(database).await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use super::*;
    use crate::{Database, SecretKey, Settings};

    #[tokio::test]
    async fn a_sign_in_that_cannot_succeed_still_pays_for_one_hash() {
        let folder = tempfile::tempdir().unwrap();
        let settings = Settings::new(Database::File(folder.path().join("weir.db")), SecretKey::generate().unwrap());
        let service = Service::open(settings).await.unwrap();
        for name in ["without a password", "disabled"] {
            service.local().create_user(name, &Default::default()).await.unwrap();
        }
        service.local().set_user_disabled("disabled", true).await.unwrap();

        let client = Client { address: [192, 0, 2, 1].into(), user_agent: String::new(), device: None };
        for name in ["unknown", "not/valid", "without a password", "disabled"] {
            let result = service.sign_in_with_password(name, &"a guess".into(), &client).await;
            assert!(matches!(result, Err(Error::WrongCredentials)), "{name}: {result:?}");
            assert_eq!(service.store().secrets.passwords.runs.swap(0, Ordering::SeqCst), 1, "{name}");
        }
    }
}
