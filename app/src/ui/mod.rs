//! The parts that every page is assembled from.

pub mod error_page;
pub mod field;
pub mod menu;
pub mod modal;
pub mod parts;
pub mod shell;
pub mod table;
pub mod time;
