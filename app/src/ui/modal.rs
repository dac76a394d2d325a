//! Forms, and the panels and dialogs that hold them.

use leptos::prelude::*;
use weir_model::words;
use weir_service::{Error, Result};

use super::{
    field::{Field, hidden},
    parts::{Tone, notice, paragraph},
};
use crate::web::{Layout, Page, Reply, Request};

/// How far a form with a review has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Back from the review.
    Edit,
    Review,
    Save,
}

impl Step {
    pub fn of(request: &Request) -> Self {
        match request.form.get("step") {
            "edit" => Self::Edit,
            "save" => Self::Save,
            _ => Self::Review,
        }
    }
}

/// The place for an error that no field has taken. Build the fields first.
pub fn form_error(request: &Request) -> AnyView {
    let error = request.take_error().map(|error| notice(Tone::Danger, view! { <p>{error}</p> }));
    view! { <div class="form-error" role="alert" tabindex="-1">{error}</div> }.into_any()
}

/// For `data-guard`, by which the browser asks before unsaved input is left behind.
pub fn guard(request: &Request) -> &'static str {
    if request.is_submitted { "changed" } else { "fresh" }
}

pub struct Modal<'a> {
    request: &'a Request,
    layout: Layout,
    title: String,
    back: String,
    parts: Vec<AnyView>,
    /// Stays in sight beside the buttons, however long the rest is.
    confirmation: Option<AnyView>,
    /// Why the change that the modal is about cannot be made.
    obstacle: Option<String>,
    /// Whether closing it would drop input.
    holds_input: bool,
    has_upload: bool,
}

impl<'a> Modal<'a> {
    /// `back` is where it closes to, unless the link that opened it says otherwise.
    fn new(request: &'a Request, layout: Layout, title: impl Into<String>, back: impl Into<String>) -> Self {
        Self {
            request,
            layout,
            title: title.into(),
            back: request.back_or(back),
            parts: Vec::new(),
            confirmation: None,
            obstacle: None,
            holds_input: layout == Layout::Panel,
            has_upload: false,
        }
    }

    pub fn panel(request: &'a Request, title: impl Into<String>, back: impl Into<String>) -> Self {
        Self::new(request, Layout::Panel, title, back)
    }

    pub fn dialog(request: &'a Request, title: impl Into<String>, back: impl Into<String>) -> Self {
        Self::new(request, Layout::Dialog, title, back)
    }

    pub fn secret(request: &'a Request, title: impl Into<String>, back: impl Into<String>) -> Self {
        Self::new(request, Layout::Secret, title, back)
    }

    pub fn with(mut self, part: impl IntoAny) -> Self {
        self.parts.push(part.into_any());
        self
    }

    /// A sentence about `name`, which stands out.
    pub fn about(self, before: &str, name: &str, after: &str) -> Self {
        self.with(view! { <p>{format!("{before} ")}<strong>{name.to_owned()}</strong>{after.to_owned()}</p> })
    }

    /// Shows what the change will do or, if it would be refused, only why.
    pub fn with_preview(self, preview: Result<AnyView>) -> Result<Self> {
        match preview {
            Ok(preview) => Ok(self.with(preview)),
            Err(refusal @ (Error::LockOut | Error::Escalation(_))) => {
                Ok(Self { obstacle: Some(words::sentence(&refusal.to_string())), ..self })
            }
            Err(other) => Err(other),
        }
    }

    pub fn with_upload(self) -> Self {
        Self { has_upload: true, ..self }
    }

    /// For the review of a form that stays on the page below.
    pub fn over_its_form(self) -> Self {
        Self { holds_input: false, ..self }
    }

    /// Asks for `name` to be typed, which [`require_typed`] checks.
    pub fn typed_confirmation(self, is_needed: bool, name: &str) -> Self {
        let field = is_needed.then(|| Field::new(self.request, "confirm", format!("Type “{name}” to confirm")).text());
        Self { confirmation: field, ..self }
    }

    pub fn submit(self, label: &str) -> Result<Reply> {
        self.form(view! { <button class="button primary">{label.to_owned()}</button> }.into_any())
    }

    pub fn danger(self, label: &str) -> Result<Reply> {
        self.form(view! { <button class="button danger">{label.to_owned()}</button> }.into_any())
    }

    /// Carries all that was submitted on to [`Step::Save`], or back to [`Step::Edit`].
    pub fn review(self, label: &str) -> Result<Reply> {
        let carried =
            self.request.form.iter().filter(|(name, _)| *name != "step").map(|(name, value)| hidden(name, value));
        let carried = carried.collect_view();
        let buttons = view! {
            <button class="button" name="step" value="edit">"Back"</button>
            <button class="button primary" name="step" value="save">{label.to_owned()}</button>
        };
        self.with(carried).form(buttons.into_any())
    }

    /// For a step between a form and its review.
    pub fn back_or_review(self) -> Result<Reply> {
        let buttons = view! {
            <button class="button" name="step" value="edit">"Back"</button>
            <button class="button primary">"Review"</button>
        };
        self.form(buttons.into_any())
    }

    /// Ends a sheet that has nothing to submit.
    pub fn close_with(self, label: &str) -> Result<Reply> {
        let button = view! { <a class="button primary" href=self.back.clone()>{label.to_owned()}</a> };
        let (layout, title) = (self.layout, self.title.clone());
        let body = view! { <div class="sheet">{self.frame(().into_any(), button.into_any())}</div> };
        Ok(Reply::Page(Page::new(layout, title, body)))
    }

    fn form(mut self, buttons: AnyView) -> Result<Reply> {
        if let Some(obstacle) = self.obstacle.take() {
            (self.parts, self.confirmation) = (vec![notice(Tone::Danger, paragraph(obstacle))], None);
            return self.close_with("Close");
        }
        let (request, layout, title, holds_input) = (self.request, self.layout, self.title.clone(), self.holds_input);
        let cancel = view! { <a class="button quiet" href=self.back.clone() data-dismiss="true">"Cancel"</a> };
        let encoding = self.has_upload.then_some("multipart/form-data");
        let body = view! {
            <form class="sheet" method="post" enctype=encoding action=request.here() data-guard=holds_input.then(|| guard(request))>
                {self.frame(form_error(request), (cancel, buttons).into_any())}
            </form>
        };
        Ok(Reply::Page(Page::new(layout, title, body)))
    }

    fn frame(self, error: AnyView, buttons: AnyView) -> AnyView {
        view! {
            <h1 id="sheet-title" tabindex="-1">{self.title}</h1>
            <div class="sheet-body">{error}{self.parts}</div>
            {self.confirmation}
            <div class="sheet-buttons">{buttons}</div>
        }
        .into_any()
    }
}

pub fn require_typed(request: &Request, is_needed: bool, name: &str) -> Result<()> {
    if is_needed && request.form.get("confirm").trim() != name {
        return Err(Error::invalid("confirm", format!("type “{name}” exactly as it is written")));
    }
    Ok(())
}
