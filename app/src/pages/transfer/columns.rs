//! The columns of a list of people: how each was read, and the step in which to say otherwise.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use weir_model::words::{self, excerpt};
use weir_service::{
    Result,
    formats::{Column, ColumnChoice, Meaning},
};

use crate::{
    navigation::TRANSFER,
    ui::{
        field::{Choice, Field, hidden},
        modal::Modal,
        parts::{disclosure, muted, named, section, text},
        table::{Row, table},
    },
    web::{
        Reply, Visit,
        body::{FILE_NAME, PACKED_FILE},
    },
};

const STEP: &str = "columns";
/// Followed by a column's title.
const CHOICE: &str = "column-";
/// Says which file the choices are about, so that they do not pass to the next one.
const CHOSEN_FOR: &str = "columns_of";

pub fn is_asked_for(visit: &Visit) -> bool {
    visit.form.get("step") == STEP
}

pub fn choices(visit: &Visit) -> Vec<ColumnChoice> {
    let choice = |(name, meaning): (&str, &str)| {
        let title = percent_decode_str(name.strip_prefix(CHOICE)?).decode_utf8().ok()?.into_owned();
        Some(ColumnChoice { title, meaning: meaning.parse().ok()? })
    };
    let is_of_this_file = visit.form.get(CHOSEN_FOR) == fingerprint(visit);
    visit.form.iter().filter(|_| is_of_this_file).filter_map(choice).collect()
}

/// Keeps the choices through a visit to the first form.
pub fn carried(visit: &Visit) -> AnyView {
    hidden_fields(visit, is_of_this_step)
}

pub fn all_submitted(visit: &Visit) -> AnyView {
    hidden_fields(visit, |_| true)
}

/// For the review. `None` for a file that has no columns.
pub fn as_read(columns: &[Column]) -> Option<AnyView> {
    let (read, left_out): (Vec<_>, Vec<_>) = columns.iter().partition(|column| is_notable(column));
    let row = |column: &Column| {
        let example = column.example.as_deref().unwrap_or_default();
        Row::new([named(text(excerpt(&column.title)), (), example), text(column.meaning.label())])
    };
    let titles = || Vec::from_iter(left_out.iter().map(|column| excerpt(&column.title))).join(", ");
    let rest = (!left_out.is_empty()).then(|| disclosure(&others(left_out.len()), muted(titles())));
    let change = view! { <button class="button small" name="step" value=STEP>"Change columns"</button> };
    let read = table("Columns", &["Column", "Read as"], read.into_iter().map(row));
    (!columns.is_empty()).then(|| section("Columns", "", change, (read, rest)))
}

pub fn step(visit: &Visit, columns: &[Column]) -> Result<Reply> {
    let (mut notable, left_out): (Vec<_>, Vec<_>) = columns.iter().partition(|column| is_notable(column));
    notable.sort_by_key(|column| column.doubt.is_none());
    let fields = |columns: Vec<&Column>| columns.into_iter().map(|column| field(visit, column)).collect_view();
    let rest = (!left_out.is_empty()).then(|| disclosure(&others(left_out.len()), fields(left_out)));
    Modal::panel(visit, "Check the columns", TRANSFER.path)
        .about("How each column of", visit.form.get(FILE_NAME), " is read:")
        .with(fields(notable))
        .with(rest)
        .with(hidden(CHOSEN_FOR, &fingerprint(visit)))
        .with(hidden_fields(visit, |name| !is_of_this_step(name)))
        .back_or_review()
}

fn field(visit: &Visit, column: &Column) -> AnyView {
    let name = format!("{CHOICE}{}", utf8_percent_encode(&column.title, NON_ALPHANUMERIC));
    let unchosen = if column.doubt.is_some() { "Choose…" } else { column.meaning.label() };
    // The first choice has no value, and so leaves the column to its title.
    let is_offered = |meaning: Meaning| column.chosen || column.doubt.is_some() || meaning != column.meaning;
    let meanings = Meaning::ALL.into_iter().filter(|(meaning, ..)| is_offered(*meaning));
    let first = (!column.chosen).then(|| Choice::new("", unchosen));
    let choices = first.into_iter().chain(meanings.map(|(_, name, label)| Choice::new(name, label)));
    let field = Field::new(visit, name, excerpt(&column.title));
    let field = if column.chosen { field } else { field.fresh() };
    match (&column.doubt, &column.example) {
        (Some(doubt), _) => field.hint(format!("It {doubt}.")),
        (None, Some(example)) => field.hint(format!("Its first value is “{example}”.")),
        (None, None) => field,
    }
    .select(choices)
}

fn is_notable(column: &Column) -> bool {
    column.meaning != Meaning::Ignore || column.chosen || column.doubt.is_some()
}

fn others(count: usize) -> String {
    format!("{} left out", words::count(count, "other column is", "other columns are"))
}

fn is_of_this_step(name: &str) -> bool {
    name.starts_with(CHOICE) || name == CHOSEN_FOR
}

fn hidden_fields(visit: &Visit, is_wanted: impl Fn(&str) -> bool) -> AnyView {
    let fields = visit.form.iter().filter(|(name, _)| *name != "step" && is_wanted(name));
    fields.map(|(name, value)| hidden(name, value)).collect_view().into_any()
}

fn fingerprint(visit: &Visit) -> String {
    let mut hasher = DefaultHasher::new();
    visit.form.get(PACKED_FILE).hash(&mut hasher);
    hasher.finish().to_string()
}
