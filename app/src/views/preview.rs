//! What a change will do, shown before it is saved.

use leptos::prelude::*;
use weir_model::{
    Name,
    analysis::{Impact, Shift},
    words,
};

use super::why;
use crate::{
    shared::diff::diff,
    ui::{
        modal::Modal,
        parts::{Tone, badge, muted, notice, paragraph, section},
    },
    web::Visit,
};

const SHOWN_AT_ONCE: usize = 6;
const MOST_SHOWN: usize = 200;
const MOST_NAMES: usize = 500;

/// Rehearses one operation of the visitor's, and gives the view of what it would do.
macro_rules! preview {
    ($visit:expr, $($operation:tt)+) => {{
        let trial = $visit.actor.rehearse();
        match trial.$($operation)+.await {
            Ok(_) => trial.impact().await.map(|impact| $crate::views::preview::view($visit, &impact)),
            Err(error) => Err(error),
        }
    }};
}
pub(crate) use preview;

/// The step between a form and saving it.
pub fn review_panel(visit: &Visit, back: String, change: String) -> Modal<'_> {
    Modal::panel(visit, "Review the change", back).with(paragraph(change))
}

/// For someone whose save was refused because of another's edit.
pub fn conflict(theirs: &str, mine: &str, remark: impl IntoAny) -> AnyView {
    let title = "Their version against yours";
    let subtitle = "Their version is saved, and yours is still in the editor. Lines marked − are only in theirs, and lines \
                marked + only in yours. Saving again replaces theirs.";
    section(title, subtitle, (), (remark.into_any(), diff(title, theirs, mine)))
}

pub fn view(visit: &Visit, impact: &Impact) -> AnyView {
    titled(visit, "What would change", impact)
}

pub fn titled(visit: &Visit, title: &'static str, impact: &Impact) -> AnyView {
    let Impact { gains, losses, undecided, hidden } = impact;
    let unknown =
        undecided.iter().map(|undecided| notice(Tone::Warning, paragraph(undecided.sentence.as_str()))).collect_view();
    let hidden = (*hidden > 0).then(|| {
        let people = words::count(*hidden, "person", "people");
        notice(Tone::Warning, paragraph(format!("It may also affect {people} whom you may not see.")))
    });
    let nothing = impact.is_none().then(|| notice(Tone::Neutral, paragraph("Nobody gains or loses any access.")));
    view! {
        <section class="stack tight" aria-label=title>
            <h2>{title}</h2>
            {nothing}
            {unknown}
            {hidden}
            {shifts(visit, gains, Tone::Warning, "Gain")}
            {shifts(visit, losses, Tone::Danger, "Loss")}
        </section>
    }
    .into_any()
}

fn shifts(visit: &Visit, shifts: &[Shift], tone: Tone, word: &'static str) -> Option<AnyView> {
    let item = |Shift { sentence, people, difference }: &Shift| {
        let example = &difference.example;
        let may_ask = visit.actor.knows_user(&example.user);
        let how_it_is = may_ask.then(|| view! { " " <a href=why::path_of(example) target="_blank">"As it is now"</a> });
        view! {
            <li>
                {badge(tone, word)}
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
        view! { <details class="plain"><summary>{format!("{} more", shifts.len() - first.len())}</summary>{list(rest)}{beyond}</details> }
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
            view! { <details class="plain remark"><summary>"Who"</summary>{format!("{}{rest}", named.join(", "))}</details> }.into_any()
        }
    }
}
