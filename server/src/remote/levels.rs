//! A source's ACLs as Weir's levels.

use anyhow::{Context, Result};
use weir_model::{
    Acl, Level, RepositoryName, Scope,
    analysis::{Budget, compare_documents},
    arn,
    policy::{self, StatementDraft},
};
use weir_service::AclEntry;

use super::client::Client;

/// The level that gives exactly what `drafts` do, if there is one.
pub fn equal_to(drafts: &[StatementDraft]) -> Option<Acl> {
    let (statements, start) = (policy::compile(drafts).ok()?, arn::repository(""));
    let resources = drafts.iter().flat_map(|draft| &draft.resource);
    let named = Scope::Only(
        resources.filter_map(|resource| RepositoryName::new(resource.strip_prefix(&start)?).ok()).collect(),
    );
    let candidates =
        [named, Scope::All].into_iter().flat_map(|scope| Level::ALL.map(|level| Acl::new(level, scope.clone())));
    let candidates: Vec<_> = candidates.flatten().collect();
    let is_equal = |acl: &&Acl| {
        let comparison = compare_documents(&statements, acl.statements(), &mut Budget::default());
        comparison.is_ok_and(|comparison| comparison.gained.is_empty() && comparison.lost.is_empty())
    };
    candidates.iter().find(|acl| acl.statements() == statements).or_else(|| candidates.iter().find(is_equal)).cloned()
}

/// For a lakeFS in simplified mode, which shows no statements.
pub async fn ask(client: &Client, group: &str) -> Result<Option<AclEntry>> {
    let acl: AclEntry = client
        .get(&["groups", group, "acl"], &[])
        .await?
        .with_context(|| format!("the source tells neither the policies nor the level of the group {group}"))?;
    // Versions that have no scopes say nothing of one.
    let all_repositories = acl.all_repositories.or(acl.repositories.is_none().then_some(true));
    Ok((!acl.permission.is_empty()).then_some(AclEntry { all_repositories, ..acl }))
}
