//! Two texts, line by line.

use leptos::prelude::*;
use similar::{ChangeTag, TextDiff};

const LINES_OF_CONTEXT: usize = 3;

#[component]
pub fn Diff(#[prop(into)] label: String, before: String, after: String) -> impl IntoView {
    let (before, after): (Vec<_>, Vec<_>) = (before.lines().collect(), after.lines().collect());
    let comparison = TextDiff::from_slices(&before, &after);
    let line = |change: similar::Change<&str>| {
        let text = change.value();
        match change.tag() {
            ChangeTag::Equal => view! { <span>{format!("  {text}")}</span> }.into_any(),
            ChangeTag::Delete => view! { <del>{format!("- {text}")}</del> }.into_any(),
            ChangeTag::Insert => view! { <ins>{format!("+ {text}")}</ins> }.into_any(),
        }
    };
    let hunk = |operations: &Vec<similar::DiffOp>| {
        let lines = operations.iter().flat_map(|operation| comparison.iter_changes(operation)).map(line).collect_view();
        view! { <div class="hunk">{lines}</div> }
    };
    let hunks = comparison.grouped_ops(LINES_OF_CONTEXT);
    if hunks.is_empty() {
        return view! { <p class="muted">"No statement changes."</p> }.into_any();
    }
    view! { <div class="diff" role="group" tabindex="0" aria-label=label>{hunks.iter().map(hunk).collect_view()}</div> }
        .into_any()
}
