//! Fields that offer a few values.

use leptos::prelude::*;

use super::Field;

pub struct Choice {
    pub value: String,
    pub label: String,
    pub description: String,
}

impl Choice {
    pub fn new(value: impl Into<String>, label: impl Into<String>) -> Self {
        Self { value: value.into(), label: label.into(), description: String::new() }
    }

    pub fn described(self, description: &str) -> Self {
        Self { description: description.to_owned(), ..self }
    }
}

#[component]
pub fn SelectField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(into)] choices: Vec<Choice>,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional, into)] initial: String,
    /// Starts at its first choice, whatever was submitted under its name.
    #[prop(optional)]
    reset: bool,
) -> impl IntoView {
    let field = Field::new(name, label, hint, initial);
    let current = if reset { "" } else { &field.value };
    let option = |Choice { value, label, .. }| {
        let is_selected = value == current;
        view! { <option value=value selected=is_selected>{label}</option> }
    };
    let control = view! {
        <select
            id=field.id()
            name=field.name.clone()
            aria-describedby=field.described_by()
            aria-invalid=field.invalid()
        >
            {choices.into_iter().map(option).collect_view()}
        </select>
    };
    field.around(control.into_any())
}

#[component]
pub fn RadioField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(into)] choices: Vec<Choice>,
    #[prop(optional, into)] initial: String,
) -> impl IntoView {
    let field = Field::new(name, label, None, initial);
    let radio = |Choice { value, label, description }| {
        let is_checked = value == field.value;
        let description = (!description.is_empty()).then(|| view! { <span class="remark">{description}</span> });
        view! {
            <label class="choice">
                <input type="radio" name=field.name.clone() value=value checked=is_checked required />
                <span><strong>{label}</strong>" "{description}</span>
            </label>
        }
    };
    view! {
        <fieldset class="field" data-field=field.name.clone() aria-describedby=field.described_by()>
            <legend>{field.label.clone()}</legend>
            <div class="choices">{choices.into_iter().map(radio).collect_view()}</div>
            {field.remarks()}
        </fieldset>
    }
}

#[component]
pub fn CheckboxField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: Option<String>,
) -> impl IntoView {
    let field = Field::new(name, label, hint, String::new());
    let is_checked = !field.value.is_empty();
    view! {
        <div class="field" data-field=field.name.clone()>
            <label class="choice">
                <input
                    type="checkbox"
                    name=field.name.clone()
                    checked=is_checked
                    aria-describedby=field.described_by()
                />
                <strong>{field.label.clone()}</strong>
            </label>
            {field.remarks()}
        </div>
    }
}
