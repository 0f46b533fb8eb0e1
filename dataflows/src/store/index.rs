//! A set of rows that every worker of a process can look up, so that joining with it exchanges nothing.
//!
//! Each worker writes one shard, and all read every shard. The two never overlap, since a store is settled before
//! any stage that reads it runs. Until the step ends, a reader can also see the rows as they were before it.

use std::ops::Range;

use parking_lot::{RwLock, RwLockReadGuard};
use slab::Slab;
use smallvec::{SmallVec, smallvec};

use super::set::Count;
use super::{RowMap, Team, prefetch, word};
use crate::{Delta, Rows, Term};

/// A key with more tails than twice this is kept in blocks, so that a change rewrites only one of them.
const BLOCK: u32 = if cfg!(test) { 2 } else { 256 };

/// Which rows a reader sees, of those before and after the step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    Before,
    /// Those that are in both.
    Kept,
    After,
}

pub struct Index {
    shards: Box<[RwLock<Shard>]>,
    team: Team,
}

#[repr(align(64))]
pub struct Shard {
    /// The columns of a tail.
    width: usize,
    entries: RowMap<Entry>,
    /// The tails of each span lie together, in order. A span that changes is written again at the end.
    terms: Vec<Term>,
    hubs: Slab<Vec<Span>>,
    rows: usize,
    /// How many times a row was written after the first, if that is kept track of.
    surplus: Option<RowMap<Count>>,
    past: Past,
}

/// What the shard was before this step.
enum Past {
    Same,
    Empty,
    Changed(Box<Undo>),
}

struct Undo {
    /// Those of the keys that have changed.
    entries: RowMap<Entry>,
    surplus: RowMap<Count>,
    terms: usize,
    rows: usize,
}

/// Counted in tails.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
}

/// A key's span. If its length has [`HUB`] set, its start is instead the number of a list of blocks.
#[derive(Clone, Copy, Default)]
struct Entry(Span);

const HUB: u32 = 1 << 31;

impl Entry {
    #[inline]
    fn len(self) -> usize {
        (self.0.len & !HUB) as usize
    }

    #[inline]
    fn hub(self) -> Option<usize> {
        (self.0.len & HUB != 0).then_some(self.0.start as usize)
    }
}

impl Index {
    /// With `counts_repeats`, a row stays until it has been removed as often as it was added.
    pub fn new(key: usize, arity: usize, counts_repeats: bool, team: Team) -> Self {
        let shard = |_| {
            let (entries, surplus) = (RowMap::new(key), counts_repeats.then(|| RowMap::new(arity)));
            let (width, terms, hubs) = (arity - key, Vec::new(), Slab::new());
            RwLock::new(Shard { width, entries, terms, hubs, rows: 0, surplus, past: Past::Same })
        };
        Self { shards: (0..team.threads).map(shard).collect(), team }
    }

    pub fn shards(&self) -> &[RwLock<Shard>] {
        &self.shards
    }

    pub fn read(&self) -> Reader<'_> {
        Reader { shards: self.shards.iter().map(RwLock::read).collect(), team: self.team }
    }
}

pub struct Reader<'a> {
    shards: SmallVec<[RwLockReadGuard<'a, Shard>; 4]>,
    team: Team,
}

impl Reader<'_> {
    #[inline]
    fn shard(&self, key: &[Term]) -> &Shard {
        &self.shards[self.team.shard(word(key))]
    }

    #[inline]
    pub fn prefetch(&self, key: &[Term]) {
        self.shard(key).entries.prefetch(key);
    }

    #[inline]
    pub fn get(&self, key: &[Term], version: Version) -> Matches<'_> {
        let shard = self.shard(key);
        let now = shard.entry(key);
        let before = match &shard.past {
            _ if version == Version::After => None,
            Past::Same => None,
            Past::Empty => Some(Entry::default()),
            Past::Changed(undo) => undo.entries.get(key).copied(),
        };
        Matches {
            shard,
            entry: before.unwrap_or(now),
            also: before.filter(|_| version == Version::Kept).map(|_| now),
        }
    }
}

/// The tails under one key.
#[derive(Clone, Copy)]
pub struct Matches<'a> {
    shard: &'a Shard,
    entry: Entry,
    /// A tail counts only if it is here too.
    also: Option<Entry>,
}

impl Matches<'_> {
    /// For [`Version::Kept`], perhaps more than there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.entry.len()
    }

    #[inline]
    pub fn prefetch(&self) {
        prefetch(self.shard.terms.as_ptr().wrapping_add(self.entry.0.start as usize * self.shard.width));
    }

    #[inline]
    pub fn contains(&self, tail: &[Term]) -> bool {
        self.shard.contains(self.entry, tail) && self.also.is_none_or(|also| self.shard.contains(also, tail))
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&[Term])) {
        for block in self.shard.blocks(&self.entry) {
            for tail in (block.start..block.start + block.len).map(|at| self.shard.tail(at)) {
                if self.also.is_none_or(|also| self.shard.contains(also, tail)) {
                    visit(tail);
                }
            }
        }
    }
}

impl Shard {
    #[inline]
    fn entry(&self, key: &[Term]) -> Entry {
        self.entries.get(key).copied().unwrap_or_default()
    }

    #[inline]
    fn blocks<'a>(&'a self, entry: &'a Entry) -> &'a [Span] {
        entry.hub().map_or(std::slice::from_ref(&entry.0), |hub| &self.hubs[hub])
    }

    #[inline]
    fn tail(&self, at: u32) -> &[Term] {
        &self.terms[at as usize * self.width..][..self.width]
    }

    fn terms_of(&self, tails: Range<u32>) -> Range<usize> {
        tails.start as usize * self.width..tails.end as usize * self.width
    }

    /// The first of some tails that is not before this one.
    #[inline]
    fn position(&self, Range { start: mut low, end: mut high }: Range<u32>, tail: &[Term]) -> u32 {
        if let [only] = tail {
            return low + self.terms[low as usize..high as usize].partition_point(|term| term < only) as u32;
        }
        while low < high {
            let middle = low + (high - low) / 2;
            if self.tail(middle) < tail { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// The number of the block in which a tail belongs.
    #[inline]
    fn block_of(&self, blocks: &[Span], tail: &[Term]) -> usize {
        blocks[1..].partition_point(|block| self.tail(block.start) <= tail)
    }

    #[inline]
    fn contains(&self, entry: Entry, tail: &[Term]) -> bool {
        let blocks = self.blocks(&entry);
        let Span { start, len } = blocks[self.block_of(blocks, tail)];
        let at = self.position(start..start + len, tail);
        at < start + len && self.tail(at).iter().eq(tail)
    }

    fn end(&self) -> u32 {
        let tails = self.terms.len().checked_div(self.width).unwrap_or(0);
        u32::try_from(tails)
            .ok()
            .filter(|&end| end < HUB)
            .expect("memory runs out before a shard has 2³¹ rows")
    }

    pub fn list(&self, rows: &mut Rows) {
        self.entries.for_each(|key, &entry| {
            let matches = Matches { shard: self, entry, also: None };
            matches.for_each(|tail| rows.push_terms(key.iter().chain(tail).copied()));
        });
    }

    /// Takes in the rows that were written in a step, and gives the change to the set.
    pub fn settle(&mut self, mut written: Delta) -> Delta {
        written.consolidate();
        if written.is_empty() {
            return written;
        }
        if self.rows == 0 {
            self.fill(&mut written.added);
            return written;
        }
        if self.terms.len() > 2 * self.rows * self.width + 1024 {
            self.compact();
        }
        let (entries, surplus) = (RowMap::new(self.entries.arity()), RowMap::new(written.added.arity()));
        let mut undo = Undo { entries, surplus, terms: self.terms.len(), rows: self.rows };
        let delta = self.without_repeats(&written, &mut undo.surplus);
        let (mut changes, key) = (Vec::from_iter(delta.iter()), self.entries.arity());
        changes.sort();
        for run in changes.chunk_by(|a, b| a.0[..key] == b.0[..key]) {
            let key = &run[0].0[..key];
            let old = self.entry(key);
            *undo.entries.entry(key).0 = old;
            let new = self.changed(old, run);
            self.rows = self.rows + new.len() - old.len();
            self.set(key, new);
        }
        self.past = Past::Changed(undo.into());
        delta
    }

    fn set(&mut self, key: &[Term], entry: Entry) {
        if entry.len() == 0 { self.entries.remove(key) } else { *self.entries.entry(key).0 = entry }
    }

    /// Takes sorted rows into an empty shard, and leaves each of them once.
    fn fill(&mut self, rows: &mut Rows) {
        if let Some(surplus) = &mut self.surplus {
            let repeats = (1..rows.len()).filter(|&at| rows.row(at).iter().eq(rows.row(at - 1)));
            repeats.for_each(|at| _ = surplus.add(rows.row(at), 1));
        }
        rows.dedup();
        (self.terms, self.rows, self.past) =
            (Vec::with_capacity(rows.len() * self.width), rows.len(), Past::Empty);
        let (key, mut first) = (self.entries.arity(), 0);
        for (at, row) in rows.iter().enumerate() {
            self.terms.extend(row[key..].iter().copied());
            if at + 1 < rows.len() && rows.row(at + 1)[..key].iter().eq(&row[..key]) {
                continue;
            }
            self.entries.prefetch(&rows.row((at + 24).min(rows.len() - 1))[..key]);
            let len = (at + 1 - first) as u32;
            *self.entries.entry(&row[..key]).0 = Entry(Span { start: self.end().saturating_sub(len), len });
            first = at + 1;
        }
    }

    /// The rows that really come and go. The others change the surplus, and `undo` likewise.
    fn without_repeats(&mut self, written: &Delta, undo: &mut RowMap<Count>) -> Delta {
        let (mut delta, key, mut last_added) =
            (Delta::new(written.added.arity()), self.entries.arity(), None);
        for (row, is_added) in written.iter() {
            let is_repeat = match is_added {
                true => {
                    last_added.replace(row) == Some(row)
                        || self.contains(self.entry(&row[..key]), &row[key..])
                }
                false => self.surplus.as_ref().is_some_and(|surplus| surplus.get(row).is_some()),
            };
            if !is_repeat {
                delta.push(row, is_added);
            } else if let Some(surplus) = &mut self.surplus {
                [surplus, &mut *undo]
                    .into_iter()
                    .for_each(|counts| _ = counts.add(row, if is_added { 1 } else { -1 }));
            }
        }
        delta
    }

    /// A key's entry after some sorted changes to it. The old one stays valid.
    fn changed(&mut self, old: Entry, mut changes: &[(&[Term], bool)]) -> Entry {
        let key = self.entries.arity();
        let (former, mut blocks): (SmallVec<[Span; 2]>, SmallVec<[Span; 2]>) = match old.hub() {
            Some(hub) => {
                (SmallVec::from_slice(&self.hubs[hub]), SmallVec::with_capacity(self.hubs[hub].len() + 1))
            }
            None => (in_blocks(old.0), SmallVec::new()),
        };
        let mut copied = 0;
        while let [(first, _), ..] = changes {
            let at = self.block_of(&former, &first[key..]);
            let own = changes.partition_point(|(row, _)| self.block_of(&former, &row[key..]) == at);
            blocks.extend_from_slice(&former[copied..at]);
            let rewritten = self.rewritten(former[at], &changes[..own]);
            blocks.extend(in_blocks(rewritten).into_iter().filter(|block| block.len > 0));
            (changes, copied) = (&changes[own..], at + 1);
        }
        blocks.extend_from_slice(&former[copied..]);
        if blocks.len() <= 1 {
            return Entry(blocks.pop().unwrap_or_default());
        }
        let len = blocks.iter().map(|block| block.len).sum::<u32>() | HUB;
        Entry(Span { start: self.hubs.insert(blocks.into_vec()) as u32, len })
    }

    fn rewritten(&mut self, old: Span, changes: &[(&[Term], bool)]) -> Span {
        let (mut kept, mut new) = (old.start..old.start + old.len, Span { start: self.end(), len: old.len });
        for &(row, is_added) in changes {
            let tail = &row[self.entries.arity()..];
            let at = self.position(kept.clone(), tail);
            self.terms.extend_from_within(self.terms_of(kept.start..at));
            if is_added {
                self.terms.extend(tail);
            }
            (kept.start, new.len) = if is_added { (at, new.len + 1) } else { (at + 1, new.len - 1) };
        }
        self.terms.extend_from_within(self.terms_of(kept));
        new
    }

    fn compact(&mut self) {
        let (mut entries, mut terms) = (self.entries.take(), Vec::with_capacity(self.rows * self.width));
        entries.for_each_state(|entry| {
            let start = (terms.len() / self.width) as u32;
            for block in self.blocks(entry) {
                terms.extend_from_slice(&self.terms[self.terms_of(block.start..block.start + block.len)]);
            }
            *entry = Entry(Span { start, len: entry.len() as u32 });
        });
        (self.entries, self.terms, self.hubs) = (entries, terms, Slab::new());
    }

    /// Ends the step, and takes its changes back unless it `stands`.
    pub fn conclude(&mut self, stands: bool) {
        match std::mem::replace(&mut self.past, Past::Same) {
            Past::Empty if !stands => {
                self.entries.take();
                self.surplus.iter_mut().for_each(|surplus| _ = surplus.take());
                (self.terms, self.rows) = (Vec::new(), 0);
            }
            Past::Changed(undo) if stands => {
                undo.entries.for_each(|_, old| _ = old.hub().map(|hub| self.hubs.remove(hub)));
            }
            Past::Changed(undo) => {
                undo.entries.for_each(|key, &old| {
                    self.entry(key).hub().map(|hub| self.hubs.remove(hub));
                    self.set(key, old);
                });
                if let Some(surplus) = &mut self.surplus {
                    undo.surplus.for_each(|row, &Count(diff)| _ = surplus.add(row, -diff));
                }
                self.terms.truncate(undo.terms);
                self.terms.shrink_to(2 * undo.terms);
                self.rows = undo.rows;
            }
            _ => {}
        }
    }
}

fn in_blocks(span @ Span { start, len }: Span) -> SmallVec<[Span; 2]> {
    if len <= 2 * BLOCK {
        return smallvec![span];
    }
    (0..len)
        .step_by(BLOCK as usize)
        .map(|done| Span { start: start + done, len: BLOCK.min(len - done) })
        .collect()
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn an_index_shows_the_rows_before_and_after_each_step_and_takes_steps_back() {
        let (index, mut counts) = (Index::new(1, 2, true, Team::ALONE), BTreeMap::<[Term; 2], u32>::new());
        for step in 0..2000 {
            let random = |n| (word(&[step, n, 0].map(Term::small)) >> 40) as usize;
            let (mut next, mut written) = (counts.clone(), Delta::new(2));
            for row in (0..step % 9).map(|n| [random(n) % 3, random(n) / 3 % 30].map(Term::small)) {
                let count = next.entry(row).or_default();
                let is_added = *count == 0 || (*count == 1 && step % 3 == 0);
                *count = if is_added { *count + 1 } else { *count - 1 };
                written.push(&row, is_added);
            }
            next.retain(|_, count| *count > 0);
            let [before, after] = [&counts, &next].map(|counts| BTreeSet::from_iter(counts.keys().copied()));
            let delta = index.shards[0].write().settle(written);
            assert!(
                delta.added.iter().eq(&(&after - &before)) && delta.removed.iter().eq(&(&before - &after))
            );
            for (version, rows) in
                [(Version::Kept, &before & &after), (Version::Before, before), (Version::After, after)]
            {
                let mut found = Vec::new();
                for key in (0..3).map(Term::small) {
                    index.read().get(&[key], version).for_each(|tail| found.push([key, tail[0]]));
                }
                assert_eq!(found, Vec::from_iter(rows));
            }
            let stands = step % 5 != 1;
            index.shards[0].write().conclude(stands);
            counts = if stands { next } else { counts };
        }
        let shard = index.shards[0].read();
        assert!(shard.terms.len() < 2000 && shard.hubs.len() <= 3, "rewritten keys leave garbage behind");
    }
}
