//! Expands pools: `h :- p(1;2)` becomes `h :- p(1)` and `h :- p(2)`, and `{ p(1;2) }` becomes `{ p(1); p(2) }`.
//!
//! Each part of a rule is parsed into the list of its alternatives, nearly always one. The copying stops at
//! the element of a choice or an aggregate that holds the pool, or else at the rule.

use smallvec::{SmallVec, smallvec};

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};

/// The alternatives for a part of a rule. It is never empty.
pub(super) type Pool<T> = SmallVec<[T; 1]>;

const MOST_COPIES: usize = 1_000_000;

impl Parser<'_> {
    /// Joins each alternative on the left with each on the right.
    pub(super) fn product<A: Clone, B: Clone, C>(
        &mut self,
        left: Pool<A>,
        mut right: Pool<B>,
        join: impl Fn(A, B) -> C,
    ) -> Result<Pool<C>> {
        let size = left.len().saturating_mul(right.len());
        if size == 1 {
            return Ok(left.into_iter().zip(right).map(|(left, right)| join(left, right)).collect());
        }
        self.count_copies(size)?;
        let mut joined = Pool::with_capacity(size);
        let last = right.pop().expect("a pool is never empty");
        for left in left {
            joined.extend(right.iter().map(|right| join(left.clone(), right.clone())));
            joined.push(join(left, last.clone()));
        }
        Ok(joined)
    }

    /// Counts copies of terms and literals against the limit, before they are made.
    pub(super) fn count_copies(&mut self, size: usize) -> Result<()> {
        self.copies = self.copies.saturating_add(size);
        if self.copies > MOST_COPIES {
            let error = Diagnostic::limit(format!("the pools here make more than {MOST_COPIES} copies"));
            return Err(error.with_hint("state the alternatives as facts").at(&self.place(self.at.token)));
        }
        Ok(())
    }

    /// Every list that takes one alternative from each pool.
    pub(super) fn sequences<T: Clone>(
        &mut self,
        pools: impl IntoIterator<Item = Pool<T>>,
    ) -> Result<Pool<Vec<T>>> {
        pools.into_iter().try_fold(smallvec![Vec::new()], |lists: Pool<Vec<T>>, pool| {
            self.count_copies((lists.len() * lists[0].len()).saturating_mul(pool.len() - 1))?;
            self.product(lists, pool, |mut list, item| {
                list.push(item);
                list
            })
        })
    }

    /// The one alternative, in a place that takes no pool.
    pub(super) fn unpooled<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<Pool<T>>) -> Result<T> {
        let start = self.at.token;
        let only = parse(self)?.into_inner().map(|[only]| only);
        only.map_err(|_| self.error(start, "a pool cannot stand here", "write each alternative by itself"))
    }
}
