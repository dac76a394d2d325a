//! Where things are. Every name that goes into a link is encoded here.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use weir_model::{catalog::Catalog, directory::Holder, roles::Resource};

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'@');

/// `path` with more segments after it.
pub fn below(path: &str, segments: &[&str]) -> String {
    let mut whole = String::with_capacity(path.len() + segments.iter().map(|segment| segment.len() + 1).sum::<usize>());
    whole.push_str(path);
    for segment in segments {
        whole.push('/');
        whole.extend(utf8_percent_encode(segment, ENCODED));
    }
    whole
}

/// `path` with the pairs that have a value as its query.
pub fn with_query<'a>(path: &str, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let filled = pairs.into_iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(filled).finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

pub fn user(name: &str) -> String {
    below("/users", &[name])
}

pub(crate) fn key(owner: &str, id: &str) -> String {
    below("/users", &[owner, "keys", id])
}

pub(crate) fn new_key(owner: &str) -> String {
    below("/users", &[owner, "keys", "new"])
}

pub fn group(name: &str) -> String {
    below("/groups", &[name])
}

pub fn policy(name: &str) -> String {
    below("/policies", &[name])
}

pub fn repository(name: &str) -> String {
    below("/repositories", &[name])
}

pub fn resources(system: &Catalog) -> String {
    below("/resources", &[&system.name])
}

/// `page` is empty, or such as `/grant`.
pub fn resource(resource: &Resource, page: &str) -> String {
    with_query(&format!("/resources/at{page}"), [("arn", resource.as_str())])
}

pub fn roles(system: &Catalog) -> String {
    below("/roles", &[&system.name])
}

pub fn new_role(system: &Catalog) -> String {
    below("/new/role", &[&system.name])
}

pub fn role(id: &str) -> String {
    below("/roles", &Vec::from_iter(id.splitn(2, ':')))
}

pub fn holder(holder: &Holder) -> String {
    match holder {
        Holder::User(name) => user(name),
        Holder::Group(name) => group(name),
    }
}

pub fn set_up_link(token: &str) -> String {
    with_query("/setup", [("token", token)])
}

pub fn password_link(token: &str) -> String {
    with_query("/welcome", [("token", token)])
}

/// `target`, if following it cannot leave this site. Browsers read `\` as `/`, and skip tabs and line breaks.
pub fn local(target: &str) -> Option<&str> {
    let is_plain = target.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    let path = target.split(['?', '#']).next()?;
    (is_plain && path.starts_with('/') && !path.contains("//")).then_some(target)
}
