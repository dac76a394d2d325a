//! Weaviate gives the name of a collection or an alias a capital first letter, so `secret` and `Secret` are one.
//! Requests and scopes are capitalised likewise.

use std::{borrow::Cow, collections::BTreeSet};

use super::{Arn, USER_VARIABLE};
use crate::catalog;

/// Ends the namespace in `acme:Movies`, which keeps its case.
pub(crate) const NAMESPACE_END: char = ':';

/// An ARN of a system that capitalises some names.
pub(crate) struct Parts<'a> {
    pub head: &'a str,
    pub path: &'a str,
    /// The segments that such a name follows, such as `collection`.
    pub keys: &'static [String],
}

impl<'a> Parts<'a> {
    pub fn of(text: &'a str) -> Option<Self> {
        // Spares lakeFS's requests the parsing.
        let Arn { service, path, .. } = text.starts_with("arn:weir:").then(|| Arn::parse(text).ok())??;
        let keys = &catalog::system(service)?.filters.as_ref()?.capitalized;
        Some(Self { head: text.strip_suffix(path)?, path, keys })
    }

    fn is_key(&self, segment: &str) -> bool {
        self.keys.iter().any(|key| key == segment)
    }

    /// A path is keys and names by turns.
    pub fn with_names(&self, change: impl Fn(&str, &str) -> String) -> String {
        let segments: Vec<&str> = self.path.split('/').collect();
        let pairs = segments.chunks(2).map(|pair| match pair {
            [key, name] if self.is_key(key) => format!("{key}/{}", change(key, name)),
            _ => pair.join("/"),
        });
        format!("{}{}", self.head, Vec::from_iter(pairs).join("/"))
    }
}

fn change_first_letter<Letters>(name: &str, change: impl Fn(char) -> Letters) -> String
where
    Letters: ExactSizeIterator<Item = char>,
{
    let own = name.split_once(NAMESPACE_END).map_or(name, |(_, own)| own);
    let mut letters = own.chars();
    match letters.next().map(change).filter(|changed| changed.len() == 1) {
        Some(first) => name.strip_suffix(own).unwrap_or_default().chars().chain(first).chain(letters).collect(),
        None => name.to_owned(),
    }
}

/// The name of a collection or an alias, or a role's filter on one.
pub(crate) fn in_name(name: &str) -> String {
    change_first_letter(name, char::to_uppercase)
}

/// A request's resource, or a scope.
pub(crate) fn in_resource(resource: &str) -> Cow<'_, str> {
    Parts::of(resource).map_or(resource.into(), |parts| parts.with_names(|_, name| in_name(name)).into())
}

/// The other ways to write `resource`, which is capitalised.
pub(crate) fn other_spellings(resource: &str) -> BTreeSet<String> {
    let Some(parts) = Parts::of(resource) else { return BTreeSet::new() };
    let lower = |name: &str| change_first_letter(name, char::to_lowercase);
    let but_for = |kept: &str| parts.with_names(|key, name| if key == kept { name.to_owned() } else { lower(name) });
    let spellings = parts.keys.iter().map(|key| but_for(key)).chain([but_for("")]);
    spellings.filter(|other| other != resource && in_resource(other) == resource).collect()
}

/// The path of a pattern of `service` with `user` for the variable, capitalised where it starts such a name.
pub(crate) fn with_user(service: &str, path: &str, user: &str) -> String {
    let Some(filters) = catalog::system(service).and_then(|system| system.filters.as_ref()) else {
        return path.replace(USER_VARIABLE, user);
    };
    let (mut segments, mut is_name) = (Vec::new(), false);
    for segment in path.split('/') {
        let own = segment.split_once(NAMESPACE_END).map_or(segment, |(_, own)| own);
        let may_be_name = is_name || segment.contains("*:");
        let spelled = match own.strip_prefix(USER_VARIABLE).filter(|_| may_be_name) {
            Some(rest) => [segment.strip_suffix(own).unwrap_or_default(), &in_name(user), rest].concat(),
            None => segment.to_owned(),
        };
        segments.push(spelled.replace(USER_VARIABLE, user));
        is_name = filters.capitalized.iter().any(|key| key == segment);
    }
    segments.join("/")
}
