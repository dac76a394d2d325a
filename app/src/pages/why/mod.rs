//! The simulator: a request, its verdict, and the path to it. The question is the URL, so it can be shared.

use std::collections::BTreeSet;

use icondata_lu::{LuBan, LuCircleCheck, LuCircleHelp, LuTriangleAlert};
use leptos::prelude::*;
use weir_model::{
    Context, Request,
    analysis::{Origin, Path, Route, Verdict},
    condition::BRANCH,
    operation::{self, Call, Enforcer, Operation},
    words,
};
use weir_service::{Error, Result, Why, needs};

use crate::{
    shared::{icon, suggestion::Source, summary::summary},
    ui::{
        field::{Choice, Field},
        parts::{Tab, Tone, empty_state, heading, link_if, muted, notice, paragraph, section, tabs, text, trail},
        table::framed,
    },
    views::{grants, why},
    web::{Page, Reply, Visit, paths},
};

/// The visitor, unless another user is named.
fn subject(visit: &Visit) -> &str {
    Some(asked(visit, "user")).filter(|user| !user.is_empty()).unwrap_or(visit.own_name())
}

/// What conditions test. A field that is empty gives no key.
fn context_of(visit: &Visit, branch: &str) -> Context {
    let facts = why::FACTS.map(|(field, key)| (key, if key == BRANCH { branch } else { asked(visit, field) }));
    facts.into_iter().filter(|(_, value)| !value.is_empty()).map(|(key, value)| (key.into(), value.into())).collect()
}

fn asked<'a>(visit: &'a Visit, name: &str) -> &'a str {
    visit.query.get(name).trim()
}

pub async fn for_action(visit: &Visit) -> Result<Reply> {
    let (user, context) = (subject(visit), context_of(visit, asked(visit, "branch")));
    let answer = match (asked(visit, "action"), asked(visit, "resource")) {
        ("", "") => Ok(invitation(
            "Choose an action and a resource to see whether it is allowed, and which statement decides it.",
        )),
        (action, resource) => visit
            .actor
            .explain(user, &Request { action, resource, context: &context })
            .map(|why| answer(visit, user, &why)),
    };
    let action = Field::in_query(visit, "action", "Action").suggested(Source::ExactActions);
    let about = view! {
        <div class="stack">
            {Field::in_query(visit, "resource", "Resource").suggested(Source::ExactResources)}
            <div class="field-row">
                {Field::in_query(visit, "branch", "Changed branch").optional().text()}
                {Field::in_query(visit, "operation", "Operation").optional().suggested(Source::Operations)}
            </div>
        </div>
    };
    page(visit, action, about.into_any(), answer)
}

pub async fn for_operation(visit: &Visit) -> Result<Reply> {
    let chosen = operation::nameable().find(|operation| operation.name == asked(visit, "operation"));
    let names: BTreeSet<&str> = chosen.iter().flat_map(|operation| operation.parameters_that_matter()).collect();
    let answer = match chosen {
        None => Ok(invitation(
            "Choose one of lakeFS's REST or S3 operations to see each action that it needs, and the decision on each.",
        )),
        Some(_) if names.iter().any(|name| visit.query.iter().all(|(given, _)| given != field_for(name))) => {
            Ok(invitation("Fill in what the operation is about, then choose Explain again."))
        }
        Some(operation) => answers(visit, operation, &names).await,
    };
    let parameters =
        names.iter().map(|name| Field::in_query(visit, field_for(name), name).filter("text")).collect_view();
    // An upload is checked on its object, which does not say the branch.
    let lacks_branch = chosen.and_then(Operation::branch_parameter).is_some_and(|name| !names.contains(name));
    let branch = lacks_branch.then(|| Field::in_query(visit, "branch", "branch").filter("text"));
    let label = |operation: &Operation| match operation.api {
        operation::Api::Rest => format!("{} ({} {})", operation.name, operation.method, operation.path),
        _ => format!("S3 {}", operation.name),
    };
    let mut choices: Vec<_> =
        operation::nameable().map(|operation| Choice::new(&operation.name, label(operation))).collect();
    choices.sort_by_key(|choice| choice.label.to_lowercase());
    let operations = Field::in_query(visit, "operation", "Operation")
        .select([Choice::new("", "Choose…")].into_iter().chain(choices));
    page(visit, operations, view! { <div class="field-row">{parameters}{branch}</div> }.into_any(), answer)
}

async fn answers(visit: &Visit, operation: &'static Operation, names: &BTreeSet<&str>) -> Result<AnyView> {
    let user = subject(visit);
    let branch = operation.branch_parameter().map(|name| (name, asked(visit, "branch")));
    let given = branch.into_iter().chain(names.iter().map(|name| (*name, asked(visit, &field_for(name)))));
    let given = given.filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name.into(), vec![value.into()]));
    let enforcer = if visit.gateway.is_some() { Enforcer::Gateway } else { Enforcer::LakeFs };
    let requirements = Call::new(operation, given.collect()).and_then(|call| call.requirements(enforcer));
    let requirements = requirements.map_err(|cause| Error::invalid("operation", cause))?;
    let mut whys = visit.actor.explain_call(user.to_owned(), requirements, context_of(visit, "")).await?;
    // These are the very checks that the operation makes.
    for why in &mut whys {
        why.explanation.caution = None;
    }
    let (allowed, needed) =
        (whys.iter().filter(|why| why.allowed).count(), words::count(whys.len(), "action", "actions"));
    let verdict = if allowed == whys.len() && allowed > 0 { "may" } else { "may not" };
    let summary = format!(
        "{user} {verdict} perform {}: it needs {needed}, and {} allowed.",
        operation.name,
        words::count(allowed, "is", "are")
    );
    Ok((view! { <p><strong>{summary}</strong></p> }, whys.iter().map(|why| answer(visit, user, why)).collect_view())
        .into_any())
}

/// Apart from the form's own fields, one of which is `user` too.
fn field_for(parameter: &str) -> String {
    format!("of-{parameter}")
}

fn invitation(explanation: &str) -> AnyView {
    framed(empty_state(LuCircleHelp, "Ask about a request", explanation, ()))
}

fn page(visit: &Visit, what: AnyView, about: AnyView, answer: Result<AnyView>) -> Result<Reply> {
    let answer = match answer {
        Err(Error::Invalid { message, .. }) => notice(Tone::Danger, paragraph(words::sentence(&message))),
        other => other?,
    };
    let form = view! {
        <form class="card question" method="get" action=visit.path.clone()>
            {Field::in_query(visit, "user", "User").initial(subject(visit)).suggested(Source::Users)}
            {what}
            {Field::in_query(visit, "address", "Source address").optional().text()}
            <div class="wide">{about}</div>
            <button class="button primary">"Explain"</button>
        </form>
    };
    let tab = |label, path| Tab::new(label, paths::with_query(path, [("user", asked(visit, "user"))]), None);
    let tabs = tabs(visit, [tab("An action", "/why"), tab("A lakeFS operation", "/why/operation")]);
    let subtitle = "Whether a request is allowed, and what decides it.";
    Ok(Page::main("Why?", (heading(LuCircleHelp, "Why?", (), subtitle, ()), tabs, form, answer)))
}

fn answer(visit: &Visit, user: &str, Why { allowed, explanation, hidden }: &Why) -> AnyView {
    let title = match explanation.verdict {
        Verdict::Allowed => "Allowed",
        Verdict::Denied => "Denied by a statement",
        Verdict::NotGranted => "Not granted",
        Verdict::UnreadableAddress | Verdict::UnknownUser | Verdict::DisabledUser | Verdict::SystemOff => "Refused",
    };
    let (class, symbol, title) = match (&explanation.caution, allowed) {
        (Some(_), _) => ("notice verdict warning", LuTriangleAlert, "Ask about another action or resource"),
        (None, true) => ("notice verdict success", LuCircleCheck, title),
        (None, false) => ("notice verdict danger", LuBan, title),
    };
    let sentence = match &explanation.caution {
        Some(caution) => format!("{caution} By the statements alone, {}", explanation.sentence),
        None => explanation.sentence.clone(),
    };
    let list = |title, subtitle, cards: Vec<AnyView>| (!cards.is_empty()).then(|| section(title, subtitle, (), cards));
    let cards = |paths: &[Path]| paths.iter().map(|path| card(visit, user, path, None)).collect();
    let near_misses =
        explanation.near_misses.iter().map(|miss| card(visit, user, &miss.path, Some(&miss.path.sentence))).collect();
    let hidden = (*hidden > 0).then(|| {
        let statements = words::count(*hidden, "deciding statement is", "deciding statements are");
        paragraph(format!("{statements} in a group or policy that you may not read."))
    });
    view! {
        <div class=class role="status">
            {icon(symbol)}
            <div><h2>{title}</h2><p>{sentence}</p>{hidden}</div>
        </div>
        {list("Decided by", "", cards(&explanation.deciding))}
        {list("Overridden", "These would allow it, but a deny always wins.", cards(&explanation.overridden))}
        {list("Near misses", "These almost apply.", near_misses)}
    }
    .into_any()
}

/// Group, then policy or level.
fn route_steps(visit: &Visit, Route { group, origin }: &Route) -> Vec<AnyView> {
    let actor = &visit.actor;
    let group = group.iter().map(|group| {
        (muted("Group "), link_if(actor, needs::read_group(group), group, paths::group(group))).into_any()
    });
    let origin = match origin {
        Origin::Policy(name) => (muted("Policy "), link_if(actor, needs::read_policy(name), name, paths::policy(name))),
        Origin::Grant(grant) => (muted("Grant "), grants::in_words(visit, grant)),
        Origin::Root => (muted("Setting "), text("WEIR_ROOT_USERS")),
        Origin::Acl(level) => (muted("Level "), text(level.as_str())),
    };
    group.chain([origin.into_any()]).collect()
}

fn card(visit: &Visit, user: &str, path: &Path, remark: Option<&str>) -> AnyView {
    let user = link_if(&visit.actor, needs::read_user(user), user, paths::user(user));
    let steps = [user]
        .into_iter()
        .chain(route_steps(visit, &path.route))
        .chain([text(format!("Statement {}", path.index + 1))]);
    view! {
        <div class="card stack tight">
            {trail(steps)}
            {remark.map(paragraph)}
            {summary(std::slice::from_ref(&path.statement))}
        </div>
    }
    .into_any()
}
