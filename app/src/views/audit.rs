//! Entries of the audit log, and the tab that shows those about one thing.

use icondata_lu::LuHistory;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{Timestamp, words};
use weir_service::{AuditEntry, AuditPage, AuditQuery, DAY, Error, Result};

use crate::{
    ui::{
        button::LinkButton,
        layout::Tab,
        notice::{Badge, EmptyState, Tone},
        table::{NameCell, Row, Table},
        text::{link, muted, text_or_dash},
        time,
    },
    web::{Visit, fields, paths, use_request, use_visit},
};

const ENTRIES_ON_A_PAGE: usize = 50;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AuditFilters {
    #[serde(deserialize_with = "fields::trimmed")]
    pub actor: String,
    #[serde(deserialize_with = "fields::trimmed")]
    pub action: String,
    #[serde(deserialize_with = "fields::trimmed")]
    via: String,
    #[serde(deserialize_with = "fields::trimmed")]
    kind: String,
    #[serde(deserialize_with = "fields::trimmed")]
    pub name: String,
    #[serde(deserialize_with = "fields::trimmed")]
    pub from: String,
    #[serde(deserialize_with = "fields::trimmed")]
    pub to: String,
    #[serde(deserialize_with = "fields::number_or_none")]
    before: Option<i64>,
}

impl AuditFilters {
    /// For the tab of one user, group or policy.
    pub fn about(self, kind: &str, name: &str) -> Self {
        Self { kind: kind.to_owned(), name: name.to_owned(), ..self }
    }

    pub fn query(&self) -> Result<AuditQuery> {
        Ok(AuditQuery {
            actor: self.actor.clone(),
            action: self.action.clone(),
            via: self.via.clone(),
            kind: self.kind.clone(),
            name: self.name.clone(),
            since: day("from", &self.from)?,
            until: day("to", &self.to)?.map(|day| day + DAY),
            before: self.before,
        })
    }

    pub async fn load(&self, visit: &Visit) -> Result<FoundEntries> {
        let page = visit.actor.list_audit_entries(&self.query()?, ENTRIES_ON_A_PAGE).await?;
        Ok(FoundEntries { page, are_newest: self.before.is_none() })
    }
}

fn day(field: &'static str, date: &str) -> Result<Option<Timestamp>> {
    if date.is_empty() {
        return Ok(None);
    }
    time::start_of(date).map(Some).ok_or_else(|| Error::invalid(field, "a date must be written as 2026-01-31"))
}

pub struct FoundEntries {
    page: AuditPage,
    are_newest: bool,
}

#[component]
pub fn AuditTab(#[prop(into)] below: String) -> impl IntoView {
    let offered = use_visit().actor.may_read_audit_log();
    view! { <Tab label="Audit log" to=paths::below(&below, &["audit"]) offered /> }
}

#[component]
pub fn AuditLog(found: FoundEntries) -> impl IntoView {
    let (request, AuditPage { entries, next }) = (use_request(), found.page);
    let newest =
        (!found.are_newest).then(|| view! { <LinkButton label="Newest" to=request.here_with("before", "") /> });
    if entries.is_empty() {
        let explanation = "Nothing in the log matches.";
        return view! { <EmptyState icon=LuHistory title="No entries" explanation action=newest /> }.into_any();
    }
    let older =
        next.map(|before| view! { <LinkButton label="Older" to=request.here_with("before", &before.to_string()) /> });
    let pager = (newest.is_some() || older.is_some())
        .then(|| view! { <nav class="pager" aria-label="Pages">{newest}{older}</nav> });
    view! { <div class="frame"><AuditTable entries />{pager}</div> }.into_any()
}

#[component]
pub fn AuditTable(entries: Vec<AuditEntry>) -> impl IntoView {
    let visit = use_visit();
    let row = |entry: &AuditEntry| {
        let name = link(entry.summary.as_str(), visit.and_back(&format!("/audit/{}", entry.id)));
        let badges = entry.is_refusal().then(|| view! { <Badge tone=Tone::Danger label="Refused" /> });
        let address = entry.address.as_ref().map(|address| muted(format!(" {address}")));
        Row::new((
            view! { <NameCell name badges /> },
            text_or_dash(&entry.actor),
            (words::capitalize(&entry.via), address),
            time::relative(visit.actor.now(), entry.at),
        ))
    };
    let rows = entries.iter().map(row).collect();
    view! { <Table label="Audit log" columns=["What", "Who", "From", "When"] rows bare=true /> }
}
