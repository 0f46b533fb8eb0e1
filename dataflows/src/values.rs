//! What the dataflow must ask its caller about terms.

use std::cmp::Ordering;

use crate::{Operator, Sum, SumKind, Term};

/// The meaning of terms. Inline integers take a fast path that asks nothing.
pub trait Values: Send + Sync {
    /// A total order: by value, and among equal values by spelling.
    fn compare(&self, left: Term, right: Term) -> Ordering;

    /// The order of `<`, which is by value alone and in which NaN has no place.
    fn partial_compare(&self, left: Term, right: Term) -> Option<Ordering>;

    /// Bytes that sort by value, for a process that has no dictionary.
    fn sort_key(&self, term: Term) -> Vec<u8>;

    /// The result of arithmetic, unless it is undefined or overflows.
    fn apply(&self, operator: Operator, left: Term, right: Term) -> Option<Term>;

    /// The term of any integer.
    fn integer(&self, integer: i64) -> Term;

    /// The value of a term that is an integer.
    fn as_integer(&self, term: Term) -> Option<i64>;

    /// What a term adds to a sum, if it is a number.
    fn weight(&self, term: Term) -> Option<Sum>;

    /// The number that is nearest to a sum and of its kind, unless that overflows.
    fn total(&self, sum: &Sum) -> Option<Term>;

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

    pub(crate) fn weigh(&self, term: Term) -> Option<Sum> {
        term.as_inline().map(Sum::integer).or_else(|| self.weight(term))
    }

    pub(crate) fn round(&self, sum: &Sum) -> Option<Term> {
        match sum.kind {
            SumKind::Integer => Some(self.number((&sum.units).try_into().ok()?)),
            _ => self.total(sum),
        }
    }

    /// `start` plus each number as often as its count says, unless that overflows. Other terms add nothing.
    pub(crate) fn sum(&self, start: i128, terms: &[(Term, i64)]) -> Option<Term> {
        let mut sum = Sum::integer(start);
        let weights = terms.iter().filter_map(|&(term, count)| Some(self.weigh(term)?.times(count)));
        weights.for_each(|weight| sum += &weight);
        self.round(&sum)
    }

    #[inline]
    pub(crate) fn number(&self, integer: i64) -> Term {
        Term::inline(integer).unwrap_or_else(|| self.integer(integer))
    }
}
