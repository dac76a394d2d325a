//! Most patterns are literal text, with at most a `*` at the end. How those relate is plain without any automaton.

use std::borrow::Cow;

use super::glob::{Glob, Span, Token, are_compatible, stem_of};
use crate::{
    Pattern,
    arn::{ResourcePattern, USER_VARIABLE},
    text::without_region,
};

/// The literal text that every match of a pattern starts with.
#[derive(Debug, Clone)]
pub struct Stem<'a> {
    pub text: Cow<'a, str>,
    pub then: Then,
}

/// What a pattern has after its stem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Then {
    Nothing,
    Anything,
    /// Only a walk can tell what it matches.
    More,
}

impl Then {
    fn of(rest: &str) -> Self {
        match rest {
            "" => Self::Nothing,
            _ if rest.bytes().all(|byte| byte == b'*') => Self::Anything,
            _ => Self::More,
        }
    }
}

impl<'a> Stem<'a> {
    /// `${user}` ends the stem unless `user` says who that is.
    pub fn of(resource: &'a ResourcePattern, user: Option<&str>) -> Self {
        let Some(arn) = resource.arn() else { return Self { text: "".into(), then: Then::Anything } };
        let (text, path) = (resource.as_str(), arn.path.as_str());
        let head = text.strip_suffix(path).unwrap_or_default();
        if head.ends_with(":::") && !resource.names_user() {
            let (stem, rest) = text.split_at_checked(head.len() + arn.path.stem().len()).unwrap_or_default();
            return Self { text: stem.into(), then: Then::of(rest) };
        }
        let path = user.map_or(Cow::Borrowed(&arn.path), |user| arn.path_for(user));
        let stem = stem_of(path.as_str().split(USER_VARIABLE).next().unwrap_or_default());
        let rest = path.as_str().strip_prefix(stem).unwrap_or_default();
        Self { text: (without_region(head) + stem).into(), then: Then::of(rest) }
    }

    pub fn of_action(action: &'a Pattern) -> Self {
        let rest = action.as_str().strip_prefix(action.stem()).unwrap_or_default();
        Self { text: action.stem().into(), then: Then::of(rest) }
    }

    pub fn is_plain(&self) -> bool {
        self.then != Then::More
    }

    /// False only if no text matches both patterns. Exact if both are plain.
    pub fn may_meet(&self, other: &Stem) -> bool {
        let (shorter, longer) = if self.text.len() <= other.text.len() { (self, other) } else { (other, self) };
        match shorter.then {
            Then::Nothing => longer.text == shorter.text,
            Then::Anything | Then::More => longer.text.starts_with(&*shorter.text),
        }
    }

    /// True only if its pattern matches all that the other does.
    pub fn plainly_covers(&self, other: &Stem) -> bool {
        match self.then {
            Then::Nothing => other.then == Then::Nothing && other.text == self.text,
            Then::Anything => other.text.starts_with(&*self.text),
            Then::More => false,
        }
    }

    /// Whether some text matches both its pattern and `glob`. `None` if only a walk can tell.
    pub fn meets(&self, glob: &Glob) -> Option<bool> {
        if !are_compatible(&self.text, &glob.stem) {
            return Some(false);
        }
        let goes_on = self.is_plain().then_some(self.then == Then::Anything)?;
        match self.text.strip_prefix(&glob.stem) {
            Some(text) => fits(glob.after_stem(), text, goes_on),
            None => Some(goes_on),
        }
    }
}

/// Whether `tokens` match `text`, or with `goes_on` some text that starts with it. `None` if that takes guessing.
fn fits(mut tokens: &[Token], mut text: &str, goes_on: bool) -> Option<bool> {
    while let Some(first) = text.chars().next() {
        let taken = match tokens {
            [Token::Literal(wanted), ..] if *wanted == first => first.len_utf8(),
            [Token::One(span), ..] if *span == Span::Anything || first != '/' => first.len_utf8(),
            [Token::Many(Span::Anything)] => return Some(true),
            [Token::Many(Span::Segment)] | [Token::Many(Span::Segment), Token::Literal('/'), ..] => {
                text.find('/').unwrap_or(text.len())
            }
            [Token::Many(_), ..] => return None,
            _ => return Some(false),
        };
        (tokens, text) = (tokens.get(1..)?, text.get(taken..)?);
    }
    Some(goes_on || tokens.iter().all(|token| matches!(token, Token::Many(_))))
}
