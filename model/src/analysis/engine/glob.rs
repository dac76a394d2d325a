//! Patterns and kinds of resource in one form, over the whole text of an action, a value or an ARN.

use std::sync::LazyLock;

use crate::{
    arn::{Arn, ResourcePattern, USER_VARIABLE},
    catalog::{self, Kind, Part},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token {
    Literal(char),
    One(Span),
    Many(Span),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Span {
    Anything,
    /// Anything but `/`.
    Segment,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Glob {
    pub tokens: Vec<Token>,
    /// The literal text that every match starts with.
    pub stem: String,
}

impl Glob {
    pub fn of_text(pattern: &str) -> Self {
        let mut glob = Self::default();
        glob.push_pattern(pattern);
        glob
    }

    pub fn of_resource(resource: &ResourcePattern, user: &str) -> Self {
        let Some((head, path)) = split(resource) else { return Self::of_text("*") };
        let mut glob = Self::default();
        glob.push_literal(&head);
        // An ARN's path is never empty.
        let is_only_stars = path.chars().all(|character| character == '*');
        glob.push_pattern(&if is_only_stars { "?*".to_owned() } else { path_for(resource, user) });
        if resource.stays_within_names()
            && let Some((_, before_last)) = glob.tokens.split_last_mut()
        {
            let stars = before_last.iter_mut().filter(|token| matches!(token, Token::Many(_)));
            stars.for_each(|star| *star = Token::Many(Span::Segment));
        }
        glob
    }

    /// Matches all that `resource` does for some user. If it has `${user}` twice, it matches more.
    pub fn of_anyones_resource(resource: &ResourcePattern) -> Self {
        let Some((head, path)) = split(resource).filter(|(_, path)| path.contains(USER_VARIABLE)) else {
            return Self::of_resource(resource, "");
        };
        let mut glob = Self::default();
        glob.push_literal(&head);
        for (index, part) in path.split(USER_VARIABLE).enumerate() {
            if index > 0 {
                glob.push_segment();
            }
            glob.push_pattern(part);
        }
        glob
    }

    pub fn of_literal(text: &str) -> Self {
        let mut glob = Self::default();
        glob.push_literal(text);
        glob
    }

    /// Every kind of every catalog.
    pub fn of_kinds() -> &'static [(&'static Kind, Self)] {
        static GLOBS: LazyLock<Vec<(&Kind, Glob)>> =
            LazyLock::new(|| catalog::all().kinds.iter().map(|kind| (kind, Glob::of_kind(kind, &[]))).collect());
        &GLOBS
    }

    /// The resources of `kind` whose placeholders fit `values`, which may hold wildcards.
    pub fn of_kind(kind: &Kind, values: &[(&str, &str)]) -> Self {
        let mut glob = Self::default();
        for part in kind.parts() {
            match part {
                Part::Text(text) => glob.push_literal(text),
                Part::Segment(placeholder) => match values.iter().find(|(name, _)| *name == placeholder) {
                    None | Some((_, "*")) => glob.push_segment(),
                    Some((_, value)) => glob.push_wildcards(value, Span::Segment),
                },
                Part::Rest(_) => glob.push_pattern("?*"),
            }
        }
        glob
    }

    pub fn after_stem(&self) -> &[Token] {
        self.tokens.get(self.stem.chars().count()..).unwrap_or_default()
    }

    fn push_segment(&mut self) {
        self.tokens.extend([Token::One(Span::Segment), Token::Many(Span::Segment)]);
    }

    fn push_literal(&mut self, text: &str) {
        if self.after_stem().is_empty() {
            self.stem.push_str(text);
        }
        self.tokens.extend(text.chars().map(Token::Literal));
    }

    fn push_pattern(&mut self, pattern: &str) {
        self.push_wildcards(pattern, Span::Anything);
    }

    fn push_wildcards(&mut self, pattern: &str, span: Span) {
        let stem = stem_of(pattern);
        self.push_literal(stem);
        for character in pattern.strip_prefix(stem).unwrap_or_default().chars() {
            match character {
                '*' if self.tokens.last() == Some(&Token::Many(span)) => {}
                '*' => self.tokens.push(Token::Many(span)),
                '?' => self.tokens.push(Token::One(span)),
                _ => self.tokens.push(Token::Literal(character)),
            }
        }
    }
}

/// The text before the first wildcard.
pub fn stem_of(pattern: &str) -> &str {
    pattern.split(['*', '?']).next().unwrap_or_default()
}

/// Whether one text can start with both stems.
pub fn are_compatible(stem: &str, other: &str) -> bool {
    stem.starts_with(other) || other.starts_with(stem)
}

/// The fields before the path, which match literally and without the region, and the path. `None` for `*`.
fn split(resource: &ResourcePattern) -> Option<(String, &str)> {
    let Arn { service, account, path } = Arn::parse(resource.as_str()).ok()?;
    let partition = resource.as_str().split(':').nth(1)?;
    Some((["arn", partition, service, "", account, ""].join(":"), path))
}

fn path_for(resource: &ResourcePattern, user: &str) -> String {
    resource.arn().map(|arn| arn.path_for(user).as_str().to_owned()).unwrap_or_default()
}
