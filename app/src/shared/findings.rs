//! A policy's errors and warnings.

use icondata_lu::{LuCircleAlert, LuTriangleAlert};
use leptos::prelude::*;
use weir_model::{
    policy::{Finding, Severity},
    words,
};

use super::icon;

#[component]
pub fn FindingList(findings: Vec<Finding>) -> impl IntoView {
    let item = |finding: &Finding| {
        let (class, symbol, word) = match finding.severity {
            Severity::Error => ("notice danger", LuCircleAlert, "Error"),
            Severity::Warning => ("notice warning", LuTriangleAlert, "Warning"),
        };
        let position = match (finding.statement, finding.line) {
            (Some(index), Some(line)) => format!(" in statement {}, line {line}", index + 1),
            (Some(index), None) => format!(" in statement {}", index + 1),
            (None, Some(line)) => format!(" on line {line}"),
            (None, None) => String::new(),
        };
        view! {
            <li class=class>
                {icon(symbol)}
                <p><strong>{format!("{word}{position}. ")}</strong>{words::sentence(&finding.message)}</p>
            </li>
        }
    };
    view! { <ul class="findings">{findings.iter().map(item).collect_view()}</ul> }
}
