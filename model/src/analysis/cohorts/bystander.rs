//! What a statement that someone keeps does to the findings about a person who lacks it.

use foldhash::HashMap;

use crate::{
    Effect, Name,
    analysis::{
        Budget, CannotTell,
        engine::{Bearing, Finding, Glob, PrefixIndex, Stem, Subject, find},
    },
    arn::ResourcePattern,
};

/// Each is a finding, and one of its actions, by their positions. In order.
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

/// The places of some findings.
pub struct Places<'a> {
    user: &'a Name,
    /// Each pattern with the positions of its findings.
    index: PrefixIndex<'a, (&'a ResourcePattern, Stem<'a>, Vec<usize>)>,
    kinds: Vec<Option<&'static Glob>>,
}

impl<'a> Places<'a> {
    pub fn of(findings: &[Finding<'a>], user: &'a Name, budget: &mut Budget) -> Result<Self, CannotTell> {
        let mut by_place: HashMap<*const ResourcePattern, (&Finding, Vec<usize>)> = HashMap::default();
        for (position, finding) in findings.iter().enumerate() {
            by_place.entry(finding.place).or_insert((finding, Vec::new())).1.push(position);
        }
        let mut entries = Vec::new();
        for (finding, positions) in by_place.into_values() {
            budget.spend(4 * (1 + finding.twins.len()))?;
            for &place in finding.twins.iter().chain([&finding.place]) {
                let stem = Stem::of(place, Some(user));
                entries.push((stem.text.clone(), (place, stem, positions.clone())));
            }
        }
        let kind_of = |finding: &Finding| match &finding.subject {
            Subject::Known { kind, .. } => Glob::of_kinds().iter().find(|(known, _)| known.name == kind.name),
            _ => None,
        };
        let kinds = findings.iter().map(|finding| kind_of(finding).map(|(_, glob)| glob)).collect();
        Ok(Self { user, index: entries.into_iter().collect(), kinds })
    }

    /// Of the `findings` that these are the places of, those of which `kept` allows or denies a part.
    pub fn overlaps(&self, kept: &Bearing, findings: &[Finding], budget: &mut Budget) -> Result<Overlaps, CannotTell> {
        let mut is_met = vec![false; findings.len()];
        for resource in &kept.resources {
            let stem = Stem::of(resource, Some(self.user));
            for (place, place_stem, positions) in self.index.near(&stem.text) {
                budget.spend(positions.len())?;
                for &position in positions {
                    if let (Some(is_met @ false), Some(kind)) = (is_met.get_mut(position), self.kinds.get(position)) {
                        *is_met = self.meet([(resource, &stem), (place, place_stem)], *kind, budget)?;
                    }
                }
            }
        }
        let mut overlaps = Overlaps::new();
        for (position, finding) in findings.iter().enumerate() {
            if is_met.get(position) == Some(&true) && can_take_from(kept, finding) {
                let named = finding.actions().enumerate().filter(|(_, action)| kept.statement.names_action(action));
                overlaps.extend(named.map(|(action, _)| (position, action)));
            }
        }
        Ok(overlaps)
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

/// `findings`, with the `overlaps` marked as partial.
pub fn in_part<'a>(findings: &[Finding<'a>], overlaps: &Overlaps) -> Vec<Finding<'a>> {
    let mut marked = Vec::new();
    for (position, finding) in findings.iter().enumerate() {
        let is_overlapped = |action: usize| overlaps.binary_search(&(position, action)).is_ok();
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
