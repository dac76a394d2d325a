//! The JSON form of a policy. An unknown or repeated field is an error: dropping it could drop a restriction.

use std::{collections::BTreeMap, fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess, SeqAccess, Visitor},
};

use super::{Effect, PolicyError};
use crate::words;

pub const MAX_DOCUMENT_BYTES: usize = 256 * 1024;

/// Operator, then key, then the values that are alternatives.
pub type Conditions = BTreeMap<String, BTreeMap<String, Vec<String>>>;

/// A statement as it was written, not yet checked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a statement with “effect”, “action” and “resource”")]
pub struct StatementDraft {
    pub effect: Effect,
    #[serde(deserialize_with = "one_or_many")]
    pub action: Vec<String>,
    #[serde(deserialize_with = "resources", serialize_with = "lone_as_text")]
    pub resource: Vec<String>,
    #[serde(default, deserialize_with = "conditions", skip_serializing_if = "BTreeMap::is_empty")]
    pub condition: Conditions,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a “statement” list")]
struct Document<Statements> {
    statement: Statements,
}

pub fn read(text: &str) -> Result<Vec<StatementDraft>, PolicyError> {
    if text.len() > MAX_DOCUMENT_BYTES {
        return Err(PolicyError::TooLarge);
    }
    match serde_json::from_str::<Document<Vec<StatementDraft>>>(without_byte_order_mark(text)) {
        Ok(document) => Ok(document.statement),
        Err(error) => Err(syntax_error(&error)),
    }
}

/// The document as people read it. Takes drafts or checked statements.
pub fn to_text(statements: &[impl Serialize]) -> String {
    serde_json::to_string_pretty(&Document { statement: statements }).unwrap_or_default()
}

/// The line on which each statement starts.
pub(super) fn statement_lines(text: &str) -> Vec<usize> {
    let text = without_byte_order_mark(text);
    let line_of = |raw: &serde_json::value::RawValue| {
        let offset = raw.get().as_ptr().addr().saturating_sub(text.as_ptr().addr());
        1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    };
    serde_json::from_str::<Document<Vec<_>>>(text)
        .map(|document| document.statement.into_iter().map(line_of).collect())
        .unwrap_or_default()
}

fn without_byte_order_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}

fn syntax_error(error: &serde_json::Error) -> PolicyError {
    let (line, column) = (error.line(), error.column());
    let message = error
        .to_string()
        .trim_end_matches(&format!(" at line {line} column {column}"))
        .replace("EOF while parsing", "the text ends inside")
        .replace("unknown variant", "unknown effect")
        .replace("a sequence", "a list");
    PolicyError::Syntax { line, column: column.max(1), message: words::excerpt(&message) }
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

/// A JSON object in which no key may appear twice.
struct UniqueKeys<V>(BTreeMap<String, V>);

impl<'de, V: Deserialize<'de>> Deserialize<'de> for UniqueKeys<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<V>(PhantomData<V>);

        impl<'de, V: Deserialize<'de>> Visitor<'de> for Entries<V> {
            type Value = UniqueKeys<V>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
                let mut map = BTreeMap::new();
                while let Some(key) = entries.next_key::<String>()? {
                    if map.contains_key(&key) {
                        return Err(de::Error::custom(format_args!("duplicate field `{key}`")));
                    }
                    map.insert(key, entries.next_value()?);
                }
                Ok(UniqueKeys(map))
            }
        }

        deserializer.deserialize_map(Entries(PhantomData))
    }
}
