//! The document around a page: sidebar, top bar and account menu.

use std::sync::{Arc, OnceLock};

use icondata_lu::{LuChevronDown, LuChevronRight, LuCircleCheck, LuLogOut, LuMenu, LuMonitor, LuMoon, LuSun};
use leptos::prelude::*;
use weir_model::words;

use crate::{
    navigation::{self, NavSection, SECTIONS},
    shared::icon,
    web::{Site, Theme, Visit, reply::Toast, use_request, use_visit},
    widgets::PaletteIsland,
};

/// How a page is framed. With WASM, the three kinds of modal open over the page that led to them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Layout {
    #[default]
    Main,
    /// A modal at the side, to create or edit.
    Panel,
    /// A modal in the middle, to confirm.
    Dialog,
    /// A modal that shows something once, and closes only by its own button.
    Secret,
    /// Without navigation, for signing in.
    Bare,
    Error,
}

impl Layout {
    fn name(self) -> &'static str {
        match self {
            Self::Main => "main",
            Self::Panel => "panel",
            Self::Dialog => "dialog",
            Self::Secret => "secret",
            Self::Bare => "bare",
            Self::Error => "error",
        }
    }
}

#[derive(Clone, Default)]
struct PageDescription(Arc<OnceLock<(String, Layout)>>);

/// For the component that shows a page's `<h1>`, to tell the document around it.
pub fn describe_page(title: &str, layout: Layout) {
    if let Some(PageDescription(description)) = use_context() {
        description.get_or_init(|| (title.to_owned(), layout));
    }
}

#[component]
pub fn Document(toast: Option<Toast>, children: Children) -> impl IntoView {
    let (request, description) = (use_request(), PageDescription::default());
    provide_context(description.clone());
    let page = children();
    let (title, layout) = description.0.get().cloned().unwrap_or_default();
    let content = view! { <main id="content" tabindex="-1" data-layout=layout.name()>{page}</main> };
    let frame = match use_context::<Visit>() {
        Some(_) if layout != Layout::Bare => view! {
            <div class="shell">
                <a class="skip" href="#content">"Skip to content"</a>
                <Sidebar />
                <TopBar title=title.clone() />
                {content}
            </div>
        }
        .into_any(),
        _ => view! { <div class="bare"><header><Brand /></header>{content}</div> }.into_any(),
    };
    let toast =
        toast.map(|Toast(text)| view! { <p class="toast" role="status">{icon(LuCircleCheck)}<span>{text}</span></p> });
    let Site { stylesheet, favicon, script, .. } = *request.site;
    view! {
        <!DOCTYPE html>
        <html lang="en" data-theme=request.theme.name() data-enhanced=script.map(|_| "true")>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                // As a child, the text would be followed by a marker, which in a title is text too.
                <title inner_html=format!("{} · Weir", html_escape::encode_text(&title))></title>
                <link rel="icon" href=favicon />
                <link rel="stylesheet" href=stylesheet />
                {script.map(|script| view! { <script type="module" src=script></script> })}
            </head>
            <body>
                <div id="app">{frame}{toast}</div>
                <dialog id="overlay" aria-labelledby="sheet-title"></dialog>
                <div id="announcer" class="visually-hidden" aria-live="polite"></div>
            </body>
        </html>
    }
}

#[component]
fn Brand() -> impl IntoView {
    view! { <a class="brand" href="/"><img src=use_request().site.favicon alt="" width="24" height="24" />"Weir"</a> }
}

#[component]
fn Sidebar() -> impl IntoView {
    let visit = use_visit();
    let item = |section: &NavSection| {
        let current = section.holds(&visit.path).then_some("page");
        view! { <li><a href=section.path aria-current=current>{icon(section.icon)}{section.title}</a></li> }
    };
    let items = navigation::offered(&visit.actor).map(item).collect_view();
    view! {
        <nav id="sidebar" class="sidebar" popover="auto" aria-label="Main">
            <Brand />
            <ul>{items}</ul>
            <p class="version">{concat!("Version ", env!("CARGO_PKG_VERSION"))}</p>
        </nav>
    }
}

#[component]
fn TopBar(title: String) -> impl IntoView {
    let visit = use_visit();
    let is_parent = |section: &&NavSection| {
        section.holds(&visit.path) && section.title != title && (section.is_offered)(&visit.actor)
    };
    let parent = SECTIONS.into_iter().find(is_parent);
    let parent = parent.map(|section| view! { <a href=section.path>{section.title}</a>{icon(LuChevronRight)} });
    view! {
        <header class="top-bar">
            <button type="button" class="icon-button narrow-only" popovertarget="sidebar" aria-label="Menu">
                {icon(LuMenu)}
            </button>
            <nav class="crumbs" aria-label="Breadcrumb">{parent}<span>{title}</span></nav>
            <PaletteIsland />
            <AccountMenu />
        </header>
    }
}

#[component]
fn AccountMenu() -> impl IntoView {
    let visit = use_visit();
    let name = visit.own_name().to_owned();
    let theme_button = |theme: Theme| {
        let symbol = match theme {
            Theme::System => LuMonitor,
            Theme::Light => LuSun,
            Theme::Dark => LuMoon,
        };
        view! {
            <button name="theme" value=theme.name() aria-pressed=(theme == visit.theme).to_string()>
                {icon(symbol)}{words::capitalize(theme.name())}
            </button>
        }
    };
    let label = format!("Account: {name}");
    view! {
        <button type="button" class="account-button" popovertarget="account-menu" aria-label=label>
            <span class="avatar" aria-hidden="true">{name.chars().take(1).collect::<String>()}</span>
            <span class="wide-only">{name}</span>
            {icon(LuChevronDown)}
        </button>
        <div id="account-menu" class="menu" popover="auto">
            <a href="/account">"My access"</a>
            <a href="/account/keys">"My access keys"</a>
            <a href="/account/security">"Password and sessions"</a>
            <form method="post" action=visit.and_back("/theme")>
                <div class="segments" role="group" aria-label="Theme">{Theme::ALL.map(theme_button)}</div>
            </form>
            <form method="post" action="/logout"><button>{icon(LuLogOut)}"Sign out"</button></form>
        </div>
    }
}
