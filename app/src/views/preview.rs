//! What a change will do, shown before it is saved.

use leptos::prelude::*;
use weir_model::{
    Name,
    analysis::{Impact, Shift},
    words,
};
use weir_service::{Error, Result};

use super::why;
use crate::{
    shared::{
        diff::Diff,
        live_preview::{self, NO_CHANGE},
    },
    ui::{
        content::Content,
        layout::Section,
        modal::{Modal, ModalForm, Submit},
        notice::{Badge, Notice, Tone},
        shell::Layout,
        text::muted,
    },
    web::use_visit,
};

const SHOWN_AT_ONCE: usize = 6;
const MOST_SHOWN: usize = 200;
const MOST_NAMES: usize = 500;

/// Tries one operation of the visitor's without keeping it, and gives its [`Impact`].
macro_rules! preview {
    ($visit:expr, $($operation:tt)+) => {{
        let trial = $visit.actor.preview();
        match trial.$($operation)+.await {
            Ok(_) => trial.impact().await,
            Err(error) => Err(error),
        }
    }};
}
pub(crate) use preview;

/// Why a change cannot be made, although the visitor may ask for it.
pub struct Obstacle(String);

/// Parts an obstacle, which a modal explains, from the failures that get an error page.
pub fn or_obstacle<T>(preview: Result<T>) -> Result<Result<T, Obstacle>> {
    match preview {
        Ok(outcome) => Ok(Ok(outcome)),
        Err(refusal @ (Error::LockOut | Error::Escalation(_))) => {
            Ok(Err(Obstacle(words::sentence(&refusal.to_string()))))
        }
        Err(other) => Err(other),
    }
}

#[component]
pub fn ObstacleModal(
    #[prop(into)] title: String,
    #[prop(into)] back: String,
    layout: Layout,
    obstacle: Obstacle,
) -> impl IntoView {
    view! { <Modal title back layout><Notice tone=Tone::Danger text=obstacle.0 /></Modal> }
}

/// Asks before a change. It shows what the change will do or, if it would be refused, only why.
#[component]
pub fn ConfirmDialog(
    #[prop(into)] title: String,
    #[prop(into)] back: String,
    #[prop(into)] submit: Submit,
    preview: Result<Impact, Obstacle>,
    /// A name that has to be typed.
    #[prop(optional_no_strip)]
    confirm: Option<String>,
    /// Follows the preview.
    #[prop(optional, into)]
    details: Content,
    children: Children,
) -> impl IntoView {
    let layout = Layout::Dialog;
    match preview {
        Ok(impact) => view! {
            <ModalForm title back submit layout confirm>{children()}<WhatWouldChange impact />{details.0}</ModalForm>
        }
        .into_any(),
        Err(obstacle) => view! { <ObstacleModal title back layout obstacle /> }.into_any(),
    }
}

/// The step between a form and saving it.
#[component]
pub fn ReviewPanel(
    #[prop(into)] back: String,
    /// The change, in a sentence.
    #[prop(into)]
    change: String,
    save: &'static str,
    impact: Impact,
    /// For a form that takes a whole page, and so stays below its review.
    #[prop(optional)]
    over_its_form: bool,
    /// Follows the preview, as the children precede it.
    #[prop(optional, into)]
    details: Content,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <ModalForm title="Review the change" back submit=Submit::BackOrSave(save) over_its_form>
            <p>{change}</p>
            {children.map(|children| children())}
            <WhatWouldChange impact />
            {details.0}
        </ModalForm>
    }
}

/// For someone whose save was refused because of another's edit.
#[component]
pub fn EditConflict(theirs: String, mine: String, #[prop(optional_no_strip)] remark: Option<String>) -> impl IntoView {
    let title = "Their version against yours";
    let subtitle = "Their version is saved, and yours is still in the editor. Lines marked − are only in theirs, and \
                    lines marked + only in yours. Saving again replaces theirs.";
    view! {
        <Section title subtitle>
            {remark.map(|remark| view! { <p>{remark}</p> })}
            <Diff label=title before=theirs after=mine />
        </Section>
    }
}

#[component]
pub fn WhatWouldChange(impact: Impact, #[prop(default = "What would change")] title: &'static str) -> impl IntoView {
    let warnings =
        live_preview::warnings(&impact).map(|text| view! { <Notice tone=Tone::Warning text /> }).collect_view();
    let nothing = impact.is_none().then(|| view! { <Notice tone=Tone::Neutral text=NO_CHANGE /> });
    view! {
        <section class="stack tight" aria-label=title>
            <h2>{title}</h2>
            {nothing}
            {warnings}
            <Shifts shifts=impact.gains tone=Tone::Warning word="Gain" />
            <Shifts shifts=impact.losses tone=Tone::Danger word="Loss" />
        </section>
    }
}

#[component]
fn Shifts(shifts: Vec<Shift>, tone: Tone, word: &'static str) -> impl IntoView {
    let actor = use_visit().actor;
    let item = |Shift { sentence, people, difference }: &Shift| {
        let example = &difference.example;
        let may_ask = actor.knows_user(&example.user);
        let how_it_is = may_ask.then(|| view! { " " <a href=why::path_of(example) target="_blank">"As it is now"</a> });
        view! {
            <li>
                <Badge tone label=word />
                <div>
                    <p>{sentence.clone()}</p>
                    {names(people)}
                    <p class="remark">"For example " <code>{example.to_string()}</code>"."{how_it_is}</p>
                </div>
            </li>
        }
    };
    let list = |shifts: &[Shift]| view! { <ul class="statements">{shifts.iter().map(item).collect_view()}</ul> };
    let (first, rest) = shifts.split_at(shifts.len().min(SHOWN_AT_ONCE));
    let (rest, beyond) = rest.split_at(rest.len().min(MOST_SHOWN));
    let more = (!rest.is_empty()).then(|| {
        let beyond = (!beyond.is_empty()).then(|| muted(format!("{} more are not shown.", beyond.len())));
        let title = format!("{} more", shifts.len() - first.len());
        view! { <details class="plain"><summary>{title}</summary>{list(rest)}{beyond}</details> }
    });
    (!shifts.is_empty()).then(|| (list(first), more).into_any())
}

/// One person's name is in the sentence already.
fn names(people: &[Name]) -> AnyView {
    match people.len() {
        0 | 1 => ().into_any(),
        2 | 3 => view! { <div class="remark">{words::list(people, "and")}</div> }.into_any(),
        count => {
            let named: Vec<_> = people.iter().take(MOST_NAMES).map(Name::as_str).collect();
            let rest = if count > MOST_NAMES { format!(" and {} more", count - MOST_NAMES) } else { String::new() };
            let all = format!("{}{rest}", named.join(", "));
            view! { <details class="plain remark"><summary>"Who"</summary>{all}</details> }.into_any()
        }
    }
}
