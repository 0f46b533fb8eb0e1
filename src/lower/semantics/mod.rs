//! The four semantics. Each has a file that couples rules and ontology, and says what it [`Needs`] of the rest.

mod dl;
mod fol;
mod mknf;
pub mod shared;
mod tight;

use super::Lowering;
use crate::diagnostic::Result;
use crate::oracle::Reasoning;
use crate::program::Semantics;

/// All that code outside this folder may ask of a semantics.
pub struct Needs {
    /// Whether a predicate is the class or property of its name. If not, dl-atoms can have inputs.
    pub shares_predicates: bool,
    /// What holds of an individual holds of those equal to it, even for predicates that are not shared.
    pub carries_equality: bool,
    /// The ontology learns which shared atoms are false, and an atom whose negation it entails is false.
    pub closes_shared_predicates: bool,
    /// If the possible atoms contradict the ontology, every atom that is not true is undefined.
    pub clash_undefines_all: bool,
    pub reasoning: Reasoning,
    /// Makes the ontology answer the dl-atoms and the shared predicates.
    pub(super) couple: fn(&mut Lowering) -> Result<()>,
}

impl Semantics {
    pub(crate) fn needs(self) -> &'static Needs {
        match self {
            Self::Dl => &dl::NEEDS,
            Self::Mknf => &mknf::NEEDS,
            Self::Fol => &fol::NEEDS,
            Self::Tight => &tight::NEEDS,
        }
    }
}
