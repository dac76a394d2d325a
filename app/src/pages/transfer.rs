//! Import, export, and the migration to levels.

use icondata_lu::LuArrowDownUp;
use leptos::prelude::*;
use weir_service::{Error, ImportOptions, Report, Result, Run, formats::Hints, needs};

use super::preview;
use crate::{
    ui::{
        field::{Field, hidden},
        navigation::{GROUPS, TRANSFER},
        parts::{Tone, bullets, button, disclosure, download_button, heading, muted, notice, paragraph, section},
        sheet::{Sheet, Step, require_typed},
    },
    web::{
        Page, Reply, Visit,
        body::{FILE_NAME, PACKED_FILE, uploaded_file},
    },
};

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
    let migration = (actor.has_policies() && actor.may(&needs::simplify())).then(|| {
        let explanation = "Turn each group's policies into one level and scope, and leave policies behind for good.";
        card("Simplify", explanation, button("Review migration", "/transfer/migrate"))
    });
    let cards = view! {
        <ul class="stack tight">
            {card("Import", "Users as CSV, a policy, an export of Weir, Weaviate's roles or Pachyderm's bindings.", button("Import a file", IMPORT))}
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
    let lede = "Each change shows who would gain and lose access first, and is then saved whole or not at all.";
    Ok(Page::main(TRANSFER.title, (heading(LuArrowDownUp, TRANSFER.title, (), lede, ()), cards, rest)))
}

pub async fn export(visit: &Visit) -> Result<Reply> {
    Ok(Reply::File {
        name: "weir-export.json",
        media_type: "application/json",
        body: visit.actor.export().await?.into(),
    })
}

pub async fn import_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check_transfer()?;
    let (packed, name) = (visit.form.get(PACKED_FILE), visit.form.get(FILE_NAME));
    let kept = (!packed.is_empty()).then(|| (hidden(PACKED_FILE, packed), hidden(FILE_NAME, name)));
    let hint = match &kept {
        Some(_) => format!("{name} is kept unless you choose another."),
        None => "Its format is told from its content. At most 128 MiB.".to_owned(),
    };
    let text = |name, label, hint| Field::new(visit, name, label).optional().hint(hint).text();
    let tick = |name, label, hint| Field::new(visit, name, label).hint(hint).checkbox();
    Sheet::panel(visit, "Import a file", TRANSFER.path)
        .with(Field::new(visit, "file", "File").hint(hint).file(kept.is_none()))
        .with(kept)
        .with(tick("create_groups", "Create missing groups", "For a CSV file. They start with no access."))
        .with(tick(
            "prune",
            "Remove what the file lacks",
            "For an export of Weir. Users whom it lacks are deleted, with their keys.",
        ))
        .with(text("name", "Policy name", "For a policy that has none. Otherwise the file's name is used."))
        .with(text("resource", "Pachyderm resource", "What the bindings are on: cluster, PROJECT or PROJECT/REPO."))
        .with(text("encoding", "Encoding", "For a file that is not Unicode, such as windows-1250."))
        .with_upload()
        .submit("Review")
}

pub async fn import(visit: &Visit) -> Result<Reply> {
    let (actor, step) = (&visit.actor, Step::of(visit));
    if step == Step::Edit {
        return import_form(visit).await;
    }
    actor.check_transfer()?;
    let given = |field| Some(visit.form.get(field).trim().to_owned()).filter(|text| !text.is_empty());
    let hints = Hints {
        name: given("name"),
        file_name: given(FILE_NAME),
        resource: given("resource"),
        encoding: given("encoding"),
    };
    let options = ImportOptions { prune: given("prune").is_some(), create_groups: given("create_groups").is_some() };
    let import = actor.read_file(uploaded_file(&visit.form).await?, hints).await?;
    let report = actor.import(import, options, Run::quiet(step == Step::Save)).await?;
    let file = visit.form.get(FILE_NAME);
    if report.applied {
        return Ok(Reply::done(TRANSFER.path_for(actor), format!("Imported {file}.")));
    }
    let sheet = Sheet::panel(visit, "Review the import", TRANSFER.path);
    match report.summary.is_empty() {
        true => {
            sheet.about("The store already has all that", file, " holds.").with(warnings(&report)).close_with("Close")
        }
        false => sheet.about("From", file, ":").with(view_of(visit, &report, "Each change")).review("Import"),
    }
}

pub async fn migrate_form(visit: &Visit) -> Result<Reply> {
    let preview = visit
        .actor
        .migrate_to_levels(Run::quiet(false))
        .await
        .map(|report| view_of(visit, &report, "Each group's level"));
    Sheet::panel(visit, "Migrate to levels", TRANSFER.path)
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
