//! What gives a page its structure: headings, sections, tabs and lists.

use icondata_core::Icon;
use icondata_lu::LuChevronRight;
use leptos::prelude::*;

use super::{
    content::Content,
    copyable::Copyable,
    shell::{self, Layout},
};
use crate::{
    shared::{self, icon},
    web::use_request,
};

fn subtitle_line(subtitle: String) -> Option<impl IntoView> {
    (!subtitle.is_empty()).then(|| view! { <p class="muted">{subtitle}</p> })
}

/// The top of a page, which also gives the document its title.
#[component]
pub fn Heading(
    icon: Icon,
    #[prop(into)] title: String,
    #[prop(optional, into)] subtitle: String,
    #[prop(optional, into)] badges: Content,
    #[prop(optional, into)] actions: Content,
) -> impl IntoView {
    shell::describe_page(&title, Layout::Main);
    view! {
        <div class="heading">
            <div>
                <div class="title">{shared::icon(icon)}<h1>{title}</h1>{badges.0}</div>
                {subtitle_line(subtitle)}
            </div>
            <div class="buttons">{actions.0}</div>
        </div>
    }
}

#[component]
pub fn Section(
    title: &'static str,
    #[prop(optional, into)] subtitle: String,
    #[prop(optional, into)] actions: Content,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <section class="section">
            <div class="heading">
                <div><h2>{title}</h2>{subtitle_line(subtitle)}</div>
                <div class="buttons">{actions.0}</div>
            </div>
            {children.map(|children| children())}
        </section>
    }
}

#[component]
pub fn Disclosure(#[prop(into)] title: String, children: Children) -> impl IntoView {
    view! { <details><summary>{title}</summary><div class="stack">{children()}</div></details> }
}

/// Holds [`Property`] items.
#[component]
pub fn Properties(children: Children) -> impl IntoView {
    view! { <dl class="properties">{children()}</dl> }
}

#[component]
pub fn Property(label: &'static str, #[prop(into)] value: Content) -> impl IntoView {
    view! { <div><dt>{label}</dt><dd>{value.0}</dd></div> }
}

/// A property that can be copied.
#[component]
pub fn CopyableProperty(
    label: &'static str,
    /// For the button, where the label would not do.
    #[prop(optional)]
    what: Option<&'static str>,
    #[prop(into)] value: String,
) -> impl IntoView {
    view! { <Property label value=view! { <Copyable what=what.unwrap_or(label) value /> } /> }
}

/// Holds [`Tab`] items.
#[component]
pub fn Tabs(children: Children) -> impl IntoView {
    view! { <nav class="tabs" aria-label="Tabs">{children()}</nav> }
}

#[component]
pub fn Tab(
    label: &'static str,
    #[prop(into)] to: String,
    #[prop(optional_no_strip)] count: Option<usize>,
    #[prop(default = true)] offered: bool,
) -> impl IntoView {
    let decoded = |path: &str| percent_encoding::percent_decode_str(path).collect::<Vec<u8>>();
    let is_current = decoded(to.split('?').next().unwrap_or_default()) == decoded(&use_request().path);
    let count = count.map(|count| view! { " "<span class="count">{count}</span> });
    offered.then(|| view! { <a href=to aria-current=is_current.then_some("page")>{label}{count}</a> })
}

#[component]
pub fn Bullets(items: Vec<String>) -> impl IntoView {
    view! { <ul class="bullets">{items.into_iter().map(|item| view! { <li>{item}</li> }).collect_view()}</ul> }
}

/// Steps that lead from one to the next.
#[component]
pub fn Trail(steps: Vec<AnyView>) -> impl IntoView {
    let step = |(index, step)| view! { <li>{(index > 0).then(|| icon(LuChevronRight))}<span>{step}</span></li> };
    view! { <ol class="trail">{steps.into_iter().enumerate().map(step).collect_view()}</ol> }
}
