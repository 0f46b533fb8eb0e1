//! What the work has cost so far.

use std::time::Duration;

use wellspring_dataflows::{Cost, Origin};

use super::Engine;
use super::cluster::diagnose;
use crate::diagnostic::Result;
use crate::oracle::OracleTier;
use crate::source::Citation;

/// What an engine's work has cost, since its load.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The time to read the files and the store.
    pub reading: Duration,
    /// The time to compile the statements to dataflows.
    pub planning: Duration,
    /// The time to run those, with the oracle.
    pub evaluation: Duration,
    /// The facts, rules and ontology statements of the last commit.
    pub statements: usize,
    /// The size of its plan, in operators.
    pub operators: usize,
    /// The same, in stages.
    pub stages: usize,
    /// How often a stage has had work to do for a commit.
    pub stages_woken: u64,
    /// How often the model was restored after a failed commit, or computed afresh after the load.
    pub rebuilds: u64,
    /// The questions that were put to the reasoner.
    pub oracle_calls: u64,
    /// The questions that a cache has spared it.
    pub oracle_cache_hits: u64,
}

impl Stats {
    pub(super) fn count_oracle(&mut self, oracle: Option<&OracleTier>) {
        let counts = oracle.map(OracleTier::counts).unwrap_or_default();
        self.oracle_calls += counts.calls;
        self.oracle_cache_hits += counts.cache_hits;
    }
}

/// What one rule has cost, since its stages were last installed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleCost {
    /// `None` stands for all the rules that the ontology was compiled to.
    pub rule: Option<Citation>,
    /// Zero without [`Builder::profile`](crate::Builder::profile).
    pub time: Duration,
    /// The changes that its operators have put out.
    pub rows_made: u64,
    /// The changes that they have taken into indexes.
    pub rows_stored: u64,
}

impl Engine {
    /// What the work has cost so far.
    pub fn stats(&self) -> Stats {
        let (mut stats, evaluation) = (self.evaluator.stats.clone(), &self.evaluator.evaluation);
        stats.count_oracle(evaluation.oracle.as_ref());
        let (stages, operators) = evaluation.compilation.planner.size();
        Stats { statements: self.snapshot().knowledge.len(), operators, stages, ..stats }
    }

    /// The cost of each rule that has had any rows, costliest first.
    ///
    /// # Errors
    /// If a process of the cluster is lost, or the engine is interrupted as it recovers from a failed commit.
    pub fn rule_costs(&mut self) -> Result<Vec<RuleCost>> {
        self.recover()?;
        let (snapshot, mut costs) = (self.snapshot(), Vec::new());
        for (origin, Cost { time, produced, stored }) in self.evaluator.workers.costs().map_err(diagnose)? {
            let rule = self.evaluator.evaluation.compilation.lowered.origins.get(&origin);
            // A stage that several rules share outlives the one that it is charged to.
            if rule.is_none() && origin != Origin::default() {
                continue;
            }
            let rule = rule
                .map(|rule| Citation::new(snapshot.scope.rule_instance_text(rule, &|_| None), &rule.place));
            costs.extend((produced + stored > 0).then_some(RuleCost {
                rule,
                time,
                rows_made: produced,
                rows_stored: stored,
            }));
        }
        costs.sort_by_key(|cost| std::cmp::Reverse(cost.time));
        Ok(costs)
    }
}
