//! Reading JSON strictly, and saying in the user's words where it is wrong.

use std::{collections::BTreeMap, fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{self, MapAccess, Visitor},
};

use crate::text::excerpt;

/// serde's message without its position, which `error` has.
pub fn fault(error: &serde_json::Error) -> String {
    let message = error
        .to_string()
        .trim_end_matches(&format!(" at line {} column {}", error.line(), error.column()))
        .replace("EOF while parsing", "the text ends inside")
        .replace("a sequence", "a list");
    excerpt(&message)
}

/// An object in which no key may appear twice.
#[derive(Debug, Default)]
pub struct UniqueKeys<V>(pub BTreeMap<String, V>);

/// For `deserialize_with`.
pub fn unique_keys<'de, D: Deserializer<'de>, V: Deserialize<'de>>(from: D) -> Result<BTreeMap<String, V>, D::Error> {
    UniqueKeys::deserialize(from).map(|keys| keys.0)
}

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

/// Tells `null` from a field that is left out.
pub fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
