//! Plans a conjunction, in a given order, as a chain of joins.
//!
//! Filters, computations and projections get no operator of their own: they wait in a [`Stage`] until the
//! next join needs its rows, and then run inside the scan or join before it.

use std::collections::BTreeSet;

use super::body::{Body, Planned, Source, operands, variables};
use super::graph::Graph;
use super::strata::Planner;
use super::transform::Builder;
use super::{KEY_COLUMNS, Lookup, NARROW_TAIL, NodeId, Operation, Version, is_wide};
use crate::{Builtin, Operand, Table, Variable};

/// How a chain is joined.
#[derive(Clone, Copy)]
pub struct Method {
    /// Whether atoms outside all loops may be probed, which is right if they will not change, or if other
    /// chains see to their changes.
    pub probes: bool,
    /// Whether each row comes exactly as often as instances derive it.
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
            passed: Vec::new(),
        };
        chain.run()
    });
    planned.expect("wide rows hold any number of columns")
}

enum Start {
    Scan { node: NodeId, key_columns: usize },
    Join { left: NodeId, right: NodeId, subtract: bool },
    Probe { rows: NodeId, lookups: Vec<Lookup>, unmatched: bool },
}

impl Start {
    fn depth(&self, graph: &Graph) -> usize {
        let (Self::Scan { node, .. } | Self::Join { left: node, .. } | Self::Probe { rows: node, .. }) = self;
        graph.depth(*node)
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

    fn depth(&self, graph: &Graph) -> usize {
        self.branches.iter().map(|(start, _)| start.depth(graph)).max().unwrap_or(0)
    }

    fn shared_with(&self, other: &Self) -> Vec<Variable> {
        let mut shared = self.builder().variables();
        shared.retain(|&variable| other.builder().knows(&variable.into()));
        shared
    }
}

/// The live variables that are not in the key. Hashed columns stay too, for the join to compare.
fn tail(variables: &[Variable], key: &[Variable], live: &BTreeSet<Variable>) -> Vec<Variable> {
    let hashed = if key.len() > KEY_COLUMNS { &key[1..] } else { &[] };
    hashed.iter().chain(variables.iter().filter(|v| live.contains(v) && !key.contains(v))).copied().collect()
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
    method: Method,
    wide: bool,
    bound: &'a BTreeSet<Variable>,
    output: &'a [Operand],
    /// The next to join is the last.
    positive: Vec<(&'a Source, Version)>,
    negative: Vec<&'a Source>,
    builtins: Vec<&'a Builtin>,
    /// The tests against tables that the rows have passed. They are selective, so later atoms take them too.
    passed: Vec<&'a Builtin>,
}

impl Chain<'_> {
    fn run(mut self) -> Option<Planned> {
        let mut stage = match self.positive.pop() {
            Some((first, _)) => Stage::read(first),
            None => Stage::scan(self.graph.add(Operation::Unit, false), &[]),
        };
        loop {
            self.compute(&mut stage, false);
            stage = if let Some(index) = self.ready_negation(&stage) {
                let source = self.negative.remove(index);
                self.join(stage, (source, Version::After), true)?
            } else if let Some(atom) = self.positive.pop() {
                self.join(stage, atom, false)?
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
            self.passed.extend(test.and(Some(builtin)).filter(|test| matches!(test, Builtin::Lookup(..))));
            stage.branches.iter_mut().for_each(|(_, builder)| builder.apply(builtin, self.tables));
        }
    }

    /// An interval is not spelled out where an atom will bind its variable.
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

    /// The variables that something after this point reads.
    fn live(&self) -> BTreeSet<Variable> {
        let sources = self.positive.iter().map(|(source, _)| source).chain(&self.negative);
        let atoms = sources.flat_map(|source| source.arguments.clone());
        let builtins = self.builtins.iter().flat_map(|builtin| builtin.operands());
        atoms
            .chain(builtins)
            .chain(self.output.iter().copied())
            .filter_map(|operand| operand.variable())
            .collect()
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

    fn join(&mut self, left: Stage, (source, version): (&Source, Version), subtract: bool) -> Option<Stage> {
        let right = if subtract { Stage::read(source) } else { self.filtered(source) };
        let key = right.shared_with(&left);
        let depths = [left.depth(self.graph), right.depth(self.graph)];
        // An index is a set, and cannot tell how often a row was derived.
        let loses_count = self.method.counted && left.projections > 0;
        match depths {
            _ if !self.method.probes => self.arranged(left, right, &key, subtract),
            [_, 0] if subtract && key.len() <= KEY_COLUMNS => self.probe_unmatched(left, right, &key),
            [_, 0] if !subtract => self.probe(left, (right, version), &key),
            [0, _] if !subtract && !loses_count => self.probe(right, (left, Version::After), &key),
            _ => self.arranged(left, right, &key, subtract),
        }
    }

    /// A join that stores both sides.
    fn arranged(&mut self, left: Stage, right: Stage, key: &[Variable], subtract: bool) -> Option<Stage> {
        let (live, swap) = (self.live(), left.depth(self.graph) < right.depth(self.graph));
        // Multiplicities multiply in a join, so they are kept low.
        let left = self.side(left, key, &live, 1)?;
        let right = match subtract {
            true => self.side(right, key, &BTreeSet::new(), 0)?,
            false => self.side(right, key, &live, usize::from(left.projections == 0))?,
        };
        let exact_key = if key.len() > KEY_COLUMNS { &key[..1] } else { key };
        // The side from the inner scope goes first, so only the second is ever an entered trace.
        let (first, second) = if swap { (&right, &left) } else { (&left, &right) };
        let joined = Builder::of_join(exact_key, &first.tail, &second.tail);
        let [first, second] =
            [first, second].map(|side| self.graph.add(Operation::Arrange(side.rows), self.wide));
        let mut branches = vec![(Start::Join { left: first, right: second, subtract }, joined)];
        if subtract {
            let all = Start::Scan { node: left.rows, key_columns: key.len().min(KEY_COLUMNS) };
            branches.push((all, Builder::of_join(exact_key, &left.tail, &[])));
        }
        Some(Stage { branches, projections: left.projections + right.projections })
    }

    /// A join that stores only `stored`, and with it every later atom that only narrows its one new variable.
    fn probe(&mut self, rows: Stage, stored: (Stage, Version), key: &[Variable]) -> Option<Stage> {
        let mut live = self.live();
        if self.method.counted {
            // An index is a set, so it would lose the count of what it leaves out.
            live.extend(stored.0.builder().variables());
        }
        let (index, tail) = self.index(stored.0, key, &live)?;
        let mut indexes = vec![(index, stored.1, key.to_vec())];
        while let [new] = tail[..]
            && let Some(at) = self.positive.iter().rposition(|(source, _)| self.narrows(source, &rows, new))
        {
            let (source, version) = self.positive.remove(at);
            let other = self.filtered(source);
            let key = other.shared_with(&rows);
            indexes.push((self.index(other, &key, &live)?.0, version, key));
        }
        live.extend(key);
        // A row that stands twice would be looked up twice.
        let rows = self.reduced(rows, &live, 0)?;
        self.probing(rows, &indexes, &tail, false)
    }

    /// Whether the rows have all of an atom's variables but `new`, and those make an exact key.
    fn narrows(&self, source: &Source, rows: &Stage, new: Variable) -> bool {
        let (known, unknown): (BTreeSet<_>, BTreeSet<_>) =
            variables(&source.arguments).partition(|&variable| rows.builder().knows(&variable.into()));
        self.graph.depth(source.node) == 0
            && unknown == [new].into()
            && (1..=KEY_COLUMNS).contains(&known.len())
    }

    fn probe_unmatched(&mut self, rows: Stage, stored: Stage, key: &[Variable]) -> Option<Stage> {
        let index = self.index(stored, key, &BTreeSet::new())?.0;
        let live = self.live().into_iter().chain(key.iter().copied()).collect();
        let rows = self.reduced(rows, &live, 1)?;
        self.probing(rows, &[(index, Version::After, key.to_vec())], &[], true)
    }

    fn probing(
        &mut self,
        (stage, columns): (Stage, Vec<Variable>),
        indexes: &[(NodeId, Version, Vec<Variable>)],
        found: &[Variable],
        unmatched: bool,
    ) -> Option<Stage> {
        let column = |variable: &Variable| columns.iter().position(|column| column == variable);
        let lookup = |(index, version, key): &(NodeId, Version, Vec<Variable>)| Lookup {
            index: *index,
            version: *version,
            key: key.iter().filter_map(column).collect(),
        };
        let (key, tail) = columns.split_at(columns.len().min(KEY_COLUMNS));
        let (projections, lookups) = (stage.projections, indexes.iter().map(lookup).collect());
        let rows = self.finish(stage, &operands(key), &operands(tail), self.wide)?;
        let branch = (Start::Probe { rows, lookups, unmatched }, Builder::of_join(key, tail, found));
        Some(Stage { branches: vec![branch], projections })
    }

    /// The index of a stage, and the variables of its tail.
    fn index(
        &mut self,
        stage: Stage,
        key: &[Variable],
        live: &BTreeSet<Variable>,
    ) -> Option<(NodeId, Vec<Variable>)> {
        let tail = tail(&stage.builder().variables(), key, live);
        let input = self.finish(stage, &operands(key), &operands(&tail), tail.len() > NARROW_TAIL)?;
        Some((self.graph.add(Operation::Index { input, width: tail.len() }, false), tail))
    }

    /// Keys a stage by `key`, as a set if it has seen more than `tolerated` projections.
    fn side(
        &mut self,
        stage: Stage,
        key: &[Variable],
        live: &BTreeSet<Variable>,
        tolerated: usize,
    ) -> Option<Side> {
        let mut kept = key.to_vec();
        kept.extend(stage.builder().variables().iter().filter(|v| live.contains(v) && !key.contains(v)));
        let stage = self.projected(stage, &kept, tolerated)?;
        let (tail, projections) = (tail(&kept, key, live), stage.projections);
        let rows = self.finish(stage, &operands(key), &operands(&tail), self.wide)?;
        Some(Side { rows, tail, projections })
    }

    /// A stage with only its live variables, and those in order.
    fn reduced(
        &mut self,
        stage: Stage,
        live: &BTreeSet<Variable>,
        tolerated: usize,
    ) -> Option<(Stage, Vec<Variable>)> {
        let mut kept = stage.builder().variables();
        kept.retain(|variable| live.contains(variable));
        Some((self.projected(stage, &kept, tolerated)?, kept))
    }

    /// Notes that only `kept` will be read, and makes the rows a set after more than `tolerated` projections.
    fn projected(&mut self, mut stage: Stage, kept: &[Variable], tolerated: usize) -> Option<Stage> {
        stage.projections += usize::from(kept.len() < stage.builder().variables().len());
        if stage.projections <= tolerated || self.method.counted {
            return Some(stage);
        }
        let kept = operands(kept);
        let rows = self.rows(stage, &kept)?;
        Some(Stage::scan(self.graph.distinct(rows, kept.len()), &kept))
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
                Start::Probe { rows, lookups, unmatched } => {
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
