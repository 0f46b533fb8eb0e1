//! A map from rows of one arity, which keeps each in as few words as it has.

use super::slots::{Slots, Wide};
use crate::Term;

pub struct RowMap<S> {
    arity: usize,
    slots: ByArity<S>,
}

enum ByArity<S> {
    One(Slots<[Term; 1], S>),
    Two(Slots<[Term; 2], S>),
    Three(Slots<[Term; 3], S>),
    Four(Slots<[Term; 4], S>),
    Many(Slots<Wide, S>),
}

macro_rules! with_slots {
    ($by_arity:expr, $slots:ident => $work:expr) => {
        match $by_arity {
            ByArity::One($slots) => $work,
            ByArity::Two($slots) => $work,
            ByArity::Three($slots) => $work,
            ByArity::Four($slots) => $work,
            ByArity::Many($slots) => $work,
        }
    };
}

/// The prefetch distance: enough to hide a cache miss, but not so far that the processor drops prefetches.
pub const AHEAD: usize = 16;

impl<S: Default> RowMap<S> {
    pub fn new(arity: usize) -> Self {
        let slots = match arity {
            0 | 1 => ByArity::One(Slots::new()),
            2 => ByArity::Two(Slots::new()),
            3 => ByArity::Three(Slots::new()),
            4 => ByArity::Four(Slots::new()),
            _ => ByArity::Many(Slots::new()),
        };
        Self { arity, slots }
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        with_slots!(&self.slots, slots => slots.len())
    }

    /// Leaves it empty, and gives what it had.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.arity))
    }

    #[inline]
    pub fn prefetch(&self, row: &[Term]) {
        with_slots!(&self.slots, slots => slots.prefetch(row));
    }

    #[inline]
    pub fn get(&self, row: &[Term]) -> Option<&S> {
        with_slots!(&self.slots, slots => slots.get(row))
    }

    #[inline]
    pub fn get_mut(&mut self, row: &[Term]) -> Option<&mut S> {
        with_slots!(&mut self.slots, slots => slots.get_mut(row))
    }

    /// The row's state, and whether the row is new, in which case the state is the default.
    #[inline]
    pub fn entry(&mut self, row: &[Term]) -> (&mut S, bool) {
        with_slots!(&mut self.slots, slots => slots.entry(row))
    }

    pub fn remove(&mut self, row: &[Term]) {
        with_slots!(&mut self.slots, slots => slots.remove(row));
    }

    /// Calls `update` with the number of each row, its state and whether it is new, a few rows after its slot was
    /// fetched. The row stays if that says so.
    #[inline]
    pub fn update_each(&mut self, rows: &crate::Rows, mut update: impl FnMut(usize, &mut S, bool) -> bool) {
        with_slots!(&mut self.slots, slots => {
            (1..rows.len().min(AHEAD)).for_each(|at| slots.prefetch(rows.row(at)));
            for (at, row) in rows.iter().enumerate() {
                if at + AHEAD < rows.len() {
                    slots.prefetch(rows.row(at + AHEAD));
                }
                let (state, is_new) = slots.entry(row);
                if !update(at, state, is_new) {
                    slots.remove(row);
                }
            }
        });
    }

    pub fn for_each(&self, mut visit: impl FnMut(&[Term], &S)) {
        with_slots!(&self.slots, slots => slots.for_each(|row, state| visit(&row[..self.arity], state)));
    }

    pub fn for_each_state(&mut self, visit: impl FnMut(&mut S)) {
        with_slots!(&mut self.slots, slots => slots.for_each_state(visit));
    }
}
