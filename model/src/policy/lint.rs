//! The editor's findings: errors, which stop a save, and warnings about statements that may not mean what they seem to.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{PolicyError, Statement, check_length, document};
use crate::{
    Pattern,
    arn::{Arn, ResourcePattern, USER_VARIABLE},
    catalog::{self, Action, Kind},
    resource_set::ResourceSet,
    words,
};

/// While linting, `${user}` can be anyone.
const ANY_USER: &str = "*";
/// More than this helps nobody, and a large policy would take long to explain.
const MAX_WARNINGS: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Finding {
    pub severity: Severity,
    /// Index of the statement concerned.
    pub statement: Option<usize>,
    pub line: Option<usize>,
    pub message: String,
}

pub fn lint(text: &str) -> Vec<Finding> {
    let error = |statement, line, message| Finding { severity: Severity::Error, statement, line, message };
    let drafts = match document::read(text).and_then(|drafts| check_length(&drafts).map(|()| drafts)) {
        Ok(drafts) => drafts,
        Err(PolicyError::Syntax { line, column, message }) => {
            return vec![error(None, Some(line), format!("{message} (column {column})"))];
        }
        Err(other) => return vec![error(None, None, other.to_string())],
    };
    let (mut findings, mut valid) = (Vec::new(), Vec::new());
    for (index, draft) in drafts.iter().enumerate() {
        match Statement::new(draft) {
            Ok(statement) => valid.push((index, statement)),
            Err(cause) => findings.push(error(Some(index), None, cause.to_string())),
        }
    }
    let (indexes, statements): (Vec<usize>, Vec<Statement>) = valid.into_iter().unzip();
    findings.extend(warnings(&statements).into_iter().map(|warning| Finding {
        statement: warning.statement.and_then(|position| indexes.get(position).copied()),
        ..warning
    }));
    let lines = document::statement_lines(text);
    for finding in &mut findings {
        finding.line = finding.statement.and_then(|index| lines.get(index).copied());
    }
    findings
}

pub fn warnings(statements: &[Statement]) -> Vec<Finding> {
    let findings = statements.iter().enumerate().flat_map(|(index, statement)| {
        let kinds = kinds_touched(statement.resources());
        let about_actions = statement.actions().iter().filter_map(move |action| check_action(action, &kinds));
        let about_resources = statement.resources().iter().flat_map(move |resource| {
            [
                never_matches(resource),
                unknown_variable(resource),
                crosses_slash(resource),
                misses_repository(resource, statement, statements),
            ]
        });
        let about_conditions = statement.conditions().iter().filter_map(|condition| unknown_key(condition.key()));
        about_actions.chain(about_resources.flatten()).chain(about_conditions).map(move |message| Finding {
            severity: Severity::Warning,
            statement: Some(index),
            line: None,
            message,
        })
    });
    findings.take(MAX_WARNINGS).collect()
}

/// The names of the kinds of resource that any of `resources` can match.
pub(super) fn kinds_touched(resources: &[ResourcePattern]) -> BTreeSet<&'static str> {
    let is_touched = |kind: &&Kind| {
        let set = ResourceSet::of(kind);
        resources.iter().any(|resource| set.is_touched_by(resource, ANY_USER))
    };
    catalog::all().kinds.iter().filter(is_touched).map(|kind| kind.name.as_str()).collect()
}

pub(super) fn applies_to(action: &Action, kinds: &BTreeSet<&str>) -> bool {
    catalog::all().kinds_of(action).any(|kind| kinds.contains(kind.name.as_str()))
}

fn check_action(pattern: &Pattern, kinds: &BTreeSet<&str>) -> Option<String> {
    let (catalog, text) = (catalog::all(), pattern.as_str());
    let actions: Vec<_> = catalog.actions_matching(pattern).collect();
    let Some(first) = actions.first() else {
        let nearest = nearest(text, catalog.actions.iter().map(|action| &action.name));
        return Some(format!("“{text}” matches no known action{nearest}"));
    };
    // A resource that matches nothing at all has its own warning.
    if kinds.is_empty() || actions.iter().any(|action| applies_to(action, kinds)) {
        return None;
    }
    let example = catalog.kinds_of(first).next()?.fill(|_| "*");
    Some(format!("“{text}” has no effect on these resources: {} is checked on “{example}”", first.name))
}

fn never_matches(resource: &ResourcePattern) -> Option<String> {
    let text = resource.as_str();
    if text.trim() != text {
        return Some(format!("“{text}” ends with a space, which is matched like any other character"));
    }
    let is_dead = kinds_touched(std::slice::from_ref(resource)).is_empty();
    is_dead.then(|| format!("“{text}” matches no known kind of resource, so it has no effect"))
}

fn unknown_variable(resource: &ResourcePattern) -> Option<String> {
    let text = resource.as_str();
    let has_other = text.replace(USER_VARIABLE, "").contains("${");
    has_other.then(|| format!("“{text}” is matched as written: the only variable is {USER_VARIABLE}"))
}

/// `repository/team-*/object/public/*` also matches `repository/team-a/object/private/object/public/x`.
fn crosses_slash(resource: &ResourcePattern) -> Option<String> {
    let path = Arn::parse(resource.as_str()).ok()?.path;
    let (before, after) = path.split_once('*')?;
    let is_inside_object_path = before.matches('/').count() > 2;
    let narrows_afterwards = after.trim_end_matches('*').trim_end_matches('/').matches('/').count() > 1;
    let crosses = if is_inside_object_path { after.trim_end_matches("/*").contains('/') } else { narrows_afterwards };
    crosses.then(|| {
        let filler = if is_inside_object_path { "a/b" } else { "a/object/private" };
        let example = format!("{before}{filler}{}", after.replace('*', "x"));
        format!("the first “*” in “{path}” also crosses “/”, so it matches “{example}” too")
    })
}

/// `repository/sales/*` leaves out `repository/sales`, on which listing and deleting the repository are checked.
fn misses_repository(resource: &ResourcePattern, statement: &Statement, policy: &[Statement]) -> Option<String> {
    let catalog = catalog::lakefs();
    let bare = resource.as_str().strip_suffix("/*")?;
    if statement.resources().iter().any(|other| other.as_str() == bare) {
        return None;
    }
    let name = bare.strip_prefix(&crate::arn::repository("")).filter(|name| !name.contains('/') && *name != "*")?;
    let kind = catalog.kinds.iter().find(|kind| kind.name == "repository")?;
    let repository = ResourceSet::narrowed(kind, "repository", name);
    let is_about_repository = |other: &&Statement| {
        other.effect() == statement.effect()
            && other.resources().iter().any(|resource| repository.is_covered_by(resource, USER_VARIABLE))
    };
    let on_repository: Vec<_> = policy.iter().filter(is_about_repository).collect();
    let missed: Vec<_> = catalog
        .actions
        .iter()
        .filter(|action| statement.names_action(&action.name))
        .filter(|action| catalog.kinds_of(action).next().is_some_and(|usual| usual.name == kind.name))
        .filter(|action| !on_repository.iter().any(|other| other.names_action(&action.name)))
        .map(|action| &action.name)
        .take(3)
        .collect();
    (!missed.is_empty()).then(|| {
        let missed = words::list(missed, "and");
        format!("“repository/{name}/*” misses “repository/{name}” itself, which actions such as {missed} are checked on: add “{bare}”")
    })
}

fn unknown_key(key: &str) -> Option<String> {
    let keys = &catalog::lakefs().condition_keys;
    let is_known = keys.iter().any(|known| known == key);
    (!is_known).then(|| {
        format!(
            "lakeFS never supplies the condition key “{key}”, so this statement never applies there{}",
            nearest(key, keys)
        )
    })
}

/// A suggestion to end a message with, or nothing when no candidate is close.
fn nearest<'a>(text: &str, candidates: impl IntoIterator<Item = &'a String>) -> String {
    let text = text.to_ascii_lowercase();
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::normalized_levenshtein(&text, &candidate.to_ascii_lowercase()), candidate));
    let best = scored.filter(|(score, _)| *score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, candidate)| format!("; did you mean {candidate}?")).unwrap_or_default()
}
