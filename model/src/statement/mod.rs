//! A checked statement. Invalid ones cannot be built, so the evaluator never meets one.

mod capitals;

use std::collections::BTreeSet;

use serde::{Serialize, Serializer};
use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;

use crate::{
    Context, Pattern,
    arn::{ArnError, ResourcePattern, name_kind::named_in},
    catalog,
    condition::{Condition, ConditionError},
    statement_draft::{Conditions, Effect, StatementDraft},
    usual_spelling, words,
};

/// The most actions, resources or condition values in one statement.
pub const MAX_LIST_LENGTH: usize = 2000;
const MAX_TEXT_BYTES: usize = 2048;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum StatementError {
    #[error("it needs at least one {0}")]
    Missing(&'static str),
    #[error("it can have at most {MAX_LIST_LENGTH} {0}s")]
    TooMany(&'static str),
    #[error("each {0} can be at most {MAX_TEXT_BYTES} bytes long")]
    TooLong(&'static str),
    #[error("no {0} can contain control characters")]
    ControlCharacter(&'static str),
    #[error("the action “{0}” must be a service and a name, such as fs:ReadObject or fs:*")]
    MalformedAction(String),
    #[error("the action “{0}” must belong to one of the services {services}", services = words::list(&catalog::all().services, "or"))]
    UnknownService(String),
    #[error("the resource “{0}” is not valid: {1}")]
    Resource(String, ArnError),
    #[error(transparent)]
    Condition(#[from] ConditionError),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Statement {
    effect: Effect,
    actions: SmallVec<[Pattern; 1]>,
    resources: SmallVec<[ResourcePattern; 1]>,
    /// Empty unless `resources` has them in other spellings.
    written_resources: Box<[ResourcePattern]>,
    conditions: Box<[Condition]>,
}

impl Statement {
    pub fn new(draft: &StatementDraft) -> Result<Self, StatementError> {
        let mut statement = Self::as_written(draft)?;
        let spellings: Vec<_> = statement.resources.iter().map(|one| spellings_of(one, draft.effect)).collect();
        if spellings.iter().any(Option::is_some) {
            let pairs = spellings.into_iter().zip(&statement.resources);
            let spelled = pairs.flat_map(|(others, written)| others.unwrap_or_else(|| vec![written.clone()])).collect();
            statement.written_resources = std::mem::replace(&mut statement.resources, spelled).into_boxed_slice();
        }
        Ok(statement)
    }

    fn as_written(draft: &StatementDraft) -> Result<Self, StatementError> {
        check_list("action", &draft.action)?;
        check_list("resource", &draft.resource)?;
        let resource =
            |text: &String| ResourcePattern::parse(text).map_err(|error| StatementError::Resource(text.clone(), error));
        let actions = SmallVec::from_iter(exactly(draft.action.iter().map(|action| parse_action(action)))?);
        let resources = SmallVec::from_iter(exactly(draft.resource.iter().map(resource))?);
        let conditions = parse_conditions(&draft.condition)?.into();
        Ok(Self { effect: draft.effect, actions, resources, written_resources: Box::default(), conditions })
    }

    pub(crate) fn allowing_within_names(action: Vec<String>, resource: Vec<String>) -> Result<Self, StatementError> {
        let mut statement = Self::as_written(&StatementDraft {
            effect: Effect::Allow,
            action,
            resource,
            condition: Conditions::new(),
        })?;
        statement.resources.iter_mut().for_each(ResourcePattern::keep_within_names);
        Ok(statement)
    }

    pub fn lakefs_actions(&self) -> impl Iterator<Item = &Pattern> {
        self.actions.iter().filter(|action| catalog::system_of(action.as_str()).is_none())
    }

    /// lakeFS refuses every request of a user who holds an ARN that it cannot read.
    pub fn lakefs_resources(&self) -> impl Iterator<Item = &ResourcePattern> {
        self.resources.iter().filter(|one| one.arn().is_none_or(|arn| catalog::system(&arn.service).is_none()))
    }

    /// Whether a lakeFS server is sent any of it to decide by.
    pub fn concerns_lakefs(&self) -> bool {
        self.lakefs_actions().next().is_some()
            && self.lakefs_resources().next().is_some()
            && (self.effect == Effect::Deny || !self.is_beyond_lakefs())
    }

    /// Whether it has a condition that a lakeFS server cannot judge.
    pub fn is_beyond_lakefs(&self) -> bool {
        self.conditions.iter().any(Condition::is_beyond_lakefs)
    }

    /// In doubt a deny applies, and an allow does not.
    pub(crate) fn for_lakefs(&self) -> Option<Self> {
        let conditions = self.conditions.iter().filter(|one| !one.is_beyond_lakefs()).cloned().collect();
        (self.effect == Effect::Deny || !self.is_beyond_lakefs()).then(|| Self { conditions, ..self.clone() })
    }

    pub fn effect(&self) -> Effect {
        self.effect
    }

    pub fn actions(&self) -> &[Pattern] {
        &self.actions
    }

    /// In the spellings that requests are matched in.
    pub fn resources(&self) -> &[ResourcePattern] {
        &self.resources
    }

    /// As their author wrote them.
    pub fn written_resources(&self) -> &[ResourcePattern] {
        if self.written_resources.is_empty() { &self.resources } else { &self.written_resources }
    }

    /// All of these must hold.
    pub fn conditions(&self) -> &[Condition] {
        &self.conditions
    }

    pub fn names_action(&self, action: &str) -> bool {
        self.actions.iter().any(|pattern| pattern.matches(action))
    }

    /// The statement without its conditions, if it applies in `context`. In doubt a deny does, and an allow does not.
    pub(crate) fn settled_in(&self, user: &str, context: &Context) -> Option<Self> {
        let holds = |condition: &Condition| condition.holds(user, context).unwrap_or(self.effect == Effect::Deny);
        self.conditions.iter().all(holds).then(|| Self { conditions: Box::default(), ..self.clone() })
    }

    pub fn to_draft(&self) -> StatementDraft {
        StatementDraft {
            effect: self.effect,
            action: self.actions.iter().map(|action| action.as_str().to_owned()).collect(),
            resource: self.written_resources().iter().map(|resource| resource.as_str().to_owned()).collect(),
            condition: self.written_conditions(),
        }
    }

    pub fn written_conditions(&self) -> Conditions {
        let mut written = Conditions::new();
        for one in &self.conditions {
            let keys = written.entry(one.operator().name().to_owned()).or_default();
            keys.insert(one.key().to_owned(), one.values().to_vec());
        }
        written
    }
}

impl Serialize for Statement {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_draft().serialize(serializer)
    }
}

/// `None` if `resource` is matched just as it is written.
fn spellings_of(resource: &ResourcePattern, effect: Effect) -> Option<Vec<ResourcePattern>> {
    let text = resource.as_str();
    let texts = capitals::patterns_for(text, effect).or_else(|| with_other_accents(text, effect));
    let texts = texts.filter(|texts| !texts.iter().eq([text]))?;
    texts.iter().map(|text| ResourcePattern::parse(text).ok()).collect()
}

/// A pattern of users, groups or policies also in the spelling that new names have. A deny gets the decomposed one too,
/// which a stored name may have.
fn with_other_accents(pattern: &str, effect: Effect) -> Option<BTreeSet<String>> {
    named_in(pattern).filter(|_| !pattern.is_ascii())?;
    let decomposed = (effect == Effect::Deny).then(|| pattern.nfd().collect());
    Some([pattern.to_owned(), usual_spelling(pattern).into_owned()].into_iter().chain(decomposed).collect())
}

/// Collecting results would allocate spare room, and give it back as holes in the heap.
pub(crate) fn exactly<T, E>(results: impl ExactSizeIterator<Item = Result<T, E>>) -> Result<Vec<T>, E> {
    let mut items = Vec::with_capacity(results.len());
    for result in results {
        items.push(result?);
    }
    Ok(items)
}

fn check_list(what: &'static str, texts: &[String]) -> Result<(), StatementError> {
    if texts.is_empty() {
        Err(StatementError::Missing(what))
    } else if texts.len() > MAX_LIST_LENGTH {
        Err(StatementError::TooMany(what))
    } else if texts.iter().any(|text| text.len() > MAX_TEXT_BYTES) {
        Err(StatementError::TooLong(what))
    } else if texts.iter().any(|text| text.contains(char::is_control)) {
        Err(StatementError::ControlCharacter(what))
    } else {
        Ok(())
    }
}

fn parse_action(text: &str) -> Result<Pattern, StatementError> {
    match text.split_once(':') {
        Some((service, name)) if !name.is_empty() && !name.contains(':') => {
            let is_known = catalog::all().services.iter().any(|known| known == service);
            if is_known { Ok(Pattern::new(text)) } else { Err(StatementError::UnknownService(text.to_owned())) }
        }
        _ => Err(StatementError::MalformedAction(text.to_owned())),
    }
}

fn parse_conditions(operators: &Conditions) -> Result<Vec<Condition>, StatementError> {
    let mut conditions = Vec::new();
    for (operator, keys) in operators {
        let operator = operator.parse()?;
        for (key, values) in keys {
            check_list("condition key", std::slice::from_ref(key))?;
            let condition = Condition::new(operator, key, values)?;
            check_list("condition value", values)?;
            conditions.push(condition);
        }
    }
    Ok(conditions)
}
