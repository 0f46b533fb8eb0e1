//! FOL-programs.
//!
//! An atom is possible if some consistent extension entails it. With a Horn ontology and positive formulas,
//! the well-founded model of the rules and the compiled ontology is a sound approximation of that, and it is
//! exact if its upper bound is consistent. If the engine sees that bound clash, it lowers the program
//! again and leaves all to the oracle, which searches the extensions island by island.

use wellspring_dataflows::{Atom, Bound, Literal, RelationId, Rule};

use super::Needs;
use crate::diagnostic::Result;
use crate::lower::{Lowering, ONTOLOGY};
use crate::oracle::Reasoning;
use crate::term::Term;

pub const NEEDS: Needs = Needs {
    shares_predicates: true,
    carries_equality: false,
    closes_shared_predicates: true,
    clash_undefines_all: false,
    reasoning: Reasoning::Extensions,
    couple,
};

fn couple(lowering: &mut Lowering) -> Result<()> {
    lowering.share().map(drop)
}

impl Lowering<'_> {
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
