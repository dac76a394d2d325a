//! Deleting many objects at once, with a decision for each key.

use axum::{http::StatusCode, response::Response};
use weir_model::{operation::Call, words::excerpt};

use super::{
    payload::Payload,
    request::{S3Request, split_key},
};
use crate::{
    body::Pieces,
    failure::Result,
    permit::{Caller, parameters},
    upstream::Outgoing,
    xml::{self, Element, edited, malformed},
};

const MAX_KEYS: usize = 1000;

#[derive(Debug, PartialEq, Eq)]
pub struct Deletion {
    pub keys: Vec<String>,
    pub is_quiet: bool,
}

impl Deletion {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let document = xml::read(bytes, "Delete")?;
        refuse_others(&document, &["Object", "Quiet"])?;
        let mut keys = Vec::new();
        for object in document.all("Object") {
            refuse_others(object, &["Key", "VersionId"])?;
            keys.push(object.only("Key").ok_or_else(|| malformed("each <Object> must have one <Key>"))?.to_owned());
        }
        if keys.len() > MAX_KEYS {
            return Err(malformed(format!("at most {MAX_KEYS} keys can be deleted at once")));
        }
        Ok(Self { keys, is_quiet: matches!(document.only("Quiet").map(str::trim), Some("true" | "True" | "1")) })
    }

    pub fn to_xml(&self) -> String {
        let objects = self.keys.iter().map(|key| Element::with("Object", [Element::text("Key", key)]));
        Element::with("Delete", objects.chain([Element::text("Quiet", self.is_quiet.to_string())])).to_xml()
    }
}

fn refuse_others(element: &Element, known: &[&str]) -> Result<()> {
    match element.children.iter().find(|child| !known.contains(&child.name.as_str())) {
        Some(other) => Err(malformed(format!("the gateway knows no <{}> in <{}>", excerpt(&other.name), element.name))),
        None => Ok(()),
    }
}

pub async fn several(caller: &Caller<'_>, request: S3Request, payload: Payload) -> Result<Response> {
    let Deletion { keys, is_quiet } = Deletion::parse(&payload.whole().await?)?;
    let error = |key: &str, code: &str, message: String| {
        Element::with(
            "Error",
            [Element::text("Key", key), Element::text("Code", code), Element::text("Message", message)],
        )
    };
    let (mut sound, mut calls, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for key in &keys {
        // lakeFS would cut the key there, and delete another object.
        if key.contains('\n') {
            errors.push(error(key, "InvalidArgument", "a key with a line feed must be deleted by itself".to_owned()));
            continue;
        }
        // lakeFS ignores a leading slash.
        let plain = key.strip_prefix('/').unwrap_or(key);
        let (reference, path) = split_key(plain);
        let values = parameters([("repository", &request.address.bucket), ("ref", reference), ("path", path)]);
        match Call::new(request.call.operation(), values) {
            Ok(call) => {
                sound.push((key, plain));
                calls.push(call);
            }
            Err(cause) => errors.push(error(key, "InvalidArgument", cause.to_string())),
        }
    }
    let (permit, outcomes) = caller.permit_each(request.call.clone(), &calls).await?;
    let mut allowed = Deletion { keys: Vec::new(), is_quiet };
    for ((key, plain), outcome) in sound.into_iter().zip(outcomes) {
        match outcome {
            Ok(()) => allowed.keys.push(plain.to_owned()),
            Err(failure) => {
                errors.push(error(key, "AccessDenied", failure.in_words(&caller.gateway.settings.console_url)))
            }
        }
    }
    let Some(permit) = permit else { return Ok(Element::with("DeleteResult", errors).respond(StatusCode::OK)) };
    let response = permit.send(Outgoing { body: allowed.to_xml().into(), ..request.into_outgoing() }).await?;
    if errors.is_empty() {
        return Ok(response);
    }
    edited(response, async |result| {
        result.children.extend(errors);
        Ok(())
    })
    .await
}
