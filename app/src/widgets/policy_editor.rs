//! A visual and a JSON editor over one document. The text is the truth: it is what the form sends.

use icondata_lu::{LuCircleCheck, LuPlus};
use leptos::{html::Textarea, prelude::*};
use serde::{Deserialize, Serialize};
use weir_model::policy::{self, Conditions, Finding, StatementDraft};

use super::{live_preview::GainsAndLosses, statement_editor::StatementEditor};
use crate::shared::{diff::Diff, findings::FindingList, icon, summary::Statements, textarea_content};

const FEWEST_ROWS: usize = 14;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PolicyEditor {
    pub document: String,
    /// The document as it is stored, to show the changes against.
    pub stored: Option<String>,
    pub starts_in_json: bool,
    pub is_invalid: bool,
}

#[derive(Clone, Copy)]
struct Editing {
    text: RwSignal<String>,
    textarea: NodeRef<Textarea>,
    is_visual: RwSignal<bool>,
    statements: RwSignal<Vec<StatementEditor>>,
    last_id: StoredValue<usize>,
    /// Owns the statements' signals, which outlive the event that makes them.
    owner: StoredValue<Owner>,
}

impl PolicyEditor {
    pub fn blank_statement() -> StatementDraft {
        StatementDraft {
            effect: policy::Effect::Allow,
            action: Vec::new(),
            resource: Vec::new(),
            condition: Conditions::new(),
        }
    }

    /// With the `name` of the stored policy, it also shows who would gain and lose.
    pub(super) fn view(self, name: Option<String>) -> AnyView {
        let editing = Editing {
            text: RwSignal::new(self.document.clone()),
            textarea: NodeRef::new(),
            is_visual: RwSignal::new(false),
            statements: RwSignal::default(),
            last_id: StoredValue::new(0),
            owner: StoredValue::new(Owner::new()),
        };
        let starts_in_json = self.starts_in_json;
        Effect::new(move || editing.start(starts_in_json));
        let found = Memo::new(move |_| policy::lint(&editing.text.read()));
        view! {
            <div class="editor">
                <div class="editor-main">
                    <div class="label-row">
                        <h2>"Statements"</h2>
                        {editing.mode_switch()}
                    </div>
                    {editing.visual()}
                    {editing.json(&self.document, self.is_invalid, found)}
                </div>
                {editing.feedback(name, self.stored, found)}
            </div>
        }
        .into_any()
    }
}

impl Editing {
    /// Someone who began to type before the page came alive keeps their text and their place.
    fn start(self, in_json: bool) {
        let Some(textarea) = self.textarea.get() else { return };
        if textarea.value() != self.text.get_untracked() {
            self.text.set(textarea.value());
        } else if !in_json {
            self.show_visual();
        }
    }

    fn show_visual(self) {
        if let Ok(drafts) = policy::read(&self.text.get_untracked()) {
            self.statements.set(drafts.into_iter().map(|draft| self.editor_for(draft)).collect());
            self.is_visual.set(true);
        }
    }

    fn editor_for(self, draft: StatementDraft) -> StatementEditor {
        self.last_id.update_value(|id| *id += 1);
        self.owner.get_value().with(|| StatementEditor::new(self.last_id.get_value(), draft))
    }

    fn write_text(self) {
        let drafts: Vec<_> = self.statements.read_untracked().iter().map(|statement| statement.draft()).collect();
        let text = policy::to_text(&drafts);
        if let Some(textarea) = self.textarea.get_untracked() {
            textarea.set_value(&text);
        }
        self.text.set(text);
    }

    fn mode_switch(self) -> AnyView {
        let is_unreadable = Memo::new(move |_| policy::read(&self.text.read()).is_err());
        view! {
            <div class="buttons enhanced-only">
                <span class="muted" hidden=move || !is_unreadable.get()>"Mend the JSON to edit it visually."</span>
                <div class="segments" role="group" aria-label="Editor">
                    <button
                        type="button"
                        aria-pressed=move || self.is_visual.get().to_string()
                        aria-disabled=move || is_unreadable.get().to_string()
                        on:click=move |_| self.show_visual()
                    >
                        "Visual"
                    </button>
                    <button
                        type="button"
                        aria-pressed=move || (!self.is_visual.get()).to_string()
                        on:click=move |_| self.is_visual.set(false)
                    >
                        "JSON"
                    </button>
                </div>
            </div>
        }
        .into_any()
    }

    fn visual(self) -> AnyView {
        let statement = move |statement: StatementEditor| {
            let is_this = move |other: &StatementEditor| other.id == statement.id;
            let number = Signal::derive(move || self.statements.read().iter().position(is_this).unwrap_or(0) + 1);
            let remove = move || {
                self.statements.write().retain(|other| !is_this(other));
                self.write_text();
            };
            statement.view(number, move || self.write_text(), remove)
        };
        let add = move |_| {
            let blank = self.editor_for(PolicyEditor::blank_statement());
            self.statements.write().push(blank);
            self.write_text();
        };
        view! {
            <div class="stack" hidden=move || !self.is_visual.get()>
                <For each=move || self.statements.get() key=|statement| statement.id children=statement />
                <div><button type="button" class="button" on:click=add>{icon(LuPlus)}"Add statement"</button></div>
            </div>
        }
        .into_any()
    }

    fn json(self, document: &str, is_invalid: bool, found: Memo<Vec<Finding>>) -> AnyView {
        let lines = Memo::new(move |_| self.text.read().split('\n').count());
        let gutter = move || {
            let found = found.read();
            let mark = |line| if found.iter().any(|finding| finding.line == Some(line)) { "▸ " } else { "" };
            (1..=lines.get()).map(|line| format!("{}{line}\n", mark(line))).collect::<String>()
        };
        view! {
            <div class="code-editor" hidden=move || self.is_visual.get()>
                <pre aria-hidden="true">{gutter}</pre>
                <textarea
                    node_ref=self.textarea
                    name="document"
                    aria-label="Policy JSON"
                    aria-describedby="policy-findings"
                    aria-invalid=is_invalid.then_some("true")
                    autocapitalize="none"
                    spellcheck="false"
                    wrap="off"
                    rows=move || (lines.get() + 1).max(FEWEST_ROWS)
                    on:input=move |event| self.text.set(event_target_value(&event))
                    inner_html=textarea_content(document)
                ></textarea>
            </div>
        }
        .into_any()
    }

    fn feedback(self, name: Option<String>, stored: Option<String>, found: Memo<Vec<Finding>>) -> AnyView {
        let checks = move || match found.read().as_slice() {
            [] => view! { <div class="notice success">{icon(LuCircleCheck)}<p>"No errors or warnings."</p></div> }
                .into_any(),
            found => view! { <FindingList findings=found.to_vec() /> }.into_any(),
        };
        let preview =
            name.zip(stored.clone()).map(|(policy, stored)| view! { <GainsAndLosses policy stored text=self.text /> });
        let meaning = move || {
            let statements = policy::parse(&self.text.read()).ok()?;
            let changes = stored.as_ref().map(|stored| {
                view! {
                    <h2>"Changes"</h2>
                    <Diff label="Changes" before=stored.clone() after=policy::to_text(&statements) />
                }
            });
            Some(view! { <h2>"In plain words"</h2> <Statements statements /> {changes} })
        };
        view! {
            <div class="editor-side">
                <h2>"Checks"</h2>
                <div id="policy-findings" aria-live="polite">{checks}</div>
                {preview}
                {meaning}
            </div>
        }
        .into_any()
    }
}
