//! What the dataflow must ask its caller about terms.

use std::cmp::Ordering;

use crate::{Operator, Term};

/// The meaning of terms. Inline integers take a fast path that asks nothing.
pub trait Values: Send + Sync {
    /// A total order: by value, and among equal values by spelling.
    fn compare(&self, left: Term, right: Term) -> Ordering;

    /// The order of `<`, which is by value alone and in which NaN has no place.
    fn partial_compare(&self, left: Term, right: Term) -> Option<Ordering>;

    /// Bytes that sort by value, for a process that has no dictionary.
    fn sort_key(&self, term: Term) -> Vec<u8>;

    /// Whether a sum with this term depends on the order in which it is added up.
    fn is_floating(&self, term: Term) -> bool;

    /// The result of arithmetic, unless it is undefined or overflows.
    fn apply(&self, operator: Operator, left: Term, right: Term) -> Option<Term>;

    /// The term of any integer.
    fn integer(&self, integer: i64) -> Term;

    /// The value of a term that is an integer.
    fn as_integer(&self, term: Term) -> Option<i64>;

    /// `start` plus each number as often as its count says, unless that overflows. Other terms add nothing.
    fn sum(&self, start: i128, terms: &[(Term, i64)]) -> Option<Term>;

    /// The terms below and above all others: the maximum and the minimum of nothing.
    fn extremes(&self) -> (Term, Term);

    /// The partial function that [`Builtin::Call`](crate::Builtin::Call) names by this term.
    fn call(&self, function: Term, argument: Term) -> Option<Term>;

    /// A number that changes whenever a term may have been given another meaning.
    fn generation(&self) -> u64;
}

impl dyn Values {
    #[inline]
    pub(crate) fn order(&self, left: Term, right: Term) -> Option<Ordering> {
        match (left.as_inline(), right.as_inline()) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            _ => self.partial_compare(left, right),
        }
    }

    /// The order that picks one minimum or maximum. Terms that have been freed tie in [`Values::compare`].
    pub(crate) fn strict_order(&self, left: Term, right: Term) -> Ordering {
        match (left.as_inline(), right.as_inline()) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.compare(left, right).then_with(|| right.cmp(&left)),
        }
    }

    #[inline]
    pub(crate) fn evaluate(&self, operator: Operator, left: Term, right: Term) -> Option<Term> {
        match (left.as_inline(), right.as_inline()) {
            (Some(left), Some(right)) => operator.on_integers(left, right).map(|result| self.number(result)),
            _ => self.apply(operator, left, right),
        }
    }

    #[inline]
    pub(crate) fn number(&self, integer: i64) -> Term {
        Term::inline(integer).unwrap_or_else(|| self.integer(integer))
    }
}
