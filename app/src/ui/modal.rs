//! Panels and dialogs. Each is a page with its own address, which opens over another where scripts run.
//!
//! `back` is where one closes to, unless the link that opened it says otherwise. In markup and CSS it is a `sheet`.

use leptos::prelude::*;

use super::{
    field::input::{SubmittedFields, TextField},
    form::{self, FormError},
    notice::{Notice, Tone},
    shell::{self, Layout},
};
use crate::web::use_request;

/// The buttons that send a modal's form.
pub enum Submit {
    Primary(String),
    Danger(String),
    /// Carries all that was submitted on to [`Step::Save`], or back to [`Step::Edit`].
    BackOrSave(&'static str),
    /// For a step between a form and its review.
    BackOrReview,
}

impl Submit {
    pub fn danger(label: impl Into<String>) -> Self {
        Self::Danger(label.into())
    }

    fn buttons(self) -> AnyView {
        let back = view! { <button class="button" name="step" value="edit">"Back"</button> };
        match self {
            Self::Primary(label) => view! { <button class="button primary">{label}</button> }.into_any(),
            Self::Danger(label) => view! { <button class="button danger">{label}</button> }.into_any(),
            Self::BackOrSave(label) => {
                view! { {back}<button class="button primary" name="step" value="save">{label}</button> }.into_any()
            }
            Self::BackOrReview => view! { {back}<button class="button primary">"Review"</button> }.into_any(),
        }
    }
}

impl From<&str> for Submit {
    fn from(label: &str) -> Self {
        Self::Primary(label.to_owned())
    }
}

/// A modal that has nothing to submit.
#[component]
pub fn Modal(
    #[prop(into)] title: String,
    #[prop(into)] back: String,
    #[prop(default = Layout::Panel)] layout: Layout,
    children: Children,
) -> impl IntoView {
    shell::describe_page(&title, layout);
    let label = if layout == Layout::Secret { "Done" } else { "Close" };
    view! {
        <div class="sheet">
            <h1 id="sheet-title" tabindex="-1">{title}</h1>
            <div class="sheet-body">{children()}</div>
            <div class="sheet-buttons"><a class="button primary" href=use_request().back_or(back)>{label}</a></div>
        </div>
    }
}

/// Shows a secret, for the only time.
#[component]
pub fn SecretModal(
    title: &'static str,
    #[prop(into)] back: String,
    /// Such as "token".
    what: &'static str,
    children: Children,
) -> impl IntoView {
    view! {
        <Modal title back layout=Layout::Secret>
            <Notice tone=Tone::Warning text=format!("This is the only time that the {what} is shown.") />
            {children()}
        </Modal>
    }
}

#[component]
pub fn ModalForm(
    #[prop(into)] title: String,
    #[prop(into)] back: String,
    #[prop(into)] submit: Submit,
    #[prop(default = Layout::Panel)] layout: Layout,
    /// A name that has to be typed, which [`Confirmation`] checks.
    #[prop(optional_no_strip)]
    confirm: Option<String>,
    #[prop(optional)] has_upload: bool,
    /// For the review of a form that stays on the page below, so that closing it drops no input.
    #[prop(optional)]
    over_its_form: bool,
    children: Children,
) -> impl IntoView {
    shell::describe_page(&title, layout);
    let (request, fields) = (use_request(), children());
    let carried = matches!(submit, Submit::BackOrSave(_)).then(|| view! { <SubmittedFields /> });
    // It stays in sight beside the buttons, however long the rest is.
    let confirm = confirm.map(|name| view! { <TextField name="confirm" label=format!("Type “{name}” to confirm") /> });
    let guard = (layout == Layout::Panel && !over_its_form).then(|| form::guard(&request));
    let encoding = has_upload.then_some("multipart/form-data");
    view! {
        <form class="sheet" method="post" enctype=encoding action=request.here() data-guard=guard>
            <h1 id="sheet-title" tabindex="-1">{title}</h1>
            <div class="sheet-body"><FormError />{fields}{carried}</div>
            {confirm}
            <div class="sheet-buttons">
                <a class="button quiet" href=request.back_or(back) data-dismiss="true">"Cancel"</a>
                {submit.buttons()}
            </div>
        </form>
    }
}
