//! Whether a column or a field that Weir does not read could be an end date or an off-switch. No list of titles is
//! complete, so the values decide.

use std::collections::BTreeMap;

use serde_json::Value;
use weir_model::words::excerpt;

use super::{ColumnChoice, Meaning, dates, invalid, people::titles, yes_no};
use crate::Result;

const SIGNS_OF_A_LIMIT: &str = "expir until activ disabl enabl suspend locked blocked status enddate terminat exitdate leav \
                                lefton lastday lastworking offboard departure useraccountcontrol";
const PLACEHOLDERS: [&str; 8] = ["-", "n/a", "na", "none", "null", "never", "unknown", "-1"];
/// Words for yes and no that are shorter than this are also codes and numbers.
const SHORTEST_SURE_WORD: usize = 3;

/// What the values of one column have shown so far.
#[derive(Debug, Default)]
pub(super) struct Evidence {
    is_filled: bool,
    /// One such value is enough.
    sure: Option<String>,
    /// This counts only if no value is of another kind.
    possible: Option<String>,
    has_other_values: bool,
}

impl Evidence {
    pub fn note(&mut self, value: &str) {
        if self.sure.is_some() || value.is_empty() || PLACEHOLDERS.iter().any(|one| value.eq_ignore_ascii_case(one)) {
            return;
        }
        self.is_filled = true;
        let such_as = |kind: &str| Some(format!("holds {kind}, such as “{}”", excerpt(value)));
        let is_answer = yes_no::answer(value).is_some();
        if dates::holds_date(value) {
            self.sure = such_as("dates");
        } else if (is_answer && value.len() >= SHORTEST_SURE_WORD) || yes_no::state(value).is_some() {
            self.sure = such_as("yes/no values");
        } else if is_answer || ["t", "f", "on", "off"].iter().any(|word| value.eq_ignore_ascii_case(word)) {
            self.possible = self.possible.take().or_else(|| such_as("yes/no values"));
        } else if dates::could_be_date(value) {
            self.possible = such_as("what may be dates");
        } else {
            self.has_other_values = true;
        }
    }

    /// Continues "It …".
    pub fn doubt(&self, title: &str) -> Option<String> {
        let by_values = self.sure.as_ref().or(self.possible.as_ref().filter(|_| !self.has_other_values));
        let by_title =
            || (self.is_filled && suggests_limit(title)).then(|| "has a title that suggests a limit".to_owned());
        by_values.cloned().or_else(by_title)
    }
}

pub(super) fn suggests_limit(title: &str) -> bool {
    let title = titles::plain(title);
    SIGNS_OF_A_LIMIT.split(' ').any(|sign| title.contains(sign))
}

/// The fields that another system's answers have beyond those that its API describes.
#[derive(Debug, Default)]
pub struct UnreadFields(BTreeMap<String, Evidence>);

impl UnreadFields {
    pub fn note(&mut self, fields: &BTreeMap<String, Value>) {
        for (name, value) in fields {
            self.note_value(name, value);
        }
    }

    fn note_value(&mut self, name: &str, value: &Value) {
        match value {
            _ if titles::is_harmless(name) => {}
            Value::Null => {}
            Value::Array(items) => {
                for item in items {
                    self.note_value(name, item);
                }
            }
            Value::Object(fields) => {
                for (key, value) in fields {
                    self.note_value(&format!("{name}.{key}"), value);
                }
            }
            Value::String(text) => self.0.entry(name.to_owned()).or_default().note(text),
            other => self.0.entry(name.to_owned()).or_default().note(&other.to_string()),
        }
    }

    /// Refuses a field that may limit access, unless the caller has chosen to ignore it.
    pub fn check(&self, choices: &[ColumnChoice]) -> Result<()> {
        for (name, evidence) in &self.0 {
            let is_ignored = choices.iter().any(|choice| choice.is_about(name) && choice.meaning == Meaning::Ignore);
            if let Some(doubt) = evidence.doubt(name).filter(|_| !is_ignored) {
                return Err(invalid(format!(
                    "the field “{}” {doubt}, and may limit access, but Weir cannot carry it over: remove it, or ignore that column",
                    excerpt(name)
                )));
            }
        }
        Ok(())
    }
}
