//! The one function that decides: deny wins, no match refuses, and order is irrelevant.

use crate::{
    Acl, Context, Effect, Name, Statement,
    arn::{Arn, capitals},
    roles::Grant,
};

#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    pub action: &'a str,
    pub resource: &'a str,
    pub context: &'a Context,
}

/// Statements that a user holds, with the path by which they arrive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Holding<'a> {
    /// `None` when attached to the user directly.
    pub group: Option<&'a Name>,
    pub source: Source<'a>,
    pub statements: &'a [Statement],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source<'a> {
    Policy(&'a Name),
    Acl(&'a Acl),
    Grant(&'a Grant),
    /// The user is named as a root user in the server's settings.
    Root,
}

/// A statement that settled a decision.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reason<'a> {
    pub holding: Holding<'a>,
    /// Index into the holding's statements.
    pub statement: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Decision<'a> {
    Allowed(Vec<Reason<'a>>),
    Denied(Vec<Reason<'a>>),
    /// No statement matches.
    NotGranted,
    /// A condition tests an address that the request gives in an unreadable form. A deny might hinge on it.
    UnreadableAddress,
    /// The user is unknown or disabled.
    NoSuchUser,
    /// The action belongs to a system that is turned off.
    SystemOff,
}

impl Decision<'_> {
    pub fn is_allowed(&self) -> bool {
        matches!(self, Self::Allowed(_))
    }
}

/// A request, read once for all the statements that it is held against.
pub(crate) struct Parsed<'a> {
    request: &'a Request<'a>,
    pub resource: Option<Arn<'a>>,
}

impl<'a> Parsed<'a> {
    pub fn new(request: &'a Request) -> Self {
        Self { request, resource: Arn::parse(request.resource).ok() }
    }
}

pub fn evaluate<'a>(user: &Name, holdings: impl IntoIterator<Item = Holding<'a>>, request: &Request) -> Decision<'a> {
    let each = |holding: Holding<'a>| (0..holding.statements.len()).map(move |statement| Reason { holding, statement });
    let resource = &capitals::in_resource(request.resource);
    evaluate_among(user, holdings.into_iter().flat_map(each), &Parsed::new(&Request { resource, ..*request }))
}

/// `candidates` must have each statement that could match, and each one with a condition.
pub(crate) fn evaluate_among<'a>(
    user: &str,
    candidates: impl Iterator<Item = Reason<'a>>,
    Parsed { request, resource }: &Parsed,
) -> Decision<'a> {
    let (mut allows, mut denies) = (Vec::new(), Vec::new());
    for (statement, reason) in
        candidates.filter_map(|reason| Some((reason.holding.statements.get(reason.statement)?, reason)))
    {
        // Conditions come first, as in lakeFS: an unreadable address refuses whatever the statement is about.
        let mut applies = true;
        for condition in statement.conditions() {
            let Ok(holds) = condition.holds(user, request.context) else { return Decision::UnreadableAddress };
            applies &= holds;
        }
        if applies
            && statement.names_action(request.action)
            && statement.resources().iter().any(|pattern| pattern.matches_for(user, resource.as_ref()))
        {
            let reasons = match statement.effect() {
                Effect::Allow => &mut allows,
                Effect::Deny => &mut denies,
            };
            reasons.push(reason);
        }
    }
    if !denies.is_empty() {
        Decision::Denied(denies)
    } else if !allows.is_empty() {
        Decision::Allowed(allows)
    } else {
        Decision::NotGranted
    }
}
