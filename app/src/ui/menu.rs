//! The "…" menu of a row or a page. It is a native popover, so it needs no script.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;
use weir_model::words;

use super::markup::Markup;

pub struct Menu {
    subject: String,
    items: Markup,
}

impl Menu {
    /// `subject` tells this menu from the others on its page.
    pub fn new(subject: &str) -> Self {
        Self { subject: subject.to_owned(), items: Markup::default() }
    }

    pub fn copy(mut self, label: &str, value: &str) -> Self {
        self.items.element("button", &[("type", "button"), ("class", "enhanced-only"), ("data-copy", value)], label);
        self
    }

    pub fn link(mut self, is_offered: bool, label: impl AsRef<str>, to: String) -> Self {
        if is_offered {
            self.items.element("a", &[("href", &to)], label.as_ref());
        }
        self
    }

    pub fn post(mut self, is_offered: bool, label: &str, to: String) -> Self {
        if is_offered {
            self.items.open("form", &[("method", "post"), ("action", &to)]).element("button", &[], label).close("form");
        }
        self
    }

    pub fn danger(self, is_offered: bool, label: &str, to: String) -> Self {
        self.danger_unless(None, is_offered, label, to)
    }

    /// With an obstacle, the item stays in sight and says why it cannot be used.
    pub fn danger_unless(mut self, obstacle: Option<&str>, is_offered: bool, label: &str, to: String) -> Self {
        if !is_offered {
            return self;
        }
        if let Some(obstacle) = obstacle {
            self.items.open("button", &[("type", "button"), ("aria-disabled", "true")]).text(label);
            self.items.element("span", &[("class", "remark")], &words::sentence(obstacle)).close("button");
        } else {
            self.items.element("a", &[("class", "danger"), ("href", &to)], label);
        }
        self
    }

    pub fn view(self) -> AnyView {
        if self.items.is_empty() {
            return ().into_any();
        }
        let mut hasher = DefaultHasher::new();
        self.subject.hash(&mut hasher);
        let (id, label) = (format!("menu-{:x}", hasher.finish()), format!("Actions for {}", self.subject));
        // The stylesheet draws the dots, which every row would otherwise repeat.
        let button =
            [("type", "button"), ("class", "icon-button dots"), ("popovertarget", &id), ("aria-label", &label)];
        let mut menu = Markup::default();
        menu.element("button", &button, "");
        menu.open("div", &[("id", &id), ("class", "menu"), ("popover", "auto")]).append(&self.items).close("div");
        menu.take_view()
    }
}
