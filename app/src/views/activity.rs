//! The Activity tab: what the gateway has allowed and refused for a user, a key or a repository.

use icondata_lu::{LuActivity, LuCircleCheck, LuUnplug};
use leptos::prelude::*;
use weir_model::{Name, analysis::Example, arn::Arn, condition::SOURCE_IP, words};
use weir_service::{Activity, NamedUsage, RecentRefusal, RefusedRequest, Usage, needs};

use super::{keys, why};
use crate::{
    navigation::CONNECT,
    ui::{
        parts::{self, Tab, Tone, button, empty_state, link, link_if, muted, named, notice, paragraph, section, text},
        table::{Row, framed, table},
        time,
    },
    web::{Visit, paths},
};

const NAMES_SHOWN: usize = 100;
const SET_UP: &str = "Set up the gateway";
const LEFT_OUT: &str = "Whatever names a user, repository or object that you may not see is left out.";

/// Whose activity it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    User,
    Key,
    Repository,
}

pub fn tab(path: &str) -> Tab {
    Tab::new("Activity", paths::below(path, &["activity"]), None)
}

pub fn view(visit: &Visit, subject: Subject, activity: &Activity) -> AnyView {
    let is_off = visit.gateway.is_none();
    let may_set_up = is_off && (CONNECT.is_offered)(&visit.actor);
    if activity.totals.is_empty() && activity.refusals.is_empty() {
        let (symbol, title, explanation) = match (is_off, activity.partial) {
            (true, _) => (LuUnplug, "The gateway is off", "Weir sees lakeFS's requests only when they go through it."),
            (false, true) => (LuActivity, "No activity that you may see", LEFT_OUT),
            (false, false) => {
                (LuActivity, "No activity yet", "A request through the gateway shows here within seconds.")
            }
        };
        return framed(empty_state(symbol, title, explanation, may_set_up.then(|| button(SET_UP, CONNECT.path))));
    }
    let off = is_off.then(|| {
        let advice = paragraph("The gateway is off on this server, so nothing new is counted here.");
        notice(Tone::Neutral, (advice, may_set_up.then(|| link(SET_UP, CONNECT.path))))
    });
    let partial = activity.partial.then(|| notice(Tone::Neutral, paragraph(format!("There may be more. {LEFT_OUT}"))));
    (
        off,
        partial,
        totals(visit, &activity.totals),
        refusals(visit, subject, activity),
        breakdown(visit, subject, activity),
    )
        .into_any()
}

fn totals(visit: &Visit, totals: &[Usage]) -> AnyView {
    let title = "Allowed requests";
    let row = |usage: &Usage| {
        Row::new([
            text(usage.access.words()),
            text(with_separators(usage.requests)),
            time::relative(visit.actor.now(), usage.last_at),
            time::date(usage.first_at),
        ])
    };
    let content = match totals {
        [] => framed(empty_state(LuActivity, "No allowed requests", "None in the last 90 days.", ())),
        _ => table(title, &["Kind of access", "Requests", "Last used", "Counted since"], totals.iter().map(row)),
    };
    section(title, "", (), content)
}

fn breakdown(visit: &Visit, subject: Subject, Activity { breakdown, .. }: &Activity) -> Option<AnyView> {
    let (title, column) =
        if subject == Subject::Repository { ("By user", "User") } else { ("By repository", "Repository") };
    let row = |NamedUsage { name, usage, last_at, is_listed }: &NamedUsage| {
        let name = match name {
            None => muted("No repository"),
            Some(user) if subject == Subject::Repository => user_link(visit, user),
            Some(repository) if *is_listed => link(repository, tab(&paths::repository(repository)).to),
            Some(repository) => text(repository),
        };
        let count = |one: &Usage| (muted(format!("{} ", one.access.words())), with_separators(one.requests)).into_any();
        Row::new([
            named(name, (), ""),
            parts::inline_list(usage.iter().map(count)),
            time::relative(visit.actor.now(), *last_at),
        ])
    };
    let subtitle = if breakdown.len() > NAMES_SHOWN {
        format!("The latest {NAMES_SHOWN} of {}.", breakdown.len())
    } else {
        String::new()
    };
    let rows = breakdown.iter().take(NAMES_SHOWN).map(row);
    (!breakdown.is_empty())
        .then(|| section(title, &subtitle, (), table(title, &[column, "Requests", "Last used"], rows)))
}

fn refusals(visit: &Visit, subject: Subject, Activity { refusals, .. }: &Activity) -> AnyView {
    let title = "Recent refusals";
    if refusals.is_empty() {
        return section(
            title,
            "",
            (),
            framed(empty_state(LuCircleCheck, "No refusals", "None in the last 30 days.", ())),
        );
    }
    let caller = if subject == Subject::Repository { "User" } else { "Key" };
    let columns = ["Request", caller, "From", "Times", "Last refused", "Cause"];
    let rows = refusals.iter().map(|refusal| refusal_row(visit, subject, refusal));
    section(title, "Why? asks the same question again, of today's policies.", (), table(title, &columns, rows))
}

fn refusal_row(visit: &Visit, subject: Subject, refusal: &RecentRefusal) -> Row {
    let RecentRefusal { user, access_key_id, request, requests, last_at } = refusal;
    let RefusedRequest { operation, action, resource, context } = request.clone();
    let caller = match (subject, access_key_id) {
        (Subject::Repository, _) => user_link(visit, user),
        (_, Some(id)) => keys::id_link(visit, user, id),
        (_, None) => muted("—"),
    };
    let lacking =
        format!("Needs {action} on {}", words::excerpt(Arn::parse(&resource).map_or(&resource, |arn| arn.path)));
    let address = parts::text_or_dash(context.get(SOURCE_IP).map_or("", String::as_str));
    let question = Name::new(user).ok().map(|user| why::path_of(&Example { user, action, resource, context }));
    Row::new([
        named(text(operation), (), &lacking),
        caller,
        address,
        text(with_separators(*requests)),
        time::relative(visit.actor.now(), *last_at),
        question.map(|path| button("Why?", path)).into_any(),
    ])
}

fn user_link(visit: &Visit, user: &str) -> AnyView {
    link_if(&visit.actor, needs::read_user(user), user, tab(&paths::user(user)).to)
}

/// "1,204,000".
fn with_separators(count: i64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", with_separators(count / 1000), count % 1000) }
}
