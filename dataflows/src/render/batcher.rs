//! Sorts updates into an arrangement's batches.
//!
//! Differential-dataflow's own batcher merges sorted chunks as they come. Our keys are words in which few bits
//! vary, so one radix sort when the batch is due does the same in a few passes.

use differential_dataflow::batcher::merge::Sealer;
use differential_dataflow::batcher::{Batcher, Extract};
use differential_dataflow::trace::implementations::ValBuilder;
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use super::Update;
use super::row::{Diff, Row, Tail};
use super::time::Time;
use crate::checkpoint;

type Builder<T, V> = ValBuilder<u64, V, T, Diff>;

/// Below this many updates, comparing beats counting.
const RADIX_FROM: usize = 1 << 10;
const DIGIT_BITS: u32 = 11;
/// Updates that repeat are merged early once there are this many more, which bounds their memory.
const SLACK: usize = 1 << 22;

pub struct RadixBatcher<T, V> {
    chunks: Vec<Vec<Update<T, V>>>,
    len: usize,
    consolidated_len: usize,
    held: Antichain<T>,
}

impl<T: Time, V: Tail> RadixBatcher<T, V> {
    pub fn new() -> Self {
        Self { chunks: Vec::new(), len: 0, consolidated_len: 0, held: Antichain::new() }
    }

    fn keep(&mut self, updates: Vec<Update<T, V>>) {
        (self.len, self.consolidated_len) = (updates.len(), updates.len());
        self.chunks.extend((!updates.is_empty()).then_some(updates));
    }
}

impl<T: Time, V: Tail> Batcher<Vec<Update<T, V>>> for RadixBatcher<T, V> {
    fn insert(&mut self, updates: &mut Vec<Update<T, V>>) {
        self.len += updates.len();
        match self.chunks.last_mut() {
            // A few updates should not pin a whole buffer.
            Some(last) if 2 * updates.len() < updates.capacity() => last.append(updates),
            _ => self.chunks.push(std::mem::take(updates)),
        }
        if self.len > SLACK + 2 * self.consolidated_len {
            let updates = consolidated(std::mem::take(&mut self.chunks));
            self.keep(updates);
        }
    }
}

impl<T: Time, V: Tail> Extract for RadixBatcher<T, V> {
    type Time = T;
    type Output = <Builder<T, V> as Sealer<Vec<Update<T, V>>>>::Output;

    fn extract<'a>(&'a mut self, upper: AntichainRef<'_, T>) -> (Option<Self::Output>, AntichainRef<'a, T>) {
        let (mut due, mut later) = (std::mem::take(&mut self.chunks), Vec::new());
        due.iter_mut()
            .for_each(|chunk| later.extend(chunk.extract_if(.., |update| upper.less_equal(&update.1))));
        self.held.clear();
        later.iter().for_each(|update| _ = self.held.insert(update.1));
        self.keep(later);
        let due = consolidated(due);
        (if due.is_empty() { None } else { Builder::<T, V>::seal(&mut vec![due]) }, self.held.borrow())
    }
}

pub fn consolidated<T: Time, V: Tail>(chunks: Vec<Vec<Update<T, V>>>) -> Vec<Update<T, V>> {
    let mut updates = by_key(chunks);
    for run in updates.chunk_by_mut(|a, b| a.0.0 == b.0.0).filter(|run| run.len() > 1) {
        checkpoint();
        run.sort_unstable_by(|a, b| (&a.0.1, a.1).cmp(&(&b.0.1, b.1)));
    }
    updates.dedup_by(|next, first| {
        let is_same = next.0 == first.0 && next.1 == first.1;
        first.2 += if is_same { next.2 } else { 0 };
        is_same
    });
    updates.retain(|update| update.2 != 0);
    updates
}

fn by_key<T: Time, V: Tail>(mut chunks: Vec<Vec<Update<T, V>>>) -> Vec<Update<T, V>> {
    let len = chunks.iter().map(Vec::len).sum();
    let first = chunks.iter().flatten().next().map_or(0, |update| update.0.0);
    let mut varying = chunks.iter().flatten().fold(0, |bits, update| bits | (update.0.0 ^ first));
    if len < RADIX_FROM || varying == 0 {
        let mut updates = chunks.pop().unwrap_or_default();
        chunks.iter_mut().for_each(|chunk| updates.append(chunk));
        updates.sort_unstable_by_key(|update| update.0.0);
        return updates;
    }
    let mut spare = Vec::new();
    while varying != 0 {
        let shift = varying.trailing_zeros();
        varying &= !(((1 << DIGIT_BITS) - 1) << shift);
        let digit = |update: &Update<T, V>| (update.0.0 >> shift) as usize % (1 << DIGIT_BITS);
        let mut starts = [0; 1 << DIGIT_BITS];
        chunks.iter().flatten().for_each(|update| starts[digit(update)] += 1);
        starts.iter_mut().fold(0, |before, start| before + std::mem::replace(start, before));
        spare.resize_with(len, || (Row::default(), T::minimum(), 0));
        let mut reused = Vec::new();
        for mut chunk in chunks {
            for some in chunk.chunks_mut(1 << 12) {
                checkpoint();
                for update in some {
                    let start = &mut starts[digit(update)];
                    std::mem::swap(&mut spare[*start], update);
                    *start += 1;
                }
            }
            reused = chunk;
        }
        chunks = vec![std::mem::replace(&mut spare, reused)];
    }
    chunks.pop().unwrap_or_default()
}
