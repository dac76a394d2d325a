//! The simulator: a request, its verdict, and the path to it. The question is the URL, so it can be shared.

mod answer;

use std::collections::BTreeSet;

use icondata_lu::LuCircleHelp;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    Context, Request,
    condition::{BRANCH, OPERATION, SOURCE_IP},
    operation::{self, Call, Enforcer, Operation},
};
use weir_service::{Error, Heavy, Result, Why};

use self::answer::{Answer, AnswerView};
use crate::{
    shared::suggestion::Source,
    ui::{
        content::Content,
        field::{
            choice::{Choice, SelectField},
            input::{QueryField, TextField},
            picker::SuggestField,
        },
        layout::{Heading, Tab, Tabs},
    },
    views::why,
    web::{Query, Reply, Visit, fields, paths, reply, use_visit},
};

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Question {
    #[serde(deserialize_with = "fields::trimmed")]
    user: String,
    #[serde(deserialize_with = "fields::trimmed")]
    action: String,
    #[serde(deserialize_with = "fields::trimmed")]
    resource: String,
    #[serde(deserialize_with = "fields::trimmed")]
    address: String,
    #[serde(deserialize_with = "fields::trimmed")]
    branch: String,
    #[serde(deserialize_with = "fields::trimmed")]
    operation: String,
}

impl Question {
    /// The visitor, unless another user is named.
    fn subject(&self, visit: &Visit) -> String {
        if self.user.is_empty() { visit.own_name() } else { &self.user }.to_owned()
    }

    /// What conditions test. A field that is empty gives no key.
    fn context(&self, branch: &str) -> Context {
        let facts = [(SOURCE_IP, self.address.as_str()), (BRANCH, branch), (OPERATION, &self.operation)];
        let given = facts.into_iter().filter(|(_, value)| !value.is_empty());
        given.map(|(key, value)| (key.into(), value.into())).collect()
    }
}

pub async fn for_action(visit: Visit, Query(question): Query<Question>) -> Reply {
    let Question { action, resource, branch, operation, .. } = question.clone();
    let answer = if action.is_empty() && resource.is_empty() {
        Answer::NotYet("Choose an action and a resource to see whether it is allowed, and which statement decides it.")
    } else {
        let why = why::or_mistake(explain_action(&visit, question.clone()).await)?;
        why.map_or_else(Answer::Mistake, |why| Answer::ForAction(Box::new(why)))
    };
    reply::page(move || {
        let what = view! { <SuggestField name="action" label="Action" source=Source::ExactActions initial=action /> };
        view! {
            <WhyPage question what answer>
                <div class="stack">
                    <SuggestField name="resource" label="Resource" source=Source::ExactResources initial=resource />
                    <div class="field-row">
                        <TextField name="branch" label="Changed branch" optional=true initial=branch />
                        <SuggestField
                            name="operation"
                            label="Operation"
                            source=Source::Operations
                            optional=true
                            initial=operation
                        />
                    </div>
                </div>
            </WhyPage>
        }
    })
}

async fn explain_action(visit: &Visit, question: Question) -> Result<Why> {
    let (user, context) = (question.subject(visit), question.context(&question.branch));
    let Question { action, resource, .. } = question;
    let explain =
        move |heavy: &Heavy| heavy.explain(&user, &Request { action: &action, resource: &resource, context: &context });
    visit.actor.heavy(explain).await
}

/// The field for one of an operation's parameters: apart from the form's own, one of which is `user` too.
fn field_for(parameter: &str) -> String {
    format!("of-{parameter}")
}

pub async fn for_operation(visit: Visit, Query(question): Query<Question>) -> Reply {
    let chosen = operation::nameable().find(|operation| operation.name == question.operation);
    let names: BTreeSet<&str> = chosen.iter().flat_map(|operation| operation.parameters_that_matter()).collect();
    let is_given = |name: &&str| visit.query.iter().any(|(given, _)| given == field_for(name));
    let answer = match chosen {
        None => Answer::NotYet(
            "Choose one of lakeFS's REST or S3 operations to see each action that it needs, and the decision on each.",
        ),
        Some(_) if !names.iter().all(is_given) => {
            Answer::NotYet("Fill in what the operation is about, then choose Explain again.")
        }
        Some(operation) => why::or_mistake(explain_operation(&visit, &question, operation, &names).await)?
            .map_or_else(Answer::Mistake, |whys| Answer::ForOperation(operation, whys)),
    };
    // An upload is checked on its object, which does not say the branch.
    let lacks_branch = chosen.and_then(Operation::branch_parameter).is_some_and(|name| !names.contains(name));
    reply::page(move || {
        let parameter = |name: &'static str| {
            view! { <QueryField name=field_for(name) label=name value=visit.query.get(&field_for(name)).to_owned() /> }
        };
        let parameters = names.into_iter().map(parameter).collect_view();
        let branch =
            lacks_branch.then(|| view! { <QueryField name="branch" label="branch" value=question.branch.clone() /> });
        let initial = question.operation.clone();
        let what = view! { <SelectField name="operation" label="Operation" choices=operation_choices() initial /> };
        view! { <WhyPage question what answer><div class="field-row">{parameters}{branch}</div></WhyPage> }
    })
}

fn operation_choices() -> Vec<Choice> {
    let label = |operation: &Operation| match operation.api {
        operation::Api::Rest => format!("{} ({} {})", operation.name, operation.method, operation.path),
        _ => format!("S3 {}", operation.name),
    };
    let mut choices: Vec<_> =
        operation::nameable().map(|operation| Choice::new(&operation.name, label(operation))).collect();
    choices.sort_by_key(|choice| choice.label.to_lowercase());
    choices.insert(0, Choice::new("", "Choose…"));
    choices
}

async fn explain_operation(
    visit: &Visit,
    question: &Question,
    operation: &'static Operation,
    names: &BTreeSet<&str>,
) -> Result<Vec<Why>> {
    let branch = operation.branch_parameter().map(|name| (name, question.branch.as_str()));
    let given = branch.into_iter().chain(names.iter().map(|name| (*name, visit.query.get(&field_for(name)).trim())));
    let given = given.filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name.into(), vec![value.into()]));
    let enforcer = if visit.gateway.is_some() { Enforcer::Gateway } else { Enforcer::LakeFs };
    let requirements = Call::new(operation, given.collect()).and_then(|call| call.requirements(enforcer));
    let requirements = requirements.map_err(|cause| Error::invalid("operation", cause))?;
    let mut whys = visit.actor.explain_call(question.subject(visit), requirements, question.context("")).await?;
    // These are the very checks that the operation makes.
    for why in &mut whys {
        why.explanation.caution = None;
    }
    Ok(whys)
}

#[component]
fn WhyPage(
    question: Question,
    /// The field for the action or the operation. The children ask what it is about.
    #[prop(into)]
    what: Content,
    answer: Answer,
    children: Children,
) -> impl IntoView {
    let visit = use_visit();
    let (subject, Question { user, address, .. }) = (question.subject(&visit), question);
    let to = move |path| paths::with_query(path, [("user", user.as_str())]);
    view! {
        <Heading icon=LuCircleHelp title="Why?" subtitle="Whether a request is allowed, and what decides it." />
        <Tabs><Tab label="An action" to=to("/why") /><Tab label="A lakeFS operation" to=to("/why/operation") /></Tabs>
        <form class="card question" method="get" action=visit.path.clone()>
            <SuggestField name="user" label="User" source=Source::Users initial=subject.clone() />
            {what.0}
            <TextField name="address" label="Source address" optional=true initial=address />
            <div class="wide">{children()}</div>
            <button class="button primary">"Explain"</button>
        </form>
        <AnswerView user=subject answer />
    }
}
