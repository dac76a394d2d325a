//! The browser half of the console. Every page works without it; with it, links and forms need no full load, modals
//! open over the page, and widgets come alive.

mod clipboard;
mod dom;
mod events;
mod guard;
mod islands;
mod navigation;
mod screen;

use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

/// The loader calls this with the module's own exports.
#[wasm_bindgen]
pub fn start(exports: JsValue) {
    console_error_panic_hook::set_once();
    islands::set_up(exports);
    screen::adopt_first_page();
    events::listen();
    if let Some(root) = dom::find("html") {
        _ = root.set_attribute("data-hydrated", "true");
    }
}
