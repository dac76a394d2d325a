//! Copying text and saving it as a file.

use std::time::Duration;

use leptos::prelude::{document, set_timeout, window};
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, HtmlAnchorElement, HtmlDocument, HtmlElement, HtmlTextAreaElement, Url};

use crate::{dom, screen};

pub fn copy(button: HtmlElement, text: String) {
    spawn_local(async move {
        let is_copied = match window().is_secure_context() {
            true => JsFuture::from(window().navigator().clipboard().write_text(&text)).await.is_ok(),
            false => false,
        };
        if !is_copied && copy_by_selection(&button, &text) != Some(true) {
            return screen::show_failure("The browser refused to copy. Select the text and copy it yourself.");
        }
        screen::announce("Copied");
        _ = button.set_attribute("data-copied", "true");
        set_timeout(move || _ = button.remove_attribute("data-copied"), Duration::from_millis(1500));
    });
}

/// The only way on a plain-HTTP address. The text goes beside the button, since a dialog makes all else inert.
fn copy_by_selection(button: &HtmlElement, text: &str) -> Option<bool> {
    let holder: HtmlTextAreaElement = dom::element("textarea", "visually-hidden", text)?.dyn_into().ok()?;
    button.after_with_node_1(&holder).ok()?;
    holder.select();
    let is_copied = document().unchecked_into::<HtmlDocument>().exec_command("copy").ok();
    holder.remove();
    _ = button.focus();
    is_copied
}

/// Through a blob, because a browser's download history would keep a `data:` address with the secret in it.
pub fn download(file: &str, content: &str) -> Option<()> {
    let blob = Blob::new_with_str_sequence(&js_sys::Array::of1(&JsValue::from_str(content))).ok()?;
    let url = Url::create_object_url_with_blob(&blob).ok()?;
    let link: HtmlAnchorElement = dom::element("a", "", "")?.dyn_into().ok()?;
    link.set_href(&url);
    link.set_download(file);
    link.click();
    set_timeout(move || _ = Url::revoke_object_url(&url), Duration::from_secs(10));
    Some(())
}
