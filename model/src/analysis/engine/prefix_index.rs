//! Two patterns can match the same text only if the literal start of one begins the other's.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
};

pub struct PrefixIndex<T> {
    by_stem: BTreeMap<String, Vec<T>>,
    stem_lengths: BTreeSet<usize>,
}

impl<T> FromIterator<(String, T)> for PrefixIndex<T> {
    fn from_iter<I: IntoIterator<Item = (String, T)>>(entries: I) -> Self {
        let mut index = Self { by_stem: BTreeMap::new(), stem_lengths: BTreeSet::new() };
        for (stem, value) in entries {
            index.stem_lengths.insert(stem.len());
            index.by_stem.entry(stem).or_default().push(value);
        }
        index
    }
}

impl<T> PrefixIndex<T> {
    /// The entries whose stem begins `stem` or begins with it.
    pub fn near(&self, stem: &str) -> impl Iterator<Item = &T> {
        let shorter = self.stem_lengths.range(..stem.len()).filter_map(|&length| self.by_stem.get(stem.get(..length)?));
        let from_stem = self.by_stem.range::<str, _>((Bound::Included(stem), Bound::Unbounded));
        let longer = from_stem.take_while(move |(other, _)| other.starts_with(stem)).map(|(_, values)| values);
        shorter.chain(longer).flatten()
    }
}
