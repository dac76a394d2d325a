//! The parts that every page is assembled from.

pub mod field;
pub mod menu;
pub mod navigation;
pub mod parts;
pub mod sheet;
pub mod shell;
pub mod table;
pub mod time;
