//! Which kind of resource an action is checked on, and what to tell someone who names another.
//!
//! Advice gets pasted into policies, so it never has a wildcard for something that its reader did not name.

use std::collections::BTreeSet;

use crate::{
    arn::{Arn, ResourcePattern},
    catalog::{self, Action, Kind},
    operation::{self, Need},
    resource_set::ResourceSet,
    words,
};

/// While linting, `${user}` can be anyone.
pub(super) const ANY_USER: &str = "*";

/// The names of the kinds of resource that any of `resources` can match.
pub(super) fn kinds_touched(resources: &[ResourcePattern]) -> BTreeSet<&'static str> {
    let is_touched = |kind: &&Kind| {
        let set = ResourceSet::of(kind);
        resources.iter().any(|resource| set.is_touched_by(resource, ANY_USER))
    };
    catalog::all().kinds.iter().filter(is_touched).map(|kind| kind.name.as_str()).collect()
}

/// `repository/*/branch/main` is about branches, though it also matches an object whose path ends that way.
pub(super) fn kinds_meant(resource: &ResourcePattern) -> BTreeSet<&'static str> {
    let spells_its_kind = resource.arn().is_some_and(|arn| arn.path.as_str().split('/').count() > 3);
    if spells_its_kind {
        let mut name_by_name = resource.clone();
        name_by_name.keep_within_names();
        let kinds = kinds_touched(&[name_by_name]);
        if !kinds.is_empty() {
            return kinds;
        }
    }
    kinds_touched(std::slice::from_ref(resource))
}

pub(super) fn applies_to(action: &Action, kinds: &BTreeSet<&str>) -> bool {
    catalog::all().kinds_of(action).any(|kind| kinds.contains(kind.name.as_str()))
}

pub(super) fn usual_kind(action: &'static Action) -> Option<&'static Kind> {
    catalog::all().kinds_of(action).next()
}

/// The few operations that check `action` on one of `kinds`, if none of those is the kind that it is usually checked on.
pub(super) fn rare_operations(action: &'static Action, kinds: &BTreeSet<&str>) -> Vec<&'static str> {
    let is_usual = usual_kind(action).is_none_or(|usual| kinds.contains(usual.name.as_str()));
    if is_usual || !applies_to(action, kinds) {
        return Vec::new();
    }
    let checks_it_there = |need: &Need| {
        need.action == action.name
            && catalog::kinds_fitting(&need.resource).any(|kind| kinds.contains(kind.name.as_str()))
    };
    let operations = operation::nameable().filter(|operation| operation.needs.iter().any(checks_it_there));
    operations.map(|operation| operation.name.as_str()).collect()
}

/// The value of `placeholder` in `resource`, which may go on in any way after it.
pub(super) fn value_in<'a>(resource: &'a str, placeholder: &str) -> Option<&'a str> {
    let Arn { service, path, .. } = Arn::parse(resource).ok()?;
    catalog::all().kinds.iter().find_map(|kind| {
        let template = Arn::parse(&kind.template).ok().filter(|template| template.service == service)?;
        let mut segments = path.split('/');
        for wanted in template.path.split('/') {
            let segment = segments.next()?;
            match wanted.strip_prefix('{').and_then(|name| name.strip_suffix('}')) {
                Some(name) if name == placeholder => return Some(segment),
                None if wanted != segment => return None,
                _ => {}
            }
        }
        None
    })
}

/// A resource of `kind` with the plain names that `named` has. A word in capitals stands for each other name.
pub(super) fn example_near(kind: &Kind, named: &str) -> String {
    let blanks: Vec<_> = kind.placeholders().map(|name| (name, name.to_uppercase())).collect();
    kind.fill(|placeholder| {
        let plain = value_in(named, placeholder).filter(|value| !value.is_empty() && !value.contains(['*', '?']));
        let blank = blanks.iter().find(|(name, _)| *name == placeholder).map(|(_, blank)| blank.as_str());
        plain.or(blank).unwrap_or_default()
    })
}

/// Why the answer to a request says little about real ones, if its action is not usually checked on its resource.
pub(crate) fn caution(action: &str, resource: &str) -> Option<String> {
    let catalog = catalog::all();
    let Some(known) = catalog.actions.iter().find(|known| known.name == action) else {
        return Some(format!(
            "{} is never checked: no system that Weir knows has that action.",
            words::excerpt(action)
        ));
    };
    let (usual, kinds) =
        (usual_kind(known)?, catalog::kinds_fitting(resource).map(|kind| kind.name.as_str()).collect());
    let example = words::excerpt(&example_near(usual, resource));
    if !applies_to(known, &kinds) {
        return Some(format!("{action} is never checked on this resource, but on “{example}”."));
    }
    let operations = rare_operations(known, &kinds);
    (!operations.is_empty()).then(|| {
        let operations = words::list(operations, "and");
        format!("{action} is checked on this resource only for {operations}, and otherwise on “{example}”.")
    })
}
