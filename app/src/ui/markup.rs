//! The few elements that a list has hundreds of, written straight to text. `view!` allocates for each element and
//! attribute, and ends each element with a hydration marker that only an island needs.

use leptos::{prelude::*, tachys::html::InertElement};

/// Every value and text is escaped. Names are `'static`, so that none can come from a user.
#[derive(Default)]
pub struct Markup(String);

type Attributes<'a> = &'a [(&'static str, &'a str)];

impl Markup {
    /// An element that holds only text.
    pub fn element(&mut self, tag: &'static str, attributes: Attributes, text: &str) -> &mut Self {
        self.open(tag, attributes).text(text).close(tag)
    }

    pub fn open(&mut self, tag: &'static str, attributes: Attributes) -> &mut Self {
        let length: usize = attributes.iter().map(|(name, value)| name.len() + value.len() + 4).sum();
        self.0.reserve(length + 64);
        self.0.extend(["<", tag]);
        for (name, value) in attributes {
            self.0.extend([" ", name, "=\""]);
            html_escape::encode_double_quoted_attribute_to_string(value, &mut self.0);
            self.0.push('"');
        }
        self.0.push('>');
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        html_escape::encode_text_to_string(text, &mut self.0);
        self
    }

    pub fn close(&mut self, tag: &'static str) -> &mut Self {
        self.0.extend(["</", tag, ">"]);
        self
    }

    pub fn append(&mut self, other: &Self) -> &mut Self {
        self.0.push_str(&other.0);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take_view(&mut self) -> AnyView {
        InertElement::new(std::mem::take(&mut self.0)).into_any()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_as_it_does_in_a_view() {
        let odd = r#""><script>alert('&amp;')</script>"#;
        let written = Markup::default().element("a", &[("title", odd)], odd).take_view().to_html();
        assert_eq!(written, view! { <a title=odd>{odd}</a> }.to_html().replace("<!>", ""));
        assert!(!written.contains("<script"));
    }
}
