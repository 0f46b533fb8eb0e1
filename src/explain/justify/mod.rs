//! Minimal sets of the user's statements that entail a query, or contradict each other.
//!
//! The reasoner is never shown the whole ontology unless it must be. It gets the assertions nearest to the
//! individuals in question (`neighbourhood`) and the axioms that can lead from those to the query (`module`),
//! more each time until they are enough. The assertions are then cut down, and the axioms after them
//! (`minimise`). Fewer axioms cannot make an assertion needless, so the two together are minimal.

mod clash;
mod minimise;
mod module;
mod neighbourhood;
mod offer;
#[cfg(test)]
mod tests;
mod trial;

use parking_lot::RwLockReadGuard;

pub use self::clash::Clash;
use self::minimise::minimise;
use self::module::{Flows, Module};
pub use self::neighbourhood::Stock;
use self::neighbourhood::{Neighbourhood, Premise};
pub use self::offer::Offer;
use self::trial::Claim;
use crate::diagnostic::Result;
use crate::engine::Snapshot;
use crate::interrupt::Interrupt;
use crate::knowledge::Shelf;
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::program::rule::Query;
use crate::program::visit::Use;
use crate::source::Place;
use crate::term::Term;

/// How many assertions, or axioms, the first attempt has, and by what factor each next one has more.
const FIRST_ATTEMPT: usize = 8;
const GROWTH: usize = 4;

/// The ontology of a snapshot, ready for any number of questions.
pub struct Justifier<'a> {
    snapshot: &'a Snapshot,
    flows: Flows,
    /// The ontology's own assertions.
    stocks: Vec<Stock>,
    _keep_terms: RwLockReadGuard<'a, ()>,
}

/// Axioms by their index in the knowledge, and rows of stocks.
struct Found {
    axioms: Vec<usize>,
    premises: Vec<Premise>,
}

impl<'a> Justifier<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Result<Self> {
        let _keep_terms = snapshot.sweeping.read();
        let shelves = snapshot.knowledge.shelves.iter().filter(|(shelf, _)| !matches!(shelf, Shelf::Fact(_)));
        let stocks =
            shelves.map(|(shelf, table)| Stock { shelf: shelf.clone(), table: table.clone() }).collect();
        Ok(Self { snapshot, flows: Flows::new(snapshot)?, stocks, _keep_terms })
    }

    fn statements(&self, axioms: &[usize], premises: &[Premise]) -> Vec<(Axiom, Place)> {
        let knowledge = &self.snapshot.knowledge;
        let assertions = premises.iter().filter_map(|premise| {
            let row = premise.full_row(&self.stocks);
            let Statement::Axiom(axiom) = self.stocks[premise.stock].shelf.statement(row) else {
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

    /// `stocks` are the ontology's own, and then any others.
    fn search(
        &self,
        stocks: &[Stock],
        query: Option<(&Query, &[Term])>,
        near: &[Term],
        interrupt: &Interrupt,
    ) -> Result<Option<Found>> {
        self.search_within(stocks, query, near, &|_| true, usize::MAX, interrupt)
    }

    /// Uses only the rows that it `admits`, among the nearest `effort`.
    fn search_within(
        &self,
        stocks: &[Stock],
        query: Option<(&Query, &[Term])>,
        near: &[Term],
        admits: &dyn Fn(&Premise) -> bool,
        effort: usize,
        interrupt: &Interrupt,
    ) -> Result<Option<Found>> {
        let module = Module::new(&self.flows, stocks, query.map(|(query, _)| query));
        let claim = Claim::new(self.snapshot, &self.flows.data_properties, stocks, query, near);
        let mut around = self.neighbourhood(stocks, &module, query, near);
        // Assertions that nothing connects to the seeds can take part only by a clash of their own.
        let is_local = query.is_some() && self.snapshot.is_consistent && module.is_local();

        let mut read = 0..effort;
        let mut nearest = |around: &mut Neighbourhood, count: usize| {
            Vec::from_iter(read.by_ref().zip(around).map(|(_, premise)| premise).filter(admits).take(count))
        };
        let mut premises = nearest(&mut around, FIRST_ATTEMPT);
        let premises = loop {
            let trial = interrupt.guard(|| claim.trial(&module.axioms(&premises), &premises))?;
            let mut judge = trial.judge();
            if let Some(core) = judge.core(&Vec::from_iter(0..premises.len()), interrupt)? {
                let needed = minimise(&core, &mut |some| Ok(judge.core(some, interrupt)?.is_some()))?;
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
            Ok(claim.trial(axioms, &premises)?.judge().core(&everything, interrupt)?.is_some())
        };
        let (mut axioms, mut enough) = (module.axioms(&premises), FIRST_ATTEMPT);
        while enough < axioms.len() && !suffice(&axioms[..enough])? {
            enough *= GROWTH;
        }
        axioms.truncate(enough);
        Ok(Some(Found { axioms: minimise(&axioms, &mut suffice)?, premises }))
    }

    fn neighbourhood<'s>(
        &self,
        stocks: &'s [Stock],
        module: &'s Module,
        query: Option<(&Query, &[Term])>,
        near: &[Term],
    ) -> Neighbourhood<'s> {
        let mut subjects = Vec::new();
        if let Some((query, arguments)) = query {
            subjects.extend(arguments);
            query.for_each_term(&mut |term, role| subjects.extend((role == Use::Individual).then_some(term)));
        }
        let mut around = Neighbourhood::new(stocks, module);
        around.start_at(subjects.into_iter(), 0);
        around.start_at(Vec::from(near).into_iter(), 0);
        around.start_at(module.nominals(), 1);
        // Inputs that contradict the ontology anywhere entail everything.
        let inputs = stocks[self.stocks.len()..].iter().flat_map(|stock| stock.table.iter());
        around.start_at(inputs.map(|row| row[0]), 2);
        around
    }
}
