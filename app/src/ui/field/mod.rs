//! Form fields. Each has a label, keeps what was submitted, and shows the error that concerns it.

pub mod choice;
pub mod input;
pub mod picker;

use leptos::prelude::*;

use crate::{shared::textarea_content, web::use_request};

/// What every kind of field has.
struct Field {
    name: String,
    label: String,
    hint: Option<String>,
    /// What was submitted, or the initial value in a fresh form.
    value: String,
    is_optional: bool,
    error: Option<String>,
}

impl Field {
    fn new(name: String, label: String, hint: Option<String>, initial: String) -> Self {
        let request = use_request();
        let value = if request.is_submitted { request.form().get(&name).to_owned() } else { initial };
        Self { error: request.take_error_of(&name), name, label, hint, value, is_optional: false }
    }

    fn id(&self) -> String {
        format!("field-{}", self.name)
    }

    fn invalid(&self) -> Option<&'static str> {
        self.error.as_ref().map(|_| "true")
    }

    fn described_by(&self) -> Option<String> {
        (self.hint.is_some() || self.error.is_some()).then(|| format!("{}-remarks", self.id()))
    }

    fn remarks(&self) -> Option<AnyView> {
        let error = self.error.clone().map(|error| view! { <p class="field-error" role="alert">{error}</p> });
        let hint = self.hint.clone().map(|hint| view! { <p class="remark">{hint}</p> });
        self.described_by().map(|id| view! { <div id=id>{error}{hint}</div> }.into_any())
    }

    fn textarea(&self, id: String, text: &str) -> AnyView {
        view! {
            <textarea
                id=id
                name=self.name.clone()
                rows="5"
                autocapitalize="none"
                spellcheck="false"
                aria-describedby=self.described_by()
                aria-invalid=self.invalid()
                inner_html=textarea_content(text)
            ></textarea>
        }
        .into_any()
    }

    fn around(self, control: AnyView) -> AnyView {
        let optional = self.is_optional.then(|| view! { <span class="muted">" (optional)"</span> });
        view! {
            <div class="field" data-field=self.name.clone()>
                <label for=self.id()>{self.label.clone()}{optional}</label>
                {control}
                {self.remarks()}
            </div>
        }
        .into_any()
    }
}
