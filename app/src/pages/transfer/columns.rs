//! The columns of a list of people: how each was read, and the step in which to say otherwise.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use weir_model::words;
use weir_service::formats::{Column, ColumnChoice, Meaning};

use crate::{
    navigation::TRANSFER,
    ui::{
        field::{
            choice::{Choice, SelectField},
            input::{Hidden, SubmittedFields},
        },
        layout::{Disclosure, Section},
        modal::{ModalForm, Submit},
        table::{NameCell, Row, Table},
        text::{muted, text},
    },
    web::{Fields, fields::PACKED_FILE, use_request},
};

/// Followed by a column's title.
const CHOICE: &str = "column-";
/// Says which file the choices are about, so that they do not pass to the next one.
const CHOSEN_FOR: &str = "columns_of";

/// The fields are named after the file's own columns, so no type can list them.
pub fn choices(form: &Fields) -> Vec<ColumnChoice> {
    let choice = |(name, meaning): (&str, &str)| {
        let title = percent_decode_str(name.strip_prefix(CHOICE)?).decode_utf8().ok()?.into_owned();
        Some(ColumnChoice { title, meaning: meaning.parse().ok()? })
    };
    if form.get(CHOSEN_FOR) != fingerprint(form) {
        return Vec::new();
    }
    form.iter().filter_map(choice).collect()
}

pub fn is_of_this_step(field: &str) -> bool {
    field.starts_with(CHOICE) || field == CHOSEN_FOR
}

/// For the review. A file that has no columns gets nothing.
#[component]
pub fn ColumnsAsRead(columns: Vec<Column>) -> impl IntoView {
    let (read, left_out): (Vec<_>, Vec<_>) = columns.iter().partition(|column| is_notable(column));
    let row = |column: &Column| {
        let remark = column.example.as_deref().unwrap_or_default();
        Row::new((view! { <NameCell name=text(words::excerpt(&column.title)) remark /> }, text(column.meaning.label())))
    };
    let rows = read.into_iter().map(row).collect();
    let rest = (!left_out.is_empty()).then(|| {
        let titles = Vec::from_iter(left_out.iter().map(|column| words::excerpt(&column.title))).join(", ");
        view! { <Disclosure title=others(left_out.len())>{muted(titles)}</Disclosure> }
    });
    let actions = view! { <button class="button small" name="step" value="columns">"Change columns"</button> };
    (!columns.is_empty()).then(|| {
        view! {
            <Section title="Columns" actions>
                <Table label="Columns" columns=["Column", "Read as"] rows />
                {rest}
            </Section>
        }
    })
}

#[component]
pub fn ColumnsPanel(file: String, columns: Vec<Column>) -> impl IntoView {
    let (mut notable, left_out): (Vec<_>, Vec<_>) = columns.into_iter().partition(is_notable);
    notable.sort_by_key(|column| column.doubt.is_none());
    let selects =
        |columns: Vec<Column>| columns.into_iter().map(|column| view! { <ColumnField column /> }).collect_view();
    let rest = (!left_out.is_empty())
        .then(|| view! { <Disclosure title=others(left_out.len())>{selects(left_out)}</Disclosure> });
    view! {
        <ModalForm title="Check the columns" back=TRANSFER.path submit=Submit::BackOrReview>
            <p>"How each column of "<strong>{file}</strong>" is read:"</p>
            {selects(notable)}
            {rest}
            <Hidden name=CHOSEN_FOR value=fingerprint(use_request().form()) />
            <SubmittedFields only=|field| !is_of_this_step(field) />
        </ModalForm>
    }
}

#[component]
fn ColumnField(column: Column) -> impl IntoView {
    let name = format!("{CHOICE}{}", utf8_percent_encode(&column.title, NON_ALPHANUMERIC));
    let unchosen = if column.doubt.is_some() { "Choose…" } else { column.meaning.label() };
    // The first choice has no value, and so leaves the column to its title.
    let mut choices = Vec::from_iter((!column.chosen).then(|| Choice::new("", unchosen)));
    for (meaning, name, label) in Meaning::ALL {
        if column.chosen || column.doubt.is_some() || meaning != column.meaning {
            choices.push(Choice::new(name, label));
        }
    }
    let hint = match (&column.doubt, &column.example) {
        (Some(doubt), _) => Some(format!("It {doubt}.")),
        (None, Some(example)) => Some(format!("Its first value is “{example}”.")),
        (None, None) => None,
    };
    view! { <SelectField name label=words::excerpt(&column.title) choices nostrip:hint=hint reset=!column.chosen /> }
}

fn is_notable(column: &Column) -> bool {
    column.meaning != Meaning::Ignore || column.chosen || column.doubt.is_some()
}

fn others(count: usize) -> String {
    format!("{} left out", words::count(count, "other column is", "other columns are"))
}

fn fingerprint(form: &Fields) -> String {
    let mut hasher = DefaultHasher::new();
    form.get(PACKED_FILE).hash(&mut hasher);
    hasher.finish().to_string()
}
