//! The least level, and the scope, that hold what one group is allowed.

use std::collections::BTreeSet;

use crate::{
    Acl, Directory, Effect, Holding, Level, Name, RepositoryName, Scope, Source, Statement,
    acl::AclError,
    arn::{self, ResourcePattern, USER_VARIABLE},
    catalog,
};

/// Every level has these wherever it needs them, or lists just what is in its scope.
const NEVER_WIDENING: [&str; 2] = ["fs:ReadConfig", "fs:ListRepositories"];

/// Grants stay as they are.
pub fn lakefs_holdings<'a>(directory: &'a Directory, group: &'a Name) -> Vec<Holding<'a>> {
    directory.holdings_of_group(group).filter(|holding| !matches!(holding.source, Source::Grant(_))).collect()
}

/// Each remark ends a sentence that starts with the group.
pub fn least_acl(held: &[Holding]) -> Result<(Acl, Vec<String>), AclError> {
    let (mut level, mut named, mut is_unscoped) = (Level::Read, BTreeSet::new(), false);
    let (mut remarks, mut first_wildcard, mut first_for_admin) = (Vec::new(), None, None);
    for holding in held {
        for (index, statement) in holding.statements.iter().enumerate() {
            let place = match holding.source {
                Source::Policy(policy) => format!("statement {} of the policy {policy}", index + 1),
                _ => "its level".to_owned(),
            };
            if statement.effect() == Effect::Deny {
                remarks.push(format!("is no longer held to the deny in {place}"));
                continue;
            }
            if !statement.conditions().is_empty() {
                remarks.push(format!("is no longer held to the condition in {place}"));
            }
            for resource in statement.resources() {
                let actions = counted_actions(statement, resource);
                let Some((needed, action)) = actions.map(|action| (least_level(action), action)).max() else {
                    continue;
                };
                level = level.max(needed);
                if needed == Level::Admin {
                    first_for_admin.get_or_insert_with(|| format!("becomes Admin, because {place} allows {action}"));
                }
                match repositories_in(resource) {
                    Scope::Only(names) => named.extend(names),
                    Scope::All if resource.as_str() == "*" => is_unscoped = true,
                    Scope::All => _ = first_wildcard.get_or_insert(resource.as_str()),
                }
            }
        }
    }
    let widened =
        first_wildcard.filter(|_| !is_unscoped).map(|wild| format!("gets all repositories, because of {wild}"));
    remarks.extend(first_for_admin.or(widened));
    let is_everywhere = is_unscoped || first_wildcard.is_some() || level == Level::Admin;
    Ok((Acl::new(level, if is_everywhere { Scope::All } else { Scope::Only(named) })?, remarks))
}

/// The actions that count toward a level. Those of tables and of other systems, and unknown ones, never do.
fn counted_actions<'a>(
    statement: &'a Statement,
    resource: &'a ResourcePattern,
) -> impl Iterator<Item = &'static str> + 'a {
    let is_own_user = resource.as_str() == arn::user(USER_VARIABLE);
    let counts = move |action: &&str| {
        let service = match action.split(':').next() {
            Some("catalog") => return false,
            Some("auth") => "auth",
            _ => "fs",
        };
        statement.names_action(action)
            && resource.arn().is_none_or(|arn| arn.service == service && arn.account.is_empty())
            && !NEVER_WIDENING.contains(action)
            && !(is_own_user && Level::Read.has_everywhere(action))
    };
    catalog::lakefs().actions.iter().map(|action| action.name.as_str()).filter(counts)
}

fn least_level(action: &str) -> Level {
    Level::ALL.into_iter().find(|level| level.has_in_scope(action)).unwrap_or(Level::Admin)
}

fn repositories_in(resource: &ResourcePattern) -> Scope {
    const START: &str = "repository/";
    let Some(arn) = resource.arn() else { return Scope::All };
    let name = arn.path.as_str().strip_prefix(START).and_then(|rest| rest.split('/').next());
    match name {
        Some(name) if name.contains(['*', '?']) || name.contains(USER_VARIABLE) => Scope::All,
        None if arn.service == "fs" && !arn.path.is_literal() && START.starts_with(arn.path.stem()) => Scope::All,
        _ => Scope::Only(name.and_then(|name| RepositoryName::new(name).ok()).into_iter().collect()),
    }
}
