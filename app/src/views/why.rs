//! Questions about access: the link that puts one to Why?, and one that makes no sense.

use weir_model::{
    analysis::Example,
    condition::{BRANCH, OPERATION, SOURCE_IP},
    words,
};
use weir_service::{Error, Result};

use crate::web::paths;

/// The fields of the question that give condition keys.
const FACTS: [(&str, &str); 3] = [("address", SOURCE_IP), ("branch", BRANCH), ("operation", OPERATION)];

pub fn path_of(Example { user, action, resource, context }: &Example) -> String {
    let facts = FACTS.map(|(field, key)| (field, context.get(key).map_or("", String::as_str)));
    let question = [("user", user.as_str()), ("action", action), ("resource", resource)];
    paths::with_query("/why", question.into_iter().chain(facts))
}

/// Parts a mistake in a question, which is told below its form, from the failures that get an error page.
pub fn or_mistake<T>(answer: Result<T>) -> Result<Result<T, String>> {
    match answer {
        Err(Error::Invalid { message, .. }) => Ok(Err(words::sentence(&message))),
        other => other.map(Ok),
    }
}
