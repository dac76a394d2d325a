//! Following links and sending forms without a full load. The server answers just as it would without this.

use std::cell::{Cell, RefCell};

use leptos::prelude::window;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{HtmlFormElement, RequestInit, Response};

use crate::{
    dom, guard,
    screen::{self, Incoming, MODAL, PAGE},
};

thread_local! {
    /// Counts requests, so that only the latest one's answer is shown.
    static TICKET: Cell<u32> = const { Cell::new(0) };
    /// The address of the page, which a modal may cover.
    static PAGE_URL: RefCell<String> = RefCell::new(dom::address());
    /// The address of what is uppermost.
    static SHOWN_URL: RefCell<String> = RefCell::new(dom::address());
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum History {
    Push,
    Replace,
}

struct Answer {
    url: String,
    page: Incoming,
}

pub fn remember_address() {
    PAGE_URL.set(dom::address());
    SHOWN_URL.set(dom::address());
}

fn take_ticket() -> u32 {
    TICKET.set(TICKET.get().wrapping_add(1));
    TICKET.get()
}

async fn ask(url: &str, form: Option<JsValue>) -> Option<Answer> {
    let request = RequestInit::new();
    if let Some(fields) = form {
        request.set_method("POST");
        request.set_body(&fields);
    }
    let response: Response =
        JsFuture::from(window().fetch_with_str_and_init(url, &request)).await.ok()?.dyn_into().ok()?;
    let html = JsFuture::from(response.text().ok()?).await.ok()?.as_string()?;
    Some(Answer { url: response.url(), page: Incoming::parse(&html)? })
}

fn record(url: &str, history: History) {
    let Ok(entries) = window().history() else { return };
    _ = match history {
        History::Push if url != dom::address() => entries.push_state_with_url(&JsValue::NULL, "", Some(url)),
        _ => entries.replace_state_with_url(&JsValue::NULL, "", Some(url)),
    };
    SHOWN_URL.set(url.to_owned());
}

/// A modal takes one entry in the history, which whatever comes of it replaces.
fn usual_history() -> History {
    if screen::is_modal_open() { History::Replace } else { History::Push }
}

fn show(Answer { url, page }: Answer, history: History) {
    record(&url, history);
    if page.is_overlay() {
        screen::show_modal(&page);
    } else {
        let is_same_page = PAGE_URL.replace(url.clone()) == url;
        screen::show_page(&page, is_same_page && page.error().is_none());
    }
}

fn may_leave_secret() -> bool {
    !screen::shows_secret() || window().confirm_with_message("This is not shown again. Leave anyway?").unwrap_or(false)
}

pub fn follow(url: String) {
    if may_leave_secret() && guard::may_leave("body") {
        load(url, usual_history());
    }
}

/// For a modal's own link, which is the one way out of a modal that shows a secret.
pub fn follow_from_modal(url: String) {
    if guard::may_leave(if screen::is_modal_open() { MODAL } else { PAGE }) {
        load(url, History::Replace);
    }
}

fn load(url: String, history: History) {
    let ticket = take_ticket();
    spawn_local(async move {
        let answer = ask(&url, None).await;
        match answer.filter(|answer| answer.page.is_same_build()) {
            _ if TICKET.get() != ticket => {}
            Some(answer) => show(answer, history),
            None => _ = window().location().assign(&url),
        }
    });
}

pub fn send(form: HtmlFormElement, url: String, fields: JsValue) {
    let history = if url == dom::address() { History::Replace } else { usual_history() };
    take_ticket();
    _ = form.set_attribute("aria-busy", "true");
    spawn_local(async move {
        let answer = ask(&url, Some(fields)).await;
        _ = form.remove_attribute("aria-busy");
        // Shown even if a link was followed meanwhile: it may be the only sight of a secret, or say that nothing was saved.
        take_ticket();
        match answer.map(|answer| (answer.page.error(), answer)) {
            Some((Some(error), answer)) if answer.url == url => screen::show_failure(&error),
            Some((_, answer)) => show(answer, history),
            None => screen::show_failure(
                "Weir did not answer. Your input is kept; check whether the change was made before you try again.",
            ),
        }
    });
}

pub fn search(url: String) {
    let ticket = take_ticket();
    spawn_local(async move {
        let answer = ask(&url, None).await;
        match answer {
            _ if TICKET.get() != ticket => {}
            Some(answer) if screen::show_results(&answer.page).is_some() => {
                record(&answer.url, History::Replace);
                PAGE_URL.set(answer.url);
            }
            Some(answer) => show(answer, History::Replace),
            None => screen::show_failure("Weir did not answer."),
        }
    });
}

/// How many requests there have been, so that a search can tell that it has been overtaken while it waited.
pub fn requests_so_far() -> u32 {
    TICKET.get()
}

pub fn dismiss_modal() {
    if !screen::shows_secret() && guard::may_leave(MODAL) {
        screen::close_modal();
        PAGE_URL.with_borrow(|page| record(page, History::Replace));
    }
}

/// The browser has moved through its history.
pub fn on_history() {
    let (url, shown) = (dom::address(), SHOWN_URL.with_borrow(Clone::clone));
    if dom::without_fragment(&url) == dom::without_fragment(&shown) {
        return;
    }
    let only_closes_modal = screen::is_modal_open() && PAGE_URL.with_borrow(|page| *page == url);
    let may_leave = match screen::shows_secret() {
        true => may_leave_secret(),
        false => {
            guard::may_leave(if only_closes_modal { MODAL } else { PAGE })
                && (only_closes_modal || guard::may_leave(MODAL))
        }
    };
    if !may_leave {
        record(&shown, History::Push);
    } else if only_closes_modal && !screen::shows_secret() {
        screen::close_modal();
        SHOWN_URL.set(url);
    } else {
        load(url, History::Replace);
    }
}
