//! What one user can reach, and where it comes from.

use icondata_lu::LuLock;
use leptos::prelude::*;
use weir_model::{
    reach::{Abilities, Coverage, Place, Reach},
    words,
};
use weir_service::{Access, Held, HeldSource, needs};

use super::acl;
use crate::{
    ui::{
        parts::{Tone, badge, bullets, empty_state, inline_list, link_if, muted, named, section, text},
        table::{Row, framed, table},
    },
    web::{Visit, paths},
};

/// `nothing` explains an empty result to whoever is looking.
pub fn reach(title: &str, access: &Access, nothing: &str) -> AnyView {
    let Reach { places, omitted, own_account, elsewhere } = &access.reach;
    let place_name = |place: &Place| match place {
        Place::Repository(name) => name.clone(),
        Place::Matching(pattern) => format!("Repositories like {pattern}"),
        Place::Others if places.len() == 1 => "Every repository".to_owned(),
        Place::Others => "Every other repository".to_owned(),
    };
    let row = |name: String, summary, abilities| {
        Row::new([view! { <strong>{name}</strong> }.into_any(), summary, details(abilities)])
    };
    let mut rows: Vec<_> =
        places.iter().map(|(place, abilities)| row(place_name(place), classes(abilities), abilities)).collect();
    if !elsewhere.is_empty() {
        rows.push(row("Outside repositories".to_owned(), in_words(elsewhere), elsewhere));
    }
    if !own_account.is_empty() && !access.is_administrator {
        rows.push(row("Own account".to_owned(), in_words(own_account), own_account));
    }
    let content = match rows.is_empty() {
        true => framed(empty_state(LuLock, "No access yet", nothing, ())),
        false => table(title, &["Where", "Access", "Actions"], rows),
    };
    let more = (*omitted > 0).then(|| {
        muted(format!("{} not shown.", words::count(*omitted, "more repository is", "more repositories are")))
    });
    section(title, "", (), (content, more))
}

fn classes(abilities: &Abilities) -> AnyView {
    let class = |(access, coverage): (weir_model::catalog::Access, _)| match coverage {
        Coverage::Full => badge(Tone::Accent, access.words()),
        _ => badge(Tone::Neutral, format!("{} · in part", access.words())),
    };
    if abilities.is_empty() {
        return badge(Tone::Danger, "No access");
    }
    view! { <div class="badges">{abilities.classes().into_iter().map(class).collect_view()}</div> }.into_any()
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
    let row = |Held { source, direct, through }: &Held| {
        let name = match source {
            HeldSource::Acl(level) => acl::level_and_scope(level),
            HeldSource::Policy(policy) => {
                let name = link_if(actor, needs::read_policy(&policy.name), &policy.name, paths::policy(&policy.name));
                let denies = policy.statements.iter().any(|statement| statement.effect() == weir_model::Effect::Deny);
                named(name, denies.then(|| badge(Tone::Danger, "Has a deny")), &policy.description)
            }
        };
        let groups = through.iter().map(|group| {
            (muted("Group "), link_if(actor, needs::read_group(group), group, paths::group(group))).into_any()
        });
        Row::new([name, inline_list(direct.then(|| text("Attached directly")).into_iter().chain(groups))])
    };
    let title = "Effective policies";
    (!access.held.is_empty())
        .then(|| section(title, "", (), table(title, &["Policy or level", "Comes from"], access.held.iter().map(row))))
}
