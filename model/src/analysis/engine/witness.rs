//! Looks for a resource and a context that some rules all match and others all miss.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    rc::Rc,
};

use super::{
    contexts::{self, BoundCondition, ConditionId, Situation},
    glob::Glob,
    question::Rule,
    walk,
};
use crate::{
    Name,
    analysis::{Budget, CannotTell},
    arn::capitals,
    policy::describe_condition,
    words,
};

/// A rule for one person, with `${user}` filled in.
pub struct BoundRule<'a> {
    pub rule: Rule<'a>,
    pub glob: Glob,
    conditions: Vec<BoundCondition<'a>>,
}

impl<'a> BoundRule<'a> {
    /// With no `person`, `${user}` matches any name, and a condition that has it holds.
    pub fn each(
        rules: impl Iterator<Item = Rule<'a>>,
        person: Option<&Name>,
        budget: &mut Budget,
    ) -> Result<Vec<Self>, CannotTell> {
        let bind = |rule: Rule<'a>| {
            let user = rule.user.or(person.map(Name::as_str));
            let glob = match user {
                Some(user) => Glob::of_resource(rule.resource, user),
                None => Glob::of_anyones_resource(rule.resource),
            };
            budget.spend(glob.tokens.len())?;
            let conditions = rule.statement.conditions().iter().filter_map(|one| BoundCondition::new(one, user));
            Ok(Self { rule, glob, conditions: conditions.collect() })
        };
        rules.map(bind).collect()
    }

    pub fn is_conditional(&self) -> bool {
        !self.conditions.is_empty()
    }
}

/// The requests that match all of `inside` and none of `outside`.
pub struct Region<'r, 'a> {
    pub inside: &'r [&'r BoundRule<'a>],
    pub outside: &'r [&'r BoundRule<'a>],
    /// Limits the resources to one kind.
    pub kind: Option<&'r Glob>,
}

pub struct Witness {
    pub resource: String,
    pub context: BTreeMap<String, String>,
    /// `None` if the context plays no part.
    situation: Option<Situation>,
}

/// The rule whose pattern best says where a region is.
pub fn narrowest<'r, 'a>(rules: &[&'r BoundRule<'a>]) -> Option<&'r BoundRule<'a>> {
    rules.iter().copied().max_by_key(|rule| (rule.glob.stem.len(), rule.glob.tokens.len()))
}

pub struct Searcher<'q> {
    pub budget: &'q mut Budget,
    address_keys: &'q BTreeSet<&'q str>,
    situations: HashMap<Vec<ConditionId>, Rc<[Situation]>>,
}

impl<'q> Searcher<'q> {
    pub fn new(address_keys: &'q BTreeSet<&'q str>, budget: &'q mut Budget) -> Self {
        Self { budget, address_keys, situations: HashMap::new() }
    }

    pub fn witness(&mut self, region: &Region) -> Result<Option<Witness>, CannotTell> {
        if !region.inside.iter().any(|rule| rule.is_conditional())
            && let Some(resource) = self.find(region.inside, region.outside, region.kind)?
        {
            return Ok(Some(Witness { resource, context: BTreeMap::new(), situation: None }));
        }
        let conditions: Vec<_> = region.inside.iter().chain(region.outside).flat_map(|rule| &rule.conditions).collect();
        let always: Vec<_> = region.outside.iter().copied().filter(|rule| !rule.is_conditional()).collect();
        if conditions.is_empty() || self.find(region.inside, &always, region.kind)?.is_none() {
            return Ok(None);
        }
        for situation in self.situations(conditions)?.iter() {
            self.budget.spend(region.inside.len() + region.outside.len())?;
            let applies = |rule: &&BoundRule| situation.satisfies(&rule.conditions);
            if !region.inside.iter().all(applies) {
                continue;
            }
            let outside: Vec<_> = region.outside.iter().copied().filter(applies).collect();
            if let Some(resource) = self.find(region.inside, &outside, region.kind)? {
                let context = situation.context.clone().ok_or(CannotTell::MixedConditions)?;
                return Ok(Some(Witness { resource, context, situation: Some(situation.clone()) }));
            }
        }
        Ok(None)
    }

    /// Whether the region leaves out part of its narrowest pattern, and the conditions on it in words.
    pub fn limits(&mut self, region: &Region, witness: &Witness) -> Result<(bool, Vec<String>), CannotTell> {
        let place = Vec::from_iter(narrowest(region.inside));
        let (mut is_partial, mut conditions) = (false, Vec::new());
        for rule in region.inside {
            is_partial = is_partial || self.find(&place, &[rule], region.kind)?.is_some();
            if rule.is_conditional() {
                conditions.push(self.clause("when", rule)?);
            }
        }
        let required = conditions.len();
        for &rule in region.outside {
            let is_escaped = witness.situation.as_ref().is_some_and(|found| !found.satisfies(&rule.conditions));
            if (is_escaped || !is_partial) && self.find(&[region.inside, &[rule]].concat(), &[], region.kind)?.is_some()
            {
                if is_escaped {
                    conditions.push(self.clause("unless", rule)?);
                } else {
                    is_partial = true;
                }
            }
        }
        conditions.get_mut(required..).unwrap_or_default().sort();
        let mut seen = BTreeSet::new();
        conditions.retain(|clause| seen.insert(clause.clone()));
        Ok((is_partial, conditions))
    }

    fn clause(&mut self, conjunction: &str, rule: &BoundRule) -> Result<String, CannotTell> {
        let tests = words::list(rule.rule.statement.conditions().iter().map(describe_condition), "and");
        self.budget.spend(tests.len())?;
        Ok(format!("{conjunction} {tests}"))
    }

    fn find(
        &mut self,
        inside: &[&BoundRule],
        outside: &[&BoundRule],
        kind: Option<&Glob>,
    ) -> Result<Option<String>, CannotTell> {
        let inside: Vec<&Glob> = inside.iter().map(|rule| &rule.glob).chain(kind).collect();
        let outside: Vec<&Glob> = outside.iter().map(|rule| &rule.glob).collect();
        // Only `*` matches the empty text, and then it stands for the resource `*`, which only `*` matches too.
        let found = walk::find(&inside, &outside, self.budget)?;
        let found =
            found.map(|resource| true_when_capitalised(resource, &inside, &outside, self.budget)).transpose()?;
        Ok(found.map(|resource| if resource.is_empty() { "*".to_owned() } else { resource }))
    }

    fn situations(&mut self, mut conditions: Vec<&BoundCondition>) -> Result<Rc<[Situation]>, CannotTell> {
        let mut seen = BTreeSet::new();
        conditions.retain(|condition| seen.insert(condition.id()));
        // So that the same statements give the same example in whatever order they are held.
        conditions.sort_by_key(|bound| (bound.condition.key(), bound.condition.values()));
        let key: Vec<_> = conditions.iter().map(|condition| condition.id()).collect();
        if let Some(known) = self.situations.get(&key) {
            return Ok(known.clone());
        }
        let situations: Rc<[Situation]> = contexts::situations(&conditions, self.address_keys, self.budget)?.into();
        self.situations.insert(key, situations.clone());
        Ok(situations)
    }
}

/// A request's collection gets a capital, and may then match other patterns. If so, another example is looked for.
fn true_when_capitalised(
    resource: String,
    inside: &[&Glob],
    outside: &[&Glob],
    budget: &mut Budget,
) -> Result<String, CannotTell> {
    let capitalised = capitals::in_resource(&resource).into_owned();
    let differing = resource.char_indices().zip(capitalised.chars()).find(|((_, one), other)| one != other);
    let Some(((start, name), letter)) =
        differing.and_then(|((index, letter), _)| Some((resource.split_at_checked(index)?, letter)))
    else {
        return Ok(resource);
    };
    let matching = |text: &str, budget: &mut Budget| {
        inside.iter().chain(outside).map(|glob| walk::accepts(glob, text, budget)).collect::<Result<Vec<_>, _>>()
    };
    let wanted = matching(&resource, budget)?;
    if matching(&capitalised, budget)? == wanted {
        return Ok(resource);
    }
    let starting_so = Glob::of_text(&format!("{start}{letter}*"));
    if let Some(other) = walk::find(inside, &[outside, &[&starting_so]].concat(), budget)? {
        return Ok(other);
    }
    // Only a namespace keeps its small letter.
    let (name, below) = name.split_at_checked(name.find('/').unwrap_or(name.len())).unwrap_or_default();
    let in_namespace = format!("{start}{name}:Example{below}");
    Ok(if matching(&in_namespace, budget)? == wanted { in_namespace } else { resource })
}
