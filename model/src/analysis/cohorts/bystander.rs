//! What a statement that someone keeps does to the findings about a person who lacks it.

use std::{ptr, rc::Rc};

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::{
    Effect, Name,
    analysis::{
        Budget, CannotTell,
        engine::{Bearing, Finding, Glob, PrefixIndex, Stem, Subject, find},
        grouped::grouped,
    },
    arn::ResourcePattern,
};

/// Each is the first finding of a bundle, and one of its actions, by their positions. In order.
pub type Overlaps = Vec<(usize, usize)>;

/// Whether the example of `finding` may be none for someone who also holds `kept`.
pub fn spoils_example(kept: &Bearing, finding: &Finding) -> bool {
    let Bearing { statement, resources } = kept;
    let user = &finding.user;
    let matches = |resource: &&ResourcePattern| {
        // Only Weaviate's resources can match in another spelling.
        let may_match = finding.resource.starts_with("arn:weir:")
            || finding.resource.starts_with(&*Stem::of(resource, Some(user)).text);
        may_match && finding.is_matched_by(statement, resource, user) == Some(true)
    };
    finding.meets_conditions_of(statement, user).is_none()
        || (can_take_from(kept, finding)
            && resources.iter().any(matches)
            && finding.actions().any(|action| statement.names_action(action)))
}

/// An allow takes nothing from what a deny used to refuse.
fn can_take_from(kept: &Bearing, finding: &Finding) -> bool {
    kept.statement.effect() == Effect::Deny || !finding.lifts_deny
}

/// Findings that differ only in their places make a bundle, which someone gains in whole or in part. So one example
/// does for all of them, and people need not be told apart by which of those places they have already.
pub struct Bundles<'a> {
    /// Each has the example of the first in its bundle.
    pub findings: Vec<Finding<'a>>,
    /// For each finding, the position of that first one.
    firsts: Vec<usize>,
    user: &'a Name,
    places: PrefixIndex<'a, Place<'a>>,
}

struct Place<'a> {
    pattern: &'a ResourcePattern,
    stem: Stem<'a>,
    /// The first of each bundle that has this place, with its kind of resource.
    bundles: Rc<[(usize, Option<&'static Glob>)]>,
}

impl<'a> Bundles<'a> {
    pub fn of(mut findings: Vec<Finding<'a>>, user: &'a Name, budget: &mut Budget) -> Result<Self, CannotTell> {
        let mut first_with = HashMap::default();
        let first_like = |(position, finding): (usize, &Finding)| {
            let (actions, kind) =
                (Vec::from_iter(finding.actions().map(str::to_owned)), kind_of(finding).map(ptr::from_ref));
            let manner = (finding.conditions.clone(), finding.is_partial, finding.lifts_deny);
            *first_with.entry((actions, kind, manner)).or_insert(position)
        };
        let firsts = Vec::from_iter(findings.iter().enumerate().map(first_like));
        for (position, first) in firsts.iter().enumerate() {
            if let Ok([first, finding]) = findings.get_disjoint_mut([*first, position]) {
                (finding.resource, finding.context) = (first.resource.clone(), first.context.clone());
            }
        }
        let mut places = Vec::new();
        for (_, there) in grouped(findings.iter().zip(&firsts).map(|pair| (ptr::from_ref(pair.0.place), pair))) {
            let Some((finding, _)) = there.first() else { continue };
            let bundles: Rc<[_]> = there.iter().map(|(finding, first)| (**first, kind_of(finding))).collect();
            budget.spend(4 * (1 + finding.twins.len()))?;
            for &pattern in finding.twins.iter().chain([&finding.place]) {
                let stem = Stem::of(pattern, Some(user));
                places.push((stem.text.clone(), Place { pattern, stem, bundles: bundles.clone() }));
            }
        }
        Ok(Self { findings, firsts, user, places: places.into_iter().collect() })
    }

    /// One finding of each bundle.
    pub fn examples(&self) -> impl Iterator<Item = &Finding<'a>> {
        let is_first = |(position, _): &(usize, _)| self.firsts.get(*position) == Some(position);
        self.findings.iter().enumerate().filter(is_first).map(|(_, finding)| finding)
    }

    pub fn has_example_spoiled_by(&self, kept: &Bearing, budget: &mut Budget) -> Result<bool, CannotTell> {
        budget.spend(1 + self.findings.len() / 16 + kept.resources.len() * self.examples().count() / 4)?;
        Ok(self.examples().any(|finding| spoils_example(kept, finding)))
    }

    /// That of which `kept` allows or denies a part.
    pub fn overlaps(&self, kept: &Bearing, budget: &mut Budget) -> Result<Overlaps, CannotTell> {
        let mut met = SmallVec::<[usize; 16]>::new();
        for resource in &kept.resources {
            let stem = Stem::of(resource, Some(self.user));
            for place in self.places.near(&stem.text) {
                budget.spend(place.bundles.len())?;
                for &(first, kind) in place.bundles.iter() {
                    if !met.contains(&first)
                        && self.meet([(resource, &stem), (place.pattern, &place.stem)], kind, budget)?
                    {
                        met.push(first);
                    }
                }
            }
        }
        met.sort_unstable();
        let mut overlaps = Overlaps::new();
        for first in met {
            let finding = self.findings.get(first).filter(|finding| can_take_from(kept, finding));
            let actions = finding.into_iter().flat_map(Finding::actions).enumerate();
            overlaps.extend(
                actions.filter(|(_, name)| kept.statement.names_action(name)).map(|(action, _)| (first, action)),
            );
        }
        Ok(overlaps)
    }

    /// The findings, with the `overlaps` marked as partial.
    pub fn in_part(&self, overlaps: &Overlaps) -> Vec<Finding<'a>> {
        let mut marked = Vec::new();
        for (finding, first) in self.findings.iter().zip(&self.firsts) {
            let is_overlapped = |action: usize| overlaps.binary_search(&(*first, action)).is_ok();
            let Subject::Known { actions, kind } = &finding.subject else {
                marked.push(Finding { is_partial: finding.is_partial || is_overlapped(0), ..finding.clone() });
                continue;
            };
            for wanted in [false, true] {
                let chosen = actions.iter().enumerate().filter(|(action, _)| is_overlapped(*action) == wanted);
                let actions = Vec::from_iter(chosen.map(|(_, action)| *action));
                if !actions.is_empty() {
                    let subject = Subject::Known { actions, kind };
                    marked.push(Finding { subject, is_partial: finding.is_partial || wanted, ..finding.clone() });
                }
            }
        }
        marked
    }

    /// Whether some resource of `kind` matches both patterns.
    fn meet(
        &self,
        patterns: [(&ResourcePattern, &Stem); 2],
        kind: Option<&Glob>,
        budget: &mut Budget,
    ) -> Result<bool, CannotTell> {
        let [(_, one), (_, other)] = patterns;
        if !one.may_meet(other) {
            return Ok(false);
        }
        if one.is_plain() && other.is_plain() {
            let narrower = if one.plainly_covers(other) { other } else { one };
            if let Some(answer) = kind.map_or(Some(true), |kind| narrower.meets(kind)) {
                return Ok(answer);
            }
        }
        let globs = patterns.map(|(pattern, _)| Glob::of_resource(pattern, self.user));
        Ok(find(&Vec::from_iter(globs.iter().chain(kind)), &[], budget)?.is_some())
    }
}

fn kind_of(finding: &Finding) -> Option<&'static Glob> {
    let Subject::Known { kind, .. } = &finding.subject else { return None };
    Glob::of_kinds().iter().find(|(known, _)| ptr::eq(*known, *kind)).map(|(_, glob)| glob)
}
