//! Links that put a question to Why?.

use weir_model::{
    analysis::Example,
    condition::{BRANCH, OPERATION, SOURCE_IP},
};

use crate::web::paths;

/// The fields of the question that give condition keys.
pub const FACTS: [(&str, &str); 3] = [("address", SOURCE_IP), ("branch", BRANCH), ("operation", OPERATION)];

pub fn path_of(Example { user, action, resource, context }: &Example) -> String {
    let facts = FACTS.map(|(field, key)| (field, context.get(key).map_or("", String::as_str)));
    let question = [("user", user.as_str()), ("action", action), ("resource", resource)];
    paths::with_query("/why", question.into_iter().chain(facts))
}
