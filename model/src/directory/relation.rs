use std::borrow::Borrow;

use imbl::{OrdMap, OrdSet};

use crate::Name;

/// Pairs of names that can be looked up from either end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Relation<Right: Ord = Name> {
    pub by_left: Index<Name, Right>,
    pub by_right: Index<Right, Name>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Index<Key: Ord, Value: Ord> {
    pub sets: OrdMap<Key, OrdSet<Value>>,
    empty: OrdSet<Value>,
}

impl<Key: Ord, Value: Ord> Default for Index<Key, Value> {
    fn default() -> Self {
        Self { sets: OrdMap::new(), empty: OrdSet::new() }
    }
}

impl<Key: Ord + Clone + Borrow<str>, Value: Ord + Clone> Index<Key, Value> {
    pub fn get(&self, key: &str) -> &OrdSet<Value> {
        self.sets.get(key).unwrap_or(&self.empty)
    }

    pub fn set(&mut self, key: &Key, value: &Value, present: bool) {
        match (self.sets.get_mut::<Key>(key), present) {
            (Some(values), true) => _ = values.insert(value.clone()),
            (None, true) => _ = self.sets.insert(key.clone(), OrdSet::unit(value.clone())),
            (Some(values), false) => {
                values.remove(value);
                if values.is_empty() {
                    self.sets.remove::<Key>(key);
                }
            }
            (None, false) => {}
        }
    }
}

impl<Right: Ord + Clone + Borrow<str>> Default for Relation<Right> {
    fn default() -> Self {
        Self { by_left: Index::default(), by_right: Index::default() }
    }
}

impl<Right: Ord + Clone + Borrow<str>> Relation<Right> {
    pub fn set(&mut self, left: &Name, right: &Right, present: bool) {
        self.by_left.set(left, right, present);
        self.by_right.set(right, left, present);
    }

    pub fn remove_left(&mut self, left: &Name) {
        for right in &self.by_left.get(left).clone() {
            self.set(left, right, false);
        }
    }

    pub fn remove_right(&mut self, right: &Right) {
        for left in &self.by_right.get(right.borrow()).clone() {
            self.set(left, right, false);
        }
    }
}
