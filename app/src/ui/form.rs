//! What all forms share, and the form that takes a whole page.

use leptos::prelude::*;
use serde::Deserialize;
use weir_service::{Error, Result};

use super::notice::{Notice, Tone};
use crate::web::{Request, fields, use_request};

/// How far a form with a review has come.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Step {
    /// Back from the review.
    Edit,
    Save,
    #[default]
    #[serde(other)]
    Review,
}

/// The place for an error that no field has taken. Build the fields first.
#[component]
pub fn FormError() -> impl IntoView {
    let error = use_request().take_error().map(|text| view! { <Notice tone=Tone::Danger text /> });
    view! { <div class="form-error" role="alert" tabindex="-1">{error}</div> }
}

/// For `data-guard`, by which the browser asks before unsaved input is left behind.
pub fn guard(request: &Request) -> &'static str {
    if request.is_submitted { "changed" } else { "fresh" }
}

#[component]
pub fn PageForm(#[prop(into)] cancel: String, submit: &'static str, children: Children) -> impl IntoView {
    let (request, fields) = (use_request(), children());
    view! {
        <form class="stack loose" method="post" action=request.here() data-guard=guard(&request)>
            <FormError />
            {fields}
            <div class="form-buttons">
                <a class="button quiet" href=cancel>"Cancel"</a>
                <button class="button primary">{submit}</button>
            </div>
        </form>
    }
}

/// What was typed where a modal asks for a name, to confirm.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Confirmation {
    #[serde(deserialize_with = "fields::trimmed")]
    confirm: String,
}

impl Confirmation {
    pub fn require(&self, name: &str) -> Result<()> {
        if self.confirm != name {
            return Err(Error::invalid("confirm", format!("type “{name}” exactly as it is written")));
        }
        Ok(())
    }
}
