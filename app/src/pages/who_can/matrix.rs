//! Groups against repositories, at a glance.

use axum::body::Body;
use icondata_lu::LuGrid3x3;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{paging::ListQuery, words};
use weir_service::{Matrix, MatrixRow};

use super::WhoCanHeading;
use crate::{
    ui::{
        button::{DownloadButton, LinkButton},
        notice::EmptyState,
        table::{Listing, NameCell, Row},
        text::link,
    },
    views::access,
    web::{Query, Reply, Visit, fields, paths, reply, use_request},
};

const COLUMNS: usize = 10;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct MatrixQuery {
    /// Kept for the other tabs.
    #[serde(deserialize_with = "fields::trimmed")]
    target: String,
    columns_after: String,
}

pub async fn show(visit: Visit, Query(query): Query<MatrixQuery>) -> Reply {
    let columns = ListQuery { after: query.columns_after, amount: COLUMNS, ..ListQuery::default() };
    let matrix = visit.actor.matrix(&visit.list_query(), &columns).await?;
    reply::page(move || view! { <WhoCanHeading target=query.target /><MatrixTable matrix /> })
}

#[component]
fn MatrixTable(matrix: Matrix) -> impl IntoView {
    let (request, Matrix { repositories, groups }) = (use_request(), matrix);
    if repositories.items.is_empty() {
        let explanation = "The matrix has a column for each repository that Weir knows and you may see.";
        return view! { <EmptyState icon=LuGrid3x3 title="No repositories" explanation /> }.into_any();
    }
    let row = |MatrixRow { group, members, cells }| {
        let (name, remark) = (link(group.as_str(), paths::group(&group)), words::count(members, "member", "members"));
        Row::new([view! { <NameCell name remark /> }]).and(cells.iter().map(|abilities| access::strongest(abilities)))
    };
    let pager_button = |label: &'static str, after: Option<String>| {
        after.map(|after| view! { <LinkButton label to=request.here_with("columns_after", &after) /> })
    };
    let actions = view! {
        <div class="buttons">
            {pager_button("Earlier repositories", repositories.previous)}
            {pager_button("Later repositories", repositories.next)}
            <DownloadButton label="CSV" to="/who-can/matrix/export" />
        </div>
    };
    let mut columns = vec!["Group".to_owned()];
    columns.extend(repositories.items.iter().map(ToString::to_string));
    view! {
        <div class="matrix stack loose">
            <Listing
                noun="groups"
                icon=LuGrid3x3
                columns
                purpose="A group shows here once it has members, if you may read its level and its policies."
                action=(!groups.items.is_empty()).then_some(actions)
                rows=groups.map(row)
            />
        </div>
        <p class="remark">
            "Each cell is the most that membership alone gives; * means only part of it. Groups without members are \
             left out. A member may be denied it by another group."
        </p>
    }
    .into_any()
}

pub async fn export(visit: Visit) -> Reply {
    reply::csv("weir-matrix.csv", Body::from_stream(visit.actor.export_matrix().await?))
}
