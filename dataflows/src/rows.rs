//! Rows in bulk, end to end in one allocation.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::Term;
use crate::sort::sort;

/// A list of rows of one arity.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rows {
    arity: usize,
    /// Kept apart from the terms, since rows of arity 0 have none.
    len: usize,
    terms: Vec<Term>,
}

impl Rows {
    /// No rows.
    pub fn new(arity: usize) -> Self {
        Self { arity, len: 0, terms: Vec::new() }
    }

    /// `len` rows whose terms lie end to end.
    pub fn from_terms(arity: usize, len: usize, terms: Vec<Term>) -> Self {
        assert_eq!(arity * len, terms.len());
        Self { arity, len, terms }
    }

    /// The number of terms in a row.
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Every term of every row.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The row at an index.
    #[inline]
    pub fn row(&self, index: usize) -> &[Term] {
        &self.terms[index * self.arity..][..self.arity]
    }

    /// The rows in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Term]> + Clone {
        (0..self.len).map(|index| self.row(index))
    }

    /// Adds a row at the end.
    #[inline]
    pub fn push(&mut self, row: &[Term]) {
        debug_assert_eq!(row.len(), self.arity);
        self.terms.extend(row.iter().copied());
        self.len += 1;
    }

    /// Adds a row that is given term by term.
    #[inline]
    pub(crate) fn push_terms(&mut self, row: impl Iterator<Item = Term>) {
        self.terms.extend(row);
        self.len += 1;
    }

    pub(crate) fn with_capacity(arity: usize, len: usize) -> Self {
        Self { arity, len: 0, terms: Vec::with_capacity(arity * len) }
    }

    /// Adds a row that is given without its last term.
    #[inline]
    pub fn push_with(&mut self, row: &[Term], last: Term) {
        debug_assert_eq!(row.len() + 1, self.arity);
        self.terms.extend(row.iter().copied().chain([last]));
        self.len += 1;
    }

    /// The rows in order, to be changed in place.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [Term]> {
        self.terms.chunks_exact_mut(self.arity.max(1))
    }

    /// Keeps one of each run of equal rows.
    pub fn dedup(&mut self) {
        self.dedup_by_prefix(self.arity);
    }

    /// Keeps the first of each run of rows that agree on their first `columns`.
    pub fn dedup_by_prefix(&mut self, columns: usize) {
        let mut kept = self.len.min(1);
        for index in 1..self.len {
            if !self.row(index)[..columns].iter().eq(&self.row(kept - 1)[..columns]) {
                if index != kept {
                    self.terms.copy_within(index * self.arity..(index + 1) * self.arity, kept * self.arity);
                }
                kept += 1;
            }
        }
        self.terms.truncate(kept * self.arity);
        self.len = kept;
    }

    /// Adds rows at the end.
    pub fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.terms.extend_from_slice(&other.terms);
            self.len += other.len;
        }
    }

    /// Sorts by the terms' words.
    pub fn sort(&mut self) {
        self.sort_with(false);
    }

    /// Sorts rows that already form a few sorted runs, in linear time.
    pub fn merge_runs(&mut self) {
        self.sort_with(true);
    }

    fn sort_with(&mut self, in_runs: bool) {
        match self.arity {
            0 => {}
            1 => sort::<1>(self.terms.as_chunks_mut().0, in_runs),
            2 => sort::<2>(self.terms.as_chunks_mut().0, in_runs),
            3 => sort::<3>(self.terms.as_chunks_mut().0, in_runs),
            4 => sort::<4>(self.terms.as_chunks_mut().0, in_runs),
            _ => {
                let mut rows: Vec<&[Term]> = self.iter().collect();
                rows.sort();
                self.terms = rows.concat();
            }
        }
    }
}

impl<'a> Extend<&'a [Term]> for Rows {
    fn extend<I: IntoIterator<Item = &'a [Term]>>(&mut self, rows: I) {
        rows.into_iter().for_each(|row| self.push(row));
    }
}

/// A change to a set of rows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delta {
    /// Rows that were absent.
    pub added: Rows,
    /// Rows that were present.
    pub removed: Rows,
}

impl Delta {
    /// No change.
    pub fn new(arity: usize) -> Self {
        Self { added: Rows::new(arity), removed: Rows::new(arity) }
    }

    /// Whether nothing changes.
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty()
    }

    /// The number of rows that come or go.
    pub fn len(&self) -> usize {
        self.added.len() + self.removed.len()
    }

    /// Adds or removes a row.
    pub fn push(&mut self, row: &[Term], add: bool) {
        if add { &mut self.added } else { &mut self.removed }.push(row);
    }

    /// Each row, with whether it is added. Removals come first.
    pub fn iter(&self) -> impl Iterator<Item = (&[Term], bool)> {
        self.removed.iter().map(|row| (row, false)).chain(self.added.iter().map(|row| (row, true)))
    }

    /// Sorts both lists, and cancels each addition against one removal of the same row.
    pub fn consolidate(&mut self) {
        self.added.sort();
        self.removed.sort();
        self.cancel();
    }

    /// Follows one consolidated change with another.
    pub fn merge(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
        } else if !other.is_empty() {
            for (rows, more) in [(&mut self.added, other.added), (&mut self.removed, other.removed)] {
                rows.append(more);
                rows.merge_runs();
            }
            self.cancel();
        }
    }

    /// Follows this change with another, without sorting either.
    pub fn append(&mut self, other: Self) {
        self.added.append(other.added);
        self.removed.append(other.removed);
    }

    /// The change that undoes this one.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self { added: self.removed, removed: self.added }
    }

    /// By how many rows the set grows.
    pub(crate) fn growth(&self) -> i64 {
        self.added.len() as i64 - self.removed.len() as i64
    }

    fn cancel(&mut self) {
        if self.added.is_empty() || self.removed.is_empty() {
            return;
        }
        let all = std::mem::replace(self, Self::new(self.added.arity));
        let (mut added, mut removed) = (all.added.iter().peekable(), all.removed.iter().peekable());
        while let (Some(&plus), Some(&minus)) = (added.peek(), removed.peek()) {
            match plus.cmp(minus) {
                Ordering::Less => self.added.extend(added.next()),
                Ordering::Greater => self.removed.extend(removed.next()),
                Ordering::Equal => _ = (added.next(), removed.next()),
            }
        }
        self.added.extend(added);
        self.removed.extend(removed);
    }
}
