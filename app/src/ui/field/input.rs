//! Fields to type in, a file to choose, and values that a form only carries.

use leptos::prelude::*;

use super::Field;
use crate::web::use_request;

#[component]
pub fn TextField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional, into)] initial: String,
    #[prop(optional)] optional: bool,
    /// HTML's `type`. A password is never sent back.
    #[prop(default = "text")]
    kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
) -> impl IntoView {
    let field = Field { is_optional: optional, ..Field::new(name, label, hint, initial) };
    let control = view! {
        <input
            id=field.id()
            name=field.name.clone()
            type=kind
            value=(kind != "password").then(|| field.value.clone())
            required=!optional && kind != "date"
            autocomplete=autocomplete
            autocapitalize="none"
            spellcheck="false"
            aria-describedby=field.described_by()
            aria-invalid=field.invalid()
        />
    };
    field.around(control.into_any())
}

/// For a form that asks a question. Neither required nor marked as optional, since every such field is.
#[component]
pub fn QueryField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(into)] value: String,
    #[prop(default = "text")] kind: &'static str,
) -> impl IntoView {
    let field = Field::new(name, label, None, value);
    let control = view! {
        <input id=field.id() name=field.name.clone() type=kind value=field.value.clone() autocomplete="off" />
    };
    field.around(control.into_any())
}

#[component]
pub fn TextAreaField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional, into)] initial: String,
) -> impl IntoView {
    let field = Field::new(name, label, hint, initial);
    let control = field.textarea(field.id(), &field.value);
    field.around(control)
}

#[component]
pub fn FileField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: Option<String>,
    required: bool,
) -> impl IntoView {
    let field = Field::new(name, label, hint, String::new());
    let control = view! {
        <input
            id=field.id()
            name=field.name.clone()
            type="file"
            required=required
            aria-describedby=field.described_by()
            aria-invalid=field.invalid()
        />
    };
    field.around(control.into_any())
}

#[component]
pub fn Hidden(#[prop(into)] name: String, #[prop(into)] value: String) -> impl IntoView {
    view! { <input type="hidden" name=name value=value /> }
}

/// Carries what was submitted on to the form's next step.
#[component]
pub fn SubmittedFields(
    /// Chooses them by name.
    #[prop(default = |_| true)]
    only: fn(&str) -> bool,
) -> impl IntoView {
    let request = use_request();
    let carried = request.form().iter().filter(|(name, _)| *name != "step" && only(name));
    carried.map(|(name, value)| view! { <Hidden name value /> }.into_any()).collect_view()
}
