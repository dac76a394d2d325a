//! Gathers what the engine finds into a few plain phrases.

use std::{collections::BTreeMap, fmt};

use serde::Serialize;

use super::{
    engine::{Finding, Subject},
    place::{Place, short_list},
};
use crate::{
    Context, Name,
    catalog::{self, Access, Action, Catalog, Part},
    words,
};

/// Some access that one side has and the other lacks.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Difference {
    /// Such as "delete objects in sales". Says all that the fields below say, but may shorten the list of places.
    pub words: String,
    pub actions: Vec<String>,
    pub places: Vec<String>,
    /// Part of these places is left out: a deny covers it, or both sides allow it.
    pub partial: bool,
    /// Such as "when the caller's address is in 10.0.0.0/8". Empty if the difference needs no condition.
    pub conditions: Vec<String>,
    /// No catalog describes these requests, so lakeFS does not make them today.
    pub beyond_catalog: bool,
    /// Only a deny differs, which matters to holders whom another policy allows this.
    pub needs_other_allow: bool,
    pub example: Example,
}

impl Difference {
    /// All but its example.
    pub(super) fn meaning(&self) -> (&str, &[String], &[String]) {
        (&self.words, &self.actions, &self.places)
    }
}

/// A request that the evaluator answers differently on the two sides.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Example {
    pub user: Name,
    pub action: String,
    pub resource: String,
    pub context: BTreeMap<String, String>,
}

impl Example {
    pub fn request_context(&self) -> Context {
        self.context.clone().into_iter().collect()
    }
}

/// "fs:ReadObject on arn:… with SourceIp “192.0.2.7”".
impl fmt::Display for Example {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} on {}", self.action, self.resource)?;
        if self.context.is_empty() {
            return Ok(());
        }
        let facts = self.context.iter().map(|(key, value)| format!("{key} “{value}”"));
        write!(formatter, " with {}", words::list(facts, "and"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Deed<'a> {
    Known(&'a str),
    Foreign(&'a str),
    Unusual(&'a str),
}

impl<'a> Deed<'a> {
    fn name(self) -> &'a str {
        let (Self::Known(name) | Self::Foreign(name) | Self::Unusual(name)) = self;
        name
    }
}

/// The lesser is the wider.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Limits<'a> {
    conditions: &'a [String],
    partial: bool,
}

const UNLIMITED: Limits = Limits { conditions: &[], partial: false };

/// One action in one place.
#[derive(Clone, Copy)]
struct Item<'a> {
    deed: Deed<'a>,
    limits: Limits<'a>,
    action: &'a str,
    finding: &'a Finding<'a>,
}

pub(super) fn describe(findings: &[Finding]) -> Vec<Difference> {
    let mut by_place: BTreeMap<Place, BTreeMap<(Deed, Limits), Item>> = BTreeMap::new();
    for finding in findings {
        let kind = if let Subject::Known { kind, .. } = finding.subject { Some(kind) } else { None };
        let at_place = by_place.entry(Place::of(finding.place, kind)).or_default();
        for item in items(finding) {
            at_place.entry((item.deed, item.limits)).or_insert(item);
        }
    }
    let is_said_elsewhere = |place: &Place, item: &Item| {
        let whole = Limits { partial: false, ..item.limits };
        let wider = [(&Place::Everywhere, UNLIMITED), (&Place::Everywhere, whole), (place, UNLIMITED), (place, whole)];
        wider
            .into_iter()
            .filter(|other| *other != (place, item.limits))
            .any(|(place, limits)| by_place.get(place).is_some_and(|items| items.contains_key(&(item.deed, limits))))
    };
    let mut phrases = BTreeMap::new();
    for (place, items) in &by_place {
        let mut alike: BTreeMap<_, Vec<Item>> = BTreeMap::new();
        for item in items.values().filter(|item| !is_said_elsewhere(place, item)) {
            alike.entry((!matches!(item.deed, Deed::Known(_)), item.limits)).or_default().push(*item);
        }
        for (manner, items) in alike {
            let deeds: Vec<Deed> = items.iter().map(|item| item.deed).collect();
            let twins = items.first().into_iter().flat_map(|item| item.finding.twins.iter());
            let twins = Vec::from_iter(twins.map(|twin| place.of_twin(twin)));
            let (_, places) = phrases.entry((manner, place.preposition(), deeds)).or_insert((items, Vec::new()));
            places.push(place.clone());
            places.extend(twins);
        }
    }
    phrases.into_values().filter_map(|(items, places)| phrase(&items, places)).collect()
}

fn items<'a>(finding: &'a Finding) -> Vec<Item<'a>> {
    let item = |deed, action, partial: bool| {
        let limits = Limits { conditions: &finding.conditions, partial: partial || finding.is_partial };
        Item { deed, limits, action, finding }
    };
    match &finding.subject {
        Subject::Known { actions, kind } => {
            let of_action = |action: &&'a Action| {
                item(Deed::Known(&action.name), &action.name, !action.is_usually_checked_on(kind))
            };
            actions.iter().map(of_action).collect()
        }
        Subject::Foreign { pattern, action } => vec![item(Deed::Foreign(pattern), action, false)],
        Subject::Unusual { action } => vec![item(Deed::Unusual(action), action, false)],
    }
}

fn phrase(items: &[Item], mut places: Vec<Place>) -> Option<Difference> {
    places.sort();
    places.dedup();
    let Item { deed, limits, action, finding } = items.iter().min_by_key(|item| !is_about_data(item.finding))?;
    let actions: Vec<String> = items.iter().map(|item| item.deed.name().to_owned()).collect();
    let place = places.first()?;
    let what = match deed {
        Deed::Known(_) => {
            words::list(catalog::each().filter_map(|catalog| known_actions(catalog, &actions, place)), "and")
        }
        Deed::Foreign(_) => format!("use {}", short_list(&actions)),
        Deed::Unusual(_) => format!("make requests that no catalog describes, such as {action}"),
    };
    let places: Vec<String> = places.iter().map(Place::words).collect();
    let in_part = if limits.partial { " (in part)" } else { "" };
    let conditions: String = limits.conditions.iter().map(|clause| format!(", {clause}")).collect();
    Some(Difference {
        words: format!("{what} {}{}{in_part}{conditions}", place.preposition(), short_list(&places)),
        actions,
        places,
        partial: limits.partial,
        conditions: limits.conditions.to_vec(),
        beyond_catalog: !matches!(deed, Deed::Known(_)),
        needs_other_allow: false,
        example: Example {
            user: finding.user.clone(),
            action: (*action).to_owned(),
            resource: finding.resource.clone(),
            context: finding.context.clone(),
        },
    })
}

/// A request for an object tells a reader more than one for a listing.
fn is_about_data(finding: &Finding) -> bool {
    matches!(finding.subject, Subject::Known { kind, .. }
        if kind.is_in_repository() && kind.parts().any(|part| matches!(part, Part::Rest(_))))
}

/// Says a whole class of actions, such as "read data", where it can.
fn known_actions(catalog: &Catalog, names: &[String], place: &Place) -> Option<String> {
    let is_possible = |action: &&Action| {
        !matches!(place, Place::Repository(_)) || catalog.kinds_of(action).any(|kind| kind.is_in_repository())
    };
    let (mut present, absent): (Vec<&Action>, Vec<&Action>) =
        catalog.actions.iter().filter(is_possible).partition(|action| names.contains(&action.name));
    // Elsewhere the place tells the system.
    let is_system_untold = *place == Place::Everywhere && catalog::system(&catalog.name).is_some();
    let system = if is_system_untold { format!(" in {}", catalog.title) } else { String::new() };
    present.first()?;
    if absent.is_empty() {
        return Some(format!("do everything{system}"));
    }
    let mut phrases = Vec::new();
    for access in Access::ALL {
        let has = |actions: &[&Action]| actions.iter().any(|action| action.access == access);
        if has(&present) && !has(&absent) {
            phrases.push(access.words().to_lowercase());
            present.retain(|action| action.access != access);
        }
    }
    phrases.extend(words::phrases(&present));
    Some(words::list(phrases, "and") + &system)
}
