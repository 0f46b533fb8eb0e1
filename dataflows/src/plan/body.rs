//! One conjunction, and the choice of how to join it.

use std::collections::BTreeSet;

use super::chain::{self, Method};
use super::order::join_order;
use super::size::JoinSize;
use super::strata::UnitPlanner;
use super::{NodeId, PlanError, cyclic};
use crate::{Builtin, Estimate, Operand, Variable, checkpoint};

/// An atom, as the node that it reads.
#[derive(Clone)]
pub struct Source {
    pub node: NodeId,
    pub arguments: Vec<Operand>,
    pub estimate: Estimate,
    /// Whether the estimate comes from the rows themselves, and not from rules.
    pub is_sampled: bool,
    pub is_bag: bool,
}

#[derive(Clone, Default)]
pub struct Body {
    pub positive: Vec<Source>,
    pub negative: Vec<Source>,
    pub builtins: Vec<Builtin>,
    pub in_order: bool,
}

pub struct Planned {
    pub node: NodeId,
    /// Whether no row is derived twice.
    pub is_set: bool,
}

pub fn variables(operands: &[Operand]) -> impl Iterator<Item = Variable> {
    operands.iter().filter_map(Operand::variable)
}

pub fn operands(variables: &[Variable]) -> Vec<Operand> {
    variables.iter().copied().map(Operand::Variable).collect()
}

impl Body {
    /// Whether the body is too long for the planner to search among join orders.
    pub fn is_long(&self) -> bool {
        self.positive.len() > 32 || self.positive.len() + self.negative.len() + self.builtins.len() > 128
    }

    /// The variables that the atoms bind, and the builtins after them.
    pub fn bound(&self) -> BTreeSet<Variable> {
        let mut bound: BTreeSet<_> =
            self.positive.iter().flat_map(|source| variables(&source.arguments)).collect();
        let mut waiting = Vec::from_iter(&self.builtins);
        loop {
            let before = bound.len();
            waiting.retain(|builtin| {
                checkpoint();
                let is_ready =
                    builtin.is_ready(|operand| operand.variable().is_none_or(|v| bound.contains(&v)));
                if is_ready {
                    bound.extend(variables(&builtin.operands()));
                }
                !is_ready
            });
            if bound.len() == before {
                return bound;
            }
            // A chain of assignments may be written from either end.
            waiting.reverse();
        }
    }

    pub fn estimate(&self, output: &[Operand]) -> Estimate {
        let mut size = JoinSize::unit();
        self.positive.iter().for_each(|source| size.join(&source.arguments, &source.estimate));
        size.project(output)
    }

    /// Plans the rows of `output`. If `counted`, a row's multiplicity is its number of derivations.
    pub fn plan(
        &self,
        planner: &mut UnitPlanner,
        output: &[Operand],
        counted: bool,
    ) -> Result<Planned, PlanError> {
        let bound = self.bound();
        let needed = self.builtins.iter().flat_map(Builtin::operands).chain(output.iter().copied());
        if !needed.filter_map(|operand| operand.variable()).all(|variable| bound.contains(&variable)) {
            return Err(PlanError::Unsafe(planner.graph.origin));
        }
        let (order, is_live) = (join_order(self, None, output), planner.mode.is_live);
        if is_live && !counted && cyclic::is_worthwhile(self, order.intermediate, &planner.graph) {
            return cyclic::plan(planner, self, output);
        }
        let is_multiway = !counted && cyclic::needs_search(self, &order.atoms, is_live, &planner.graph);
        let order: Vec<_> = order.atoms.into_iter().map(|atom| (atom, false)).collect();
        let method = Method { probes: !is_live, counted, is_multiway };
        Ok(chain::plan(planner, self, &order, output, method))
    }
}
