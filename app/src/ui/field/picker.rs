//! Fields that offer suggestions where scripts run.

use leptos::prelude::*;

use super::Field;
use crate::{
    shared::suggestion::Source,
    web::use_request,
    widgets::{Picker, PickerIsland},
};

fn picker_for(field: &Field, source: Source) -> Picker {
    Picker {
        id: field.id(),
        name: Some(field.name.clone()),
        source: Some(source),
        described_by: field.described_by(),
        is_invalid: field.error.is_some(),
        ..Picker::default()
    }
}

/// Several names. Without scripts it is a text area.
#[component]
pub fn PickerField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    source: Source,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional)] initial: Vec<String>,
) -> impl IntoView {
    let (request, field) = (use_request(), Field::new(name, label, hint, String::new()));
    let chosen = if request.is_submitted { request.form().list(&field.name) } else { initial };
    let plain_id = format!("{}-plain", field.id());
    let plain = field.textarea(plain_id.clone(), &chosen.join("\n"));
    let picker = Picker { placeholder: format!("Search {}", source.name()), chosen, ..picker_for(&field, source) };
    // A disabled fieldset sends nothing. Hydrating enables the picker's, and removes the text area.
    view! {
        <div class="field" data-field=field.name.clone()>
            <div class="field until-hydrated">
                <label for=plain_id>{format!("{}, one a line", field.label)}</label>
                {plain}
            </div>
            <fieldset class="field once-hydrated" disabled>
                <label for=field.id()>{field.label.clone()}</label>
                <PickerIsland picker />
            </fieldset>
            {field.remarks()}
        </div>
    }
}

/// One value.
#[component]
pub fn SuggestField(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    source: Source,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional, into)] initial: String,
    #[prop(optional)] optional: bool,
) -> impl IntoView {
    let field = Field { is_optional: optional, ..Field::new(name, label, hint, initial) };
    let picker = Picker { only: Some(field.value.clone()), ..picker_for(&field, source) };
    field.around(view! { <PickerIsland picker /> }.into_any())
}
