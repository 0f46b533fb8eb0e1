//! Plans a conjunction, in a given order, as a chain of joins: what is tested, computed and joined when.

mod joins;
mod liveness;
mod stage;

use std::collections::BTreeSet;

use self::liveness::Liveness;
use self::stage::Stage;
use super::body::{Body, Planned, Source, operands, variables};
use super::graph::PlanGraph;
use super::size::JoinSize;
use super::strata::Planner;
use super::{Operation, Version};
use crate::{Builtin, Operand, Table, Variable, checkpoint};

/// How a chain is joined.
#[derive(Clone, Copy)]
pub struct Method {
    /// Whether atoms outside all loops may be probed, which is sound if they never change, or if other chains
    /// handle their changes.
    pub probes: bool,
    /// Whether a row's multiplicity must be its number of derivations.
    pub counted: bool,
}

/// Plans the rows of `output`, from the body's positive atoms in this order and as these versions.
pub fn plan(
    planner: &mut Planner,
    body: &Body,
    order: &[(usize, Version)],
    output: &[Operand],
    method: Method,
) -> Planned {
    let tables = &planner.program.tables;
    let bound = body.bound(tables);
    // Narrow rows are tried first. What a failed try leaves behind is pruned.
    let planned = [false, true].into_iter().find_map(|wide| {
        let mut liveness = Liveness::default();
        body.positive.iter().chain(&body.negative).for_each(|source| liveness.add(&source.arguments));
        body.builtins.iter().for_each(|builtin| liveness.add(&builtin.operands()));
        liveness.add(output);
        let chain = Chain {
            graph: &mut planner.graph,
            tables,
            method,
            wide,
            bound: &bound,
            output,
            positive: order.iter().rev().map(|&(atom, version)| (&body.positive[atom], version)).collect(),
            negative: body.negative.iter().collect(),
            builtins: body.builtins.iter().collect(),
            liveness,
            antijoins: 0,
            passed: Vec::new(),
            size: (!body.in_order && !method.counted).then(JoinSize::unit),
        };
        chain.run()
    });
    planned.expect("wide rows hold any number of columns")
}

/// What is left to plan. `None` from any step means that narrow rows are too narrow.
struct Chain<'a> {
    graph: &'a mut PlanGraph,
    tables: &'a [Table],
    method: Method,
    wide: bool,
    bound: &'a BTreeSet<Variable>,
    output: &'a [Operand],
    /// The next to join is the last.
    positive: Vec<(&'a Source, Version)>,
    negative: Vec<&'a Source>,
    builtins: Vec<&'a Builtin>,
    /// Counts the uses in those three lists and the output, and in the rows so far during a semijoin.
    liveness: Liveness,
    /// The number of antijoins between arrangements so far.
    antijoins: usize,
    /// The table lookups that the rows have passed. They are selective, so later atoms are filtered by them too.
    passed: Vec<&'a Builtin>,
    /// The estimated size of the join so far. `None` if the atoms must be joined exactly in their order.
    size: Option<JoinSize>,
}

impl<'a> Chain<'a> {
    fn run(mut self) -> Option<Planned> {
        let mut stage = match self.next_atom() {
            Some((first, _)) => {
                self.account_for(first);
                Stage::read(first)
            }
            None => Stage::scan(self.graph.add(Operation::Unit, false), &[]),
        };
        loop {
            checkpoint();
            self.compute(&mut stage, false);
            stage = if let Some(index) = self.ready_negation(&stage) {
                let source = self.negative.remove(index);
                self.liveness.remove(&source.arguments);
                self.join(stage, (Stage::read(source), Version::After), true)?
            } else if let Some((source, version)) = self.next_atom() {
                let atom = self.semijoined(source, &stage)?;
                self.join(stage, (atom, version), false)?
            } else {
                break;
            };
        }
        let kept = |variable: &Variable| self.output.contains(&(*variable).into());
        let is_set = stage.projections == 0 && stage.builder().variables().iter().all(kept);
        Some(Planned { node: self.rows(stage, self.output)?, is_set })
    }

    fn next_atom(&mut self) -> Option<(&'a Source, Version)> {
        self.positive.len().checked_sub(1).map(|last| self.take_atom(last))
    }

    fn take_atom(&mut self, at: usize) -> (&'a Source, Version) {
        self.liveness.remove(&self.positive[at].0.arguments);
        self.positive.remove(at)
    }

    /// Applies the builtins that are ready, tests first. With `only_tests`, none that binds a variable.
    fn compute(&mut self, stage: &mut Stage, only_tests: bool) {
        loop {
            let knows = |operand: &Operand| stage.builder().knows(operand);
            let test = self.builtins.iter().position(|builtin| builtin.operands().iter().all(knows));
            let any = || self.builtins.iter().position(|builtin| !only_tests && self.is_due(builtin, stage));
            let Some(index) = test.or_else(any) else { return };
            let builtin = self.builtins.remove(index);
            self.liveness.remove(&builtin.operands());
            checkpoint();
            self.passed.extend(test.and(Some(builtin)).filter(|test| matches!(test, Builtin::Lookup(..))));
            stage.branches.iter_mut().for_each(|(_, builder)| builder.apply(builtin, self.tables));
        }
    }

    /// Whether to apply a builtin now. An interval is not enumerated if a later atom binds its variable.
    fn is_due(&self, builtin: &Builtin, stage: &Stage) -> bool {
        let is_coming = |value| self.positive.iter().any(|(source, _)| source.arguments.contains(value));
        builtin.is_ready(self.tables, |operand| stage.builder().knows(operand))
            && !matches!(builtin, Builtin::Range(value, ..) if is_coming(value))
    }

    /// A negation waits for the joins that can be done outside its loop.
    fn ready_negation(&self, stage: &Stage) -> Option<usize> {
        let next_depth = self.positive.last().map_or(usize::MAX, |(source, _)| self.graph.depth(source.node));
        self.negative.iter().position(|source| {
            let mut needed = variables(&source.arguments).filter(|variable| self.bound.contains(variable));
            self.graph.depth(source.node) <= next_depth && needed.all(|v| stage.builder().knows(&v.into()))
        })
    }

    /// The variables of these stages that something after this point reads.
    fn live(&self, stages: &[&Stage]) -> BTreeSet<Variable> {
        let all = stages.iter().flat_map(|stage| stage.builder().variables());
        all.filter(|&variable| self.liveness.is_live(variable)).collect()
    }

    /// An atom's rows, after the tests that need nothing else.
    fn filtered(&mut self, source: &Source) -> Stage {
        let mut stage = Stage::read(source);
        let builder = &mut stage.branches[0].1;
        for test in &self.passed {
            if test.operands().iter().all(|operand| builder.knows(operand)) {
                builder.apply(test, self.tables);
            }
        }
        self.compute(&mut stage, true);
        stage
    }

    /// Adds an atom to the size, and gives the rows that joining it makes, if those are estimated.
    fn account_for(&mut self, source: &Source) -> Option<f64> {
        let size = self.size.as_mut()?;
        size.join(&source.arguments, &source.estimate);
        let rows = size.rows;
        size.keep(|variable| self.liveness.is_live(variable));
        Some(rows)
    }

    /// An atom `A` to join with `rows`. If that would multiply its rows, later atoms `F` over its variables
    /// filter it first: `rows ⋈ A ⋈ F = rows ⋈ (A ⋉ F)`.
    fn semijoined(&mut self, source: &Source, rows: &Stage) -> Option<Stage> {
        let mut atom = self.filtered(source);
        if self.account_for(source).is_none_or(|rows| rows <= 2.0 * source.estimate.rows) {
            return Some(atom);
        }
        let waiting = operands(&rows.builder().variables());
        self.liveness.add(&waiting);
        while let Some(at) = self.positive.iter().rposition(|(filter, _)| {
            variables(&filter.arguments).all(|variable| source.arguments.contains(&variable.into()))
                && variables(&filter.arguments).any(|variable| !rows.builder().knows(&variable.into()))
                && self.graph.depth(filter.node) <= self.graph.depth(source.node)
        }) {
            let (filter, version) = self.take_atom(at);
            self.account_for(filter);
            let filter = self.filtered(filter);
            atom = self.join(atom, (filter, version), false)?;
        }
        self.liveness.remove(&waiting);
        Some(atom)
    }
}
