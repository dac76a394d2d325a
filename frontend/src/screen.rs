//! What is on the screen: a page, and perhaps a modal over it.

use std::cell::RefCell;

use leptos::prelude::{document, window};
use wasm_bindgen::JsCast;
use web_sys::{Document, DomParser, Element, HtmlDialogElement, HtmlElement, SupportedType};

use crate::{
    dom, guard,
    islands::{self, Islands},
};

pub const PAGE: &str = "#app";
pub const MODAL: &str = "#overlay";

thread_local! {
    static PAGE_ISLANDS: RefCell<Islands> = RefCell::default();
    static MODAL_ISLANDS: RefCell<Islands> = RefCell::default();
    static PAGE_TITLE: RefCell<String> = RefCell::default();
}

/// A document from the server that is not on the screen yet.
pub struct Incoming {
    document: Document,
    root: Element,
}

impl Incoming {
    /// `None` for what is not a page of this very build, such as a proxy's error or an upgraded server's page.
    pub fn parse(html: &str) -> Option<Self> {
        let document = DomParser::new().ok()?.parse_from_string(html, SupportedType::TextHtml).ok()?;
        let root = document.document_element()?;
        dom::find_in(&root, "main[data-layout]")?;
        Some(Self { document, root })
    }

    pub fn is_same_build(&self) -> bool {
        let source = |script: Option<HtmlElement>| script?.get_attribute("src");
        source(dom::find_in(&self.root, "script[src]")) == source(dom::find("script[src]"))
    }

    fn main(&self) -> Option<HtmlElement> {
        dom::find_in(&self.root, "main")
    }

    /// Whether this is a modal, and there is a page to open it over.
    pub fn is_overlay(&self) -> bool {
        let is_modal = dom::find_in(&self.root, "main > .sheet").is_some();
        is_modal && dom::find("#app main[data-layout=main]").is_some()
    }

    pub fn error(&self) -> Option<String> {
        dom::find_in(&self.root, "[data-error]")?.text_content()
    }
}

pub fn adopt_first_page() {
    if let Some(page) = dom::find(PAGE) {
        PAGE_ISLANDS.set(islands::hydrate(&page));
        guard::remember(&page);
        if document().active_element().is_none_or(|focused| focused.tag_name() == "BODY") {
            _ = first_to_focus(&page).map(|element| element.focus());
        }
    }
}

fn overlay() -> Option<HtmlDialogElement> {
    dom::find(MODAL)?.dyn_into().ok()
}

pub fn is_modal_open() -> bool {
    dom::find("#overlay > .sheet").is_some()
}

pub fn shows_secret() -> bool {
    dom::find("[data-layout=secret] > .sheet").is_some()
}

pub fn show_page(incoming: &Incoming, keeps_scroll: bool) -> Option<()> {
    close_modal();
    let (old, new) = (dom::find(PAGE)?, dom::find_in(&incoming.root, PAGE)?);
    drop(PAGE_ISLANDS.take());
    old.replace_with_with_node_1(&new).ok()?;
    document().set_title(&incoming.document.title());
    dom::find("html")?.set_attribute("data-theme", &incoming.root.get_attribute("data-theme")?).ok()?;
    PAGE_ISLANDS.set(islands::hydrate(&new));
    guard::remember(&new);

    let (x, y) = if keeps_scroll { (window().scroll_x().ok()?, window().scroll_y().ok()?) } else { (0.0, 0.0) };
    _ = dom::find_in(&new, "main")?.focus();
    window().scroll_to_with_x_and_y(x, y);
    _ = first_to_focus(&new).map(|element| element.focus());
    announce(
        &dom::find_in(&new, ".toast").and_then(|toast| toast.text_content()).unwrap_or_else(|| document().title()),
    );
    Some(())
}

pub fn show_modal(incoming: &Incoming) -> Option<()> {
    let (overlay, main) = (overlay()?, incoming.main()?);
    if !is_modal_open() {
        PAGE_TITLE.set(document().title());
    }
    // Closing a menu hands the focus to its button, to which the modal then returns it.
    _ = dom::find(":popover-open").map(|menu| menu.hide_popover());
    drop(MODAL_ISLANDS.take());
    overlay.replace_children_with_node_1(&main.first_element_child()?.into());
    overlay.set_attribute("data-layout", &main.get_attribute("data-layout")?).ok()?;
    document().set_title(&incoming.document.title());
    MODAL_ISLANDS.set(islands::hydrate(&overlay));
    guard::remember(&overlay);
    keep_modal_open();
    first_to_focus(&overlay).or_else(|| dom::find_in(&overlay, "h1"))?.focus().ok()
}

/// A browser may close a dialog by itself, whatever the page says.
pub fn keep_modal_open() {
    if let Some(overlay) = overlay().filter(|overlay| is_modal_open() && !overlay.open()) {
        _ = overlay.show_modal();
    }
}

pub fn close_modal() {
    if let Some(overlay) = overlay().filter(|_| is_modal_open()) {
        drop(MODAL_ISLANDS.take());
        overlay.set_text_content(None);
        overlay.close();
        document().set_title(&PAGE_TITLE.take());
    }
}

/// Replaces only a list's rows, so that its search box keeps the focus.
pub fn show_results(incoming: &Incoming) -> Option<()> {
    let new = dom::find_in(&incoming.root, "#results")?;
    dom::find("#results")?.replace_with_with_node_1(&new).ok()?;
    announce(&format!("{} shown", dom::all_in(&new, "tbody tr").len()));
    Some(())
}

/// What is wrong; else Cancel in a confirmation, so that Enter does no harm; else a form's first field.
fn first_to_focus(root: &Element) -> Option<HtmlElement> {
    let selectors = [
        ".form-error:has(.notice)",
        "[aria-invalid=true]",
        "[data-layout=dialog] [data-dismiss]",
        ".field:has(.field-error) input:checked",
        ":is(.sheet, .bare form) :is(input[type=text]:not([hidden]), input[type=password], input[type=file], input:checked, textarea, select)",
    ];
    selectors.into_iter().find_map(|selector| dom::find_in(root, selector))
}

pub fn announce(text: &str) {
    if let Some(announcer) = dom::find("#announcer") {
        announcer.set_text_content(Some(text));
    }
}

/// In the form that was being sent, if there is one, so that its input stays.
pub fn show_failure(message: &str) {
    let place = dom::find("#overlay .form-error").or_else(|| dom::find("#app .form-error"));
    let class = if place.is_some() { "notice danger" } else { "toast danger" };
    let Some(notice) = dom::element("p", class, message) else { return };
    if let Some(place) = place {
        place.replace_children_with_node_1(&notice);
        _ = place.focus();
    } else if let Some(parent) = dom::find(if is_modal_open() { MODAL } else { PAGE }) {
        _ = dom::find(".toast").map(|earlier| earlier.remove());
        _ = notice.set_attribute("role", "alert");
        _ = parent.append_child(&notice);
    }
}
