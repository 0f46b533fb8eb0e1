//! Justifications that may use a dl-atom's inputs. Only the input rows near the query are read.

use wellspring_dataflows::Rows;

use super::Justifier;
use super::neighbourhood::{Candidate, CandidateTable};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::{Row, Table};
use crate::ontology::axiom::Axiom;
use crate::program::rule::Query;
use crate::source::Place;
use crate::term::Term;

pub struct InputCandidates<'a> {
    pub tables: Vec<CandidateTable>,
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
        candidates: InputCandidates,
        near: &[Term],
        interrupt: &Interrupt,
    ) -> Result<Option<Used>> {
        let (own, tables) = (self.tables.len(), [self.tables.clone(), candidates.tables].concat());
        let input =
            |it: &Candidate| (it.table - own, Row::from_slice(&it.terms[..tables[it.table].table.arity()]));
        let admits = |it: &Candidate| it.table < own || (candidates.admits)(it.table - own, &input(it).1);
        let found = self.search_within(&tables, query, near, &admits, candidates.effort, interrupt)?;
        Ok(found.map(|found| {
            let (assertions, inputs): (Vec<Candidate>, Vec<_>) =
                found.premises.iter().partition(|it| it.table < own);
            (self.statements(&found.axioms, &assertions), inputs.iter().map(input).collect())
        }))
    }
}

/// Each subject by itself for a class, and with each object for a property.
pub fn tuples<'t>(arity: usize, subjects: &'t [Term], objects: &'t [Term]) -> impl Iterator<Item = Row> {
    subjects.iter().flat_map(move |subject| {
        let objects = if arity == 1 { std::slice::from_ref(subject) } else { objects };
        objects.iter().map(move |&object| Row::from_slice(&[*subject, object][..arity]))
    })
}

pub fn table(arity: usize, tuples: impl IntoIterator<Item = Row>) -> Table {
    let mut rows = Rows::new(arity);
    tuples.into_iter().for_each(|tuple| rows.push(&tuple));
    Table::from_rows(arity, rows)
}
