//! Why a request is allowed or refused. The verdict is the evaluator's own.

use std::slice;

use serde::Serialize;

use super::{NearMiss, Path, near_miss::near_misses};
use crate::{Decision, Directory, Holding, Name, Reason, Request, evaluate, policy, words::excerpt};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Allowed,
    /// A statement denies it.
    Denied,
    /// No statement allows it.
    NotGranted,
    UnreadableAddress,
    UnknownUser,
    DisabledUser,
    /// The action belongs to a system that is turned off.
    SystemOff,
}

impl Verdict {
    pub fn of(decision: &Decision, directory: &Directory, user: &str) -> Self {
        match decision {
            Decision::Allowed(_) => Self::Allowed,
            Decision::Denied(_) => Self::Denied,
            Decision::NotGranted => Self::NotGranted,
            Decision::SystemOff => Self::SystemOff,
            Decision::UnreadableAddress => Self::UnreadableAddress,
            Decision::NoSuchUser if directory.users().find(user).is_some() => Self::DisabledUser,
            Decision::NoSuchUser => Self::UnknownUser,
        }
    }

    /// Names no group and no policy.
    pub fn sentence(self, user: &str, request: &Request) -> String {
        let [who, action, resource] = [user, request.action, request.resource].map(excerpt);
        let why = match self {
            Self::Allowed => return format!("{who} may perform {action} on {resource}."),
            Self::Denied => "a statement denies it",
            Self::NotGranted => "no statement allows it",
            Self::UnreadableAddress => "the request's address cannot be read, and a condition tests it",
            Self::SystemOff => "that system is turned off",
            Self::UnknownUser => "there is no such user",
            Self::DisabledUser => "the user is disabled",
        };
        format!("{who} may not perform {action} on {resource}: {why}.")
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Explanation {
    pub verdict: Verdict,
    /// Names no group and no policy.
    pub sentence: String,
    /// Set when the action is never or seldom checked on that resource, so that the verdict says little.
    pub caution: Option<String>,
    /// The allows of an allowed request, the denies of a denied one, or the statements that could not read the address.
    pub deciding: Vec<Path>,
    /// Allows that match but lose to a deny.
    pub overridden: Vec<Path>,
    /// Nearest first: allows that almost match a request that none allows, or denies that almost stop an allowed one.
    pub near_misses: Vec<NearMiss>,
}

pub fn explain(directory: &Directory, user: &str, request: &Request) -> Explanation {
    let name = directory.users().find(user);
    let request = &Request { resource: &directory.spelling_of_resource(request.resource), ..*request };
    let paths = |reasons: &[Reason], predicate| reasons.iter().filter_map(|one| Path::of(one, predicate)).collect();
    let alone = |wanted: fn(&Decision) -> bool| {
        name.map(|name| statements_deciding_alone(directory, name, request, wanted)).unwrap_or_default()
    };
    let decision = directory.decide(user, request);
    let verdict = Verdict::of(&decision, directory, user);
    let deciding = match decision {
        Decision::Allowed(allows) => paths(&allows, "allows it"),
        Decision::Denied(denies) => paths(&denies, "denies it"),
        Decision::UnreadableAddress => {
            paths(&alone(|decision| *decision == Decision::UnreadableAddress), "tests the address")
        }
        Decision::NotGranted | Decision::NoSuchUser | Decision::SystemOff => Vec::new(),
    };
    let sentence = verdict.sentence(user, request);
    let overridden = match verdict {
        Verdict::Denied => paths(&alone(|decision| decision.is_allowed()), "allows it, but a deny always wins"),
        _ => Vec::new(),
    };
    let near_misses = name.map(|name| near_misses(directory, name, request, verdict)).unwrap_or_default();
    let caution = policy::caution(request.action, request.resource);
    Explanation { verdict, sentence, caution, deciding, overridden, near_misses }
}

pub(super) fn each_statement<'a>(directory: &'a Directory, user: &str) -> impl Iterator<Item = Reason<'a>> + use<'a> {
    let reasons =
        |holding: Holding<'a>| (0..holding.statements.len()).map(move |statement| Reason { holding, statement });
    directory.holdings(user).flat_map(reasons)
}

/// The statements that would lead to the `wanted` decision if the user held no other.
fn statements_deciding_alone<'a>(
    directory: &'a Directory,
    user: &Name,
    request: &Request,
    wanted: fn(&Decision) -> bool,
) -> Vec<Reason<'a>> {
    let decides = |Reason { holding, statement }: &Reason| {
        let alone =
            holding.statements.get(*statement).map(|one| Holding { statements: slice::from_ref(one), ..*holding });
        wanted(&evaluate(user, alone, request))
    };
    each_statement(directory, user).filter(decides).collect()
}
