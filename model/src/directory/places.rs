//! The policies and levels that allow something, by where they allow it. Grants are found by their scopes.

use std::{collections::BTreeSet, ops::Bound};

use compact_str::{CompactString, format_compact};
use imbl::OrdSet;

use super::Directory;
use crate::{
    Effect, Name, Statement,
    arn::{Arn, ResourcePattern, USER_VARIABLE},
    catalog,
};

/// The place of a pattern that can match resources of any service.
const ANYWHERE: &str = "";
/// The place of the resource `*`, which requests such as "list users" name.
const NO_RESOURCE: &str = "*";

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PlacedList {
    /// That of the group with this name.
    Level(Name),
    Policy(Name),
}

/// A place is a service and up to two whole segments of a path, as in `fs/repository/sales/`. It is paired with a list
/// or, only to search from, with nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Places(OrdSet<(CompactString, Option<PlacedList>)>);

impl Places {
    pub fn replace(&mut self, list: &PlacedList, old: &[Statement], new: &[Statement]) {
        let (old, new) = (places_of(old), places_of(new));
        for place in old.difference(&new) {
            self.0.remove(&(place.clone(), Some(list.clone())));
        }
        self.0.extend(new.difference(&old).map(|place| (place.clone(), Some(list.clone()))));
    }

    fn starting_at(&self, place: &str) -> impl Iterator<Item = &(CompactString, Option<PlacedList>)> {
        self.0.range((Bound::Included((CompactString::new(place), None)), Bound::Unbounded))
    }

    /// What is listed at the place of `top`, at those above it, and at those below it.
    fn near<'a>(&'a self, top: &str, found: &mut BTreeSet<&'a PlacedList>) {
        let place = place_of_top(top);
        let above = place.match_indices('/').filter_map(|(end, _)| place.get(..=end));
        for wanted in above.chain([ANYWHERE]) {
            found.extend(self.starting_at(wanted).take_while(|(other, _)| other == wanted).flat_map(|(_, list)| list));
        }
        found.extend(
            self.starting_at(&place).take_while(|(other, _)| other.starts_with(&*place)).flat_map(|(_, list)| list),
        );
    }
}

impl Directory {
    /// Every policy and level that allows something on one of `tops` or below it, and some others.
    pub(crate) fn lists_near(&self, tops: &[String]) -> impl Iterator<Item = (&PlacedList, &[Statement])> {
        let places = self.places.get_or_build(|| {
            let policies = self.policies.iter().map(|policy| PlacedList::Policy(policy.name.clone()));
            let mut places = Places::default();
            for list in policies.chain(self.groups.iter().map(|group| PlacedList::Level(group.name.clone()))) {
                places.replace(&list, &[], self.statements_in(&list));
            }
            places
        });
        let mut found = BTreeSet::new();
        tops.iter().for_each(|top| places.near(top, &mut found));
        found.into_iter().map(|list| (list, self.statements_in(list)))
    }

    /// To be called before the list is replaced.
    pub(super) fn index_places(&mut self, list: PlacedList, new: &[Statement]) {
        if let Some(mut places) = self.places.if_built().map(std::mem::take) {
            places.replace(&list, self.statements_in(&list), new);
            self.places = places.into();
        }
    }

    fn statements_in(&self, list: &PlacedList) -> &[Statement] {
        match list {
            PlacedList::Policy(name) => self.policies.get(name).map_or(&[], |policy| &policy.statements),
            PlacedList::Level(name) => {
                self.groups.get(name).and_then(|group| group.acl.as_ref()).map_or(&[], |acl| acl.statements())
            }
        }
    }
}

fn places_of(statements: &[Statement]) -> BTreeSet<CompactString> {
    let allows = statements.iter().filter(|statement| statement.effect() == Effect::Allow);
    allows.flat_map(|allow| allow.resources().iter().map(move |resource| place_of_pattern(allow, resource))).collect()
}

fn place_of_pattern(statement: &Statement, resource: &ResourcePattern) -> CompactString {
    let Some(arn) = resource.arn() else {
        // Every level reads the configuration on `*`, which does not make it concern every repository.
        let catalog = catalog::all();
        let mut named = catalog.actions.iter().filter(|action| statement.names_action(&action.name));
        let is_on_resources = named.any(|action| catalog.kinds_of(action).any(|kind| kind.template != NO_RESOURCE));
        return if is_on_resources { ANYWHERE } else { NO_RESOURCE }.into();
    };
    let stem = arn.path.stem().split(USER_VARIABLE).next().unwrap_or_default();
    place_of(&arn.service, stem, stem == arn.path.as_str())
}

/// `top` may also be all before a path, as for the whole of Weaviate.
fn place_of_top(top: &str) -> CompactString {
    match (Arn::parse(top), top.split(':').nth(2)) {
        (Ok(arn), _) => place_of(arn.service, arn.path, !arn.path.ends_with('/')),
        (Err(_), Some(service)) => place_of(service, "", false),
        (Err(_), None) => NO_RESOURCE.into(),
    }
}

/// Unless `is_whole`, `path` may go on in the middle of its last segment.
fn place_of(service: &str, path: &str, is_whole: bool) -> CompactString {
    let whole_segments = path.matches('/').count() + usize::from(is_whole);
    let mut place = format_compact!("{service}/");
    for segment in path.split('/').take(whole_segments.min(2)) {
        place.push_str(segment);
        place.push('/');
    }
    place
}
