//! A hash map by text whose copies share what they have not changed.
//!
//! Its shards are flat arrays with short keys inline, so a look-up waits for memory once. A persistent tree waits at each
//! level, and the standard map behind a shared pointer three times, which was a third of a decision.

use std::{
    hash::BuildHasher,
    sync::{Arc, LazyLock},
};

use compact_str::CompactString;
use foldhash::fast::RandomState;

const SHARDS: usize = 512;

type Slot<V> = Option<(CompactString, V)>;

#[derive(Debug, Clone)]
pub struct SharedMap<V>(Arc<[Shard<V>]>);

/// A key stands in the first free slot from where its hash points. Some slot is always free.
#[derive(Debug, Clone)]
struct Shard<V> {
    slots: Arc<[Slot<V>]>,
    taken: usize,
}

impl<V: Clone> Default for SharedMap<V> {
    fn default() -> Self {
        Self(std::iter::repeat_n(Shard { slots: Arc::default(), taken: 0 }, SHARDS).collect())
    }
}

impl<V> SharedMap<V> {
    pub fn get(&self, key: &str) -> Option<&V> {
        let (shard, hash) = locate(key);
        let slots = &self.0.get(shard)?.slots;
        slots.get(place_in(slots, key, hash)?)?.as_ref().map(|(_, value)| value)
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &V)> {
        self.0.iter().flat_map(|shard| shard.slots.iter().flatten()).map(|(key, value)| (key.as_str(), value))
    }
}

impl<V: Clone> SharedMap<V> {
    pub fn get_mut(&mut self, key: &str) -> Option<&mut V> {
        let (shard, hash) = locate(key);
        let slots = Arc::make_mut(&mut Arc::make_mut(&mut self.0).get_mut(shard)?.slots);
        slots.get_mut(place_in(slots, key, hash)?)?.as_mut().map(|(_, value)| value)
    }

    pub fn insert(&mut self, key: &str, value: V) {
        let Some(shard) = Arc::make_mut(&mut self.0).get_mut(locate(key).0) else { return };
        if (shard.taken + 1) * 4 > shard.slots.len() * 3 {
            let mut old = std::mem::replace(&mut shard.slots, (0..shard.taken * 7 / 4 + 2).map(|_| None).collect());
            let slots = Arc::make_mut(&mut shard.slots);
            Arc::make_mut(&mut old).iter_mut().filter_map(Option::take).for_each(|entry| _ = put(slots, entry));
        }
        shard.taken += usize::from(put(Arc::make_mut(&mut shard.slots), (key.into(), value)).is_none());
    }

    pub fn remove(&mut self, key: &str) -> Option<V> {
        self.get(key)?;
        let (shard, hash) = locate(key);
        let shard = Arc::make_mut(&mut self.0).get_mut(shard)?;
        let slots = Arc::make_mut(&mut shard.slots);
        let place = place_in(slots, key, hash)?;
        let (_, value) = slots.get_mut(place)?.take()?;
        shard.taken -= 1;
        // Those that follow may have been pushed past it, and would not be found behind a gap.
        for next in (place + 1..slots.len()).chain(0..place) {
            let Some(entry) = slots.get_mut(next).and_then(Option::take) else { break };
            put(slots, entry);
        }
        Some(value)
    }
}

impl<V: PartialEq> PartialEq for SharedMap<V> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().count() == other.iter().count() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<V: Eq> Eq for SharedMap<V> {}

fn locate(key: &str) -> (usize, u32) {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    let hash = HASHER.hash_one(key);
    (usize::from(hash as u16) % SHARDS, (hash >> 32) as u32)
}

/// Where `key` is, or would be put.
fn place_in<V>(slots: &[Slot<V>], key: &str, hash: u32) -> Option<usize> {
    let start = ((u64::from(hash) * slots.len() as u64) >> 32) as usize;
    let fits =
        |place: &usize| slots.get(*place).is_some_and(|slot| slot.as_ref().is_none_or(|(other, _)| other == key));
    (start..slots.len()).chain(0..start).find(fits)
}

/// Returns what it replaced.
fn put<V>(slots: &mut [Slot<V>], entry: (CompactString, V)) -> Slot<V> {
    slots.get_mut(place_in(slots, &entry.0, locate(&entry.0).1)?)?.replace(entry)
}
