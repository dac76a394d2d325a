//! The OpenID AuthZEN Authorization API 1.0. As it asks, unknown fields are ignored.

use std::collections::BTreeMap;

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json, value::RawValue};
use weir_model::{Context, Request, analysis::Verdict, condition::SOURCE_IP, words::excerpt};
use weir_service::{Decider, Error};

use super::{
    Api, Failure, Result, Route,
    extract::{Body, Caller, Origin},
    route::routes,
};

const MAX_BATCH: usize = 1000;

pub fn routes() -> Vec<Route> {
    routes! {
        SignedIn {
            POST "/evaluation" evaluate, "Decide one request";
            POST "/evaluations" evaluate_batch, "Decide up to 1000 requests, each by itself";
        }
    }
}

pub fn discovery_routes() -> Vec<Route> {
    routes! {
        Anyone {
            GET "/authzen-configuration" discover, "Find the decision endpoints";
        }
    }
}

#[derive(Deserialize, JsonSchema)]
struct Entity {
    /// `user` for a subject, and `arn` for a resource.
    #[serde(rename = "type")]
    kind: String,
    id: String,
    /// A subject's `ip_address` counts as `SourceIp`. The rest is ignored.
    #[serde(default)]
    #[schemars(with = "Option<BTreeMap<String, Value>>")]
    properties: Value,
}

#[derive(Deserialize, JsonSchema)]
struct Action {
    /// Such as `fs:ReadObject`.
    name: String,
}

/// What conditions test, such as `SourceIp`. A condition on a key that is not here is false.
#[derive(Deserialize, JsonSchema)]
#[serde(from = "BTreeMap<String, Value>")]
#[schemars(rename = "Context", with = "BTreeMap<String, Value>")]
pub struct Facts(pub Context);

impl From<BTreeMap<String, Value>> for Facts {
    fn from(facts: BTreeMap<String, Value>) -> Self {
        Self(facts.into_iter().map(|(key, value)| (key, as_text(value))).collect())
    }
}

/// What is not a string counts as its JSON text, so a mistyped address refuses rather than go unseen.
fn as_text(value: Value) -> String {
    match value {
        Value::String(text) => text,
        other => other.to_string(),
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(example = json!({
    "subject": {"type": "user", "id": "ann"},
    "action": {"name": "fs:ReadObject"},
    "resource": {"type": "arn", "id": "arn:lakefs:fs:::repository/sales/object/q1.csv"},
    "context": {"SourceIp": "192.0.2.7"},
}))]
struct Evaluation {
    subject: Entity,
    action: Action,
    resource: Entity,
    context: Option<Facts>,
}

/// What one of these leaves out, it takes from the batch around it.
#[derive(Deserialize, JsonSchema)]
struct PartialEvaluation {
    subject: Option<Entity>,
    action: Option<Action>,
    resource: Option<Entity>,
    context: Option<Facts>,
}

/// The subject, action, resource and context here are the defaults of the evaluations.
#[derive(Deserialize, JsonSchema)]
struct Batch {
    #[serde(flatten)]
    defaults: PartialEvaluation,
    /// Without any, the batch is itself one evaluation.
    #[serde(default)]
    #[schemars(with = "Vec<PartialEvaluation>")]
    evaluations: Vec<Box<RawValue>>,
    #[serde(default)]
    options: BatchOptions,
}

#[derive(Default, Deserialize, JsonSchema)]
struct BatchOptions {
    #[serde(default)]
    evaluations_semantic: Semantic,
}

#[derive(Default, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Serialize, JsonSchema)]
struct Decision {
    decision: bool,
    context: Grounds,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Grounds {
    Decided(Reason),
    /// The request could not be judged, and so is refused.
    Undecided {
        error: Fault,
    },
}

#[derive(Serialize, JsonSchema)]
pub struct Reason {
    /// `allowed`, `denied` (a statement denies it), `not_granted` (none allows it), `unreadable_address`,
    /// `unknown_user`, `disabled_user` or `system_off`.
    #[schemars(with = "String")]
    pub reason: Verdict,
    pub message: String,
}

#[derive(Serialize, JsonSchema)]
struct Fault {
    status: u16,
    message: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Decisions {
    Several { evaluations: Vec<Decision> },
    One(Decision),
}

struct Question<'a> {
    subject: &'a Entity,
    action: &'a Action,
    resource: &'a Entity,
    context: Option<&'a Facts>,
}

impl PartialEvaluation {
    /// Each is read by itself, so that a malformed one spoils no other.
    fn read(item: &RawValue) -> std::result::Result<Self, String> {
        // serde would also fill a struct from a list, by position.
        if !item.get().starts_with('{') {
            return Err("an evaluation must be a JSON object".to_owned());
        }
        let fault = |error| format!("the evaluation is not valid: {}", excerpt(&weir_model::json::fault(&error)));
        serde_json::from_str(item.get()).map_err(fault)
    }

    fn completed_by<'a>(&'a self, defaults: &'a Self) -> std::result::Result<Question<'a>, String> {
        let lacking = |part| format!("the evaluation has no {part}");
        Ok(Question {
            subject: self.subject.as_ref().or(defaults.subject.as_ref()).ok_or_else(|| lacking("subject"))?,
            action: self.action.as_ref().or(defaults.action.as_ref()).ok_or_else(|| lacking("action"))?,
            resource: self.resource.as_ref().or(defaults.resource.as_ref()).ok_or_else(|| lacking("resource"))?,
            context: self.context.as_ref().or(defaults.context.as_ref()),
        })
    }
}

impl Question<'_> {
    fn decide(&self, decider: &Decider) -> weir_service::Result<Decision> {
        for (part, entity, kind) in [("subject", self.subject, "user"), ("resource", self.resource, "arn")] {
            if entity.kind != kind {
                return Ok(undecided(format!("the {part}'s type must be “{kind}”, not “{}”", excerpt(&entity.kind))));
            }
        }
        let no_facts = Context::default();
        let context = self.context.map_or(&no_facts, |facts| &facts.0);
        let addresses = ["ip_address", SOURCE_IP].into_iter().filter_map(|key| self.subject.properties.get(key));
        let mut contexts: Vec<_> =
            addresses.map(|address| context.clone().with(SOURCE_IP, &as_text(address.clone()))).collect();
        let Some(mut decision) = contexts.pop().map(|last| self.decide_in(&last, decider)).transpose()? else {
            return self.decide_in(context, decider);
        };
        // A request that gives several addresses must be allowed from each.
        for other in contexts.iter().chain(context.get(SOURCE_IP).map(|_| context)) {
            if decision.decision {
                decision = self.decide_in(other, decider)?;
            }
        }
        Ok(decision)
    }

    fn decide_in(&self, context: &Context, decider: &Decider) -> weir_service::Result<Decision> {
        match decider
            .decide(&self.subject.id, &Request { action: &self.action.name, resource: &self.resource.id, context })
        {
            Ok(check) => Ok(Decision {
                decision: check.is_allowed(),
                context: Grounds::Decided(Reason { reason: check.verdict, message: check.sentence }),
            }),
            Err(Error::Invalid { message, .. }) => Ok(undecided(message)),
            Err(other) => Err(other),
        }
    }
}

fn undecided(message: String) -> Decision {
    Decision { decision: false, context: Grounds::Undecided { error: Fault { status: 400, message } } }
}

async fn evaluate(Caller(actor): Caller, Body(evaluation): Body<Evaluation>) -> Result<Json<Decision>> {
    let decide = move |decider: &Decider| {
        let Evaluation { subject, action, resource, context } = &evaluation;
        Question { subject, action, resource, context: context.as_ref() }.decide(decider)
    };
    Ok(Json(actor.decide(decide).await?))
}

async fn evaluate_batch(Caller(actor): Caller, Body(batch): Body<Batch>) -> Result<Json<Decisions>> {
    if batch.evaluations.len() > MAX_BATCH {
        return Err(Failure::bad_request(format!("a batch can have at most {MAX_BATCH} evaluations")));
    }
    Ok(Json(actor.decide(move |decider| decide_batch(&batch, decider)).await?))
}

fn decide_batch(
    Batch { defaults, evaluations, options }: &Batch,
    decider: &Decider,
) -> weir_service::Result<Decisions> {
    if evaluations.is_empty() {
        let question = defaults.completed_by(defaults).map_err(|lack| Error::invalid("evaluation", lack))?;
        return Ok(Decisions::One(question.decide(decider)?));
    }
    let mut decisions = Vec::new();
    for item in evaluations {
        let evaluation = PartialEvaluation::read(item);
        let decision = match evaluation.as_ref().map_err(String::clone).and_then(|one| one.completed_by(defaults)) {
            Ok(question) => question.decide(decider)?,
            Err(message) => undecided(message),
        };
        let is_last = match options.evaluations_semantic {
            Semantic::ExecuteAll => false,
            Semantic::DenyOnFirstDeny => !decision.decision,
            Semantic::PermitOnFirstPermit => decision.decision,
        };
        decisions.push(decision);
        if is_last {
            break;
        }
    }
    Ok(Decisions::Several { evaluations: decisions })
}

#[derive(Serialize, JsonSchema)]
struct Configuration {
    policy_decision_point: String,
    access_evaluation_endpoint: String,
    access_evaluations_endpoint: String,
}

async fn discover(Origin(origin): Origin) -> Result<Json<Configuration>> {
    let base = format!("{origin}{}", Api::Decisions.prefix());
    Ok(Json(Configuration {
        access_evaluation_endpoint: format!("{base}/evaluation"),
        access_evaluations_endpoint: format!("{base}/evaluations"),
        policy_decision_point: origin,
    }))
}
