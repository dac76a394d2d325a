//! Deciding how each column is read, and refusing to guess about one that may limit access.

use serde::Serialize;
use weir_model::words::{self, excerpt};

use super::{Context, Meaning, Table, about_columns, titles};
use crate::{
    Result,
    formats::unread::{Evidence, suggests_limit},
};

const MOST_NAMED: usize = 10;
const CHOSEN: usize = 0;

/// How one column of a list of people was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct Column {
    pub title: String,
    pub meaning: Meaning,
    /// Whether the caller gave the meaning.
    pub chosen: bool,
    /// Its first value. Not given for a column that is left out, which may hold secrets.
    pub example: Option<String>,
    /// Why a column that is left out may limit access.
    pub doubt: Option<String>,
}

/// One for each title, the empty ones too. It goes through all rows, and so finds a table that is too long.
pub fn survey(table: &dyn Table, context: &Context) -> Result<Vec<Column>> {
    let titles = table.titles();
    let chosen =
        |title: &str| context.hints.columns.iter().rfind(|choice| choice.is_about(title)).map(|one| one.meaning);
    let known = |title: &String| chosen(title).map(|meaning| (meaning, CHOSEN)).or_else(|| titles::meaning_of(title));
    let mut ranked: Vec<_> = titles.iter().map(known).collect();
    read_in_company(titles, &mut ranked);
    let column = |(title, ranked): (&String, &Option<(Meaning, usize)>)| Column {
        title: title.clone(),
        meaning: ranked.map_or(Meaning::Ignore, |(meaning, _)| meaning),
        chosen: chosen(title).is_some(),
        example: None,
        doubt: None,
    };
    let mut columns: Vec<_> = titles.iter().zip(&ranked).map(column).collect();

    let mut evidence: Vec<_> = ranked.iter().map(|known| known.is_none().then(Evidence::default)).collect();
    for (index, row) in table.rows().enumerate() {
        context.limits.check_rows(index + 1)?;
        for (place, value) in row?.cells {
            if let Some(Some(evidence)) = evidence.get_mut(place) {
                evidence.note(&value);
            } else if let Some(column) = columns.get_mut(place).filter(|column| column.meaning != Meaning::Ignore) {
                column.example.get_or_insert_with(|| excerpt(&value));
            }
        }
    }
    for (column, evidence) in columns.iter_mut().zip(evidence) {
        column.doubt = evidence.and_then(|evidence| evidence.doubt(&column.title));
    }
    Ok(columns)
}

/// What some titles mean depends on the others.
fn read_in_company(titles: &[String], ranked: &mut [Option<(Meaning, usize)>]) {
    let plain: Vec<_> = titles.iter().map(|title| titles::plain(title)).collect();
    let has = |wanted: &&str| plain.iter().any(|title| title == wanted);
    let names_users = |known: &Option<(Meaning, usize)>| known.is_some_and(|(meaning, _)| meaning == Meaning::User);
    let has_other_names = ranked.iter().filter(|known| names_users(known)).count() > 1;
    let is_of_okta = titles::OKTA_REPORT.iter().any(has);
    let is_of_aws = titles::AWS_CREDENTIALS.iter().all(has);
    for (title, known) in plain.iter().zip(ranked.iter_mut()) {
        let Some((meaning, rank)) = known.as_mut().filter(|(_, rank)| *rank != CHOSEN) else { continue };
        if has_other_names && (title == "name" || (title == "user" && is_of_okta)) {
            (*meaning, *rank) = (Meaning::DisplayName, usize::MAX);
        } else if is_of_aws && titles::AWS_CREDENTIALS.contains(&title.as_str()) {
            *meaning = Meaning::Credential;
        }
    }
    let all: Vec<_> = ranked.iter().flatten().copied().collect();
    for (meaning, rank) in ranked.iter_mut().flatten() {
        if meaning.is_single() && all.iter().any(|(other, other_rank)| other == meaning && other_rank < rank) {
            *meaning = Meaning::Ignore;
        }
    }
    if !ranked.iter().any(names_users) {
        let addresses = ranked.iter_mut().flatten().filter(|(meaning, _)| *meaning == Meaning::Email);
        for (meaning, _) in addresses {
            *meaning = Meaning::User;
        }
    }
}

/// What must hold before any row is read.
pub fn check(columns: &[Column], context: &Context) -> Result<()> {
    let is_there = |title: &dyn Fn(&str) -> bool| columns.iter().any(|column| title(&column.title));
    if let Some(stray) = context.hints.columns.iter().find(|choice| !is_there(&|title| choice.is_about(title))) {
        return Err(about_columns(format!("the file has no column “{}”", excerpt(&stray.title))));
    }
    if columns.iter().all(|column| column.meaning != Meaning::User) {
        return Err(about_columns(format!(
            "no header names the users: call their column “user” or “email”, or say which of {} it is",
            quoted(columns.iter(), "or")
        )));
    }
    for (meaning, ..) in Meaning::ALL.into_iter().filter(|(meaning, ..)| meaning.is_single()) {
        let alike = columns.iter().filter(|column| column.meaning == meaning);
        if alike.clone().count() > 1 {
            return Err(about_columns(format!(
                "the columns {} mean the same: ignore all but one",
                quoted(alike, "and")
            )));
        }
    }
    Ok(())
}

/// Where nobody gains anything, only a title that speaks of a limit stops the import.
pub fn refuse_doubts(columns: &[Column], gives_access: bool) -> Result<()> {
    let doubtful = columns.iter().filter(|one| one.doubt.is_some() && (gives_access || suggests_limit(&one.title)));
    let explained = |column: &Column| {
        format!("the column “{}” {}", excerpt(&column.title), column.doubt.as_deref().unwrap_or_default())
    };
    match Vec::from_iter(doubtful.take(MOST_NAMED).map(explained)).as_slice() {
        [] => Ok(()),
        [one] => Err(about_columns(format!("{one}, and may limit access: say what it means, or ignore it"))),
        several => Err(about_columns(format!(
            "{}. They may limit access: say what each means, or ignore it",
            several.join("; ")
        ))),
    }
}

pub fn warnings(columns: &[Column]) -> Vec<String> {
    let doubtful = columns.iter().filter_map(|Column { title, doubt, .. }| {
        Some(format!("The column “{}” {}, and is left out.", excerpt(title), doubt.as_ref()?))
    });
    let others = columns.iter().filter(|one| one.meaning == Meaning::Ignore && !one.chosen && one.doubt.is_none());
    let others = match others.clone().filter(|column| !column.title.is_empty()).count() {
        0 => None,
        1 => Some(format!("The column {} means nothing to Weir, and is left out.", quoted(others, "and"))),
        _ => Some(format!("The columns {} mean nothing to Weir, and are left out.", quoted(others, "and"))),
    };
    doubtful.chain(others).collect()
}

fn quoted<'a>(columns: impl Iterator<Item = &'a Column>, conjunction: &str) -> String {
    let mut titles =
        columns.filter(|column| !column.title.is_empty()).map(|column| format!("“{}”", excerpt(&column.title)));
    let mut named: Vec<_> = titles.by_ref().take(MOST_NAMED).collect();
    named.extend(Some(titles.count()).filter(|rest| *rest > 0).map(|rest| format!("{rest} more")));
    words::list(named, conjunction)
}
