//! The components that every page is assembled from.

pub mod button;
pub mod content;
pub mod copyable;
pub mod error_page;
pub mod field;
pub mod form;
pub mod layout;
mod markup;
pub mod menu;
pub mod modal;
pub mod notice;
pub mod shell;
pub mod table;
pub mod text;
pub mod time;
