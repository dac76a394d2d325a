//! A policy's versions, and restoring one.

use std::sync::Arc;

use icondata_lu::LuHistory;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{directory::Policy, policy};
use weir_service::{Error, PolicyVersion, Result, needs};

use super::PolicyHeading;
use crate::{
    shared::diff::Diff,
    ui::{
        button::LinkButton,
        field::input::Hidden,
        notice::{Badge, EmptyState, Tone},
        text::muted,
        time,
    },
    views::preview::{ConfirmDialog, or_obstacle, preview},
    web::{Form, PathName, PathNames, Query, Reply, Visit, fields, paths, reply, use_visit},
};

const VERSIONS_ON_A_PAGE: usize = 20;

fn history_tab(name: &str) -> String {
    paths::below(&paths::policy(name), &["history"])
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct HistoryQuery {
    #[serde(deserialize_with = "fields::number_or_none")]
    up_to: Option<i64>,
}

pub async fn list(visit: Visit, PathName(name): PathName, Query(query): Query<HistoryQuery>) -> Reply {
    // One more than are shown, to compare the last with.
    let versions = visit.actor.list_policy_versions(&name, query.up_to, VERSIONS_ON_A_PAGE + 1).await?;
    let summary = visit.actor.policy(&name)?;
    let policy = summary.policy.clone();
    reply::page(move || view! { <PolicyHeading summary /><Versions policy versions /> })
}

#[component]
fn Versions(policy: Arc<Policy>, versions: Vec<PolicyVersion>) -> impl IntoView {
    if versions.is_empty() {
        let explanation = "Each edit of a policy leaves a version here.";
        return view! { <EmptyState icon=LuHistory title="No versions" explanation /> }.into_any();
    }
    let visit = use_visit();
    let may_restore = visit.actor.may(&needs::update_policy(&policy.name));
    let item = |(index, version): (usize, &PolicyVersion)| {
        let to = paths::below(&history_tab(&policy.name), &[&version.revision.to_string(), "restore"]);
        let action = match version.revision == policy.revision {
            true => view! { <Badge tone=Tone::Accent label="Current" /> }.into_any(),
            false => may_restore.then(|| view! { <LinkButton label="Restore" to /> }).into_any(),
        };
        card(version, versions.get(index + 1), action)
    };
    let older = versions.get(VERSIONS_ON_A_PAGE).map(|next| visit.here_with("up_to", &next.revision.to_string()));
    let cards = versions.iter().take(VERSIONS_ON_A_PAGE).enumerate().map(item).collect_view();
    view! {
        <ol class="stack" aria-label="Versions">{cards}</ol>
        <div class="buttons">{older.map(|to| view! { <LinkButton label="Older versions" to /> })}</div>
    }
    .into_any()
}

fn card(version: &PolicyVersion, earlier: Option<&PolicyVersion>, action: AnyView) -> AnyView {
    let verb = if earlier.is_some() { "Edited" } else { "Created" };
    let by = version.author.as_ref().map(|author| view! { " by "<strong>{author.clone()}</strong> });
    let when = muted(format!(" on {}, through the {}", time::exactly(version.at), version.via));
    let before = earlier.map(|earlier| policy::to_text(&earlier.statements)).unwrap_or_default();
    let is_redescribed = earlier.is_some_and(|earlier| earlier.description != version.description);
    let description = is_redescribed.then(|| format!("The description became “{}”.", version.description));
    view! {
        <li class="card stack tight">
            <div class="heading"><p>{verb}{by}{when}</p>{action}</div>
            {description.map(|description| view! { <p>{description}</p> })}
            <Diff
                label=format!("Changes of revision {}", version.revision)
                before
                after=policy::to_text(&version.statements)
            />
        </li>
    }
    .into_any()
}

fn parse_revision(text: &str) -> Result<i64> {
    text.parse().map_err(|_| Error::not_found("version", text))
}

pub async fn restore_form(visit: Visit, PathNames(name, revision): PathNames) -> Reply {
    visit.actor.check(&needs::update_policy(&name))?;
    let current = visit.actor.policy(&name)?.policy;
    let version = visit.actor.policy_version(&name, parse_revision(&revision)?).await?;
    let preview = or_obstacle(preview!(visit, restore_policy(&name, version.revision, None)))?;
    let (before, after) = (policy::to_text(&current.statements), policy::to_text(&version.statements));
    let consequence =
        format!(" goes back to how it was on {}. The history keeps every version.", time::exactly(version.at));
    reply::page(move || {
        let details = view! { <Diff label="Changed lines" before after /> };
        view! {
            <ConfirmDialog title="Restore version" back=history_tab(&name) submit="Restore version" preview details>
                <p>"The policy "<strong>{name}</strong>{consequence}</p>
                <Hidden name="seen" value=current.revision.to_string() />
            </ConfirmDialog>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RestoreForm {
    #[serde(deserialize_with = "fields::number_or_none")]
    seen: Option<i64>,
}

pub async fn restore(visit: Visit, PathNames(name, revision): PathNames, Form(form): Form<RestoreForm>) -> Reply {
    visit.actor.restore_policy(&name, parse_revision(&revision)?, Some(form.seen.unwrap_or(0))).await?;
    reply::done(history_tab(&name), format!("Restored the policy {name}."))
}
