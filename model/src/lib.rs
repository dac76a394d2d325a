//! What access means in Weir. This crate does no I/O, so the server and the browser run the same rules.
//!
//! Everything that gives or takes access becomes [`Statement`]s, and [`evaluate`] decides over them:
//!
//! ```
//! use weir_model::{Context, Holding, Name, Request, Source, evaluate, policy};
//!
//! let statements = policy::parse(
//!     r#"{"statement": [{"effect": "allow", "action": ["fs:Read*"],
//!                        "resource": "arn:lakefs:fs:::repository/home/object/${user}/*"}]}"#,
//! )?;
//! let (ann, home) = (Name::new("ann")?, Name::new("Home")?);
//! let holding = Holding { group: None, source: Source::Policy(&home), statements: &statements };
//! let request = Request {
//!     action: "fs:ReadObject",
//!     resource: "arn:lakefs:fs:::repository/home/object/ann/notes.txt",
//!     context: &Context::default(),
//! };
//! assert!(evaluate(&ann, [holding], &request).is_allowed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod acl;
pub mod analysis;
pub mod arn;
pub mod catalog;
pub mod condition;
pub mod directory;
mod evaluate;
pub mod json;
mod name;
pub mod operation;
pub mod paging;
mod pattern;
mod place_tag;
pub mod policy;
pub mod reach;
mod registry;
pub mod resource_set;
pub mod roles;
#[cfg(feature = "schema")]
mod schema;
mod shared_map;
pub mod simplify;
mod statement;
mod statement_draft;
mod text;
pub mod words;

pub use acl::{Acl, Level, Scope};
pub use condition::Context;
pub use directory::Directory;
pub use evaluate::{Decision, Holding, Reason, Request, Source, evaluate};
pub use name::{Name, NameError, RepositoryName, fold_case, usual_spelling};
pub use pattern::Pattern;
pub use shared_map::SharedMap;
pub use statement::Statement;
pub use statement_draft::Effect;

/// Seconds since the Unix epoch.
pub type Timestamp = i64;
