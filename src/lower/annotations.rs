//! The annotations that dl-atoms can read.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Problem;
use crate::program::rule::{Predicate, Query};
use crate::term::Term;

/// The properties whose assertions entail nothing, and make nothing an individual. One that the program reasons
/// with, or adds to, is a property like any other.
pub fn find(
    Problem { scope, knowledge, .. }: Problem,
    shared: &BTreeMap<Predicate, Term>,
) -> FxHashSet<Term> {
    let mut annotations: FxHashSet<Term> = scope.readable_annotations().collect();
    if annotations.is_empty() {
        return annotations;
    }
    let mut promote = |name| _ = annotations.remove(&name);
    knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut |name, _| promote(name)));
    for atom in knowledge.rules.iter().flat_map(|rule| rule.dl_atoms()) {
        atom.inputs.iter().for_each(|input| promote(input.target));
        if !matches!(atom.query, Query::Role(..)) {
            atom.query.for_each_term(&mut |name, _| promote(name));
        }
    }
    shared.values().copied().for_each(promote);
    annotations
}
