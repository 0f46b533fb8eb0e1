//! The hash table of the thresholds and the indexes.
//!
//! It exists for one thing that the standard table cannot do: fetch a key's slot ahead of need. A large
//! threshold misses the cache on nearly every row, and misses that overlap cost a fraction of those that do
//! not. A large one is also cut into shards that grow one at a time, so growing never doubles its memory.

use std::sync::atomic::{AtomicU64, Ordering};

use smallvec::SmallVec;

use super::word;
use crate::Term;

const SHARD_BITS: u32 = 6;
/// A table is one shard until it has this many slots.
const SHARDED_FROM: usize = 1 << 12;
const FEWEST_SLOTS: usize = 4;

/// No row starts with this, since no symbol has that number.
const VACANT: Term = Term::fresh(Term::MAX_INDEX);

/// A row as it is stored.
pub trait Key: Clone + Eq {
    fn of(row: &[Term]) -> Self;

    /// With padding after the row's own.
    fn terms(&self) -> &[Term];

    fn vacant() -> Self;

    #[inline]
    fn is_vacant(&self) -> bool {
        self.terms()[0] == VACANT
    }

    #[inline]
    fn hash(&self, salt: u64) -> u64 {
        self.terms().chunks(2).fold(salt, |hash, pair| mix(hash ^ word(pair)))
    }
}

impl<const N: usize> Key for [Term; N] {
    #[inline]
    fn of(row: &[Term]) -> Self {
        row.first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| row.get(at).copied().unwrap_or_default()))
    }

    #[inline]
    fn terms(&self) -> &[Term] {
        self
    }

    fn vacant() -> Self {
        [VACANT; N]
    }
}

/// Any number of columns, on the heap only past six.
pub type Wide = SmallVec<[Term; 6]>;

impl Key for Wide {
    #[inline]
    fn of(row: &[Term]) -> Self {
        Self::from_slice(row)
    }

    #[inline]
    fn terms(&self) -> &[Term] {
        self
    }

    fn vacant() -> Self {
        Self::from_slice(&[VACANT])
    }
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

pub struct Slots<K, S> {
    /// None, one, or one for each value of the first bits of a hash.
    shards: Vec<Shard<K, S>>,
    /// Rows that come in the order of one table would all fall in a few slots of another with the same hash.
    salt: u64,
    len: usize,
}

/// Linear probing, with no vacant slot between a key and the slot that it hashes to.
struct Shard<K, S> {
    slots: Vec<(K, S)>,
    len: usize,
}

impl<K: Key, S: Default> Shard<K, S> {
    fn new(size: usize) -> Self {
        Self { slots: std::iter::repeat_with(|| (K::vacant(), S::default())).take(size).collect(), len: 0 }
    }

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
    fn find(&self, key: &K, hash: u64) -> usize {
        let mut index = self.home(hash);
        while self.slots[index].0 != *key && !self.slots[index].0.is_vacant() {
            index = self.after(index);
        }
        index
    }

    #[cold]
    fn resize(&mut self, size: usize, salt: u64) {
        for slot in std::mem::replace(&mut self.slots, Self::new(size).slots) {
            if !slot.0.is_vacant() {
                let index = self.find(&slot.0, slot.0.hash(salt));
                self.slots[index] = slot;
            }
        }
    }
}

impl<K: Key, S: Default> Slots<K, S> {
    pub fn new() -> Self {
        static TABLES: AtomicU64 = AtomicU64::new(0);
        Self { shards: Vec::new(), salt: mix(TABLES.fetch_add(1, Ordering::Relaxed)), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn shard_of(&self, hash: u64) -> usize {
        (hash >> (64 - SHARD_BITS)) as usize & self.shards.len().wrapping_sub(1)
    }

    /// Prefetches the slot that a row hashes to, and the next few, where a search often ends.
    #[inline]
    pub fn prefetch(&self, row: &[Term]) {
        let hash = K::of(row).hash(self.salt);
        if let Some(shard) = self.shards.get(self.shard_of(hash)) {
            let home = shard.slots.as_ptr().wrapping_add(shard.home(hash));
            prefetch(home);
            prefetch(home.wrapping_byte_add(48));
        }
    }

    pub fn for_each(&self, mut visit: impl FnMut(&[Term], &S)) {
        let slots = self.shards.iter().flat_map(|shard| &shard.slots);
        slots.filter(|slot| !slot.0.is_vacant()).for_each(|(key, state)| visit(key.terms(), state));
    }

    pub fn for_each_state(&mut self, visit: impl FnMut(&mut S)) {
        let slots = self.shards.iter_mut().flat_map(|shard| &mut shard.slots);
        slots.filter(|slot| !slot.0.is_vacant()).map(|slot| &mut slot.1).for_each(visit);
    }

    #[inline]
    fn position(&self, row: &[Term]) -> Option<(usize, usize)> {
        let key = K::of(row);
        let hash = key.hash(self.salt);
        let number = self.shard_of(hash);
        let shard = self.shards.get(number)?;
        let index = shard.find(&key, hash);
        (!shard.slots[index].0.is_vacant()).then_some((number, index))
    }

    #[inline]
    pub fn get(&self, row: &[Term]) -> Option<&S> {
        self.position(row).map(|(shard, index)| &self.shards[shard].slots[index].1)
    }

    #[inline]
    pub fn get_mut(&mut self, row: &[Term]) -> Option<&mut S> {
        self.position(row).map(|(shard, index)| &mut self.shards[shard].slots[index].1)
    }

    /// The row's state, and whether the row is new, in which case the state is the default.
    #[inline]
    pub fn entry(&mut self, row: &[Term]) -> (&mut S, bool) {
        let key = K::of(row);
        let hash = key.hash(self.salt);
        if self.shards.get(self.shard_of(hash)).is_none_or(|shard| 4 * shard.len >= 3 * shard.slots.len()) {
            self.grow(hash);
        }
        let number = self.shard_of(hash);
        let shard = &mut self.shards[number];
        let index = shard.find(&key, hash);
        let slot = &mut shard.slots[index];
        let is_new = slot.0.is_vacant();
        if is_new {
            (slot.0, shard.len, self.len) = (key, shard.len + 1, self.len + 1);
        }
        (&mut slot.1, is_new)
    }

    #[cold]
    fn grow(&mut self, hash: u64) {
        let number = self.shard_of(hash);
        match &mut self.shards[..] {
            [] => self.shards = vec![Shard::new(FEWEST_SLOTS)],
            [only] if only.slots.len() >= SHARDED_FROM => {
                let (slots, size) = (std::mem::take(&mut only.slots), (2 * SHARDED_FROM) >> SHARD_BITS);
                (self.shards, self.len) = ((0..1 << SHARD_BITS).map(|_| Shard::new(size)).collect(), 0);
                for (key, state) in slots.into_iter().filter(|slot| !slot.0.is_vacant()) {
                    *self.entry(key.terms()).0 = state;
                }
                self.grow(hash);
            }
            shards => {
                let size = 2 * shards[number].slots.len();
                shards[number].resize(size, self.salt);
            }
        }
    }

    pub fn remove(&mut self, row: &[Term]) {
        let Some((number, mut gap)) = self.position(row) else { return };
        let shard = &mut self.shards[number];
        let (mut next, size) = (shard.after(gap), shard.slots.len());
        while !shard.slots[next].0.is_vacant() && next != gap {
            let distance_from = |index: usize| (next + size - index) % size;
            if distance_from(shard.home(shard.slots[next].0.hash(self.salt))) >= distance_from(gap) {
                shard.slots.swap(gap, next);
                gap = next;
            }
            next = shard.after(next);
        }
        (shard.slots[gap], shard.len, self.len) = ((K::vacant(), S::default()), shard.len - 1, self.len - 1);
        if size > 4 * FEWEST_SLOTS && 8 * shard.len < size {
            shard.resize(size / 2, self.salt);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn slots_behave_as_a_map_as_they_grow_and_shrink() {
        let (mut slots, mut map) = (Slots::<[Term; 1], u64>::new(), BTreeMap::new());
        for step in 0..100_000 {
            let row = [Term::small(mix(step) as usize % 6000)];
            let (state, is_new) = slots.entry(&row);
            assert_eq!((!is_new).then_some(*state), map.insert(row, step));
            *state = step;
            if step > 50_000 || mix(!step).is_multiple_of(3) {
                slots.remove(&row);
                map.remove(&row);
            }
            assert_eq!(slots.len(), map.len());
        }
        assert!(slots.shards.len() > 1 && slots.shards.iter().all(|shard| shard.slots.len() <= 16));
    }
}
