//! The whole base as undefined, which is the MKNF model whose last over-estimate is inconsistent.

use std::collections::{BTreeMap, BTreeSet};

use wellspring_dataflows::Rows;

use super::Snapshot;
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::Table;
use crate::program::rule::Predicate;
use crate::program::visit::Use;
use crate::term::Term;

const MOST_ATOMS: usize = 100_000_000;

/// Each predicate's true atoms, and all its atoms over the constants.
pub fn all_undefined(snapshot: &Snapshot) -> Result<BTreeMap<Predicate, [Table; 2]>> {
    let mut constants = BTreeSet::new();
    snapshot.knowledge.for_each_term(&mut |term, used_as| {
        if matches!(used_as, Use::Individual | Use::Value | Use::Constant) && term.is_constant() {
            constants.insert(term);
        }
    });
    let constants = Vec::from_iter(constants);
    let size = |predicate: &Predicate| constants.len().saturating_pow(predicate.arity as u32);
    if snapshot.predicates().iter().map(size).fold(0, usize::saturating_add) > MOST_ATOMS {
        let message = format!(
            "the undefined atoms contradict the ontology, which leaves more than {MOST_ATOMS} atoms undefined"
        );
        return Err(Diagnostic::limit(message));
    }
    let bounds = |predicate: Predicate| {
        let lower = snapshot
            .bounds(predicate)
            .map_or_else(|| Table::empty(predicate.arity), |[lower, _]| lower.clone());
        let digit = |number: usize, place: usize| {
            constants[number / constants.len().pow(place as u32) % constants.len()]
        };
        let terms: Vec<Term> = (0..size(&predicate))
            .flat_map(|n| (0..predicate.arity).rev().map(move |place| digit(n, place)))
            .collect();
        let mut rows = Rows::from_terms(predicate.arity, size(&predicate), terms);
        // Arithmetic may have given true atoms with terms that no statement has.
        rows.extend(lower.iter());
        (predicate, [lower, Table::from_rows(predicate.arity, rows)])
    };
    Ok(snapshot.predicates().into_iter().map(bounds).collect())
}
