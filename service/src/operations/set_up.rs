//! Getting a first administrator, and getting one back.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use secrecy::SecretString;
use weir_model::{
    Level, Name, Source,
    directory::{Change, Group, Holder, Mode, NameKind, User},
    reach, usual_spelling,
};

use super::{KeyDetails, KeyPair, Profile, keys::add_key, users::add_user};
use crate::{
    Client, Error, Link, Result, Service, SignIn,
    audit::Entry,
    authorization::Write,
    sign_in::{add_link, find_link, replace_password, require_person},
    store::{Step, tables::links},
};

const ADMINISTRATORS_GROUP: &str = "Admins";
const ADMINISTRATORS_POLICY: &str = "AuthFullAccess";

#[derive(Debug, Clone)]
pub struct FirstAdministrator {
    pub name: String,
    pub password: Option<SecretString>,
    pub key: Option<KeyPair>,
}

#[derive(Debug, Clone)]
pub struct Recovery {
    /// What had to be changed, in words.
    pub steps: Vec<String>,
    pub link: Link,
}

impl Service {
    /// Whether the store has no users yet.
    pub fn needs_set_up(&self) -> bool {
        self.store().snapshot().directory.users().is_empty()
    }

    /// A one-time link that creates the first administrator; `None` once there are users.
    pub async fn create_set_up_link(&self) -> Result<Option<Link>> {
        let write = self.local_write().await?;
        if !write.directory.users().is_empty() {
            return Ok(None);
        }
        let link = add_link(&write, None).await?;
        write.commit(Entry::new("create-link", "store", "set-up")).await?;
        Ok(Some(link))
    }

    pub async fn inspect_set_up_link(&self, token: &SecretString) -> Result<()> {
        let link = find_link(&self.store().database, token, self.now()).await?;
        if link.user_name.is_none() && self.needs_set_up() { Ok(()) } else { Err(Error::DeadLink) }
    }

    pub async fn set_up(
        &self,
        token: &SecretString,
        name: &str,
        password: &SecretString,
        client: &Client,
    ) -> Result<SignIn> {
        self.inspect_set_up_link(token).await?;
        let hash = self.store().secrets.passwords.hash(password).await?;
        let mut write = Write::without_caller(self.store(), client.as_author(&usual_spelling(name))).await?;
        let user = add_first_administrator(&mut write, name).await?.ok_or(Error::DeadLink)?;
        let sign_in = replace_password(&mut write, &self.store().secrets, &user.name, hash, client).await?;
        write.commit(Entry::new("set-up", "user", &user.name).after(&user)).await?;
        Ok(sign_in)
    }

    /// Returns false, and changes nothing, if the store already has users.
    pub async fn create_first_administrator(&self, administrator: FirstAdministrator) -> Result<bool> {
        if !self.needs_set_up() {
            return Ok(false);
        }
        let (FirstAdministrator { name, password, key }, secrets) = (administrator, &self.store().secrets);
        let hash = match (&password, &key) {
            (Some(password), _) => Some(secrets.passwords.hash(password).await?),
            (None, Some(_)) => None,
            (None, None) => {
                return Err(Error::invalid("password", "the first administrator needs a password or an access key"));
            }
        };
        let mut write = self.local_write().await?;
        let Some(user) = add_first_administrator(&mut write, &name).await? else { return Ok(false) };
        if let Some(hash) = hash {
            write.apply(Step::PutPassword(user.name.clone(), hash)).await?;
        }
        if let Some(pair) = key {
            let details = KeyDetails { description: "Made at set-up".to_owned(), expires_at: None };
            add_key(&mut write, secrets, user.name.clone(), &details, pair).await?;
        }
        write.commit(Entry::new("set-up", "user", &user.name).after(&user)).await?;
        Ok(true)
    }

    /// Makes `name` an enabled administrator, whatever stands in the way, and gives a link to set their password.
    pub async fn recover_administrator(&self, name: &str) -> Result<Recovery> {
        let mut write = self.local_write().await?;
        let (mut steps, name) = (Vec::new(), &write.directory.spelling(NameKind::User, name).into_owned());
        let user = match write.user(name) {
            Ok(user) => user,
            Err(_) => {
                steps.push(format!("created the user “{name}”"));
                add_user(&mut write, name, &Profile::default()).await?
            }
        };
        require_person(&user)?;
        if user.disabled {
            steps.push(format!("enabled “{name}”"));
            write.apply(Change::PutUser(Arc::new(User { disabled: false, ..(*user).clone() }))).await?;
        }
        for (step, change) in ways_out_of_denies(&write, &user.name) {
            steps.push(step);
            write.apply(change).await?;
        }
        if !write.directory.stays_administrator(&user.name) {
            steps.push(make_administrator(&mut write, &user.name).await?);
        }
        let link = add_link(&write, Some(name)).await?;
        write.commit(Entry::new("recover", "user", name).after(&steps)).await?;
        Ok(Recovery { steps, link })
    }
}

async fn add_first_administrator(write: &mut Write<'_>, name: &str) -> Result<Option<Arc<User>>> {
    if !write.directory.users().is_empty() {
        return Ok(None);
    }
    let user = add_user(write, name, &Profile::default()).await?;
    if let Ok(group) = write.group(ADMINISTRATORS_GROUP) {
        write.apply(Change::SetMember { group: group.name.clone(), user: user.name.clone(), present: true }).await?;
    }
    if !write.directory.is_administrator(&user.name) {
        make_administrator(write, &user.name).await?;
    }
    links::Entity::delete_many().filter(links::Column::UserName.is_null()).exec(write.transaction()).await?;
    Ok(Some(user))
}

/// Returns what it did, in words.
async fn make_administrator(write: &mut Write<'_>, user: &Name) -> Result<String> {
    if write.directory.mode() == Mode::Rbac {
        let policy = write.policy(ADMINISTRATORS_POLICY)?.name.clone();
        write.apply(Change::SetAttached { holder: Holder::User(user.clone()), policy, present: true }).await?;
        return Ok(format!("attached the policy {ADMINISTRATORS_POLICY}"));
    }
    let groups = write.directory.groups();
    let found = groups.iter().find(|group| group.acl.as_ref().is_some_and(|acl| acl.level() == Level::Admin)).cloned();
    let new = Group::fixed(Level::Admin, write.now).and_then(|group| {
        let mut names = std::iter::successors(Some(group.name.clone()), Name::displaced);
        Some(Arc::new(Group { name: names.find(|name| groups.lookalike(name).is_none())?, ..group }))
    });
    let group = found.or(new).ok_or_else(|| Error::internal("no name is left for a group of administrators"))?;
    write.apply(Change::PutGroup(group.clone())).await?;
    write.apply(Change::SetMember { group: group.name.clone(), user: user.clone(), present: true }).await?;
    Ok(format!("added them to the group “{}”", group.name))
}

/// The changes that take away every deny which would keep `user` from being an administrator.
fn ways_out_of_denies(write: &Write, user: &Name) -> Vec<(String, Change)> {
    let Ok(full_access) = write.policy(ADMINISTRATORS_POLICY) else { return Vec::new() };
    let in_the_way = write
        .directory
        .holdings(user)
        .filter(|holding| !reach::administers_access(user, full_access.statements.iter().chain(holding.statements)));
    let way_out = |holding: weir_model::Holding| {
        let Source::Policy(policy) = holding.source else { return None };
        Some(match holding.group {
            Some(group) => (
                format!("removed them from the group “{group}”, whose policy “{policy}” denies administration"),
                Change::SetMember { group: group.clone(), user: user.clone(), present: false },
            ),
            None => (
                format!("detached the policy “{policy}”, which denies administration"),
                Change::SetAttached { holder: Holder::User(user.clone()), policy: policy.clone(), present: false },
            ),
        })
    };
    in_the_way.filter_map(way_out).collect()
}
