//! Times in words. Exact ones are in UTC, and say so.

use leptos::prelude::AnyView;
use time::{Date, OffsetDateTime, format_description::BorrowedFormatItem, macros::format_description};
use weir_model::{Timestamp, words};
use weir_service::{DAY, HOUR, MINUTE};

use super::{markup::Markup, text::muted};

const ISO_DATE: &[BorrowedFormatItem] = format_description!("[year]-[month]-[day]");

fn format(at: Timestamp, format: &[BorrowedFormatItem]) -> String {
    OffsetDateTime::from_unix_timestamp(at).ok().and_then(|at| at.format(format).ok()).unwrap_or_default()
}

pub fn exactly(at: Timestamp) -> String {
    format(at, format_description!("[day padding:none] [month repr:short] [year], [hour]:[minute] UTC"))
}

/// The first moment of a day that a date field names.
pub fn start_of(date: &str) -> Option<Timestamp> {
    Some(Date::parse(date, ISO_DATE).ok()?.midnight().assume_utc().unix_timestamp())
}

fn element(at: Timestamp, text: String) -> AnyView {
    let machine = format(at, format_description!("[year]-[month]-[day]T[hour]:[minute]:[second]Z"));
    Markup::default().element("time", &[("datetime", &machine), ("title", &exactly(at))], &text).take_view()
}

pub fn date(at: Timestamp) -> AnyView {
    element(at, format(at, format_description!("[day padding:none] [month repr:short] [year]")))
}

/// "3 hours ago" or "in 12 days"; a date when that is far off.
pub fn relative(now: Timestamp, at: Timestamp) -> AnyView {
    let distance = (at - now).abs();
    let amount =
        |unit: i64, one, many| words::count(usize::try_from((distance + unit / 2) / unit).unwrap_or(0), one, many);
    let span = match distance {
        ..MINUTE => return element(at, if at > now { "in a moment" } else { "just now" }.to_owned()),
        MINUTE..HOUR => amount(MINUTE, "minute", "minutes"),
        HOUR..DAY => amount(HOUR, "hour", "hours"),
        _ if distance <= 90 * DAY => amount(DAY, "day", "days"),
        _ => return date(at),
    };
    element(at, if at > now { format!("in {span}") } else { format!("{span} ago") })
}

pub fn relative_or_never(now: Timestamp, at: Option<Timestamp>) -> AnyView {
    at.map_or_else(|| muted("Never"), |at| relative(now, at))
}
