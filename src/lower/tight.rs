//! Disjunctive dl-programs.
//!
//! A set of atoms is a model of a Horn ontology if it is closed under the compiled rules and the equalities,
//! and has no clash. Those rules then simply join the program. Any other ontology is a set of disjunctive
//! rules too large to list, which the oracle gives to the solver as it needs them.

use super::Lowering;
use crate::diagnostic::Result;
use crate::oracle::Coupling;

impl Lowering<'_> {
    pub fn couple_tightly(&mut self) -> Result<()> {
        let shared = self.share(Coupling::Tight)?;
        self.carry_equality(shared.same);
        if self.is_solving() {
            self.forbid_clashes();
        }
        Ok(())
    }
}
