//! Between memory and rows.

mod read;
mod write;

pub(super) use read::{add_steps_for, damaged};
pub(super) use write::edit_for;

/// The name of the one setting.
const MODE: &str = "mode";
