//! How a level and its scope are shown.

use leptos::prelude::*;
use weir_model::{Acl, Level, Scope, words};

use crate::ui::{
    notice::{Badge, Tone},
    text::{first_few, inline_list, muted, text},
};

pub fn level_badge(level: Level) -> AnyView {
    let tone = if level == Level::Admin { Tone::Warning } else { Tone::Accent };
    view! { <Badge tone label=level.name() /> }.into_any()
}

fn scope_with(scope: &Scope, list: impl FnOnce(std::vec::IntoIter<AnyView>) -> AnyView) -> AnyView {
    match scope {
        Scope::Only(names) if !names.is_empty() => {
            list(Vec::from_iter(names.iter().map(|name| text(name.as_str()))).into_iter())
        }
        _ => text(words::capitalize(&scope.to_string())),
    }
}

pub fn short_scope(scope: &Scope) -> AnyView {
    scope_with(scope, first_few)
}

pub fn level_and_scope(acl: &Acl) -> AnyView {
    view! { <div class="named">{level_badge(acl.level())}{scope_with(acl.scope(), inline_list)}</div> }.into_any()
}

pub fn level_or_none(acl: Option<&Acl>) -> AnyView {
    acl.map_or_else(|| muted("No level"), level_and_scope)
}
