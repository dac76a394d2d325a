//! A policy's versions, and restoring one.

use icondata_lu::LuHistory;
use leptos::prelude::*;
use weir_model::policy;
use weir_service::{Error, PolicyVersion, Result, needs};

use crate::{
    shared::diff::diff,
    ui::{
        field::hidden,
        modal::Modal,
        parts::{Tone, badge, button, empty_state, paragraph},
        table::framed,
        time,
    },
    views::preview::preview,
    web::{Reply, Visit, paths},
};

const VERSIONS_ON_A_PAGE: usize = 20;

fn history_tab(visit: &Visit) -> String {
    paths::below(&paths::policy(visit.name()), &["history"])
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let (actor, name) = (&visit.actor, visit.name());
    // One more than are shown, to compare the last with.
    let versions =
        actor.list_policy_versions(name, visit.query.get("up_to").parse().ok(), VERSIONS_ON_A_PAGE + 1).await?;
    super::frame(visit, |policy| {
        if versions.is_empty() {
            return Ok(framed(empty_state(
                LuHistory,
                "No versions",
                "Each edit of a policy leaves a version here.",
                (),
            )));
        }
        let card = |(index, version): (usize, &PolicyVersion)| {
            let restore = paths::below(&history_tab(visit), &[&version.revision.to_string(), "restore"]);
            let action = match version.revision == policy.revision {
                true => Some(badge(Tone::Accent, "Current")),
                false => actor.may(&needs::update_policy(name)).then(|| button("Restore", restore)),
            };
            card(version, versions.get(index + 1), action)
        };
        let older = versions
            .get(VERSIONS_ON_A_PAGE)
            .map(|next| button("Older versions", visit.here_with("up_to", &next.revision.to_string())));
        let cards = versions.iter().take(VERSIONS_ON_A_PAGE).enumerate().map(card).collect_view();
        Ok(view! { <ol class="stack" aria-label="Versions">{cards}</ol><div class="buttons">{older}</div> }.into_any())
    })
}

fn card(version: &PolicyVersion, earlier: Option<&PolicyVersion>, action: Option<AnyView>) -> AnyView {
    let verb = if earlier.is_some() { "Edited" } else { "Created" };
    let by = version.author.as_ref().map(|author| view! { " by "<strong>{author.clone()}</strong> });
    let before = earlier.map(|earlier| policy::to_text(&earlier.statements)).unwrap_or_default();
    let is_redescribed = earlier.is_some_and(|earlier| earlier.description != version.description);
    let description = is_redescribed.then(|| paragraph(format!("The description became “{}”.", version.description)));
    view! {
        <li class="card stack tight">
            <div class="heading">
                <p>{verb}{by}<span class="muted">{format!(" on {}, through the {}", time::exactly(version.at), version.via)}</span></p>
                {action}
            </div>
            {description}
            {diff(&format!("Changes of revision {}", version.revision), &before, &policy::to_text(&version.statements))}
        </li>
    }
    .into_any()
}

fn revision(visit: &Visit) -> Result<i64> {
    let text = visit.params.get("revision");
    text.parse().map_err(|_| Error::not_found("version", text))
}

pub async fn restore_form(visit: &Visit) -> Result<Reply> {
    let (actor, name) = (&visit.actor, visit.name());
    actor.check(&needs::update_policy(name))?;
    let (current, version) = (actor.policy(name)?.policy, actor.policy_version(name, revision(visit)?).await?);
    let preview = preview!(visit, restore_policy(name, version.revision, None));
    Modal::dialog(visit, "Restore version", history_tab(visit))
        .about(
            "The policy",
            name,
            &format!(" goes back to how it was on {}. The history keeps every version.", time::exactly(version.at)),
        )
        .with(hidden("seen", &current.revision.to_string()))
        .with_preview(preview)?
        .with(diff("Changed lines", &policy::to_text(&current.statements), &policy::to_text(&version.statements)))
        .submit("Restore version")
}

pub async fn restore(visit: &Visit) -> Result<Reply> {
    visit
        .actor
        .restore_policy(visit.name(), revision(visit)?, Some(visit.form.get("seen").parse().unwrap_or(0)))
        .await?;
    Ok(Reply::done(history_tab(visit), format!("Restored the policy {}.", visit.name())))
}
