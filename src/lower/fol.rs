//! FOL-programs.
//!
//! An atom is possible if some consistent extension entails it. With a Horn ontology and positive formulas,
//! the well-founded model of the rules and the compiled ontology is a sound approximation of that, and it is
//! exact if its upper bound is consistent. Otherwise the lowering is *doubted*, and the oracle searches the
//! extensions, island by island. The engine starts over in that way when it sees the upper bound clash.

use wellspring_dataflows::{Atom, Bound, Literal, RelationId, Rule};

use super::{Lowering, ONTOLOGY};
use crate::diagnostic::Result;
use crate::oracle::Coupling;
use crate::term::Term;

impl Lowering<'_> {
    pub fn couple_as_fol(&mut self) -> Result<()> {
        self.share(Coupling::Fol)?;
        if self.is_solving() {
            self.forbid_clashes();
        }
        Ok(())
    }

    /// An atom whose negation the ontology entails is false whatever rules say. If one makes it true, it clashes.
    pub fn state_unless_refuted(&mut self, head: Atom, stated: Literal, refuted: RelationId, name: Term) {
        let (subject, object) = (head.arguments[0], head.arguments[head.arguments.len() - 1]);
        let unrefuted = refuted.of([name.into(), subject, object]).fails();
        for (bound, body) in [(Bound::Lower, vec![stated.clone()]), (Bound::Upper, vec![stated, unrefuted])] {
            self.out
                .program
                .rules
                .push(Rule { only: Some(bound), ..Rule::new(head.clone(), body, ONTOLOGY) });
        }
    }
}
