//! Hydrating the widgets in a piece of the page.

use std::any::Any;

use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement, HtmlTextAreaElement};
use weir_app::widgets::Widget;

use crate::dom;

/// Dropping this stops the widgets and removes their listeners.
#[derive(Default)]
pub struct Islands {
    _handles: Vec<Box<dyn Any>>,
}

pub fn hydrate(root: &Element) -> Islands {
    let hydrate_one = |island: HtmlElement| -> Option<Box<dyn Any>> {
        let widget: Widget = serde_json::from_str(&island.get_attribute("data-widget")?).ok()?;
        if let Some(waiting) = island.closest(".once-hydrated").ok()? {
            replace_plain_field(&waiting)?;
        }
        Some(Box::new(leptos::mount::hydrate_from(island, move || widget.view())))
    };
    Islands { _handles: dom::all_in(root, "[data-widget]").into_iter().filter_map(hydrate_one).collect() }
}

/// Someone who has begun to type in the plain field keeps it.
fn replace_plain_field(waiting: &Element) -> Option<()> {
    let plain = waiting.previous_element_sibling()?;
    let textarea: HtmlTextAreaElement = dom::find_in(&plain, "textarea")?.dyn_into().ok()?;
    (textarea.value() == textarea.default_value().ok()?).then_some(())?;
    plain.remove();
    waiting.remove_attribute("disabled").ok()
}
