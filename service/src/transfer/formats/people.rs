//! Users and their memberships as CSV.

use std::collections::{BTreeMap, btree_map};

use csv::{ReaderBuilder, StringRecord};
use time::{Date, macros::format_description};
use unicode_normalization::UnicodeNormalization;
use weir_model::{Directory, Name, Timestamp, words::excerpt};

use super::invalid;
use crate::{Configuration, Import, Profile, Result, UserEntry};

const DELIMITERS: [u8; 4] = *b",;\t|";
const ROWS_ABOVE_HEADER: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Column {
    User,
    /// The user's name, unless another column has that.
    Name,
    DisplayName,
    Email,
    Groups,
    Policies,
    Disabled,
    Enabled,
    Expires,
}

impl Column {
    fn titled(title: &str) -> Option<Self> {
        let plain: String = title.nfkc().filter(|one| one.is_alphanumeric()).collect();
        Some(match plain.to_lowercase().as_str() {
            "user" | "users" | "username" | "userid" | "login" | "member" => Self::User,
            "name" => Self::Name,
            "displayname" | "fullname" | "friendlyname" => Self::DisplayName,
            "email" | "emailaddress" | "mail" => Self::Email,
            "group" | "groups" | "groupname" | "memberof" | "role" | "roles" => Self::Groups,
            "policy" | "policies" => Self::Policies,
            "disabled" => Self::Disabled,
            "enabled" | "active" | "status" => Self::Enabled,
            "expires" | "expiry" | "expiresat" | "until" => Self::Expires,
            _ => return None,
        })
    }
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Counted here, because the reader's own line is the one before any blank lines that it skipped.
    let (mut offset, mut line) = (0, 1);
    let row = move |record: StringRecord| {
        let start = record.position().map_or(0, |position| usize::try_from(position.byte()).unwrap_or(0));
        let blank = text.bytes().skip(start).take_while(|byte| b"\r\n".contains(byte)).count();
        let passed = text.get(offset..start + blank).unwrap_or_default();
        line += passed.matches('\n').count() + passed.matches('\r').count() - passed.matches("\r\n").count();
        offset = start + blank;
        (line, record.iter().map(cell).collect())
    };
    reader
        .into_records()
        .map_while(Result::ok)
        .map(row)
        .filter(|(_, cells): &(_, Vec<String>)| cells.iter().any(|one| !one.is_empty()))
}

fn cell(raw: &str) -> String {
    let text = raw.trim_matches(|one: char| one.is_whitespace() || matches!(one, '\u{200B}' | '\u{FEFF}'));
    // After a space, or as Excel's ="007", quotes reach here as text. Spreadsheets guard a formula with an apostrophe.
    let quoted = text.strip_prefix("=\"").or(text.strip_prefix('"').filter(|_| raw.starts_with(' ')));
    let guarded = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    quoted.and_then(|rest| rest.strip_suffix('"')).or(guarded).unwrap_or(text).nfc().collect()
}

/// The delimiter, and the place among the rows, under which most titles are known.
fn find_header(text: &str) -> Option<(u8, usize)> {
    let candidates = DELIMITERS.into_iter().flat_map(|delimiter| {
        rows(text, delimiter).take(ROWS_ABOVE_HEADER).enumerate().filter_map(move |(index, (_, cells))| {
            let known: Vec<_> = cells.iter().filter_map(|title| Column::titled(title)).collect();
            let names_users = known.contains(&Column::User) || known.contains(&Column::Name);
            // A lone known word is a header only when nothing better follows: it may be a title, such as "Users".
            names_users.then_some((known.len().min(2), std::cmp::Reverse(index), known.len(), cells.len(), delimiter))
        })
    });
    let best = candidates.reduce(|best, other| {
        if (other.0, other.1, other.2, other.3) > (best.0, best.1, best.2, best.3) { other } else { best }
    });
    best.map(|(_, index, _, _, delimiter)| (delimiter, index.0))
}

pub fn read(text: &str, directory: &Directory) -> Result<Import> {
    let no_header = || {
        invalid(
            "no header was found: a CSV file needs a row with a column “user”, and may have “groups”, “display name” and “email”",
        )
    };
    let (delimiter, index) = find_header(text).ok_or_else(no_header)?;
    let mut rows = rows(text, delimiter).skip(index);
    let (header_line, titles) = rows.next().ok_or_else(no_header)?;
    let columns = columns_of(&titles).map_err(|cause| invalid(format!("line {header_line}: {cause}")))?;
    let ignored = titles.iter().zip(&columns).filter(|(title, column)| column.is_none() && !title.is_empty());
    let warnings = ignored
        .map(|(title, _)| format!("The column “{}” means nothing to Weir, and is left out.", excerpt(title)))
        .collect();

    let mut users = BTreeMap::new();
    for (line, cells) in rows.filter(|(_, cells)| *cells != titles) {
        let at_line = |cause: String| invalid(format!("line {line}: {cause}"));
        let is_titled = |index: usize| titles.get(index).is_some_and(|title| !title.is_empty());
        if let Some((_, stray)) = cells.iter().enumerate().find(|(index, cell)| !cell.is_empty() && !is_titled(*index))
        {
            return Err(at_line(format!(
                "“{}” stands under no title; a cell that holds the delimiter needs quotes",
                excerpt(stray)
            )));
        }
        if cells.len() == 1 && columns.iter().flatten().count() > 1 {
            return Err(at_line(format!(
                "“{}” fills one column, and the header has {}",
                excerpt(&cells.concat()),
                titles.len()
            )));
        }
        let user = user_in(&Row { columns: &columns, cells: &cells }, directory).map_err(at_line)?;
        match users.entry(user.name.clone()) {
            btree_map::Entry::Vacant(place) => _ = place.insert(user),
            btree_map::Entry::Occupied(earlier) => merge(earlier.into_mut(), user).map_err(at_line)?,
        }
    }
    Ok(Import {
        configuration: Configuration { users: users.into_values().collect(), ..Configuration::default() },
        warnings,
    })
}

fn columns_of(titles: &[String]) -> Result<Vec<Option<Column>>, String> {
    let mut columns: Vec<_> = titles.iter().map(|title| Column::titled(title)).collect();
    let meaning_of_name = if columns.contains(&Some(Column::User)) { Column::DisplayName } else { Column::User };
    columns.iter_mut().flatten().filter(|column| **column == Column::Name).for_each(|column| *column = meaning_of_name);
    let meaning = |column: Column| if column == Column::Enabled { Column::Disabled } else { column };
    let mut seen = Vec::new();
    for (title, column) in titles.iter().zip(&columns).filter_map(|(title, column)| Some((title, meaning((*column)?))))
    {
        if let Some((first, _)) = seen.iter().find(|(_, other)| *other == column && column != Column::Groups) {
            return Err(format!("the columns “{first}” and “{title}” mean the same: keep one"));
        }
        seen.push((title, column));
    }
    Ok(columns)
}

struct Row<'a> {
    columns: &'a [Option<Column>],
    cells: &'a [String],
}

impl Row<'_> {
    fn all(&self, wanted: Column) -> impl Iterator<Item = &str> {
        let filled = self
            .columns
            .iter()
            .zip(self.cells)
            .filter(move |(column, cell)| **column == Some(wanted) && !cell.is_empty());
        filled.map(|(_, cell)| cell.as_str())
    }

    fn get(&self, wanted: Column) -> Option<&str> {
        self.all(wanted).next()
    }

    /// A cell that is the name of something in the store is not split.
    fn names(&self, column: Column, exists: impl Fn(&str) -> bool) -> Result<Vec<Name>, String> {
        let parts = self.all(column).flat_map(|cell| match exists(cell) {
            true => vec![cell],
            false => cell.split([',', ';', '|', '\n', '\r']).map(str::trim).filter(|part| !part.is_empty()).collect(),
        });
        parts.map(name).collect()
    }
}

fn user_in(row: &Row, directory: &Directory) -> Result<UserEntry, String> {
    let user = name(row.get(Column::User).ok_or("this row names no user")?)?;
    let groups = row.names(Column::Groups, |cell| directory.groups().get(cell).is_some())?;
    let end = row.get(Column::Expires).map(day).transpose()?;
    let [display_name, email] = [Column::DisplayName, Column::Email].map(|column| row.get(column).map(str::to_owned));
    let profile =
        Profile { display_name: display_name.clone().unwrap_or_default(), email: email.clone().unwrap_or_default() };
    profile.checked().map_err(|cause| cause.to_string())?;
    let enabled = row
        .get(Column::Enabled)
        .map(|cell| truth(cell, ["active", "enabled"], ["inactive", "disabled"]))
        .transpose()?;
    let disabled = row.get(Column::Disabled).map(|cell| truth(cell, ["disabled"], ["enabled"])).transpose()?;
    let policies = row.names(Column::Policies, |cell| directory.policies().get(cell).is_some())?;
    if end.is_some() && !policies.is_empty() {
        return Err("only a membership can expire, and this row also attaches a policy".to_owned());
    }
    Ok(UserEntry {
        display_name,
        email,
        disabled: disabled.or(enabled.map(|enabled| !enabled)),
        groups_until: groups.iter().filter_map(|group| Some((group.to_string(), end?))).collect(),
        groups,
        policies,
        ..UserEntry::named(user)
    })
}

/// A user may have several rows, such as one for each group.
fn merge(earlier: &mut UserEntry, later: UserEntry) -> Result<(), String> {
    fn agree<T: PartialEq>(earlier: &mut Option<T>, later: Option<T>) -> bool {
        let agrees = earlier.is_none() || later.is_none() || *earlier == later;
        *earlier = earlier.take().or(later);
        agrees
    }
    let ends_agree = later
        .groups
        .iter()
        .filter(|group| earlier.groups.contains(group))
        .all(|group| earlier.groups_until.get(group.as_str()) == later.groups_until.get(group.as_str()));
    let agreements = [
        ("display name", agree(&mut earlier.display_name, later.display_name)),
        ("e-mail address", agree(&mut earlier.email, later.email)),
        ("status", agree(&mut earlier.disabled, later.disabled)),
        ("expiry", ends_agree),
    ];
    if let Some((what, _)) = agreements.into_iter().find(|(_, agrees)| !agrees) {
        return Err(format!("an earlier row gives “{}” another {what}", earlier.name));
    }
    earlier.groups.extend(later.groups);
    earlier.groups_until.extend(later.groups_until);
    earlier.policies.extend(later.policies);
    Ok(())
}

fn name(text: &str) -> Result<Name, String> {
    Name::new(text).map_err(|cause| format!("“{}”: {cause}", excerpt(text)))
}

fn truth<const N: usize>(cell: &str, for_yes: [&str; N], for_no: [&str; N]) -> Result<bool, String> {
    match cell.to_lowercase().as_str() {
        word if for_yes.contains(&word) || ["true", "yes", "y", "1", "x"].contains(&word) => Ok(true),
        word if for_no.contains(&word) || ["false", "no", "n", "0"].contains(&word) => Ok(false),
        _ => Err(format!("“{}” is neither yes nor no", excerpt(cell))),
    }
}

/// Other orders of day and month cannot be told apart.
fn day(cell: &str) -> Result<Timestamp, String> {
    let date = Date::parse(cell, format_description!("[year]-[month]-[day]"));
    date.map(|date| date.midnight().assume_utc().unix_timestamp())
        .map_err(|_| format!("“{}” is not a date such as 2027-01-31", excerpt(cell)))
}
