//! What a repository's hooks name. They run with the administrator's key, and so does any file in a `script_path`.

mod lookups;
mod scripts;

pub use lookups::Cache;
pub use scripts::{Scripts, UNREADABLE};
