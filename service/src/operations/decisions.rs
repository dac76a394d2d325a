//! Deciding requests for other services.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use weir_model::{Context, Request, analysis::Verdict, arn::Arn, operation::Resolved, words::excerpt};

use crate::{Actor, Error, Result, authorization::View, limits::MAX_TEXT_BYTES, needs};

const MAX_CONTEXT_KEYS: usize = 100;
/// What may be done on an async thread: a hundred ordinary decisions, and at worst a few milliseconds.
const STEPS_AT_ONCE: usize = 16_000;
const STEPS_OF_ANY_DECISION: usize = 50;
const BYTES_IN_A_STEP: usize = 32;
/// Up to this length it is not worth counting each statement's patterns.
const SHORT_RESOURCE_BYTES: usize = 256;

/// Answers questions about one revision, so that the decisions of a batch agree with each other.
pub struct Decider<'a> {
    actor: &'a Actor,
    pub(super) view: View<'a>,
    most_steps: usize,
    steps: AtomicUsize,
    allowed: AtomicU64,
    refused: AtomicU64,
}

/// The decision on one action and resource.
#[derive(Debug, Clone)]
pub struct Check {
    pub action: String,
    pub resource: String,
    pub verdict: Verdict,
    /// Names no group and no policy.
    pub sentence: String,
}

impl Check {
    pub fn is_allowed(&self) -> bool {
        self.verdict == Verdict::Allowed
    }
}

impl Actor {
    /// Runs `ask` at once. If it turns out to be much work it is begun again as a [heavy](Self::heavy) job.
    pub async fn decide<T: Send + 'static>(
        &self,
        ask: impl Fn(&Decider) -> Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        if let Some(outcome) = self.decide_at_once(&ask) {
            return outcome;
        }
        self.heavy(move |heavy| ask(&heavy.decider_within(usize::MAX)?)).await
    }

    /// `None` if it is too much work for an async thread.
    fn decide_at_once<T>(&self, ask: impl FnOnce(&Decider) -> Result<T>) -> Option<Result<T>> {
        let decider = match self.decider_within(STEPS_AT_ONCE) {
            Ok(decider) => decider,
            Err(error) => return Some(Err(error)),
        };
        let outcome = ask(&decider);
        (!decider.has_given_up()).then_some(outcome)
    }

    /// It decides on the calling thread, however long that takes.
    pub fn decider(&self) -> Result<Decider<'_>> {
        self.decider_within(usize::MAX)
    }

    pub(super) fn decider_within(&self, most_steps: usize) -> Result<Decider<'_>> {
        let (steps, allowed, refused) = Default::default();
        Ok(Decider { actor: self, view: self.read(needs::signed_in())?, most_steps, steps, allowed, refused })
    }
}

/// What was given up is decided again, and must not count twice.
impl Drop for Decider<'_> {
    fn drop(&mut self) {
        if !self.has_given_up() {
            self.actor.shared.decisions.add(*self.allowed.get_mut(), *self.refused.get_mut());
        }
    }
}

impl Decider<'_> {
    fn has_given_up(&self) -> bool {
        self.steps.load(Ordering::Relaxed) > self.most_steps
    }

    /// Comes before each decision, so that one that would take long is never begun on an async thread.
    pub(super) fn pay_for(&self, user: &str, resource: &str) -> Result<()> {
        let directory = &self.view.directory;
        let user = directory.user(user).map(|user| &user.name).or_else(|| directory.users().find(user));
        let mut patterns = 0;
        for holding in user.into_iter().flat_map(|user| directory.holdings(user)) {
            patterns += match resource.len() {
                ..=SHORT_RESOURCE_BYTES => holding.statements.len(),
                _ => holding.statements.iter().map(|statement| statement.resources().len()).sum(),
            };
        }
        let steps = STEPS_OF_ANY_DECISION + patterns * (1 + resource.len() / BYTES_IN_A_STEP);
        self.steps.fetch_add(steps, Ordering::Relaxed);
        if self.has_given_up() {
            return Err(Error::Busy);
        }
        self.actor.count_steps(steps)
    }

    /// Callers may always ask about themselves.
    pub fn may_ask_about(&self, user: &str) -> Result<()> {
        check_length("subject", user)?;
        if self.actor.is(user) { Ok(()) } else { self.view.require(&needs::check_access(user)) }
    }

    pub fn decide(&self, user: &str, request: &Request) -> Result<Check> {
        self.may_ask_about(user)?;
        check_request(request)?;
        self.pay_for(user, request.resource)?;
        let directory = &self.view.directory;
        let verdict = Verdict::of(&directory.decide(user, request), directory, user);
        let count = if verdict == Verdict::Allowed { &self.allowed } else { &self.refused };
        count.fetch_add(1, Ordering::Relaxed);
        let (action, resource) = (request.action.to_owned(), request.resource.to_owned());
        Ok(Check { action, resource, verdict, sentence: verdict.sentence(user, request) })
    }

    /// A decision on each thing that a lakeFS operation needs.
    pub fn decide_operation(&self, user: &str, operation: &Resolved, context: &Context) -> Result<Vec<Check>> {
        operation
            .needs
            .iter()
            .map(|(action, resource)| self.decide(user, &Request { action, resource, context }))
            .collect()
    }
}

/// A pattern or a mistyped ARN would be matched by a broad allow, and missed by the narrow deny that was meant for it.
pub(super) fn check_request(Request { action, resource, context }: &Request) -> Result<()> {
    check_length("action", action)?;
    check_length("resource", resource)?;
    if context.values().nth(MAX_CONTEXT_KEYS).is_some() {
        return Err(Error::invalid("context", format!("the context can have at most {MAX_CONTEXT_KEYS} keys")));
    }
    context.values().try_for_each(|value| check_length("context", value))?;
    let is_word = |text: &str| {
        !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
    };
    if !action.split_once(':').is_some_and(|(service, name)| is_word(service) && is_word(name)) {
        let message = format!("“{}” is not one action, such as fs:ReadObject", excerpt(action));
        return Err(Error::invalid("action", message));
    }
    match Arn::parse(resource) {
        Err(cause) if *resource != "*" => {
            Err(Error::invalid("resource", format!("the resource “{}” is not valid: {cause}", excerpt(resource))))
        }
        _ => Ok(()),
    }
}

fn check_length(field: &'static str, text: &str) -> Result<()> {
    match text.len() {
        ..=MAX_TEXT_BYTES => Ok(()),
        _ => Err(Error::invalid(field, format!("the {field} can be at most {MAX_TEXT_BYTES} bytes long"))),
    }
}
