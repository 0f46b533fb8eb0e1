//! A sound and complete reasoner for SROIQ(D): a hypertableau inside a clause-learning search.
//!
//! | File | Job |
//! |---|---|
//! | `session`, `retrieval`, `spellings`, `forcing`, `model` | Questions and answers |
//! | `compile`, `lemmas`, `ordering`, `terminology`, `nominals` | What all sessions share |
//! | `search`, `choices`, `agenda` | What to do next |
//! | `trail`, `learning` | The propositional core |
//! | `graph`, `symbols` | Nodes and ground atoms |
//! | `rules`, `merging`, `counting`, `values`, `keys`, `blocking` | The calculus |
//! | `linear` | Integer programs, for large numbers |

mod agenda;
mod blocking;
mod choices;
mod compile;
mod counting;
mod forcing;
mod graph;
mod keys;
mod learning;
mod lemmas;
mod linear;
mod merging;
mod model;
mod nominals;
mod ordering;
mod retrieval;
mod rules;
mod search;
mod session;
mod spellings;
mod symbols;
mod terminology;
#[cfg(test)]
mod tests;
mod trail;
mod values;

use std::sync::{Arc, OnceLock};

use self::nominals::TboxModel;
pub use self::session::Session;
use self::terminology::Terminology;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::axiom::Assertion;
use crate::ontology::clause::Clause;
use crate::ontology::datatypes::{Datum, ValueSet};
use crate::ontology::normalize::DataProperties;
use crate::term::{Term, Terms};

/// Whether the facts and the assumptions of a [`Session`] have a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Satisfiable,
    /// The sorted indices of assumptions that, with the facts, have no model. They need not be minimal.
    Clash(Vec<usize>),
}

/// A terminology, ready for any number of sessions on any threads.
pub struct Reasoner {
    rules: Terminology,
    tbox_model: OnceLock<Option<TboxModel>>,
    cells: OnceLock<Vec<(u64, ValueSet)>>,
}

impl Reasoner {
    /// The clauses are those of a normal form, with the chains not unfolded.
    ///
    /// Unique names and keys apply to constants only, never to anonymous or fresh individuals.
    pub fn new(
        clauses: &[Clause],
        terms: &Arc<Terms>,
        data_properties: &DataProperties,
        unique_names: bool,
    ) -> Self {
        Self {
            rules: compile::compile(clauses, terms, data_properties, unique_names),
            tbox_model: OnceLock::new(),
            cells: OnceLock::new(),
        }
    }

    pub fn session(&self, facts: &[Assertion]) -> Session<'_> {
        Session::new(self, facts)
    }

    /// The data value of a term.
    pub fn datum(&self, term: Term) -> Datum {
        Datum::of(&self.rules.terms.value(term))
    }

    /// A model of the terminology alone, if it has one.
    fn tbox_model(&self, interrupt: &Interrupt) -> Result<Option<&TboxModel>> {
        if let Some(known) = self.tbox_model.get() {
            return Ok(known.as_ref());
        }
        let found = TboxModel::new(&self.rules, interrupt)?;
        Ok(self.tbox_model.get_or_init(|| found).as_ref())
    }
}
