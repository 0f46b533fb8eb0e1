//! Filters, computations and projections get no operator of their own. They wait in a [`Flow`] until the next
//! join needs its rows, and then run inside the scan or join before it.

use super::Chain;
use crate::plan::body::{Source, operands};
use crate::plan::graph::PlanGraph;
use crate::plan::transform::TransformBuilder;
use crate::plan::{Join, Lookup, Matching, NodeId, Operation, Probe, Read};
use crate::{Operand, Variable};

/// An operator that lacks only its transform.
#[derive(Clone)]
pub enum Producer {
    Scan(NodeId),
    Probe(NodeId, Vec<Lookup>, Matching),
    Join(Vec<NodeId>, Box<Join>),
}

/// Rows whose operators can still absorb filters and maps. They are the sum of its branches.
#[derive(Clone)]
pub struct Flow {
    pub branches: Vec<(Producer, TransformBuilder)>,
    /// Whether a row may come more than once, or come and go again within a round.
    pub repeats: bool,
}

impl Flow {
    pub fn scan(node: NodeId, arguments: &[Operand]) -> Self {
        Self { branches: vec![(Producer::Scan(node), TransformBuilder::new(arguments))], repeats: false }
    }

    /// An atom's rows. Of a store, only those with the atom's first constant are read.
    pub fn read(source: &Source, graph: &mut PlanGraph) -> Self {
        let selection = source.arguments.iter().enumerate().find_map(|(column, argument)| match *argument {
            Operand::Constant(term) => Some((column, term)),
            Operand::Variable(_) => None,
        });
        let node = graph.reread(source.node, |read| Read { selection, ..read });
        Self { repeats: source.is_bag, ..Self::scan(node, &source.arguments) }
    }

    pub fn knows(&self, operand: &Operand) -> bool {
        self.branches[0].1.knows(operand)
    }

    pub fn variables(&self) -> Vec<Variable> {
        self.branches[0].1.variables()
    }

    pub fn is_scan(&self) -> bool {
        matches!(self.branches[..], [(Producer::Scan(_), _)])
    }

    pub fn depth(&self, graph: &PlanGraph) -> usize {
        let inputs = self.branches.iter().flat_map(|(producer, _)| match producer {
            Producer::Scan(node) | Producer::Probe(node, ..) => std::slice::from_ref(node),
            Producer::Join(inputs, _) => inputs,
        });
        inputs.map(|&input| graph.depth(input)).max().unwrap_or(0)
    }

    pub fn shared_with(&self, other: &Self) -> Vec<Variable> {
        let mut shared = self.variables();
        shared.retain(|&variable| other.knows(&variable.into()));
        shared
    }

    /// Notes that only `kept` will be read.
    pub fn project(mut self, kept: &[Variable]) -> Self {
        self.repeats |= kept.len() < self.variables().len();
        self
    }
}

impl Chain<'_> {
    /// The flow with only the `kept` variables, as a set unless its rows are counted.
    pub fn distinct(&mut self, flow: Flow, kept: &[Variable]) -> Flow {
        let flow = flow.project(kept);
        if !flow.repeats || self.method.counted {
            return flow;
        }
        let kept = operands(kept);
        let rows = self.finish(flow, &kept);
        self.unmerged_joins = 0;
        Flow::scan(self.graph.distinct(vec![rows], kept.len()), &kept)
    }

    pub fn finish(&mut self, flow: Flow, columns: &[Operand]) -> NodeId {
        let mut parts = Vec::new();
        for (producer, builder) in flow.branches {
            let transform = builder.finish(columns);
            let (operation, inputs) = match producer {
                Producer::Scan(node) if transform.is_identity(self.graph.nodes[node].arity) => {
                    parts.push(node);
                    continue;
                }
                Producer::Scan(node) => (Operation::Map(transform), vec![node]),
                Producer::Probe(rows, lookups, matching) => {
                    (Operation::Probe(Probe { lookups, matching, transform }), vec![rows])
                }
                Producer::Join(inputs, join) => (Operation::Join(Join { transform, ..*join }.into()), inputs),
            };
            parts.push(self.graph.add(operation, inputs, columns.len()));
        }
        self.graph.concat(parts, columns.len())
    }
}
