//! Notices the row of totals under a report, which would count everything twice.

use super::Table;
use crate::diagnostic::Diagnostic;
use crate::program::FactBlock;
use crate::term::{Term, Value};

const LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

/// The warning for a last row that is labelled as a total, and holds the sum of some column.
pub fn warning(facts: &FactBlock, table: &Table<'_>) -> Option<Diagnostic> {
    let (&[_, _, .., line], arity) = (&*facts.lines, facts.predicate.arity) else { return None };
    let (others, last) = facts.terms.split_at(facts.terms.len() - arity);
    let is_label = |&term: &Term| match table.terms.value(term) {
        Value::Iri(text) | Value::Text(text) => {
            let text = text.strip_prefix(&table.request.base).unwrap_or(&text).trim_end_matches(':');
            LABELS.iter().any(|label| label.eq_ignore_ascii_case(text))
        }
        _ => false,
    };
    let number = |&term: &Term| match table.terms.value(term) {
        Value::Integer(integer) => Some(integer as f64),
        Value::Decimal(decimal) => decimal.to_string().parse().ok(),
        _ => None,
    };
    let is_sum = |column: usize| {
        let sum = || others[column..].iter().step_by(arity).map(number).sum::<Option<f64>>();
        number(&last[column])
            .is_some_and(|total| sum().is_some_and(|sum| (sum - total).abs() <= total.abs() * 1e-6))
    };
    (last.iter().any(is_label) && (0..arity).any(is_sum)).then(|| {
        Diagnostic::lint("this row looks like the total of the others, and is read as one of them")
            .with_hint("delete it if it is no data")
            .at(&facts.source.place(line, 1))
    })
}
