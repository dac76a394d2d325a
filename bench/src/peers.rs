//! Cedar and Casbin, each given only the caller's statements, ready parsed. Only the decision is timed.

use std::{hint::black_box, time::Instant};

use anyhow::{Result, anyhow, ensure};
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{Authorizer, Context, Decision, Entities, EntityUid, PolicySet, Request, RestrictedExpression};
use serde_json::{Value, json};
use weir_model::Effect;

use crate::{
    ROUNDS, median,
    workload::{Question, Workload},
};

const QUESTIONS: usize = 3000;
/// How often a warm engine is timed on one question, so that reading the clock counts for little.
const REPEATS: usize = 10;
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

/// One engine, ready to decide one question.
type Ready<'a> = Box<dyn Fn() -> Result<bool> + 'a>;

/// Each engine's nanoseconds for a decision: with a warm cache, and on scattered users.
pub fn measure(workload: &Workload) -> Result<[Value; 2]> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let (mut in_weir, mut in_cedar, mut in_casbin) = (Vec::new(), Vec::new(), Vec::new());
    let questions = workload.questions.get(..QUESTIONS).unwrap_or(&workload.questions);
    for question in questions {
        let rules = rules_of(workload, &question.user);
        in_weir.push(weir(workload, question));
        in_cedar.push(cedar(&rules, question)?);
        in_casbin.push(runtime.block_on(casbin(&rules, question))?);
    }
    let engines = [("weir", in_weir), ("cedar-policy", in_cedar), ("casbin", in_casbin)];
    for (name, engine) in &engines {
        for (decide, Question { user, action, resource, allowed }) in engine.iter().zip(questions) {
            ensure!(decide()? == *allowed, "{name} disagrees about {user} {action} {resource}");
        }
    }
    Ok([in_turns(&engines, warm)?, in_turns(&engines, scattered)?])
}

/// The engines take turns, so each finds the processor's cache filled by the others.
fn in_turns(engines: &[(&str, Vec<Ready>)], time: fn(&[Ready]) -> Result<f64>) -> Result<Value> {
    let mut times = vec![Vec::new(); engines.len()];
    for _ in 0..ROUNDS {
        for ((_, engine), times) in engines.iter().zip(&mut times) {
            times.push(time(engine)?);
        }
    }
    Ok(engines.iter().zip(times).map(|((name, _), times)| (*name, json!(median(times)))).collect())
}

fn warm(engine: &[Ready]) -> Result<f64> {
    let mut seconds = 0.0;
    for decide in engine {
        decide()?;
        let start = Instant::now();
        for _ in 0..REPEATS {
            black_box(decide()?);
        }
        seconds += start.elapsed().as_secs_f64();
    }
    Ok(seconds * 1e9 / (engine.len() * REPEATS) as f64)
}

fn scattered(engine: &[Ready]) -> Result<f64> {
    let start = Instant::now();
    for decide in engine {
        black_box(decide()?);
    }
    Ok(start.elapsed().as_secs_f64() * 1e9 / engine.len() as f64)
}

fn rules_of<'a>(workload: &'a Workload, user: &'a str) -> Vec<Rule<'a>> {
    let mut rules = Vec::new();
    for statement in workload.directory.statements_of(user) {
        for action in statement.actions() {
            rules.extend(statement.resources().iter().map(|one| (statement.effect(), action.as_str(), one.as_str())));
        }
    }
    rules
}

fn weir<'a>(workload: &'a Workload, Question { user, action, resource, .. }: &'a Question) -> Ready<'a> {
    let context = weir_model::Context::default();
    Box::new(move || {
        Ok(workload.directory.decide(user, &weir_model::Request { action, resource, context: &context }).is_allowed())
    })
}

fn cedar(rules: &[Rule], question: &Question) -> Result<Ready<'static>> {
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
    Ok(Box::new(move || Ok(authorizer.is_authorized(&request, &policies, &entities).decision() == Decision::Allow)))
}

async fn casbin<'a>(rules: &[Rule<'_>], question: &'a Question) -> Result<Ready<'a>> {
    let mut enforcer = Enforcer::new(DefaultModel::from_str(CASBIN_MODEL).await?, MemoryAdapter::default()).await?;
    for (effect, action, resource) in rules {
        let effect = if *effect == Effect::Allow { "allow" } else { "deny" };
        enforcer.add_policy([*action, resource, effect].map(str::to_owned).into()).await?;
    }
    Ok(Box::new(move || Ok(enforcer.enforce((&question.action, &question.resource))?)))
}
