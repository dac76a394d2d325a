//! The Activity tab: what the gateway has allowed and refused for a user, a key or a repository.

use icondata_lu::{LuActivity, LuCircleCheck, LuUnplug};
use leptos::prelude::*;
use weir_model::{Name, analysis::Example, arn::Arn, condition::SOURCE_IP, words};
use weir_service::{Activity, NamedUsage, RecentRefusal, RefusedRequest, Usage, needs};

use super::{keys, why};
use crate::{
    navigation::CONNECT,
    ui::{
        button::LinkButton,
        layout::{Section, Tab},
        notice::{EmptyState, Notice, Tone},
        table::{NameCell, Row, Table},
        text::{inline_list, link, link_if, muted, text, text_or_dash},
        time,
    },
    web::{Visit, paths, use_visit},
};

const NAMES_SHOWN: usize = 100;
const SET_UP: &str = "Set up the gateway";
const LEFT_OUT: &str = "Whatever names a user, repository or object that you may not see is left out.";

/// Whose activity it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ActivityOf {
    User,
    Key,
    Repository,
}

fn tab_path(owner: &str) -> String {
    paths::below(owner, &["activity"])
}

#[component]
pub fn ActivityTab(#[prop(into)] below: String) -> impl IntoView {
    view! { <Tab label="Activity" to=tab_path(&below) /> }
}

#[component]
pub fn ActivityReport(of: ActivityOf, activity: Activity) -> impl IntoView {
    let visit = use_visit();
    let is_off = visit.gateway.is_none();
    let may_set_up = is_off && (CONNECT.is_offered)(&visit.actor);
    let Activity { totals, refusals, breakdown, partial, .. } = activity;
    if totals.is_empty() && refusals.is_empty() {
        let (icon, title, explanation) = match (is_off, partial) {
            (true, _) => (LuUnplug, "The gateway is off", "Weir sees lakeFS's requests only when they go through it."),
            (false, true) => (LuActivity, "No activity that you may see", LEFT_OUT),
            (false, false) => {
                (LuActivity, "No activity yet", "A request through the gateway shows here within seconds.")
            }
        };
        let action = may_set_up.then(|| view! { <LinkButton label=SET_UP to=CONNECT.path /> });
        return view! { <EmptyState icon title explanation action /> }.into_any();
    }
    let off = is_off.then(|| {
        view! {
            <Notice tone=Tone::Neutral text="The gateway is off on this server, so nothing new is counted here.">
                {may_set_up.then(|| link(SET_UP, CONNECT.path))}
            </Notice>
        }
    });
    view! {
        {off}
        {partial.then(|| view! { <Notice tone=Tone::Neutral text=format!("There may be more. {LEFT_OUT}") /> })}
        <Totals totals />
        <Refusals of refusals />
        <Breakdown of breakdown />
    }
    .into_any()
}

#[component]
fn Totals(totals: Vec<Usage>) -> impl IntoView {
    let (title, now) = ("Allowed requests", use_visit().actor.now());
    let row = |usage: &Usage| {
        Row::new([
            text(usage.access.words()),
            text(with_separators(usage.requests)),
            time::relative(now, usage.last_at),
            time::date(usage.first_at),
        ])
    };
    let content = if totals.is_empty() {
        view! { <EmptyState icon=LuActivity title="No allowed requests" explanation="None in the last 90 days." /> }
            .into_any()
    } else {
        let columns = ["Kind of access", "Requests", "Last used", "Counted since"];
        view! { <Table label=title columns rows=totals.iter().map(row).collect() /> }.into_any()
    };
    view! { <Section title>{content}</Section> }
}

#[component]
fn Breakdown(of: ActivityOf, breakdown: Vec<NamedUsage>) -> impl IntoView {
    let visit = use_visit();
    let (title, column) =
        if of == ActivityOf::Repository { ("By user", "User") } else { ("By repository", "Repository") };
    let row = |NamedUsage { name, usage, last_at, is_listed }: &NamedUsage| {
        let name = match name {
            None => muted("No repository"),
            Some(user) if of == ActivityOf::Repository => user_link(&visit, user),
            Some(repository) if *is_listed => link(repository, tab_path(&paths::repository(repository))),
            Some(repository) => text(repository),
        };
        let count = |one: &Usage| (muted(format!("{} ", one.access.words())), with_separators(one.requests)).into_any();
        let counts = inline_list(usage.iter().map(count));
        Row::new((view! { <NameCell name /> }, counts, time::relative(visit.actor.now(), *last_at)))
    };
    let total = breakdown.len();
    let subtitle = if total > NAMES_SHOWN { format!("The latest {NAMES_SHOWN} of {total}.") } else { String::new() };
    let rows = breakdown.iter().take(NAMES_SHOWN).map(row).collect();
    (total > 0).then(|| {
        view! { <Section title subtitle><Table label=title columns=[column, "Requests", "Last used"] rows /></Section> }
    })
}

#[component]
fn Refusals(of: ActivityOf, refusals: Vec<RecentRefusal>) -> impl IntoView {
    let (title, visit) = ("Recent refusals", use_visit());
    if refusals.is_empty() {
        return view! {
            <Section title>
                <EmptyState icon=LuCircleCheck title="No refusals" explanation="None in the last 30 days." />
            </Section>
        }
        .into_any();
    }
    let caller = if of == ActivityOf::Repository { "User" } else { "Key" };
    let rows = refusals.iter().map(|refusal| refusal_row(&visit, of, refusal)).collect();
    view! {
        <Section title subtitle="Why? asks the same question again, of today's policies.">
            <Table label=title columns=["Request", caller, "From", "Times", "Last refused", "Cause"] rows />
        </Section>
    }
    .into_any()
}

fn refusal_row(visit: &Visit, of: ActivityOf, refusal: &RecentRefusal) -> Row {
    let RecentRefusal { user, access_key_id, request, requests, last_at } = refusal;
    let RefusedRequest { operation, action, resource, context } = request.clone();
    let caller = match (of, access_key_id) {
        (ActivityOf::Repository, _) => user_link(visit, user),
        (_, Some(id)) => keys::id_link(visit, user, id),
        (_, None) => muted("—"),
    };
    let lacking =
        format!("Needs {action} on {}", words::excerpt(Arn::parse(&resource).map_or(&resource, |arn| arn.path)));
    let address = text_or_dash(context.get(SOURCE_IP).map_or("", String::as_str));
    let question = Name::new(user).ok().map(|user| why::path_of(&Example { user, action, resource, context }));
    Row::new((
        view! { <NameCell name=text(operation) remark=lacking /> },
        caller,
        address,
        with_separators(*requests),
        time::relative(visit.actor.now(), *last_at),
        question.map(|to| view! { <LinkButton label="Why?" to /> }),
    ))
}

fn user_link(visit: &Visit, user: &str) -> AnyView {
    link_if(&visit.actor, needs::read_user(user), user, tab_path(&paths::user(user)))
}

/// "1,204,000".
fn with_separators(count: i64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", with_separators(count / 1000), count % 1000) }
}
