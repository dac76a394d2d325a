//! Errors, and the shape that each API gives them.

use std::sync::Arc;

use axum::{
    Extension, Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;
use weir_service::{Error, Refusal};

use super::Api;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Service(Error),
    /// The request never reached the service.
    Http(StatusCode, String),
}

impl Failure {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self::Http(status, message.into())
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    fn in_words(&self, api: Api) -> (StatusCode, String) {
        let error = match self {
            Self::Service(error) => error,
            Self::Http(status, message) => return (*status, message.clone()),
        };
        let unauthorized = |message: String| (StatusCode::UNAUTHORIZED, message);
        // lakeFS's clients expect its status and its words.
        match (api, error) {
            (Api::LakeFs, Error::Unauthenticated | Error::WrongCredentials) => {
                unauthorized("error authenticating request".to_owned())
            }
            (Api::LakeFs, Error::Refused(Refusal { action, denied, .. })) => {
                let verdict = if *denied { "denied permission to" } else { "not allowed to" };
                unauthorized(format!("insufficient permissions: {verdict} {action}"))
            }
            (Api::LakeFs, Error::Escalation(reason)) => unauthorized(format!("insufficient permissions: {reason}")),
            (Api::Provider, Error::Unauthenticated | Error::WrongCredentials) => {
                unauthorized("send a provider token as “Authorization: Bearer TOKEN”".to_owned())
            }
            (_, Error::Unauthenticated) => {
                unauthorized("send an access key's id and secret as Basic credentials".to_owned())
            }
            _ => (weir_app::status_of(error), error.to_string()),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Service(error)
    }
}

/// Only a carrier: [`put_in_words`] knows the API, and makes the real response.
impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (StatusCode::INTERNAL_SERVER_ERROR, Extension(Arc::new(self))).into_response()
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Error")]
pub struct ErrorBody {
    pub message: String,
}

pub fn put_in_words(api: Api, mut response: Response) -> Response {
    response.extensions_mut().remove::<Arc<Failure>>().map_or(response, |failure| respond(api, &failure))
}

pub fn respond(api: Api, failure: &Failure) -> Response {
    let (status, message) = failure.in_words(api);
    let mut response = match api {
        Api::Decisions | Api::Discovery => (status, message).into_response(),
        Api::Provider | Api::LakeFs | Api::Weir => (status, Json(ErrorBody { message })).into_response(),
    };
    if let Failure::Service(error) = failure {
        weir_app::log_cause(error);
        match error {
            Error::Throttled { seconds } => _ = response.headers_mut().insert(header::RETRY_AFTER, (*seconds).into()),
            Error::Busy => _ = response.headers_mut().insert(header::RETRY_AFTER, 1.into()),
            _ => {}
        }
    }
    response
}
