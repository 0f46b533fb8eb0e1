//! Aggregates over atoms that may be undefined: one has each value that some choice among them gives.

use rustc_hash::FxHashMap;
use wellspring_dataflows::Values;
use wellspring_dataflows::outcomes::{Aggregation, Outcomes, Tuples};

use super::join::Join;
use super::view::{Pattern, View};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::Row;
use crate::program::body::{AggregateStep, Binding, Kind, Step};
use crate::program::rule::Comparison;
use crate::snapshot::Truth;
use crate::term::Term;

/// The bounds for which the aggregate is not false. At most one of them is open.
pub fn rows<'a>(
    view: &'a View<'a>,
    aggregate: &'a AggregateStep<'a>,
    bounds: &Pattern,
    binding: &Binding,
) -> Result<Vec<(Row, Truth)>> {
    let outcomes = outcomes(view, aggregate, binding)?;
    let passes = |&value: &Term| {
        let mut tests = aggregate.tests.iter().zip(bounds).enumerate();
        let holds = tests.all(|(at, (test, bound))| match bound.unwrap_or(value) {
            bound if aggregate.assignment == Some(at) => value == bound,
            bound => test.accepts(view.builtins.partial_compare(value, bound)),
        });
        holds != aggregate.is_negated
    };
    // A sum that overflows passes neither a test nor its negation.
    let passing: Vec<Term> = outcomes.iter().flatten().copied().filter(passes).collect();
    if bounds.contains(&None) {
        let truth = Truth::from_bounds(outcomes.len() == 1, true);
        let row = |value| bounds.iter().map(|bound| bound.unwrap_or(value)).collect();
        return Ok(passing.into_iter().map(|value| (row(value), truth)).collect());
    }
    let truth = Truth::from_bounds(passing.len() == outcomes.len(), true);
    Ok(Vec::from_iter((!passing.is_empty()).then(|| (Row::new(), truth))))
}

/// The values that it may have. Where one inequality tests it, any but the least and the greatest may be left out.
pub fn outcomes<'a>(
    view: &'a View<'a>,
    aggregate: &'a AggregateStep<'a>,
    binding: &Binding,
) -> Result<Outcomes> {
    let aggregation = Aggregation {
        function: aggregate.function,
        values: &view.builtins,
        only_extremes: matches!(aggregate.tests[..], [test] if !matches!(test, Comparison::Equal | Comparison::Unequal)),
        loose: view.snapshot.is_solving(),
    };
    let tuples = tuples(view, aggregate, binding)?;
    view.interrupt.guard(|| Ok(aggregation.outcomes(&tuples)))?.ok_or_else(|| {
        Diagnostic::limit("an aggregate has too many possible values over its undefined atoms")
            .with_hint("test it with one of <, <=, > and >=")
    })
}

fn tuples<'a>(view: &'a View<'a>, aggregate: &'a AggregateStep<'a>, binding: &Binding) -> Result<Tuples> {
    let (mut conditions, mut atoms) = (Tuples::new(), FxHashMap::default());
    for (tuple, steps) in &aggregate.elements {
        let mut join = Join::new(view, steps, binding.to_vec(), Truth::Undefined);
        while join.next_match()?.is_some() {
            let literal = |step: &Step<'a>| {
                let (Kind::Holds(relation) | Kind::Fails(relation)) = step.kind else { return None };
                let (mut pattern, next) = (step.pattern(&join.binding), atoms.len());
                view.drop_spellings(relation, &mut pattern);
                Some((*atoms.entry((relation, pattern)).or_insert(next), matches!(step.kind, Kind::Fails(_))))
            };
            let condition = join.undefined().filter_map(literal).collect();
            let tuple = tuple.iter().filter_map(|term| term.value(&join.binding)).collect();
            conditions.entry(tuple).or_default().push(condition);
        }
    }
    Ok(conditions)
}
