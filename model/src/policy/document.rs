//! The JSON form of a policy. An unknown or repeated field is an error: dropping it could drop a restriction.

use std::{collections::BTreeMap, fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess, SeqAccess, Visitor},
};

use super::{Effect, PolicyError};
use crate::json::{self, UniqueKeys};

pub const MAX_DOCUMENT_BYTES: usize = 256 * 1024;

/// Operator, then key, then the values that are alternatives.
pub type Conditions = BTreeMap<String, BTreeMap<String, Vec<String>>>;

/// A statement as it was written, not yet checked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Spelled")]
pub struct StatementDraft {
    pub effect: Effect,
    pub action: Vec<String>,
    #[serde(serialize_with = "lone_as_text")]
    pub resource: Vec<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub condition: Conditions,
}

/// In lakeFS's spelling or in AWS's.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a statement with “effect”, “action” and “resource”")]
struct Spelled {
    #[serde(alias = "Effect")]
    effect: Effect,
    #[serde(alias = "Action", deserialize_with = "one_or_many")]
    action: Vec<String>,
    #[serde(alias = "Resource", deserialize_with = "resources")]
    resource: Vec<String>,
    #[serde(alias = "Condition", default, deserialize_with = "conditions")]
    condition: Conditions,
    /// Only a label.
    #[serde(rename = "Sid")]
    _label: Option<String>,
}

impl From<Spelled> for StatementDraft {
    fn from(Spelled { effect, action, resource, condition, .. }: Spelled) -> Self {
        Self { effect, action, resource, condition }
    }
}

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

struct Texts(Vec<String>);

impl<'de> Deserialize<'de> for Texts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        one_or_many(deserializer).map(Self)
    }
}

fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    struct OneOrMany;

    impl<'de> Visitor<'de> for OneOrMany {
        type Value = Vec<String>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a string or a list of strings")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
            Ok(vec![text.to_owned()])
        }

        fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
            Vec::deserialize(de::value::SeqAccessDeserializer::new(items))
        }
    }

    deserializer.deserialize_any(OneOrMany)
}

/// lakeFS spells several resources as a JSON list inside one string.
fn resources<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let resources = one_or_many(deserializer)?;
    match resources.as_slice() {
        [only] if only.starts_with('[') && only.ends_with(']') => serde_json::from_str(only)
            .map_err(|_| de::Error::custom("a resource in square brackets must be a JSON list of strings")),
        _ => Ok(resources),
    }
}

fn lone_as_text<S: Serializer>(texts: &[String], serializer: S) -> Result<S::Ok, S::Error> {
    match texts {
        [only] => only.serialize(serializer),
        _ => texts.serialize(serializer),
    }
}

fn conditions<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Conditions, D::Error> {
    let Some(UniqueKeys(operators)) = Option::<UniqueKeys<UniqueKeys<Texts>>>::deserialize(deserializer)? else {
        return Ok(Conditions::new());
    };
    let plain = |UniqueKeys(keys): UniqueKeys<Texts>| keys.into_iter().map(|(key, texts)| (key, texts.0)).collect();
    Ok(operators.into_iter().map(|(operator, keys)| (operator, plain(keys))).collect())
}
