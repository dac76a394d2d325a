//! The document around a page: sidebar, top bar and account menu.

use icondata_lu::{LuChevronDown, LuChevronRight, LuCircleCheck, LuLogOut, LuMenu, LuMonitor, LuMoon, LuSun};
use leptos::prelude::*;
use weir_model::words;
use weir_service::Actor;

use crate::navigation::{self, Section};
use crate::{
    shared::icon,
    web::{Layout, Page, Request, Theme, paths},
    widgets::Widget,
};

pub fn document(request: &Request, actor: Option<&Actor>, page: Page, notice: Option<String>) -> String {
    let (site, Page { title, layout, body }) = (&request.site, page);
    let content = view! { <main id="content" tabindex="-1" data-layout=layout.name()>{body}</main> };
    let frame = match actor.filter(|_| layout != Layout::Bare) {
        Some(actor) => view! {
            <div class="shell">
                <a class="skip" href="#content">"Skip to content"</a>
                {sidebar(request, actor)}
                {top_bar(request, actor, &title)}
                {content}
            </div>
        }
        .into_any(),
        None => view! { <div class="bare"><header>{brand(request)}</header>{content}</div> }.into_any(),
    };
    let toast =
        notice.map(|notice| view! { <p class="toast" role="status">{icon(LuCircleCheck)}<span>{notice}</span></p> });
    let html = view! {
        <html lang="en" data-theme=request.theme.name() data-enhanced=site.script.map(|_| "true")>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                // As a child, the text would be followed by a marker, which in a title is text too.
                <title inner_html=format!("{} · Weir", html_escape::encode_text(&title))></title>
                <link rel="icon" href=site.favicon />
                <link rel="stylesheet" href=site.stylesheet />
                {site.script.map(|script| view! { <script type="module" src=script></script> })}
            </head>
            <body>
                <div id="app">{frame}{toast}</div>
                <dialog id="overlay" aria-labelledby="sheet-title"></dialog>
                <div id="announcer" class="visually-hidden" aria-live="polite"></div>
            </body>
        </html>
    };
    format!("<!DOCTYPE html>{}", html.to_html())
}

fn brand(request: &Request) -> AnyView {
    view! { <a class="brand" href="/"><img src=request.site.favicon alt="" width="24" height="24" />"Weir"</a> }
        .into_any()
}

fn sidebar(request: &Request, actor: &Actor) -> AnyView {
    let item = |section: &Section| {
        let current = section.holds(&request.path).then_some("page");
        view! { <li><a href=section.path aria-current=current>{icon(section.icon)}{section.title}</a></li> }
    };
    view! {
        <nav id="sidebar" class="sidebar" popover="auto" aria-label="Main">
            {brand(request)}
            <ul>{navigation::offered(actor).map(item).collect_view()}</ul>
            <p class="version">{concat!("Version ", env!("CARGO_PKG_VERSION"))}</p>
        </nav>
    }
    .into_any()
}

fn top_bar(request: &Request, actor: &Actor, title: &str) -> AnyView {
    let parent = navigation::offered(actor).find(|section| section.holds(&request.path) && section.title != title);
    let parent = parent.map(|section| view! { <a href=section.path>{section.title}</a>{icon(LuChevronRight)} });
    view! {
        <header class="top-bar">
            <button type="button" class="icon-button narrow-only" popovertarget="sidebar" aria-label="Menu">{icon(LuMenu)}</button>
            <nav class="crumbs" aria-label="Breadcrumb">{parent}<span>{title.to_owned()}</span></nav>
            {Widget::Palette.island()}
            {account_menu(request, actor)}
        </header>
    }
    .into_any()
}

fn account_menu(request: &Request, actor: &Actor) -> AnyView {
    let name = actor.user().map(|user| user.name.to_string()).unwrap_or_default();
    let theme_button = |theme: Theme| {
        let symbol = match theme {
            Theme::System => LuMonitor,
            Theme::Light => LuSun,
            Theme::Dark => LuMoon,
        };
        view! {
            <button name="theme" value=theme.name() aria-pressed=(theme == request.theme).to_string()>
                {icon(symbol)}{words::capitalize(theme.name())}
            </button>
        }
    };
    view! {
        <button type="button" class="account-button" popovertarget="account-menu" aria-label=format!("Account: {name}")>
            <span class="avatar" aria-hidden="true">{name.chars().take(1).collect::<String>()}</span>
            <span class="wide-only">{name.clone()}</span>
            {icon(LuChevronDown)}
        </button>
        <div id="account-menu" class="menu" popover="auto">
            <a href="/account">"My access"</a>
            <a href="/account/keys">"My access keys"</a>
            <a href="/account/security">"Password and sessions"</a>
            <form method="post" action=paths::with_query("/theme", [("back", request.here().as_str())])>
                <div class="segments" role="group" aria-label="Theme">{Theme::ALL.map(theme_button)}</div>
            </form>
            <form method="post" action="/logout"><button>{icon(LuLogOut)}"Sign out"</button></form>
        </div>
    }
    .into_any()
}
