//! From a lakeFS REST request or S3 operation to the actions and resources that it needs.

mod branch;
mod prefix;
mod requirements;

use std::{collections::BTreeMap, sync::LazyLock};

pub use branch::changes_a_branch;
use percent_encoding::percent_decode_str;
pub use prefix::samples_under;
pub use requirements::{Enforcer, Extent, HOOKS_FOLDER, Requirement, plain_ref};
use serde::Deserialize;

use crate::{RepositoryName, words::excerpt};

/// S3 deletes at most this many keys at once.
const MAX_VALUES: usize = 1000;
const USUAL_RESOURCE_BYTES: usize = 128;
const REST_PREFIX: &str = "/api/v1";
/// Ends the name of what an S3 listing becomes when it lists a repository's branches.
const BRANCH_LISTING: &str = ":branches";
/// Says that a copy's `sourcePath` no longer starts with its branch.
const SOURCE_REF: &str = "sourceRef";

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
    static TABLE: LazyLock<Table> = LazyLock::new(|| {
        serde_json::from_str(include_str!("../../catalogs/lakefs-operations.json")).unwrap_or_default()
    });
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
    /// The parameter that names the branch which it changes.
    changes: Option<String>,
    /// What the gateway asks besides, since it acts with an administrator's key. One that lacks a parameter is left out.
    #[serde(default)]
    gateway_needs: Vec<Need>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Need {
    pub action: String,
    pub resource: String,
    /// The resource when a parameter is left out.
    otherwise: Option<String>,
    /// Whether it concerns everything that starts with the resource.
    #[serde(default)]
    is_prefix: bool,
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

/// An operation, with values that are sound for its parameters.
#[derive(Debug, Clone)]
pub struct Call {
    operation: &'static Operation,
    parameters: Parameters,
}

impl Call {
    /// `target` is the path and query of a REST request, as sent. `parameters` adds what its body holds.
    pub fn rest(method: &str, target: &str, parameters: Parameters) -> Result<Self, OperationError> {
        let path = split_target(target).0;
        let fits = |one: &&Operation| one.api == Api::Rest && one.method == method && one.captures(path).is_some();
        let operation = all().iter().find(fits).ok_or_else(|| OperationError::Unknown(format!("{method} {path}")))?;
        Self::new(operation, operation.add_target(target, parameters)?)
    }

    /// `name` is a REST operation's id, such as `getObject`, or an S3 operation, such as `GetObject`.
    pub fn named(name: &str, target: Option<&str>, parameters: Parameters) -> Result<Self, OperationError> {
        let operation = nameable().find(|operation| operation.name == name);
        let operation = operation.ok_or_else(|| OperationError::Unknown(name.to_owned()))?;
        match target {
            Some(target) => Self::new(operation, operation.add_target(target, parameters)?),
            None => Self::new(operation, parameters),
        }
    }

    pub fn new(operation: &'static Operation, parameters: Parameters) -> Result<Self, OperationError> {
        for (name, values) in &parameters {
            if !operation.parameters().any(|known| known == name) {
                return Err(OperationError::Unused(&operation.name, name.clone()));
            }
            check_values(name, values).map_err(|fault| OperationError::BadValue(name.clone(), fault))?;
        }
        Ok(Self { operation, parameters })
    }

    pub fn operation(&self) -> &'static Operation {
        self.operation
    }

    pub fn values(&self, parameter: &str) -> &[String] {
        self.parameters.get(parameter).map_or(&[], Vec::as_slice)
    }

    pub fn value(&self, parameter: &str) -> Option<&str> {
        self.values(parameter).first().map(String::as_str)
    }

    /// The branch that it changes, if it changes one and says which.
    pub fn changed_branch(&self) -> Option<&str> {
        self.value(self.operation.changes.as_deref()?)
    }

    /// What lakeFS itself checks.
    pub fn resolve(&self) -> Result<Resolved, OperationError> {
        let mut needs = Vec::new();
        for need in &self.variant().needs {
            let resources = fill(&need.resource, &self.parameters).or_else(|missing| {
                let otherwise = need.otherwise.clone().map(|resource| vec![resource]);
                otherwise.ok_or(OperationError::Missing(&self.operation.name, missing))
            })?;
            needs.extend(resources.into_iter().map(|resource| (need.action.as_str(), resource)));
        }
        Ok(Resolved { operation: &self.operation.name, needs })
    }

    /// An S3 listing of a repository's top level lists its branches.
    fn variant(&self) -> &'static Operation {
        let is_top_level = self.value("delimiter") == Some("/") && !self.value("prefix").unwrap_or("").contains('/');
        is_top_level.then(|| self.operation.branch_listing()).flatten().unwrap_or(self.operation)
    }
}

/// See [`Call::rest`].
pub fn resolve_rest(method: &str, target: &str, parameters: Parameters) -> Result<Resolved, OperationError> {
    Call::rest(method, target, parameters)?.resolve()
}

/// See [`Call::named`].
pub fn resolve_named(name: &str, target: Option<&str>, parameters: Parameters) -> Result<Resolved, OperationError> {
    Call::named(name, target, parameters)?.resolve()
}

/// The operations that a caller can ask about by name.
pub fn nameable() -> impl Iterator<Item = &'static Operation> {
    all().iter().filter(|operation| !operation.name.ends_with(BRANCH_LISTING))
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
        let copies = self.api == Api::S3 && self.needs.len() > 1;
        placeholders(&self.path)
            .chain(self.query.values().map(String::as_str))
            .chain(self.parameters_that_matter())
            .chain(self.changes.as_deref())
            .chain(self.gateway_needs.iter().flat_map(|need| placeholders(&need.resource)))
            .chain(copies.then_some(SOURCE_REF))
    }

    /// The parameter that names the branch which it changes.
    pub fn branch_parameter(&self) -> Option<&str> {
        self.changes.as_deref()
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

    fn add_target(&'static self, target: &str, mut parameters: Parameters) -> Result<Parameters, OperationError> {
        for (name, value) in self.read_target(target)? {
            let value = vec![value];
            if *parameters.entry(name.clone()).or_insert_with(|| value.clone()) != value {
                return Err(OperationError::Contradiction(name));
            }
        }
        Ok(parameters)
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

    fn branch_listing(&self) -> Option<&'static Self> {
        let takes_prefix = self.query.contains_key("prefix");
        let is_variant = |other: &&Self| other.name.strip_suffix(BRANCH_LISTING) == Some(&self.name);
        takes_prefix.then(|| all().iter().find(is_variant)).flatten()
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
    let mut resources = vec![String::with_capacity(USUAL_RESOURCE_BYTES)];
    for (index, piece) in template.split(['{', '}']).enumerate() {
        let is_placeholder = index % 2 == 1;
        if !is_placeholder {
            resources.iter_mut().for_each(|resource| resource.push_str(piece));
            continue;
        }
        match parameters.get(piece).ok_or(piece)?.as_slice() {
            [value] => resources.iter_mut().for_each(|resource| resource.push_str(value)),
            values => {
                let with_each = |start| values.iter().map(move |value| format!("{start}{value}"));
                resources = resources.iter().flat_map(with_each).collect();
            }
        }
    }
    Ok(resources)
}
