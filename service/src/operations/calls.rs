//! Deciding a whole lakeFS call: for those who ask, and for the gateway.

use weir_model::{
    Context, Decision, Effect, Request, Statement,
    analysis::Verdict,
    operation::{Extent, Requirement, samples_under},
};

use super::{Check, Decider, Why, decisions::check_request};
use crate::{Actor, Error, Refusal, Result, needs};

/// A requirement that the caller does not meet, as the very question that was refused.
#[derive(Debug, Clone)]
pub struct Unmet {
    pub operation: &'static str,
    pub refusal: Refusal,
    pub context: Context,
}

impl Unmet {
    pub fn request(&self) -> Request<'_> {
        Request { action: &self.refusal.action, resource: &self.refusal.resource, context: &self.context }
    }
}

impl Actor {
    /// One check for each requirement. Another reading of the call shows only if it is denied.
    pub async fn decide_call(&self, user: String, all: Vec<Requirement>, known: Context) -> Result<Vec<Check>> {
        self.decide(move |decider| {
            decider.may_ask_about(&user)?;
            decider.ask_each(&user, &all, &known, |request| decider.decide(&user, request))
        })
        .await
    }

    /// As [`Self::decide_call`], with the reasons.
    pub async fn explain_call(&self, user: String, all: Vec<Requirement>, known: Context) -> Result<Vec<Why>> {
        self.heavy(move |heavy| {
            let decider = heavy.decider_within(usize::MAX)?;
            if !heavy.is(&user) {
                decider.view.require(&needs::read_user(&user))?;
            }
            decider.ask_each(&user, &all, &known, |request| heavy.explain(&user, request))
        })
        .await
    }
}

impl Decider<'_> {
    /// The first requirement that the caller does not meet.
    pub fn first_unmet(&self, all: &[Requirement]) -> Result<Option<Unmet>> {
        let user = self.view.caller().ok_or(Error::Unauthenticated)?;
        for requirement @ Requirement { operation, action, resource, .. } in all {
            let context = requirement.context(self.view.context());
            check_request(&Request { action, resource, context: &context })?;
            if let Some((resource, verdict)) = self.first_refused(user, requirement, &context)? {
                let refusal = Refusal { action: (*action).to_owned(), resource, denied: verdict == Verdict::Denied };
                return Ok(Some(Unmet { operation, refusal, context }));
            }
        }
        Ok(None)
    }

    /// Whether any statement of the caller's allows `action`, wherever and whenever that may be.
    pub fn has_an_allow_for(&self, action: &str) -> bool {
        self.own_statements().any(|statement| statement.effect() == Effect::Allow && statement.names_action(action))
    }

    pub fn has_a_condition_on(&self, key: &str) -> bool {
        self.own_statements().flat_map(Statement::conditions).any(|condition| condition.key() == key)
    }

    fn own_statements(&self) -> impl Iterator<Item = &Statement> {
        self.view.caller().into_iter().flat_map(|user| self.view.directory.statements_of(user))
    }

    /// Gives `ask` the request on which each requirement stands or falls.
    fn ask_each<T>(
        &self,
        user: &str,
        all: &[Requirement],
        known: &Context,
        ask: impl Fn(&Request) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut answers = Vec::new();
        for requirement @ Requirement { action, resource, extent, .. } in all {
            let context = &requirement.context(known);
            check_request(&Request { action, resource, context })?;
            match self.first_refused(user, requirement, context)? {
                Some((resource, _)) => answers.push(ask(&Request { action, resource: &resource, context })?),
                None if *extent == Extent::Possible => {}
                None => answers.push(ask(&Request { action, resource, context })?),
            }
        }
        Ok(answers)
    }

    /// The resource on which `requirement` fails, if it does.
    fn first_refused(
        &self,
        user: &str,
        Requirement { action, resource, extent, .. }: &Requirement,
        context: &Context,
    ) -> Result<Option<(String, Verdict)>> {
        let directory = &self.view.directory;
        let refusal_on = |resource: &str| -> Result<_> {
            self.pay_for(user, resource)?;
            Ok(match directory.decide(user, &Request { action, resource, context }) {
                Decision::Allowed(_) => None,
                Decision::NotGranted if *extent == Extent::Possible => None,
                decision => Some((resource.to_owned(), Verdict::of(&decision, directory, user))),
            })
        };
        if let Some(refusal) = refusal_on(resource)? {
            return Ok(Some(refusal));
        }
        if let (Extent::Prefix, Some(stored)) = (extent, directory.user(user)) {
            for sample in samples_under(&stored.name, directory.statements_of(user), action, resource) {
                if let Some(refusal) = refusal_on(&sample)? {
                    return Ok(Some(refusal));
                }
            }
        }
        Ok(None)
    }
}
