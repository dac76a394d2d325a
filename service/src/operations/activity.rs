//! What has gone through the gateway for a user, a key or a repository, as far as the caller may see it.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap},
};

use schemars::JsonSchema;
use sea_orm::{
    EntityTrait, Order, QueryFilter, QueryOrder, QuerySelect,
    sea_query::{Condition, Expr, ExprTrait},
};
use serde::Serialize;
use weir_model::{Timestamp, arn::Arn, catalog::Access};

use super::repositories;
use crate::{
    Actor, Error, RefusedRequest, Result,
    authorization::View,
    gateway::activity::repository_of,
    needs,
    store::tables::{gateway_refusals, gateway_uses},
};

/// More than a user can have. Of a busy repository, only the latest are read.
const USES_READ: usize = 5000;
const REFUSALS_READ: usize = 1000;
/// So that one noisy caller does not fill a repository's list.
const REFUSALS_SHOWN_OF_EACH_USER: usize = 10;
const REFUSALS_SHOWN: usize = 100;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Activity {
    /// Allowed requests, by kind of access.
    pub totals: Vec<Usage>,
    /// The same by repository, or for a repository by user. The latest first.
    pub breakdown: Vec<NamedUsage>,
    /// The latest first.
    pub refusals: Vec<RecentRefusal>,
    /// Whether there may be more: what names something that the caller may not see, or is not among the latest.
    pub partial: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Usage {
    pub access: Access,
    pub requests: i64,
    pub first_at: Timestamp,
    pub last_at: Timestamp,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
pub struct NamedUsage {
    /// Null for requests outside any repository.
    pub name: Option<String>,
    pub usage: Vec<Usage>,
    pub last_at: Timestamp,
    /// False for a repository that the caller cannot look up.
    #[serde(skip)]
    pub is_listed: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
pub struct RecentRefusal {
    pub user: String,
    /// Null without a key, or if the caller may not list this user's keys.
    pub access_key_id: Option<String>,
    #[serde(flatten)]
    pub request: RefusedRequest,
    /// How often this very request was refused.
    pub requests: i64,
    pub last_at: Timestamp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Breakdown {
    ByRepository,
    ByUser,
}

impl Actor {
    pub async fn user_activity(&self, user: &str) -> Result<Activity> {
        let view = self.read(needs::read_activity(self, user))?;
        view.user(user)?;
        self.activity(&view, Condition::all().add(Expr::col("user_name").eq(user)), Breakdown::ByRepository).await
    }

    pub async fn key_activity(&self, user: &str, id: &str) -> Result<Activity> {
        let view = self.read(needs::read_key_activity(self, user))?;
        view.key_of(user, id)?;
        let of_key = Condition::all().add(Expr::col("user_name").eq(user)).add(Expr::col("key_id").eq(id));
        self.activity(&view, of_key, Breakdown::ByRepository).await
    }

    /// Only that of the caller, and of users whom they may read.
    pub async fn repository_activity(&self, name: &str) -> Result<Activity> {
        let view = self.read(needs::signed_in())?;
        if !view.directory.repositories().contains(name) || !repositories::is_visible(&view, name) {
            return Err(Error::not_found("repository", name));
        }
        let only_user = view.caller().filter(|_| !self.may_ever("auth:ReadUser"));
        let in_repository = Condition::all()
            .add(Expr::col("repository").eq(name))
            .add_option(only_user.map(|user| Expr::col("user_name").eq(user.as_str())));
        let activity = self.activity(&view, in_repository, Breakdown::ByUser).await?;
        Ok(Activity { partial: activity.partial || only_user.is_some(), ..activity })
    }

    async fn activity(&self, view: &View<'_>, rows: Condition, breakdown: Breakdown) -> Result<Activity> {
        let uses = latest::<gateway_uses::Entity>(view, rows.clone(), USES_READ).await?;
        let refusals = latest::<gateway_refusals::Entity>(view, rows, REFUSALS_READ).await?;
        self.heavy(move |actor| {
            let view = actor.read(needs::signed_in())?;
            let mut activity = Activity { partial: uses.len() == USES_READ, ..Activity::default() };
            activity.add_uses(actor, &view, uses, breakdown)?;
            activity.add_refusals(actor, &view, refusals, breakdown)?;
            Ok(activity)
        })
        .await
    }
}

async fn latest<Entity: EntityTrait>(view: &View<'_>, rows: Condition, most: usize) -> Result<Vec<Entity::Model>> {
    let query = Entity::find().filter(rows).order_by(Expr::col("last_at"), Order::Desc);
    Ok(query.order_by(Expr::col("id"), Order::Asc).limit(most as u64).all(view.database()).await?)
}

impl Activity {
    fn add_uses(
        &mut self,
        actor: &Actor,
        view: &View,
        rows: Vec<gateway_uses::Model>,
        breakdown: Breakdown,
    ) -> Result<()> {
        let mut by_name: BTreeMap<Option<String>, Vec<Usage>> = BTreeMap::new();
        for gateway_uses::Model { user_name, repository, access, count, first_at, last_at, .. } in rows {
            let is_visible = actor.is(&user_name)
                || (view.allows(needs::read_user(&user_name))
                    && repository.as_ref().is_none_or(|name| repositories::is_visible(view, name)));
            if !is_visible {
                self.partial = true;
                continue;
            }
            let access = serde_json::from_value(access.into()).map_err(Error::internal)?;
            let usage = Usage { access, requests: count, first_at, last_at };
            usage.add_to(&mut self.totals);
            let name = if breakdown == Breakdown::ByUser { Some(user_name) } else { repository };
            usage.add_to(by_name.entry(name).or_default());
        }
        let listed = view.directory.repositories();
        for (name, usage) in by_name {
            let last_at = usage.iter().map(|one| one.last_at).max().unwrap_or_default();
            let is_listed = breakdown == Breakdown::ByUser
                || name.as_deref().is_some_and(|name| listed.contains(name) && repositories::is_visible(view, name));
            self.breakdown.push(NamedUsage { name, usage, last_at, is_listed });
        }
        self.breakdown.sort_by_key(|named| Reverse(named.last_at));
        Ok(())
    }

    fn add_refusals(
        &mut self,
        actor: &Actor,
        view: &View,
        rows: Vec<gateway_refusals::Model>,
        breakdown: Breakdown,
    ) -> Result<()> {
        let mut seen_of_user: HashMap<String, usize> = HashMap::new();
        for gateway_refusals::Model { user_name: user, key_id, question, count, last_at, .. } in rows {
            let request: RefusedRequest = serde_json::from_str(&question).map_err(Error::internal)?;
            let is_own = actor.is(&user);
            let is_visible = is_own || (view.allows(needs::read_user(&user)) && may_see(view, &request.resource));
            self.partial |= !is_visible;
            let seen = seen_of_user.entry(user.clone()).or_default();
            let has_had_share = breakdown == Breakdown::ByUser && *seen >= REFUSALS_SHOWN_OF_EACH_USER;
            if is_visible && !has_had_share && self.refusals.len() < REFUSALS_SHOWN {
                *seen += 1;
                let access_key_id = key_id.filter(|_| is_own || view.allows(needs::list_keys(&user)));
                self.refusals.push(RecentRefusal { user, access_key_id, request, requests: count, last_at });
            }
        }
        Ok(())
    }
}

impl Usage {
    /// Keeps one entry for each kind, in the catalog's order.
    fn add_to(self, all: &mut Vec<Self>) {
        match all.iter_mut().find(|other| other.access == self.access) {
            Some(same) => {
                same.requests = same.requests.saturating_add(self.requests);
                same.first_at = Ord::min(same.first_at, self.first_at);
                same.last_at = Ord::max(same.last_at, self.last_at);
            }
            None => {
                all.push(self);
                all.sort_by_key(|usage| usage.access as u8);
            }
        }
    }
}

/// Whether the caller may learn the names in somebody else's refusal. One in a repository names objects and branches.
fn may_see(view: &View, resource: &str) -> bool {
    if let Some(repository) = repository_of(resource) {
        return repositories::is_visible(view, repository)
            && (view.allows(needs::list_objects(repository)) || view.allows(needs::read_audit_log()));
    }
    match Arn::parse(resource).ok().and_then(|arn| arn.path.split_once('/')) {
        Some(("user", name)) => view.allows(needs::read_user(name)),
        Some(("group", name)) => view.allows(needs::read_group(name)),
        Some(("policy", name)) => view.allows(needs::read_policy(name)),
        _ => resource == "*" || view.allows(needs::read_audit_log()),
    }
}
