//! Where a request comes from.

use std::net::{IpAddr, Ipv4Addr};

/// Stands for the address of a caller whom a proxy has not named. No condition on `SourceIp` lets such a caller pass.
pub const UNKNOWN_ADDRESS: IpAddr = IpAddr::V4(Ipv4Addr::UNSPECIFIED);

pub(crate) fn known(address: IpAddr) -> Option<IpAddr> {
    Some(address).filter(|address| !address.to_canonical().is_unspecified())
}

#[derive(Debug, Clone)]
pub struct Client {
    /// May be [`UNKNOWN_ADDRESS`].
    pub address: IpAddr,
    pub user_agent: String,
    /// What an earlier sign-in left in this browser; see `SignIn::device`.
    pub device: Option<String>,
}

/// The door that a caller came through, as the audit log names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Console,
    CommandLine,
    ProviderApi,
    LakeFsApi,
    DecisionApi,
    WeirApi,
}

impl Via {
    pub fn name(self) -> &'static str {
        match self {
            Self::Console => "console",
            Self::CommandLine => "command line",
            Self::ProviderApi => "provider API",
            Self::LakeFsApi => "lakeFS API",
            Self::DecisionApi => "decision API",
            Self::WeirApi => "Weir API",
        }
    }
}
