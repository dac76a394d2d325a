//! What deserves an administrator's attention, as far as the caller may read it.

use std::collections::{BTreeSet, HashMap};

use sea_orm::{EntityTrait, QuerySelect};
use serde::Serialize;
use weir_model::{
    Directory, Name, Timestamp,
    analysis::{Budget, dead_statements},
    reach, words,
};

use crate::{
    Actor, DAY, Result,
    authorization::View,
    needs,
    store::tables::{access_keys, users},
};

const IDLE_DAYS: i64 = 90;
const OLD_DAYS: i64 = 365;
const EXPIRING_DAYS: i64 = 14;
/// The most findings that are listed for one concern.
const MAX_LISTED: usize = 100;
/// With any of these, and nothing to stop escalation, a user can make themselves an administrator.
const WAYS_UP: [&str; 6] = [
    "auth:AttachPolicy",
    "auth:AddGroupMember",
    "auth:UpdatePolicy",
    "auth:CreateCredentials",
    "auth:CreateUserExternalPrincipal",
    "auth:ManageProviderTokens",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Concern {
    ExpiringKeys,
    UnusedKeys,
    OldKeys,
    DormantUsers,
    DeadStatements,
    UnattachedPolicies,
    Administrators,
}

impl Concern {
    pub fn title(self) -> String {
        match self {
            Self::ExpiringKeys => format!("Keys that expire within {EXPIRING_DAYS} days"),
            Self::UnusedKeys => format!("Keys unused for {IDLE_DAYS} days"),
            Self::OldKeys => format!("Keys older than {OLD_DAYS} days"),
            Self::DormantUsers => format!("Users inactive for {IDLE_DAYS} days"),
            Self::DeadStatements => "Statements that can never match".to_owned(),
            Self::UnattachedPolicies => "Policies that nobody holds".to_owned(),
            Self::Administrators => "Effective administrators".to_owned(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct Finding {
    /// Of the user or the policy.
    pub name: Name,
    pub key_id: Option<String>,
    pub detail: String,
}

#[derive(Debug, Clone, Serialize, schemars::JsonSchema)]
pub struct Findings {
    pub concern: Concern,
    pub total: usize,
    /// The first of them, by name.
    pub listed: Vec<Finding>,
}

/// How far a store has come that has no user but its first.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct FirstSteps {
    pub has_repositories: bool,
    pub has_own_groups: bool,
}

type Times = HashMap<String, Option<Timestamp>>;

impl Actor {
    /// One entry for each concern, even if nothing was found.
    pub async fn findings(&self) -> Result<Vec<Findings>> {
        let view = self.read(needs::list_users())?;
        let key_use = access_keys::Entity::find()
            .select_only()
            .columns([access_keys::Column::Id, access_keys::Column::LastUsedAt]);
        let activity = users::Entity::find().select_only().columns([users::Column::Name, users::Column::LastActiveAt]);
        let key_use: Times = key_use.into_tuple().all(view.database()).await?.into_iter().collect();
        let activity: Times = activity.into_tuple().all(view.database()).await?.into_iter().collect();
        self.heavy(move |actor| {
            let (view, now) = (actor.read(needs::list_users())?, actor.now());
            let mut found = about_keys(&view, &key_use, now);
            found.push(dormant_users(&view, &activity, now));
            found.extend(about_policies(&view));
            found.push(administrators(&view));
            Ok(found)
        })
        .await
    }

    /// `None` once there is a second user.
    pub fn first_steps(&self) -> Result<Option<FirstSteps>> {
        let view = self.read(needs::list_users())?;
        let directory = &view.directory;
        Ok(directory.users().iter().nth(1).is_none().then(|| FirstSteps {
            has_repositories: !directory.known_repositories().is_empty(),
            has_own_groups: directory.groups().iter().any(|group| !group.fixed && group.acl.is_some()),
        }))
    }
}

fn gather(concern: Concern, found: impl IntoIterator<Item = Finding>) -> Findings {
    let mut found = found.into_iter();
    let listed: Vec<_> = found.by_ref().take(MAX_LISTED).collect();
    Findings { concern, total: listed.len() + found.count(), listed }
}

fn finding(name: &Name, detail: String) -> Finding {
    Finding { name: name.clone(), key_id: None, detail }
}

fn days(seconds: i64) -> String {
    words::count(usize::try_from((seconds + DAY / 2) / DAY).unwrap_or(0), "day", "days")
}

/// Says how long something has been idle, if that is too long.
fn idleness(now: Timestamp, created_at: Timestamp, last: Option<Timestamp>, verb: &str) -> Option<String> {
    let idle = now - last.unwrap_or(created_at);
    (idle >= IDLE_DAYS * DAY).then(|| match last {
        Some(_) => format!("Last {verb} {} ago", days(idle)),
        None => format!("Never {verb} in {}", days(idle)),
    })
}

fn about_keys(view: &View, last_use: &Times, now: Timestamp) -> Vec<Findings> {
    let owners = view.directory.users().iter().filter(|user| view.allows(needs::list_keys(&user.name)));
    let keys: Vec<_> =
        owners.flat_map(|user| view.key_ids_of(&user.name)).filter_map(|id| view.usable_key(&id, now)).collect();
    let check = |concern, detail: &dyn Fn(&crate::AccessKey) -> Option<String>| {
        let found = |key: &&std::sync::Arc<crate::AccessKey>| {
            Some(Finding { key_id: Some(key.id.clone()), ..finding(&key.user, detail(key)?) })
        };
        gather(concern, keys.iter().filter_map(found))
    };
    vec![
        check(Concern::ExpiringKeys, &|key| {
            let left = key.expires_at? - now;
            (left <= EXPIRING_DAYS * DAY)
                .then(|| if left < DAY { "Expires within a day".into() } else { format!("Expires in {}", days(left)) })
        }),
        check(Concern::UnusedKeys, &|key| idleness(now, key.created_at, *last_use.get(&key.id)?, "used")),
        check(Concern::OldKeys, &|key| {
            (now - key.created_at > OLD_DAYS * DAY).then(|| format!("Made {} ago", days(now - key.created_at)))
        }),
    ]
}

fn dormant_users(view: &View, activity: &Times, now: Timestamp) -> Findings {
    let users =
        view.directory.users().iter().filter(|user| !user.disabled && view.allows(needs::read_user(&user.name)));
    let dormant = users.filter_map(|user| {
        Some(finding(&user.name, idleness(now, user.created_at, *activity.get(user.name.as_str())?, "active")?))
    });
    gather(Concern::DormantUsers, dormant)
}

fn about_policies(view: &View) -> [Findings; 2] {
    let (directory, may_list, budget) = (&view.directory, view.allows(needs::list_policies()), &mut Budget::default());
    let policies: Vec<_> = directory
        .policies()
        .iter()
        .filter(|policy| may_list && !policy.built_in && view.allows(needs::read_policy(&policy.name)))
        .collect();
    let dead = policies.iter().flat_map(|policy| {
        dead_statements(&policy.statements, budget).into_iter().map(|dead| finding(&policy.name, dead.sentence))
    });
    let is_unattached = |name| directory.groups_holding(name).is_empty() && directory.users_holding(name).is_empty();
    let unattached = policies
        .iter()
        .filter(|policy| is_unattached(&policy.name))
        .map(|policy| finding(&policy.name, policy.description.clone()));
    [gather(Concern::DeadStatements, dead), gather(Concern::UnattachedPolicies, unattached)]
}

fn administrators(view: &View) -> Findings {
    let directory = &view.directory;
    let candidates: BTreeSet<_> = match view.guards_escalation() {
        true => directory.holders_of("auth:GrantAnyAccess").collect(),
        false => WAYS_UP.into_iter().flat_map(|action| directory.holders_of(action)).collect(),
    };
    let visible = candidates
        .into_iter()
        .filter(|user| directory.enabled_user(user).is_some() && view.allows(needs::read_user(user)));
    gather(
        Concern::Administrators,
        visible.filter_map(|user| Some(finding(user, power(directory, user, view.guards_escalation())?))),
    )
}

fn power(directory: &Directory, user: &Name, is_guarded: bool) -> Option<String> {
    if directory.is_administrator(user) {
        return Some("Holds every administrative action".to_owned());
    }
    let reach = reach::Reach::of(user, directory.statements_of(user));
    let holds = |action: &&str| reach.elsewhere.allows_at_all(action);
    let ways: Vec<_> = WAYS_UP.into_iter().filter(holds).collect();
    (!ways.is_empty() && (!is_guarded || holds(&"auth:GrantAnyAccess")))
        .then(|| format!("May be able to become one through {}", words::list(ways, "or")))
}
