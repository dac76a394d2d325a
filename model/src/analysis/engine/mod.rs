//! Finds the requests that one list of statements allows and others do not.
//!
//! Such a request matches an allow of the first list and none of its denies; of each other list it matches either no
//! allow, or a deny. So it lies in the overlap of a few patterns and outside the rest, which [`walk`] decides exactly.
//! Actions and contexts are first reduced to one representative for each way in which the statements can treat them.

mod actions;
mod anyone;
mod contexts;
mod coverage;
mod glob;
mod names;
mod prefix_index;
mod question;
mod regions;
mod solve;
mod stem;
mod twins;
mod walk;
mod widening;
mod witness;

pub use coverage::{Coverage, HeldRule, coverage, plain_coverage};
pub use glob::{Glob, are_compatible};
pub use names::{NameTest, telling_names};
pub use prefix_index::PrefixIndex;
pub use question::{Question, Side};
pub use solve::{Finding, Subject};
pub use stem::Stem;
pub use twins::repository_in;
pub use walk::{accepts, find};
pub use widening::{Bearing, Widening, may_share_an_action, plainly_names};
