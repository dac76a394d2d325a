//! The JSON form of a statement. An unknown or repeated field is an error: dropping it could drop a restriction.

use std::{collections::BTreeMap, fmt};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, SeqAccess, Visitor},
};

use crate::json::UniqueKeys;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    #[serde(alias = "Allow")]
    Allow,
    #[serde(alias = "Deny")]
    Deny,
}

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
