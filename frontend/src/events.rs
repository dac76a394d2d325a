//! The listeners on the document, which outlive every page.

use std::{cell::Cell, time::Duration};

use leptos::prelude::{TimeoutHandle, document, set_timeout_with_handle, window};
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlAnchorElement, HtmlElement, HtmlFormElement, MouseEvent, SubmitEvent, Url};

use crate::{clipboard, dom, guard, navigation, screen};

const SEARCH_DELAY: Duration = Duration::from_millis(150);

thread_local! {
    static WAITING_SEARCH: Cell<Option<TimeoutHandle>> = const { Cell::new(None) };
}

pub fn listen() {
    navigation::remember_address();
    dom::on(&document(), "click", on_click);
    dom::on(&document(), "submit", on_submit);
    dom::on(&document(), "input", on_input);
    dom::on(&window(), "popstate", |_: Event| {
        navigation::on_history();
        Some(())
    });
    dom::on(&window(), "beforeunload", |event: Event| {
        (guard::has_changes("body") || screen::shows_secret()).then(|| event.prevent_default())
    });
    if let Some(overlay) = dom::find(screen::MODAL) {
        dom::on(&overlay, "cancel", |event: Event| {
            event.prevent_default();
            navigation::dismiss_modal();
            Some(())
        });
        dom::on(&overlay, "close", |_: Event| {
            screen::keep_modal_open();
            Some(())
        });
    }
}

fn on_click(event: MouseEvent) -> Option<()> {
    if let Some(button) = dom::closest::<HtmlElement>(&event, "[data-copy]") {
        let text = button.get_attribute("data-copy")?;
        clipboard::copy(button, text);
        return Some(());
    }
    if let Some(button) = dom::closest::<HtmlElement>(&event, "[data-download]") {
        return clipboard::download(&button.get_attribute("data-download")?, &button.get_attribute("data-content")?);
    }
    let link: HtmlAnchorElement = dom::closest(&event, "a[href^='/']:not([target], [download])")?;
    let is_modified =
        event.button() != 0 || event.ctrl_key() || event.meta_key() || event.shift_key() || event.alt_key();
    if is_modified || event.default_prevented() {
        return None;
    }
    event.prevent_default();
    match link.closest(".sheet").ok()? {
        Some(_) if link.has_attribute("data-dismiss") && screen::is_modal_open() => navigation::dismiss_modal(),
        Some(_) => navigation::follow_from_modal(link.href()),
        None => navigation::follow(link.href()),
    }
    Some(())
}

fn on_submit(event: SubmitEvent) -> Option<()> {
    let form: HtmlFormElement = event.target()?.dyn_into().ok()?;
    let fields = dom::fields(&form)?;
    event.prevent_default();
    if form.has_attribute("data-live") {
        navigation::search(query_url(&form)?);
        return Some(());
    }
    if form.get_attribute("method")? != "post" {
        navigation::follow(query_url(&form)?);
        return Some(());
    }
    // Such as signing out or changing the theme, which would replace a page that is being edited.
    let leaves_other_form = !form.has_attribute("data-guard") && form.closest(screen::MODAL).ok()?.is_none();
    if form.has_attribute("aria-busy") || (leaves_other_form && !guard::may_leave(screen::PAGE)) {
        return None;
    }
    if let Some((name, button)) = event.submitter().and_then(|button| Some((button.get_attribute("name")?, button))) {
        fields.append(&name, &button.get_attribute("value")?);
    }
    let url = action(&form)?.href();
    let has_upload = form.get_attribute("enctype").is_some();
    let body = if has_upload { web_sys::FormData::new_with_form(&form).ok()?.into() } else { fields.into() };
    navigation::send(form, url, body);
    Some(())
}

fn on_input(event: Event) -> Option<()> {
    let form: HtmlFormElement = dom::closest(&event, "form[data-live]")?;
    let (url, requests) = (query_url(&form)?, navigation::requests_so_far());
    let search = move || {
        if navigation::requests_so_far() == requests {
            navigation::search(url);
        }
    };
    WAITING_SEARCH.replace(set_timeout_with_handle(search, SEARCH_DELAY).ok())?.clear();
    Some(())
}

/// Read from the attribute, since a field named "action" hides the property.
fn action(form: &HtmlFormElement) -> Option<Url> {
    Url::new_with_base(&form.get_attribute("action")?, &dom::address()).ok()
}

fn query_url(form: &HtmlFormElement) -> Option<String> {
    let (url, query) = (action(form)?, String::from(dom::fields(form)?.to_string()));
    url.set_search(if query == "q=" { "" } else { &query });
    Some(url.href())
}
