//! Cutting a sorted collection into pages. Every list is in bytewise order of its names.

mod union;

use std::{borrow::Borrow, hash::BuildHasher, ops::Bound};

use foldhash::fast::FixedState;
use imbl::{OrdMap, OrdSet};
pub use union::Union;

use crate::fold_case;

pub const MAX_AMOUNT: usize = 1000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ListQuery {
    /// Only names that start with this, case and all.
    pub prefix: String,
    /// Only entries that contain this, in any case.
    pub search: String,
    /// Only names after this one.
    pub after: String,
    pub amount: usize,
}

impl Default for ListQuery {
    fn default() -> Self {
        Self { prefix: String::new(), search: String::new(), after: String::new(), amount: 50 }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// The `after` of the next page; `None` on the last.
    pub next: Option<String>,
    /// The `after` of the page before; `None` on the first.
    pub previous: Option<String>,
}

impl<T> Page<T> {
    pub fn filter_map<U>(self, convert: impl FnMut(T) -> Option<U>) -> Page<U> {
        Page { items: self.items.into_iter().filter_map(convert).collect(), next: self.next, previous: self.previous }
    }

    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Page<U> {
        self.filter_map(|item| Some(convert(item)))
    }
}

/// A search text, ready to be tried on many entries.
pub struct Search(String);

impl Search {
    pub fn new(text: &str) -> Self {
        Self(fold_case(text.trim()))
    }

    pub(crate) fn trigrams(&self) -> Trigrams {
        Trigrams([0; 3]).and_those_of(&self.0)
    }

    pub fn finds(&self, text: &str) -> bool {
        self.0.is_empty() || fold_case(text).contains(&self.0)
    }
}

/// Which runs of three bytes some texts may contain. A search skips most entries by these bits alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Trigrams([u64; 3]);

impl Trigrams {
    pub fn of<'a>(texts: impl Iterator<Item = &'a str>) -> Self {
        texts.fold(Self([0; 3]), |trigrams, text| trigrams.and_those_of(&fold_case(text)))
    }

    fn and_those_of(mut self, folded: &str) -> Self {
        for run in folded.as_bytes().windows(3) {
            let place = FixedState::default().hash_one(run) % 192;
            if let Some(word) = self.0.get_mut(place as usize / 64) {
                *word |= 1 << (place % 64);
            }
        }
        self
    }

    pub fn contain(&self, other: Self) -> bool {
        self.0.iter().zip(other.0).all(|(own, wanted)| own & wanted == wanted)
    }
}

pub type Range<'a> = (Bound<&'a str>, Bound<&'a str>);

/// A collection whose names can be walked in order from any point.
pub trait Sorted {
    type Key: Borrow<str>;

    fn between<'a>(&'a self, range: Range) -> impl DoubleEndedIterator<Item = &'a Self::Key>;

    /// One page of the names that `keep` accepts. `keep` applies the search, as it knows which texts an entry has.
    fn page(&self, query: &ListQuery, keep: impl Fn(&Self::Key, &Search) -> bool) -> Page<&Self::Key> {
        let (later, earlier) = around(query);
        cut(query, self.between(later), self.between(earlier).rev(), keep)
    }
}

/// The names from where a page starts, and those before.
fn around(ListQuery { prefix, after, .. }: &ListQuery) -> (Range<'_>, Range<'_>) {
    let start = if after < prefix { Bound::Included(prefix.as_str()) } else { Bound::Excluded(after.as_str()) };
    ((start, Bound::Unbounded), (Bound::Unbounded, Bound::Included(after)))
}

/// `later` and `earlier` go through the two ranges [`around`] the query, each away from the other.
fn cut<'a, Key: Borrow<str>>(
    query: &ListQuery,
    later: impl Iterator<Item = &'a Key>,
    earlier: impl Iterator<Item = &'a Key>,
    mut keep: impl FnMut(&Key, &Search) -> bool,
) -> Page<&'a Key> {
    let (prefix, amount, search) =
        (query.prefix.as_str(), query.amount.clamp(1, MAX_AMOUNT), Search::new(&query.search));
    let has_prefix = |key: &&Key| (*key).borrow().starts_with(prefix);
    let cursor = |key: &Key| key.borrow().to_owned();

    let mut later = later.take_while(has_prefix).filter(|key| keep(key, &search));
    let items: Vec<_> = later.by_ref().take(amount).collect();
    let next = later.next().and(items.last()).map(|key| cursor(key));

    // `after` may lie beyond every name that has the prefix.
    let not_before_prefix = earlier.take_while(|key| (*key).borrow() >= prefix);
    let mut earlier = not_before_prefix.filter(has_prefix).filter(|key| keep(key, &search));
    let previous = earlier.next().map(|_| earlier.nth(amount - 1).map(cursor).unwrap_or_default());
    Page { items, next, previous }
}

impl<K: Ord + Clone + Borrow<str>> Sorted for OrdSet<K> {
    type Key = K;

    fn between<'a>(&'a self, range: Range) -> impl DoubleEndedIterator<Item = &'a K> {
        self.range::<_, str>(range)
    }
}

impl<K: Ord + Clone + Borrow<str>, V: Clone> Sorted for OrdMap<K, V> {
    type Key = K;

    fn between<'a>(&'a self, range: Range) -> impl DoubleEndedIterator<Item = &'a K> {
        self.range::<_, str>(range).map(|(key, _)| key)
    }
}
