//! Making commits. lakeFS names its one user as the committer, so the real one goes into the metadata.

use axum::response::Response;
use serde_json::{Value, json};
use weir_model::{
    arn,
    condition::BRANCH,
    fold_case,
    operation::{Call, Extent, Requirement},
};

use super::{RestRequest, field, not_found, permit, text_at};
use crate::{
    encoding::Query,
    failure::{Failure, Result},
    permit::{Caller, Permit, committed},
};

const AUTHOR: &str = "weir.user";

pub async fn commit(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    if request.query.get("source_metarange").is_some() && !caller.is_unbounded(&permit.call)? {
        return Err(caller.refuse_unbounded(&permit.call, "source_metarange replaces the whole tree"));
    }
    sign(caller, &mut request.body);
    permit.send(request.into_outgoing()).await
}

pub async fn merge(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    let (call, branch) = (&permit.call, permit.call.changed_branch().unwrap_or_default());
    let named = call.value("sourceRef").unwrap_or_default();
    let source = caller.pin(call, named).await?.unwrap_or_else(|| named.to_owned());
    caller.keep_scripts_apart(call, &committed(&source), &committed(branch)).await?;
    sign(caller, &mut request.body);
    // lakeFS's own message would name the commit.
    if source != named && text_at(&request.body, "/message").is_empty() {
        *field(&mut request.body, "message") = format!("Merge '{named}' into '{branch}'").into();
    }
    request.set_parameter("sourceRef", source);
    permit.send(request.into_outgoing()).await
}

pub async fn cherry_pick(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    let source = pin_ref(&permit, &mut request).await?;
    keep_the_original(&permit, &source, field(&mut request.body, "commit_overrides")).await?;
    apply(&permit, &committed(&source), request).await
}

pub async fn revert(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    let source = pin_ref(&permit, &mut request).await?;
    let number = request.field("/parent_number").and_then(Value::as_i64).unwrap_or(1).max(1);
    let parent = committed(&format!("{}^{number}", source.trim_end_matches(['@', '$'])));
    caller.keep_hooks(&permit.call, &committed(&source), &parent).await?;
    apply(&permit, &parent, request).await
}

/// The commit that a cherry-pick or a revert names, as it will be sent.
async fn pin_ref(Permit { caller, call }: &Permit<'_>, request: &mut RestRequest<'_>) -> Result<String> {
    let named = text_at(&request.body, "/ref");
    if named.is_empty() {
        return Err(Failure::invalid("the body must name a commit in “ref”"));
    }
    let source = caller.pin(call, named).await?.unwrap_or_else(|| named.to_owned());
    *field(&mut request.body, "ref") = source.clone().into();
    Ok(source)
}

/// Sends a cherry-pick or a revert, which brings objects of the commit `brought` to its branch.
async fn apply(permit: &Permit<'_>, brought: &str, mut request: RestRequest<'_>) -> Result<Response> {
    let Permit { caller, call } = permit;
    caller.keep_scripts_apart(call, brought, &committed(call.changed_branch().unwrap_or_default())).await?;
    sign(caller, field(&mut request.body, "commit_overrides"));
    permit.send(request.into_outgoing()).await
}

/// The request does not say which branch it changes.
pub async fn merge_pull_request(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let (repository, id) =
        (call.value("repository").unwrap_or_default(), call.value("pull_request").unwrap_or_default());
    let to_the_pull_request = || {
        let (operation, resource) = (&call.operation().name, arn::repository(repository));
        vec![Requirement { operation, action: "pr:WritePullRequest", resource, extent: Extent::Exact, branch: None }]
    };
    // lakeFS is not asked for someone who would be refused whatever it answers.
    if !caller.decider()?.has_a_condition_on(BRANCH) {
        caller.require(&call, to_the_pull_request()).await?;
    }
    let pull = caller.gateway.look_up::<Value>(&["repositories", repository, "pulls", id], &Query::default()).await?;
    let Some(pull) = pull else {
        caller.require(&call, to_the_pull_request()).await?;
        return Err(not_found("there is no such pull request"));
    };
    request.set_parameter("destinationBranch", text_at(&pull, "/destination_branch"));
    let permit = match caller.permit(request.call()?).await {
        Ok(permit) => permit,
        // It names the branch, which is not for those who may not see the pull request.
        Err(refusal) => return caller.require(&call, to_the_pull_request()).await.and(Err(refusal)),
    };
    let [source, target] = ["/source_branch", "/destination_branch"].map(|branch| committed(text_at(&pull, branch)));
    caller.keep_scripts_apart(&permit.call, &source, &target).await?;
    permit.send(request.into_outgoing()).await
}

pub async fn hard_reset(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    let (call, branch) = (&permit.call, permit.call.changed_branch().unwrap_or_default());
    if let Some(commit) = caller.pin(call, request.query.get("ref").unwrap_or_default()).await? {
        request.query.set("ref", commit);
    }
    let source = committed(request.query.get("ref").unwrap_or_default());
    caller.keep_hooks(call, &committed(branch), &source).await?;
    // With what is staged, which may outlast the reset.
    caller.keep_scripts_apart(call, &source, branch).await?;
    permit.send(request.into_outgoing()).await
}

/// An upload may be waiting for a branch of that name.
pub async fn create_branch(caller: &Caller<'_>, call: Call, request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    caller.learn_hooks(&permit.call, text_at(&request.body, "/source")).await?;
    permit.send(request.into_outgoing()).await
}

/// Names the caller in the metadata of `commit`, in place of anyone whom they have named.
pub fn sign(caller: &Caller, commit: &mut Value) {
    if let Some(metadata) = field(commit, "metadata").as_object_mut() {
        metadata.retain(|key, _| fold_case(key.trim()) != AUTHOR);
        metadata.insert(AUTHOR.to_owned(), caller.name().as_str().into());
    }
}

/// A cherry-pick copies its original's metadata only if it is given none, and it is about to be given some.
async fn keep_the_original(Permit { caller, call }: &Permit<'_>, original: &str, overrides: &mut Value) -> Result<()> {
    if overrides.get("metadata").is_some() || original.contains('/') {
        return Ok(());
    }
    let commit = ["repositories", call.value("repository").unwrap_or_default(), "commits", original];
    let original = caller.gateway.look_up::<Value>(&commit, &Query::default()).await?.unwrap_or_default();
    *field(overrides, "metadata") =
        original.get("metadata").filter(|map| map.is_object()).cloned().unwrap_or(json!({}));
    Ok(())
}
