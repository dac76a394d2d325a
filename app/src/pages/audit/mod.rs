//! The audit log: all of it with filters, the part about one thing, and one entry.

use axum::body::Body;
use icondata_lu::LuHistory;
use leptos::prelude::*;
use weir_model::words;
use weir_service::{AuditEntry, AuditFormat, AuditPage, AuditQuery, DAY, Error, Result};

use crate::{
    shared::diff::diff,
    ui::{
        field::{Choice, Field},
        parts::{self, Tab, Tone, badge, button, download_button, empty_state, heading, link, muted, named, text},
        sheet::Sheet,
        table::{Row, bare_table, framed},
        time,
    },
    web::{Page, Reply, Visit, paths},
};

const ENTRIES_ON_A_PAGE: usize = 50;

pub fn tab(visit: &Visit, path: &str) -> Option<Tab> {
    visit.actor.may_read_audit_log().then(|| Tab::new("Audit log", paths::below(path, &["audit"]), None))
}

fn query(visit: &Visit) -> Result<AuditQuery> {
    let asked = |name| visit.query.get(name).trim().to_owned();
    let day = |name| match asked(name).as_str() {
        "" => Ok(None),
        date => {
            time::start_of(date).map(Some).ok_or_else(|| Error::invalid(name, "a date must be written as 2026-01-31"))
        }
    };
    Ok(AuditQuery {
        actor: asked("actor"),
        action: asked("action"),
        via: asked("via"),
        kind: asked("kind"),
        name: asked("name"),
        since: day("from")?,
        until: day("to")?.map(|day| day + DAY),
        before: asked("before").parse().ok(),
    })
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let page = visit.actor.list_audit_entries(&query(visit)?, ENTRIES_ON_A_PAGE).await?;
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
    let lede = "Every change, sign-in and refusal: who, what, when and from where.";
    let head = heading(LuHistory, "Audit log", (), lede, (export("CSV", "csv"), export("JSON Lines", "jsonl")));
    Ok(Page::main("Audit log", (head, filters, paged(visit, page))))
}

/// For the tab of the user, group or policy that the route names.
pub async fn about(visit: &Visit, kind: &str) -> Result<AnyView> {
    let query = AuditQuery { kind: kind.to_owned(), name: visit.name().to_owned(), ..query(visit)? };
    Ok(paged(visit, visit.actor.list_audit_entries(&query, ENTRIES_ON_A_PAGE).await?))
}

fn paged(visit: &Visit, AuditPage { entries, next }: AuditPage) -> AnyView {
    let newest = (!visit.query.get("before").is_empty()).then(|| button("Newest", visit.here_with("before", "")));
    if entries.is_empty() {
        return framed(empty_state(LuHistory, "No entries", "Nothing in the log matches.", newest));
    }
    let older = next.map(|before| button("Older", visit.here_with("before", &before.to_string())));
    let pager = (newest.is_some() || older.is_some())
        .then(|| view! { <nav class="pager" aria-label="Pages">{newest}{older}</nav> });
    framed((table(visit, &entries), pager))
}

pub fn table(visit: &Visit, entries: &[AuditEntry]) -> AnyView {
    let row = |entry: &AuditEntry| {
        let summary = link(entry.summary.as_str(), visit.and_back(&format!("/audit/{}", entry.id)));
        let refused = entry.is_refusal().then(|| badge(Tone::Danger, "Refused"));
        let source =
            (text(words::capitalize(&entry.via)), entry.address.as_ref().map(|address| muted(format!(" {address}"))));
        Row::new([
            named(summary, refused, ""),
            parts::text_or_dash(&entry.actor),
            source.into_any(),
            time::relative(visit.actor.now(), entry.at),
        ])
    };
    bare_table("Audit log", &["What", "Who", "From", "When"], entries.iter().map(row).collect())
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
    Sheet::panel(visit, entry.summary.as_str(), "/audit")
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
    let body = Body::from_stream(visit.actor.export_audit_log(query(visit)?, format)?);
    Ok(Reply::File { name, media_type: format.media_type(), body })
}
