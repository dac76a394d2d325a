//! Entries of the audit log, and the tab that shows those about one thing.

use icondata_lu::LuHistory;
use leptos::prelude::*;
use weir_model::words;
use weir_service::{AuditEntry, AuditPage, AuditQuery, DAY, Error, Result};

use crate::{
    ui::{
        parts::{self, Tab, Tone, badge, button, empty_state, link, muted, named, text},
        table::{Row, bare_table, framed},
        time,
    },
    web::{Visit, paths},
};

pub const ENTRIES_ON_A_PAGE: usize = 50;

pub fn tab(visit: &Visit, path: &str) -> Option<Tab> {
    visit.actor.may_read_audit_log().then(|| Tab::new("Audit log", paths::below(path, &["audit"]), None))
}

pub fn query(visit: &Visit) -> Result<AuditQuery> {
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

/// For the tab of the user, group or policy that the route names.
pub async fn about(visit: &Visit, kind: &str) -> Result<AnyView> {
    let query = AuditQuery { kind: kind.to_owned(), name: visit.name().to_owned(), ..query(visit)? };
    Ok(paged(visit, visit.actor.list_audit_entries(&query, ENTRIES_ON_A_PAGE).await?))
}

pub fn paged(visit: &Visit, AuditPage { entries, next }: AuditPage) -> AnyView {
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
