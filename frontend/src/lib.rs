//! The browser half of the console. Every page works without it; with it, links and forms need no full load, sheets
//! open over the page, and widgets come alive.

mod clipboard;
mod dom;
mod events;
mod guard;
mod islands;
mod navigation;
mod screen;

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(start)]
fn start() {
    console_error_panic_hook::set_once();
    screen::adopt_first_page();
    events::listen();
    if let Some(root) = dom::find("html") {
        _ = root.set_attribute("data-hydrated", "true");
    }
}
