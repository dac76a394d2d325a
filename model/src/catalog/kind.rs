//! A kind of resource, and the template of its ARNs.

use serde::Deserialize;

/// The placeholder for a repository's name in templates.
pub const REPOSITORY: &str = "{repository}";

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Kind {
    pub name: String,
    /// How to say it, with the template's placeholders.
    pub words: String,
    /// `{name}` stands for one path segment, and `{name...}` for the rest of the path.
    pub template: String,
    pub noun: String,
    pub parent: Option<String>,
    /// The action whose holders manage the grants on such a resource.
    pub delegated_by: Option<String>,
    /// An action that shows those grants without managing them.
    pub grants_shown_by: Option<String>,
    /// The action on the parent that tells the names of these.
    pub listed_by: Option<String>,
    /// Makes this an organization, and is the action whose holders manage its service accounts.
    pub accounts_managed_by: Option<String>,
}

/// A piece of a [`Kind`]'s template.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part<'a> {
    Text(&'a str),
    Segment(&'a str),
    Rest(&'a str),
}

impl Kind {
    pub fn is_in_repository(&self) -> bool {
        self.template.contains(REPOSITORY)
    }

    pub fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.template.split(['{', '}']).enumerate().map(|(index, piece)| match piece.strip_suffix("...") {
            _ if index % 2 == 0 => Part::Text(piece),
            Some(name) => Part::Rest(name),
            None => Part::Segment(piece),
        })
    }

    pub fn placeholders(&self) -> impl Iterator<Item = &str> {
        self.parts().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Segment(name) | Part::Rest(name) => Some(name),
        })
    }

    /// Each placeholder with what stands for it in `text`, if that fits the template.
    pub fn values_in<'a>(&self, text: &'a str) -> Option<Vec<(&str, &'a str)>> {
        let (mut rest, mut values) = (text, Vec::new());
        for part in self.parts() {
            let (name, length) = match part {
                Part::Text(text) => {
                    rest = rest.strip_prefix(text)?;
                    continue;
                }
                Part::Segment(name) => (name, rest.find('/').unwrap_or(rest.len())),
                Part::Rest(name) => (name, rest.len()),
            };
            let (value, after) = rest.split_at_checked(length)?;
            values.push((name, value));
            rest = after;
        }
        rest.is_empty().then_some(values)
    }

    /// The template with each placeholder replaced by `value(name)`.
    pub fn fill<'a>(&self, value: impl Fn(&str) -> &'a str) -> String {
        let piece = |part| match part {
            Part::Text(text) => text,
            Part::Segment(name) | Part::Rest(name) => value(name),
        };
        self.parts().map(piece).collect()
    }
}
