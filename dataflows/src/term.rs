//! Terms as 32-bit words.
//!
//! The top bits tell the kind, so the common questions (is it a small integer? is it anonymous?) need no
//! dictionary. What a name or a literal stands for is known only to the caller's dictionary.

use serde::{Deserialize, Serialize};

/// An interned constant. Two terms are the same constant exactly if they are equal.
///
/// The derived order suits sorting and searching. It is the order of values only among inline integers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(u32);

/// A term taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TermKind {
    /// A name, by its index in the dictionary.
    Name(u32),
    /// A literal too large to be inline, by its index in the dictionary.
    Literal(u32),
    /// An individual that exists but has no name.
    Anonymous(u32),
    /// A symbol that the engine invented, which no user sees.
    Fresh(u32),
    /// An integer of 31 bits.
    Integer(i32),
}

const INDEX_BITS: u32 = 29;
const INTEGER_ZERO: u32 = 0b11 << 30;
const INTEGER_LIMIT: i64 = 1 << 30;

impl Term {
    /// The largest index that a term of any kind can hold.
    pub const MAX_INDEX: u32 = (1 << INDEX_BITS) - 1;

    const fn tagged(tag: u32, index: u32) -> Self {
        debug_assert!(index <= Self::MAX_INDEX);
        Self(tag << INDEX_BITS | index)
    }

    /// The name with this dictionary index.
    pub const fn name(index: u32) -> Self {
        Self::tagged(0, index)
    }

    /// The literal with this dictionary index.
    pub const fn literal(index: u32) -> Self {
        Self::tagged(1, index)
    }

    /// The anonymous individual with this number.
    pub const fn anonymous(number: u32) -> Self {
        Self::tagged(2, number)
    }

    /// The invented symbol with this number.
    pub const fn fresh(number: u32) -> Self {
        Self::tagged(3, number)
    }

    /// The integer, if it fits inline. One that fits must never be interned as a literal.
    #[inline]
    pub const fn inline(value: i64) -> Option<Self> {
        if -INTEGER_LIMIT <= value && value < INTEGER_LIMIT {
            Some(Self(INTEGER_ZERO.wrapping_add(value as u32)))
        } else {
            None
        }
    }

    /// A count or an index as an inline integer.
    ///
    /// # Panics
    /// From 2³⁰ up, which is more than anything held in memory can number.
    pub const fn small(value: usize) -> Self {
        Self::inline(value as i64).expect("a count fits in 30 bits")
    }

    /// The value of an inline integer.
    #[inline]
    pub const fn as_inline(self) -> Option<i64> {
        if self.0 >> 31 == 1 { Some(self.0.wrapping_sub(INTEGER_ZERO) as i32 as i64) } else { None }
    }

    /// The term's kind and payload.
    #[inline]
    pub const fn kind(self) -> TermKind {
        let index = self.0 & Self::MAX_INDEX;
        match self.0 >> INDEX_BITS {
            0 => TermKind::Name(index),
            1 => TermKind::Literal(index),
            2 => TermKind::Anonymous(index),
            3 => TermKind::Fresh(index),
            _ => TermKind::Integer(self.0.wrapping_sub(INTEGER_ZERO) as i32),
        }
    }

    /// Whether a user can write this term down: it is neither anonymous nor invented.
    #[inline]
    pub const fn is_constant(self) -> bool {
        !matches!(self.kind(), TermKind::Anonymous(_) | TermKind::Fresh(_))
    }

    /// Whether this is a number, a string or another literal.
    #[inline]
    pub const fn is_literal(self) -> bool {
        matches!(self.kind(), TermKind::Literal(_) | TermKind::Integer(_))
    }

    /// The raw word, for packing.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// The inverse of [`Term::bits`].
    #[inline]
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inline_integers_keep_their_value_and_order() {
        let values = [-INTEGER_LIMIT, -1, 0, 1, INTEGER_LIMIT - 1];
        let terms = values.map(|value| Term::inline(value).unwrap());
        assert!(terms.is_sorted());
        assert_eq!(terms.map(|term| term.as_inline().unwrap()), values);
        assert_eq!(Term::inline(INTEGER_LIMIT), None);
        assert_eq!(Term::fresh(Term::MAX_INDEX).as_inline(), None);
    }
}
