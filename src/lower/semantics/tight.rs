//! Disjunctive dl-programs.
//!
//! A set of atoms is a model of a Horn ontology if it is closed under the compiled rules and the equalities,
//! and has no clash. Those rules then simply join the program. Any other ontology is a set of disjunctive
//! rules too large to list, which the oracle gives to the solver as it needs them.

use super::Needs;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::oracle::Reasoning;

pub const NEEDS: Needs = Needs {
    shares_predicates: true,
    carries_equality: true,
    closes_shared_predicates: false,
    clash_undefines_all: false,
    reasoning: Reasoning::Models,
    couple,
};

fn couple(lowering: &mut Lowering) -> Result<()> {
    lowering.share().map(drop)
}
