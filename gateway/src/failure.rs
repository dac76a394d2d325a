//! Why a request goes no further, with the status and words that lakeFS would answer with.

use axum::http::StatusCode;
use weir_model::{
    Name,
    condition::{BRANCH, OPERATION, SOURCE_IP},
    operation::OperationError,
    words::excerpt,
};
use weir_service::{Error, Refusal, Unmet};

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// lakeFS's web UI opens its sign-in page on these very words.
    #[error("error authenticating request")]
    Unauthenticated,
    #[error("insufficient permissions: {} {} on {}", verdict(&unmet.refusal), unmet.refusal.action, excerpt(&unmet.refusal.resource))]
    Refused { user: Name, unmet: Box<Unmet>, because: Option<&'static str> },
    /// What no permission would allow.
    #[error("insufficient permissions: {0}")]
    Forbidden(String),
    /// `code` is S3's name for it.
    #[error("{message}")]
    Other { status: StatusCode, code: &'static str, message: String },
    #[error(transparent)]
    Service(Box<Error>),
}

fn verdict(refusal: &Refusal) -> &'static str {
    if refusal.denied { "denied permission to" } else { "not allowed to" }
}

impl Failure {
    pub fn new(status: StatusCode, code: &'static str, message: impl Into<String>) -> Self {
        Self::Other { status, code, message: message.into() }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "InvalidArgument", message)
    }

    pub fn not_implemented(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_IMPLEMENTED, "NotImplemented", message)
    }

    pub fn bad_gateway(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_GATEWAY, "BadGateway", message)
    }

    pub fn outcome(&self) -> &'static str {
        match (self, self.status_and_code().0) {
            (Self::Refused { .. } | Self::Forbidden(_), _) => "refused",
            (_, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN | StatusCode::TOO_MANY_REQUESTS) => "unauthenticated",
            (_, status) if status.is_client_error() || status == StatusCode::NOT_IMPLEMENTED => "invalid",
            _ => "failed",
        }
    }

    /// With the link to Why?, if there is one.
    pub fn in_words(&self, console_url: &str) -> String {
        match (self, self.why(console_url)) {
            (Self::Refused { because: Some(because), .. }, Some(link)) => {
                format!("{self}, since {because}. Why: {link}")
            }
            (_, Some(link)) => format!("{self}. Why: {link}"),
            (_, None) => self.to_string(),
        }
    }

    pub fn status_and_code(&self) -> (StatusCode, &'static str) {
        match self {
            Self::Unauthenticated | Self::Refused { .. } | Self::Forbidden(_) => {
                (StatusCode::UNAUTHORIZED, "AccessDenied")
            }
            Self::Other { status, code, .. } => (*status, code),
            Self::Service(error) => match **error {
                Error::Invalid { .. } => (StatusCode::BAD_REQUEST, "InvalidArgument"),
                Error::Throttled { .. } => (StatusCode::TOO_MANY_REQUESTS, "SlowDown"),
                Error::Internal(_) => (StatusCode::INTERNAL_SERVER_ERROR, "InternalError"),
                _ => (StatusCode::SERVICE_UNAVAILABLE, "ServiceUnavailable"),
            },
        }
    }

    /// The link to Why?, for a refusal.
    pub fn why(&self, console_url: &str) -> Option<String> {
        let Self::Refused { user, unmet, .. } = self else { return None };
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.extend_pairs([
            ("user", user.as_str()),
            ("action", &unmet.refusal.action),
            ("resource", &unmet.refusal.resource),
        ]);
        for (field, key) in [("address", SOURCE_IP), ("branch", BRANCH), ("operation", OPERATION)] {
            query.extend_pairs(unmet.context.get(key).map(|value| (field, value)));
        }
        Some(format!("{console_url}/why?{}", query.finish()))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Unauthenticated | Error::WrongCredentials => Self::Unauthenticated,
            other => Self::Service(Box::new(other)),
        }
    }
}

impl From<OperationError> for Failure {
    fn from(error: OperationError) -> Self {
        Self::invalid(error.to_string())
    }
}
