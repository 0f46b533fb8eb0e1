//! What flows between operators: rows, each with the change to its multiplicity, in a round of their loops.

use serde::{Deserialize, Serialize};

use crate::{Delta, Rows, Term};

pub type Diff = i64;

/// The rounds of the outer and the inner loop. Only one step is ever in flight, so no time names the step.
///
/// The derived order is lexicographic, and extends the partial order of [`Round::precedes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Round(pub u32, pub u32);

impl Round {
    #[inline]
    pub fn precedes(self, other: Self) -> bool {
        self.0 <= other.0 && self.1 <= other.1
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }
}

/// Updates of one round.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Updates {
    pub rows: Rows,
    pub diffs: Vec<Diff>,
}

impl Updates {
    pub fn new(arity: usize) -> Self {
        Self { rows: Rows::new(arity), diffs: Vec::new() }
    }

    pub fn with_capacity(arity: usize, len: usize) -> Self {
        Self { rows: Rows::with_capacity(arity, len), diffs: Vec::with_capacity(len) }
    }

    /// Each of some rows, with the same change.
    pub fn of(rows: Rows, diff: Diff) -> Self {
        Self { diffs: vec![diff; rows.len()], rows }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.diffs.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.diffs.is_empty()
    }

    #[inline]
    pub fn push(&mut self, row: &[Term], diff: Diff) {
        self.rows.push(row);
        self.diffs.push(diff);
    }

    pub fn append(&mut self, mut other: Self) {
        self.rows.append(other.rows);
        self.diffs.append(&mut other.diffs);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Term], Diff)> {
        self.rows.iter().zip(self.diffs.iter().copied())
    }

    /// Lists each row as many times as its multiplicity changes.
    pub fn into_delta(self) -> Delta {
        let mut delta = Delta::new(self.rows.arity());
        if self.diffs.iter().all(|&diff| diff == 1) {
            delta.added = self.rows;
        } else {
            self.iter().for_each(|(row, diff)| (0..diff.abs()).for_each(|_| delta.push(row, diff > 0)));
        }
        delta
    }
}

impl From<Delta> for Updates {
    fn from(Delta { added, removed }: Delta) -> Self {
        let mut updates = Self::of(added, 1);
        if !removed.is_empty() {
            updates.append(Self::of(removed, -1));
        }
        updates
    }
}
