//! The parts of a page that come alive in the browser. Each is a Leptos island: the server renders it, and the browser
//! hydrates it.

mod live_preview;
mod options;
mod palette;
mod picker;
mod policy_editor;
mod server;
mod statement_editor;

use leptos::prelude::*;
pub use picker::Picker;
pub use policy_editor::PolicyEditor;
use serde::{Deserialize, Serialize};

/// A widget without the island around it, for a caller that renders and hydrates it by itself.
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
            Self::PolicyEditor(editor) => editor.view(None),
        }
    }
}

#[island]
pub(crate) fn PaletteIsland() -> impl IntoView {
    until_cleanup(palette::view)
}

#[island]
pub(crate) fn PickerIsland(picker: Picker) -> impl IntoView {
    until_cleanup(move || picker.standalone())
}

#[island]
pub(crate) fn PolicyEditorIsland(
    editor: PolicyEditor,
    /// The name of the stored policy, for the preview. A new one has no holders to show.
    policy: Option<String>,
) -> impl IntoView {
    until_cleanup(move || editor.view(policy))
}

/// Leptos never drops a hydrated island, since it expects one to last as long as the document. Ours go with their
/// page, so this lets go of the elements and listeners once the island's owner is cleaned up.
fn until_cleanup(view: impl FnOnce() -> AnyView + Send + 'static) -> AnyView {
    let cleaned_up = ArcTrigger::new();
    let notifier = cleaned_up.clone();
    on_cleanup(move || notifier.notify());
    let mut view = Some(view);
    let view_once = move || {
        cleaned_up.track();
        view.take().map(untrack)
    };
    view_once.into_any()
}

#[cfg(all(test, feature = "ssr"))]
mod tests {
    use super::*;

    #[test]
    fn a_widget_renders_outside_the_console() {
        let picker = Picker { chosen: vec!["<ann>".into()], ..Picker::default() };
        let editor = PolicyEditor { document: "{}".into(), stored: None, starts_in_json: true, is_invalid: false };
        for (widget, expected) in [
            (Widget::Palette, "Jump to"),
            (Widget::Picker(picker), "Remove &lt;ann&gt;"),
            (Widget::PolicyEditor(editor), "{}</textarea>"),
        ] {
            let html = Owner::new().with(|| widget.view().to_html());
            assert!(html.contains(expected), "{html}");
        }
    }
}
