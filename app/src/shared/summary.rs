//! Statements in plain words.

use leptos::prelude::*;
use weir_model::{Effect, Statement, policy::Summary, words};

#[component]
pub fn Statements(statements: Vec<Statement>) -> impl IntoView {
    view! { <ol class="statements">{statements.iter().map(statement).collect_view()}</ol> }
}

fn statement(statement: &Statement) -> AnyView {
    let Summary { effect, what, on, when } = Summary::of(statement);
    let (class, word) = match effect {
        Effect::Allow => ("badge success", "Allow"),
        Effect::Deny => ("badge danger", "Deny"),
    };
    let only_when = (!when.is_empty()).then(|| view! { <p class="muted">"when " {words::list(when, "and")}</p> });
    view! {
        <li>
            <span class=class>{word}</span>
            <div>
                <p>{words::capitalize(&what.join("; "))}</p>
                <p class="muted">"on " <strong>{words::list(on, "and")}</strong></p>
                {only_when}
            </div>
        </li>
    }
    .into_any()
}
