//! Aggregates over atoms that may be undefined: one has each value that some choice among its tuples gives.

use std::collections::{BTreeMap, BTreeSet};

use wellspring_dataflows::Values;

use super::body::{Binding, Gathering};
use super::search::Search;
use super::view::{Pattern, View};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Truth;
use crate::knowledge::Row;
use crate::program::rule::{Comparison, Function};
use crate::term::Term;

const MOST_SUMS: usize = 1 << 20;

/// The bounds for which the aggregate is not false. At most one of them is open.
pub fn rows<'a>(
    view: &'a View<'a>,
    gathering: &'a Gathering<'a>,
    bounds: &Pattern,
    binding: &Binding,
) -> Result<Vec<(Row, Truth)>> {
    let values = values(view, gathering, binding)?;
    let passes = |value: Term| {
        let mut guards = gathering.tests.iter().zip(bounds);
        guards.all(|(test, bound)| {
            test.holds(value, bound.unwrap_or(value), |a, b| view.meanings.compare(a, b))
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

/// The values that it may have. Of a sum that one inequality tests, the least and the greatest are enough.
pub fn values<'a>(
    view: &'a View<'a>,
    gathering: &'a Gathering<'a>,
    binding: &Binding,
) -> Result<BTreeSet<Term>> {
    let mut tuples = BTreeMap::<Row, Truth>::new();
    for (tuple, condition) in &gathering.elements {
        let mut search = Search::new(view, condition, binding.to_vec(), Truth::Undefined);
        while let Some(truth) = search.next_match()? {
            let best = tuples
                .entry(tuple.iter().filter_map(|term| term.value(&search.binding)).collect())
                .or_insert(truth);
            *best = truth.min(*best);
        }
    }
    let with =
        |wanted: Truth| tuples.iter().filter(move |(_, truth)| **truth == wanted).map(|(tuple, _)| tuple);
    let weights = |wanted| with(wanted).filter_map(|tuple| tuple.first().copied());
    let (certain, open, meanings) = (weights(Truth::True), weights(Truth::Undefined), &view.meanings);
    let (least, greatest) = meanings.extremes();
    let order = |a: &Term, b: &Term| meanings.compare(*a, *b).then_with(|| b.cmp(a));
    Ok(match gathering.function {
        Function::Count => {
            (with(Truth::True).count()..=tuples.len()).map(|n| meanings.integer(n as i64)).collect()
        }
        Function::Min => {
            let sure = certain.min_by(order).unwrap_or(greatest);
            open.filter(|weight| order(weight, &sure).is_lt()).chain([sure]).collect()
        }
        Function::Max => {
            let sure = certain.max_by(order).unwrap_or(least);
            open.filter(|weight| order(weight, &sure).is_gt()).chain([sure]).collect()
        }
        Function::Sum => {
            let is_one_sided = matches!(gathering.tests[..], [test] if !matches!(test, Comparison::Equal | Comparison::Unequal));
            let mut sums =
                BTreeSet::from_iter(meanings.sum(0, &Vec::from_iter(certain.map(|weight| (weight, 1)))));
            for weight in open {
                view.interrupt.check()?;
                sums.extend(Vec::from_iter(
                    sums.iter().filter_map(|&sum| meanings.sum(0, &[(sum, 1), (weight, 1)])),
                ));
                if is_one_sided {
                    sums = [sums.iter().copied().min_by(order), sums.iter().copied().max_by(order)]
                        .into_iter()
                        .flatten()
                        .collect();
                } else if sums.len() > MOST_SUMS {
                    let error =
                        Diagnostic::limit("a sum has too many possible values over its undefined atoms");
                    return Err(error.with_hint("test it with one of <, <=, > and >="));
                }
            }
            sums
        }
    })
}
