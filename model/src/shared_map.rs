//! A hash map by text whose copies share what they have not changed.
//!
//! Unlike a persistent tree it is flat, and keeps short keys inline, so a look-up seldom misses the processor's cache twice.

use std::{collections::HashMap, hash::BuildHasher, sync::Arc};

use compact_str::CompactString;
use foldhash::fast::{FixedState, RandomState};

const SHARDS: usize = 512;

type Shard<V> = HashMap<CompactString, V, RandomState>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SharedMap<V>(Arc<[Arc<Shard<V>>]>);

impl<V> Default for SharedMap<V> {
    fn default() -> Self {
        Self(std::iter::repeat_n(Arc::default(), SHARDS).collect())
    }
}

impl<V> SharedMap<V> {
    pub fn get(&self, key: &str) -> Option<&V> {
        self.0.get(shard_of(key))?.get(key)
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &V)> {
        self.0.iter().flat_map(|shard| shard.iter()).map(|(key, value)| (key.as_str(), value))
    }
}

impl<V: Clone> SharedMap<V> {
    pub fn get_mut(&mut self, key: &str) -> Option<&mut V> {
        self.own_shard(key)?.get_mut(key)
    }

    pub fn insert(&mut self, key: &str, value: V) {
        if let Some(shard) = self.own_shard(key) {
            shard.insert(key.into(), value);
        }
    }

    pub fn remove(&mut self, key: &str) -> Option<V> {
        self.own_shard(key)?.remove(key)
    }

    fn own_shard(&mut self, key: &str) -> Option<&mut Shard<V>> {
        Arc::make_mut(&mut self.0).get_mut(shard_of(key)).map(Arc::make_mut)
    }
}

fn shard_of(key: &str) -> usize {
    usize::from((FixedState::default().hash_one(key) >> 24) as u16) % SHARDS
}
