//! What a handler answers with.

use axum::body::Body;
use leptos::prelude::*;
use weir_service::{AuditFormat, SignIn};

use super::Theme;
use crate::shared::suggestion::Suggestions;

pub enum Reply {
    Page(Page),
    Redirect {
        to: String,
        notice: Option<String>,
    },
    /// Starts a session under a new cookie, and goes on.
    SignedIn {
        sign_in: SignIn,
        to: String,
        notice: Option<String>,
    },
    SignedOut,
    Themed {
        theme: Theme,
        to: String,
    },
    Suggestions(Suggestions),
    File {
        name: &'static str,
        media_type: &'static str,
        body: Body,
    },
}

impl Reply {
    pub fn csv(name: &'static str, content: String) -> Self {
        Self::File { name, media_type: AuditFormat::Csv.media_type(), body: content.into() }
    }

    pub fn go(to: impl Into<String>) -> Self {
        Self::Redirect { to: to.into(), notice: None }
    }

    /// Goes on, and says there what was done.
    pub fn done(to: impl Into<String>, notice: impl Into<String>) -> Self {
        Self::Redirect { to: to.into(), notice: Some(notice.into()) }
    }
}

/// How a page is framed. With WASM, the three kinds of sheet open over the page that led to them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Main,
    /// A sheet at the side, to create or edit.
    Panel,
    /// A sheet in the middle, to confirm.
    Dialog,
    /// A sheet that shows something once, and closes only by its own button.
    Secret,
    /// Without navigation, for signing in.
    Bare,
    Error,
}

impl Layout {
    pub fn name(self) -> &'static str {
        match self {
            Self::Main => "main",
            Self::Panel => "panel",
            Self::Dialog => "dialog",
            Self::Secret => "secret",
            Self::Bare => "bare",
            Self::Error => "error",
        }
    }
}

pub struct Page {
    pub title: String,
    pub layout: Layout,
    pub body: AnyView,
}

impl Page {
    pub fn new(layout: Layout, title: impl Into<String>, body: impl IntoAny) -> Self {
        Self { title: title.into(), layout, body: body.into_any() }
    }

    pub fn main(title: impl Into<String>, body: impl IntoAny) -> Reply {
        Reply::Page(Self::new(Layout::Main, title, body))
    }
}
