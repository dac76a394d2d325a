use std::{
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use secrecy::SecretString;
use serde_json::{Value, json};
use weir_model::{
    Level, Name, RepositoryName, Scope, Timestamp,
    directory::Holder,
    paging::{ListQuery, MAX_AMOUNT},
};
use weir_service::{
    AclEdit, Actor, Client, CreatedKey, FirstAdministrator, KeyDetails, KeyPair, PolicyInput, Profile, Result,
    SecretKey, Service, Settings, SignIn,
};

use crate::database::TestDatabase;

pub const START: Timestamp = 1_800_000_000;
pub const PASSWORD: &str = "correct horse battery";
pub const SECRET_KEY: &str = "a secret key that is long enough to be accepted";
pub const ADMIN_KEY_ID: &str = "ADMINKEY";
pub const ADMIN_KEY_SECRET: &str = "the administrator's key secret";

macro_rules! assert_fails {
    ($result:expr, $expected:pat $(if $condition:expr)?) => {{
        #[allow(unused_imports)]
        use weir_service::{Error::*, OpenError::{Load, NewerStore, WrongKey}};
        let error = $result.err();
        assert!(matches!(&error, Some($expected) $(if $condition)?), "expected {}, got {error:?}", stringify!($expected));
    }};
}
pub(crate) use assert_fails;

/// A store whose clock stands still until it is told to move.
pub struct World {
    pub service: Service,
    pub local: Actor,
    pub database: TestDatabase,
    /// For backups.
    pub folder: tempfile::TempDir,
    time: Arc<AtomicI64>,
}

impl World {
    pub async fn without_users() -> Self {
        Self::on(TestDatabase::new().await).await
    }

    pub async fn on(database: TestDatabase) -> Self {
        let (folder, time) = (tempfile::tempdir().unwrap(), Arc::new(AtomicI64::new(START)));
        let service = open_with_clock(&database, folder.path(), time.clone()).await;
        Self { local: service.local(), service, database, folder, time }
    }

    /// Has one administrator, `admin`, with a key and no password.
    pub async fn new() -> Self {
        let world = Self::without_users().await;
        let key = Some(KeyPair { id: ADMIN_KEY_ID.into(), secret: ADMIN_KEY_SECRET.into() });
        let administrator = FirstAdministrator { name: "admin".into(), password: None, key };
        assert!(world.service.create_first_administrator(administrator).await.unwrap());
        world
    }

    /// What a restart, or another process, would open.
    pub async fn open_again(&self) -> Service {
        open_with_clock(&self.database, self.folder.path(), self.time.clone()).await
    }

    pub fn advance(&self, seconds: i64) {
        self.time.fetch_add(seconds, Ordering::SeqCst);
    }

    pub async fn admin(&self) -> Actor {
        let sign_in = self.service.sign_in_with_key(ADMIN_KEY_ID, &secret(ADMIN_KEY_SECRET), &client()).await;
        self.resume(&sign_in.unwrap()).await.unwrap()
    }

    pub async fn add_user(&self, name: &str) {
        self.local.create_user(name, &Profile::default()).await.unwrap();
    }

    pub async fn add_key(&self, user: &str) -> CreatedKey {
        self.local.create_key(user, &KeyDetails::default(), None).await.unwrap()
    }

    /// Creates a user with [`PASSWORD`], and returns her first session.
    pub async fn add_user_with_password(&self, name: &str) -> SignIn {
        self.add_user(name).await;
        let link = self.local.create_link(name).await.unwrap();
        self.service.redeem_link(&link.token, &secret(PASSWORD), &client()).await.unwrap()
    }

    /// Creates a user in `groups`, and signs her in with a key.
    pub async fn add_actor(&self, name: &str, groups: &[&str]) -> Actor {
        self.add_user(name).await;
        for group in groups {
            self.local.add_members(group, &texts(&[name])).await.unwrap();
        }
        self.resume(&self.use_key(&self.add_key(name).await).await.unwrap()).await.unwrap()
    }

    /// Creates a policy and attaches it.
    pub async fn give(&self, holder: &Holder, name: &str, statements: &[Value]) {
        self.local.create_policy(name, &policy(statements)).await.unwrap();
        self.local.attach_policies(holder, &texts(&[name])).await.unwrap();
    }

    pub async fn use_key(&self, created: &CreatedKey) -> Result<SignIn> {
        self.service.sign_in_with_key(&created.key.id, &created.secret, &client()).await
    }

    pub async fn use_password(&self, name: &str, password: &str) -> Result<SignIn> {
        self.service.sign_in_with_password(name, &secret(password), &client()).await
    }

    pub async fn resume(&self, sign_in: &SignIn) -> Result<Actor> {
        self.service.resume(&sign_in.session_id, &client()).await
    }
}

async fn open_with_clock(database: &TestDatabase, folder: &std::path::Path, time: Arc<AtomicI64>) -> Service {
    let clock = Arc::new(move || time.load(Ordering::SeqCst));
    Service::open(Settings { clock, backup_folder: Some(folder.to_owned()), ..settings(database, SECRET_KEY) })
        .await
        .unwrap()
}

pub fn settings(database: &TestDatabase, key: &str) -> Settings {
    Settings::new(database.address(), SecretKey::new(secret(key)).unwrap())
}

pub fn secret(text: &str) -> SecretString {
    text.into()
}

pub fn client() -> Client {
    client_at("192.0.2.1")
}

pub fn client_at(address: &str) -> Client {
    Client { address: address.parse::<IpAddr>().unwrap(), user_agent: "a browser".into(), device: None }
}

pub fn texts(items: &[&str]) -> Vec<String> {
    items.iter().map(|item| (*item).to_owned()).collect()
}

pub fn user(name: &str) -> Holder {
    Holder::User(Name::new(name).unwrap())
}

pub fn group(name: &str) -> Holder {
    Holder::Group(Name::new(name).unwrap())
}

pub fn allow(action: &str, resource: &str) -> Value {
    json!({"effect": "allow", "action": [action], "resource": resource})
}

pub fn deny(action: &str, resource: &str) -> Value {
    json!({"effect": "deny", "action": [action], "resource": resource})
}

pub fn policy(statements: &[Value]) -> PolicyInput {
    PolicyInput::from_text("", &json!({ "statement": statements }).to_string()).unwrap()
}

pub fn any_policy() -> PolicyInput {
    policy(&[allow("fs:ReadConfig", "*")])
}

pub fn level(level: Level) -> AclEdit {
    AclEdit { level: Some(level), scope: None, seen: None }
}

pub fn scoped(level: Level, repositories: &[&str]) -> AclEdit {
    let scope = Scope::Only(repositories.iter().map(|name| RepositoryName::new(name).unwrap()).collect());
    AclEdit { level: Some(level), scope: Some(scope), seen: None }
}

pub fn all() -> ListQuery {
    ListQuery { amount: MAX_AMOUNT, ..ListQuery::default() }
}

/// Everything that a service answers from memory, a line for each thing.
pub async fn memory_of(service: &Service) -> Vec<String> {
    let (local, mut lines) = (service.local(), Vec::new());
    for summary in local.list_user_summaries(&all()).await.unwrap().items {
        let name = &summary.user.name;
        let (keys, access) = (local.list_keys(name, &all()).await.unwrap(), local.access_of(name).unwrap());
        lines.push(format!("{summary:?} {keys:?} {:?} {}", access.held, access.is_administrator));
    }
    for summary in local.list_groups(&all()).unwrap().items {
        let members = local.list_members(&summary.name, &all()).unwrap();
        lines
            .push(format!("{summary:?} {members:?} {:?}", local.list_attached(&group(&summary.name), &all()).unwrap()));
    }
    lines.extend(local.list_policies(&all()).unwrap().items.iter().map(|policy| format!("{policy:?}")));
    lines.extend(local.list_repositories(&all()).unwrap().items.iter().map(|repository| format!("{repository:?}")));
    lines
}

/// A xorshift generator, so that a failure repeats.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % limit
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

pub fn csv_rows(file: &str) -> Vec<Vec<String>> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(file.as_bytes())
        .deserialize()
        .map(|row| row.unwrap())
        .collect()
}
