//! Joins with stored rows, by probing their indexes.

use std::collections::BTreeSet;

use super::Chain;
use super::flow::{Flow, Producer};
use crate::Variable;
use crate::plan::body::{Source, operands, variables};
use crate::plan::transform::TransformBuilder;
use crate::plan::{Lookup, Matching, Role, Slot, StoreKind};

/// An index, and the variables of its columns.
pub struct Indexed {
    pub index: Slot,
    pub key: Vec<Variable>,
    pub tail: Vec<Variable>,
}

impl Chain<'_> {
    /// With `is_negated` it is an antijoin. `is_earlier` is that of [`Lookup`].
    pub fn join(&mut self, left: Flow, right: Flow, is_earlier: bool, is_negated: bool) -> Flow {
        let key = right.shared_with(&left);
        // An index is a set, and cannot tell how often a row was derived.
        let loses_count = self.method.counted && left.repeats;
        match [left.depth(self.graph), right.depth(self.graph)] {
            [0, 0] if !self.method.probes => self.mutual_probes(left, right, &key, is_negated),
            _ if !self.method.probes => self.join_in_loop(vec![left, right], is_negated),
            [_, 0] if is_negated => self.probe_unmatched(left, right, &key),
            [_, 0] => self.probe(left, right, is_earlier, &key),
            [0, _] if !is_negated && !loses_count => self.probe(right, left, false, &key),
            _ => self.join_in_loop(vec![left, right], is_negated),
        }
    }

    /// Indexes both sides, and has the changes of each probe the other.
    fn mutual_probes(&mut self, left: Flow, right: Flow, key: &[Variable], is_negated: bool) -> Flow {
        let live = self.live(&[&left, &right]);
        let left = self.index(left, key, &live, false);
        let right = self.index(right, key, &if is_negated { BTreeSet::new() } else { live }, false);
        let (forward, backward, role) = match is_negated {
            true => (Matching::None, Matching::Subtracted, Role::ChangesOnly),
            false => (Matching::Each, Matching::Each, Role::Branch(1)),
        };
        let branches = [(&left, &right, Role::FIRST, forward), (&right, &left, role, backward)];
        let branches = branches.map(|(own, other, role, matching)| {
            let rows = self.graph.read(own.index, key.len() + own.tail.len(), role);
            let lookup =
                Lookup { index: other.index, key: (0..key.len()).collect(), is_earlier: role != Role::FIRST };
            let builder = TransformBuilder::new(&operands(&[key, &own.tail, &other.tail].concat()));
            (Producer::Probe(rows, vec![lookup], matching), builder)
        });
        Flow { branches: branches.into(), repeats: false }
    }

    /// An index join, which stores only `stored`. If that binds one new variable, every later atom that binds
    /// only the same one is intersected with it, as in a worst-case optimal join.
    fn probe(&mut self, rows: Flow, stored: Flow, is_earlier: bool, key: &[Variable]) -> Flow {
        let mut live = self.live(&[&rows, &stored]);
        let new =
            Vec::from_iter(stored.variables().into_iter().filter(|v| live.contains(v) && !key.contains(v)));
        let mut sides = vec![(stored, is_earlier)];
        while let [new] = new[..]
            && let Some(at) =
                self.positive.iter().rposition(|(source, _)| self.intersects(source, &rows, new))
        {
            let (source, is_earlier) = self.take_atom(at);
            sides.push((self.filtered(source), is_earlier));
        }
        let is_replicated = self.is_distributed && sides.len() > 1;
        let index = |(side, is_earlier): (Flow, bool)| {
            let key = side.shared_with(&rows);
            (self.index(side, &key, &live, is_replicated), is_earlier)
        };
        let indexes = Vec::from_iter(sides.into_iter().map(index));
        live.extend(key);
        let columns = Vec::from_iter(rows.variables().into_iter().filter(|variable| live.contains(variable)));
        // Remove duplicates first, or each would be looked up.
        let rows = self.distinct(rows, &columns);
        self.probing(rows, &columns, &indexes, Matching::Each)
    }

    /// Whether the rows have some of an atom's variables, and all but `new`.
    fn intersects(&self, source: &Source, rows: &Flow, new: Variable) -> bool {
        if !source.arguments.contains(&new.into()) {
            return false;
        }
        let (known, unknown): (BTreeSet<_>, BTreeSet<_>) =
            variables(&source.arguments).partition(|&variable| rows.knows(&variable.into()));
        self.graph.depth(source.node) == 0 && unknown == [new].into() && !known.is_empty()
    }

    fn probe_unmatched(&mut self, rows: Flow, stored: Flow, key: &[Variable]) -> Flow {
        let index = self.index(stored, key, &BTreeSet::new(), false);
        let live = self.live(&[&rows]);
        let columns =
            Vec::from_iter(rows.variables().into_iter().filter(|v| live.contains(v) || key.contains(v)));
        self.probing(rows.project(&columns), &columns, &[(index, false)], Matching::None)
    }

    fn probing(
        &mut self,
        rows: Flow,
        columns: &[Variable],
        indexes: &[(Indexed, bool)],
        matching: Matching,
    ) -> Flow {
        let column = |variable: &Variable| {
            columns.iter().position(|column| column == variable).expect("a key is live")
        };
        let lookup = |(Indexed { index, key, .. }, is_earlier): &(Indexed, bool)| Lookup {
            index: *index,
            key: key.iter().map(column).collect(),
            is_earlier: *is_earlier,
        };
        let (repeats, lookups) = (rows.repeats, indexes.iter().map(lookup).collect());
        let builder = TransformBuilder::new(&operands(&[columns, &indexes[0].0.tail].concat()));
        let rows = self.finish(rows, &operands(columns));
        Flow { branches: vec![(Producer::Probe(rows, lookups, matching), builder)], repeats }
    }

    /// Indexes a flow by `key`, with those of its other variables that are `live`.
    pub fn index(
        &mut self,
        flow: Flow,
        key: &[Variable],
        live: &BTreeSet<Variable>,
        is_replicated: bool,
    ) -> Indexed {
        let tail =
            Vec::from_iter(flow.variables().into_iter().filter(|v| live.contains(v) && !key.contains(v)));
        let columns = [key, &tail].concat();
        // An index sorts all that it is given, which from a join could be any number of copies of each row.
        let flow = if flow.is_scan() { flow } else { self.distinct(flow, &columns) };
        let rows = self.finish(flow, &operands(&columns));
        let kind = StoreKind::Index { key: key.len(), is_replicated };
        Indexed { index: self.graph.store(kind, vec![rows], columns.len()), key: key.to_vec(), tail }
    }
}
