//! Repositories that a question's rules cannot tell apart have the same answer, so one of them speaks for its twins.
//! That makes a scope of a thousand repositories as easy as a scope of one.

use std::{collections::BTreeSet, ptr, rc::Rc};

use foldhash::{HashMap, HashSet};

use super::{
    glob::are_compatible,
    question::Rule,
    stem::{Stem, Then},
};
use crate::{
    Name,
    analysis::{Budget, CannotTell, grouped::grouped},
    arn::ResourcePattern,
};

const OPENING: &str = "arn:lakefs:fs:::repository/";
const STEPS_PER_RULE: usize = 4;

/// The patterns that say of other repositories what one pattern says of its own.
pub type Twins<'a> = Rc<[&'a ResourcePattern]>;

/// A question's rules without those about twins.
pub struct Folded<'a> {
    pub rules: Vec<Rule<'a>>,
    twins: HashMap<*const ResourcePattern, Twins<'a>>,
    left_out: HashSet<&'a str>,
}

/// How a rule tells repositories apart.
enum Choice<'a> {
    NotAtAll,
    Named(&'a str),
    /// By whether their names start with this.
    Starting(&'a str),
    /// In any way, among those whose names start with this.
    Among(String),
}

impl<'a> Folded<'a> {
    pub fn not_at_all(rules: &[Rule<'a>]) -> Self {
        Self { rules: rules.to_vec(), twins: HashMap::default(), left_out: HashSet::default() }
    }

    /// With no `person`, `${user}` can be any name.
    pub fn new(rules: &[Rule<'a>], person: Option<&Name>, budget: &mut Budget) -> Result<Self, CannotTell> {
        budget.spend(rules.len() * STEPS_PER_RULE)?;
        let (mut kept, mut named) = (Vec::new(), Vec::new());
        let (mut starts, mut unique_starts) = (BTreeSet::new(), BTreeSet::new());
        for rule in rules {
            match choice_of(rule, person) {
                Choice::Named(name) => {
                    named.push((name, rule));
                    continue;
                }
                Choice::NotAtAll => {}
                Choice::Starting(start) => _ = starts.insert(start),
                Choice::Among(start) => _ = unique_starts.insert(start),
            }
            kept.push(*rule);
        }
        let repositories = grouped(named);
        budget.spend(repositories.len() * (starts.len() + unique_starts.len()))?;
        let by_shape = repositories.iter().map(|repository @ (name, rules)| {
            let shape_of = |rule: &&Rule<'a>| {
                let inside = rule.resource.as_str().get(OPENING.len() + name.len()..);
                (rule.side, rule.widens, ptr::from_ref(rule.statement), inside)
            };
            let is_unique = unique_starts.iter().any(|start| name.starts_with(start));
            let fitting = Vec::from_iter(starts.iter().filter(|start| name.starts_with(**start)));
            ((Vec::from_iter(rules.iter().map(shape_of)), fitting, is_unique.then_some(name)), repository)
        });
        let mut folded = Self::not_at_all(&kept);
        for (_, alike) in grouped(by_shape) {
            let Some(((_, own_rules), others)) = alike.split_first() else { continue };
            for (position, rule) in own_rules.iter().enumerate() {
                let twins = others.iter().filter_map(|(_, rules)| Some(rules.get(position)?.resource));
                folded.twins.insert(rule.resource, twins.collect());
                folded.rules.push(**rule);
            }
            folded.left_out.extend(others.iter().map(|(name, _)| *name));
        }
        Ok(folded)
    }

    pub fn twins_of(&self, resource: &ResourcePattern) -> Twins<'a> {
        self.twins.get(&ptr::from_ref(resource)).cloned().unwrap_or_default()
    }

    /// Whether the rules about `resource` were left out, so that it is no true example.
    pub fn leaves_out(&self, resource: &str) -> bool {
        repository_in(resource).is_some_and(|name| self.left_out.contains(name))
    }
}

/// What stands where a repository's name does.
pub fn repository_in(resource: &str) -> Option<&str> {
    resource.strip_prefix(OPENING)?.split('/').next()
}

fn choice_of<'a>(rule: &Rule<'a>, person: Option<&Name>) -> Choice<'a> {
    let is_literal = |text: &str| !text.bytes().any(|byte| matches!(byte, b'*' | b'?' | b'$'));
    if let Some(name) = repository_in(rule.resource.as_str()) {
        match name.strip_suffix('*') {
            None if is_literal(name) && !name.is_empty() => return Choice::Named(name),
            Some(start) if is_literal(start) => return Choice::Starting(start),
            _ => {}
        }
    }
    let stem = Stem::of(rule.resource, rule.user.or(person.map(Name::as_str)));
    match repository_in(&stem.text) {
        Some(start) => Choice::Among(start.to_owned()),
        None if stem.then == Then::More && are_compatible(&stem.text, OPENING) => Choice::Among(String::new()),
        None => Choice::NotAtAll,
    }
}
