//! When the name behind `${user}` matters.

use std::{borrow::Cow, collections::BTreeSet, iter};

use super::{
    Question,
    glob::{Glob, are_compatible, stem_of},
    prefix_index::PrefixIndex,
    question::Rule,
    stem::Stem,
    walk,
};
use crate::{
    Name, Statement,
    analysis::{Budget, CannotTell},
    arn::{Arn, USER_VARIABLE},
    catalog,
    condition::Condition,
};

/// Weaviate may give the name a capital.
const CAPITALISING: &str = "arn:weir:weaviate:";

/// Picks out the ordinary names: those for which a question has the same answer, but for the name itself.
pub enum NameTest {
    AfterLiterals(AfterLiterals),
    WholeSegments(WholeSegments),
    NoneIsOrdinary,
}

impl NameTest {
    pub fn new(question: &Question, budget: &mut Budget) -> Result<Self, CannotTell> {
        if let Some(test) = AfterLiterals::new(question, budget)? {
            return Ok(Self::AfterLiterals(test));
        }
        Ok(WholeSegments::new(question, budget)?.map_or(Self::NoneIsOrdinary, Self::WholeSegments))
    }

    pub fn is_ordinary(&self, name: &Name) -> bool {
        match self {
            Self::AfterLiterals(test) => test.is_ordinary(name),
            Self::WholeSegments(test) => test.is_ordinary(name),
            Self::NoneIsOrdinary => false,
        }
    }
}

/// For when each `${user}` follows literal text, its opening. A name is ordinary if every other pattern either matches
/// all that starts with an opening, has `${user}` in the same spot, or parts ways before the name ends.
pub struct AfterLiterals {
    /// How the stems of other patterns go on after an opening.
    rivals: PrefixIndex<'static, ()>,
    /// How longer openings go on after an opening.
    extensions: Vec<String>,
}

impl AfterLiterals {
    fn new(question: &Question, budget: &mut Budget) -> Result<Option<Self>, CannotTell> {
        budget.spend(question.rules.len())?;
        let personal = question.rules.iter().filter(|rule| rule.has_personal_condition());
        let conditions = personal.flat_map(|rule| rule.statement.conditions());
        let personal_keys: BTreeSet<&str> = conditions.filter(|one| one.names_user()).map(Condition::key).collect();
        let (mut openings, mut fixed) = (BTreeSet::new(), Vec::new());
        let mut is_simple = personal_keys.is_disjoint(&question.address_keys);
        for rule in &question.rules {
            let conditions = rule.statement.conditions().iter().filter(|one| personal_keys.contains(one.key()));
            for value in conditions.flat_map(|condition| values_with_key(condition, rule.user)) {
                budget.spend(1)?;
                let stem = stem_of(value.split(USER_VARIABLE).next().unwrap_or_default());
                if value.contains(USER_VARIABLE) {
                    is_simple &= has_one_name_after_literals(&value);
                    openings.insert(stem.to_owned());
                } else {
                    fixed.push((Cow::Owned(stem.to_owned()), matches!(value.strip_prefix(stem), Some("" | "*"))));
                }
            }
            let stem = Stem::of(rule.resource, rule.user);
            if rule.has_personal_resource() {
                is_simple &= has_one_name_after_literals(path_of(rule.resource.as_str()));
                is_simple &= !stem.text.starts_with(CAPITALISING);
                openings.insert(stem.text.into_owned());
            } else {
                let is_plain = stem.is_plain();
                fixed.push((stem.text, is_plain));
            }
        }
        let (mut rivals, mut extensions) = (BTreeSet::new(), Vec::new());
        for opening in &openings {
            budget.spend(fixed.len() / 4 + openings.len())?;
            for (_, kind) in Glob::of_kinds() {
                is_simple &= !walk::expects_letter_after(kind, opening, budget)?;
            }
            for (stem, is_plain) in fixed.iter().filter(|(stem, _)| are_compatible(stem, opening)) {
                match stem.get(opening.len()..).filter(|rival| !rival.is_empty()) {
                    Some(rival) => _ = rivals.insert(rival.to_owned()),
                    None => is_simple &= is_plain,
                }
            }
            let longer = openings.iter().filter(|other| *other != opening);
            extensions.extend(longer.filter_map(|other| other.strip_prefix(opening)).map(str::to_owned));
        }
        Ok(is_simple.then(|| Self { rivals: rivals.into_iter().map(|rival| (rival.into(), ())).collect(), extensions }))
    }

    fn is_ordinary(&self, name: &str) -> bool {
        let starts_with_name =
            |extension: &String| extension.bytes().chain(name.bytes()).take(name.len()).eq(name.bytes());
        self.rivals.near(name).next().is_none() && !self.extensions.iter().any(starts_with_name)
    }
}

fn has_one_name_after_literals(pattern: &str) -> bool {
    let parts = pattern.split_once(USER_VARIABLE);
    parts.is_some_and(|(before, after)| !before.contains(['*', '?']) && !after.contains(USER_VARIABLE))
}

/// Each starts with the key, so that it meets only those of that key.
fn values_with_key(condition: &Condition, user: Option<&str>) -> impl Iterator<Item = String> {
    let key = condition.key().replace(['*', '?', '$'], "_");
    let user = user.unwrap_or(USER_VARIABLE);
    condition.values().iter().map(move |value| format!("\0{key}\0{}", value.replace(USER_VARIABLE, user)))
}

fn path_of(resource: &str) -> &str {
    Arn::parse(resource).map_or("", |arn| arn.path)
}

/// For when each `${user}` is a whole segment of a path, as in `*/object/home/${user}/*`. A name is ordinary if no
/// literal text of any pattern fits in it. Only a `*` or `${user}` can then match it, so two such names can swap places.
#[derive(Default)]
pub struct WholeSegments {
    segments: BTreeSet<String>,
    starts: BTreeSet<String>,
    ends: BTreeSet<String>,
    middles: BTreeSet<String>,
}

impl WholeSegments {
    fn new(question: &Question, budget: &mut Budget) -> Result<Option<Self>, CannotTell> {
        let is_odd = |rule: &Rule| {
            rule.has_personal_condition()
                || (rule.has_personal_resource() && rule.resource.as_str().starts_with(CAPITALISING))
        };
        if question.rules.iter().any(is_odd) {
            return Ok(None);
        }
        let of_rules = question.rules.iter().map(|rule| match rule.user {
            Some(user) => rule.resource.text_for(user),
            None => rule.resource.as_str().to_owned(),
        });
        let mut test = Self::default();
        for pattern in of_rules.chain(catalog::all().kinds.iter().map(|kind| kind.fill(|_| "*"))) {
            budget.spend(pattern.len() / 4)?;
            for segment in path_of(&pattern).split('/').filter(|segment| *segment != USER_VARIABLE) {
                if segment.contains('?') || segment.contains(USER_VARIABLE) {
                    return Ok(None);
                }
                test.add(segment);
            }
        }
        Ok(Some(test))
    }

    fn add(&mut self, segment: &str) {
        let last = segment.matches('*').count();
        for (position, text) in segment.split('*').enumerate().filter(|(_, text)| !text.is_empty()) {
            let texts = match (position == 0, position == last) {
                (true, true) => &mut self.segments,
                (true, false) => &mut self.starts,
                (false, true) => &mut self.ends,
                (false, false) => &mut self.middles,
            };
            texts.insert(text.to_owned());
        }
    }

    fn is_ordinary(&self, name: &str) -> bool {
        !self.segments.contains(name)
            && !self.starts.iter().any(|text| name.starts_with(text))
            && !self.ends.iter().any(|text| name.ends_with(text))
            && !self.middles.iter().any(|text| name.contains(text))
    }
}

pub(super) fn condition_values(statement: &Statement) -> impl Iterator<Item = &str> {
    statement.conditions().iter().flat_map(Condition::values).map(String::as_str)
}

/// Names such that, if one pattern of `statements` reaches beyond some others for any name, it does for one of these.
///
/// A name made of letters that no pattern mentions is matched only by wildcards and `${user}`, which match any other
/// name of that length too. Length matters only to `?`.
pub fn telling_names(statements: &[&Statement]) -> Vec<Name> {
    let resources = statements.iter().flat_map(|statement| statement.resources());
    let values = statements.iter().flat_map(|statement| condition_values(statement));
    names_unlike(&Vec::from_iter(resources.map(|resource| resource.as_str()).chain(values)))
}

/// The [`telling_names`] for some patterns, and for the names that are filled into them.
pub(super) fn names_unlike(texts: &[&str]) -> Vec<Name> {
    let resources = || texts.iter().copied();
    let mut names = vec!["someone".to_owned()];
    if resources().any(|resource| resource.contains(USER_VARIABLE)) {
        // A system may give a name a capital, so a letter that is mentioned in either case will not do.
        let mentioned = resources().flat_map(str::chars).flat_map(|letter| [letter, letter.to_ascii_lowercase()]);
        let mut letters = walk::unused_letters(mentioned);
        let most_marks = resources().map(|resource| resource.matches('?').count()).max().unwrap_or(0);
        if let (Some(first), Some(later)) = (letters.next(), letters.next()) {
            names.extend((0..=most_marks).map(|more| iter::once(first).chain(iter::repeat_n(later, more)).collect()));
        }
    }
    names.iter().filter_map(|name| Name::new(name).ok()).collect()
}
