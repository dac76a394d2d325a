//! One request on its way through, and what is left to do once it has an answer.

use std::net::IpAddr;

use axum::{
    Json,
    body::{Body, HttpBody},
    http::{HeaderName, HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use weir_model::{Name, operation::Call};
use weir_service::{Actor, Client, Error};

use crate::{
    Gateway,
    body::{ClientBody, discard},
    failure::{Failure, Result},
    permit::Caller,
    xml::Element,
};

/// What the server knows of where a request comes from.
#[derive(Debug, Clone, Copy)]
pub struct Visitor {
    pub address: IpAddr,
    /// Whether a browser says that one of the gateway's own pages made it.
    pub is_from_this_site: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Door {
    Rest,
    S3,
    Ui,
}

impl Door {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rest => "rest",
            Self::S3 => "s3",
            Self::Ui => "ui",
        }
    }
}

/// What happened to a request, for the access log and metrics. It holds no secret.
#[derive(Debug)]
pub struct Record {
    pub door: Door,
    /// `None` if it was not understood, or is no operation on lakeFS's data.
    pub operation: Option<&'static str>,
    /// `allowed`, `refused`, `unauthenticated`, `invalid` or `failed`.
    pub outcome: &'static str,
    /// The action that the caller lacked.
    pub lacking: Option<String>,
    pub subject: Subject,
}

/// Who asked for what.
#[derive(Debug, Default)]
pub struct Subject {
    pub user: Option<Name>,
    pub key: Option<String>,
    pub repository: Option<String>,
    pub reference: Option<String>,
    pub paths: Vec<String>,
}

pub(crate) struct Exchange<'a> {
    pub gateway: &'a Gateway,
    pub head: Parts,
    pub visitor: Visitor,
    /// Until somebody takes it.
    body: Body,
    record: Record,
}

impl<'a> Exchange<'a> {
    pub fn new(gateway: &'a Gateway, head: Parts, body: Body, visitor: Visitor, door: Door) -> Self {
        let record = Record { door, operation: None, outcome: "allowed", lacking: None, subject: Subject::default() };
        Self { gateway, head, visitor, body, record }
    }

    pub fn take_body(&mut self) -> ClientBody {
        ClientBody::new(std::mem::take(&mut self.body))
    }

    pub fn client(&self) -> Client {
        let user_agent = self.head.headers.get(header::USER_AGENT).and_then(|value| value.to_str().ok());
        Client { address: self.visitor.address, user_agent: user_agent.unwrap_or_default().to_owned(), device: None }
    }

    pub fn signed_in(&mut self, actor: Actor) -> Result<Caller<'a>> {
        // Even if Weir has a key of that name: whoever holds it could go round the gateway.
        if actor.key_id() == Some(&self.gateway.settings.upstream_key.id) {
            return Err(Failure::Unauthenticated);
        }
        if self.gateway.settings.records_subjects {
            self.record.subject.user = actor.user().map(|user| user.name.clone());
            self.record.subject.key = actor.key_id().map(str::to_owned);
        }
        Caller::new(self.gateway, actor)
    }

    pub fn understood_as(&mut self, call: &Call) {
        self.record.operation = Some(&call.operation().name);
        if self.gateway.settings.records_subjects {
            let reference = call.changed_branch().or(call.value("ref")).or(call.value("branch"));
            self.record.subject.repository = call.value("repository").map(str::to_owned);
            self.record.subject.reference = reference.map(str::to_owned);
            self.record.subject.paths = call.values("path").to_vec();
        }
    }

    pub fn finish(mut self, outcome: Result<Response>) -> (Response, Record) {
        let mut response = outcome.unwrap_or_else(|failure| {
            self.record.outcome = failure.outcome();
            if let Failure::Refused { unmet, .. } = &failure {
                self.record.lacking = Some(unmet.refusal.action.clone());
            }
            respond(&failure, self.record.door, &self.gateway.settings.console_url)
        });
        if self.record.door != Door::Ui {
            keep_browsers_from_running(&mut response);
        }
        let headers = &self.head.headers;
        let is_unread = !self.body.is_end_stream();
        if headers.contains_key(header::EXPECT) {
            // A client that was never told to continue mistakes its next answer, if the connection is used again.
            if is_unread || headers.get(header::CONTENT_LENGTH).is_some_and(|length| length == "0") {
                response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
            }
        } else if is_unread {
            discard(self.body.into_data_stream());
        }
        (response, self.record)
    }
}

/// In the shape that lakeFS would answer with.
fn respond(failure: &Failure, door: Door, console_url: &str) -> Response {
    let ((status, code), message) = (failure.status_and_code(), failure.in_words(console_url));
    let mut response = match door {
        Door::Rest => (status, Json(serde_json::json!({"message": message}))).into_response(),
        Door::Ui => (status, message + "\n").into_response(),
        Door::S3 => {
            let error = Element::with("Error", [Element::text("Code", code), Element::text("Message", message)]);
            error.respond(if status == StatusCode::UNAUTHORIZED { StatusCode::FORBIDDEN } else { status })
        }
    };
    // The answer to HEAD has no body.
    if let Some(link) = failure.why(console_url).and_then(|link| HeaderValue::try_from(link).ok()) {
        response.headers_mut().insert("x-weir-why", link);
    }
    if let Failure::Service(error) = failure {
        if let Error::Throttled { seconds } = **error {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
        if let Some(cause) = std::error::Error::source(&**error) {
            tracing::error!(%cause, "a request to the gateway failed");
        }
    }
    response
}

/// An object may be anybody's HTML, and it is served where the cookie counts.
fn keep_browsers_from_running(response: &mut Response) {
    const HEADERS: [(HeaderName, HeaderValue); 3] = [
        (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("default-src 'none'; form-action 'none'")),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (HeaderName::from_static("cross-origin-resource-policy"), HeaderValue::from_static("same-origin")),
    ];
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, value);
    }
}
