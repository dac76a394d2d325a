//! The simulator: a request, its verdict, and the path to it. The question is the URL, so it can be shared.

use icondata_lu::{LuBan, LuCircleCheck, LuCircleHelp};
use leptos::prelude::*;
use weir_model::{
    Context, Request,
    analysis::{Example, Origin, Path, Route, Verdict},
    condition::SOURCE_IP,
    words,
};
use weir_service::{Result, Why, needs};

use super::grants;
use crate::{
    shared::{icon, suggestion::Source, summary::summary},
    ui::{
        field::Field,
        parts::{Tone, empty_state, heading, link_if, muted, notice, paragraph, section, text, trail},
        table::framed,
    },
    web::{Page, Reply, Visit, paths},
};

pub fn path_of(Example { user, action, resource, context }: &Example) -> String {
    let address = context.get(SOURCE_IP).map_or("", String::as_str);
    paths::with_query(
        "/why",
        [("user", user.as_str()), ("action", action), ("resource", resource), ("address", address)],
    )
}

pub async fn show(visit: &Visit) -> Result<Reply> {
    let asked = |name| visit.query.get(name).trim();
    let user = Some(asked("user")).filter(|user| !user.is_empty()).unwrap_or(visit.own_name());
    let context =
        Context::from_iter((!asked("address").is_empty()).then(|| (SOURCE_IP.to_owned(), asked("address").to_owned())));
    let answer = match (asked("action"), asked("resource")) {
        ("", "") => {
            let explanation =
                "Choose an action and a resource to see whether it is allowed, and which statement decides it.";
            framed(empty_state(LuCircleHelp, "Ask about a request", explanation, ()))
        }
        ("", _) | (_, "") => notice(Tone::Warning, paragraph("Give both an action and a resource.")),
        (action, resource) => {
            answer(visit, user, &visit.actor.explain(user, &Request { action, resource, context: &context })?)
        }
    };
    let form = view! {
        <form class="card question" method="get" action="/why">
            {Field::in_query(visit, "user", "User").initial(user).suggested(Source::Users)}
            {Field::in_query(visit, "action", "Action").suggested(Source::ExactActions)}
            {Field::in_query(visit, "address", "Source address").optional().text()}
            <div class="wide">{Field::in_query(visit, "resource", "Resource").suggested(Source::ExactResources)}</div>
            <button class="button primary">"Explain"</button>
        </form>
    };
    let lede = "Whether a request is allowed, and what decides it.";
    Ok(Page::main("Why?", (heading(LuCircleHelp, "Why?", (), lede, ()), form, answer)))
}

fn answer(visit: &Visit, user: &str, Why { allowed, explanation, hidden }: &Why) -> AnyView {
    let title = match explanation.verdict {
        Verdict::Allowed => "Allowed",
        Verdict::Denied => "Denied by a statement",
        Verdict::NotGranted => "Not granted",
        Verdict::UnreadableAddress | Verdict::UnknownUser | Verdict::DisabledUser | Verdict::SystemOff => "Refused",
    };
    let (class, symbol) =
        if *allowed { ("notice verdict success", LuCircleCheck) } else { ("notice verdict danger", LuBan) };
    let list = |title, lede, cards: Vec<AnyView>| (!cards.is_empty()).then(|| section(title, lede, (), cards));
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
            <div><h2>{title}</h2><p>{explanation.sentence.clone()}</p>{hidden}</div>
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
