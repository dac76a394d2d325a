//! Repositories as buckets.

use axum::{
    http::{Method, StatusCode},
    response::Response,
};
use weir_model::operation::{Call, Enforcer};

use super::request::S3Request;
use crate::{
    failure::{Failure, Result},
    permit::{Caller, parameters},
    upstream::Outgoing,
    xml::{Element, edited},
};

pub async fn list(caller: &Caller<'_>, mut request: S3Request) -> Result<Response> {
    let (operation, permit) = (request.call.operation(), caller.permit_listing(request.call.clone()).await?);
    // lakeFS does not page this list. If it came to, its cursor could name a hidden repository.
    request.address.query.0.retain(|(key, _)| key == "prefix");
    let response = permit.send(request.into_outgoing()).await?;
    edited(response, async |answer| {
        answer.children.retain(|child| ["Buckets", "Owner", "Prefix"].contains(&child.name.as_str()));
        for buckets in answer.children.iter_mut().filter(|child| child.name == "Buckets") {
            let about =
                |bucket: &Element| Call::new(operation, parameters([("repository", bucket.only("Name")?)])).ok();
            let mut verdicts =
                caller.may_each(&buckets.children.iter().map(about).collect::<Vec<_>>()).await?.into_iter();
            buckets.children.retain(|_| verdicts.next() == Some(true));
        }
        Ok(())
    })
    .await
}

/// lakeFS creates no repository this way. rclone tries it before each upload, and gives up if it is refused, so whoever
/// may see that the repository exists is told so.
pub async fn create(caller: &Caller<'_>, request: S3Request) -> Result<Response> {
    let opening = Call::named("HeadBucket", None, parameters([("repository", &request.address.bucket)]))?;
    let may = |call: &Call| caller.meets(&call.requirements(Enforcer::Gateway)?);
    if may(&request.call)? || !may(&opening)? {
        return caller.permit(request.call.clone()).await?.send(request.into_outgoing()).await;
    }
    let head = Outgoing { method: Method::HEAD, ..request.into_outgoing() };
    Err(match caller.permit(opening).await?.send(head).await?.status() {
        StatusCode::OK => Failure::new(StatusCode::CONFLICT, "BucketAlreadyExists", "this repository exists already"),
        _ => Failure::Forbidden("not allowed to fs:CreateRepository".to_owned()),
    })
}
