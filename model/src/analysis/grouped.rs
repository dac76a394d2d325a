//! Gathering what is alike, without losing the order.

use std::hash::Hash;

use foldhash::HashMap;

/// The values with each key, in the order in which the keys first appear.
pub fn grouped<K: Eq + Hash, V>(entries: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: HashMap<K, (usize, Vec<V>)> = HashMap::default();
    for (order, (key, value)) in entries.into_iter().enumerate() {
        groups.entry(key).or_insert((order, Vec::new())).1.push(value);
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(_, (order, _))| *order);
    groups.into_iter().map(|(key, (_, values))| (key, values)).collect()
}

/// Gives each distinct value a number, counting from 0.
#[derive(Clone)]
pub struct Numbering<T> {
    values: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { values: Vec::new(), numbers: HashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn number_of(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }
}
