//! Plans one conjunction as a chain of joins.
//!
//! Filters, computations and projections get no operator of their own: they wait in a [`Stage`] until the
//! next arrangement, and then run inside the scan or join before it.

use std::collections::BTreeSet;

use super::graph::Graph;
use super::order::{Size, join_order};
use super::strata::Planner;
use super::transform::Builder;
use super::{KEY_COLUMNS, NARROW_TAIL, NodeId, Operation, PlanError, is_wide};
use crate::{Builtin, Estimate, Operand, Table, Variable};

/// An atom, as the node that it reads.
#[derive(Clone)]
pub struct Source {
    pub node: NodeId,
    pub arguments: Vec<Operand>,
    pub estimate: Estimate,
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

fn variables(operands: &[Operand]) -> impl Iterator<Item = Variable> {
    operands.iter().filter_map(Operand::variable)
}

pub fn operands(variables: &[Variable]) -> Vec<Operand> {
    variables.iter().copied().map(Operand::Variable).collect()
}

impl Body {
    /// The variables that the atoms bind, and the builtins after them.
    pub fn bound(&self, tables: &[Table]) -> BTreeSet<Variable> {
        let mut bound: BTreeSet<_> =
            self.positive.iter().flat_map(|source| variables(&source.arguments)).collect();
        loop {
            let before = bound.len();
            for builtin in &self.builtins {
                if builtin.is_ready(tables, |operand| operand.variable().is_none_or(|v| bound.contains(&v))) {
                    bound.extend(variables(&builtin.operands()));
                }
            }
            if bound.len() == before {
                return bound;
            }
        }
    }

    pub fn estimate(&self, output: &[Operand]) -> Estimate {
        let mut size = Size::unit();
        self.positive.iter().for_each(|source| size.join(&source.arguments, &source.estimate));
        size.project(output)
    }

    /// Plans the rows of `output`. If `counted`, each comes exactly as often as instances derive it.
    pub fn plan(
        &self,
        planner: &mut Planner,
        output: &[Operand],
        counted: bool,
    ) -> Result<Planned, PlanError> {
        let tables = &planner.program.tables;
        let bound = self.bound(tables);
        let needed = self.builtins.iter().flat_map(Builtin::operands).chain(output.iter().copied());
        if !needed.filter_map(|operand| operand.variable()).all(|variable| bound.contains(&variable)) {
            return Err(PlanError::Unsafe(planner.graph.origin));
        }
        let order = join_order(self, output, tables);
        // Narrow rows are tried first. What a failed try leaves behind is pruned.
        let planned = [false, true].into_iter().find_map(|wide| {
            let chain = Chain {
                is_live: planner.is_live,
                graph: &mut planner.graph,
                tables,
                wide,
                counted,
                bound: &bound,
                output,
                positive: order.iter().rev().map(|&atom| &self.positive[atom]).collect(),
                negative: self.negative.iter().collect(),
                builtins: self.builtins.iter().collect(),
            };
            chain.run()
        });
        Ok(planned.expect("wide rows hold any number of columns"))
    }
}

#[derive(Clone, Copy)]
enum Start {
    Scan { node: NodeId, key_columns: usize },
    Join { left: NodeId, right: NodeId, subtract: bool },
    Probe { rows: NodeId, index: NodeId, unmatched: bool },
}

impl Start {
    fn depth(self, graph: &Graph) -> usize {
        let (Self::Scan { node, .. } | Self::Join { left: node, .. } | Self::Probe { rows: node, .. }) = self;
        graph.depth(node)
    }
}

/// Rows whose operator is still open to more work. An antijoin has two branches: all, less those that match.
struct Stage {
    branches: Vec<(Start, Builder)>,
    /// How many projections have let multiplicities grow since the rows were last a set.
    projections: usize,
}

impl Stage {
    fn scan(node: NodeId, arguments: &[Operand]) -> Self {
        let mut builder = Builder::new(arguments.len().saturating_sub(KEY_COLUMNS), 0);
        arguments.iter().enumerate().for_each(|(column, &argument)| builder.unify(column, argument));
        let start = Start::Scan { node, key_columns: arguments.len().min(KEY_COLUMNS) };
        Self { branches: vec![(start, builder)], projections: 0 }
    }

    fn read(source: &Source) -> Self {
        Self { projections: usize::from(source.is_bag), ..Self::scan(source.node, &source.arguments) }
    }

    fn builder(&self) -> &Builder {
        &self.branches[0].1
    }
}

/// One side of a join.
struct Side {
    rows: NodeId,
    tail: Vec<Variable>,
    projections: usize,
}

/// What is left to plan. `None` from any step means that narrow rows are too narrow.
struct Chain<'a> {
    graph: &'a mut Graph,
    tables: &'a [Table],
    is_live: bool,
    wide: bool,
    counted: bool,
    bound: &'a BTreeSet<Variable>,
    output: &'a [Operand],
    /// The next to join is the last.
    positive: Vec<&'a Source>,
    negative: Vec<&'a Source>,
    builtins: Vec<&'a Builtin>,
}

impl Chain<'_> {
    fn run(mut self) -> Option<Planned> {
        let mut stage = match self.positive.pop() {
            Some(first) => Stage::read(first),
            None => Stage::scan(self.graph.add(Operation::Unit, false), &[]),
        };
        loop {
            self.compute(&mut stage, false);
            stage = if let Some(index) = self.ready_negation(&stage) {
                let source = self.negative.remove(index);
                self.join(stage, source, true)?
            } else if let Some(source) = self.positive.pop() {
                self.join(stage, source, false)?
            } else {
                break;
            };
        }
        let kept = |variable: &Variable| self.output.contains(&(*variable).into());
        let is_set = stage.projections == 0 && stage.builder().variables().iter().all(kept);
        Some(Planned { node: self.rows(stage, self.output)?, is_set })
    }

    /// Applies the builtins that are ready, tests first. With `only_tests`, none that binds a variable.
    fn compute(&mut self, stage: &mut Stage, only_tests: bool) {
        loop {
            let knows = |operand: &Operand| stage.builder().knows(operand);
            let test = self.builtins.iter().position(|builtin| builtin.operands().iter().all(knows));
            let any = || self.builtins.iter().position(|builtin| !only_tests && self.is_due(builtin, stage));
            let Some(index) = test.or_else(any) else { return };
            let builtin = self.builtins.remove(index);
            stage.branches.iter_mut().for_each(|(_, builder)| builder.apply(builtin, self.tables));
        }
    }

    /// An interval is not spelled out where an atom will bind its variable.
    fn is_due(&self, builtin: &Builtin, stage: &Stage) -> bool {
        let is_coming = |value| self.positive.iter().any(|source| source.arguments.contains(value));
        builtin.is_ready(self.tables, |operand| stage.builder().knows(operand))
            && !matches!(builtin, Builtin::Range(value, ..) if is_coming(value))
    }

    /// A negation waits for the joins that can be done outside its loop.
    fn ready_negation(&self, stage: &Stage) -> Option<usize> {
        let next_depth = self.positive.last().map_or(usize::MAX, |source| self.graph.depth(source.node));
        self.negative.iter().position(|source| {
            let mut needed = variables(&source.arguments).filter(|variable| self.bound.contains(variable));
            self.graph.depth(source.node) <= next_depth && needed.all(|v| stage.builder().knows(&v.into()))
        })
    }

    /// The variables that something after this point reads.
    fn live(&self) -> BTreeSet<Variable> {
        let atoms = self.positive.iter().chain(&self.negative).flat_map(|source| source.arguments.clone());
        let builtins = self.builtins.iter().flat_map(|builtin| builtin.operands());
        atoms
            .chain(builtins)
            .chain(self.output.iter().copied())
            .filter_map(|operand| operand.variable())
            .collect()
    }

    fn join(&mut self, left: Stage, source: &Source, subtract: bool) -> Option<Stage> {
        let mut right = Stage::read(source);
        if !subtract {
            self.compute(&mut right, true);
        }
        let mut key = right.builder().variables();
        key.retain(|&variable| left.builder().knows(&variable.into()));
        let live = self.live();
        // In a plan of one step, whatever lies outside all loops is final by the time that it is joined.
        let depths = [
            left.branches.iter().map(|(start, _)| start.depth(self.graph)).max().unwrap_or(0),
            self.graph.depth(source.node),
        ];
        let can_probe =
            if subtract { depths[1] == 0 && key.len() <= KEY_COLUMNS } else { depths.contains(&0) };
        let probes = can_probe && !self.is_live;
        // Multiplicities multiply in a join, so they are kept low. A probe would also repeat its work for each.
        let left = self.side(left, &key, &live, usize::from(!probes || subtract || depths[0] < depths[1]))?;
        let right = match subtract {
            true => self.side(right, &key, &BTreeSet::new(), usize::from(probes))?,
            false => self.side(
                right,
                &key,
                &live,
                usize::from(left.projections == 0 && !(probes && depths[0] < depths[1])),
            )?,
        };

        let exact_key = if key.len() > KEY_COLUMNS { &key[..1] } else { &key[..] };
        let builder = |tails: [&[Variable]; 2]| {
            let mut builder = Builder::new(tails[0].len(), tails[1].len());
            let columns = (0..).zip(exact_key).chain((KEY_COLUMNS..).zip(tails.into_iter().flatten()));
            columns.for_each(|(register, &variable)| builder.unify(register, variable.into()));
            builder
        };
        // The side from the inner scope goes first, so only the second is ever an entered trace or an index.
        let (first, second) = if depths[0] < depths[1] { (&right, &left) } else { (&left, &right) };
        let joined = builder([&first.tail, &second.tail]);
        if probes {
            let index = self.graph.add(Operation::Index(second.rows), self.wide);
            let projections = left.projections + if subtract { 0 } else { right.projections };
            return Some(Stage {
                branches: vec![(Start::Probe { rows: first.rows, index, unmatched: subtract }, joined)],
                projections,
            });
        }
        let [first, second] =
            [first, second].map(|side| self.graph.add(Operation::Arrange(side.rows), self.wide));
        let mut branches = vec![(Start::Join { left: first, right: second, subtract }, joined)];
        if subtract {
            let all = Start::Scan { node: left.rows, key_columns: key.len().min(KEY_COLUMNS) };
            branches.push((all, builder([&left.tail, &[]])));
        }
        Some(Stage { branches, projections: left.projections + right.projections })
    }

    /// Keys a stage by `key`, as a set if it has seen more than `tolerated` projections.
    fn side(
        &mut self,
        mut stage: Stage,
        key: &[Variable],
        live: &BTreeSet<Variable>,
        tolerated: usize,
    ) -> Option<Side> {
        let all = stage.builder().variables();
        let mut rest = all.clone();
        rest.retain(|variable| live.contains(variable) && !key.contains(variable));
        let mut projections = stage.projections + usize::from(key.len() + rest.len() < all.len());
        if projections > tolerated && !self.counted {
            let kept = operands(&[key, &rest].concat());
            let rows = self.rows(stage, &kept)?;
            (stage, projections) = (Stage::scan(self.graph.distinct(rows, kept.len()), &kept), 0);
        }
        // Hashed columns stay in the tail, where the join compares them.
        let tail = if key.len() > KEY_COLUMNS { [&key[1..], &rest].concat() } else { rest };
        let rows = self.finish(stage, &operands(key), &operands(&tail), self.wide)?;
        Some(Side { rows, tail, projections })
    }

    /// The rows in the layout of a relation.
    fn rows(&mut self, stage: Stage, columns: &[Operand]) -> Option<NodeId> {
        let (key, tail) = columns.split_at(columns.len().min(KEY_COLUMNS));
        self.finish(stage, key, tail, is_wide(columns.len()))
    }

    fn finish(&mut self, stage: Stage, key: &[Operand], tail: &[Operand], wide: bool) -> Option<NodeId> {
        let mut parts = Vec::new();
        for (start, builder) in stage.branches {
            let transform = builder.finish(key, tail);
            let fits = |wide: bool| (wide || tail.len() <= NARROW_TAIL).then_some(wide);
            let join = match start {
                Start::Scan { node, key_columns } => {
                    let is_same = transform.is_identity(key_columns) && self.graph.nodes[node].wide == wide;
                    parts.push(if is_same {
                        node
                    } else {
                        self.graph.add(Operation::Map(node, transform), fits(wide)?)
                    });
                    continue;
                }
                Start::Join { left, right, subtract } => Operation::Join { left, right, transform, subtract },
                Start::Probe { rows, index, unmatched } => {
                    Operation::Probe { rows, index, transform, unmatched }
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
