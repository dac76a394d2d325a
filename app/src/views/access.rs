//! What one user can reach, and where it comes from.

use std::sync::Arc;

use icondata_lu::LuLock;
use leptos::prelude::*;
use weir_model::{
    analysis::Ability,
    catalog,
    reach::{Abilities, Coverage},
    words,
};
use weir_service::{Access, Held, HeldSource};

use super::{expiry, grants, groups, levels, policies};
use crate::{
    ui::{
        button::{DownloadButton, LinkButton},
        layout::{Bullets, Section},
        notice::{Badge, EmptyState, Tone},
        table::{NameCell, Row, Table},
        text::{inline_list, muted, text},
    },
    web::{Visit, paths, use_visit},
};

#[component]
pub fn Reach(
    title: &'static str,
    #[prop(into)] user: String,
    access: Arc<Access>,
    /// Explains an empty result to whoever is looking.
    advice: &'static str,
) -> impl IntoView {
    let (reach, omitted) = (&access.reach, access.reach.omitted);
    let row =
        |name: String, summary, abilities| Row::new((view! { <strong>{name}</strong> }, summary, details(abilities)));
    let repositories = reach.named_places().map(|(name, abilities)| row(name, classes(abilities), abilities));
    let others = reach.other_places().map(|(name, abilities)| row(name, in_words(abilities), abilities));
    let rows: Vec<_> = repositories.chain(others).collect();
    let export = paths::below(&paths::user(&user), &["export"]);
    let actions = view! {
        <LinkButton label="Test a request" to=paths::with_query("/why", [("user", user.as_str())]) />
        {(!rows.is_empty()).then(|| view! { <DownloadButton label="CSV" to=export /> })}
    };
    let content = match rows.is_empty() {
        true => view! { <EmptyState icon=LuLock title="No access yet" explanation=advice /> }.into_any(),
        false => view! { <Table label=title columns=["Where", "Access", "Actions"] rows /> }.into_any(),
    };
    let more = (omitted > 0)
        .then(|| muted(format!("{} not shown.", words::count(omitted, "more repository is", "more repositories are"))));
    view! { <Section title actions>{content}{more}</Section> }
}

fn classes(abilities: &Abilities) -> AnyView {
    if abilities.is_empty() {
        return view! { <Badge tone=Tone::Danger label="No access" /> }.into_any();
    }
    class_badges(abilities.classes().into_iter().map(|(access, coverage)| (access.words(), coverage == Coverage::Full)))
}

/// Each class of action, with whether all of it is allowed.
pub fn class_badges(classes: impl Iterator<Item = (&'static str, bool)>) -> AnyView {
    let class = |(name, is_full): (&str, bool)| {
        let (tone, label) =
            if is_full { (Tone::Accent, name.to_owned()) } else { (Tone::Neutral, format!("{name} · in part")) };
        view! { <Badge tone label /> }
    };
    view! { <div class="badges">{classes.map(class).collect_view()}</div> }.into_any()
}

fn in_words(abilities: &Abilities) -> AnyView {
    let (full, partial) = (abilities.actions(Coverage::Full), abilities.actions(Coverage::Partial));
    let in_part = words::phrases(&partial).into_iter().map(|phrase| format!("{phrase} (in part)"));
    let phrases: Vec<_> = words::phrases(&full).into_iter().chain(in_part).collect();
    if phrases.len() > 4 { classes(abilities) } else { text(words::capitalize(&phrases.join("; "))) }
}

fn details(abilities: &Abilities) -> AnyView {
    let (full, partial) = (abilities.actions(Coverage::Full), abilities.actions(Coverage::Partial));
    if abilities.is_empty() {
        return muted("None");
    }
    let list = |actions: &[_]| {
        let items = words::phrases(actions).iter().map(|phrase| words::capitalize(phrase)).collect();
        view! { <Bullets items /> }
    };
    let limited = (!partial.is_empty())
        .then(|| view! { <p class="muted">"Only on some paths, or under conditions:"</p>{list(&partial)} });
    view! {
        <details class="plain">
            <summary>{words::count(full.len() + partial.len(), "action", "actions")}</summary>
            {list(&full)}
            {limited}
        </details>
    }
    .into_any()
}

/// Every level and policy that the user holds, with the way by which each arrives.
#[component]
pub fn Sources(access: Arc<Access>) -> impl IntoView {
    let visit = use_visit();
    let has_grants = access.held.iter().any(|held| matches!(held.source, HeldSource::Grant(_)));
    let (title, column) = match (visit.actor.has_policies(), has_grants) {
        (true, true) => ("Effective policies and roles", "Policy, level or role"),
        (true, false) => ("Effective policies", "Policy or level"),
        (false, true) => ("Levels and roles", "Level or role"),
        (false, false) => ("Levels", "Level"),
    };
    let rows: Vec<_> =
        access.held.iter().map(|held| Row::new([source_cell(&visit, &held.source), ways(&visit, held)])).collect();
    (!rows.is_empty())
        .then(|| view! { <Section title><Table label=title columns=[column, "Comes from"] rows /></Section> })
}

fn source_cell(visit: &Visit, source: &HeldSource) -> AnyView {
    let (name, badge, remark) = match source {
        HeldSource::Acl(level) => return levels::level_and_scope(level),
        HeldSource::Root => {
            let remark = "WEIR_ROOT_USERS names this user, so no deny counts.".to_owned();
            (text("Every permission"), Some((Tone::Warning, "Root")), remark)
        }
        HeldSource::Grant(grant) => {
            let remark = words::capitalize(expiry::until(grant.expires_at).trim());
            (grants::in_words(visit, grant), Some((Tone::Neutral, grant.scope.system.title.as_str())), remark)
        }
        HeldSource::Policy(policy) => {
            let denies = policy.statements.iter().any(|statement| statement.effect() == weir_model::Effect::Deny);
            let badge = denies.then_some((Tone::Danger, "Has a deny"));
            (policies::name_link(visit, &policy.name), badge, policy.description.clone())
        }
    };
    let badges = badge.map(|(tone, label)| view! { <Badge tone label /> });
    view! { <NameCell name badges remark /> }.into_any()
}

fn ways(visit: &Visit, Held { source, direct, through, .. }: &Held) -> AnyView {
    let directly = if matches!(source, HeldSource::Policy(_)) { "Attached directly" } else { "Given directly" };
    let by_groups = through.iter().map(|group| (muted("Group "), groups::name_link(visit, group)).into_any());
    inline_list(direct.then(|| text(directly)).into_iter().chain(by_groups))
}

/// The classes that a cell names, strongest first.
const RANKS: [(catalog::Access, &str, Tone); 5] = [
    (catalog::Access::Manage, "Manage", Tone::Warning),
    (catalog::Access::Write, "Write", Tone::Accent),
    (catalog::Access::WriteTables, "Tables", Tone::Accent),
    (catalog::Access::Read, "Read", Tone::Neutral),
    (catalog::Access::ReadTables, "Tables", Tone::Neutral),
];

/// The strongest of `abilities`, in one word.
pub fn strongest(abilities: &[Ability]) -> AnyView {
    let ranked = RANKS
        .iter()
        .find_map(|(access, word, tone)| Some((abilities.iter().find(|one| one.access == *access)?, *word, *tone)));
    let Some((ability, word, tone)) = ranked.or(abilities.first().map(|one| (one, "Settings", Tone::Neutral))) else {
        return muted("—");
    };
    let mark = if ability.full { "" } else { "*" };
    view! { <span title=Ability::in_words(abilities)><Badge tone label=format!("{word}{mark}") /></span> }.into_any()
}
