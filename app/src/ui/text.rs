//! Single values, as they stand in a cell or a sentence. Plain functions, since a list has hundreds of them.

use leptos::prelude::*;
use weir_service::{Actor, needs};

use super::markup::Markup;

pub fn text(text: impl Into<String>) -> AnyView {
    text.into().into_any()
}

pub fn muted(text: impl AsRef<str>) -> AnyView {
    Markup::default().element("span", &[("class", "muted")], text.as_ref()).take_view()
}

/// A dash stands in for nothing.
pub fn text_or_dash(value: &str) -> AnyView {
    if value.is_empty() { muted("—") } else { text(value) }
}

/// A number that the caller may not be allowed to know.
pub fn number(number: Option<usize>) -> AnyView {
    number.map_or_else(withheld, IntoAny::into_any)
}

pub fn withheld() -> AnyView {
    view! { <span class="muted" title="You may not see this">"Hidden"</span> }.into_any()
}

pub fn link(label: impl AsRef<str>, to: impl AsRef<str>) -> AnyView {
    Markup::default().element("a", &[("href", to.as_ref())], label.as_ref()).take_view()
}

/// A link for a caller who can open it, and plain text for one who would be refused there.
pub fn link_if(actor: &Actor, needs: needs::Needs, label: &str, to: String) -> AnyView {
    if actor.may(&needs) { link(label, to) } else { text(label) }
}

/// The first few of `items`, and how many more there are.
pub fn first_few(items: impl ExactSizeIterator<Item = AnyView>) -> AnyView {
    const SHOWN: usize = 3;
    let more = (items.len() > SHOWN).then(|| muted(format!("+{} more", items.len() - SHOWN)));
    if items.len() == 0 { muted("None") } else { inline_list(items.take(SHOWN).chain(more)) }
}

pub fn inline_list(items: impl IntoIterator<Item = AnyView>) -> AnyView {
    view! { <ul class="inline">{items.into_iter().map(|item| view! { <li>{item}</li> }).collect_view()}</ul> }
        .into_any()
}
