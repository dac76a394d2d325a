//! Import, export, and the migration to levels.

mod columns;
mod import;

use axum::body::Body;
use icondata_lu::LuArrowDownUp;
use leptos::prelude::*;
use weir_service::{Error, Report, Run, needs};

use crate::{
    navigation::{GROUPS, TRANSFER},
    ui::{
        button::{DownloadButton, LinkButton},
        form::Confirmation,
        layout::{Bullets, Disclosure, Heading, Section},
        modal::{ModalForm, Submit},
        notice::{Notice, Tone},
        shell::Layout,
        text::muted,
    },
    views::preview::{ObstacleModal, WhatWouldChange, or_obstacle},
    web::{Form, Reply, Visit, reply},
};

pub use import::{import, import_form};

pub const IMPORT: &str = "/transfer/import";
const CONFIRMATION: &str = "migrate";
const WARNINGS_AT_ONCE: usize = 8;
const MOST_WARNINGS: usize = 1000;

pub async fn show(visit: Visit) -> Reply {
    visit.actor.check_transfer()?;
    let may_import = visit.actor.check_import().is_ok();
    let may_simplify = visit.actor.has_policies() && visit.actor.may(&needs::simplify());
    reply::page(move || {
        let import = may_import.then(|| {
            let explanation = "People from a sheet or a directory, a policy, an export of Weir, Weaviate's roles or \
                               Pachyderm's bindings.";
            view! { <Card title="Import" explanation><LinkButton label="Import a file" to=IMPORT /></Card> }
        });
        let migration = may_simplify.then(|| {
            let explanation =
                "Turn each group's policies into one level and scope, and leave policies behind for good.";
            view! {
                <Card title="Simplify" explanation><LinkButton label="Review migration" to="/transfer/migrate" /></Card>
            }
        });
        let subtitle = "Each change shows who would gain and lose access first, and is then saved whole or not at all.";
        view! {
            <Heading icon=LuArrowDownUp title=TRANSFER.title subtitle />
            <ul class="stack tight">
                {import}
                <Card title="Export" explanation="The whole configuration as sorted JSON, without passwords or keys.">
                    <DownloadButton label="Download export" to="/transfer/export" />
                </Card>
                {migration}
            </ul>
            <p class="muted">
                "Backups, and importing from a running lakeFS, are commands on the server: "
                <code>"weir backup"</code>", "<code>"weir restore"</code>" and "<code>"weir import --lakefs"</code>"."
            </p>
        }
    })
}

#[component]
fn Card(title: &'static str, explanation: &'static str, children: Children) -> impl IntoView {
    view! { <li class="card heading"><div><h2>{title}</h2><p class="muted">{explanation}</p></div>{children()}</li> }
}

pub async fn export(visit: Visit) -> Reply {
    reply::download("weir-export.json", "application/json", Body::from_stream(visit.actor.export_in_pieces().await?))
}

pub async fn migrate_form(visit: Visit) -> Reply {
    let (title, back) = ("Migrate to levels", TRANSFER.path);
    let report = match or_obstacle(visit.actor.migrate_to_levels(Run::quiet(false)).await)? {
        Ok(report) => report,
        Err(obstacle) => {
            return reply::page(move || view! { <ObstacleModal title back layout=Layout::Panel obstacle /> });
        }
    };
    reply::page(move || {
        view! {
            <ModalForm title back submit=Submit::danger("Migrate") confirm=Some(CONFIRMATION.to_owned())>
                <p>
                    "Denies and conditions are dropped, and policies cannot be used again. The server saves a backup \
                     first, which is the only way back."
                </p>
                <ChangeReport report details_title="Each group's level" />
            </ModalForm>
        }
    })
}

pub async fn migrate(visit: Visit, Form(confirmation): Form<Confirmation>) -> Reply {
    visit.actor.check(&needs::simplify())?;
    confirmation.require(CONFIRMATION)?;
    let report = visit.actor.migrate_to_levels(Run::quiet(true)).await?;
    let backup = report.backup.ok_or_else(|| Error::internal("no backup was made"))?;
    reply::done(GROUPS.path_for(&visit.actor), format!("Migrated to levels. The backup is {backup}."))
}

#[component]
fn ChangeReport(report: Report, details_title: &'static str) -> impl IntoView {
    let Report { summary, details, warnings, impact, .. } = report;
    let details =
        (!details.is_empty()).then(|| view! { <Disclosure title=details_title><Bullets items=details /></Disclosure> });
    view! { <Bullets items=summary />{details}<Warnings warnings /><WhatWouldChange impact /> }
}

#[component]
fn Warnings(mut warnings: Vec<String>) -> impl IntoView {
    let mut rest = warnings.split_off(warnings.len().min(WARNINGS_AT_ONCE));
    let more = (!rest.is_empty()).then(|| {
        let title = format!("{} more", rest.len());
        let beyond = (rest.len() > MOST_WARNINGS).then(|| muted("The command line lists all of them."));
        rest.truncate(MOST_WARNINGS);
        view! { <Disclosure title><Bullets items=rest />{beyond}</Disclosure> }
    });
    (!warnings.is_empty()).then(|| {
        view! {
            <Section title="Warnings"><Notice tone=Tone::Warning><Bullets items=warnings /></Notice>{more}</Section>
        }
    })
}
