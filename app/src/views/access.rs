//! What one user can reach, and where it comes from.

use icondata_lu::LuLock;
use leptos::prelude::*;
use weir_model::{
    analysis::Ability,
    catalog,
    reach::{Abilities, Coverage},
    words,
};
use weir_service::{Access, Held, HeldSource, needs};

use super::{expiry, grants, levels};
use crate::{
    ui::{
        parts::{
            Tone, badge, bullets, button, download_button, empty_state, inline_list, link_if, muted, named, section,
            text,
        },
        table::{Row, framed, table},
    },
    web::{Visit, paths},
};

/// `nothing` explains an empty result to whoever is looking.
pub fn reach(title: &str, user: &str, access: &Access, nothing: &str) -> AnyView {
    let (reach, omitted) = (&access.reach, &access.reach.omitted);
    let row = |name: String, summary, abilities| {
        Row::new([view! { <strong>{name}</strong> }.into_any(), summary, details(abilities)])
    };
    let repositories = reach.named_places().map(|(name, abilities)| row(name, classes(abilities), abilities));
    let rows: Vec<_> = repositories
        .chain(reach.other_places().map(|(name, abilities)| row(name, in_words(abilities), abilities)))
        .collect();
    let export = (!rows.is_empty()).then(|| download_button("CSV", paths::below(&paths::user(user), &["export"])));
    let actions = (button("Test a request", paths::with_query("/why", [("user", user)])), export);
    let content = match rows.is_empty() {
        true => framed(empty_state(LuLock, "No access yet", nothing, ())),
        false => table(title, &["Where", "Access", "Actions"], rows),
    };
    let more = (*omitted > 0).then(|| {
        muted(format!("{} not shown.", words::count(*omitted, "more repository is", "more repositories are")))
    });
    section(title, "", actions, (content, more))
}

fn classes(abilities: &Abilities) -> AnyView {
    if abilities.is_empty() {
        return badge(Tone::Danger, "No access");
    }
    class_badges(abilities.classes().into_iter().map(|(access, coverage)| (access.words(), coverage == Coverage::Full)))
}

/// Each class of action, with whether all of it is allowed.
pub fn class_badges(classes: impl Iterator<Item = (&'static str, bool)>) -> AnyView {
    let class = |(name, is_full)| {
        if is_full { badge(Tone::Accent, name) } else { badge(Tone::Neutral, format!("{name} · in part")) }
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
    let list = |actions: &[_]| bullets(words::phrases(actions).iter().map(|phrase| words::capitalize(phrase)));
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
pub fn sources(visit: &Visit, access: &Access) -> Option<AnyView> {
    let actor = &visit.actor;
    let row = |Held { source, direct, through, .. }: &Held| {
        let name = match source {
            HeldSource::Root => named(
                text("Every permission"),
                badge(Tone::Warning, "Root"),
                "WEIR_ROOT_USERS names this user, so no deny counts.",
            ),
            HeldSource::Grant(grant) => {
                let system = badge(Tone::Neutral, grant.scope.system.title.as_str());
                named(
                    grants::in_words(visit, grant),
                    system,
                    &words::capitalize(expiry::until(grant.expires_at).trim()),
                )
            }
            HeldSource::Acl(level) => levels::level_and_scope(level),
            HeldSource::Policy(policy) => {
                let name = link_if(actor, needs::read_policy(&policy.name), &policy.name, paths::policy(&policy.name));
                let denies = policy.statements.iter().any(|statement| statement.effect() == weir_model::Effect::Deny);
                named(name, denies.then(|| badge(Tone::Danger, "Has a deny")), &policy.description)
            }
        };
        let groups = through.iter().map(|group| {
            (muted("Group "), link_if(actor, needs::read_group(group), group, paths::group(group))).into_any()
        });
        Row::new([
            name,
            inline_list(
                direct
                    .then(|| {
                        text(if matches!(source, HeldSource::Policy(_)) {
                            "Attached directly"
                        } else {
                            "Given directly"
                        })
                    })
                    .into_iter()
                    .chain(groups),
            ),
        ])
    };
    let has_grants = access.held.iter().any(|held| matches!(held.source, HeldSource::Grant(_)));
    let (title, column) = match (actor.has_policies(), has_grants) {
        (true, true) => ("Effective policies and roles", "Policy, level or role"),
        (true, false) => ("Effective policies", "Policy or level"),
        (false, true) => ("Levels and roles", "Level or role"),
        (false, false) => ("Levels", "Level"),
    };
    (!access.held.is_empty())
        .then(|| section(title, "", (), table(title, &[column, "Comes from"], access.held.iter().map(row))))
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
    view! { <span title=Ability::in_words(abilities)>{badge(tone, format!("{word}{mark}"))}</span> }.into_any()
}
