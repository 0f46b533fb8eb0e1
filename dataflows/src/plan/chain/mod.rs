//! Plans a conjunction, in a given order, as a chain of joins: what is tested, computed and joined when.

mod flow;
mod joins;
mod liveness;
mod search;

use std::collections::BTreeSet;

use self::flow::Flow;
use self::liveness::Liveness;
use super::Operation;
use super::body::{Body, Planned, Source, operands, variables};
use super::graph::PlanGraph;
use super::size::JoinSize;
use super::strata::UnitPlanner;
use crate::{Builtin, Operand, Variable, checkpoint};

/// How a chain is joined.
#[derive(Clone, Copy)]
pub struct Method {
    /// Whether atoms outside all loops may be probed, which is sound if they never change, or if other chains
    /// handle their changes.
    pub probes: bool,
    /// Whether a row's multiplicity must be its number of derivations.
    pub counted: bool,
    /// Whether one operator joins all the atoms, in an order that it picks for each row.
    pub is_multiway: bool,
}

/// Plans the rows of `output`, from the body's positive atoms in this order. Each comes with whether an earlier
/// chain handles its changes.
pub fn plan(
    planner: &mut UnitPlanner,
    body: &Body,
    order: &[(usize, bool)],
    output: &[Operand],
    method: Method,
) -> Planned {
    let mut liveness = Liveness::default();
    body.positive.iter().chain(&body.negative).for_each(|source| liveness.add(&source.arguments));
    body.builtins.iter().for_each(|builtin| liveness.add(&builtin.operands()));
    liveness.add(output);
    let chain = Chain {
        graph: &mut planner.graph,
        is_live: planner.mode.is_live,
        is_distributed: planner.mode.is_distributed,
        method,
        bound: body.bound(),
        output,
        positive: order.iter().rev().map(|&(atom, is_earlier)| (&body.positive[atom], is_earlier)).collect(),
        negative: body.negative.iter().collect(),
        builtins: body.builtins.iter().collect(),
        liveness,
        unmerged_joins: 0,
        passed: Vec::new(),
        size: (!body.in_order && !method.counted).then(JoinSize::unit),
    };
    chain.run()
}

/// What is left to plan.
struct Chain<'a> {
    graph: &'a mut PlanGraph,
    is_live: bool,
    is_distributed: bool,
    method: Method,
    bound: BTreeSet<Variable>,
    output: &'a [Operand],
    /// The next to join is the last.
    positive: Vec<(&'a Source, bool)>,
    negative: Vec<&'a Source>,
    builtins: Vec<&'a Builtin>,
    /// Counts the uses in those three lists and the output, and in the rows so far during a semijoin.
    liveness: Liveness,
    /// The number of joins in a loop since the rows were last a set.
    unmerged_joins: usize,
    /// The table lookups that the rows have passed. They are selective, so later atoms are filtered by them too.
    passed: Vec<&'a Builtin>,
    /// The estimated size of the join so far. `None` if the atoms must be joined exactly in their order.
    size: Option<JoinSize>,
}

impl<'a> Chain<'a> {
    fn run(mut self) -> Planned {
        let mut flow = self.start();
        loop {
            checkpoint();
            self.compute(&mut flow, false);
            flow = if let Some(index) = self.ready_negation(&flow) {
                let source = self.negative.remove(index);
                self.liveness.remove(&source.arguments);
                let negated = Flow::read(source, self.graph);
                self.join(flow, negated, false, true)
            } else if let Some((source, is_earlier)) = self.next_atom() {
                let atom = self.semijoined(source, &flow);
                self.join(flow, atom, is_earlier, false)
            } else {
                break;
            };
        }
        let is_set =
            !flow.repeats && flow.variables().iter().all(|&variable| self.output.contains(&variable.into()));
        Planned { node: self.finish(flow, self.output), is_set }
    }

    fn start(&mut self) -> Flow {
        if self.method.is_multiway {
            let atoms = Vec::from_iter(std::iter::from_fn(|| self.next_atom()));
            let flows = atoms.into_iter().map(|(source, _)| self.filtered(source)).collect();
            return self.join_in_loop(flows, false);
        }
        let Some((first, _)) = self.next_atom() else {
            return Flow::scan(self.graph.add(Operation::Unit, Vec::new(), 0), &[]);
        };
        self.account_for(first);
        Flow::read(first, self.graph)
    }

    fn next_atom(&mut self) -> Option<(&'a Source, bool)> {
        self.positive.len().checked_sub(1).map(|last| self.take_atom(last))
    }

    fn take_atom(&mut self, at: usize) -> (&'a Source, bool) {
        self.liveness.remove(&self.positive[at].0.arguments);
        self.positive.remove(at)
    }

    /// Applies the builtins that are ready, tests first. With `only_tests`, none that binds a variable.
    fn compute(&mut self, flow: &mut Flow, only_tests: bool) {
        loop {
            let knows = |operand: &Operand| flow.knows(operand);
            let test = self.builtins.iter().position(|builtin| builtin.operands().iter().all(knows));
            let any = || self.builtins.iter().position(|builtin| !only_tests && self.is_due(builtin, flow));
            let Some(index) = test.or_else(any) else { return };
            let builtin = self.builtins.remove(index);
            self.liveness.remove(&builtin.operands());
            checkpoint();
            self.passed.extend(test.and(Some(builtin)).filter(|test| matches!(test, Builtin::Lookup(..))));
            flow.branches.iter_mut().for_each(|(_, builder)| builder.apply(builtin));
        }
    }

    /// Whether to apply a builtin now. An interval is not enumerated if a later atom binds its variable.
    fn is_due(&self, builtin: &Builtin, flow: &Flow) -> bool {
        let is_coming = |value| self.positive.iter().any(|(source, _)| source.arguments.contains(value));
        builtin.is_ready(|operand| flow.knows(operand))
            && !matches!(builtin, Builtin::Range(value, ..) if is_coming(value))
    }

    /// A negation waits for the joins that can be done outside its loop.
    fn ready_negation(&self, flow: &Flow) -> Option<usize> {
        let next_depth = self.positive.last().map_or(usize::MAX, |(source, _)| self.graph.depth(source.node));
        self.negative.iter().position(|source| {
            let mut needed = variables(&source.arguments).filter(|variable| self.bound.contains(variable));
            self.graph.depth(source.node) <= next_depth && needed.all(|v| flow.knows(&v.into()))
        })
    }

    /// The variables of these flows that something after this point reads, or that tell derivations apart.
    fn live(&self, flows: &[&Flow]) -> BTreeSet<Variable> {
        let all = flows.iter().flat_map(|flow| flow.variables());
        all.filter(|&variable| self.method.counted || self.liveness.is_live(variable)).collect()
    }

    /// An atom's rows, after the tests that need nothing else.
    fn filtered(&mut self, source: &Source) -> Flow {
        let mut flow = Flow::read(source, self.graph);
        let builder = &mut flow.branches[0].1;
        for test in &self.passed {
            if test.operands().iter().all(|operand| builder.knows(operand)) {
                builder.apply(test);
            }
        }
        self.compute(&mut flow, true);
        flow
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
    fn semijoined(&mut self, source: &Source, rows: &Flow) -> Flow {
        let mut atom = self.filtered(source);
        if self.account_for(source).is_none_or(|rows| rows <= 2.0 * source.estimate.rows) {
            return atom;
        }
        let waiting = operands(&rows.variables());
        self.liveness.add(&waiting);
        while let Some(at) = self.positive.iter().rposition(|(filter, _)| {
            variables(&filter.arguments).all(|variable| source.arguments.contains(&variable.into()))
                && variables(&filter.arguments).any(|variable| !rows.knows(&variable.into()))
                && self.graph.depth(filter.node) <= self.graph.depth(source.node)
        }) {
            let (filter, is_earlier) = self.take_atom(at);
            self.account_for(filter);
            let filter = self.filtered(filter);
            atom = self.join(atom, filter, is_earlier, false);
        }
        self.liveness.remove(&waiting);
        atom
    }
}
