//! A text box with a list of options from the server, driven by arrows and Enter.

use leptos::{ev, prelude::*, task::spawn_local};
use web_sys::{ScrollIntoViewOptions, ScrollLogicalPosition};

use super::server::suggest;
use crate::shared::suggestion::{Source, Suggestion, Suggestions};

/// Scrolling this close to the end, in pixels, brings more options.
const LOAD_MARGIN: i32 = 80;

#[derive(Clone, Copy)]
pub struct Options {
    id: StoredValue<String>,
    source: Option<Source>,
    on_pick: Callback<Suggestion>,
    /// Whether what is picked stays in the text box.
    keeps_text: bool,
    pub text: RwSignal<String>,
    pub is_open: RwSignal<bool>,
    items: RwSignal<Vec<Suggestion>>,
    active: RwSignal<Option<usize>>,
    next: StoredValue<Option<String>>,
    state: RwSignal<State>,
    /// Counts requests, so that a late answer to an earlier one is dropped.
    ticket: StoredValue<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// With `enter`, Enter was pressed meanwhile, and must not pick from the options for an earlier text.
    Waiting {
        enter: bool,
    },
    Answered,
    Failed,
}

impl Options {
    pub fn new(id: &str, source: Option<Source>, on_pick: impl Fn(Suggestion) + Send + Sync + 'static) -> Self {
        Self {
            id: StoredValue::new(format!("{id}-options")),
            source,
            on_pick: Callback::new(on_pick),
            keeps_text: false,
            text: RwSignal::default(),
            is_open: RwSignal::new(false),
            items: RwSignal::default(),
            active: RwSignal::new(None),
            next: StoredValue::new(None),
            state: RwSignal::new(State::Answered),
            ticket: StoredValue::new(0),
        }
    }

    /// For one value, which starts as `text`.
    pub fn keeping(self, text: String) -> Self {
        self.text.set(text);
        Self { keeps_text: true, ..self }
    }

    /// Whether what is typed may stand for itself.
    pub fn takes_any_text(self) -> bool {
        self.source.is_none_or(Source::is_open)
    }

    pub fn search(self, text: String) {
        self.text.set(text);
        self.active.set(None);
        self.next.set_value(None);
        if self.source.is_some() {
            self.is_open.set(true);
            self.state.set(State::Waiting { enter: false });
            self.load(None);
        }
    }

    fn load_more(self) {
        if let Some(after) = self.next.try_update_value(Option::take).flatten() {
            self.load(Some(after));
        }
    }

    fn load(self, after: Option<String>) {
        let Some(source) = self.source else { return };
        self.ticket.update_value(|ticket| *ticket += 1);
        let (ticket, text) = (self.ticket.get_value(), self.text.get_untracked());
        spawn_local(async move {
            let answer = suggest(source, text, after.clone()).await.ok();
            if self.ticket.try_get_value() == Some(ticket) {
                self.receive(answer, after.is_some());
            }
        });
    }

    fn receive(self, answer: Option<Suggestions>, is_more: bool) {
        let entered = self.state.get_untracked() == State::Waiting { enter: true };
        self.state.set(if answer.is_some() { State::Answered } else { State::Failed });
        let Suggestions { items, next } = answer.unwrap_or_default();
        self.next.set_value(next);
        if is_more {
            return self.items.update(|shown| shown.extend(items));
        }
        let text = self.text.get_untracked();
        let exact = items.iter().position(|item| item.value == text.trim());
        let guesses =
            !self.takes_any_text() && !items.is_empty() && (!text.is_empty() || self.source == Some(Source::Places));
        self.active.set(exact.or(guesses.then_some(0)));
        self.items.set(items);
        if entered {
            self.enter();
        }
    }

    fn pick(self, suggestion: Suggestion) {
        self.ticket.update_value(|ticket| *ticket += 1);
        self.state.set(State::Answered);
        self.text.set(if self.keeps_text { suggestion.value.clone() } else { String::new() });
        self.active.set(None);
        self.is_open.set(false);
        self.on_pick.run(suggestion);
    }

    pub fn pick_typed_text(self) {
        let value = self.text.get_untracked().trim().to_owned();
        if !value.is_empty() {
            self.pick(Suggestion { value, ..Suggestion::default() });
        }
    }

    fn enter(self) {
        match (self.active_item(), self.state.get_untracked()) {
            (Some(suggestion), _) => self.pick(suggestion),
            (None, state) if self.takes_any_text() || state == State::Failed => self.pick_typed_text(),
            (None, State::Waiting { .. }) => self.state.set(State::Waiting { enter: true }),
            (None, _) => {}
        }
    }

    fn step(self, down: bool) {
        let last = self.items.read_untracked().len().saturating_sub(1);
        let index = match self.active.get_untracked() {
            Some(index) if down => last.min(index + 1),
            Some(index) => index.saturating_sub(1),
            None => 0,
        };
        self.active.set(Some(index));
        if let Some(option) = document().get_element_by_id(&self.option_id(index)) {
            let nearest = ScrollIntoViewOptions::new();
            nearest.set_block(ScrollLogicalPosition::Nearest);
            option.scroll_into_view_with_scroll_into_view_options(&nearest);
        }
        if index + 10 > last {
            self.load_more();
        }
    }

    pub fn on_key(self, event: &ev::KeyboardEvent) {
        let is_open = self.is_open.get_untracked();
        let is_choosing = self.has_active() || (!self.keeps_text && !self.text.read_untracked().is_empty());
        match event.key().as_str() {
            _ if event.is_composing() => return,
            "ArrowDown" if !is_open => self.search(self.text.get_untracked()),
            "ArrowDown" => self.step(true),
            "ArrowUp" if is_open => self.step(false),
            // Nothing is left to choose, so the form is sent, just as before the options had arrived.
            "Enter" if self.keeps_text && self.is_active_as_typed() => return self.is_open.set(false),
            "Enter" if is_choosing => self.enter(),
            _ => return,
        }
        event.prevent_default();
    }

    fn has_active(self) -> bool {
        self.is_open.get_untracked() && self.active.get_untracked().is_some()
    }

    fn is_active_as_typed(self) -> bool {
        self.active_item().is_some_and(|item| item.value == self.text.read_untracked().trim())
    }

    fn active_item(self) -> Option<Suggestion> {
        self.active.get_untracked().and_then(|index| self.items.read_untracked().get(index).cloned())
    }

    pub fn list_id(self) -> String {
        self.id.get_value()
    }

    pub fn active_id(self) -> Option<String> {
        self.active.get().filter(|_| self.is_open.get()).map(|index| self.option_id(index))
    }

    pub fn expanded(self) -> &'static str {
        if self.is_open.get() && !self.items.read().is_empty() { "true" } else { "false" }
    }

    fn option_id(self, index: usize) -> String {
        format!("{}-{index}", self.list_id())
    }

    pub fn list(self) -> AnyView {
        let option = move |(index, item): (usize, Suggestion)| {
            let Suggestion { value, detail, .. } = item.clone();
            view! {
                <li
                    role="option"
                    id=self.option_id(index)
                    aria-selected=move || (self.active.get() == Some(index)).to_string()
                    on:click=move |_| self.pick(item.clone())
                >
                    <span>{value}</span>
                    <span class="muted">{detail}</span>
                </li>
            }
        };
        let on_scroll = move |event: ev::Event| {
            let list: web_sys::Element = event_target(&event);
            if list.scroll_height() - list.scroll_top() - list.client_height() < LOAD_MARGIN {
                self.load_more();
            }
        };
        let remark = move || {
            let remark = match self.state.get() {
                State::Failed if self.keeps_text => return None,
                State::Failed => "Nothing can be suggested. Type the exact name and press Enter.",
                State::Answered if !self.items.read().is_empty() => return None,
                State::Answered if self.keeps_text && self.takes_any_text() => return None,
                State::Answered if self.takes_any_text() => "Press Enter to add what you type.",
                State::Answered => "Nothing matches.",
                State::Waiting { .. } => return None,
            };
            Some(view! { <p class="muted" role="status">{remark}</p> })
        };
        view! {
            // Keeping the focus in the text box lets a click land before the list closes.
            <div class="options" hidden=move || !self.is_open.get() on:mousedown=|event| event.prevent_default()>
                <ul
                    role="listbox"
                    id=self.list_id()
                    aria-label="Suggestions"
                    tabindex="-1"
                    hidden=move || self.items.read().is_empty()
                    on:scroll=on_scroll
                >
                    {move || self.items.get().into_iter().enumerate().map(option).collect_view()}
                </ul>
                {remark}
            </div>
        }
        .into_any()
    }
}
