//! Hydrating the Leptos islands in a piece of the page.
//!
//! Leptos's own script for this is inline, which the CSP refuses, and visits only the first page.

use std::cell::RefCell;

use js_sys::{Function, Reflect};
use leptos::prelude::Owner;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, HtmlElement, HtmlTextAreaElement};
// Links the islands, each of which exports the function that hydrates it.
use weir_app as _;

use crate::dom;

thread_local! {
    static EXPORTS: RefCell<JsValue> = const { RefCell::new(JsValue::UNDEFINED) };
}

/// Dropping this stops the islands and removes their listeners.
#[derive(Default)]
pub struct Islands {
    _owner: Option<Owner>,
}

pub fn set_up(exports: JsValue) {
    leptos::mount::hydrate_islands();
    EXPORTS.set(exports);
}

pub fn hydrate(root: &Element) -> Islands {
    let owner = Owner::new();
    for island in dom::all_in(root, "leptos-island") {
        owner.with(|| hydrate_one(&island));
    }
    Islands { _owner: Some(owner) }
}

fn hydrate_one(island: &HtmlElement) -> Option<()> {
    let name = JsValue::from(island.get_attribute("data-component")?);
    let hydrate: Function = EXPORTS.with_borrow(|exports| Reflect::get(exports, &name)).ok()?.dyn_into().ok()?;
    if let Some(waiting) = island.closest(".once-hydrated").ok()? {
        replace_plain_field(&waiting)?;
    }
    hydrate.call1(&JsValue::UNDEFINED, island).ok().map(drop)
}

/// Someone who has begun to type in the plain field keeps it.
fn replace_plain_field(waiting: &Element) -> Option<()> {
    let plain = waiting.previous_element_sibling()?;
    let textarea: HtmlTextAreaElement = dom::find_in(&plain, "textarea")?.dyn_into().ok()?;
    (textarea.value() == textarea.default_value().ok()?).then_some(())?;
    plain.remove();
    waiting.remove_attribute("disabled").ok()
}
