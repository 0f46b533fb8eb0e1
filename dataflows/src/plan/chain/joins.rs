//! The two kinds of join: between two arrangements, and by probing an index.

use std::collections::BTreeSet;

use super::Chain;
use super::stage::{Producer, Stage};
use crate::Variable;
use crate::plan::body::{Source, operands, variables};
use crate::plan::transform::TransformBuilder;
use crate::plan::{KEY_COLUMNS, Lookup, NARROW_TAIL, NodeId, Operation, Version};

/// An antijoin outputs one more stream than it reads. A `distinct` after this many merges them, so that the
/// streams of a long body do not grow with the square of its negations.
const ANTIJOINS_BETWEEN_SETS: usize = 16;

/// The live variables that are not in the key. Hashed columns stay too, for the join to compare.
fn tail(variables: &[Variable], key: &[Variable], live: &BTreeSet<Variable>) -> Vec<Variable> {
    let hashed = if key.len() > KEY_COLUMNS { &key[1..] } else { &[] };
    hashed.iter().chain(variables.iter().filter(|v| live.contains(v) && !key.contains(v))).copied().collect()
}

/// One side of a join.
struct JoinSide {
    rows: NodeId,
    tail: Vec<Variable>,
    projections: usize,
}

impl Chain<'_> {
    pub fn join(&mut self, left: Stage, (right, version): (Stage, Version), subtract: bool) -> Option<Stage> {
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

    /// A join that stores both sides. With `subtract` it is the antijoin `L ▷ R = L − (L ⋉ R)`.
    fn arranged(&mut self, left: Stage, right: Stage, key: &[Variable], subtract: bool) -> Option<Stage> {
        let (live, swap) = (self.live(&[&left, &right]), left.depth(self.graph) < right.depth(self.graph));
        // Multiplicities multiply in a join, so they are kept low.
        let left = self.side(left, key, &live, 1)?;
        let right = match subtract {
            true => self.side(right, key, &BTreeSet::new(), 0)?,
            false => self.side(right, key, &live, usize::from(left.projections == 0))?,
        };
        let exact_key = if key.len() > KEY_COLUMNS { &key[..1] } else { key };
        // The side from the inner scope goes first, so only the second is ever an entered trace.
        let (first, second) = if swap { (&right, &left) } else { (&left, &right) };
        let joined = TransformBuilder::of_join(exact_key, &first.tail, &second.tail);
        let [first, second] =
            [first, second].map(|side| self.graph.add(Operation::Arrange(side.rows), self.wide));
        let mut branches = vec![(Producer::Join { left: first, right: second, subtract }, joined)];
        let mut projections = left.projections + right.projections;
        if subtract {
            self.antijoins += 1;
            if self.antijoins.is_multiple_of(ANTIJOINS_BETWEEN_SETS) {
                // No join tolerates two projections, so the next one inserts a `distinct`.
                projections += 2;
            }
            let all = Producer::Scan { node: left.rows, key_columns: key.len().min(KEY_COLUMNS) };
            branches.push((all, TransformBuilder::of_join(exact_key, &left.tail, &[])));
        }
        Some(Stage { branches, projections })
    }

    /// An index join, which stores only `stored`. If that binds one new variable, every later atom that binds
    /// only the same one is intersected with it, as in a worst-case optimal join.
    fn probe(&mut self, rows: Stage, stored: (Stage, Version), key: &[Variable]) -> Option<Stage> {
        let mut live = self.live(&[&rows, &stored.0]);
        if self.method.counted {
            // An index is a set, so projecting a column away would lose multiplicities.
            live.extend(stored.0.builder().variables());
        }
        let (index, tail) = self.index(stored.0, key, &live)?;
        let mut indexes = vec![(index, stored.1, key.to_vec())];
        while let [new] = tail[..]
            && let Some(at) =
                self.positive.iter().rposition(|(source, _)| self.intersects(source, &rows, new))
        {
            let (source, version) = self.take_atom(at);
            let other = self.filtered(source);
            let key = other.shared_with(&rows);
            indexes.push((self.index(other, &key, &live)?.0, version, key));
        }
        live.extend(key);
        // Remove duplicates first, or each would be looked up.
        let rows = self.reduced(rows, &live, 0)?;
        self.probing(rows, &indexes, &tail, false)
    }

    /// Whether the rows have all of an atom's variables but `new`, and those make an exact key.
    fn intersects(&self, source: &Source, rows: &Stage, new: Variable) -> bool {
        if !source.arguments.contains(&new.into()) {
            return false;
        }
        let (known, unknown): (BTreeSet<_>, BTreeSet<_>) =
            variables(&source.arguments).partition(|&variable| rows.builder().knows(&variable.into()));
        self.graph.depth(source.node) == 0
            && unknown == [new].into()
            && (1..=KEY_COLUMNS).contains(&known.len())
    }

    fn probe_unmatched(&mut self, rows: Stage, stored: Stage, key: &[Variable]) -> Option<Stage> {
        let index = self.index(stored, key, &BTreeSet::new())?.0;
        let live = self.live(&[&rows]).into_iter().chain(key.iter().copied()).collect();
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
        let column = |variable: &Variable| {
            columns.iter().position(|column| column == variable).expect("a key is live")
        };
        let lookup = |(index, version, key): &(NodeId, Version, Vec<Variable>)| Lookup {
            index: *index,
            version: *version,
            key: key.iter().map(column).collect(),
        };
        let (key, tail) = columns.split_at(columns.len().min(KEY_COLUMNS));
        let (projections, lookups) = (stage.projections, indexes.iter().map(lookup).collect());
        let rows = self.finish(stage, &operands(key), &operands(tail), self.wide)?;
        let branch =
            (Producer::Probe { rows, lookups, unmatched }, TransformBuilder::of_join(key, tail, found));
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
    ) -> Option<JoinSide> {
        let mut kept = key.to_vec();
        kept.extend(stage.builder().variables().iter().filter(|v| live.contains(v) && !key.contains(v)));
        let stage = self.projected(stage, &kept, tolerated)?;
        let (tail, projections) = (tail(&kept, key, live), stage.projections);
        let rows = self.finish(stage, &operands(key), &operands(&tail), self.wide)?;
        Some(JoinSide { rows, tail, projections })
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
}
