//! A verdict, and the statements that lead to it.

use icondata_lu::{LuBan, LuCircleCheck, LuCircleHelp, LuTriangleAlert};
use leptos::prelude::*;
use weir_model::{
    analysis::{Origin, Path, Route, Verdict},
    operation::Operation,
    words,
};
use weir_service::Why;

use crate::{
    shared::{icon, summary::Statements},
    ui::{
        layout::{Section, Trail},
        notice::{EmptyState, Notice, Tone},
        text::{muted, text},
    },
    views::{grants, groups, policies, users},
    web::{Visit, use_visit},
};

pub enum Answer {
    /// With what is still to be filled in.
    NotYet(&'static str),
    /// What is wrong with the question.
    Mistake(String),
    ForAction(Box<Why>),
    ForOperation(&'static Operation, Vec<Why>),
}

#[component]
pub fn AnswerView(user: String, answer: Answer) -> impl IntoView {
    match answer {
        Answer::NotYet(explanation) => {
            view! { <EmptyState icon=LuCircleHelp title="Ask about a request" explanation /> }.into_any()
        }
        Answer::Mistake(text) => view! { <Notice tone=Tone::Danger text /> }.into_any(),
        Answer::ForAction(why) => view! { <Explanation user why=*why /> }.into_any(),
        Answer::ForOperation(operation, whys) => {
            let summary = operation_summary(&user, operation, &whys);
            let explanations = whys.into_iter().map(|why| view! { <Explanation user=user.clone() why /> });
            view! { <p><strong>{summary}</strong></p>{explanations.collect_view()} }.into_any()
        }
    }
}

fn operation_summary(user: &str, operation: &Operation, whys: &[Why]) -> String {
    let allowed = whys.iter().filter(|why| why.allowed).count();
    let verdict = if allowed == whys.len() && allowed > 0 { "may" } else { "may not" };
    let (needed, allowed) = (words::count(whys.len(), "action", "actions"), words::count(allowed, "is", "are"));
    format!("{user} {verdict} perform {}: it needs {needed}, and {allowed} allowed.", operation.name)
}

#[component]
fn Explanation(user: String, why: Why) -> impl IntoView {
    let (visit, Why { allowed, explanation, hidden }) = (use_visit(), why);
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
    let list = |title, subtitle: &'static str, cards: Vec<AnyView>| {
        (!cards.is_empty()).then(|| view! { <Section title subtitle>{cards}</Section> })
    };
    let cards = |paths: &[Path]| paths.iter().map(|path| card(&visit, &user, path, None)).collect();
    let near_misses = explanation.near_misses.iter();
    let near_misses = near_misses.map(|miss| card(&visit, &user, &miss.path, Some(&miss.path.sentence))).collect();
    let hidden = (hidden > 0).then(|| {
        let statements = words::count(hidden, "deciding statement is", "deciding statements are");
        view! { <p>{format!("{statements} in a group or policy that you may not read.")}</p> }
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
}

/// From the user, through a group and a policy or level, to the statement.
fn card(visit: &Visit, user: &str, path: &Path, remark: Option<&str>) -> AnyView {
    let Route { group, origin } = &path.route;
    let origin = match origin {
        Origin::Policy(name) => (muted("Policy "), policies::name_link(visit, name)),
        Origin::Grant(grant) => (muted("Grant "), grants::in_words(visit, grant)),
        Origin::Root => (muted("Setting "), text("WEIR_ROOT_USERS")),
        Origin::Acl(level) => (muted("Level "), text(level.as_str())),
    };
    let mut steps = vec![users::name_link(visit, user)];
    steps.extend(group.iter().map(|group| (muted("Group "), groups::name_link(visit, group)).into_any()));
    steps.extend([origin.into_any(), text(format!("Statement {}", path.index + 1))]);
    view! {
        <div class="card stack tight">
            <Trail steps />
            {remark.map(|remark| view! { <p>{remark.to_owned()}</p> })}
            <Statements statements=vec![path.statement.clone()] />
        </div>
    }
    .into_any()
}
