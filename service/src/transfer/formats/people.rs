//! Users and their memberships as CSV.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, btree_map},
};

use time::{Date, macros::format_description};
use unicode_normalization::UnicodeNormalization;
use weir_model::{Directory, Name, Timestamp, words::excerpt};

use super::{
    invalid,
    sheet::{self, DELIMITERS, Line},
};
use crate::{Configuration, Import, Profile, Result, UserEntry};

const ROWS_ABOVE_HEADER: usize = 30;
/// Leaving out a column whose title has one of these could give access that the sheet does not.
const SIGNS_OF_A_LIMIT: [&str; 9] =
    ["expir", "until", "activ", "disabl", "enabl", "suspend", "locked", "status", "end date"];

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
            "disabled" | "isdisabled" | "inactive" => Self::Disabled,
            "enabled" | "isenabled" | "active" | "isactive" | "status" => Self::Enabled,
            "expires" | "expiry" | "expiresat" | "expireson" | "expirydate" | "expiration" | "until" => Self::Expires,
            _ => return None,
        })
    }
}

/// The delimiter, and the place among the rows, under which most titles are known.
fn find_header(text: &str) -> Option<(u8, usize)> {
    let candidates = DELIMITERS.into_iter().flat_map(|delimiter| {
        sheet::rows(text, delimiter).take(ROWS_ABOVE_HEADER).enumerate().filter_map(move |(index, line)| {
            let cells = line.cells.ok()?;
            let known: Vec<_> = cells.iter().filter_map(|title| Column::titled(title)).collect();
            // A lone known word is a header only when nothing better follows: it may be the sheet's title.
            let certainty =
                known.len().min(2) - usize::from(known.len() == 1 && cells.concat().eq_ignore_ascii_case("users"));
            let names_users = known.contains(&Column::User) || known.contains(&Column::Name);
            names_users.then_some(((Reverse(certainty), index, Reverse(known.len()), Reverse(cells.len())), delimiter))
        })
    });
    candidates.min_by_key(|(rank, _)| *rank).map(|((_, index, ..), delimiter)| (delimiter, index))
}

pub fn read(text: &str, directory: &Directory) -> Result<Import> {
    let no_header = || {
        invalid(
            "no header was found: a CSV file needs a row with a column “user”, and may have “groups”, “display name” and “email”",
        )
    };
    sheet::check_lines(text).map_err(invalid)?;
    let (delimiter, index) = find_header(text).ok_or_else(no_header)?;
    let mut rows = sheet::rows(text, delimiter).skip(index);
    let Some(Line { number: header_line, cells: Ok(titles) }) = rows.next() else { return Err(no_header()) };
    let columns = columns_of(&titles).map_err(|cause| invalid(format!("line {header_line}: {cause}")))?;
    let ignored = titles.iter().zip(&columns).filter(|(title, column)| column.is_none() && !title.is_empty());
    let warnings = ignored
        .map(|(title, _)| format!("The column “{}” means nothing to Weir, and is left out.", excerpt(title)))
        .collect();

    let mut users = BTreeMap::new();
    for Line { number, cells } in rows.filter(|line| line.cells.as_ref() != Ok(&titles)) {
        let at_line = |cause: String| invalid(format!("line {number}: {cause}"));
        let cells = cells.map_err(|cause| at_line(cause.to_owned()))?;
        if cells.iter().any(|cell| sheet::holds_rows(cell, delimiter, titles.len())) {
            return Err(at_line("a quoted cell runs on over what look like further rows".to_owned()));
        }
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
            btree_map::Entry::Vacant(_) if user.disabled.is_none() && columns.contains(&Some(Column::Enabled)) => {
                return Err(at_line(format!(
                    "an empty cell does not say whether “{}” is active: write yes or no",
                    user.name
                )));
            }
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
    let is_limit = |title: &str| SIGNS_OF_A_LIMIT.iter().any(|sign| title.to_lowercase().contains(sign));
    if let Some((title, _)) = titles.iter().zip(&columns).find(|(title, column)| column.is_none() && is_limit(title)) {
        return Err(format!(
            "the column “{}” may limit access: call it “expires”, “active” or “disabled”, or remove it",
            excerpt(title)
        ));
    }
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
    let [display_name, email] = [Column::DisplayName, Column::Email]
        .map(|column| row.get(column).map(|cell| Vec::from_iter(cell.split_whitespace()).join(" ")));
    let profile =
        Profile { display_name: display_name.clone().unwrap_or_default(), email: email.clone().unwrap_or_default() };
    profile.checked().map_err(|cause| cause.to_string())?;
    let enabled = row
        .get(Column::Enabled)
        .map(|cell| truth(cell, ["active", "enabled"], ["inactive", "disabled"]))
        .transpose()?;
    let disabled = row.get(Column::Disabled).map(|cell| truth(cell, ["disabled"], ["enabled"])).transpose()?;
    let policies = row.names(Column::Policies, |cell| directory.policies().get(cell).is_some())?;
    if end.is_some() && (groups.is_empty() || !policies.is_empty()) {
        return Err("only a membership can expire, so this row needs a group and no policy".to_owned());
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
