//! The administrator's home: what deserves attention, and what changed lately.

use icondata_lu::{LuCircleCheck, LuLayoutDashboard};
use leptos::prelude::*;
use weir_service::{AuditQuery, Concern, Finding, Findings, FirstSteps, needs};

use crate::{
    navigation::{GROUPS, NavSection, REPOSITORIES, USERS},
    shared::icon,
    ui::{
        button::LinkButton,
        layout::{Heading, Section},
        notice::{Badge, Tone},
        table::{NameCell, Row, Table},
        text::{link, link_if, muted, text_or_dash},
    },
    views::{audit::AuditTable, keys},
    web::{Reply, Visit, paths, reply, use_visit},
};

const RECENT_CHANGES: usize = 8;

pub async fn show(visit: Visit) -> Reply {
    let actor = &visit.actor;
    if let Some(steps) = actor.first_steps()? {
        return reply::page(move || view! { <GettingStarted steps /> });
    }
    let mut findings = actor.findings().await?;
    findings.retain(|found| !is_about_policies(found.concern) || actor.may(&needs::list_policies()));
    let changes = AuditQuery { action: "change".into(), ..AuditQuery::default() };
    let recent = match actor.may_read_audit_log() {
        true => Some(actor.list_audit_entries(&changes, RECENT_CHANGES).await?.entries),
        false => None,
    };
    reply::page(move || {
        let recent = recent.map(|entries| {
            view! {
                <Section title="Recent changes" actions=view! { <LinkButton label="Audit log" to="/audit" /> }>
                    <div class="frame"><AuditTable entries /></div>
                </Section>
            }
        });
        let concerns = findings.into_iter().map(|findings| view! { <ConcernItem findings /> }).collect_view();
        view! {
            <Heading
                icon=LuLayoutDashboard
                title="Overview"
                subtitle="What deserves a look, among all that you may see."
            />
            <Section title="Findings"><ul class="frame concerns">{concerns}</ul></Section>
            {recent}
        }
    })
}

fn is_about_policies(concern: Concern) -> bool {
    matches!(concern, Concern::DeadStatements | Concern::UnattachedPolicies)
}

#[component]
fn GettingStarted(steps: FirstSteps) -> impl IntoView {
    let subtitle = "Weir is running. This page shows findings once there is a second user.";
    view! {
        <Heading icon=LuLayoutDashboard title="Overview" subtitle />
        <Section title="First steps">
            <ol class="stack tight">
                <FirstStep
                    title="Name your repositories"
                    explanation="So that pickers can offer them."
                    section=&REPOSITORIES
                    is_done=steps.has_repositories
                />
                <FirstStep
                    title="Give a group a level"
                    explanation="Read, Write, Super or Admin, on all repositories or on chosen ones."
                    section=&GROUPS
                    is_done=steps.has_own_groups
                />
                <FirstStep
                    title="Create a user"
                    explanation="Add them to a group, then invite them or make them a key."
                    section=&USERS
                    is_done=false
                />
            </ol>
        </Section>
    }
}

#[component]
fn FirstStep(
    title: &'static str,
    explanation: &'static str,
    section: &'static NavSection,
    is_done: bool,
) -> impl IntoView {
    let state = if is_done {
        view! { <Badge tone=Tone::Success label="Done" /> }.into_any()
    } else {
        let creation = section.creation_for(&use_visit().actor);
        creation.map(|creation| view! { <LinkButton label=creation.title to=creation.path /> }).into_any()
    };
    view! { <li class="card heading"><div><strong>{title}</strong><p class="muted">{explanation}</p></div>{state}</li> }
}

#[component]
fn ConcernItem(findings: Findings) -> impl IntoView {
    let (visit, Findings { concern, total, listed }) = (use_visit(), findings);
    let title = concern.title();
    if total == 0 {
        return view! { <li class="clear">{icon(LuCircleCheck)}<span>{title}</span>{muted("None")}</li> }.into_any();
    }
    let tone = if concern == Concern::Administrators { Tone::Neutral } else { Tone::Warning };
    let rows = listed.iter().map(|finding| row(&visit, concern, finding)).collect();
    let more = (total > listed.len())
        .then(|| view! { <p class="pager muted">{format!("The first {} are shown.", listed.len())}</p> });
    view! {
        <li>
            <details class="plain">
                <summary><span>{title.clone()}</span><Badge tone label=total.to_string() /></summary>
                <Table label=title columns=["Name", "Finding", "Fix"] rows bare=true />
                {more}
            </details>
        </li>
    }
    .into_any()
}

fn row(visit: &Visit, concern: Concern, Finding { name, key_id, detail }: &Finding) -> Row {
    let (actor, user, policy) = (&visit.actor, paths::user(name), paths::policy(name));
    let key = key_id.as_deref().unwrap_or_default();
    let on_key = |verb| visit.and_back(&paths::below(&paths::key(name, key), &[verb]));
    let may_rotate = actor.may(&needs::change_key(name)) && actor.may(&needs::read_key(name));
    let (is_offered, label, to) = match concern {
        Concern::ExpiringKeys | Concern::OldKeys => (may_rotate, "Rotate", on_key("rotate")),
        Concern::UnusedKeys => (actor.may(&needs::deactivate_key(name)), "Deactivate", on_key("deactivate")),
        Concern::DormantUsers => {
            let may_disable = actor.user_footprint(name).is_ok_and(|footprint| footprint.obstacle.is_none());
            (may_disable, "Disable", visit.and_back(&paths::below(&user, &["disable"])))
        }
        Concern::DeadStatements => (actor.may(&needs::update_policy(name)), "Edit", paths::below(&policy, &["edit"])),
        Concern::UnattachedPolicies => {
            (actor.may(&needs::delete_policy(name)), "Delete", visit.and_back(&paths::below(&policy, &["delete"])))
        }
        Concern::Administrators => (true, "Review groups", paths::below(&user, &["groups"])),
    };
    let subject = if is_about_policies(concern) {
        link(name.as_str(), policy)
    } else {
        link_if(actor, needs::read_user(name), name, if key_id.is_some() { keys::list_path(visit, name) } else { user })
    };
    let fix = if is_offered { view! { <LinkButton label to /> }.into_any() } else { muted("—") };
    Row::new((view! { <NameCell name=subject remark=key /> }, text_or_dash(detail), fix))
}
