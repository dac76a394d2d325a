//! Groups against repositories, at a glance.

use icondata_lu::LuGrid3x3;
use leptos::prelude::*;
use weir_model::{paging::ListQuery, words};
use weir_service::{Matrix, MatrixRow, Result};

use crate::{
    ui::{
        parts::{button, download_button, empty_state, link, named},
        table::{Listing, Row, framed},
    },
    views::access,
    web::{Reply, Visit, paths},
};

const COLUMNS: usize = 10;

pub async fn show(visit: &Visit) -> Result<Reply> {
    let columns = ListQuery { after: visit.query.get("columns_after").into(), amount: COLUMNS, ..ListQuery::default() };
    let Matrix { repositories, groups } = visit.actor.matrix(&visit.list_query(), &columns).await?;
    if repositories.items.is_empty() {
        let explanation = "The matrix has a column for each repository that Weir knows and you may see.";
        return Ok(super::frame(visit, framed(empty_state(LuGrid3x3, "No repositories", explanation, ()))));
    }
    let row = |MatrixRow { group, members, cells }| {
        let name = named(link(group.as_str(), paths::group(&group)), (), &words::count(members, "member", "members"));
        Row::new([name].into_iter().chain(cells.iter().map(|abilities| access::strongest(abilities))))
    };
    let pager_button =
        |label, after: Option<String>| after.map(|after| button(label, visit.here_with("columns_after", &after)));
    let actions = view! {
        <div class="buttons">
            {pager_button("Earlier repositories", repositories.previous)}
            {pager_button("Later repositories", repositories.next)}
            {download_button("CSV", "/who-can/matrix/export")}
        </div>
    };
    let columns: Vec<_> = ["Group"].into_iter().chain(repositories.items.iter().map(|name| name.as_str())).collect();
    let listing = Listing {
        noun: "groups",
        icon: LuGrid3x3,
        columns: &columns,
        purpose: "A group shows here once it has members, if you may read its level and its policies.",
        action: (!groups.items.is_empty()).then(|| actions.into_any()),
    };
    let body = view! {
        <div class="matrix stack loose">{listing.view(visit, groups.map(row))}</div>
        <p class="remark">
            "Each cell is the most that membership alone gives; * means only part of it. Groups without members are left out. "
            "A member may be denied it by another group."
        </p>
    };
    Ok(super::frame(visit, body))
}

pub async fn export(visit: &Visit) -> Result<Reply> {
    Ok(Reply::csv("weir-matrix.csv", visit.actor.matrix_csv().await?))
}
