//! The hash table of the thresholds and the indexes.
//!
//! It exists for one thing that the standard table cannot do: fetch a key's slot ahead of need. A large
//! threshold misses the cache on nearly every row, and misses that overlap cost a fraction of those that do
//! not. It is also cut into shards that grow one at a time, so growing never doubles its memory.

use super::row::{Row, Tail, pack};
use crate::Term;

const SHARD_BITS: u32 = 6;

/// No row starts with this, since no symbol has that number.
const VACANT: u64 = pack(Term::fresh(Term::MAX_INDEX), Term::from_bits(0));

/// A row as it is stored: without its tail if that is empty.
pub trait Key<V>: Clone + Eq + 'static {
    fn of(row: &Row<V>) -> Self;

    fn vacant() -> Self;

    fn head(&self) -> u64;

    fn hash(&self) -> u64;
}

/// A hint that the address will be read soon.
#[inline]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which faults on no address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above, for every 64-bit ARM processor.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    _ = address;
}

#[inline]
fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x243F_6A88_85A3_08D3) * 0xA076_1D64_78BD_642F;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xE703_7ED1_A0B4_28DB)
}

impl<V> Key<V> for u64 {
    #[inline]
    fn of(row: &Row<V>) -> Self {
        row.0
    }

    fn vacant() -> Self {
        VACANT
    }

    #[inline]
    fn head(&self) -> u64 {
        *self
    }

    #[inline]
    fn hash(&self) -> u64 {
        mix(*self)
    }
}

impl<V: Tail> Key<V> for Row<V> {
    #[inline]
    fn of(row: &Row<V>) -> Self {
        row.clone()
    }

    fn vacant() -> Self {
        (VACANT, V::default())
    }

    #[inline]
    fn head(&self) -> u64 {
        self.0
    }

    #[inline]
    fn hash(&self) -> u64 {
        mix(self.0 ^ self.1.digest().wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }
}

pub struct Slots<K, S>(Box<[Shard<K, S>; 1 << SHARD_BITS]>);

/// Linear probing, with no vacant slot between a key and the slot that it hashes to.
struct Shard<K, S> {
    slots: Vec<(K, S)>,
    len: usize,
}

impl<K, S> Shard<K, S> {
    #[inline]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash << SHARD_BITS) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline]
    fn after(&self, index: usize) -> usize {
        if index + 1 == self.slots.len() { 0 } else { index + 1 }
    }

    /// The key's slot, or the vacant one where it belongs.
    #[inline]
    fn find<V>(&self, key: &K, hash: u64) -> usize
    where
        K: Key<V>,
    {
        let mut index = self.home(hash);
        while self.slots[index].0 != *key && self.slots[index].0.head() != VACANT {
            index = self.after(index);
        }
        index
    }

    #[cold]
    fn grow<V>(&mut self)
    where
        K: Key<V>,
        S: Default,
    {
        let vacant =
            std::iter::repeat_with(|| (K::vacant(), S::default())).take((2 * self.slots.len()).max(4));
        for slot in std::mem::replace(&mut self.slots, vacant.collect()) {
            if slot.0.head() != VACANT {
                let index = self.find(&slot.0, slot.0.hash());
                self.slots[index] = slot;
            }
        }
    }
}

impl<K, S: Default> Slots<K, S> {
    pub fn new() -> Self {
        Self(Box::new(std::array::from_fn(|_| Shard { slots: Vec::new(), len: 0 })))
    }

    /// Prefetches the slot that a row hashes to, and the next few, where a search often ends.
    #[inline]
    pub fn prefetch<V>(&self, row: &Row<V>)
    where
        K: Key<V>,
    {
        let hash = K::of(row).hash();
        let shard = &self.0[(hash >> (64 - SHARD_BITS)) as usize];
        let home = shard.slots.as_ptr().wrapping_add(shard.home(hash));
        prefetch(home);
        prefetch(home.wrapping_byte_add(48));
    }

    /// The state of every row.
    pub fn states<V>(&mut self) -> impl Iterator<Item = &mut S>
    where
        K: Key<V>,
    {
        let slots = self.0.iter_mut().flat_map(|shard| &mut shard.slots);
        slots.filter(|slot| slot.0.head() != VACANT).map(|slot| &mut slot.1)
    }

    #[inline]
    pub fn get<V>(&self, row: &Row<V>) -> Option<&S>
    where
        K: Key<V>,
    {
        let key = K::of(row);
        let hash = key.hash();
        let shard = Some(&self.0[(hash >> (64 - SHARD_BITS)) as usize]).filter(|shard| shard.len > 0)?;
        let (found, state) = &shard.slots[shard.find(&key, hash)];
        (*found == key).then_some(state)
    }

    /// The row's state, and whether the row is new, in which case the state is the default.
    #[inline]
    pub fn entry<V>(&mut self, row: &Row<V>) -> (&mut S, bool)
    where
        K: Key<V>,
    {
        let key = K::of(row);
        let hash = key.hash();
        let shard = &mut self.0[(hash >> (64 - SHARD_BITS)) as usize];
        if 4 * shard.len >= 3 * shard.slots.len() {
            shard.grow();
        }
        let index = shard.find(&key, hash);
        let is_new = shard.slots[index].0.head() == VACANT;
        shard.len += usize::from(is_new);
        shard.slots[index].0 = key;
        (&mut shard.slots[index].1, is_new)
    }

    /// Removes a row that is present.
    pub fn remove<V>(&mut self, row: &Row<V>)
    where
        K: Key<V>,
    {
        let key = K::of(row);
        let shard = &mut self.0[(key.hash() >> (64 - SHARD_BITS)) as usize];
        let mut gap = shard.find(&key, key.hash());
        let (mut next, size) = (shard.after(gap), shard.slots.len());
        while shard.slots[next].0.head() != VACANT && next != gap {
            let distance_from = |index: usize| (next + size - index) % size;
            if distance_from(shard.home(shard.slots[next].0.hash())) >= distance_from(gap) {
                shard.slots.swap(gap, next);
                gap = next;
            }
            next = shard.after(next);
        }
        shard.slots[gap] = (K::vacant(), S::default());
        shard.len -= 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn slots_behave_as_a_map_under_insertions_and_removals() {
        let (mut slots, mut map) = (Slots::<u64, u64>::new(), BTreeMap::new());
        for step in 0..50_000 {
            let row = (mix(step) % 1500, 0_u64);
            let (state, is_new) = slots.entry(&row);
            assert_eq!((!is_new).then_some(*state), map.insert(row.0, step));
            *state = step;
            if mix(!step).is_multiple_of(3) {
                slots.remove(&row);
                map.remove(&row.0);
            }
        }
    }
}
