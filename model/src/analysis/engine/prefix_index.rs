//! Two patterns can match the same text only if the literal start of one begins the other's.

use std::{borrow::Cow, iter};

pub struct PrefixIndex<'a, T> {
    /// In the order of their stems.
    entries: Vec<Entry<'a, T>>,
}

struct Entry<'a, T> {
    stem: Cow<'a, str>,
    value: T,
    /// The nearest earlier entry whose stem begins this one's.
    outer: Option<usize>,
}

impl<'a, T> FromIterator<(Cow<'a, str>, T)> for PrefixIndex<'a, T> {
    fn from_iter<I: IntoIterator<Item = (Cow<'a, str>, T)>>(pairs: I) -> Self {
        let mut pairs = Vec::from_iter(pairs);
        pairs.sort_by(|(one, _), (other, _)| one.cmp(other));
        let mut index = Self { entries: Vec::with_capacity(pairs.len()) };
        for (stem, value) in pairs {
            let outer = index.last_that_begins(&stem, index.entries.len());
            index.entries.push(Entry { stem, value, outer });
        }
        index
    }
}

impl<T> PrefixIndex<'_, T> {
    /// The entries whose stem begins with `stem`, then those whose stem begins it.
    pub fn near<'s>(&'s self, stem: &str) -> impl Iterator<Item = &'s T> {
        let start = self.entries.partition_point(|entry| *entry.stem < *stem);
        let longer = self.entries.iter().skip(start).take_while(move |entry| entry.stem.starts_with(stem));
        let nearest = self.last_that_begins(stem, start).and_then(|position| self.entries.get(position));
        let shorter = iter::successors(nearest, |entry| self.entries.get(entry.outer?));
        longer.chain(shorter).map(|entry| &entry.value)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().map(|entry| &entry.value)
    }

    /// `stem` must sort after all entries before `end`.
    fn last_that_begins(&self, stem: &str, end: usize) -> Option<usize> {
        let mut position = end.checked_sub(1)?;
        loop {
            let entry = self.entries.get(position)?;
            if stem.starts_with(&*entry.stem) {
                return Some(position);
            }
            position = entry.outer?;
        }
    }
}
