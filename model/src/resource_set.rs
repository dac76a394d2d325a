//! How one pattern relates to a set of resources, such as "every object in sales". The linter words its advice by it.

use crate::{
    Pattern,
    arn::{Arn, ResourcePattern},
    catalog::{Kind, Part},
};

/// All the resources of one kind, perhaps with some of the kind's placeholders narrowed.
#[derive(Debug, Clone)]
pub struct ResourceSet {
    /// `None` for the resource `*`, which requests such as "list users" name.
    service: Option<String>,
    path: Vec<Token>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Token {
    Character(char),
    /// Any text without a `/`.
    Segment,
    /// Any text.
    Rest,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Quantifier {
    Some,
    Every,
}

impl ResourceSet {
    pub fn of(kind: &Kind) -> Self {
        Self::narrowed(kind, "", "")
    }

    /// The resources of `kind` whose placeholder `name` fits `value`, which may hold wildcards.
    pub fn narrowed(kind: &Kind, name: &str, value: &str) -> Self {
        let Ok(arn) = Arn::parse(&kind.template) else { return Self { service: None, path: Vec::new() } };
        let wild =
            |character| if matches!(character, '*' | '?') { Token::Segment } else { Token::Character(character) };
        let tokens = kind.parts().flat_map(|part| match part {
            Part::Text(text) => text.chars().map(Token::Character).collect(),
            Part::Segment(placeholder) if placeholder == name => value.chars().map(wild).collect(),
            Part::Segment(_) => vec![Token::Segment],
            Part::Rest(_) => vec![Token::Rest],
        });
        let before_path = kind.template.len() - arn.path.len();
        Self { service: Some(arn.service.to_owned()), path: tokens.skip(before_path).collect() }
    }

    /// Whether `pattern` matches at least one of these resources, with `${user}` read as `user`.
    pub fn is_touched_by(&self, pattern: &ResourcePattern, user: &str) -> bool {
        self.is_matched(pattern, user, Quantifier::Some)
    }

    /// Whether `pattern` matches all of these resources. May say no for an odd pattern that does, never the reverse.
    pub fn is_covered_by(&self, pattern: &ResourcePattern, user: &str) -> bool {
        self.is_matched(pattern, user, Quantifier::Every)
    }

    fn is_matched(&self, pattern: &ResourcePattern, user: &str, quantifier: Quantifier) -> bool {
        pattern.arn().is_none_or(|arn| {
            self.service.as_deref() == Some(&arn.service)
                && arn.account.is_empty()
                && aligns(&arn.path_for(user), &self.path, quantifier, arn.stays_within_names)
        })
    }
}

/// Walks the pattern while tracking which positions in `tokens` can have been reached.
fn aligns(pattern: &Pattern, tokens: &[Token], quantifier: Quantifier, stays_within_names: bool) -> bool {
    // To match some resource we may choose what an open token holds. To match every one, only `*` can absorb it.
    let may_choose = quantifier == Quantifier::Some;
    let with_empty_tokens_skipped = |positions: Vec<usize>| {
        let mut reached: Vec<usize> = Vec::with_capacity(positions.len());
        for mut position in positions {
            while reached.last().is_none_or(|&last| last < position) {
                reached.push(position);
                if may_choose && matches!(tokens.get(position), Some(Token::Segment | Token::Rest)) {
                    position += 1;
                }
            }
        }
        reached
    };
    let mut positions = with_empty_tokens_skipped(vec![0]);
    let final_stars = pattern.as_str().trim_end_matches('*').len();
    for (offset, wanted) in pattern.as_str().char_indices() {
        let Some(&first) = positions.first() else { return false };
        let step = |position: usize| match tokens.get(position)? {
            Token::Character(found) => (wanted == '?' || wanted == *found).then_some(position + 1),
            Token::Segment => (may_choose && wanted != '/').then_some(position),
            Token::Rest => may_choose.then_some(position),
        };
        positions = match wanted {
            '*' if stays_within_names && offset < final_stars => {
                let stops = |position: &usize| match tokens.get(*position) {
                    Some(Token::Character('/')) | None => true,
                    Some(token) => *token == Token::Rest && !may_choose,
                };
                let run = |start: usize| start..=(start..).find(stops).unwrap_or(start);
                positions.into_iter().flat_map(run).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
            }
            '*' => (first..=tokens.len()).collect(),
            _ => with_empty_tokens_skipped(positions.into_iter().filter_map(step).collect()),
        };
    }
    positions.last() == Some(&tokens.len())
}
