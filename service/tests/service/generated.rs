//! Directories made by random operations of every kind, and all their decisions.

use weir_model::{Context, Level, Request, roles::Permission};
use weir_service::{Actor, GrantFilter, GrantInput, KeyDetails, Profile, RoleInput, Service};

use crate::support::*;

const USERS: [&str; 5] = ["ann", "Zoë Ng", "a+b@example.com", "=1+1", "robot"];
const GROUPS: [&str; 5] = ["sales", "o'neil", "Viewers", "Developers", "Write"];
const POLICIES: [&str; 4] = ["one", "two", "FSReadAll", "AuthManageOwnCredentials"];
const GRANTS: [(&str, &str); 6] = [
    ("pachyderm:repoOwner", "arn:weir:pachyderm:::cluster/project/p"),
    ("pachyderm:repoReader", "arn:weir:pachyderm:::cluster/project/p/repo/r"),
    ("arraylake:Member", "arn:weir:arraylake:::org/o"),
    ("arraylake:Writer", "arn:weir:arraylake:::org/o/repo/r"),
    ("weaviate:custom", "arn:weir:weaviate:::*"),
    ("weaviate:viewer", "arn:weir:weaviate:::collection/Ships"),
];
const QUESTIONS: [(&str, &str); 10] = [
    ("fs:ReadObject", "arn:lakefs:fs:::repository/sales/object/a"),
    ("fs:WriteObject", "arn:lakefs:fs:::repository/sales/object/a"),
    ("fs:ReadObject", "arn:lakefs:fs:::repository/logs/object/a"),
    ("fs:DeleteRepository", "arn:lakefs:fs:::repository/logs"),
    ("auth:CreateCredentials", "arn:lakefs:auth:::user/ann"),
    ("pachyderm:REPO_READ", "arn:weir:pachyderm:::cluster/project/p/repo/r"),
    ("pachyderm:PROJECT_LIST_REPO", "arn:weir:pachyderm:::cluster/project/p"),
    ("arraylake:WriteRepo", "arn:weir:arraylake:::org/o/repo/r"),
    ("weaviate:read_data", "arn:weir:weaviate:::collection/Ships/tenant/t/object/o"),
    ("weaviate:read_data", "arn:weir:weaviate:::collection/Ports/tenant/t/object/o"),
];

/// Many are refused, for want of what they name.
pub async fn random_operation(actor: &Actor, dice: &mut Dice) {
    let (name, team, policy_name) = (dice.pick(&USERS), dice.pick(&GROUPS), dice.pick(&POLICIES));
    let holder = dice.pick(&[user(name), group(team)]);
    let until = dice.pick(&[None, None, Some(actor.now() + 100), Some(actor.now() + 10_000)]);
    let statement = dice.pick(&[allow, allow, deny])(
        dice.pick(&["fs:*", "fs:Read*"]),
        dice.pick(&["*", "arn:lakefs:fs:::repository/sales/*"]),
    );
    let filters = [("collection".to_owned(), dice.pick(&["Sh*", "Ports"]).to_owned())].into();
    let role =
        RoleInput { permissions: vec![Permission { action: "read_data".into(), filters }], ..RoleInput::default() };
    let (grant_role, scope) = dice.pick(&GRANTS);
    let grant = GrantInput {
        holder: format!("{}:{}", holder.kind(), holder.name()),
        role: grant_role.into(),
        scope: scope.into(),
        expires_at: until,
    };
    let outcome = match dice.below(40) {
        0..4 if name == "robot" => {
            Box::pin(actor.create_service_account(name, &Profile::default(), None)).await.map(drop)
        }
        0..4 => Box::pin(actor.create_user(name, &Profile { display_name: team.into(), email: String::new() }))
            .await
            .map(drop),
        4..6 => Box::pin(actor.create_group(team, "A team")).await.map(drop),
        6..8 => Box::pin(actor.create_policy(policy_name, &policy(&[statement]))).await.map(drop),
        8 => Box::pin(actor.update_policy(policy_name, &policy(&[statement]), None)).await.map(drop),
        9..14 => Box::pin(actor.add_members_until(team, &texts(&[name]), until)).await.map(drop),
        14 => Box::pin(actor.set_membership_expiry(team, name, until)).await,
        15 => Box::pin(actor.remove_member(team, name)).await,
        16..19 => Box::pin(actor.attach_policies(&holder, &texts(&[policy_name]))).await.map(drop),
        19..21 => Box::pin(actor.detach_policy(&holder, policy_name)).await,
        21 => Box::pin(actor.set_acl(team, &scoped(dice.pick(&Level::ALL[..3]), &["logs"]))).await,
        22 => Box::pin(actor.set_user_disabled(name, dice.below(3) == 0)).await,
        23 => match dice.below(4) {
            0 => Box::pin(actor.delete_user(name)).await,
            1 => Box::pin(actor.delete_group(team)).await,
            2 => Box::pin(actor.delete_policy(policy_name)).await,
            _ => Box::pin(actor.delete_role("weaviate:custom")).await,
        },
        24..28 => Box::pin(actor.set_system(grant_role.split(':').next().unwrap(), dice.below(8) > 0)).await,
        28 => Box::pin(actor.create_role("weaviate", "custom", &role)).await.map(drop),
        29 => Box::pin(actor.update_role("weaviate:custom", &role, None)).await.map(drop),
        30..35 => Box::pin(actor.put_grant(&grant)).await.map(drop),
        35 => match actor
            .list_grants(&GrantFilter::default(), &all())
            .unwrap()
            .items
            .iter()
            .min_by_key(|grant| grant.to_string())
        {
            Some(grant) => Box::pin(actor.revoke_grant(&grant.id)).await.map(drop),
            None => Ok(()),
        },
        36 => Box::pin(actor.create_key(name, &KeyDetails::default(), None)).await.map(drop),
        37 => match actor.list_keys(name, &all()).await.ok().and_then(|mut keys| keys.items.pop()) {
            Some(listed) => Box::pin(actor.revoke_key(name, &listed.key.id)).await,
            None => Ok(()),
        },
        38 => Box::pin(actor.link_principal(name, team)).await,
        _ => Box::pin(actor.add_repositories(&texts(&[dice.pick(&["sales", "logs"])]))).await.map(drop),
    };
    assert!(!matches!(outcome, Err(weir_service::Error::Internal(_) | weir_service::Error::Storage(_))), "{outcome:?}");
}

pub async fn generated_world(seed: u64) -> World {
    let (world, mut dice) = (World::new().await, Dice(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
    for _ in 0..200 {
        random_operation(&world.local, &mut dice).await;
    }
    let verdicts = decisions(&world.service);
    assert!(
        verdicts.iter().any(|line| line.ends_with("Allowed")) && verdicts.iter().any(|line| !line.ends_with("Allowed"))
    );
    world
}

pub fn decisions(service: &Service) -> Vec<String> {
    let (local, context) = (service.local(), Context::default());
    let decider = local.decider().unwrap();
    let decide = |user, (action, resource)| {
        format!(
            "{user} {action} {resource}: {:?}",
            decider.decide(user, &Request { action, resource, context: &context }).unwrap().verdict
        )
    };
    USERS.iter().flat_map(|user| QUESTIONS.map(|question| decide(user, question))).collect()
}
