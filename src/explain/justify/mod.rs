//! Minimal sets of the user's statements that entail a query, or contradict each other.
//!
//! The reasoner is never shown the whole ontology unless it must be. It gets the assertions nearest to the
//! individuals in question (`neighbourhood`) and the axioms that can lead from those to the query (`module`),
//! more each time until they are enough. The assertions are then cut down, and the axioms after them
//! (`minimise`). Fewer axioms cannot make an assertion needless, so the two together are minimal.

mod candidates;
mod clash;
mod entailment;
mod minimise;
mod module;
mod neighbourhood;

pub use self::candidates::{InputCandidates, table, tuples};
pub use self::clash::{cite_clash, clash, clash_in, possible_clash};
use self::entailment::Conclusion;
use self::minimise::minimise;
use self::module::{ClauseGraph, Module};
pub use self::neighbourhood::CandidateTable;
use self::neighbourhood::{Candidate, Neighbourhood};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::BaseRelation;
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::program::rule::Query;
use crate::program::visit::Use;
use crate::snapshot::Snapshot;
use crate::source::Place;
use crate::term::Term;

/// How many assertions, or axioms, the first attempt has, and by what factor each next one has more.
const FIRST_ATTEMPT: usize = 8;
const GROWTH: usize = 4;

/// The ontology of a snapshot, ready for any number of questions.
pub struct Justifier<'a> {
    snapshot: &'a Snapshot,
    flows: ClauseGraph,
    /// The ontology's own assertions.
    tables: Vec<CandidateTable>,
}

/// Axioms by their index in the knowledge, and rows of tables.
struct Justification {
    axioms: Vec<usize>,
    premises: Vec<Candidate>,
}

impl<'a> Justifier<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Result<Self> {
        let relations = snapshot
            .knowledge
            .relations
            .iter()
            .filter(|(relation, _)| !matches!(relation, BaseRelation::Fact(_)));
        let tables = relations
            .map(|(relation, table)| CandidateTable { relation: relation.clone(), table: table.clone() })
            .collect();
        Ok(Self { snapshot, flows: ClauseGraph::new(snapshot)?, tables })
    }

    fn statements(&self, axioms: &[usize], premises: &[Candidate]) -> Vec<(Axiom, Place)> {
        let knowledge = &self.snapshot.knowledge;
        let assertions = premises.iter().filter_map(|premise| {
            let row = premise.full_row(&self.tables);
            let Statement::Axiom(axiom) = self.tables[premise.table].relation.statement(row) else {
                return None;
            };
            Some((axiom, knowledge.place(row)))
        });
        let mut all: Vec<_> =
            axioms.iter().map(|&at| knowledge.axioms[at].clone()).chain(assertions).collect();
        all.sort_by_cached_key(|(axiom, place)| {
            (place.source.name.clone(), place.line, self.snapshot.scope.axiom_text(axiom))
        });
        all
    }

    /// `tables` are the ontology's own, and then any others.
    fn search(
        &self,
        tables: &[CandidateTable],
        query: Option<(&Query, &[Term])>,
        near: &[Term],
        interrupt: &Interrupt,
    ) -> Result<Option<Justification>> {
        self.search_within(tables, query, near, &|_| true, usize::MAX, interrupt)
    }

    /// Uses only the rows that it `admits`, among the nearest `effort`.
    fn search_within(
        &self,
        tables: &[CandidateTable],
        query: Option<(&Query, &[Term])>,
        near: &[Term],
        admits: &dyn Fn(&Candidate) -> bool,
        effort: usize,
        interrupt: &Interrupt,
    ) -> Result<Option<Justification>> {
        let module = Module::new(&self.flows, tables, query.map(|(query, _)| query));
        let conclusion = Conclusion::new(self.snapshot, &self.flows.data_properties, tables, query, near);
        let mut around = self.neighbourhood(tables, &module, query, near);
        // Assertions that nothing connects to the seeds can take part only by a clash of their own.
        let is_local = query.is_some() && self.snapshot.is_consistent() && module.is_local();

        let mut read = 0..effort;
        let mut nearest = |around: &mut Neighbourhood, count: usize| {
            Vec::from_iter(read.by_ref().zip(around).map(|(_, premise)| premise).filter(admits).take(count))
        };
        let mut premises = nearest(&mut around, FIRST_ATTEMPT);
        let premises = loop {
            let test = interrupt.guard(|| conclusion.test(&module.axioms(&premises), &premises))?;
            let mut finder = test.core_finder();
            if let Some(core) = finder.core(&Vec::from_iter(0..premises.len()), interrupt)? {
                let needed = minimise(&core, &mut |some| Ok(finder.core(some, interrupt)?.is_some()))?;
                break Vec::from_iter(needed.into_iter().map(|index| premises[index]));
            }
            let before = premises.len();
            premises.extend(nearest(&mut around, before * (GROWTH - 1)));
            if premises.len() == before && !is_local && effort == usize::MAX {
                premises.extend(around.rest().filter(admits));
            }
            if premises.len() == before {
                return Ok(None);
            }
        };

        let everything = Vec::from_iter(0..premises.len());
        let mut suffice = |axioms: &[usize]| {
            Ok(conclusion.test(axioms, &premises)?.core_finder().core(&everything, interrupt)?.is_some())
        };
        let (mut axioms, mut enough) = (module.axioms(&premises), FIRST_ATTEMPT);
        while enough < axioms.len() && !suffice(&axioms[..enough])? {
            enough *= GROWTH;
        }
        axioms.truncate(enough);
        Ok(Some(Justification { axioms: minimise(&axioms, &mut suffice)?, premises }))
    }

    fn neighbourhood<'s>(
        &self,
        tables: &'s [CandidateTable],
        module: &'s Module,
        query: Option<(&Query, &[Term])>,
        near: &[Term],
    ) -> Neighbourhood<'s> {
        let mut subjects = Vec::new();
        if let Some((query, arguments)) = query {
            subjects.extend(arguments);
            query.for_each_term(&mut |term, role| subjects.extend((role == Use::Individual).then_some(term)));
        }
        let mut around = Neighbourhood::new(tables, module);
        around.start_at(subjects.into_iter(), 0);
        around.start_at(Vec::from(near).into_iter(), 0);
        around.start_at(module.nominals(), 1);
        // Inputs that contradict the ontology anywhere entail everything.
        let inputs = tables[self.tables.len()..].iter().flat_map(|table| table.table.iter());
        around.start_at(inputs.map(|row| row[0]), 2);
        around
    }
}
