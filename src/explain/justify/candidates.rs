//! Justifications that may use a dl-atom's inputs. Only the input rows near the query are read.

use super::Justifier;
use super::neighbourhood::{Premise, PremiseTable};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::Row;
use crate::ontology::axiom::Axiom;
use crate::program::rule::Query;
use crate::source::Place;
use crate::term::Term;

pub struct Candidates<'a> {
    pub tables: Vec<PremiseTable>,
    /// Whether a row of one of the tables may be used.
    pub admits: &'a dyn Fn(usize, &[Term]) -> bool,
    /// How many of the nearest assertions and inputs to try before giving up.
    pub effort: usize,
}

/// A minimal justification: the statements, and the input rows with the index of their table.
type Used = (Vec<(Axiom, Place)>, Vec<(usize, Row)>);

impl Justifier<'_> {
    /// Why the ontology with some of the inputs entails a ground query or, without one, is inconsistent. `None`
    /// if it is not so. The search starts at the query's arguments and at the individuals in `near`.
    ///
    /// Shared facts count only if they are among the inputs.
    pub fn justify(
        &self,
        query: Option<(&Query, &[Term])>,
        candidates: Candidates,
        near: &[Term],
        interrupt: &Interrupt,
    ) -> Result<Option<Used>> {
        let (own, tables) = (self.tables.len(), [self.tables.clone(), candidates.tables].concat());
        let input =
            |it: &Premise| (it.table - own, Row::from_slice(&it.terms[..tables[it.table].table.arity()]));
        let admits = |it: &Premise| it.table < own || (candidates.admits)(it.table - own, &input(it).1);
        let found = self.search_within(&tables, query, near, &admits, candidates.effort, interrupt)?;
        Ok(found.map(|found| {
            let (assertions, inputs): (Vec<Premise>, Vec<_>) =
                found.premises.iter().partition(|it| it.table < own);
            (self.statements(&found.axioms, &assertions), inputs.iter().map(input).collect())
        }))
    }
}
