//! Cedar and Casbin, each given only the caller's statements, ready parsed. Only the decision is timed.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{Authorizer, Context, Decision, Entities, EntityUid, PolicySet, Request, RestrictedExpression};
use serde_json::{Value, json};
use weir_model::Effect;

use crate::workload::{Question, Workload};

const QUESTIONS: usize = 3000;
const CASBIN_MODEL: &str = "
[request_definition]
r = act, obj
[policy_definition]
p = act, obj, eft
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = keyMatch(r.act, p.act) && keyMatch(r.obj, p.obj)
";

type Rule<'a> = (Effect, &'a str, &'a str);

pub fn measure(workload: &Workload) -> Result<Value> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let (mut in_cedar, mut in_casbin) = (Duration::ZERO, Duration::ZERO);
    for question in workload.questions.iter().take(QUESTIONS) {
        let rules = workload.directory.statements_of(&question.user).flat_map(|statement| {
            let pairs = statement
                .actions()
                .iter()
                .flat_map(|action| statement.resources().iter().map(move |one| (action, one)));
            pairs.map(|(action, resource)| (statement.effect(), action.as_str(), resource.as_str()))
        });
        let rules = Vec::from_iter(rules);
        in_cedar += cedar(&rules, question)?;
        in_casbin += runtime.block_on(casbin(&rules, question))?;
    }
    let each = |total: Duration| total.as_secs_f64() * 1e9 / QUESTIONS.min(workload.questions.len()) as f64;
    Ok(json!({"cedar-policy": each(in_cedar), "casbin": each(in_casbin)}))
}

/// The first call warms the caches for the peer, and the second is timed.
fn timed(peer: &str, question: &Question, decide: impl Fn() -> Result<bool>) -> Result<Duration> {
    ensure!(
        decide()? == question.allowed,
        "{peer} disagrees about {} {} {}",
        question.user,
        question.action,
        question.resource
    );
    let start = Instant::now();
    std::hint::black_box(decide()?);
    Ok(start.elapsed())
}

fn cedar(rules: &[Rule], question: &Question) -> Result<Duration> {
    let text = rules.iter().map(|(effect, action, resource)| {
        let effect = if *effect == Effect::Allow { "permit" } else { "forbid" };
        format!(r#"{effect}(principal, action, resource) when {{ context.act like "{action}" && context.obj like "{resource}" }};"#)
    });
    let policies: PolicySet = text.collect::<String>().parse().map_err(|cause| anyhow!("{cause}"))?;
    let facts = [("act", &question.action), ("obj", &question.resource)];
    let context =
        Context::from_pairs(facts.map(|(key, text)| (key.to_owned(), RestrictedExpression::new_string(text.clone()))))?;
    let entity = |text: &str| text.parse::<EntityUid>().map_err(|cause| anyhow!("{cause}"));
    let request = Request::new(
        entity(r#"User::"caller""#)?,
        entity(r#"Action::"any""#)?,
        entity(r#"Thing::"any""#)?,
        context,
        None,
    )?;
    let (authorizer, entities) = (Authorizer::new(), Entities::empty());
    timed("Cedar", question, || {
        Ok(authorizer.is_authorized(&request, &policies, &entities).decision() == Decision::Allow)
    })
}

async fn casbin(rules: &[Rule<'_>], question: &Question) -> Result<Duration> {
    let mut enforcer = Enforcer::new(DefaultModel::from_str(CASBIN_MODEL).await?, MemoryAdapter::default()).await?;
    for (effect, action, resource) in rules {
        let effect = if *effect == Effect::Allow { "allow" } else { "deny" };
        enforcer.add_policy([*action, resource, effect].map(str::to_owned).into()).await?;
    }
    timed("Casbin", question, || Ok(enforcer.enforce((&question.action, &question.resource))?))
}
