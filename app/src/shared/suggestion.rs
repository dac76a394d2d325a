//! What the server offers to a picker or to the palette.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    Users,
    Groups,
    Policies,
    Repositories,
    Actions,
    Resources,
    /// lakeFS's REST and S3 operations.
    Operations,
    /// For a request, which has no wildcards.
    ExactActions,
    ExactResources,
    /// Pages and things to do, for the palette.
    Places,
}

impl Source {
    const ALL: [Self; 10] = [
        Self::Users,
        Self::Groups,
        Self::Policies,
        Self::Repositories,
        Self::Actions,
        Self::Resources,
        Self::Operations,
        Self::ExactActions,
        Self::ExactResources,
        Self::Places,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|source| source.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Users => "users",
            Self::Groups => "groups",
            Self::Policies => "policies",
            Self::Repositories => "repositories",
            Self::Actions => "actions",
            Self::Resources => "resources",
            Self::Operations => "operations",
            Self::ExactActions => "exact-actions",
            Self::ExactResources => "exact-resources",
            Self::Places => "places",
        }
    }

    /// Whether a value that is not on offer makes sense too.
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Users | Self::Groups | Self::Policies | Self::Places)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Suggestion {
    pub value: String,
    pub detail: String,
    /// Where the palette goes.
    pub link: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Suggestions {
    pub items: Vec<Suggestion>,
    /// The `after` that brings more.
    pub next: Option<String>,
}
