//! Choosing several values, which show as chips, or one, which stays in the text box.

use icondata_lu::LuX;
use leptos::{ev, html::Input, prelude::*};
use serde::{Deserialize, Serialize};

use super::options::Options;
use crate::shared::{icon, suggestion::Source};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Picker {
    /// Of the text box, for its label.
    pub id: String,
    /// The form field that the values are sent as.
    pub name: Option<String>,
    pub source: Option<Source>,
    pub placeholder: String,
    pub chosen: Vec<String>,
    /// Makes it a picker of one value, and is that value.
    pub only: Option<String>,
    pub described_by: Option<String>,
    pub is_invalid: bool,
}

impl Picker {
    pub(super) fn standalone(self) -> AnyView {
        let chosen = RwSignal::new(self.chosen.clone());
        self.view(chosen, || ())
    }

    pub(super) fn view(
        self,
        chosen: RwSignal<Vec<String>>,
        on_change: impl Fn() + Copy + Send + Sync + 'static,
    ) -> AnyView {
        let Self { id, name, source, placeholder, described_by, is_invalid, only, .. } = self;
        let takes_several = only.is_none();
        let input = NodeRef::<Input>::new();
        let options = Options::new(&id, source, move |picked| {
            if takes_several && !chosen.read_untracked().contains(&picked.value) {
                chosen.write().push(picked.value);
                on_change();
            }
        });
        let options = only.clone().map_or(options, |text| options.keeping(text));
        let remove = move |value: &str| {
            chosen.write().retain(|other| other != value);
            on_change();
            _ = input.get_untracked().map(|input| input.focus());
        };
        let on_key = move |event: ev::KeyboardEvent| {
            if event.key() == "Escape" && options.is_open.get_untracked() {
                // The first Escape closes the list, and only the next one the dialog around it.
                event.prevent_default();
                options.is_open.set(false);
            }
            options.on_key(&event);
        };
        // Text in a named box is sent with the form. Text in an unnamed one would be lost on leaving it.
        let keeps_typed_text = name.is_none();
        let on_blur = move |_| {
            if options.is_open.try_set(false).is_none() && keeps_typed_text {
                options.pick_typed_text();
            }
        };
        let field = name.clone();
        let chip = move |value: String| {
            let removed = value.clone();
            view! {
                <li class="chip">
                    <input type="hidden" name=field.clone() value=value.clone() />
                    <span>{value.clone()}</span>
                    <button type="button" aria-label=format!("Remove {value}") on:click=move |_| remove(&removed)>
                        {icon(LuX)}
                    </button>
                </li>
            }
        };
        view! {
            <div class="picker">
                <ul class="chips"><For each=move || chosen.get() key=Clone::clone children=chip /></ul>
                <input
                    node_ref=input
                    id=id
                    name=name
                    type="text"
                    value=only
                    role="combobox"
                    autocomplete="off"
                    autocapitalize="none"
                    spellcheck="false"
                    placeholder=placeholder
                    aria-autocomplete="list"
                    aria-controls=options.list_id()
                    aria-describedby=described_by
                    aria-invalid=is_invalid.then_some("true")
                    aria-expanded=move || options.expanded()
                    aria-activedescendant=move || options.active_id()
                    prop:value=move || options.text.get()
                    on:input=move |event| options.search(event_target_value(&event))
                    on:click=move |_| options.search(options.text.get_untracked())
                    on:keydown=on_key
                    on:blur=on_blur
                />
                {options.list()}
            </div>
        }
        .into_any()
    }
}
