//! Finds the requests of one user that answer a question.

use std::collections::BTreeMap;

use super::{
    actions::ActionClass,
    glob::{Glob, are_compatible},
    question::{BASELINE, GIVING, Question},
    twins::{Folded, Twins},
    witness::{BoundRule, Region, Searcher, Witness, narrowest},
};
use crate::{
    Context, Effect, Name, Statement,
    analysis::{Budget, CannotTell},
    arn::{Arn, ResourcePattern, capitals},
    catalog::{Action, Kind},
};

/// What keeping a finding and putting it into words costs.
const STEPS_PER_FINDING: usize = 200;

/// Some of the requests that answer a question. Each action of the subject does so on `resource` in `context`.
#[derive(Clone)]
pub struct Finding<'a> {
    pub user: Name,
    pub subject: Subject,
    pub place: &'a ResourcePattern,
    /// The same holds for each of these as for `place`.
    pub twins: Twins<'a>,
    /// Whether a deny that is gone used to refuse these requests.
    pub lifts_deny: bool,
    pub is_partial: bool,
    pub conditions: Vec<String>,
    pub resource: String,
    pub context: BTreeMap<String, String>,
}

#[derive(Clone)]
pub enum Subject {
    /// Known actions on a kind of resource that they are checked on.
    Known { actions: Vec<&'static Action>, kind: &'static Kind },
    /// A pattern that matches no known action.
    Foreign { pattern: String, action: String },
    /// Any other request.
    Unusual { action: String },
}

impl Finding<'_> {
    /// One for each action that it is about.
    pub fn actions(&self) -> impl Iterator<Item = &str> {
        let (known, other) = match &self.subject {
            Subject::Known { actions, .. } => (actions.as_slice(), None),
            Subject::Foreign { action, .. } | Subject::Unusual { action } => (&[][..], Some(action.as_str())),
        };
        known.iter().map(|action| action.name.as_str()).chain(other)
    }

    /// Whether `resource` and the conditions of `statement` match its example. `None` if an address is unreadable.
    pub fn is_matched_by(&self, statement: &Statement, resource: &ResourcePattern, user: &Name) -> Option<bool> {
        let example = capitals::in_resource(&self.resource);
        Some(self.meets_conditions_of(statement, user)? && resource.matches(user, Arn::parse(&example).ok().as_ref()))
    }

    /// `None` if one of them cannot read the example's address.
    pub fn meets_conditions_of(&self, statement: &Statement, user: &Name) -> Option<bool> {
        let mut all_hold = true;
        for condition in statement.conditions() {
            all_hold &= condition.holds(user, &Context::from_iter(self.context.clone())).ok()?;
        }
        Some(all_hold)
    }
}

impl<'a> Question<'a> {
    /// Empty exactly when no request answers the question. [`Subject::Unusual`] comes only alone.
    pub fn solve(&self, user: &Name, budget: &mut Budget) -> Result<Vec<Finding<'a>>, CannotTell> {
        if !self.rules.iter().any(|rule| rule.is(GIVING, Effect::Allow)) {
            return Ok(Vec::new());
        }
        let folded = Folded::new(&self.rules, Some(user), budget)?;
        let findings = self.solve_by(&folded, user, budget)?;
        if findings.iter().any(|finding| folded.leaves_out(&finding.resource)) {
            return self.solve_by(&Folded::not_at_all(&self.rules), user, budget);
        }
        Ok(findings)
    }

    /// Whether the example of `finding` is one for `user` as well.
    pub fn shares_example(&self, finding: &Finding, user: &Name) -> bool {
        self.rules.iter().filter(|rule| rule.is_personal()).all(|rule| {
            let matches = |user| finding.is_matched_by(rule.statement, rule.resource, user);
            matches(user) == matches(&finding.user)
        })
    }

    fn solve_by(&self, folded: &Folded<'a>, user: &Name, budget: &mut Budget) -> Result<Vec<Finding<'a>>, CannotTell> {
        let rules = BoundRule::each(folded.rules.iter().copied(), Some(user), budget)?;
        let mut reporter = Reporter { user, folded, findings: Vec::new(), unusual: None };
        self.visit_regions(&rules, budget, &mut |searcher, class, region| reporter.report(searcher, class, region))?;
        Ok(if reporter.findings.is_empty() { Vec::from_iter(reporter.unusual) } else { reporter.findings })
    }
}

struct Reporter<'r, 'a> {
    user: &'r Name,
    folded: &'r Folded<'a>,
    findings: Vec<Finding<'a>>,
    unusual: Option<Finding<'a>>,
}

impl<'a> Reporter<'_, 'a> {
    fn report(
        &mut self,
        searcher: &mut Searcher,
        class: &ActionClass,
        region: &Region<'_, 'a>,
    ) -> Result<(), CannotTell> {
        let Self { user, folded, findings, .. } = self;
        let Some(narrowest) = narrowest(region.inside) else { return Ok(()) };
        let (place, stem) = (narrowest.rule.resource, &narrowest.glob.stem);
        let Some(anywhere) = searcher.witness(region)? else { return Ok(()) };
        let finding = |searcher: &mut Searcher, subject, region: &Region, witness: &Witness| {
            searcher.budget.spend(STEPS_PER_FINDING)?;
            let (is_partial, conditions) = searcher.limits(region, witness)?;
            let (resource, context) = (witness.resource.clone(), witness.context.clone());
            let lifts_deny = region.inside.iter().any(|bound| bound.rule.side == BASELINE);
            let (user, twins) = ((*user).clone(), folded.twins_of(place));
            Ok(Finding { user, subject, place, twins, lifts_deny, is_partial, conditions, resource, context })
        };
        for (kind, glob) in Glob::of_kinds() {
            if !are_compatible(stem, &glob.stem) {
                continue;
            }
            searcher.budget.spend(class.known.len())?;
            let actions: Vec<_> = class.known.iter().copied().filter(|action| action.is_checked_on(kind)).collect();
            let region = Region { kind: Some(glob), ..*region };
            if !actions.is_empty()
                && let Some(witness) = searcher.witness(&region)?
            {
                findings.push(finding(searcher, Subject::Known { actions, kind }, &region, &witness)?);
            }
        }
        for (pattern, action) in &class.foreign {
            let names_it =
                |bound: &&BoundRule| bound.rule.statement.actions().iter().any(|one| one.as_str() == pattern);
            if region.inside.iter().any(names_it) {
                let subject = Subject::Foreign { pattern: pattern.clone(), action: action.clone() };
                findings.push(finding(searcher, subject, region, &anywhere)?);
            }
        }
        if findings.is_empty() && self.unusual.is_none() {
            let subject = Subject::Unusual { action: class.example.clone() };
            self.unusual = Some(finding(searcher, subject, region, &anywhere)?);
        }
        Ok(())
    }
}
