//! Which workers an update goes to on its way into an operator.

use std::sync::Arc;

use crate::Term;
use crate::plan::{Circuit, NodeId, Operation, StoreKind};
use crate::store::{Store, Team, word_of};
use crate::updates::Updates;

#[derive(Clone, PartialEq, Eq)]
pub enum Route {
    /// It stays where it is.
    Local,
    /// To the worker of these columns.
    Key(Box<[usize]>),
    /// To the thread of these columns, in every process.
    EachProcess(Box<[usize]>),
    Everyone,
}

impl Route {
    /// The route of each port of a node.
    pub fn all(circuit: &Circuit, id: NodeId, stores: &[Option<Arc<Store>>], team: Team) -> Box<[Self]> {
        let (node, first) = (&circuit.nodes[id], |columns: usize| (0..columns).collect());
        let kind = |slot: usize| stores[slot].as_ref().map(|store| store.layout.kind);
        let route = match &node.operation {
            _ if team.peers() == 1 => Self::Local,
            Operation::Write(slot) => match kind(*slot) {
                Some(StoreKind::Index { key, is_replicated: true }) => Self::EachProcess(first(key)),
                Some(StoreKind::Index { key, .. }) => Self::Key(first(key)),
                Some(StoreKind::List) if !team.is_distributed() => Self::Local,
                _ => Self::Key(first(node.arity)),
            },
            Operation::Probe(probe) if team.is_distributed() && probe.lookups.len() == 1 => {
                Self::Key(probe.lookups[0].key[..].into())
            }
            Operation::Join(join) => {
                let route = |side| {
                    join.columns_of(side, &join.partition).map_or(Self::Everyone, |it| Self::Key(it.into()))
                };
                return (0..join.sides.len()).map(route).collect();
            }
            &Operation::Threshold { pivot: Some(column), .. } => {
                let route = |&input| {
                    if stays_with(circuit, input, id) { Self::Local } else { Self::Key([column].into()) }
                };
                return node.inputs.iter().map(route).collect();
            }
            Operation::Threshold { .. } => Self::Key(first(node.arity)),
            Operation::Tally { group, .. } => Self::Key(first(*group)),
            Operation::Choose(choices) => Self::Key(first(choices.group)),
            _ => Self::Local,
        };
        if route == Self::Local { Box::default() } else { Box::new([route]) }
    }

    /// Whether a row that every worker can see is one for this worker to take.
    #[inline]
    pub fn leads_to(&self, row: &[Term], worker: usize, team: Team) -> bool {
        match self {
            Self::Key(columns) => team.worker(word_of(columns.iter().map(|&at| row[at]))) == worker,
            _ => true,
        }
    }

    /// Gives each worker its part of what the worker `from` has made.
    pub fn split(&self, updates: Updates, from: usize, team: Team, give: &mut dyn FnMut(usize, Updates)) {
        let (columns, copies) = match self {
            Self::Local => return give(from, updates),
            Self::Everyone => return (0..team.peers()).for_each(|worker| give(worker, updates.clone())),
            Self::Key(columns) => (columns, None),
            Self::EachProcess(columns) => (columns, Some(team.processes)),
        };
        let mut give = |worker: usize, part: Updates| match copies {
            None => give(worker, part),
            Some(copies) => {
                (0..copies).for_each(|at| give(at * team.threads + worker % team.threads, part.clone()))
            }
        };
        let worker = |row: &[Term]| team.worker(word_of(columns.iter().map(|&at| row[at])));
        let Some(first) = updates.rows.iter().next().map(worker) else { return };
        if updates.rows.iter().skip(1).all(|row| worker(row) == first) {
            return give(first, updates);
        }
        let share = updates.len() / team.peers();
        let part = |_| Updates::with_capacity(updates.rows.arity(), share + share / 8);
        let mut parts = Vec::from_iter((0..team.peers()).map(part));
        updates.iter().for_each(|(row, diff)| parts[worker(row)].push(row, diff));
        parts
            .into_iter()
            .enumerate()
            .filter(|(_, part)| !part.is_empty())
            .for_each(|(to, part)| give(to, part));
    }
}

/// Whether a node's rows come from what `source` gave in the last round, without changing workers.
fn stays_with(circuit: &Circuit, mut node: NodeId, source: NodeId) -> bool {
    while matches!(circuit.nodes[node].operation, Operation::Map(_) | Operation::Probe(_)) {
        node = circuit.nodes[node].inputs[0];
    }
    circuit.nodes[node].operation == Operation::Feedback && circuit.nodes[node].inputs == [source]
}
