use std::sync::Arc;

use imbl::{HashMap, OrdMap};

use crate::{
    Name, fold_case,
    paging::{ListQuery, Page, Search, Sorted},
};

/// Entries by name, in order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Registry<T> {
    entries: OrdMap<Name, Arc<T>>,
    by_folded_name: HashMap<Box<str>, Name>,
}

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self { entries: OrdMap::new(), by_folded_name: HashMap::new() }
    }
}

impl<T> Registry<T> {
    pub fn get(&self, name: &str) -> Option<&Arc<T>> {
        self.entries.get(name)
    }

    /// The existing name that equals `name` when case is ignored.
    pub fn lookalike(&self, name: &str) -> Option<&Name> {
        self.by_folded_name.get(fold_case(name).as_str())
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<T>> {
        self.entries.values()
    }

    pub fn page(&self, query: &ListQuery, keep: impl Fn(&T, &Search) -> bool) -> Page<&Arc<T>> {
        let names = self.entries.page(query, |name, search| self.get(name).is_some_and(|entry| keep(entry, search)));
        names.filter_map(|name| self.get(name))
    }

    pub(crate) fn put(&mut self, name: &Name, entry: Arc<T>) {
        self.by_folded_name.insert(fold_case(name).into(), name.clone());
        self.entries.insert(name.clone(), entry);
    }

    pub(crate) fn remove(&mut self, name: &Name) {
        if self.entries.remove(name).is_some() {
            self.by_folded_name.remove(fold_case(name).as_str());
        }
    }
}
