//! Asking when a key, a membership or a grant ends.

use leptos::prelude::*;
use weir_model::Timestamp;
use weir_service::{DAY, Error, Result};

use crate::{
    ui::{
        field::{Choice, Field},
        time,
    },
    web::Visit,
};

const LIFETIMES: [(i64, &str); 5] =
    [(1, "In 1 day"), (7, "In 7 days"), (30, "In 30 days"), (90, "In 90 days"), (365, "In 365 days")];

/// `kept` is the expiry of something that is being edited.
pub fn fields(visit: &Visit, kept: Option<Timestamp>) -> AnyView {
    let keep = kept.map(|expiry| Choice::new(format!("at {expiry}"), format!("As it is: {}", time::exactly(expiry))));
    fields_starting_with(visit, keep)
}

/// `first` is chosen at the start. Without it, "Never" is.
pub fn fields_starting_with(visit: &Visit, first: Option<Choice>) -> AnyView {
    let spans = LIFETIMES.map(|(days, label)| Choice::new(days.to_string(), label));
    let choices =
        first.into_iter().chain([Choice::new("never", "Never")]).chain(spans).chain([Choice::new("date", "On a date")]);
    let date = Field::new(visit, "expiry_date", "Expiry date").hint("It ends as this day begins, in UTC.");
    (Field::new(visit, "expires", "Expires").select(choices), date.input("date", "off")).into_any()
}

pub fn submitted(visit: &Visit) -> Result<Option<Timestamp>> {
    let unknown = || Error::invalid("expires", "choose when it expires");
    Ok(match visit.form.get("expires") {
        "never" | "" => None,
        "date" => Some(
            time::start_of(visit.form.get("expiry_date"))
                .ok_or_else(|| Error::invalid("expiry_date", "choose a date"))?,
        ),
        choice => Some(match choice.strip_prefix("at ") {
            Some(moment) => moment.parse().map_err(|_| unknown())?,
            None => visit.actor.now() + DAY * i64::from(choice.parse::<u16>().map_err(|_| unknown())?),
        }),
    })
}

/// To end a sentence with.
pub fn until(expires_at: Option<Timestamp>) -> String {
    expires_at.map(|at| format!(" until {}", time::exactly(at))).unwrap_or_default()
}

/// Like [`until`], but also says when there is no end.
pub fn how_long(expires_at: Option<Timestamp>) -> String {
    if expires_at.is_some() { until(expires_at) } else { " for good".to_owned() }
}
