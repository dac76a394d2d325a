//! Data by its address in storage. lakeFS takes any address, another repository's too, and the object is then readable.

use axum::response::Response;
use serde_json::Value;
use weir_model::operation::{Call, Enforcer};

use super::{RestRequest, commits, edited, field, permit, text_at};
use crate::{
    failure::{Failure, Result},
    permit::Caller,
    storage_address::normalise,
};

/// What an address is issued for.
fn ticket<'a>(call: &'a Call, address: &'a str) -> [&'a str; 3] {
    [call.value("repository").unwrap_or_default(), call.value("path").unwrap_or_default(), address]
}

pub async fn issue(caller: &Caller<'_>, call: Call, request: RestRequest<'_>) -> Result<Response> {
    let permit = caller.permit(call).await?;
    let response = permit.send(request.into_outgoing()).await?;
    edited(response, async |location| {
        Ok(caller.actor.issue_ticket(&ticket(&permit.call, text_at(location, "/physical_address"))).await?)
    })
    .await
}

pub async fn link(caller: &Caller<'_>, call: Call, request: RestRequest<'_>) -> Result<Response> {
    let permit = permit(caller, call, &request).await?;
    let address = text_at(&request.body, "/staging/physical_address");
    if !caller.actor.holds_ticket(&ticket(&permit.call, address)).await? {
        // Mostly it could not be staged either, which is a refusal to record and to explain.
        let mut values = request.parameters.clone();
        values.insert("physicalAddress".to_owned(), vec![normalise(address).unwrap_or_else(|_| address.to_owned())]);
        caller
            .require(&permit.call, Call::named("stageObject", None, values)?.requirements(Enforcer::Gateway)?)
            .await?;
        return Err(Failure::Forbidden("that physical address was not issued to you for this path".to_owned()));
    }
    permit.send(request.into_outgoing()).await
}

pub async fn stage(caller: &Caller<'_>, mut call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let typed = text_at(&request.body, "/physical_address");
    if !caller.actor.holds_ticket(&ticket(&call, typed)).await? {
        let address = normalise(typed)?;
        request.set_parameter("physicalAddress", &address);
        *field(&mut request.body, "physical_address") = address.into();
        call = request.call()?;
    }
    permit(caller, call, &request).await?.send(request.into_outgoing()).await
}

pub async fn import(caller: &Caller<'_>, mut request: RestRequest<'_>) -> Result<Response> {
    for location in request.body.get_mut("paths").and_then(Value::as_array_mut).into_iter().flatten() {
        // lakeFS would take none for the whole branch.
        if location.get("destination").is_none() {
            return Err(Failure::invalid("each of an import's “paths” needs a “destination”"));
        }
        let source = normalise(text_at(location, "/path"))?;
        let is_one_object = text_at(location, "/type") == "object";
        for name in ["importSource"].into_iter().chain((!is_one_object).then_some("importPrefix")) {
            request.parameters.entry(name.to_owned()).or_default().push(source.clone());
        }
        *field(location, "path") = source.into();
    }
    let permit = permit(caller, request.call()?, &request).await?;
    commits::sign(caller, field(&mut request.body, "commit"));
    permit.send(request.into_outgoing()).await
}

/// Each later request names the address again, and the upload's id vouches for it.
fn upload<'a>(caller: &'a Caller, call: &'a Call, address: &'a str) -> [&'a str; 4] {
    let [repository, path, address] = ticket(call, address);
    [caller.name(), repository, path, address]
}

pub async fn begin_upload(caller: &Caller<'_>, call: Call, request: RestRequest<'_>) -> Result<Response> {
    let permit = caller.permit(call).await?;
    let response = permit.send(request.into_outgoing()).await?;
    edited(response, async |begun| {
        let object = upload(caller, &permit.call, text_at(begun, "/physical_address"));
        let sealed = caller.gateway.seal_upload_id(text_at(begun, "/upload_id"), &object);
        *field(begun, "upload_id") = sealed.into();
        Ok(())
    })
    .await
}

pub async fn continue_upload(caller: &Caller<'_>, call: Call, mut request: RestRequest<'_>) -> Result<Response> {
    let permit = caller.permit(call).await?;
    let object = upload(caller, &permit.call, text_at(&request.body, "/physical_address"));
    let id = caller.gateway.open_upload_id(permit.call.value("uploadId").unwrap_or_default(), &object)?;
    request.set_parameter("uploadId", id);
    permit.send(request.into_outgoing()).await
}

/// lakeFS presigns its result unasked, and no action says who may read that.
pub async fn prepare_collection(caller: &Caller<'_>, call: Call, request: RestRequest<'_>) -> Result<Response> {
    let permit = caller.permit(call).await?;
    let response = permit.send(request.into_outgoing()).await?;
    if caller.is_unbounded(&permit.call)? {
        return Ok(response);
    }
    edited(response, async |answer| {
        for pointer in ["", "/result"] {
            if let Some(fields) = answer.pointer_mut(pointer).and_then(Value::as_object_mut) {
                fields.remove("gc_commits_presigned_url");
            }
        }
        Ok(())
    })
    .await
}
