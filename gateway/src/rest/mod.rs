//! lakeFS's REST API.

mod addresses;
mod commits;
mod objects;
mod repositories;
pub(crate) mod request;
mod routes;
pub(crate) mod shape;
mod upload;
mod user_api;

use axum::{
    Json,
    http::{Method, StatusCode},
    response::{IntoResponse, Response},
};
use request::RestRequest;
pub use routes::Routes;
use serde_json::{Map, Value};
use weir_model::operation::Call;

use crate::{
    body::Pieces,
    encoding::chosen_headers,
    exchange::Exchange,
    failure::{Failure, Result},
    permit::{Caller, Permit},
    upstream::{Outgoing, read_json},
};

const PREFIX: &str = "/api/v1";
/// lakeFS tells these to anyone who has signed in.
const ABOUT_THE_SERVER: [&str; 4] =
    ["/config", "/config/version", "/config/garbage-collection", "/usage-report/summary"];

pub async fn answer(exchange: &mut Exchange<'_>) -> Result<Response> {
    let uri = exchange.head.uri.clone();
    let (gateway, path) = (exchange.gateway, uri.path().strip_prefix(PREFIX).unwrap_or_default());
    if user_api::is_meant(path) {
        return Box::pin(user_api::answer(exchange, path)).await;
    }
    let is_get = exchange.head.method == Method::GET;
    if is_get && path == "/healthcheck" {
        return gateway.upstream.send(Outgoing::get(uri.path())).await;
    }
    let caller = exchange.rest_caller().await?;
    if is_get && ABOUT_THE_SERVER.contains(&path) {
        let headers = chosen_headers(&exchange.head.headers, |name| name == "accept");
        return gateway.upstream.send_with_key(Outgoing { headers, ..Outgoing::get(uri.path()) }).await;
    }

    let mut request = RestRequest::parse(&gateway.rest_routes, &exchange.head, path)?;
    if request.takes_json() {
        request.read_json(&Box::pin(exchange.take_body().whole()).await?)?;
    }
    let call = request.call()?;
    exchange.understood_as(&call);
    // Boxed, or the plainest request would carry room for the most involved.
    match call.operation().name.as_str() {
        "listRepositories" => Box::pin(repositories::list(&caller, call, request)).await,
        "createRepository" => Box::pin(repositories::create(&caller, request)).await,
        "uploadObject" => Box::pin(upload::send(exchange, &caller, call, request)).await,
        "deleteObjects" => Box::pin(objects::delete_several(&caller, call, request)).await,
        "listObjects" if request.is_set("presign") => Box::pin(objects::list_presigned(&caller, call, request)).await,
        "commit" => Box::pin(commits::commit(&caller, call, request)).await,
        "mergeIntoBranch" => Box::pin(commits::merge(&caller, call, request)).await,
        "cherryPick" => Box::pin(commits::cherry_pick(&caller, call, request)).await,
        "revertBranch" => Box::pin(commits::revert(&caller, call, request)).await,
        "mergePullRequest" => Box::pin(commits::merge_pull_request(&caller, call, request)).await,
        "createBranch" => Box::pin(commits::create_branch(&caller, call, request)).await,
        "hardResetBranch" => Box::pin(commits::hard_reset(&caller, call, request)).await,
        "importStart" => Box::pin(addresses::import(&caller, request)).await,
        "getPhysicalAddress" => Box::pin(addresses::issue(&caller, call, request)).await,
        "linkPhysicalAddress" => Box::pin(addresses::link(&caller, call, request)).await,
        "stageObject" => Box::pin(addresses::stage(&caller, call, request)).await,
        "createPresignMultipartUpload" => Box::pin(addresses::begin_upload(&caller, call, request)).await,
        _ if call.value("uploadId").is_some() => Box::pin(addresses::continue_upload(&caller, call, request)).await,
        name if name.starts_with("prepareGarbageCollection") => {
            Box::pin(addresses::prepare_collection(&caller, call, request)).await
        }
        _ => permit(&caller, call, &request).await?.send(request.into_outgoing()).await,
    }
}

async fn permit<'a>(caller: &'a Caller<'a>, call: Call, request: &RestRequest<'_>) -> Result<Permit<'a>> {
    let permit = caller.permit(call).await?;
    guard_force(&permit, request).await?;
    Ok(permit)
}

/// `force` writes to a repository that was made read-only.
async fn guard_force(Permit { caller, call }: &Permit<'_>, request: &RestRequest<'_>) -> Result<()> {
    let is_forced = request.is_set("force") || request.field("/commit/force") == Some(&Value::Bool(true));
    if !is_forced || caller.is_unbounded(call)? {
        return Ok(());
    }
    match Box::pin(caller.gateway.repository(call.value("repository").unwrap_or_default())).await? {
        Some(repository) if repository.read_only => Err(caller.refuse_unbounded(call, "the repository is read-only")),
        _ => Ok(()),
    }
}

/// Passes on a failure as it is, and a success as `edit` leaves it.
async fn edited(response: Response, edit: impl AsyncFnOnce(&mut Value) -> Result<()>) -> Result<Response> {
    let status = response.status();
    if !status.is_success() || status == StatusCode::NO_CONTENT {
        return Ok(response);
    }
    let mut answer = read_json(response).await?;
    edit(&mut answer).await?;
    Ok((status, Json(answer)).into_response())
}

fn text_at<'a>(value: &'a Value, pointer: &str) -> &'a str {
    value.pointer(pointer).and_then(Value::as_str).unwrap_or_default()
}

/// The object in this field, which is made if need be.
fn field<'a>(object: &'a mut Value, name: &str) -> &'a mut Value {
    if !object.is_object() {
        *object = Map::new().into();
    }
    match object {
        Value::Object(fields) => fields.entry(name).or_insert_with(|| Map::new().into()),
        other => other,
    }
}

fn not_found(message: impl Into<String>) -> Failure {
    Failure::new(StatusCode::NOT_FOUND, "NotFound", message)
}
