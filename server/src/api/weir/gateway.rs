use axum::{Json, extract::FromRequestParts, http::request::Parts};
use schemars::JsonSchema;
use serde::Serialize;
use weir_app::GatewaySite;
use weir_service::{UpstreamState, needs};

use crate::api::{Failure, Result, Server, describe::Documented, extract::Caller};

#[derive(Serialize, JsonSchema)]
pub struct GatewayStatus {
    /// If false, the rest is null.
    enabled: bool,
    /// Where clients reach the gateway.
    url: Option<String>,
    /// Where the gateway reaches lakeFS.
    upstream: Option<String>,
    upstream_test: Option<UpstreamTest>,
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "state", rename_all = "snake_case")]
enum UpstreamTest {
    Working { version: String, repositories: usize },
    Unreachable { cause: String },
    BadCertificate { cause: String },
    NotLakefs { cause: String },
    NotSetUp,
    KeyRefused,
}

impl From<UpstreamState> for UpstreamTest {
    fn from(state: UpstreamState) -> Self {
        match state {
            UpstreamState::Working { version, repositories } => Self::Working { version, repositories },
            UpstreamState::Unreachable(cause) => Self::Unreachable { cause },
            UpstreamState::BadCertificate(cause) => Self::BadCertificate { cause },
            UpstreamState::NotLakeFs(cause) => Self::NotLakefs { cause },
            UpstreamState::NotSetUp => Self::NotSetUp,
            UpstreamState::KeyRefused => Self::KeyRefused,
        }
    }
}

/// This server's gateway, if it is on.
pub struct OwnGateway(Option<GatewaySite>);

impl FromRequestParts<Server> for OwnGateway {
    type Rejection = Failure;

    async fn from_request_parts(_: &mut Parts, server: &Server) -> Result<Self> {
        Ok(Self(server.gateway.as_deref().cloned()))
    }
}

impl Documented for OwnGateway {}

/// For those who may open the console's Connect page.
pub async fn show(Caller(actor): Caller, OwnGateway(gateway): OwnGateway) -> Result<Json<GatewayStatus>> {
    actor.check(&needs::manage_provider_tokens())?;
    Ok(Json(match gateway {
        Some(GatewaySite { url, upstream, test }) => {
            let upstream_test = Some(test().await.into());
            GatewayStatus { enabled: true, url: Some(url), upstream: Some(upstream), upstream_test }
        }
        None => GatewayStatus { enabled: false, url: None, upstream: None, upstream_test: None },
    }))
}
