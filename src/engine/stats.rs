//! What the work has cost so far.

use std::time::Duration;

use wellspring_dataflows::Cost;

use super::Engine;
use crate::oracle::OracleCounts;
use crate::program::rule::Rule;

#[derive(Clone, Default)]
pub struct Stats {
    pub reading: Duration,
    /// Lowering and planning.
    pub planning: Duration,
    pub evaluation: Duration,
    pub statements: usize,
    pub operators: usize,
    /// How often the program was lowered again after the load.
    pub rebuilds: u64,
    pub oracle: OracleCounts,
}

impl Engine {
    pub(crate) fn stats(&self) -> Stats {
        let mut stats = self.stats.clone();
        stats.oracle += self.evaluation.oracle.as_ref().map(|oracle| oracle.counts()).unwrap_or_default();
        Stats { statements: self.last.model.0.knowledge.len(), operators: self.evaluation.operators, ..stats }
    }

    /// The cost of each rule that has rows, or of the ontology, dearest first. Times need [`Options::profile`](super::Options).
    pub(crate) fn costs(&mut self) -> Vec<(Option<&Rule>, Cost)> {
        let costs =
            self.recover().ok().and_then(|()| self.workers.costs().ok()).unwrap_or_default().into_iter();
        let costs = costs.filter(|(_, cost)| cost.produced + cost.stored > 0);
        let mut costs: Vec<_> =
            costs.map(|(origin, cost)| (self.evaluation.origins[origin.0].as_ref(), cost)).collect();
        costs.sort_by_key(|(_, cost)| std::cmp::Reverse(cost.time));
        costs
    }
}
