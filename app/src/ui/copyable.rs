//! Text that is there to be copied. `what` names it for a screen reader.

use icondata_lu::{LuCopy, LuDownload};
use leptos::prelude::*;

use crate::shared::icon;

#[component]
fn CopyButton(what: &'static str, value: String) -> impl IntoView {
    view! {
        <button type="button" class="icon-button enhanced-only" data-copy=value aria-label=format!("Copy {what}")>
            {icon(LuCopy)}
        </button>
    }
}

#[component]
pub fn Copyable(what: &'static str, #[prop(into)] value: String) -> impl IntoView {
    view! { <span class="copyable"><code>{value.clone()}</code><CopyButton what value /></span> }
}

/// Masked until the reader asks to see it.
#[component]
pub fn Secret(what: &'static str, #[prop(into)] value: String) -> impl IntoView {
    view! {
        <span class="copyable secret">
            <code class="masked" aria-hidden="true">{"•".repeat(24)}</code>
            <code class="revealed">{value.clone()}</code>
            <label class="reveal">
                <input type="checkbox" />"Show"<span class="visually-hidden">{format!(" {what}")}</span>
            </label>
            <CopyButton what value />
        </span>
    }
}

#[component]
pub fn CodeBlock(
    what: &'static str,
    #[prop(into)] code: String,
    /// The name under which it can be saved.
    #[prop(optional, into)]
    file: Option<String>,
) -> impl IntoView {
    let download = file.map(|file| {
        let label = format!("Download {file}");
        view! {
            <button
                type="button"
                class="icon-button enhanced-only"
                data-download=file
                data-content=code.clone()
                aria-label=label
            >
                {icon(LuDownload)}
            </button>
        }
    });
    view! {
        <div class="code-block">
            <pre tabindex="0" role="group" aria-label=what>{code.clone()}</pre>
            <div class="buttons">{download}<CopyButton what value=code /></div>
        </div>
    }
}
