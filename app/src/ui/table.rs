//! Tables, and lists with search and paging around one.

use icondata_core::Icon;
use icondata_lu::{LuChevronLeft, LuChevronRight, LuSearch, LuSearchX};
use leptos::{prelude::*, tachys::view::fragment::IntoFragment};
use weir_model::{paging::Page, words};

use super::{button::LinkButton, content::Content, field::input::Hidden, menu::Menu, notice::EmptyState};
use crate::{shared::icon, web::use_request};

pub struct Row {
    cells: Vec<AnyView>,
    menu: Option<Menu>,
}

impl Row {
    /// `cells` is a tuple, an array or a vector of views.
    pub fn new(cells: impl IntoFragment) -> Self {
        Self { cells: cells.into_fragment().nodes.into(), menu: None }
    }

    /// With more cells.
    pub fn and(mut self, cells: impl IntoIterator<Item = AnyView>) -> Self {
        self.cells.extend(cells);
        self
    }

    pub fn menu(self, menu: Menu) -> Self {
        Self { menu: Some(menu), ..self }
    }
}

/// A table's first cell: a name, with badges beside it and a remark below.
#[component]
pub fn NameCell(
    name: AnyView,
    #[prop(optional, into)] badges: Content,
    #[prop(optional, into)] remark: String,
) -> impl IntoView {
    let name = match badges.0 {
        Some(badges) => view! { <div class="named">{name}{badges}</div> }.into_any(),
        None => view! { <div class="named">{name}</div> }.into_any(),
    };
    if remark.is_empty() { name } else { (name, view! { <div class="remark">{remark}</div> }).into_any() }
}

/// A table's column titles.
pub struct Columns(Vec<Oco<'static, str>>);

impl<const N: usize> From<[&'static str; N]> for Columns {
    fn from(titles: [&'static str; N]) -> Self {
        Self(titles.map(Oco::from).into())
    }
}

impl<T: Into<Oco<'static, str>>> From<Vec<T>> for Columns {
    fn from(titles: Vec<T>) -> Self {
        Self(titles.into_iter().map(Into::into).collect())
    }
}

#[component]
pub fn Table(
    #[prop(into)] label: String,
    #[prop(into)] columns: Columns,
    rows: Vec<Row>,
    /// For one that shares its frame with something else.
    #[prop(optional)]
    bare: bool,
) -> impl IntoView {
    let (Columns(columns), has_menus) = (columns, rows.iter().any(|row| row.menu.is_some()));
    let row = |Row { cells, menu }| {
        // On a phone each row becomes a card, and `data-label` names its values.
        let cell = |(cell, column): (AnyView, &Oco<'static, str>)| {
            view! { <td data-label=column.clone()>{cell}</td> }.into_any()
        };
        let menu = has_menus.then(|| view! { <td class="menu-cell">{menu.map(Menu::view)}</td> }.into_any());
        view! { <tr>{cells.into_iter().zip(&columns).map(cell).chain(menu).collect_view()}</tr> }
    };
    let table = view! {
        <table aria-label=label>
            <thead>
                <tr>
                    {columns.iter().map(|column| view! { <th scope="col">{column.clone()}</th> }).collect_view()}
                    {has_menus.then(|| view! { <th scope="col"><span class="visually-hidden">"Actions"</span></th> })}
                </tr>
            </thead>
            <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
        </table>
    };
    if bare { table.into_any() } else { view! { <div class="frame">{table}</div> }.into_any() }
}

/// A searchable, paged table whose state is in the URL.
#[component]
pub fn Listing(
    /// In the plural and in lower case.
    noun: &'static str,
    icon: Icon,
    #[prop(into)] columns: Columns,
    /// What these things are for, said when there are none.
    purpose: &'static str,
    #[prop(optional, into)] action: Content,
    rows: Page<Row>,
) -> impl IntoView {
    let request = use_request();
    let (search, is_first_page) = (request.common.search.clone(), request.common.after.is_empty());
    let Page { items, previous, next } = rows;
    if items.is_empty() && search.is_empty() && is_first_page {
        return view! { <EmptyState icon title=format!("No {noun}") explanation=purpose action=action.0 /> }.into_any();
    }
    let results = if !items.is_empty() {
        view! { <Table label=words::capitalize(noun) columns rows=items bare=true /><Pager previous next /> }.into_any()
    } else if is_first_page {
        let explanation = format!("No {noun} match “{search}”.");
        let action = view! { <LinkButton label="Clear search" to=request.here_with("q", "") /> };
        view! { <EmptyState icon=LuSearchX title="No matches" explanation action bare=true /> }.into_any()
    } else {
        let explanation = format!("There are no more {noun} after this point.");
        let action = view! { <LinkButton label="First page" to=request.here_with("after", "") /> };
        view! { <EmptyState icon title="End of the list" explanation action bare=true /> }.into_any()
    };
    view! {
        <div class="toolbar"><SearchForm label=format!("Search {noun}") search />{action.0}</div>
        <div id="results" class="frame">{results}</div>
    }
    .into_any()
}

#[component]
fn SearchForm(label: String, search: String) -> impl IntoView {
    let request = use_request();
    let kept = request.query.iter().filter(|(name, _)| !["q", "after"].contains(name));
    let kept = kept.map(|(name, value)| view! { <Hidden name value /> }.into_any()).collect_view();
    view! {
        <form class="search" role="search" method="get" action=request.path.clone() data-live="true">
            {icon(LuSearch)}
            {kept}
            <input type="search" name="q" value=search aria-label=label.clone() placeholder=label autocomplete="off" />
        </form>
    }
}

#[component]
fn Pager(previous: Option<String>, next: Option<String>) -> impl IntoView {
    let request = use_request();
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
    })
}
