use std::{collections::HashMap, sync::Arc};

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use weir_model::{
    Name, Timestamp,
    directory::{Change, Holder, ServiceAccount, User},
    paging::{ListQuery, Page},
};

use crate::{
    Actor, Error, Result,
    audit::Entry,
    authorization::{View, Write},
    input, needs,
    secrets::random,
    sign_in::end_sessions_and_links,
    store::{Snapshot, tables::users},
};

#[derive(Debug, Clone, Default)]
pub struct Profile {
    pub display_name: String,
    pub email: String,
}

impl Profile {
    pub(crate) fn checked(&self) -> Result<Self> {
        let email = input::line("email", &self.email)?;
        if !email.is_empty()
            && !email.split_once('@').is_some_and(|(local, host)| !local.is_empty() && !host.is_empty())
        {
            return Err(Error::invalid("email", format!("“{email}” is not an e-mail address")));
        }
        Ok(Self { display_name: input::line("display_name", &self.display_name)?, email })
    }
}

/// A user with what lists show. A part is `None` when the caller may not see it.
#[derive(Debug, Clone)]
pub struct UserSummary {
    pub user: Arc<User>,
    pub groups: Option<Vec<Name>>,
    pub keys: Option<usize>,
    pub has_password: bool,
    pub is_root: bool,
    pub last_active_at: Option<Timestamp>,
}

/// What goes with a user who is deleted or disabled.
#[derive(Debug, Clone)]
pub struct UserFootprint {
    pub keys: usize,
    pub groups: usize,
    pub policies: usize,
    pub grants: usize,
    /// Why the caller cannot delete or disable this user.
    pub obstacle: Option<&'static str>,
}

impl Actor {
    pub fn list_users(&self, query: &ListQuery) -> Result<Page<Arc<User>>> {
        Ok(self.read(needs::list_users())?.directory.users().page(query, User::is_found_by).map(Arc::clone))
    }

    /// Whether there is such a user, and the caller may read them.
    pub fn knows_user(&self, name: &str) -> bool {
        self.is(name) || self.read(needs::read_user(name)).is_ok_and(|view| view.directory.users().find(name).is_some())
    }

    pub async fn list_user_summaries(&self, query: &ListQuery) -> Result<Page<UserSummary>> {
        let view = self.read(needs::list_users())?;
        let page = self.search(query.clone(), Self::list_users).await?;
        let activity = last_activity(&view, page.items.iter().map(|user| user.name.to_string()).collect()).await?;
        Ok(page.map(|user| summarize(&view, user, &activity)))
    }

    pub async fn user_summary(&self, name: &str) -> Result<UserSummary> {
        let view = self.read(needs::read_user(name))?;
        let user = view.user(name)?;
        Ok(summarize(&view, user, &last_activity(&view, vec![name.to_owned()]).await?))
    }

    pub fn user_footprint(&self, name: &str) -> Result<UserFootprint> {
        let view = self.read(needs::delete_user(name))?;
        let user = view.user(name)?;
        let is_last = view.administrator.as_ref() == Some(&user.name)
            && view.find_administrator_but(Some(&user.name), self.now()).is_none();
        Ok(UserFootprint {
            keys: view.key_ids_of(name).len(),
            groups: view.directory.groups_of(name).len(),
            policies: view.directory.policies_of(&Holder::User(user.name.clone())).len(),
            grants: view.directory.grants().to_user(name).count(),
            obstacle: if is_last { Some("this is the last administrator") } else { self.obstacle(&view, name) },
        })
    }

    pub async fn create_user(&self, name: &str, profile: &Profile) -> Result<Arc<User>> {
        self.write(needs::create_user(name), async |mut write| {
            let user = add_user(&mut write, name, profile).await?;
            write.commit(Entry::new("create", "user", &user.name).after(&user)).await?;
            Ok(user)
        })
        .await
    }

    pub async fn edit_user(&self, name: &str, profile: &Profile) -> Result<()> {
        self.write(needs::edit_user(name), async |mut write| {
            let (before, Profile { display_name, email }) = (write.user(name)?, profile.checked()?);
            let after = Arc::new(User { display_name, email, ..(*before).clone() });
            write.apply(Change::PutUser(after.clone())).await?;
            write.commit(Entry::new("edit", "user", name).before(&before).after(&after)).await
        })
        .await
    }

    /// Disabling ends the user's sessions and links. Their keys rest until they are enabled again.
    pub async fn set_user_disabled(&self, name: &str, disabled: bool) -> Result<()> {
        let needs = if disabled { needs::disable_user(name) } else { needs::enable_user(name) };
        self.write(needs, async |mut write| {
            let before = write.user(name)?;
            if before.disabled == disabled {
                return Ok(());
            }
            let after = Arc::new(User { disabled, ..(*before).clone() });
            write.apply(Change::PutUser(after.clone())).await?;
            end_sessions_and_links(&write, name).await?;
            if disabled {
                self.refuse_if_obstructed(&write, name)?;
            }
            write
                .commit(
                    Entry::new(if disabled { "disable" } else { "enable" }, "user", name).before(&before).after(&after),
                )
                .await
        })
        .await
    }

    pub async fn delete_user(&self, name: &str) -> Result<()> {
        self.write(needs::delete_user(name), async |mut write| {
            let user = write.user(name)?;
            let before = serde_json::json!({
                "user": user,
                "groups": Vec::from_iter(write.directory.groups_of(name)),
                "policies": Vec::from_iter(write.directory.policies_of(&Holder::User(user.name.clone()))),
                "grants": Vec::from_iter(write.directory.grants().to_user(name)),
                "keys": Vec::from_iter(write.key_ids_of(name)),
            });
            write.apply(Change::RemoveUser(user.name.clone())).await?;
            self.refuse_if_obstructed(&write, name)?;
            write.commit(Entry::new("delete", "user", name).before(&before)).await
        })
        .await
    }

    fn obstacle(&self, snapshot: &Snapshot, name: &str) -> Option<&'static str> {
        if snapshot.directory.is_root(name) {
            return Some("a root user cannot be deleted or disabled while WEIR_ROOT_USERS names them");
        }
        (self.is(name) && self.session_id().is_some()).then_some("you cannot delete or disable your own account")
    }

    /// A lock-out is the more useful thing to hear about, so it is named first.
    pub(crate) fn refuse_if_obstructed(&self, write: &Write, name: &str) -> Result<()> {
        match self.obstacle(write, name) {
            Some(obstacle) => write.check_lock_out().and(Err(Error::Conflict(obstacle.to_owned()))),
            None => Ok(()),
        }
    }
}

pub(super) async fn add_user(write: &mut Write<'_>, name: &str, profile: &Profile) -> Result<Arc<User>> {
    add_principal(write, name, profile, None).await
}

pub(super) async fn add_principal(
    write: &mut Write<'_>,
    name: &str,
    profile: &Profile,
    service_account: Option<ServiceAccount>,
) -> Result<Arc<User>> {
    let user = Arc::new(new_principal(write, name, profile, service_account)?);
    write.apply(Change::PutUser(user.clone())).await?;
    Ok(user)
}

pub(crate) fn new_principal(
    write: &Write,
    name: &str,
    profile: &Profile,
    service_account: Option<ServiceAccount>,
) -> Result<User> {
    let name = input::free_name(write, "user", name, write.directory.users())?;
    let Profile { display_name, email } = profile.checked()?;
    // 53 bits, so that the id survives JSON in any language.
    let id = (i64::from_be_bytes(random()?) & ((1 << 53) - 1)).max(1);
    Ok(User { id, name, display_name, email, disabled: false, created_at: write.now, service_account })
}

async fn last_activity(view: &View<'_>, names: Vec<String>) -> Result<HashMap<String, Timestamp>> {
    let rows = users::Entity::find().filter(users::Column::Name.is_in(names)).all(view.database()).await?;
    Ok(rows.into_iter().filter_map(|row| Some((row.name, row.last_active_at?))).collect())
}

fn summarize(view: &View, user: Arc<User>, activity: &HashMap<String, Timestamp>) -> UserSummary {
    let name = user.name.as_str();
    UserSummary {
        groups: view.allows(needs::read_user(name)).then(|| view.directory.groups_of(name).iter().cloned().collect()),
        keys: view.allows(needs::list_keys(name)).then(|| view.key_ids_of(name).len()),
        is_root: view.directory.is_root(name),
        has_password: view.password_of(name).is_some(),
        last_active_at: activity.get(name).copied(),
        user,
    }
}
