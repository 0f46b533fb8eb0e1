//! A set of rows that is compact, sorted, and cheap to keep old versions of.
//!
//! A large shared run holds most rows, and two small ones hold the changes since it was written. A commit
//! copies only the small ones. They are folded in when they reach the square root of the large one, which
//! balances the copying against the folding.

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use wellspring_dataflows::{Column, Delta, Estimate, Rows};

use crate::term::Term;

/// Rows may have more columns than the table's arity. Those are payload, and no part of a row's identity.
#[derive(Clone, Debug)]
pub struct Table(Arc<TableVersion>);

/// Tables are equal if they are one version, which lets a map of them tell at once which have changed.
impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Debug)]
struct TableVersion {
    arity: usize,
    base: Arc<SortedRun>,
    added: Rows,
    /// The rows of `base` that have been removed.
    removed: Rows,
}

#[derive(Debug)]
struct SortedRun {
    rows: Rows,
    /// For each column, the row numbers sorted by it. Built on the first search by that column.
    orders: Vec<OnceLock<Vec<u32>>>,
}

/// The first index in `0..len` that `is_before` rejects.
fn partition_point(len: usize, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low + (high - low) / 2;
        if is_before(middle) { low = middle + 1 } else { high = middle }
    }
    low
}

fn position(rows: &Rows, prefix: &[Term]) -> usize {
    partition_point(rows.len(), |index| rows.row(index)[..prefix.len()] < *prefix)
}

fn with_prefix<'a>(rows: &'a Rows, prefix: &[Term]) -> impl Iterator<Item = &'a [Term]> + use<'a> {
    let end = partition_point(rows.len(), |index| rows.row(index)[..prefix.len()] <= *prefix);
    (position(rows, prefix)..end).map(|index| rows.row(index))
}

/// Sorted rows without `removed` and with `added`, both sorted too. Unchanged ranges are copied in bulk.
fn patched(rows: &Rows, arity: usize, added: &[&[Term]], removed: &[&[Term]]) -> Rows {
    let mut edits: Vec<_> = added.iter().map(|&row| (position(rows, &row[..arity]), Some(row))).collect();
    edits.extend(removed.iter().map(|row| (position(rows, &row[..arity]), None)));
    edits.sort_by_key(|&(at, _)| at);
    let (width, len) = (rows.arity(), rows.len() + added.len() - removed.len());
    let (mut terms, mut copied) = (Vec::with_capacity(len * width), 0);
    for (at, row) in edits {
        terms.extend_from_slice(&rows.terms()[copied * width..at * width]);
        terms.extend_from_slice(row.unwrap_or_default());
        copied = at + usize::from(row.is_none());
    }
    terms.extend_from_slice(&rows.terms()[copied * width..]);
    Rows::from_terms(width, len, terms)
}

impl Table {
    pub fn empty(arity: usize) -> Self {
        Self::from_sorted(arity, Rows::new(arity))
    }

    /// The table of rows that are sorted and distinct.
    pub fn from_sorted(arity: usize, rows: Rows) -> Self {
        let (added, removed) = (Rows::new(rows.arity()), Rows::new(rows.arity()));
        let base = Arc::new(SortedRun { rows, orders: vec![OnceLock::new(); arity] });
        Self(Arc::new(TableVersion { arity, base, added, removed }))
    }

    /// The table of any rows. Of those that are the same, the least stays.
    pub fn from_rows(arity: usize, mut rows: Rows) -> Self {
        rows.sort();
        rows.dedup_by_prefix(arity);
        Self::from_sorted(arity, rows)
    }

    pub fn arity(&self) -> usize {
        self.0.arity
    }

    pub fn len(&self) -> usize {
        self.0.base.rows.len() + self.0.added.len() - self.0.removed.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn is_removed(&self, row: &[Term]) -> bool {
        !self.0.removed.is_empty() && with_prefix(&self.0.removed, &row[..self.0.arity]).next().is_some()
    }

    /// The row with its extra columns.
    pub fn get(&self, row: &[Term]) -> Option<&[Term]> {
        let in_base = || with_prefix(&self.0.base.rows, row).next().filter(|row| !self.is_removed(row));
        with_prefix(&self.0.added, row).next().or_else(in_base)
    }

    pub fn contains(&self, row: &[Term]) -> bool {
        self.get(row).is_some()
    }

    /// The rows with their extra columns, in no fixed order.
    pub fn full_rows(&self) -> impl Iterator<Item = &[Term]> {
        self.0.base.rows.iter().filter(|row| !self.is_removed(row)).chain(self.0.added.iter())
    }

    /// The rows, in no fixed order.
    pub fn iter(&self) -> impl Iterator<Item = &[Term]> {
        self.full_rows().map(|row| &row[..self.0.arity])
    }

    /// The rows that agree with a pattern wherever it has a term.
    pub fn matching<'a>(&'a self, pattern: &[Option<Term>]) -> impl Iterator<Item = &'a [Term]> + use<'a> {
        let TableVersion { arity, base, added, .. } = &*self.0;
        let prefix: Vec<Term> = pattern.iter().map_while(|&term| term).collect();
        let first_known = pattern.iter().enumerate().find_map(|(column, term)| Some((column, (*term)?)));
        let candidates: Box<dyn Iterator<Item = &[Term]>> = match first_known {
            Some((column @ 1.., term)) => Box::new(base.with_term(column, term)),
            _ => Box::new(with_prefix(&base.rows, &prefix)),
        };
        let pattern = pattern.to_vec();
        let agrees =
            move |row: &&[Term]| pattern.iter().zip(*row).all(|(want, term)| want.is_none_or(|w| w == *term));
        let rows = candidates.filter(|row| !self.is_removed(row)).chain(with_prefix(added, &prefix));
        rows.filter(agrees).map(move |row| &row[..*arity])
    }

    /// The table after a consolidated change: what it adds is absent, and what it removes is present.
    pub fn changed(&self, delta: Delta) -> Self {
        let TableVersion { arity, base, added, removed } = &*self.0;
        if self.is_empty() {
            return Self::from_sorted(*arity, delta.added);
        }
        let (recent, old): (Vec<_>, Vec<_>) =
            delta.removed.iter().partition(|row| with_prefix(added, &row[..*arity]).next().is_some());
        let added = patched(added, *arity, &Vec::from_iter(delta.added.iter()), &recent);
        let removed = patched(removed, *arity, &old, &[]);
        if added.len() + removed.len() <= 32 + base.rows.len().isqrt() {
            return Self(Arc::new(TableVersion { arity: *arity, base: base.clone(), added, removed }));
        }
        let (added, removed) = (Vec::from_iter(added.iter()), Vec::from_iter(removed.iter()));
        Self::from_sorted(*arity, patched(&base.rows, *arity, &added, &removed))
    }

    /// Calls `visit` at least once on each row that only one of two tables has, and perhaps on others.
    pub fn for_each_difference(&self, other: &Self, visit: &mut impl FnMut(&[Term])) {
        let (this, other) = (&*self.0, &*other.0);
        if std::ptr::eq(this, other) {
            return;
        }
        let mut compare = |left, right| for_each_unshared(left, right, this.arity, visit);
        if Arc::ptr_eq(&this.base, &other.base) {
            compare(&this.added, &other.added);
            compare(&this.removed, &other.removed);
        } else {
            compare(&this.base.rows, &other.base.rows);
            let none = Rows::new(this.arity);
            [&this.added, &this.removed, &other.added, &other.removed]
                .into_iter()
                .for_each(|rows| compare(rows, &none));
        }
    }

    /// The size of the table, from a sample of its rows.
    pub fn estimate(&self) -> Estimate {
        const SAMPLE: usize = 4096;
        let (rows, len) = (&self.0.base.rows, self.0.base.rows.len());
        let scattered =
            (0..SAMPLE as u64).map(|n| (n.pow(2).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 24) as usize % len);
        let mut sample: Vec<usize> = if len <= SAMPLE { (0..len).collect() } else { scattered.collect() };
        sample.sort_unstable();
        sample.dedup();
        let pairs = (sample.len() * sample.len().saturating_sub(1)).max(1) as f64;
        let column = |column: usize| {
            let mut counts = FxHashMap::<Term, usize>::default();
            sample.iter().for_each(|&index| *counts.entry(rows.row(index)[column]).or_default() += 1);
            let agreeing = counts.values().map(|count| count * (count - 1)).sum::<usize>() as f64 / pairs;
            let same_row = 1.0 / len.max(1) as f64;
            let spread = 1.0 / (same_row + (1.0 - same_row) * agreeing);
            // Chao's estimate: the more values were seen once for each that was seen twice, the more are unseen.
            let [once, twice] =
                [1, 2].map(|times| counts.values().filter(|&&count| count == times).count() as f64);
            let unseen = if sample.len() < len { once * once / (2.0 * twice + 1.0) } else { 0.0 };
            Column { values: (counts.len() as f64 + unseen).min(len as f64).max(spread), spread }
        };
        Estimate { rows: self.len() as f64, columns: (0..self.0.arity).map(column).collect() }
    }
}

impl SortedRun {
    fn with_term(&self, column: usize, term: Term) -> impl Iterator<Item = &[Term]> {
        let at = move |&index: &u32| self.rows.row(index as usize)[column];
        let order = self.orders[column].get_or_init(|| {
            let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
            order.sort_by_cached_key(at);
            order
        });
        let from = order.partition_point(|index| at(index) < term);
        order[from..]
            .iter()
            .take_while(move |index| at(index) == term)
            .map(|&index| self.rows.row(index as usize))
    }
}

/// Visits the rows that are not the same in two sorted lists.
fn for_each_unshared(left: &Rows, right: &Rows, arity: usize, visit: &mut impl FnMut(&[Term])) {
    let (mut left, mut right) = (left.iter().peekable(), right.iter().peekable());
    while let (Some(&a), Some(&b)) = (left.peek(), right.peek()) {
        match a.cmp(b) {
            Ordering::Less => visit(&left.next().unwrap_or(a)[..arity]),
            Ordering::Greater => visit(&right.next().unwrap_or(b)[..arity]),
            Ordering::Equal => _ = (left.next(), right.next()),
        }
    }
    left.chain(right).for_each(|row| visit(&row[..arity]));
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn an_estimate_tells_a_hub_from_a_small_domain() {
        let row = |n: usize| [if n.is_multiple_of(2) { 0 } else { n }, n % 4, n].map(Term::small);
        let rows = Rows::from_terms(3, 50_000, (0..50_000).flat_map(row).collect());
        let [hub, small, _] = Table::from_rows(3, rows).estimate().columns[..] else {
            panic!("three columns")
        };
        assert!([hub.spread, small.spread, small.values].iter().all(|figure| (3.5..4.5).contains(figure)));
        assert!((12_000.0..=50_000.0).contains(&hub.values), "{hub:?}");
    }

    #[test]
    fn a_table_behaves_as_a_set_under_random_changes() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut table, mut set) = (Table::empty(2), BTreeSet::<[Term; 2]>::new());
        for _ in 0..400 {
            let (before, old) = (table.clone(), set.clone());
            let rows: BTreeSet<_> =
                (0..random.usize(..9)).map(|_| [0; 2].map(|_| Term::small(random.usize(..14)))).collect();
            let mut delta = Delta::new(2);
            rows.iter().for_each(|row| delta.push(row, !set.remove(row) && set.insert(*row)));
            table = table.changed(delta);

            assert_eq!(table.len(), set.len());
            assert_eq!(BTreeSet::from_iter(table.iter()), set.iter().map(|row| &row[..]).collect());
            let term = Term::small(random.usize(..14));
            for column in 0..2 {
                let pattern = [0, 1].map(|at| (at == column).then_some(term));
                assert_eq!(
                    table.matching(&pattern).count(),
                    set.iter().filter(|row| row[column] == term).count()
                );
            }
            let mut visited = BTreeSet::new();
            before.for_each_difference(&table, &mut |row| _ = visited.insert([row[0], row[1]]));
            assert!(old.symmetric_difference(&set).all(|row| visited.contains(row)));
        }
    }
}
