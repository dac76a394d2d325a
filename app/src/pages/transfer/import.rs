//! Importing a file: the form, and its review.

use leptos::prelude::*;
use serde::Deserialize;
use weir_service::{
    Error, ImportOptions, Report, Run,
    formats::{COLUMNS_FIELD, Hints},
};

use super::{
    ChangeReport, Warnings,
    columns::{self, ColumnsAsRead, ColumnsPanel},
};
use crate::{
    navigation::TRANSFER,
    ui::{
        field::{
            choice::CheckboxField,
            input::{FileField, SubmittedFields, TextField},
        },
        modal::{Modal, ModalForm, Submit},
    },
    web::{
        Fields, Form, Reply, Visit, body,
        fields::{self, FILE_NAME, PACKED_FILE},
        reply,
    },
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ImportForm {
    #[serde(deserialize_with = "fields::trimmed")]
    file_name: String,
    #[serde(deserialize_with = "fields::ticked")]
    create_groups: bool,
    #[serde(deserialize_with = "fields::ticked")]
    prune: bool,
    #[serde(deserialize_with = "fields::filled")]
    name: Option<String>,
    #[serde(deserialize_with = "fields::filled")]
    resource: Option<String>,
    #[serde(deserialize_with = "fields::filled")]
    role: Option<String>,
    #[serde(deserialize_with = "fields::filled")]
    encoding: Option<String>,
    step: ImportStep,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ImportStep {
    Edit,
    Columns,
    Save,
    #[default]
    #[serde(other)]
    Review,
}

impl ImportForm {
    fn hints(&self, all_fields: &Fields) -> Hints {
        Hints {
            name: self.name.clone(),
            file_name: Some(self.file_name.clone()).filter(|name| !name.is_empty()),
            resource: self.resource.clone(),
            role: self.role.clone(),
            encoding: self.encoding.clone(),
            columns: columns::choices(all_fields),
        }
    }
}

pub async fn import_form(visit: Visit, Form(sent): Form<ImportForm>) -> Reply {
    visit.actor.check_import()?;
    if matches!(visit.error(), Some(Error::Invalid { field: COLUMNS_FIELD, .. })) {
        return columns_step(visit, sent).await;
    }
    let has_file = !visit.form().get(PACKED_FILE).is_empty();
    let hint = match has_file {
        true => format!("{} is kept unless you choose another.", sent.file_name),
        false => "CSV, JSON or YAML, told from its content. At most 128 MiB and 250,000 rows.".to_owned(),
    };
    reply::page(move || {
        view! {
            <ModalForm title="Import a file" back=TRANSFER.path submit="Review" has_upload=true>
                <FileField name="file" label="File" hint required=!has_file />
                {has_file.then(|| view! { <SubmittedFields only=is_about_the_file /> })}
                <ImportOptionFields />
            </ModalForm>
        }
    })
}

fn is_about_the_file(field: &str) -> bool {
    [PACKED_FILE, FILE_NAME].contains(&field) || columns::is_of_this_step(field)
}

#[component]
fn ImportOptionFields() -> impl IntoView {
    view! {
        <CheckboxField
            name="create_groups"
            label="Create missing groups"
            hint="For a list of people. They start with no access."
        />
        <CheckboxField
            name="prune"
            label="Remove what the file lacks"
            hint="For an export of Weir. Users whom it lacks are deleted, with their keys."
        />
        <TextField
            name="name"
            label="Policy name"
            optional=true
            hint="For a policy that has none. Otherwise the file's name is used."
        />
        <TextField
            name="resource"
            label="Pachyderm resource"
            optional=true
            hint="What the bindings are on: cluster, PROJECT or PROJECT/REPO."
        />
        <TextField
            name="role"
            label="Weaviate role"
            optional=true
            hint="For a role's user-assignments or group-assignments."
        />
        <TextField
            name="encoding"
            label="Encoding"
            optional=true
            hint="For a file that is not Unicode, such as windows-1250."
        />
    }
}

pub async fn import(visit: Visit, Form(form): Form<ImportForm>) -> Reply {
    visit.actor.admit_import().await?;
    match form.step {
        ImportStep::Edit => return import_form(visit, Form(form)).await,
        ImportStep::Columns => return columns_step(visit, form).await,
        ImportStep::Review | ImportStep::Save => {}
    }
    let options = ImportOptions { prune: form.prune, create_groups: form.create_groups };
    let import = visit.actor.read_file(body::uploaded_file(visit.form()).await?, form.hints(visit.form())).await?;
    let report = visit.actor.import(import, options, Run::quiet(form.step == ImportStep::Save)).await?;
    if report.applied {
        return reply::done(TRANSFER.path_for(&visit.actor), format!("Imported {}.", form.file_name));
    }
    reply::page(move || view! { <ImportReview file=form.file_name report /> })
}

#[component]
fn ImportReview(file: String, report: Report) -> impl IntoView {
    let (title, back, columns) = ("Review the import", TRANSFER.path, report.columns.clone());
    if !report.summary.is_empty() {
        return view! {
            <ModalForm title back submit=Submit::BackOrSave("Import")>
                <p>"From "<strong>{file}</strong>":"</p>
                <ChangeReport report details_title="Each change" />
                <ColumnsAsRead columns />
            </ModalForm>
        }
        .into_any();
    }
    let no_change = view! {
        <p>"The store already has all that "<strong>{file}</strong>" holds."</p>
        <Warnings warnings=report.warnings />
    };
    if columns.is_empty() {
        return view! { <Modal title back>{no_change}</Modal> }.into_any();
    }
    // Read in another way, the file may yet change something.
    view! {
        <ModalForm title back submit=Submit::BackOrReview>
            {no_change}
            <ColumnsAsRead columns />
            <SubmittedFields />
        </ModalForm>
    }
    .into_any()
}

async fn columns_step(visit: Visit, form: ImportForm) -> Reply {
    let columns = visit.actor.read_columns(body::uploaded_file(visit.form()).await?, form.hints(visit.form())).await?;
    reply::page(move || view! { <ColumnsPanel file=form.file_name columns /> })
}
