//! A set of rows that every worker of a process can look up, so that joining with it exchanges nothing.
//!
//! Each worker writes one shard, and all read every shard. The two never overlap: a reader waits until the
//! writers' stream has passed its step, and only one step is in flight. Each process of a cluster has a whole
//! copy.

use std::sync::Arc;

use parking_lot::{RwLock, RwLockReadGuard};
use rustc_hash::FxHashMap;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::vec::Map;
use timely::progress::operate::FrontierInterest;

use super::batcher::consolidated;
use super::job::Job;
use super::row::{Narrow, Tail, route};
use super::slots::Slots;
use super::time::Epoch;
use super::{Update, Updates};
use crate::Term;
use crate::plan::{NodeId, Version};

pub struct Index(Box<[RwLock<Shard>]>);

struct Shard {
    /// The columns of a tail.
    width: usize,
    spans: Slots<u64, Span>,
    /// Each key's tails lie together, in order. A key that changes is written again at the end.
    terms: Vec<Term>,
    rows: usize,
    /// The last step that changed anything.
    changed_in: Epoch,
    /// Where the keys that it changed were before it, unless the whole shard was empty.
    former: Option<FxHashMap<u64, Span>>,
}

/// Counted in tails.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
}

/// The tails under one key.
#[derive(Clone, Copy, Default)]
pub struct Matches<'a> {
    pub terms: &'a [Term],
    /// Kept apart from the terms, since a tail may have none.
    pub len: usize,
}

impl Index {
    pub fn new(width: usize, threads: usize) -> Self {
        let shard = |_| {
            let (spans, terms) = (Slots::new(), Vec::new());
            RwLock::new(Shard { width, spans, terms, rows: 0, changed_in: 0, former: None })
        };
        Self((0..threads).map(shard).collect())
    }

    /// The rows as they are before or after a step, all of whose changes have been written.
    pub fn read(&self, version: Version, step: Epoch) -> Reader<'_> {
        let before = (version == Version::Before).then_some(step);
        Reader { shards: self.0.iter().map(RwLock::read).collect(), before }
    }
}

#[inline]
fn shard_of(key: u64, shards: usize) -> usize {
    ((route(key) * shards as u64) >> 32) as usize
}

pub struct Reader<'a> {
    shards: Vec<RwLockReadGuard<'a, Shard>>,
    before: Option<Epoch>,
}

impl Reader<'_> {
    #[inline]
    fn shard(&self, key: u64) -> &Shard {
        &self.shards[shard_of(key, self.shards.len())]
    }

    #[inline]
    pub fn prefetch(&self, key: u64) {
        self.shard(key).spans.prefetch(&(key, ()));
    }

    #[inline]
    pub fn get(&self, key: u64) -> Matches<'_> {
        let shard = self.shard(key);
        let Span { start, len } = match &shard.former {
            _ if self.before != Some(shard.changed_in) => shard.span(key),
            Some(former) => former.get(&key).copied().unwrap_or_else(|| shard.span(key)),
            None => Span::default(),
        };
        let (start, len) = (start as usize, len as usize);
        Matches { terms: &shard.terms[start * shard.width..][..len * shard.width], len }
    }
}

impl Shard {
    #[inline]
    fn span(&self, key: u64) -> Span {
        self.spans.get(&(key, ())).copied().unwrap_or_default()
    }

    fn end(&self) -> u32 {
        let tails = self.terms.len().checked_div(self.width).unwrap_or(0);
        tails.try_into().expect("memory runs out before a shard has 2³² rows")
    }

    /// Takes a step's consolidated changes. A row comes or goes by the sign of its change alone.
    fn apply<V: Tail>(&mut self, step: Epoch, changes: &[Update<Epoch, V>]) {
        if self.terms.len() > 2 * self.rows * self.width + 1024 {
            self.compact();
        }
        (self.changed_in, self.former) = (step, (self.rows > 0).then(FxHashMap::default));
        self.terms.reserve(changes.len() * self.width);
        let mut tail = vec![Term::default(); self.width];
        let mut done = 0;
        for run in changes.chunk_by(|a, b| a.0.0 == b.0.0) {
            done += run.len();
            changes.get(done + 8).inspect(|ahead| self.spans.prefetch(&ahead.0));
            let (row, start) = (&run[0].0, self.end());
            let old = self.span(row.0);
            let mut kept = old.start as usize * self.width..(old.start + old.len) as usize * self.width;
            let mut len = old.len;
            for ((_, changed), _, diff) in run {
                changed.scatter(&mut tail);
                let earlier = self.terms[kept.clone()].chunks(self.width.max(1));
                let earlier = self.width * earlier.take_while(|&kept| *kept < *tail).count();
                self.terms.extend_from_within(kept.start..kept.start + earlier);
                kept.start += earlier;
                if *diff > 0 {
                    self.terms.extend(tail.iter().copied());
                    len += 1;
                } else {
                    kept.start += self.width;
                    len -= 1;
                }
            }
            self.terms.extend_from_within(kept);
            self.rows = self.rows + len as usize - old.len as usize;
            self.former.iter_mut().for_each(|former| _ = former.insert(row.0, old));
            if len == 0 { self.spans.remove(row) } else { *self.spans.entry(row).0 = Span { start, len } }
        }
    }

    fn compact(&mut self) {
        let old = std::mem::replace(&mut self.terms, Vec::with_capacity(self.rows * self.width));
        let mut end = 0;
        for Span { start, len } in self.spans.states::<()>() {
            self.terms.extend_from_slice(&old[*start as usize * self.width..][..*len as usize * self.width]);
            (*start, end) = (end, end + *len);
        }
    }
}

/// Keeps `index` current. The stream has no updates, and passes a step once the index has that step's rows.
pub fn maintain<V: Tail>(
    rows: Updates<'_, Epoch, V>,
    job: Arc<Job>,
    node: NodeId,
) -> Updates<'_, Epoch, Narrow> {
    let index = job.indexes[&node].clone();
    let (scope, threads) = (rows.scope(), index.0.len());
    let (thread, processes) = (scope.index() % threads, scope.peers() / threads);
    // The capability tells the step, which frees an update's time to say which worker it is for.
    let addressed = rows.flat_map(move |(row, _, diff)| {
        let shard = shard_of(row.0, threads);
        (0..processes).map(move |process| (row.clone(), (process * threads + shard) as Epoch, diff))
    });
    let mut builder = OperatorBuilder::new("Index".to_owned(), scope);
    let mut input = builder.new_input(addressed, Exchange::new(|update: &Update<Epoch, V>| update.1.into()));
    builder.set_notify_for(0, FrontierInterest::IfCapability);
    let (_, written) = builder.new_output::<Vec<Update<Epoch, Narrow>>>();
    builder.build(move |_| {
        let (mut held, mut chunks) = (None, Vec::new());
        move |frontiers| {
            input.for_each(|capability, updates| {
                held.get_or_insert_with(|| capability.retain_stamp(0)[0].clone());
                chunks.push(std::mem::take(updates));
            });
            // A job that has stopped drops updates, so the rest may not add up to a set.
            if let Some(capability) = held.take_if(|held| !frontiers[0].less_equal(held.time()))
                && !job.is_stopped()
            {
                let changes = consolidated(std::mem::take(&mut chunks));
                index.0[thread].write().apply(*capability.time(), &changes);
            }
        }
    });
    written
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::row::{digest, pack};
    use super::*;

    #[test]
    fn an_index_shows_the_rows_before_and_after_each_step() {
        let (index, mut after) = (Index::new(1, 1), BTreeSet::new());
        for step in 0..600 {
            let random = |n| (digest([step as usize, n].map(Term::small).into_iter()) >> 40) as usize;
            let toggled: BTreeSet<_> =
                (0..step as usize % 9).map(|n| (random(n) % 4, random(n) / 4 % 30)).collect();
            let before = after.clone();
            after = &before ^ &toggled;
            let change = |row @ &(key, tail): &(usize, usize)| {
                let diff = if after.contains(row) { 1 } else { -1 };
                ((key as u64, pack(Term::small(tail), Term::default())), 0, diff)
            };
            if !toggled.is_empty() {
                index.0[0].write().apply(step, &Vec::from_iter(toggled.iter().map(change)));
            }
            for (version, rows) in [(Version::Before, &before), (Version::After, &after)] {
                for key in 0..4 {
                    let expected = rows.range((key, 0)..(key + 1, 0)).map(|row| Term::small(row.1));
                    assert_eq!(index.read(version, step).get(key as u64).terms, Vec::from_iter(expected));
                }
            }
        }
        assert!(index.0[0].read().terms.len() < 2000, "rewritten keys leave garbage behind");
    }
}
