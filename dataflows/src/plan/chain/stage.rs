//! Filters, computations and projections get no operator of their own. They wait in a [`Stage`] until the next
//! join needs its rows, and then run inside the scan or join before it.

use super::Chain;
use crate::plan::body::{Source, operands};
use crate::plan::graph::PlanGraph;
use crate::plan::transform::TransformBuilder;
use crate::plan::{KEY_COLUMNS, Lookup, NARROW_TAIL, NodeId, Operation, is_wide};
use crate::{Operand, Variable};

pub enum Producer {
    Scan { node: NodeId, key_columns: usize },
    Join { left: NodeId, right: NodeId, subtract: bool },
    Probe { rows: NodeId, lookups: Vec<Lookup>, unmatched: bool },
}

impl Producer {
    fn depth(&self, graph: &PlanGraph) -> usize {
        let (Self::Scan { node, .. } | Self::Join { left: node, .. } | Self::Probe { rows: node, .. }) = self;
        graph.depth(*node)
    }
}

/// Rows whose operator can still absorb filters and maps. An antijoin has two branches, `L` and `−(L ⋉ R)`.
pub struct Stage {
    pub branches: Vec<(Producer, TransformBuilder)>,
    /// How many projections have let multiplicities grow since the rows were last a set.
    pub projections: usize,
}

impl Stage {
    pub fn scan(node: NodeId, arguments: &[Operand]) -> Self {
        let mut builder = TransformBuilder::new(arguments.len().saturating_sub(KEY_COLUMNS), 0);
        arguments.iter().enumerate().for_each(|(column, &argument)| builder.unify(column, argument));
        let start = Producer::Scan { node, key_columns: arguments.len().min(KEY_COLUMNS) };
        Self { branches: vec![(start, builder)], projections: 0 }
    }

    pub fn read(source: &Source) -> Self {
        Self { projections: usize::from(source.is_bag), ..Self::scan(source.node, &source.arguments) }
    }

    pub fn builder(&self) -> &TransformBuilder {
        &self.branches[0].1
    }

    pub fn depth(&self, graph: &PlanGraph) -> usize {
        self.branches.iter().map(|(start, _)| start.depth(graph)).max().unwrap_or(0)
    }

    pub fn shared_with(&self, other: &Self) -> Vec<Variable> {
        let mut shared = self.builder().variables();
        shared.retain(|&variable| other.builder().knows(&variable.into()));
        shared
    }
}

impl Chain<'_> {
    /// Notes that only `kept` will be read, and makes the rows a set after more than `tolerated` projections.
    pub fn projected(&mut self, mut stage: Stage, kept: &[Variable], tolerated: usize) -> Option<Stage> {
        stage.projections += usize::from(kept.len() < stage.builder().variables().len());
        if stage.projections <= tolerated || self.method.counted {
            return Some(stage);
        }
        let kept = operands(kept);
        let rows = self.rows(stage, &kept)?;
        Some(Stage::scan(self.graph.distinct(rows, kept.len()), &kept))
    }

    /// The rows in the layout of a relation.
    pub fn rows(&mut self, stage: Stage, columns: &[Operand]) -> Option<NodeId> {
        let (key, tail) = columns.split_at(columns.len().min(KEY_COLUMNS));
        self.finish(stage, key, tail, is_wide(columns.len()))
    }

    pub fn finish(&mut self, stage: Stage, key: &[Operand], tail: &[Operand], wide: bool) -> Option<NodeId> {
        let mut parts = Vec::new();
        for (start, builder) in stage.branches {
            let transform = builder.finish(key, tail);
            let fits = |wide: bool| (wide || tail.len() <= NARROW_TAIL).then_some(wide);
            let join = match start {
                Producer::Scan { node, key_columns } => {
                    let is_same = transform.is_identity(key_columns) && self.graph.nodes[node].wide == wide;
                    parts.push(if is_same {
                        node
                    } else {
                        self.graph.add(Operation::Map(node, transform), fits(wide)?)
                    });
                    continue;
                }
                Producer::Join { left, right, subtract } => {
                    Operation::Join { left, right, transform, subtract }
                }
                Producer::Probe { rows, lookups, unmatched } => {
                    Operation::Probe { rows, lookups, transform, unmatched }
                }
            };
            // A join keeps its width, so a change of width is a map after it.
            let columns = operands(&(0..(KEY_COLUMNS + tail.len()) as u32).map(Variable).collect::<Vec<_>>());
            let joined = Stage::scan(self.graph.add(join, fits(self.wide)?), &columns);
            parts.push(self.finish(joined, &columns[..KEY_COLUMNS], &columns[KEY_COLUMNS..], wide)?);
        }
        Some(self.graph.concat(parts, wide))
    }
}
