//! Multipart uploads, whose ids are sealed to their object on the way out and opened on the way in.

use axum::response::Response;

use super::{
    authenticate::Proof,
    payload::Payload,
    request::{S3Request, split_key},
};
use crate::{
    body::Pieces,
    encoding::encode_path,
    exchange::Exchange,
    failure::Result,
    permit::Permit,
    upload_id::without_seal,
    xml::{self, Element, edited, malformed},
};

/// lakeFS lists an upload without its branch. So a listed id can end an upload, but put nothing into it.
const LISTED: &str = "listed";

pub async fn answer(
    exchange: &mut Exchange<'_>,
    proof: Proof,
    permit: &Permit<'_>,
    mut request: S3Request,
) -> Result<Response> {
    let (gateway, bucket, key) = (exchange.gateway, request.address.bucket.clone(), request.address.key.clone());
    let (query, name) = (&mut request.address.query, permit.call.operation().name.as_str());
    if let Some(sealed) = query.get("uploadId") {
        let id = gateway.open_upload_id(sealed, &[&bucket, &key]).or_else(|refusal| match name {
            "AbortMultipartUpload" | "ListParts" => {
                gateway.open_upload_id(sealed, &[&bucket, LISTED, split_key(&key).1])
            }
            _ => Err(refusal),
        })?;
        query.set("uploadId", id);
    }
    if let Some(marker) = query.get("upload-id-marker").and_then(without_seal) {
        query.set("upload-id-marker", marker);
    }
    let seal = |upload: &mut Element, object: &[&str]| {
        for id in upload.children.iter_mut().filter(|child| child.name == "UploadId") {
            id.text = gateway.seal_upload_id(&id.text, object);
        }
    };
    let mut outgoing = request.into_outgoing();
    match name {
        "UploadPart" => permit.send(Payload::of(exchange, proof)?.add_to(outgoing).await?).await,
        "CompleteMultipartUpload" => {
            let parts = Payload::of(exchange, proof)?.without_object_sums().whole().await?;
            outgoing.body = rebuild_parts(&parts)?.into();
            edited(permit.send(outgoing).await?, async |answer| {
                // lakeFS gives its own address, which clients cannot reach.
                for location in answer.children.iter_mut().filter(|child| child.name == "Location") {
                    location.text = format!("{}/{bucket}/{}", gateway.settings.public_url, encode_path(&key));
                }
                Ok(())
            })
            .await
        }
        "CreateMultipartUpload" | "ListParts" | "ListMultipartUploads" => {
            edited(permit.send(outgoing).await?, async |answer| {
                seal(answer, &[&bucket, &key]);
                for upload in answer.children.iter_mut().filter(|child| child.name == "Upload") {
                    let path = upload.only("Key").unwrap_or_default().to_owned();
                    seal(upload, &[&bucket, LISTED, &path]);
                }
                Ok(())
            })
            .await
        }
        _ => permit.send(outgoing).await,
    }
}

/// Without the parts' sums, each of which was checked as its part came.
fn rebuild_parts(bytes: &[u8]) -> Result<String> {
    let (document, mut parts) = (xml::read(bytes, "CompleteMultipartUpload")?, Vec::new());
    for part in document.all("Part") {
        let number = part.only("PartNumber").and_then(|number| number.trim().parse::<u32>().ok());
        let (number, tag) = number
            .zip(part.only("ETag"))
            .ok_or_else(|| malformed("each <Part> needs one <PartNumber> and one <ETag>"))?;
        parts
            .push(Element::with("Part", [Element::text("PartNumber", number.to_string()), Element::text("ETag", tag)]));
    }
    Ok(Element::with("CompleteMultipartUpload", parts).to_xml())
}
