//! One statement of the visual policy editor.

use icondata_lu::{LuPlus, LuTrash2};
use leptos::prelude::*;
use weir_model::{
    Effect,
    condition::{BRANCH, OPERATION, Operator, SOURCE_IP, key_in_words},
    policy::{Conditions, StatementDraft},
};

use super::Picker;
use crate::shared::{icon, suggestion::Source};

/// The conditions that have a button.
const OFFERED: [(Operator, &str, &str); 6] = [
    (Operator::IpAddress, SOURCE_IP, "Only from addresses"),
    (Operator::NotIpAddress, SOURCE_IP, "Except from addresses"),
    (Operator::StringLike, BRANCH, "Only on branches"),
    (Operator::StringNotLike, BRANCH, "Except on branches"),
    (Operator::StringLike, OPERATION, "Only for operations"),
    (Operator::StringNotLike, OPERATION, "Except for operations"),
];

/// A statement whose parts can change one by one, so that typing in one does not redraw the others.
#[derive(Clone, Copy)]
pub struct StatementEditor {
    pub id: usize,
    effect: RwSignal<Effect>,
    actions: RwSignal<Vec<String>>,
    resources: RwSignal<Vec<String>>,
    conditions: RwSignal<Vec<ConditionEditor>>,
}

#[derive(Clone)]
struct ConditionEditor {
    operator: String,
    key: String,
    values: ArcRwSignal<Vec<String>>,
}

pub trait OnChange: Fn() + Copy + Send + Sync + 'static {}
impl<F: Fn() + Copy + Send + Sync + 'static> OnChange for F {}

impl StatementEditor {
    pub fn new(id: usize, draft: StatementDraft) -> Self {
        let conditions = draft.condition.into_iter().flat_map(|(operator, keys)| {
            keys.into_iter().map(move |(key, values)| ConditionEditor {
                operator: operator.clone(),
                key,
                values: ArcRwSignal::new(values),
            })
        });
        Self {
            id,
            effect: RwSignal::new(draft.effect),
            actions: RwSignal::new(draft.action),
            resources: RwSignal::new(draft.resource),
            conditions: RwSignal::new(conditions.collect()),
        }
    }

    pub fn draft(self) -> StatementDraft {
        let mut condition = Conditions::new();
        for ConditionEditor { operator, key, values } in self.conditions.get_untracked() {
            condition.entry(operator).or_default().insert(key, values.get_untracked());
        }
        StatementDraft {
            effect: self.effect.get_untracked(),
            action: self.actions.get_untracked(),
            resource: self.resources.get_untracked(),
            condition,
        }
    }

    pub fn view(self, number: Signal<usize>, on_change: impl OnChange, on_remove: impl OnChange) -> AnyView {
        let list = |label: &'static str, source, placeholder: &str, values| {
            let id = format!("statement-{}-{label}", self.id);
            let picker =
                Picker { id: id.clone(), source: Some(source), placeholder: placeholder.into(), ..Picker::default() };
            view! { <div class="field"><label for=id>{label}</label>{picker.view(values, on_change)}</div> }
        };
        let title = move || format!("Statement {}", number.get());
        view! {
            <div class="card statement" role="group" aria-label=title>
                <div class="statement-head">
                    <h3>{title}</h3>
                    <div class="segments" role="group" aria-label="Effect">
                        {self.effect_button(Effect::Allow, "Allow", on_change)}
                        {self.effect_button(Effect::Deny, "Deny", on_change)}
                    </div>
                    <button
                        type="button"
                        class="icon-button"
                        aria-label=move || format!("Remove statement {}", number.get())
                        on:click=move |_| on_remove()
                    >
                        {icon(LuTrash2)}
                    </button>
                </div>
                {list("Actions", Source::Actions, "Search, or type a pattern such as fs:Read*", self.actions)}
                {list("Resources", Source::Resources, "Search by repository, or type an ARN", self.resources)}
                <For
                    each=move || self.conditions.get()
                    key=|condition| (condition.operator.clone(), condition.key.clone())
                    children=move |condition| self.condition(condition, on_change)
                />
                <div class="buttons">
                    {OFFERED.map(|(operator, key, label)| self.add_condition(operator, key, label, on_change))}
                </div>
            </div>
        }
        .into_any()
    }

    fn effect_button(self, effect: Effect, label: &'static str, on_change: impl OnChange) -> AnyView {
        let choose = move |_| {
            self.effect.set(effect);
            on_change();
        };
        let is_pressed = move || (self.effect.get() == effect).to_string();
        view! { <button type="button" data-effect=label aria-pressed=is_pressed on:click=choose>{label}</button> }
            .into_any()
    }

    /// Offered once for each operator and key: a second list of values would widen the first, not narrow it.
    fn add_condition(
        self,
        operator: Operator,
        key: &'static str,
        label: &'static str,
        on_change: impl OnChange,
    ) -> AnyView {
        let is_there =
            move || self.conditions.read().iter().any(|other| other.operator == operator.name() && other.key == key);
        let add = move |_| {
            let values = ArcRwSignal::default();
            self.conditions.write().push(ConditionEditor { operator: operator.name().into(), key: key.into(), values });
            on_change();
        };
        view! {
            <button type="button" class="button small quiet" hidden=is_there on:click=add>{icon(LuPlus)}{label}</button>
        }
        .into_any()
    }

    fn condition(
        self,
        ConditionEditor { operator, key, values }: ConditionEditor,
        on_change: impl OnChange,
    ) -> AnyView {
        let subject = key_in_words(&key);
        let verb = operator.parse().map(Operator::words).unwrap_or(&operator);
        let label = format!("When {subject} {verb}");
        let id = format!("statement-{}-{operator}-{key}", self.id);
        let (placeholder, source) = match key.as_str() {
            SOURCE_IP => ("An address or range, such as 192.0.2.0/24", None),
            BRANCH => ("A name or pattern, such as main or ${user}-*", None),
            OPERATION => ("Search, such as for mergeIntoBranch", Some(Source::Operations)),
            _ => ("A value", None),
        };
        let picker = Picker { id: id.clone(), source, placeholder: placeholder.into(), ..Picker::default() };
        let remove = move |_| {
            self.conditions.write().retain(|other| other.operator != operator || other.key != key);
            on_change();
        };
        view! {
            <div class="field">
                <div class="label-row">
                    <label for=id>{label}</label>
                    <button type="button" class="button small quiet" on:click=remove>"Remove condition"</button>
                </div>
                {picker.view(values.into(), on_change)}
            </div>
        }
        .into_any()
    }
}
