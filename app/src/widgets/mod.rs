//! The parts of a page that come alive in the browser. The server renders each, and the browser hydrates it.

mod options;
mod palette;
mod picker;
mod policy_editor;
mod statement_editor;

use leptos::prelude::*;
pub use picker::Picker;
pub use policy_editor::PolicyEditor;
use serde::{Deserialize, Serialize};

/// A widget with all that it needs to render. It travels as JSON in the attribute `data-widget`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Widget {
    Palette,
    Picker(Picker),
    PolicyEditor(PolicyEditor),
}

impl Widget {
    pub fn view(self) -> AnyView {
        match self {
            Self::Palette => palette::view(),
            Self::Picker(picker) => picker.standalone(),
            Self::PolicyEditor(editor) => editor.view(),
        }
    }

    /// The widget's markup, in the element that the browser hydrates.
    #[cfg(feature = "ssr")]
    pub(crate) fn island(self) -> AnyView {
        let state = serde_json::to_string(&self).unwrap_or_default();
        // Signals live as long as their owner, which ends here.
        let html = Owner::new().with(|| self.view().to_html());
        view! { <div data-widget=state inner_html=html></div> }.into_any()
    }
}
