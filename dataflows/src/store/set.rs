//! One worker's shard of a set that rules derive outside all loops.

use super::RowMap;
use crate::updates::{Diff, Updates};
use crate::{Delta, Rows, Term};

/// A number of derivations, which takes no padding beside a row.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
pub struct Count(pub Diff);

impl RowMap<Count> {
    /// Gives the count that the row had.
    pub fn add(&mut self, row: &[Term], diff: Diff) -> Diff {
        let count = self.entry(row).0;
        let before = count.0;
        count.0 += diff;
        if before + diff == 0 {
            self.remove(row);
        }
        before
    }
}

/// The derivations that a row needs.
#[inline]
pub fn needed(row: &[Term], has_quorum: bool) -> Diff {
    if has_quorum { row.last().and_then(|term| term.as_inline()).unwrap_or(1) } else { 1 }
}

/// The rows seen so far, where none is ever retracted.
pub struct Seen(RowMap<()>);

impl Seen {
    pub fn new(arity: usize) -> Self {
        Self(RowMap::new(arity))
    }

    /// Adds the rows that are new to `unseen`.
    pub fn insert(&mut self, rows: &Rows, unseen: &mut Rows) {
        self.0.update_each(rows, |at, (), is_new| {
            if is_new {
                unseen.push(rows.row(at));
            }
            true
        });
    }
}

pub struct Counts {
    counts: RowMap<Count>,
    /// This step's changes, which stay until it ends so that they can be taken back.
    pending: RowMap<Count>,
    phase: Phase,
    has_quorum: bool,
}

#[derive(Clone, Copy)]
enum Phase {
    Gathering,
    /// The changes became the counts, since there were none.
    Filled,
    Applied,
}

impl Counts {
    pub fn new(arity: usize, has_quorum: bool) -> Self {
        Self { counts: RowMap::new(arity), pending: RowMap::new(arity), phase: Phase::Gathering, has_quorum }
    }

    pub fn write(&mut self, Updates { rows, diffs }: &Updates) {
        self.pending.update_each(rows, |at, count, _| {
            count.0 += diffs[at];
            count.0 != 0
        });
    }

    /// A number of rows that the set will gain at least.
    pub fn least_growth(&self) -> usize {
        if self.has_quorum { 0 } else { self.pending.len().saturating_sub(2 * self.counts.len()) }
    }

    pub fn settle(&mut self) -> Delta {
        let mut delta = Delta::new(self.counts.arity());
        if self.counts.len() == 0 {
            std::mem::swap(&mut self.counts, &mut self.pending);
            self.phase = Phase::Filled;
            self.list(&mut delta.added);
            return delta;
        }
        self.phase = Phase::Applied;
        self.pending.for_each(|row, &Count(diff)| {
            let (before, needed) = (self.counts.add(row, diff), needed(row, self.has_quorum));
            if (before >= needed) != (before + diff >= needed) {
                delta.push(row, before < needed);
            }
        });
        delta
    }

    pub fn list(&self, rows: &mut Rows) {
        self.counts.for_each(|row, &Count(count)| {
            if count >= needed(row, self.has_quorum) {
                rows.push(row);
            }
        });
    }

    pub fn conclude(&mut self, stands: bool) {
        match self.phase {
            Phase::Filled if !stands => _ = self.counts.take(),
            Phase::Applied if !stands => {
                self.pending.for_each(|row, &Count(diff)| _ = self.counts.add(row, -diff))
            }
            _ => {}
        }
        self.phase = Phase::Gathering;
        self.pending.take();
    }
}
