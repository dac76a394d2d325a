//! What tells of a state: badges, notices and empty lists.

use icondata_core::Icon;
use icondata_lu::{LuCircleAlert, LuInfo, LuTriangleAlert};
use leptos::prelude::*;

use super::content::Content;
use crate::shared::{self, icon};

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

#[component]
pub fn Badge(tone: Tone, #[prop(into)] label: String) -> impl IntoView {
    view! { <span class=format!("badge {}", tone.class())>{label}</span> }
}

pub fn built_in_badge(is_built_in: bool) -> Option<AnyView> {
    is_built_in.then(|| view! { <Badge tone=Tone::Neutral label="Built-in" /> }.into_any())
}

#[component]
pub fn Notice(
    tone: Tone,
    /// A first paragraph.
    #[prop(optional, into)]
    text: Option<String>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let symbol = match tone {
        Tone::Danger => LuCircleAlert,
        Tone::Warning => LuTriangleAlert,
        _ => LuInfo,
    };
    view! {
        <div class=format!("notice {}", tone.class())>
            {icon(symbol)}
            <div>{text.map(|text| view! { <p>{text}</p> })}{children.map(|children| children())}</div>
        </div>
    }
}

#[component]
pub fn EmptyState(
    icon: Icon,
    #[prop(into)] title: String,
    #[prop(into)] explanation: String,
    #[prop(optional, into)] action: Content,
    /// Without the frame that stands for the missing table.
    #[prop(optional)]
    bare: bool,
) -> impl IntoView {
    let state = view! {
        <div class="empty">
            {shared::icon(icon)}
            <p class="empty-title">{title}</p>
            <p class="muted">{explanation}</p>
            {action.0}
        </div>
    };
    if bare { state.into_any() } else { view! { <div class="frame">{state}</div> }.into_any() }
}
