//! Deciding. A [`Permit`] is the only way to send a caller's request to lakeFS with its key.

mod hooks;

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use axum::{
    BoxError,
    body::{Body, Bytes, HttpBody},
    http::StatusCode,
    response::Response,
};
use futures_util::{StreamExt, stream};
pub use hooks::committed;
use weir_model::{
    Name, catalog,
    directory::User,
    operation::{Api, Call, Enforcer, Requirement},
};
use weir_service::{Actor, Decider, Unmet};

use crate::{
    Gateway,
    failure::{Failure, Result},
    hooks::Scripts,
    sigv4,
    upstream::Outgoing,
};

const UNBOUNDED: &str = "hooks, and changes to a repository's inner records, can reach any data";

pub struct Caller<'a> {
    pub gateway: &'a Gateway,
    pub actor: Actor,
    user: Arc<User>,
}

/// Proof that the caller may make a call.
pub struct Permit<'a> {
    pub caller: &'a Caller<'a>,
    pub call: Call,
}

impl<'a> Caller<'a> {
    pub fn new(gateway: &'a Gateway, actor: Actor) -> Result<Self> {
        Ok(Self { gateway, user: actor.user().ok_or(Failure::Unauthenticated)?.clone(), actor })
    }

    pub fn name(&self) -> &Name {
        &self.user.name
    }

    /// For what does not grow with the request: a look at the caller's statements, or one fixed, short resource.
    #[expect(clippy::disallowed_methods, reason = "no caller can make these questions costly")]
    pub fn decider(&self) -> weir_service::Result<Decider<'_>> {
        self.actor.decider()
    }

    pub async fn permit(&'a self, call: Call) -> Result<Permit<'a>> {
        self.require(&call, call.requirements(Enforcer::Gateway)?).await?;
        if call.changes_path(|_, _| true)
            && let Some(objection) = Box::pin(self.hook_scripts(&call)).await?.objection_to(&call)
        {
            return Err(self.refuse_unbounded(&call, objection));
        }
        Ok(Permit { caller: self, call })
    }

    /// A decision on each call of a batch, and a permit for `whole` with those that pass.
    pub async fn permit_each(&'a self, whole: Call, calls: &[Call]) -> Result<(Option<Permit<'a>>, Vec<Result<()>>)> {
        let lists = calls.iter().map(|call| call.requirements(Enforcer::Gateway)).collect::<Result<_, _>>()?;
        let (mut outcomes, mut scripts) = (Vec::new(), HashMap::<_, Scripts>::new());
        for (call, unmet) in calls.iter().zip(self.first_unmet_of_each(lists).await?) {
            if let Some(unmet) = unmet {
                outcomes.push(Err(self.refuse(call, unmet, None)));
                continue;
            }
            let objection = match scripts.entry(call.changed_branch()) {
                Entry::Occupied(known) => known.get().objection_to(call),
                Entry::Vacant(unknown) => unknown.insert(self.hook_scripts(call).await?).objection_to(call),
            };
            outcomes.push(objection.map_or(Ok(()), |objection| Err(self.refuse_unbounded(call, objection))));
        }
        Ok((outcomes.iter().any(Result::is_ok).then_some(Permit { caller: self, call: whole }), outcomes))
    }

    /// For a list that will be filtered. As in lakeFS, an allow on any repository is enough to ask.
    pub async fn permit_listing(&'a self, call: Call) -> Result<Permit<'a>> {
        match self.decider()?.has_an_allow_for("fs:ListRepositories") {
            true => Ok(Permit { caller: self, call }),
            false => self.permit(call).await,
        }
    }

    pub async fn require(&self, call: &Call, requirements: Vec<Requirement>) -> Result<()> {
        let unmet = self.actor.decide(move |decider| decider.first_unmet(&requirements)).await?;
        unmet.map_or(Ok(()), |unmet| Err(self.refuse(call, unmet, None)))
    }

    /// Without recording a refusal.
    pub fn meets(&self, requirements: &[Requirement]) -> Result<bool> {
        Ok(self.decider()?.first_unmet(requirements)?.is_none())
    }

    /// For filtering a list, so it records no refusal.
    pub async fn may_each(&self, calls: &[Option<Call>]) -> Result<Vec<bool>> {
        let lists =
            calls.iter().flatten().map(|call| call.requirements(Enforcer::Gateway)).collect::<Result<_, _>>()?;
        let mut unmet = self.first_unmet_of_each(lists).await?.into_iter();
        Ok(calls.iter().map(|call| call.is_some() && unmet.next().is_some_and(|unmet| unmet.is_none())).collect())
    }

    /// Whether the caller could give themselves any access anyway.
    pub fn is_unbounded(&self, call: &Call) -> Result<bool> {
        self.meets(&[Requirement::unbounded(&call.operation().name)])
    }

    pub fn refuse_unbounded(&self, call: &Call, because: &'static str) -> Failure {
        let requirements = [Requirement::unbounded(&call.operation().name)];
        match self.decider().and_then(|decider| decider.first_unmet(&requirements)) {
            Ok(Some(unmet)) => self.refuse(call, unmet, Some(because)),
            Ok(None) => Failure::Forbidden("your access changed while this was decided: try again".to_owned()),
            Err(error) => error.into(),
        }
    }

    pub fn refuse(&self, call: &Call, unmet: Unmet, because: Option<&'static str>) -> Failure {
        let is_unbounded = unmet.refusal.action == Requirement::unbounded(unmet.operation).action;
        let because = because.or(is_unbounded.then_some(UNBOUNDED));
        self.actor.note_gateway_refusal_in(call.value("repository"), unmet.operation, &unmet.request());
        Failure::Refused { user: self.name().clone(), unmet: Box::new(unmet), because }
    }

    async fn first_unmet_of_each(&self, lists: Vec<Vec<Requirement>>) -> Result<Vec<Option<Unmet>>> {
        let decide = move |decider: &Decider| lists.iter().map(|list| decider.first_unmet(list)).collect();
        Ok(self.actor.decide(decide).await?)
    }
}

impl Permit<'_> {
    /// A body can be held back for as long as its sender likes, while a hook that names its path arrives.
    fn watch_for_hooks(&self, body: Body) -> Result<Body> {
        if !self.call.changes_path(|_, _| true) || self.caller.is_unbounded(&self.call)? {
            return Ok(body);
        }
        let (hooks, call) = (self.caller.gateway.hooks.clone(), self.call.clone());
        let check = move || match hooks.objection_to(&call) {
            Some(objection) => {
                Err(Failure::new(StatusCode::CONFLICT, "OperationAborted", format!("{objection} by now")))
            }
            None => Ok(()),
        };
        check()?;
        if body.size_hint().exact().is_some() {
            return Ok(body);
        }
        // The end counts as a piece, since a body without a length is complete only then.
        let pieces = body.into_data_stream().chain(stream::iter([Ok(Bytes::new())]));
        Ok(Body::from_stream(pieces.map(move |piece| Ok::<_, BoxError>(check().map(|()| piece)??))))
    }

    pub async fn send(&self, mut request: Outgoing) -> Result<Response> {
        request.body = self.watch_for_hooks(request.body)?;
        let Caller { gateway, actor, .. } = self.caller;
        let operation = self.call.operation();
        let response = match operation.api {
            Api::Rest => gateway.upstream.send_with_key(request).await?,
            Api::S3 => gateway.upstream.send(sigv4::sign(gateway, request)?).await?,
        };
        let accesses = operation.needs.iter().filter_map(|need| catalog::lakefs().action_named(&need.action));
        let access = accesses.map(|action| action.access).find(|access| *access != catalog::Access::Read);
        // A name that lakeFS has not confirmed could be made up, without end.
        let repository = self.call.value("repository").filter(|_| response.status().as_u16() < 400);
        actor.note_gateway_use(repository, access.unwrap_or(catalog::Access::Read));
        if let Some(source) = self.call.value("sourceRepository").filter(|_| repository.is_some()) {
            actor.note_gateway_use(Some(source), catalog::Access::Read);
        }
        Ok(response)
    }
}

/// A call's parameters, each with one value.
pub fn parameters<const N: usize>(pairs: [(&str, &str); N]) -> weir_model::operation::Parameters {
    pairs.into_iter().map(|(name, value)| (name.to_owned(), vec![value.to_owned()])).collect()
}
