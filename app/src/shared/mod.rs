//! Views and types that both the server's pages and the browser's widgets use.

pub mod diff;
pub mod findings;
pub mod live_preview;
pub mod suggestion;
pub mod summary;

use icondata_core::Icon;
use leptos::prelude::*;

/// Decoration only: the text beside it, or its control's label, says what it means.
pub fn icon(icon: Icon) -> AnyView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true" inner_html=icon.data></svg> }.into_any()
}

/// For a `<textarea>`'s `inner_html`. Leptos does not escape that element's children, and browsers drop its first
/// line break.
pub fn textarea_content(text: &str) -> String {
    format!("\n{}", html_escape::encode_text(text))
}
