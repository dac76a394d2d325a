//! A view as a component's property.

use leptos::prelude::*;

/// Any view. One that is left out takes no room in the markup.
#[derive(Default)]
pub struct Content(pub Option<AnyView>);

impl<V: RenderHtml + Send + 'static> From<V> for Content {
    fn from(view: V) -> Self {
        Self(Some(view.into_any()))
    }
}
