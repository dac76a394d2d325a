//! Import, export, and the migration to levels.

mod columns;
mod import;

use icondata_lu::LuArrowDownUp;
use leptos::prelude::*;
use weir_service::{Error, Report, Result, Run, needs};

use crate::{
    navigation::{GROUPS, TRANSFER},
    ui::{
        modal::{Modal, require_typed},
        parts::{Tone, bullets, button, disclosure, download_button, heading, muted, notice, paragraph, section},
    },
    views::preview,
    web::{Page, Reply, Visit},
};

pub use import::{import, import_form};

pub const IMPORT: &str = "/transfer/import";
const CONFIRMATION: &str = "migrate";
const WARNINGS_AT_ONCE: usize = 8;
const MOST_WARNINGS: usize = 1000;

pub async fn show(visit: &Visit) -> Result<Reply> {
    let actor = &visit.actor;
    actor.check_transfer()?;
    let card = |title: &'static str, explanation: &'static str, action: AnyView| {
        view! { <li class="card heading"><div><h2>{title}</h2><p class="muted">{explanation}</p></div>{action}</li> }
    };
    let import = actor.check_import().is_ok().then(|| {
        let explanation = "People from a sheet or a directory, a policy, an export of Weir, Weaviate's roles or Pachyderm's bindings.";
        card("Import", explanation, button("Import a file", IMPORT))
    });
    let migration = (actor.has_policies() && actor.may(&needs::simplify())).then(|| {
        let explanation = "Turn each group's policies into one level and scope, and leave policies behind for good.";
        card("Simplify", explanation, button("Review migration", "/transfer/migrate"))
    });
    let cards = view! {
        <ul class="stack tight">
            {import}
            {card("Export", "The whole configuration as sorted JSON, without passwords or keys.", download_button("Download export", "/transfer/export"))}
            {migration}
        </ul>
    };
    let rest = view! {
        <p class="muted">
            "Backups, and importing from a running lakeFS, are commands on the server: "
            <code>"weir backup"</code>", "<code>"weir restore"</code>" and "<code>"weir import --lakefs"</code>"."
        </p>
    };
    let subtitle = "Each change shows who would gain and lose access first, and is then saved whole or not at all.";
    Ok(Page::main(TRANSFER.title, (heading(LuArrowDownUp, TRANSFER.title, (), subtitle, ()), cards, rest)))
}

pub async fn export(visit: &Visit) -> Result<Reply> {
    Ok(Reply::File {
        name: "weir-export.json",
        media_type: "application/json",
        body: visit.actor.export().await?.into(),
    })
}

pub async fn migrate_form(visit: &Visit) -> Result<Reply> {
    let preview = visit
        .actor
        .migrate_to_levels(Run::quiet(false))
        .await
        .map(|report| view_of(visit, &report, "Each group's level"));
    Modal::panel(visit, "Migrate to levels", TRANSFER.path)
        .with(paragraph("Denies and conditions are dropped, and policies cannot be used again. The server saves a backup first, which is the only way back."))
        .with_preview(preview)?
        .typed_confirmation(true, CONFIRMATION)
        .danger("Migrate")
}

pub async fn migrate(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::simplify())?;
    require_typed(visit, true, CONFIRMATION)?;
    let backup = visit
        .actor
        .migrate_to_levels(Run::quiet(true))
        .await?
        .backup
        .ok_or_else(|| Error::internal("no backup was made"))?;
    Ok(Reply::done(GROUPS.path_for(&visit.actor), format!("Migrated to levels. The backup is {backup}.")))
}

fn view_of(visit: &Visit, report: &Report, details_title: &str) -> AnyView {
    let details = (!report.details.is_empty()).then(|| disclosure(details_title, bullets(report.details.clone())));
    (bullets(report.summary.clone()), details, warnings(report), preview::view(visit, &report.impact)).into_any()
}

fn warnings(Report { warnings, .. }: &Report) -> Option<AnyView> {
    let (first, rest) = warnings.split_at(warnings.len().min(WARNINGS_AT_ONCE));
    let more = (!rest.is_empty()).then(|| {
        let beyond = (rest.len() > MOST_WARNINGS).then(|| muted("The command line lists all of them."));
        disclosure(&format!("{} more", rest.len()), (bullets(rest.iter().take(MOST_WARNINGS).cloned()), beyond))
    });
    (!warnings.is_empty()).then(|| section("Warnings", "", (), (notice(Tone::Warning, bullets(first.to_vec())), more)))
}
