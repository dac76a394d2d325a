//! Importing a file: the form, and its review.

use weir_service::{
    Error, ImportOptions, Result, Run,
    formats::{COLUMNS_FIELD, Hints},
};

use super::{columns, view_of, warnings};
use crate::{
    navigation::TRANSFER,
    ui::{
        field::{Field, hidden},
        modal::{Modal, Step},
    },
    web::{
        Reply, Visit,
        body::{FILE_NAME, PACKED_FILE, uploaded_file},
    },
};

pub async fn import_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check_import()?;
    if matches!(visit.error(), Some(Error::Invalid { field: COLUMNS_FIELD, .. })) {
        return columns_step(visit).await;
    }
    let (packed, name) = (visit.form.get(PACKED_FILE), visit.form.get(FILE_NAME));
    let kept =
        (!packed.is_empty()).then(|| (hidden(PACKED_FILE, packed), hidden(FILE_NAME, name), columns::carried(visit)));
    let hint = match &kept {
        Some(_) => format!("{name} is kept unless you choose another."),
        None => "CSV, JSON or YAML, told from its content. At most 128 MiB and 250,000 rows.".to_owned(),
    };
    let text = |name, label, hint| Field::new(visit, name, label).optional().hint(hint).text();
    let tick = |name, label, hint| Field::new(visit, name, label).hint(hint).checkbox();
    Modal::panel(visit, "Import a file", TRANSFER.path)
        .with(Field::new(visit, "file", "File").hint(hint).file(kept.is_none()))
        .with(kept)
        .with(tick("create_groups", "Create missing groups", "For a list of people. They start with no access."))
        .with(tick(
            "prune",
            "Remove what the file lacks",
            "For an export of Weir. Users whom it lacks are deleted, with their keys.",
        ))
        .with(text("name", "Policy name", "For a policy that has none. Otherwise the file's name is used."))
        .with(text("resource", "Pachyderm resource", "What the bindings are on: cluster, PROJECT or PROJECT/REPO."))
        .with(text("role", "Weaviate role", "For a role's user-assignments or group-assignments."))
        .with(text("encoding", "Encoding", "For a file that is not Unicode, such as windows-1250."))
        .with_upload()
        .submit("Review")
}

pub async fn import(visit: &Visit) -> Result<Reply> {
    let (actor, step) = (&visit.actor, Step::of(visit));
    actor.admit_import().await?;
    if step == Step::Edit {
        return import_form(visit).await;
    }
    if columns::is_asked_for(visit) {
        return columns_step(visit).await;
    }
    let is_ticked = |field| given(visit, field).is_some();
    let options = ImportOptions { prune: is_ticked("prune"), create_groups: is_ticked("create_groups") };
    let import = actor.read_file(uploaded_file(&visit.form).await?, hints(visit)).await?;
    let report = actor.import(import, options, Run::quiet(step == Step::Save)).await?;
    let file = visit.form.get(FILE_NAME);
    if report.applied {
        return Ok(Reply::done(TRANSFER.path_for(actor), format!("Imported {file}.")));
    }
    let (modal, as_read) = (Modal::panel(visit, "Review the import", TRANSFER.path), columns::as_read(&report.columns));
    if !report.summary.is_empty() {
        return modal
            .about("From", file, ":")
            .with(view_of(visit, &report, "Each change"))
            .with(as_read)
            .review("Import");
    }
    let modal = modal.about("The store already has all that", file, " holds.").with(warnings(&report));
    // Read in another way, the file may yet change something.
    match as_read {
        Some(as_read) => modal.with(as_read).with(columns::all_submitted(visit)).back_or_review(),
        None => modal.close_with("Close"),
    }
}

async fn columns_step(visit: &Visit) -> Result<Reply> {
    columns::step(visit, &visit.actor.read_columns(uploaded_file(&visit.form).await?, hints(visit)).await?)
}

fn hints(visit: &Visit) -> Hints {
    Hints {
        name: given(visit, "name"),
        file_name: given(visit, FILE_NAME),
        resource: given(visit, "resource"),
        role: given(visit, "role"),
        encoding: given(visit, "encoding"),
        columns: columns::choices(visit),
    }
}

fn given(visit: &Visit, field: &str) -> Option<String> {
    Some(visit.form.get(field).trim().to_owned()).filter(|text| !text.is_empty())
}
