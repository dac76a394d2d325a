//! The JSON schemas of types that are read and written by hand.
#![expect(dead_code, reason = "these are only described")]

use std::{borrow::Cow, collections::BTreeMap};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::json;

use crate::{
    Name,
    policy::StatementDraft,
    roles::{Grantee, Resource},
};

macro_rules! described_as {
    ($($type:ty => $shape:ty),*) => {$(
        impl JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                <$shape>::schema_name()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                generator.subschema_for::<$shape>()
            }
        }
    )*};
}

described_as!(Name => String, Grantee => String, Resource => String, crate::Statement => Statement, StatementDraft => Statement);

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields, example = json!({"effect": "allow", "action": ["fs:Read*"], "resource": "*"}))]
struct Statement {
    effect: Effect,
    action: Texts,
    resource: Texts,
    /// By operator, then by key.
    condition: Option<BTreeMap<String, BTreeMap<String, Texts>>>,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "lowercase")]
enum Effect {
    Allow,
    Deny,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
enum Texts {
    One(String),
    Several(Vec<String>),
}
