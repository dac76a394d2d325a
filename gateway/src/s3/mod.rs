//! lakeFS's S3 API.

mod authenticate;
mod buckets;
mod checksum;
pub(crate) mod chunked;
pub(crate) mod delete;
mod multipart;
mod payload;
pub(crate) mod request;
mod sigv2;

use axum::{
    http::{header, request::Parts},
    response::Response,
};
use payload::Payload;
pub use request::Routes;
use request::{Address, S3Request, host_of};

use crate::{exchange::Exchange, failure::Result};

/// As lakeFS tells them, whatever the path.
pub fn is_meant(head: &Parts, domain: &str) -> bool {
    let is_signed =
        head.headers.get_all(header::AUTHORIZATION).iter().any(|value| value.as_bytes().starts_with(b"AWS"));
    let names_a_key = |pair: &str| pair.starts_with("X-Amz-Credential=") || pair.starts_with("AWSAccessKeyId=");
    is_signed
        || head.uri.query().is_some_and(|query| query.split('&').any(names_a_key))
        || host_of(head).strip_suffix(domain).is_some_and(|start| start.ends_with('.'))
}

pub async fn answer(exchange: &mut Exchange<'_>) -> Result<Response> {
    let gateway = exchange.gateway;
    let mut address = Address::parse(&exchange.head, &gateway.settings)?;
    let (caller, proof) = authenticate::caller(exchange, &mut address).await?;
    let request = S3Request::parse(&gateway.s3_routes, &exchange.head, address)?;
    exchange.understood_as(&request.call);
    // Boxed, or the plainest request would carry room for the most involved.
    match request.call.operation().name.as_str() {
        "ListBuckets" => Box::pin(buckets::list(&caller, request)).await,
        "CreateBucket" => Box::pin(buckets::create(&caller, request)).await,
        "DeleteObjects" => Box::pin(delete::several(&caller, request, Payload::of(exchange, proof)?)).await,
        name => {
            let permit = caller.permit(request.call.clone()).await?;
            match name {
                "PutObject" => {
                    permit.send(Box::pin(Payload::of(exchange, proof)?.add_to(request.into_outgoing())).await?).await
                }
                _ if request.is_multipart() => Box::pin(multipart::answer(exchange, proof, &permit, request)).await,
                _ => permit.send(request.into_outgoing()).await,
            }
        }
    }
}
