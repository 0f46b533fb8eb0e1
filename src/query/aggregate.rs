//! Aggregates over atoms that may be undefined: one has each value that some choice among them gives.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use wellspring_dataflows::Values;

use super::body::{Binding, Gathering};
use super::tuples::{Tangle, Tuples, Weight};
use super::view::{Pattern, View};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Truth;
use crate::knowledge::Row;
use crate::program::rule::{Comparison, Function};
use crate::term::Term;

const MOST_VALUES: usize = 1 << 20;
/// The most atoms in a tangle whose choices are all tried, as in a rule.
const MOST_ATOMS: usize = 16;

/// The bounds for which the aggregate is not false. At most one of them is open.
pub fn rows<'a>(
    view: &'a View<'a>,
    gathering: &'a Gathering<'a>,
    bounds: &Pattern,
    binding: &Binding,
) -> Result<Vec<(Row, Truth)>> {
    let values = values(view, gathering, binding)?;
    let passes = |value: Term| {
        gathering.tests.iter().zip(bounds).enumerate().all(|(at, (test, bound))| {
            let bound = bound.unwrap_or(value);
            if gathering.assignment == Some(at) {
                return value == bound;
            }
            let order = view.meanings.compare(value, bound);
            test.holds(order, Ordering::Equal, |_, _| order)
        })
    };
    let passing: Vec<Term> = values.iter().copied().filter(|&value| passes(value)).collect();
    if bounds.contains(&None) {
        let truth = Truth::from_bounds(values.len() == 1, true);
        let row = |value| bounds.iter().map(|bound| bound.unwrap_or(value)).collect();
        return Ok(passing.into_iter().map(|value| (row(value), truth)).collect());
    }
    let truth = Truth::from_bounds(passing.len() == values.len(), !passing.is_empty());
    let truth = if gathering.is_negated { truth.negated() } else { truth };
    Ok(Vec::from_iter((truth != Truth::False && !values.is_empty()).then(|| (Row::new(), truth))))
}

/// The values that it may have. Where one inequality tests it, any but the least and the greatest may be left out.
pub fn values<'a>(
    view: &'a View<'a>,
    gathering: &'a Gathering<'a>,
    binding: &Binding,
) -> Result<BTreeSet<Term>> {
    let is_one_sided =
        matches!(gathering.tests[..], [test] if !matches!(test, Comparison::Equal | Comparison::Unequal));
    let fold = Fold { view, function: gathering.function, is_one_sided };
    let Tuples { certain, mut free, tangles } = Tuples::of(view, gathering, binding)?;
    let mut parts = Vec::new();
    for tangle in &tangles {
        match tangle.choices(MOST_ATOMS) {
            _ if fold.has_plain_extremes(tangle) => free.extend(tangle.weights()),
            Some(choices) => parts.push(choices.filter_map(|present| fold.of(&present)).collect()),
            // Over answer sets these values only bound the search, so too many of them do no harm.
            None if view.snapshot.options.goal.answer_sets.is_some() => free.extend(tangle.weights()),
            None => return Err(too_many_values()),
        }
    }
    parts.iter().try_fold(fold.with_any_of(&certain, &free)?, |all, part| fold.combine(&all, part))
}

fn too_many_values() -> Diagnostic {
    Diagnostic::limit("an aggregate has too many possible values over its undefined atoms")
        .with_hint("test it with one of <, <=, > and >=")
}

struct Fold<'a> {
    view: &'a View<'a>,
    function: Function,
    is_one_sided: bool,
}

impl Fold<'_> {
    /// Ties are broken as the dataflow breaks them.
    fn order(&self, left: &Term, right: &Term) -> Ordering {
        self.view.meanings.compare(*left, *right).then_with(|| right.cmp(left))
    }

    /// The value for just these tuples, unless it overflows.
    fn of(&self, tuples: &[Weight]) -> Option<Term> {
        let (meanings, weights) = (&self.view.meanings, tuples.iter().flatten().copied());
        match self.function {
            Function::Count => Some(meanings.integer(tuples.len() as i64)),
            Function::Sum => meanings.sum(0, &Vec::from_iter(weights.map(|weight| (weight, 1)))),
            Function::Min => weights.min_by(|a, b| self.order(a, b)).or_else(|| Some(meanings.extremes().1)),
            Function::Max => weights.max_by(|a, b| self.order(a, b)).or_else(|| Some(meanings.extremes().0)),
        }
    }

    /// Whether only the extremes matter, and all or none of the tuples give those.
    fn has_plain_extremes(&self, tangle: &Tangle) -> bool {
        let is_negative = |weight| self.view.meanings.compare(weight, Term::small(0)).is_lt();
        let has_signs = self.function == Function::Sum && tangle.weights().flatten().any(is_negative);
        self.is_one_sided && tangle.is_unanimous() && !has_signs
    }

    /// The values for the certain tuples with each subset of the free ones.
    fn with_any_of(&self, certain: &[Weight], free: &[Weight]) -> Result<BTreeSet<Term>> {
        let Some(sure) = self.of(certain) else { return Ok(BTreeSet::new()) };
        Ok(match self.function {
            Function::Count => (0..=free.len())
                .map(|more| self.view.meanings.integer((certain.len() + more) as i64))
                .collect(),
            Function::Min | Function::Max => {
                free.iter().filter_map(|&weight| self.of(&[Some(sure), weight])).chain([sure]).collect()
            }
            Function::Sum => free.iter().flatten().try_fold(BTreeSet::from([sure]), |all, &weight| {
                self.combine(&all, &BTreeSet::from([Term::small(0), weight]))
            })?,
        })
    }

    /// The values for two sets of tuples together, from those for each.
    fn combine(&self, left: &BTreeSet<Term>, right: &BTreeSet<Term>) -> Result<BTreeSet<Term>> {
        let both = |a: Term, b: Term| match self.function {
            Function::Count | Function::Sum => self.view.meanings.sum(0, &[(a, 1), (b, 1)]),
            Function::Min | Function::Max => self.of(&[Some(a), Some(b)]),
        };
        let mut all = BTreeSet::new();
        for &b in right {
            self.view.interrupt.check()?;
            all.extend(left.iter().filter_map(|&a| both(a, b)));
            if all.len() > MOST_VALUES {
                return Err(too_many_values());
            }
        }
        if self.is_one_sided {
            let order = |a: &Term, b: &Term| self.order(a, b);
            let extremes = [all.iter().copied().min_by(order), all.iter().copied().max_by(order)];
            all = extremes.into_iter().flatten().collect();
        }
        Ok(all)
    }
}
