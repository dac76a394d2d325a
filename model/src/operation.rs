//! From a lakeFS REST request or S3 operation to the actions and resources that it needs.

use std::{collections::BTreeMap, sync::LazyLock};

use percent_encoding::percent_decode_str;
use serde::Deserialize;

use crate::{RepositoryName, words::excerpt};

/// S3 deletes at most this many keys at once.
const MAX_VALUES: usize = 1000;
const REST_PREFIX: &str = "/api/v1";
/// Ends the name of what an S3 listing becomes when it lists a repository's branches.
const BRANCH_LISTING: &str = ":branches";

/// The values of an operation's placeholders. A batch, such as the paths of `deleteObjects`, has several.
pub type Parameters = BTreeMap<String, Vec<String>>;

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    /// The parameters that may hold anything. Each other one is a single segment of a resource.
    free_text: Vec<String>,
    /// The parameters that name a repository.
    repositories: Vec<String>,
    operations: Vec<Operation>,
}

fn table() -> &'static Table {
    // The tests load this file. Were it unreadable, every operation would be unknown.
    static TABLE: LazyLock<Table> =
        LazyLock::new(|| serde_json::from_str(include_str!("../catalogs/lakefs-operations.json")).unwrap_or_default());
    &TABLE
}

pub fn all() -> &'static [Operation] {
    &table().operations
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Api {
    Rest,
    S3,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Operation {
    pub name: String,
    pub api: Api,
    pub method: String,
    pub path: String,
    /// The query keys that lakeFS reads, and the parameter that each gives. Any other key could say what the body does not.
    #[serde(default)]
    pub query: BTreeMap<String, String>,
    pub needs: Vec<Need>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Need {
    pub action: String,
    pub resource: String,
    /// The resource when a parameter is left out.
    otherwise: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum OperationError {
    #[error("“{}” is not a lakeFS operation that Weir knows", excerpt(.0))]
    Unknown(String),
    #[error("the path of {0} has the form {1}")]
    WrongPath(&'static str, &'static str),
    #[error("{0} needs the parameter “{1}”")]
    Missing(&'static str, &'static str),
    #[error("{0} has no parameter “{name}”", name = excerpt(.1))]
    Unused(&'static str, String),
    #[error("the parameter “{0}” is given twice, with different values")]
    Contradiction(String),
    #[error("the parameter “{0}” {1}")]
    BadValue(String, &'static str),
    #[error("the path or its query is not UTF-8 text")]
    NotText,
}

/// What a request needs: every one of these actions, each on its resource.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Resolved {
    pub operation: &'static str,
    pub needs: Vec<(&'static str, String)>,
}

/// `target` is the path and query of a REST request, as sent. `parameters` adds what its body holds.
pub fn resolve_rest(method: &str, target: &str, parameters: Parameters) -> Result<Resolved, OperationError> {
    let path = split_target(target).0;
    let fits = |one: &&Operation| one.api == Api::Rest && one.method == method && one.captures(path).is_some();
    let operation = all().iter().find(fits).ok_or_else(|| OperationError::Unknown(format!("{method} {path}")))?;
    operation.resolve(Some(target), parameters)
}

/// `name` is a REST operation's id, such as `getObject`, or an S3 operation, such as `GetObject`.
pub fn resolve_named(name: &str, target: Option<&str>, parameters: Parameters) -> Result<Resolved, OperationError> {
    let operation = nameable().find(|operation| operation.name == name);
    operation.ok_or_else(|| OperationError::Unknown(name.to_owned()))?.resolve(target, parameters)
}

/// The operations that a caller can ask about by name.
pub fn nameable() -> impl Iterator<Item = &'static Operation> {
    all().iter().filter(|operation| !operation.name.ends_with(BRANCH_LISTING))
}

fn named(name: &str) -> Option<&'static Operation> {
    all().iter().find(|operation| operation.name == name)
}

fn split_target(target: &str) -> (&str, &str) {
    target.split_once('?').unwrap_or((target, ""))
}

fn placeholders(template: &str) -> impl Iterator<Item = &str> {
    template.split(['{', '}']).skip(1).step_by(2)
}

fn decode(text: &str) -> Result<String, OperationError> {
    Ok(percent_decode_str(text).decode_utf8().map_err(|_| OperationError::NotText)?.into_owned())
}

impl Operation {
    /// Every parameter that the operation takes. One may appear more than once.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        placeholders(&self.path).chain(self.query.values().map(String::as_str)).chain(self.parameters_that_matter())
    }

    /// The parameters that end up in a resource.
    pub fn parameters_that_matter(&self) -> impl Iterator<Item = &str> {
        self.needs.iter().flat_map(|need| placeholders(&need.resource))
    }

    /// The placeholders of the operation's path with their values, still encoded, if `path` has that form.
    fn captures<'a>(&'a self, path: &'a str) -> Option<Vec<(&'a str, &'a str)>> {
        let templates = self.path.split('/');
        let (path, most) = match self.api {
            Api::Rest => (path.strip_prefix(REST_PREFIX).unwrap_or(path), usize::MAX),
            // An object's key runs to the end.
            Api::S3 => (path, templates.clone().count()),
        };
        let (mut segments, mut captures) = (path.splitn(most, '/'), Vec::new());
        for template in templates {
            let segment = segments.next()?;
            match placeholders(template).next() {
                Some(name) => captures.push((name, segment)),
                None if template == segment => {}
                None => return None,
            }
        }
        segments.next().is_none().then_some(captures)
    }

    fn resolve(&'static self, target: Option<&str>, mut parameters: Parameters) -> Result<Resolved, OperationError> {
        for (name, value) in target.map(|target| self.read_target(target)).transpose()?.unwrap_or_default() {
            let value = vec![value];
            if *parameters.entry(name.clone()).or_insert_with(|| value.clone()) != value {
                return Err(OperationError::Contradiction(name));
            }
        }
        for (name, values) in &parameters {
            if !self.parameters().any(|known| known == name) {
                return Err(OperationError::Unused(&self.name, name.clone()));
            }
            check_values(name, values).map_err(|fault| OperationError::BadValue(name.clone(), fault))?;
        }
        let mut needs = Vec::new();
        for need in &self.variant(&parameters).needs {
            let resources = fill(&need.resource, &parameters).or_else(|missing| {
                need.otherwise
                    .clone()
                    .map(|resource| vec![resource])
                    .ok_or(OperationError::Missing(&self.name, missing))
            })?;
            needs.extend(resources.into_iter().map(|resource| (need.action.as_str(), resource)));
        }
        Ok(Resolved { operation: &self.name, needs })
    }

    fn read_target(&'static self, target: &str) -> Result<Vec<(String, String)>, OperationError> {
        let (path, query) = split_target(target);
        let mut found = Vec::new();
        for (name, value) in self.captures(path).ok_or(OperationError::WrongPath(&self.name, &self.path))? {
            // lakeFS's own clients encode a REST path's parameters twice.
            let value = if self.api == Api::Rest { decode(&decode(value)?)? } else { decode(value)? };
            found.push((name.to_owned(), value));
        }
        // The parser below would replace what is not UTF-8, and so name another object.
        decode(query)?;
        let pairs = form_urlencoded::parse(query.as_bytes());
        found.extend(pairs.filter_map(|(key, value)| Some((self.query.get(&*key)?.clone(), value.into_owned()))));
        Ok(found)
    }

    /// An S3 listing of a repository's top level lists its branches.
    fn variant(&'static self, parameters: &Parameters) -> &'static Self {
        let value = |name| parameters.get(name).and_then(|values| values.first()).map_or("", String::as_str);
        let is_top_level = value("delimiter") == "/" && !value("prefix").contains('/');
        is_top_level.then(|| named(&format!("{}{BRANCH_LISTING}", self.name))).flatten().unwrap_or(self)
    }
}

/// A slash in a segment would let a request pass for one on another resource.
fn check_values(name: &str, values: &[String]) -> Result<(), &'static str> {
    let is_among = |names: &[String]| names.iter().any(|other| other == name);
    match values {
        [] => Err("has no value"),
        _ if values.len() > MAX_VALUES => Err("has more than 1000 values"),
        _ if is_among(&table().free_text) => Ok(()),
        [_, _, ..] => Err("takes a single value"),
        [only] if is_among(&table().repositories) => {
            RepositoryName::new(only).map(drop).map_err(|_| "is not a repository name")
        }
        [only] if matches!(only.as_str(), "" | "." | "..") || only.contains('/') => {
            Err("must be one path segment, without a slash")
        }
        [_] => Ok(()),
    }
}

/// One resource for each value of a batch. The error is a parameter that has no value.
fn fill(template: &'static str, parameters: &Parameters) -> Result<Vec<String>, &'static str> {
    let mut resources = vec![String::new()];
    for (index, piece) in template.split(['{', '}']).enumerate() {
        if index % 2 == 0 {
            resources.iter_mut().for_each(|resource| resource.push_str(piece));
        } else {
            let values = parameters.get(piece).ok_or(piece)?;
            resources =
                resources.iter().flat_map(|start| values.iter().map(move |value| format!("{start}{value}"))).collect();
        }
    }
    Ok(resources)
}
