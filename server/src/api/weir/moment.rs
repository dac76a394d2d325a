//! A time in a query, as programs and people write it.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use time::{Date, OffsetDateTime, format_description::well_known::Rfc3339, macros::format_description};
use weir_model::{Timestamp, words::excerpt};

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Moment(pub Timestamp);

impl TryFrom<String> for Moment {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let day =
            || Date::parse(&text, format_description!("[year]-[month]-[day]")).map(|day| day.midnight().assume_utc());
        // In a query, the + of an offset arrives as a space unless it was escaped.
        let exact = || {
            OffsetDateTime::parse(&text, &Rfc3339).or_else(|_| OffsetDateTime::parse(&text.replace(' ', "+"), &Rfc3339))
        };
        let written = || day().or_else(|_| exact()).map(OffsetDateTime::unix_timestamp);
        text.parse().or_else(|_| written()).map(Self).map_err(|_| {
            format!("“{}” is not a time: write 2026-12-01, 2026-12-01T09:30:00Z or seconds since 1970", excerpt(&text))
        })
    }
}

impl JsonSchema for Moment {
    fn schema_name() -> Cow<'static, str> {
        "Moment".into()
    }

    fn inline_schema() -> bool {
        true
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [
            {"type": "integer", "format": "int64"},
            {"type": "string", "format": "date"},
            {"type": "string", "format": "date-time"},
        ]})
    }
}
