//! The two row types. Each one multiplies compile time, so there are no more.

use std::hash::Hash;

use differential_dataflow::ExchangeData;
use smallvec::SmallVec;

use crate::Term;
use crate::plan::KEY_COLUMNS;

/// Two columns packed in a word, and the others.
pub type Row<V> = (u64, V);

pub type Diff = i64;

/// Up to two columns packed in a word.
pub type Narrow = u64;

/// Any number of columns, on the heap only past six.
pub type Wide = SmallVec<[Term; 6]>;

#[inline]
pub const fn pack(high: Term, low: Term) -> u64 {
    (high.bits() as u64) << 32 | low.bits() as u64
}

#[inline]
pub fn unpack(word: u64) -> [Term; 2] {
    [Term::from_bits((word >> 32) as u32), Term::from_bits(word as u32)]
}

/// Picks a worker. The hash tables use another hash, or each would fill only a part of its slots.
#[inline]
pub fn route(word: u64) -> u64 {
    (word ^ word >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32
}

pub fn digest(terms: impl Iterator<Item = Term>) -> u64 {
    terms.fold(0, |hash, term| {
        (hash.rotate_left(26) ^ u64::from(term.bits())).wrapping_mul(0xD6E8_FEB8_6659_FD93)
    })
}

/// The columns of a row after its key.
pub trait Tail: ExchangeData + Default + Hash {
    fn gather(len: usize, column: impl Fn(usize) -> Term) -> Self;

    /// Fills `columns`, which is as long as the tail.
    fn scatter(&self, columns: &mut [Term]);

    fn column(&self, index: usize) -> Term;

    /// Zero for an empty tail, so that a short row stays on the worker that arranges it by all its columns.
    fn digest(&self) -> u64;
}

impl Tail for Narrow {
    #[inline]
    fn gather(len: usize, column: impl Fn(usize) -> Term) -> Self {
        match len {
            0 => 0,
            1 => pack(column(0), Term::default()),
            _ => pack(column(0), column(1)),
        }
    }

    #[inline]
    fn scatter(&self, columns: &mut [Term]) {
        match columns {
            [] => {}
            [only] => *only = unpack(*self)[0],
            [first, second, ..] => [*first, *second] = unpack(*self),
        }
    }

    #[inline]
    fn column(&self, index: usize) -> Term {
        Term::from_bits((self >> (32 - 32 * index)) as u32)
    }

    #[inline]
    fn digest(&self) -> u64 {
        route(*self)
    }
}

impl Tail for Wide {
    #[inline]
    fn gather(len: usize, column: impl Fn(usize) -> Term) -> Self {
        (0..len).map(column).collect()
    }

    #[inline]
    fn scatter(&self, columns: &mut [Term]) {
        columns.copy_from_slice(&self[..columns.len()]);
    }

    #[inline]
    fn column(&self, index: usize) -> Term {
        self[index]
    }

    fn digest(&self) -> u64 {
        route(digest(self.iter().copied()))
    }
}

/// A relation's row in the dataflow's layout.
#[inline]
pub fn from_columns<V: Tail>(columns: &[Term]) -> Row<V> {
    let at = |column: usize| columns.get(column).copied().unwrap_or_default();
    (
        pack(at(0), at(1)),
        V::gather(columns.len().saturating_sub(KEY_COLUMNS), |index| columns[KEY_COLUMNS + index]),
    )
}

/// The key that a [`Transform`](crate::plan::Transform) would make of some of a row's columns.
#[inline]
pub fn key_of<V: Tail>((key, tail): &Row<V>, columns: &[usize]) -> u64 {
    let at = |&column: &usize| {
        column.checked_sub(KEY_COLUMNS).map_or_else(|| key.column(column), |at| tail.column(at))
    };
    match columns {
        [] => 0,
        [only] => pack(at(only), Term::default()),
        [first, second] => pack(at(first), at(second)),
        [first, hashed @ ..] => pack(at(first), unpack(digest(hashed.iter().map(at)))[0]),
    }
}

/// Spreads rows of one arity back into columns.
#[derive(Clone)]
pub struct Columns {
    arity: usize,
    buffer: Vec<Term>,
}

impl Columns {
    pub fn new(arity: usize) -> Self {
        Self { arity, buffer: vec![Term::default(); arity.max(KEY_COLUMNS)] }
    }

    #[inline]
    pub fn of<V: Tail>(&mut self, (key, tail): &Row<V>) -> &[Term] {
        let (key_columns, tail_columns) = self.buffer.split_at_mut(KEY_COLUMNS);
        key_columns.copy_from_slice(&unpack(*key));
        tail.scatter(tail_columns);
        &self.buffer[..self.arity]
    }
}
