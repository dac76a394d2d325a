//! The JSON form of a policy. An unknown or repeated field is an error: dropping it could drop a restriction.

use std::{collections::BTreeMap, fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, MapAccess, SeqAccess, Visitor},
};

use super::PolicyError;
use crate::{json, statement_draft::StatementDraft};

pub const MAX_DOCUMENT_BYTES: usize = 256 * 1024;

/// A policy as Weir, lakeFS or AWS writes one.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a “statement” list", bound = "Part: Deserialize<'de>")]
pub struct Document<Part = StatementDraft> {
    #[serde(alias = "Statement", deserialize_with = "statements")]
    pub statement: Vec<Part>,
    #[serde(alias = "id", alias = "Id")]
    pub name: Option<String>,
    pub description: Option<String>,
    #[serde(rename = "Version")]
    _version: Option<String>,
    #[serde(rename = "creation_date")]
    _created_at: Option<i64>,
}

pub fn read(text: &str) -> Result<Vec<StatementDraft>, PolicyError> {
    Ok(read_document(text)?.statement)
}

pub fn read_document(text: &str) -> Result<Document, PolicyError> {
    if text.len() > MAX_DOCUMENT_BYTES {
        return Err(PolicyError::TooLarge);
    }
    serde_json::from_str(without_byte_order_mark(text)).map_err(|error| PolicyError::Syntax {
        line: error.line(),
        column: error.column().max(1),
        message: json::fault(&error).replace("unknown variant", "unknown effect"),
    })
}

/// The document as people read it. Takes drafts or checked statements.
pub fn to_text(statements: &[impl Serialize]) -> String {
    serde_json::to_string_pretty(&BTreeMap::from([("statement", statements)])).unwrap_or_default()
}

/// The line on which each statement starts.
pub(super) fn statement_lines(text: &str) -> Vec<usize> {
    let text = without_byte_order_mark(text);
    let line_of = |raw: &serde_json::value::RawValue| {
        let offset = raw.get().as_ptr().addr().saturating_sub(text.as_ptr().addr());
        1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    };
    serde_json::from_str::<Document<_>>(text)
        .map(|document| document.statement.into_iter().map(line_of).collect())
        .unwrap_or_default()
}

fn without_byte_order_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}

/// AWS lets a lone statement stand without a list.
fn statements<'de, D: Deserializer<'de>, Part: Deserialize<'de>>(deserializer: D) -> Result<Vec<Part>, D::Error> {
    struct Statements<Part>(PhantomData<Part>);

    impl<'de, Part: Deserialize<'de>> Visitor<'de> for Statements<Part> {
        type Value = Vec<Part>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a list of statements")
        }

        fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
            Ok(vec![Part::deserialize(de::value::MapAccessDeserializer::new(fields))?])
        }

        fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
            Vec::deserialize(de::value::SeqAccessDeserializer::new(items))
        }
    }

    deserializer.deserialize_any(Statements(PhantomData))
}
