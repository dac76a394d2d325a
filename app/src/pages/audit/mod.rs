//! The audit log: all of it with filters, the part about one thing, and one entry.

use axum::body::Body;
use icondata_lu::LuHistory;
use leptos::prelude::*;
use weir_model::words;
use weir_service::{AuditEntry, AuditFormat, AuditQuery, Error, Result};

use crate::{
    shared::diff::diff,
    ui::{
        field::{Choice, Field},
        modal::Modal,
        parts::{self, download_button, heading, text},
        time,
    },
    views::audit,
    web::{Page, Reply, Visit, paths},
};

pub async fn list(visit: &Visit) -> Result<Reply> {
    let page = visit.actor.list_audit_entries(&audit::query(visit)?, audit::ENTRIES_ON_A_PAGE).await?;
    let kinds =
        [("", "Everything")].into_iter().chain(AuditEntry::KINDS).map(|(value, label)| Choice::new(value, label));
    let filters = view! {
        <form class="filters" method="get" action="/audit" aria-label="Filters">
            {Field::in_query(visit, "action", "Show").select(kinds)}
            {Field::in_query(visit, "actor", "Done by").filter("text")}
            {Field::in_query(visit, "name", "About").filter("text")}
            {Field::in_query(visit, "from", "From (UTC)").filter("date")}
            {Field::in_query(visit, "to", "To (UTC)").filter("date")}
            <button class="button">"Filter"</button>
        </form>
    };
    let export = |label, format| {
        let filters = visit.query.iter().filter(|(name, _)| *name != "before");
        download_button(label, paths::with_query("/audit/export", filters.chain([("format", format)])))
    };
    let subtitle = "Every change, sign-in and refusal: who, what, when and from where.";
    let head = heading(LuHistory, "Audit log", (), subtitle, (export("CSV", "csv"), export("JSON Lines", "jsonl")));
    Ok(Page::main("Audit log", (head, filters, audit::paged(visit, page))))
}

pub async fn entry(visit: &Visit) -> Result<Reply> {
    let wanted = visit.params.get("entry");
    let query =
        AuditQuery { before: wanted.parse::<i64>().ok().map(|id| id.saturating_add(1)), ..AuditQuery::default() };
    let found =
        visit.actor.list_audit_entries(&query, 1).await?.entries.pop().filter(|entry| entry.id.to_string() == wanted);
    let entry = found.ok_or_else(|| Error::not_found("entry", wanted))?;
    let [before, after] =
        [&entry.before, &entry.after].map(|state| state.as_ref().map(|state| format!("{state:#}")).unwrap_or_default());
    let changes =
        (before != after).then(|| view! { <h2>"Before and after"</h2>{diff("Before and after", &before, &after)} });
    Modal::panel(visit, entry.summary.as_str(), "/audit")
        .with(parts::properties([
            ("Who", parts::text_or_dash(&entry.actor)),
            ("When", text(time::exactly(entry.at))),
            ("Through", text(words::capitalize(&entry.via))),
            ("Address", parts::text_or_dash(entry.address.as_deref().unwrap_or_default())),
            ("Entry", text(format!("{}, {}", entry.id, entry.action))),
        ]))
        .with(changes)
        .close_with("Close")
}

pub async fn export(visit: &Visit) -> Result<Reply> {
    let (name, format) = match visit.query.get("format") {
        "jsonl" => ("weir-audit.jsonl", AuditFormat::Jsonl),
        _ => ("weir-audit.csv", AuditFormat::Csv),
    };
    let body = Body::from_stream(visit.actor.export_audit_log(audit::query(visit)?, format)?);
    Ok(Reply::File { name, media_type: format.media_type(), body })
}
