//! Ctrl+K: jump to a page, a thing to do, or a user, group, policy or repository.

use icondata_lu::LuSearch;
use leptos::{
    ev,
    html::{A, Dialog},
    prelude::*,
};

use super::options::Options;
use crate::shared::{icon, suggestion::Source};

pub fn view() -> AnyView {
    let (dialog, link) = (NodeRef::<Dialog>::new(), NodeRef::<A>::new());
    let close = move || _ = dialog.get_untracked().map(|dialog| dialog.close());
    let options = Options::new("palette", Some(Source::Places), move |picked| {
        close();
        // Following a real link takes the same way as any other, with its check for unsaved changes.
        if let (Some(link), Some(target)) = (link.get_untracked(), picked.link) {
            link.set_href(&target);
            link.click();
        }
    });
    let open = move || {
        options.search(String::new());
        _ = dialog.get_untracked().map(|dialog| dialog.show_modal());
    };
    Effect::new(move || {
        let listener = window_event_listener(ev::keydown, move |event| {
            if (event.ctrl_key() || event.meta_key()) && event.key().eq_ignore_ascii_case("k") {
                event.prevent_default();
                open();
            }
        });
        on_cleanup(move || listener.remove());
    });
    let on_backdrop = move |event: ev::MouseEvent| {
        if event_target::<web_sys::Element>(&event).tag_name() == "DIALOG" {
            close();
        }
    };
    view! {
        <button type="button" class="jump enhanced-only" aria-keyshortcuts="Control+K Meta+K" on:click=move |_| open()>
            {icon(LuSearch)}
            <span>"Jump to"</span>
            <kbd aria-hidden="true">"Ctrl K"</kbd>
        </button>
        <dialog node_ref=dialog class="palette" aria-label="Jump to" on:click=on_backdrop>
            <input
                type="text"
                role="combobox"
                aria-label="Page, action or name"
                placeholder="Page, action or name"
                autocomplete="off"
                spellcheck="false"
                aria-autocomplete="list"
                aria-controls=options.list_id()
                aria-expanded=move || options.expanded()
                aria-activedescendant=move || options.active_id()
                prop:value=move || options.text.get()
                on:input=move |event| options.search(event_target_value(&event))
                on:keydown=move |event| options.on_key(&event)
            />
            {options.list()}
            <a node_ref=link hidden></a>
        </dialog>
    }
    .into_any()
}
