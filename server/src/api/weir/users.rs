use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use weir_app::paths;
use weir_model::{
    Acl, Statement, Timestamp, directory,
    roles::{Grant, Resource},
};
use weir_service::{Held, HeldSource, Profile};

use super::shapes::{Added, Joining, Listed, Names, Paging, added, page, schema, texts};
use crate::api::{
    Result,
    extract::{Body, Caller, Origin, Path, PathHolder, Query},
    reply::Created,
};

#[derive(Serialize, JsonSchema)]
pub struct User {
    name: String,
    display_name: String,
    email: String,
    disabled: bool,
    created_at: Timestamp,
    service_account: bool,
    /// The ARN of the organization that a service account belongs to.
    organization: Option<Resource>,
}

impl User {
    pub fn of(user: &directory::User) -> Self {
        let directory::User { name, display_name, email, disabled, created_at, service_account, .. } = user.clone();
        let (service_account, organization) =
            (service_account.is_some(), service_account.and_then(|account| account.organization));
        Self { name: name.to_string(), display_name, email, disabled, created_at, service_account, organization }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct UserSummary {
    #[serde(flatten)]
    user: User,
    /// Null if the caller may not see them.
    groups: Option<Vec<String>>,
    /// How many. Null if the caller may not see them.
    keys: Option<usize>,
    has_password: bool,
    last_active_at: Option<Timestamp>,
    is_root: bool,
}

impl From<weir_service::UserSummary> for UserSummary {
    fn from(summary: weir_service::UserSummary) -> Self {
        let weir_service::UserSummary { user, groups, keys, has_password, last_active_at, is_root } = summary;
        Self {
            user: User::of(&user),
            groups: groups.as_deref().map(texts),
            keys,
            has_password,
            last_active_at,
            is_root,
        }
    }
}

pub async fn list(Caller(actor): Caller, Query(paging): Query<Paging>) -> Listed<UserSummary> {
    page(actor.list_user_summaries(&paging.query()?).await?, UserSummary::from)
}

pub async fn show(Caller(actor): Caller, Path([user]): Path<1>) -> Result<Json<UserSummary>> {
    Ok(Json(actor.user_summary(&user).await?.into()))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUser {
    name: String,
    #[serde(default)]
    display_name: String,
    #[serde(default)]
    email: String,
}

pub async fn create(
    Caller(actor): Caller,
    Body(NewUser { name, display_name, email }): Body<NewUser>,
) -> Result<Created<User>> {
    Ok(Created(User::of(&*actor.create_user(&name, &Profile { display_name, email }).await?)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserEdit {
    display_name: String,
    email: String,
}

pub async fn edit(Caller(actor): Caller, Path([user]): Path<1>, Body(edit): Body<UserEdit>) -> Result<NoContent> {
    actor.edit_user(&user, &Profile { display_name: edit.display_name, email: edit.email }).await?;
    Ok(NoContent)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Disabled {
    disabled: bool,
}

pub async fn set_disabled(
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Body(body): Body<Disabled>,
) -> Result<NoContent> {
    actor.set_user_disabled(&user, body.disabled).await?;
    Ok(NoContent)
}

#[derive(Serialize, JsonSchema)]
pub struct Access {
    is_administrator: bool,
    groups: Vec<String>,
    held: Vec<Holding>,
}

/// A policy, a group's level or a grant, and how it arrives. For a root user it is none of these.
#[derive(Serialize, JsonSchema)]
struct Holding {
    policy: Option<String>,
    #[schemars(with = "Option<schema::Acl>")]
    acl: Option<Acl>,
    grant: Option<Grant>,
    statement: Vec<Statement>,
    /// Attached to the user themselves.
    direct: bool,
    /// The groups that give it.
    through: Vec<String>,
}

impl From<weir_service::Access> for Access {
    fn from(access: weir_service::Access) -> Self {
        let holding = |Held { source, statements: statement, direct, through }| {
            let (policy, acl, grant) = match source {
                HeldSource::Policy(policy) => (Some(policy.name.to_string()), None, None),
                HeldSource::Acl(acl) => (None, Some(acl), None),
                HeldSource::Grant(grant) => (None, None, Some(grant)),
                HeldSource::Root => (None, None, None),
            };
            Holding { policy, acl, grant, statement, direct, through: texts(&through) }
        };
        Self {
            is_administrator: access.is_administrator,
            groups: access.groups.iter().map(|membership| membership.group.to_string()).collect(),
            held: access.held.into_iter().map(holding).collect(),
        }
    }
}

pub async fn access(Caller(actor): Caller, Path([user]): Path<1>) -> Result<Json<Access>> {
    Ok(Json(actor.holdings_of(&user).await?.into()))
}

#[derive(Serialize, JsonSchema)]
pub struct Link {
    /// Shown only this once.
    url: String,
    expires_at: Timestamp,
}

pub async fn create_link(
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Origin(origin): Origin,
) -> Result<Created<Link>> {
    let link = actor.create_link(&user).await?;
    Ok(Created(Link { url: origin + &paths::password_link(link.token.expose_secret()), expires_at: link.expires_at }))
}

pub async fn join_groups(
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Body(groups): Body<Joining>,
) -> Result<Json<Added>> {
    added(&actor.join_groups_until(&user, &groups.names, groups.expires_at).await?)
}

pub async fn attach_policies(
    Caller(actor): Caller,
    PathHolder(user): PathHolder,
    Body(policies): Body<Names>,
) -> Result<Json<Added>> {
    added(&actor.attach_policies(&user, &policies.names).await?)
}
