//! What deserves an administrator's attention, as far as the caller may read it.

use std::{collections::BTreeSet, sync::Arc};

use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QuerySelect};
use serde::Serialize;
use weir_model::{
    Directory, Name, Statement, Timestamp,
    analysis::Budget,
    arn::{self, USER_VARIABLE},
    directory::Policy,
    reach, words,
};

use crate::{
    AccessKey, Actor, DAY, Heavy, Result,
    authorization::View,
    needs,
    store::tables::{access_keys, users},
};

const IDLE_DAYS: i64 = 90;
const OLD_DAYS: i64 = 365;
const EXPIRING_DAYS: i64 = 14;
/// The most findings that are listed for one concern.
const MAX_LISTED: usize = 100;
/// After this much, the policies that have not been judged yet are left to another job.
const STEPS_OF_JUDGING: usize = 10_000_000;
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

/// The ids of keys or the names of users, each with the time of its last use.
type Idle = Vec<(String, Option<Timestamp>)>;

impl Actor {
    /// One entry for each concern, even if nothing was found.
    pub async fn findings(&self) -> Result<Vec<Findings>> {
        let (view, now) = (self.read(needs::list_users())?, self.now());
        let idle_keys = {
            use access_keys::{Column, Entity};
            idle::<Entity>(self, &view, [Column::Id, Column::LastUsedAt, Column::CreatedAt], now).await?
        };
        let idle_users = {
            use users::{Column, Entity};
            idle::<Entity>(self, &view, [Column::Name, Column::LastActiveAt, Column::CreatedAt], now).await?
        };
        while !self.heavy(judge_policies).await? {}
        self.heavy(move |heavy| {
            let view = heavy.read(needs::list_users())?;
            let mut found = Vec::from(about_keys(&view, &idle_keys, now));
            found.push(dormant_users(&view, &idle_users, now));
            found.extend(about_policies(heavy, &view));
            found.push(administrators(&view, &mut heavy.whole_budget()));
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

/// The rows that have gone unused for too long. Memory does not hold the times of last use.
async fn idle<Table: EntityTrait>(
    actor: &Actor,
    view: &View<'_>,
    [id, last_use, created_at]: [Table::Column; 3],
    now: Timestamp,
) -> Result<Idle> {
    let since = now - IDLE_DAYS * DAY;
    let never_used = Condition::all().add(last_use.is_null()).add(created_at.lte(since));
    let rows = Table::find().filter(Condition::any().add(last_use.lte(since)).add(never_used));
    actor.long_query(rows.select_only().columns([id, last_use]).into_tuple().all(view.database())).await
}

fn gather(concern: Concern, mut found: Vec<Finding>) -> Findings {
    let total = found.len();
    found.sort_by(|one, other| (&one.name, &one.key_id).cmp(&(&other.name, &other.key_id)));
    found.truncate(MAX_LISTED);
    Findings { concern, total, listed: found }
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

fn about_keys(view: &View, idle: &Idle, now: Timestamp) -> [Findings; 3] {
    let lists_all = view.allows_everywhere("auth:ListCredentials");
    let found = |key: &Arc<AccessKey>, detail: Option<String>| {
        let detail = detail?;
        let is_shown =
            view.usable_key(&key.id, now).is_some() && (lists_all || view.allows(needs::list_keys(&key.user)));
        is_shown.then(|| Finding { key_id: Some(key.id.clone()), ..finding(&key.user, detail) })
    };
    let (mut expiring, mut old) = (Vec::new(), Vec::new());
    for key in view.all_keys() {
        let left = key.expires_at.map(|end| end - now).filter(|left| *left <= EXPIRING_DAYS * DAY);
        let in_words =
            |left| if left < DAY { "Expires within a day".into() } else { format!("Expires in {}", days(left)) };
        expiring.extend(found(key, left.map(in_words)));
        let age = now - key.created_at;
        old.extend(found(key, (age > OLD_DAYS * DAY).then(|| format!("Made {} ago", days(age)))));
    }
    let unused = idle.iter().filter_map(|(id, last_use)| {
        let key = view.key(id)?;
        found(key, idleness(now, key.created_at, *last_use, "used"))
    });
    [
        gather(Concern::ExpiringKeys, expiring),
        gather(Concern::UnusedKeys, unused.collect()),
        gather(Concern::OldKeys, old),
    ]
}

fn dormant_users(view: &View, idle: &Idle, now: Timestamp) -> Findings {
    let reads_all = view.reads_every_user();
    let dormant = idle.iter().filter_map(|(name, last_active)| {
        let user = view.directory.enabled_user(name).filter(|_| reads_all || view.allows(needs::read_user(name)))?;
        Some(finding(&user.name, idleness(now, user.created_at, *last_active, "active")?))
    });
    gather(Concern::DormantUsers, dormant.collect())
}

/// Those that the caller may read and that are not built in.
fn own_policies<'a>(view: &'a View) -> impl Iterator<Item = &'a Arc<Policy>> {
    let (may_list, reads_all) = (view.allows(needs::list_policies()), view.allows_everywhere("auth:ReadPolicy"));
    let policies = view.directory.policies().iter().take_while(move |_| may_list);
    policies.filter(move |policy| !policy.built_in && (reads_all || view.allows(needs::read_policy(&policy.name))))
}

/// Looks for the dead statements of some policies that are new or changed. Returns whether it has done them all.
fn judge_policies(heavy: &Heavy) -> Result<bool> {
    let (view, judged) = (heavy.read(needs::list_users())?, &heavy.shared.dead_statements);
    judged.forget_deleted(&view.directory);
    let mut spent = 0;
    for policy in own_policies(&view).filter(|policy| judged.kept(policy).is_none()) {
        if spent > STEPS_OF_JUDGING {
            return Ok(false);
        }
        let budget = &mut heavy.budget();
        judged.of(policy, budget);
        spent += budget.steps_spent();
        heavy.spend(1)?;
    }
    Ok(true)
}

fn about_policies(heavy: &Heavy, view: &View) -> [Findings; 2] {
    let (directory, mut dead, mut unattached) = (&view.directory, Vec::new(), Vec::new());
    for policy in own_policies(view) {
        let name = &policy.name;
        let statements = heavy.shared.dead_statements.of(policy, &mut heavy.budget());
        dead.extend(statements.into_iter().map(|statement| finding(name, statement.sentence)));
        if directory.groups_holding(name).is_empty() && directory.users_holding(name).is_empty() {
            unattached.push(finding(name, policy.description.clone()));
        }
    }
    [gather(Concern::DeadStatements, dead), gather(Concern::UnattachedPolicies, unattached)]
}

fn administrators(view: &View, budget: &mut Budget) -> Findings {
    let (directory, is_guarded, own_account) = (&view.directory, view.guards_escalation(), arn::user(USER_VARIABLE));
    let telling: &[&str] = if is_guarded { &["auth:GrantAnyAccess"] } else { &WAYS_UP };
    let is_telling = |statement: &Statement| {
        telling.iter().any(|action| statement.names_action(action))
            && statement.resources().iter().any(|resource| resource.as_str() != own_account)
    };
    let candidates: BTreeSet<_> = directory.holders_where(is_telling).collect();
    let visible = candidates
        .into_iter()
        .filter(|user| directory.enabled_user(user).is_some() && view.allows(needs::read_user(user)));
    let found = visible.filter_map(|user| Some(finding(user, power(directory, user, is_guarded, budget)?)));
    gather(Concern::Administrators, found.collect())
}

fn power(directory: &Directory, user: &Name, is_guarded: bool, budget: &mut Budget) -> Option<String> {
    if directory.is_administrator(user) {
        return Some("Holds every administrative action".to_owned());
    }
    let abilities = reach::beyond_own_account(user, directory.statements_of(user), budget);
    let holds = |action: &&str| abilities.allows_at_all(action);
    let ways: Vec<_> = WAYS_UP.into_iter().filter(holds).collect();
    (!ways.is_empty() && (!is_guarded || holds(&"auth:GrantAnyAccess")))
        .then(|| format!("May be able to become one through {}", words::list(ways, "or")))
}
