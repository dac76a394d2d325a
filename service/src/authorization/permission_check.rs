//! Whether a user meets an operation's needs: in their own right, or because a system delegates it to them.

use weir_model::{Context, Decision, Directory, Name, Request, arn};

use super::needs::Needs;
use crate::Refusal;

/// What those who manage an organization's service accounts may do to one.
const ACCOUNT_ACTIONS: [&str; 7] = [
    "auth:ReadUser",
    "auth:CreateUser",
    "auth:DeleteUser",
    "auth:ListCredentials",
    "auth:ReadCredentials",
    "auth:CreateCredentials",
    "auth:DeleteCredentials",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Authority {
    Own,
    /// Always held to the escalation guard, which is what keeps an owner inside what they own.
    Delegated,
}

pub(crate) fn check(
    directory: &Directory,
    user: &Name,
    context: &Context,
    needs: &Needs,
) -> Result<Authority, Refusal> {
    let refusal = |action: &str, resource: &str| match directory.decide(user, &Request { action, resource, context }) {
        Decision::Allowed(_) => None,
        decision => Some(Refusal {
            action: action.to_owned(),
            resource: resource.to_owned(),
            denied: matches!(decision, Decision::Denied(_)),
        }),
    };
    let mut authority = Authority::Own;
    for (action, resource) in &needs.all {
        let Some(own) = refusal(action, resource) else { continue };
        let for_account = account_delegate(directory, action, resource);
        let delegates = needs.or_any.iter().chain(&for_account).map(|(action, resource)| refusal(action, resource));
        let delegates: Vec<_> = delegates.collect();
        // A deny on any of the ways wins, as everywhere.
        if let Some(denial) = [&own].into_iter().chain(delegates.iter().flatten()).find(|refusal| refusal.denied) {
            return Err(denial.clone());
        }
        if !delegates.contains(&None) {
            // The system's own permission says more to an owner. An account's organization is not theirs to learn.
            return Err(delegates.into_iter().flatten().next().filter(|_| !needs.or_any.is_empty()).unwrap_or(own));
        }
        authority = Authority::Delegated;
    }
    Ok(authority)
}

fn account_delegate(directory: &Directory, action: &str, resource: &str) -> Option<(&'static str, String)> {
    let name = resource.strip_prefix(&arn::user("")).filter(|_| ACCOUNT_ACTIONS.contains(&action))?;
    let organization = directory.users().get(name)?.service_account.as_ref()?.organization.as_ref()?;
    Some((organization.kind.accounts_managed_by.as_deref()?, organization.as_str().to_owned()))
}
