//! Asking when a key, a membership or a grant ends.

use leptos::prelude::*;
use serde::Deserialize;
use weir_model::Timestamp;
use weir_service::{DAY, Error, Result};

use crate::ui::{
    field::{
        choice::{Choice, SelectField},
        input::TextField,
    },
    time,
};

const LIFETIMES: [(i64, &str); 5] =
    [(1, "In 1 day"), (7, "In 7 days"), (30, "In 30 days"), (90, "In 90 days"), (365, "In 365 days")];
const CHOOSE: &str = "choose when it expires";
/// The choice that gives a new key the lifetime of the old one.
pub const SAME_LIFETIME: &str = "same";

/// What [`ExpiryFields`] send.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ExpiryForm {
    expires: Expires,
    expiry_date: String,
}

#[derive(Default, Deserialize)]
#[serde(try_from = "String")]
enum Expires {
    #[default]
    NotChosen,
    SameLifetime,
    Never,
    OnDate,
    InDays(u16),
    At(Timestamp),
}

impl TryFrom<String> for Expires {
    type Error = &'static str;

    fn try_from(choice: String) -> Result<Self, &'static str> {
        Ok(match choice.as_str() {
            "" => Self::NotChosen,
            SAME_LIFETIME => Self::SameLifetime,
            "never" => Self::Never,
            "date" => Self::OnDate,
            other => match other.strip_prefix("at ") {
                Some(moment) => Self::At(moment.parse().or(Err(CHOOSE))?),
                None => Self::InDays(other.parse().or(Err(CHOOSE))?),
            },
        })
    }
}

impl ExpiryForm {
    /// `None` is never.
    pub fn expires_at(&self, now: Timestamp) -> Result<Option<Timestamp>> {
        match self.expires {
            Expires::NotChosen | Expires::Never => Ok(None),
            Expires::SameLifetime => Err(Error::invalid("expires", CHOOSE)),
            Expires::InDays(days) => Ok(Some(now + DAY * i64::from(days))),
            Expires::At(moment) => Ok(Some(moment)),
            Expires::OnDate => time::start_of(&self.expiry_date)
                .map(Some)
                .ok_or_else(|| Error::invalid("expiry_date", "choose a date")),
        }
    }

    /// Whether it leaves the expiry to the key that the form is about.
    pub fn is_left_to_the_key(&self) -> bool {
        matches!(self.expires, Expires::NotChosen | Expires::SameLifetime)
    }
}

/// The choice that keeps the expiry of something that is being edited.
pub fn keep(expires_at: Timestamp) -> Choice {
    Choice::new(format!("at {expires_at}"), format!("As it is: {}", time::exactly(expires_at)))
}

#[component]
pub fn ExpiryFields(
    /// Chosen at the start. Without it, "Never" is.
    #[prop(optional_no_strip)]
    first: Option<Choice>,
) -> impl IntoView {
    let mut choices = Vec::from_iter(first);
    choices.push(Choice::new("never", "Never"));
    choices.extend(LIFETIMES.map(|(days, label)| Choice::new(days.to_string(), label)));
    choices.push(Choice::new("date", "On a date"));
    view! {
        <SelectField name="expires" label="Expires" choices />
        <TextField name="expiry_date" label="Expiry date" kind="date" hint="It ends as this day begins, in UTC." />
    }
}

/// To end a sentence with.
pub fn until(expires_at: Option<Timestamp>) -> String {
    expires_at.map(|at| format!(" until {}", time::exactly(at))).unwrap_or_default()
}

/// Like [`until`], but also says when there is no end.
pub fn how_long(expires_at: Option<Timestamp>) -> String {
    if expires_at.is_some() { until(expires_at) } else { " for good".to_owned() }
}
