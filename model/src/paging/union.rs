//! Pages of the names that any of several sorted collections has, without putting them all together first.

use std::{borrow::Borrow, ops::Bound};

use itertools::Itertools;

use super::{ListQuery, Page, Range, Search, Sorted, around, cut};

type Names<'n, 'k, Key> = Box<dyn DoubleEndedIterator<Item = &'k Key> + 'n>;

/// [`Sorted`], in a form that collections of several types can share.
trait Part<Key> {
    fn names<'k: 'n, 'n>(&'k self, range: Range<'n>) -> Names<'n, 'k, Key>;
}

impl<S: Sorted> Part<S::Key> for S {
    fn names<'k: 'n, 'n>(&'k self, range: Range<'n>) -> Names<'n, 'k, S::Key> {
        Box::new(self.between(range))
    }
}

pub struct Union<'a, Key> {
    parts: Vec<(&'a dyn Part<Key>, Prefix)>,
}

struct Prefix {
    text: String,
    /// The least text after all that start with it.
    end: Option<String>,
}

impl<Key> Default for Union<'_, Key> {
    fn default() -> Self {
        Self { parts: Vec::new() }
    }
}

impl<'a, Key: Borrow<str> + 'a> Union<'a, Key> {
    /// With the names of `collection` that start with `prefix`.
    pub fn and(mut self, collection: &'a impl Sorted<Key = Key>, prefix: &str) -> Self {
        self.parts.push((collection, Prefix::new(prefix)));
        self
    }

    /// As [`Sorted::page`].
    pub fn page(&self, query: &ListQuery, keep: impl FnMut(&Key, &Search) -> bool) -> Page<&'a Key> {
        let (later, earlier) = around(query);
        let earlier = self.each_part(earlier).map(Iterator::rev);
        let earlier = earlier.kmerge_by(|one, other| text(*one) > text(*other)).dedup_by(is_same);
        cut(query, self.in_order(later), earlier, keep)
    }

    /// Each name after `cursor`, once and in order.
    pub fn after<'n>(&'n self, cursor: &'n str) -> impl Iterator<Item = &'a Key> + 'n {
        self.in_order((Bound::Excluded(cursor), Bound::Unbounded))
    }

    fn in_order<'n>(&'n self, range: Range<'n>) -> impl Iterator<Item = &'a Key> + 'n {
        self.each_part(range).kmerge_by(|one, other| text(*one) < text(*other)).dedup_by(is_same)
    }

    fn each_part<'n>(&'n self, range: Range<'n>) -> impl Iterator<Item = Names<'n, 'a, Key>> {
        self.parts.iter().filter_map(move |(part, prefix)| Some(part.names(prefix.narrowing(range)?)))
    }
}

fn text<Key: Borrow<str>>(key: &Key) -> &str {
    key.borrow()
}

fn is_same<Key: Borrow<str>>(one: &&Key, other: &&Key) -> bool {
    text(*one) == text(*other)
}

impl Prefix {
    fn new(text: &str) -> Self {
        let mut characters = text.trim_end_matches(char::MAX).chars();
        let next = characters.next_back().and_then(|last| (last..=char::MAX).nth(1));
        Self { text: text.to_owned(), end: next.map(|next| format!("{}{next}", characters.as_str())) }
    }

    /// The part of `range` that has the prefix. `None` if there is none.
    fn narrowing<'n>(&'n self, (start, end): Range<'n>) -> Option<Range<'n>> {
        let text_of = |bound: Bound<&'n str>| match bound {
            Bound::Included(text) | Bound::Excluded(text) => Some(text),
            Bound::Unbounded => None,
        };
        let start = if text_of(start) < Some(&self.text) { Bound::Included(self.text.as_str()) } else { start };
        let end = match self.end.as_deref() {
            Some(own) if text_of(end).is_none_or(|given| given >= own) => Bound::Excluded(own),
            _ => end,
        };
        let is_empty = match (start, end) {
            (Bound::Included(first), Bound::Included(last)) => first > last,
            _ => text_of(start).zip(text_of(end)).is_some_and(|(first, last)| first >= last),
        };
        (!is_empty).then_some((start, end))
    }
}
