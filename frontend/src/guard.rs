//! Asking before unsaved input is left behind.

use leptos::prelude::window;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

use crate::dom;

const BASELINE: &str = "data-baseline";

fn contents(form: &HtmlElement) -> Option<String> {
    Some(dom::fields(form.unchecked_ref())?.to_string().into())
}

/// A form that the server sends back with submitted input gets no baseline, and so counts as changed.
pub fn remember(root: &Element) {
    for form in dom::all_in(root, "form[data-guard=fresh]") {
        _ = form.set_attribute(BASELINE, &contents(&form).unwrap_or_default());
    }
}

pub fn has_changes(within: &str) -> bool {
    let forms =
        dom::find(within).map(|root| dom::all_in(&root, "form[data-guard]:not([aria-busy])")).unwrap_or_default();
    forms.iter().any(|form| form.get_attribute(BASELINE) != contents(form))
}

pub fn may_leave(within: &str) -> bool {
    !has_changes(within) || window().confirm_with_message("Discard your changes?").unwrap_or(false)
}
