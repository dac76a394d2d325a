//! The audit log: all of it with filters, and one entry.

use axum::body::Body;
use icondata_lu::LuHistory;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::words;
use weir_service::{AuditEntry, AuditFormat, AuditQuery, Error};

use crate::{
    shared::diff::Diff,
    ui::{
        button::DownloadButton,
        field::{
            choice::{Choice, SelectField},
            input::QueryField,
        },
        layout::{Heading, Properties, Property},
        modal::Modal,
        text::text_or_dash,
        time,
    },
    views::audit::{AuditFilters, AuditLog},
    web::{PathName, Query, Reply, Visit, paths, reply},
};

pub async fn list(visit: Visit, Query(filters): Query<AuditFilters>) -> Reply {
    let found = filters.load(&visit).await?;
    let kinds = [("", "Everything")].into_iter().chain(AuditEntry::KINDS);
    let choices: Vec<_> = kinds.map(|(value, label)| Choice::new(value, label)).collect();
    reply::page(move || {
        let export = |label, format| {
            let filters = visit.query.iter().filter(|(name, _)| *name != "before");
            view! {
                <DownloadButton label to=paths::with_query("/audit/export", filters.chain([("format", format)])) />
            }
        };
        view! {
            <Heading
                icon=LuHistory
                title="Audit log"
                subtitle="Every change, sign-in and refusal: who, what, when and from where."
                actions=(export("CSV", "csv"), export("JSON Lines", "jsonl"))
            />
            <form class="filters" method="get" action="/audit" aria-label="Filters">
                <SelectField name="action" label="Show" choices initial=filters.action />
                <QueryField name="actor" label="Done by" value=filters.actor />
                <QueryField name="name" label="About" value=filters.name />
                <QueryField name="from" label="From (UTC)" kind="date" value=filters.from />
                <QueryField name="to" label="To (UTC)" kind="date" value=filters.to />
                <button class="button">"Filter"</button>
            </form>
            <AuditLog found />
        }
    })
}

pub async fn entry(visit: Visit, PathName(id): PathName) -> Reply {
    let query = AuditQuery { before: id.parse::<i64>().ok().map(|id| id.saturating_add(1)), ..AuditQuery::default() };
    let found = visit.actor.list_audit_entries(&query, 1).await?.entries.pop();
    let entry = found.filter(|entry| entry.id.to_string() == id).ok_or_else(|| Error::not_found("entry", &id))?;
    let [before, after] =
        [&entry.before, &entry.after].map(|state| state.as_ref().map(|state| format!("{state:#}")).unwrap_or_default());
    reply::page(move || {
        let changes = (before != after)
            .then(|| view! { <h2>"Before and after"</h2><Diff label="Before and after" before after /> });
        view! {
            <Modal title=entry.summary.clone() back="/audit">
                <Properties>
                    <Property label="Who" value=text_or_dash(&entry.actor) />
                    <Property label="When" value=time::exactly(entry.at) />
                    <Property label="Through" value=words::capitalize(&entry.via) />
                    <Property label="Address" value=text_or_dash(entry.address.as_deref().unwrap_or_default()) />
                    <Property label="Entry" value=format!("{}, {}", entry.id, entry.action) />
                </Properties>
                {changes}
            </Modal>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ExportQuery {
    format: String,
}

pub async fn export(visit: Visit, Query(filters): Query<AuditFilters>, Query(query): Query<ExportQuery>) -> Reply {
    let (name, format) = match query.format.as_str() {
        "jsonl" => ("weir-audit.jsonl", AuditFormat::Jsonl),
        _ => ("weir-audit.csv", AuditFormat::Csv),
    };
    let lines = visit.actor.export_audit_log(filters.query()?, format)?;
    reply::download(name, format.media_type(), Body::from_stream(lines))
}
