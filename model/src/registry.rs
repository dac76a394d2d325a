//! Entries by name, for looking up, paging and searching.

use std::sync::Arc;

use imbl::OrdMap;

use crate::{
    Name, SharedMap, fold_case,
    paging::{ListQuery, Page, Range, Search, Sorted, Trigrams},
    usual_spelling,
};

/// Entries by name, in order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Registry<T> {
    entries: OrdMap<Name, (Arc<T>, Trigrams)>,
    by_folded_name: SharedMap<Name>,
}

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self { entries: OrdMap::new(), by_folded_name: SharedMap::default() }
    }
}

impl<T> Registry<T> {
    pub fn get(&self, name: &str) -> Option<&Arc<T>> {
        self.entries.get(name).map(|(entry, _)| entry)
    }

    /// The existing name that `text` spells, whichever way it writes accents and spaces.
    pub fn find(&self, text: &str) -> Option<&Name> {
        self.lookalike(text).filter(|name| usual_spelling(name) == usual_spelling(text))
    }

    /// The existing name that equals `name` when case is ignored.
    pub fn lookalike(&self, name: &str) -> Option<&Name> {
        self.by_folded_name.get(&fold_case(name))
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<T>> {
        self.entries.values().map(|(entry, _)| entry)
    }

    /// `keep` is not asked about entries whose name and other texts cannot contain the search.
    pub fn page(&self, query: &ListQuery, keep: impl Fn(&T, &Search) -> bool) -> Page<&Arc<T>> {
        let search = Search::new(&query.search);
        let wanted = search.trigrams();
        // A name without the prefix is let through, as it is what ends the walk.
        let keep = |name: &Name, (entry, trigrams): &(Arc<T>, Trigrams)| {
            !name.starts_with(&query.prefix) || (trigrams.contain(wanted) && keep(entry, &search))
        };
        let kept = Kept { entries: &self.entries, keep };
        kept.page(query, |_, _| true).filter_map(|name| self.get(name))
    }

    pub(crate) fn put(&mut self, name: &Name, entry: Arc<T>, other_texts: &[&str]) {
        self.by_folded_name.insert(&fold_case(name), name.clone());
        let trigrams = Trigrams::of(other_texts.iter().copied().chain([name.as_str()]));
        self.entries.insert(name.clone(), (entry, trigrams));
    }

    pub(crate) fn remove(&mut self, name: &Name) {
        if self.entries.remove(name).is_some() {
            self.by_folded_name.remove(&fold_case(name));
        }
    }
}

impl<T> Sorted for Registry<T> {
    type Key = Name;

    fn between<'a>(&'a self, range: Range) -> impl DoubleEndedIterator<Item = &'a Name> {
        self.entries.range::<_, str>(range).map(|(name, _)| name)
    }
}

struct Kept<'a, V, Keep> {
    entries: &'a OrdMap<Name, V>,
    keep: Keep,
}

impl<V: Clone, Keep: Fn(&Name, &V) -> bool> Sorted for Kept<'_, V, Keep> {
    type Key = Name;

    fn between<'a>(&'a self, range: Range) -> impl DoubleEndedIterator<Item = &'a Name> {
        self.entries.range::<_, str>(range).filter(|(name, value)| (self.keep)(name, value)).map(|(name, _)| name)
    }
}
