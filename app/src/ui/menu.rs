//! The "…" menu of a row or a page. It is a native popover, so it needs no script.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;

pub struct Menu {
    subject: String,
    items: Vec<AnyView>,
}

impl Menu {
    /// `subject` tells this menu from the others on its page.
    pub fn new(subject: &str) -> Self {
        Self { subject: subject.to_owned(), items: Vec::new() }
    }

    fn add(mut self, is_offered: bool, item: impl IntoAny) -> Self {
        self.items.extend(is_offered.then(|| item.into_any()));
        self
    }

    pub fn copy(self, label: &'static str, value: &str) -> Self {
        self.add(
            true,
            view! { <button type="button" class="enhanced-only" data-copy=value.to_owned()>{label}</button> },
        )
    }

    pub fn link(self, is_offered: bool, label: impl Into<String>, to: String) -> Self {
        self.add(is_offered, view! { <a href=to>{label.into()}</a> })
    }

    pub fn post(self, is_offered: bool, label: &'static str, to: String) -> Self {
        self.add(is_offered, view! { <form method="post" action=to><button>{label}</button></form> })
    }

    pub fn danger(self, is_offered: bool, label: &'static str, to: String) -> Self {
        self.danger_unless(None, is_offered, label, to)
    }

    /// With an obstacle, the item stays in sight and says why it cannot be used.
    pub fn danger_unless(self, obstacle: Option<&str>, is_offered: bool, label: &'static str, to: String) -> Self {
        match obstacle.map(weir_model::words::sentence) {
            Some(reason) => self.add(
                is_offered,
                view! {
                    <button type="button" aria-disabled="true">{label}<span class="remark">{reason}</span></button>
                },
            ),
            None => self.add(is_offered, view! { <a class="danger" href=to>{label}</a> }),
        }
    }

    pub fn view(self) -> AnyView {
        if self.items.is_empty() {
            return ().into_any();
        }
        let mut hasher = DefaultHasher::new();
        self.subject.hash(&mut hasher);
        let id = format!("menu-{:x}", hasher.finish());
        let label = format!("Actions for {}", self.subject);
        // The stylesheet draws the dots, which every row would otherwise repeat.
        view! {
            <button type="button" class="icon-button dots" popovertarget=id.clone() aria-label=label></button>
            <div id=id class="menu" popover="auto">{self.items}</div>
        }
        .into_any()
    }
}
