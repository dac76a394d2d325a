//! Small pieces: headings, tabs, badges, notices and buttons.

use icondata_core::Icon;
use icondata_lu::{LuChevronRight, LuCircleAlert, LuCopy, LuDownload, LuInfo, LuPlus, LuTriangleAlert};
use leptos::prelude::*;
use weir_service::{Actor, needs::Needs};

use crate::navigation::Section;
use crate::{shared::icon, web::Request};

/// What a colour means. It always comes with a word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Neutral,
    Accent,
    Success,
    Warning,
    Danger,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Neutral => "neutral",
            Self::Accent => "accent",
            Self::Success => "success",
            Self::Warning => "warning",
            Self::Danger => "danger",
        }
    }
}

pub fn text(text: impl Into<String>) -> AnyView {
    text.into().into_any()
}

pub fn muted(text: impl Into<String>) -> AnyView {
    view! { <span class="muted">{text.into()}</span> }.into_any()
}

/// A dash stands in for nothing.
pub fn text_or_dash(value: &str) -> AnyView {
    if value.is_empty() { muted("—") } else { text(value) }
}

/// A number that the caller may not be allowed to know.
pub fn number(number: Option<usize>) -> AnyView {
    number.map_or_else(withheld, |number| text(number.to_string()))
}

pub fn withheld() -> AnyView {
    view! { <span class="muted" title="You may not see this">"Hidden"</span> }.into_any()
}

pub fn paragraph(text: impl Into<String>) -> AnyView {
    view! { <p>{text.into()}</p> }.into_any()
}

pub fn badge(tone: Tone, text: impl Into<String>) -> AnyView {
    view! { <span class=format!("badge {}", tone.class())>{text.into()}</span> }.into_any()
}

pub fn notice(tone: Tone, content: impl IntoAny) -> AnyView {
    let symbol = match tone {
        Tone::Danger => LuCircleAlert,
        Tone::Warning => LuTriangleAlert,
        _ => LuInfo,
    };
    view! { <div class=format!("notice {}", tone.class())>{icon(symbol)}<div>{content.into_any()}</div></div> }
        .into_any()
}

pub fn link(label: impl Into<String>, to: impl Into<String>) -> AnyView {
    view! { <a href=to.into()>{label.into()}</a> }.into_any()
}

/// A link for a caller who can open it, and plain text for one who would be refused there.
pub fn link_if(actor: &Actor, needs: Needs, label: &str, to: String) -> AnyView {
    if actor.may(&needs) { link(label, to) } else { text(label) }
}

/// A table's first cell: a name, with badges beside it and a remark below.
pub fn named(name: AnyView, badges: impl IntoAny, remark: &str) -> AnyView {
    let remark = (!remark.is_empty()).then(|| view! { <div class="remark">{remark.to_owned()}</div> });
    view! { <div class="named">{name}{badges.into_any()}</div>{remark} }.into_any()
}

/// The first few of `items`, and how many more there are.
pub fn first_few(items: impl ExactSizeIterator<Item = AnyView>) -> AnyView {
    const SHOWN: usize = 3;
    let more = items.len().checked_sub(SHOWN).filter(|more| *more > 0).map(|more| muted(format!("+{more} more")));
    if items.len() == 0 { muted("None") } else { inline_list(items.take(SHOWN).chain(more)) }
}

pub fn inline_list(items: impl IntoIterator<Item = AnyView>) -> AnyView {
    view! { <ul class="inline">{items.into_iter().map(|item| view! { <li>{item}</li> }).collect_view()}</ul> }
        .into_any()
}

pub fn bullets(items: impl IntoIterator<Item = String>) -> AnyView {
    view! { <ul class="bullets">{items.into_iter().map(|item| view! { <li>{item}</li> }).collect_view()}</ul> }
        .into_any()
}

pub fn button(label: &str, to: impl Into<String>) -> AnyView {
    view! { <a class="button" href=to.into()>{label.to_owned()}</a> }.into_any()
}

pub fn download_button(label: &str, to: impl Into<String>) -> AnyView {
    view! { <a class="button" href=to.into() download="">{icon(LuDownload)}{label.to_owned()}</a> }.into_any()
}

pub fn add_button(label: &str, to: impl Into<String>) -> AnyView {
    view! { <a class="button primary" href=to.into()>{icon(LuPlus)}{label.to_owned()}</a> }.into_any()
}

pub fn creation_button(actor: &Actor, section: &Section) -> Option<AnyView> {
    section.creation_for(actor).map(|creation| add_button(creation.title, creation.path))
}

/// For what needs no confirmation.
pub fn post_button(label: &str, to: impl Into<String>) -> AnyView {
    view! { <form method="post" action=to.into()><button class="button">{label.to_owned()}</button></form> }.into_any()
}

pub fn copy_button(what: &str, value: &str) -> AnyView {
    view! {
        <button type="button" class="icon-button enhanced-only" data-copy=value.to_owned() aria-label=format!("Copy {what}")>
            {icon(LuCopy)}
        </button>
    }
    .into_any()
}

pub fn copyable(what: &str, value: &str) -> AnyView {
    view! { <span class="copyable"><code>{value.to_owned()}</code>{copy_button(what, value)}</span> }.into_any()
}

/// Masked until the reader asks to see it.
pub fn secret(what: &str, value: &str) -> AnyView {
    view! {
        <span class="copyable secret">
            <code class="masked" aria-hidden="true">{"•".repeat(24)}</code>
            <code class="revealed">{value.to_owned()}</code>
            <label class="reveal"><input type="checkbox" />"Show"<span class="visually-hidden">{format!(" {what}")}</span></label>
            {copy_button(what, value)}
        </span>
    }
    .into_any()
}

/// Text to copy, or to save as `file`.
pub fn code_block(what: &str, code: &str, file: Option<&str>) -> AnyView {
    let download = file.map(|file| {
        view! {
            <button
                type="button"
                class="icon-button enhanced-only"
                data-download=file.to_owned()
                data-content=code.to_owned()
                aria-label=format!("Download {file}")
            >
                {icon(LuDownload)}
            </button>
        }
    });
    view! {
        <div class="code-block">
            <pre tabindex="0" role="group" aria-label=what.to_owned()>{code.to_owned()}</pre>
            <div class="buttons">{download}{copy_button(what, code)}</div>
        </div>
    }
    .into_any()
}

pub fn disclosure(title: &str, content: impl IntoAny) -> AnyView {
    view! { <details><summary>{title.to_owned()}</summary><div class="stack">{content.into_any()}</div></details> }
        .into_any()
}

/// A page's title, with badges, a line on what the page is for, and its buttons.
pub fn heading(symbol: Icon, title: &str, badges: impl IntoAny, subtitle: &str, actions: impl IntoAny) -> AnyView {
    view! {
        <div class="heading">
            <div>
                <div class="title">{icon(symbol)}<h1>{title.to_owned()}</h1>{badges.into_any()}</div>
                {(!subtitle.is_empty()).then(|| view! { <p class="muted">{subtitle.to_owned()}</p> })}
            </div>
            <div class="buttons">{actions.into_any()}</div>
        </div>
    }
    .into_any()
}

pub fn section(title: &str, subtitle: &str, action: impl IntoAny, content: impl IntoAny) -> AnyView {
    view! {
        <section class="section">
            <div class="heading">
                <div>
                    <h2>{title.to_owned()}</h2>
                    {(!subtitle.is_empty()).then(|| view! { <p class="muted">{subtitle.to_owned()}</p> })}
                </div>
                <div class="buttons">{action.into_any()}</div>
            </div>
            {content.into_any()}
        </section>
    }
    .into_any()
}

pub fn properties(entries: impl IntoIterator<Item = (&'static str, AnyView)>) -> AnyView {
    let entry = |(label, value)| view! { <div><dt>{label}</dt><dd>{value}</dd></div> };
    view! { <dl class="properties">{entries.into_iter().map(entry).collect_view()}</dl> }.into_any()
}

pub struct Tab {
    pub label: &'static str,
    pub to: String,
    pub count: Option<usize>,
}

impl Tab {
    pub fn new(label: &'static str, to: impl Into<String>, count: Option<usize>) -> Self {
        Self { label, to: to.into(), count }
    }
}

pub fn tabs(request: &Request, tabs: impl IntoIterator<Item = Tab>) -> AnyView {
    let decoded = |path: &str| percent_encoding::percent_decode_str(path).collect::<Vec<u8>>();
    let tab = |Tab { label, to, count }| {
        let current = (decoded(to.split('?').next().unwrap_or_default()) == decoded(&request.path)).then_some("page");
        let count = count.map(|count| view! { " "<span class="count">{count}</span> });
        view! { <a href=to aria-current=current>{label}{count}</a> }
    };
    view! { <nav class="tabs" aria-label="Tabs">{tabs.into_iter().map(tab).collect_view()}</nav> }.into_any()
}

pub fn empty_state(symbol: Icon, title: &str, explanation: &str, action: impl IntoAny) -> AnyView {
    view! {
        <div class="empty">
            {icon(symbol)}
            <p class="empty-title">{title.to_owned()}</p>
            <p class="muted">{explanation.to_owned()}</p>
            {action.into_any()}
        </div>
    }
    .into_any()
}

/// Steps that lead from one to the next.
pub fn trail(steps: impl IntoIterator<Item = AnyView>) -> AnyView {
    let step = |(index, step)| view! { <li>{(index > 0).then(|| icon(LuChevronRight))}<span>{step}</span></li> };
    view! { <ol class="trail">{steps.into_iter().enumerate().map(step).collect_view()}</ol> }.into_any()
}
