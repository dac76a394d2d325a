//! Tables, and lists with search and paging around one.

use icondata_core::Icon;
use icondata_lu::{LuChevronLeft, LuChevronRight, LuSearch, LuSearchX};
use leptos::prelude::*;
use weir_model::{paging::Page, words};

use super::{
    field::hidden,
    menu::Menu,
    parts::{button, empty_state},
};
use crate::{shared::icon, web::Request};

pub struct Row {
    cells: Vec<AnyView>,
    menu: Option<Menu>,
}

impl Row {
    pub fn new(cells: impl IntoIterator<Item = AnyView>) -> Self {
        Self { cells: cells.into_iter().collect(), menu: None }
    }

    pub fn and(mut self, cell: AnyView) -> Self {
        self.cells.push(cell);
        self
    }

    pub fn menu(self, menu: Menu) -> Self {
        Self { menu: Some(menu), ..self }
    }
}

pub fn table(label: &str, columns: &[&str], rows: impl IntoIterator<Item = Row>) -> AnyView {
    framed((bare_table(label, columns, rows.into_iter().collect()), ()))
}

pub fn framed(content: impl IntoAny) -> AnyView {
    view! { <div class="frame">{content.into_any()}</div> }.into_any()
}

pub fn bare_table(label: &str, columns: &[&str], rows: Vec<Row>) -> AnyView {
    let has_menus = rows.iter().any(|row| row.menu.is_some());
    let row = |Row { cells, menu }| {
        // On a phone each row becomes a card, and `data-label` names its values.
        let cells = cells
            .into_iter()
            .zip(columns)
            .map(|(cell, column)| view! { <td data-label=column.to_string()><div>{cell}</div></td> });
        let menu = has_menus.then(|| view! { <td class="menu-cell">{menu.map(Menu::view)}</td> });
        view! { <tr>{cells.collect_view()}{menu}</tr> }
    };
    view! {
        <table aria-label=label.to_owned()>
            <thead>
                <tr>
                    {columns.iter().map(|column| view! { <th scope="col">{column.to_string()}</th> }).collect_view()}
                    {has_menus.then(|| view! { <th scope="col"><span class="visually-hidden">"Actions"</span></th> })}
                </tr>
            </thead>
            <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
        </table>
    }
    .into_any()
}

/// A searchable, paged table whose state is in the URL.
pub struct Listing<'a> {
    /// In the plural and in lower case.
    pub noun: &'a str,
    pub icon: Icon,
    pub columns: &'a [&'a str],
    /// What these things are for, said when there are none.
    pub purpose: &'a str,
    pub action: Option<AnyView>,
}

impl Listing<'_> {
    pub fn view(self, request: &Request, page: Page<Row>) -> AnyView {
        let Self { noun, icon: symbol, columns, purpose, action } = self;
        let (search, is_first_page) = (request.query.get("q"), request.query.get("after").is_empty());
        if page.items.is_empty() && search.is_empty() && is_first_page {
            return framed(empty_state(symbol, &format!("No {noun}"), purpose, action));
        }
        let results = if !page.items.is_empty() {
            (bare_table(&words::capitalize(noun), columns, page.items), pager(request, page.previous, page.next))
                .into_any()
        } else if is_first_page {
            let explanation = format!("No {noun} match “{search}”.");
            empty_state(LuSearchX, "No matches", &explanation, button("Clear search", request.here_with("q", "")))
        } else {
            let explanation = format!("There are no more {noun} after this point.");
            empty_state(symbol, "End of the list", &explanation, button("First page", request.here_with("after", "")))
        };
        let label = format!("Search {noun}");
        let kept = request
            .query
            .iter()
            .filter(|(name, _)| !["q", "after"].contains(name))
            .map(|(name, value)| hidden(name, value));
        view! {
            <div class="toolbar">
                <form class="search" role="search" method="get" action=request.path.clone() data-live="true">
                    {icon(LuSearch)}
                    {kept.collect_view()}
                    <input type="search" name="q" value=search.to_owned() aria-label=label.clone() placeholder=label autocomplete="off" />
                </form>
                {action}
            </div>
            <div id="results" class="frame">{results}</div>
        }
        .into_any()
    }
}

fn pager(request: &Request, previous: Option<String>, next: Option<String>) -> Option<AnyView> {
    let step = |content: AnyView, after: Option<String>| match after {
        Some(after) => {
            view! { <a class="button small" href=request.here_with("after", &after)>{content}</a> }.into_any()
        }
        None => view! { <button type="button" class="button small" disabled>{content}</button> }.into_any(),
    };
    (previous.is_some() || next.is_some()).then(|| {
        view! {
            <nav class="pager" aria-label="Pages">
                {step((icon(LuChevronLeft), "Previous").into_any(), previous)}
                {step(("Next", icon(LuChevronRight)).into_any(), next)}
            </nav>
        }
        .into_any()
    })
}
