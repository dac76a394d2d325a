//! Why a request was decided as it was, who can reach a resource, and what a change would do.
//!
//! | Question | Ask |
//! |---|---|
//! | Why is this allowed or refused? | [`explain`] |
//! | What differs between two lists of statements, or two documents? | [`compare`], [`compare_documents`] |
//! | Who gains and loses what by a change? | [`impact`] |
//! | Does the caller hand out more than they hold? | [`check_change`], [`check_holders`], [`check_takeover`] |
//! | Who can reach this? | [`Audience`], [`matrix_row`] |
//! | What can this user reach? | [`Reach`](crate::reach::Reach) |
//! | Which statements do nothing? | [`dead_statements`] |
//!
//! # What a comparison counts
//!
//! Every request that the evaluator would answer, found by reasoning on the patterns and conditions. That includes
//! requests that no catalog describes, such as an action on the wrong kind of resource or one that only a wildcard
//! matches: the decision API answers them, and a later lakeFS may make them. To keep the words short they are
//! mentioned only when nothing else differs, or when a statement names an action that no catalog knows.
//!
//! A request may leave out any condition key. A request with an unreadable address is malformed and is not counted.

mod administrators;
mod areas;
mod budget;
mod cohorts;
mod compare;
mod dead;
mod difference;
mod engine;
mod explain;
mod grouped;
mod guard;
mod impact;
mod near_miss;
mod path;
mod place;
pub(crate) mod reach;
mod rules;
mod target;
mod who_can;

pub use budget::{Budget, CannotTell};
pub use compare::{Comparison, compare, compare_documents, losses};
pub use dead::{DeadStatement, dead_statements};
pub use difference::{Difference, Example};
pub use explain::{Explanation, Verdict, explain};
pub use guard::{Escalation, Refusal, check_change, check_holders, check_statements, check_takeover};
pub use impact::{Impact, Shift, Undecided, impact};
pub use near_miss::{Miss, NearMiss};
pub use path::{Origin, Path, Route};
pub use target::{Ability, Target, abilities_on_each, matrix_row, matrix_row_within};
pub use who_can::{Audience, Reacher};
