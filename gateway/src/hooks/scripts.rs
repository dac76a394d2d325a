//! Reading which scripts a hook names.

use std::collections::BTreeSet;

use serde_json::Value;
use weir_model::operation::Call;

const NAMED: &str = "a hook's script_path names this file";
pub const UNREADABLE: &str =
    "a file in _lakefs_actions/ is not YAML that the gateway can read, so any file may be its script";

/// What the hooks of one ref name.
#[derive(Debug, Clone, Default)]
pub struct Scripts {
    pub(crate) paths: BTreeSet<String>,
    /// A hook that cannot be read here might be by lakeFS, and could name any file.
    pub(crate) has_unreadable: bool,
}

impl Scripts {
    pub(crate) fn named_in(file: &[u8]) -> Self {
        // Like lakeFS, this reads UTF-16 too where a byte-order mark says so.
        let ((text, _, is_damaged), mut scripts) = (encoding_rs::UTF_8.decode(file), Self::default());
        match serde_saphyr::from_multiple::<Value>(&text) {
            Ok(documents) if !is_damaged => documents.iter().for_each(|document| scripts.gather(document)),
            // An escape or a tag can spell the key in another way.
            _ => {
                scripts.has_unreadable = is_damaged || text.contains("script_path") || text.contains(['\\', '!', '\0'])
            }
        }
        scripts
    }

    fn gather(&mut self, value: &Value) {
        match value {
            Value::Array(items) => items.iter().for_each(|item| self.gather(item)),
            Value::Object(fields) => {
                match fields.get("script_path") {
                    Some(Value::String(path)) => _ = self.paths.insert(bare(path).to_owned()),
                    other => self.has_unreadable |= other.is_some(),
                }
                fields.values().for_each(|field| self.gather(field));
            }
            _ => {}
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.paths.extend(other.paths.iter().cloned());
        self.has_unreadable |= other.has_unreadable;
    }

    /// Why `call` may change one of them, if it may.
    pub fn objection_to(&self, call: &Call) -> Option<&'static str> {
        let is_named = |path: &str, is_prefix: bool| {
            self.paths
                .iter()
                .any(|script| if is_prefix { script.starts_with(bare(path)) } else { script == bare(path) })
        };
        if call.changes_path(is_named) { Some(NAMED) } else { self.has_unreadable.then_some(UNREADABLE) }
    }
}

fn bare(path: &str) -> &str {
    path.trim_start_matches("./").trim_start_matches('/')
}
