//! The administrator's home: what deserves attention, and what changed lately.

use icondata_lu::{LuCircleCheck, LuLayoutDashboard};
use leptos::prelude::*;
use weir_service::{AuditQuery, Concern, Finding, Findings, FirstSteps, Result, needs};

use crate::{
    navigation::{GROUPS, REPOSITORIES, Section, USERS},
    shared::icon,
    ui::{
        parts::{Tone, badge, button, heading, link, link_if, muted, named, section, text_or_dash},
        table::{Row, bare_table, framed},
    },
    views::{audit, keys},
    web::{Page, Reply, Visit, paths},
};

const RECENT_CHANGES: usize = 8;

pub async fn show(visit: &Visit) -> Result<Reply> {
    let actor = &visit.actor;
    if let Some(steps) = actor.first_steps()? {
        let head = heading(
            LuLayoutDashboard,
            "Overview",
            (),
            "Weir is running. This page shows findings once there is a second user.",
            (),
        );
        return Ok(Page::main("Overview", (head, section("First steps", "", (), first_steps(visit, steps)))));
    }
    let findings = actor.findings().await?;
    let recent = match actor.may_read_audit_log() {
        true => Some(
            actor
                .list_audit_entries(&AuditQuery { action: "change".into(), ..AuditQuery::default() }, RECENT_CHANGES)
                .await?,
        ),
        false => None,
    };
    let is_about_policies =
        |found: &&Findings| matches!(found.concern, Concern::DeadStatements | Concern::UnattachedPolicies);
    let shown = findings.iter().filter(|found| !is_about_policies(found) || actor.may(&needs::list_policies()));
    let findings = view! { <ul class="frame concerns">{shown.map(|found| concern(visit, found)).collect_view()}</ul> };
    let recent = recent.map(|page| {
        section("Recent changes", "", button("Audit log", "/audit"), framed(audit::table(visit, &page.entries)))
    });
    let head = heading(LuLayoutDashboard, "Overview", (), "What deserves a look, among all that you may see.", ());
    Ok(Page::main("Overview", (head, section("Findings", "", (), findings), recent)))
}

fn first_steps(visit: &Visit, FirstSteps { has_repositories, has_own_groups }: FirstSteps) -> AnyView {
    let step = |title: &'static str, explanation: &'static str, is_done: bool, section: &Section| {
        let way = section.creation_for(&visit.actor).map(|creation| button(creation.title, creation.path));
        let state = if is_done { Some(badge(Tone::Success, "Done")) } else { way };
        view! { <li class="card heading"><div><strong>{title}</strong><p class="muted">{explanation}</p></div>{state}</li> }
    };
    view! {
        <ol class="stack tight">
            {step("Name your repositories", "So that pickers can offer them.", has_repositories, &REPOSITORIES)}
            {step("Give a group a level", "Read, Write, Super or Admin, on all repositories or on chosen ones.", has_own_groups, &GROUPS)}
            {step("Create a user", "Add them to a group, then invite them or make them a key.", false, &USERS)}
        </ol>
    }
    .into_any()
}

fn concern(visit: &Visit, Findings { concern, total, listed }: &Findings) -> AnyView {
    let title = concern.title();
    if *total == 0 {
        return view! { <li class="clear">{icon(LuCircleCheck)}<span>{title}</span>{muted("None")}</li> }.into_any();
    }
    let tone = if *concern == Concern::Administrators { Tone::Neutral } else { Tone::Warning };
    let rows = listed.iter().map(|finding| row(visit, *concern, finding)).collect();
    let more = (*total > listed.len())
        .then(|| view! { <p class="pager muted">{format!("The first {} are shown.", listed.len())}</p> });
    view! {
        <li>
            <details class="plain">
                <summary><span>{title.clone()}</span>{badge(tone, total.to_string())}</summary>
                {bare_table(&title, &["Name", "Finding", "Fix"], rows)}
                {more}
            </details>
        </li>
    }
    .into_any()
}

fn row(visit: &Visit, concern: Concern, Finding { name, key_id, detail }: &Finding) -> Row {
    let (actor, user, policy) = (&visit.actor, paths::user(name), paths::policy(name));
    let on_key = |verb| visit.and_back(&paths::below(&user, &["keys", key_id.as_deref().unwrap_or_default(), verb]));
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
    let subject = match concern {
        Concern::DeadStatements | Concern::UnattachedPolicies => link(name.as_str(), policy),
        _ => {
            link_if(actor, needs::read_user(name), name, if key_id.is_some() { keys::home(visit, name) } else { user })
        }
    };
    Row::new([
        named(subject, (), key_id.as_deref().unwrap_or_default()),
        text_or_dash(detail),
        if is_offered { button(label, to) } else { muted("—") },
    ])
}
