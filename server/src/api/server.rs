//! Which API a request is for, and what its handler knows besides.

use std::sync::Arc;

use axum::http::{HeaderMap, header::HOST};
use weir_app::{GatewaySite, Site};
use weir_service::{Service, Via};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Api {
    /// For a lakeFS server's `auth.api.endpoint`.
    Provider,
    /// lakeFS's own public API, for `lakectl` and the SDKs.
    LakeFs,
    /// OpenID AuthZEN.
    Decisions,
    /// Where an AuthZEN client finds the endpoints.
    Discovery,
    Weir,
}

impl Api {
    pub const ALL: [Self; 5] = [Self::Provider, Self::LakeFs, Self::Decisions, Self::Discovery, Self::Weir];

    pub fn prefix(self) -> &'static str {
        match self {
            Self::Provider => "/provider/v1",
            Self::LakeFs => "/api/v1",
            Self::Decisions => "/access/v1",
            Self::Discovery => "/.well-known",
            Self::Weir => "/weir/v1",
        }
    }

    pub fn via(self) -> Via {
        match self {
            Self::Provider => Via::ProviderApi,
            Self::LakeFs => Via::LakeFsApi,
            Self::Decisions | Self::Discovery => Via::DecisionApi,
            Self::Weir => Via::WeirApi,
        }
    }
}

/// What a handler knows besides its request.
#[derive(Clone)]
pub struct Server {
    pub api: Api,
    pub service: Service,
    pub site: Arc<Site>,
    pub gateway: Option<Arc<GatewaySite>>,
}

impl Server {
    /// Where this client reaches Weir, for addresses that it is to follow.
    pub fn origin(&self, headers: &HeaderMap) -> String {
        self.site.origin_for(headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or_default())
    }
}
