//! Several names: in a sentence, and as a form sends them.

use std::fmt::Display;

use serde::Deserialize;
use weir_model::words;

use crate::{ui::form::Step, web::fields};

/// The names themselves when they are few, else how many there are.
pub fn names_or_count(names: &[impl Display], one: &str, many: &str) -> String {
    if names.len() <= 3 { words::list(names, "and") } else { words::count(names.len(), one, many) }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NamesForm {
    #[serde(deserialize_with = "fields::lines")]
    pub names: Vec<String>,
    pub step: Step,
}
