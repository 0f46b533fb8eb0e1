//! Reading the model off a finished graph.
//!
//! An atom holds exactly if it is true on the trail. Only complex roles and unstated values take work: the model
//! is the graph with its trees unravelled, and a path may go down through a blocked node and come back up.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Atom, Graph, NodeId};
use super::symbols::Marker;
use super::terminology::{END, EVERYTHING, RoleId, START, State, Terminology};
use super::values::{Allocated, DataSolver};
use crate::interrupt::Interrupt;
use crate::ontology::datatypes::Datum;

/// From a cell with this many spare values, the model can take values that no query mentions.
const SPARE_VALUES: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub rules: &'a Terminology,
    pub graph: &'a Graph,
}

/// Where a path has got to. `entry` is the state in which it came down to this node, and it can go back up
/// only to where it came from. Without one, it has reached a root, or every copy of the node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    node: NodeId,
    state: State,
    entry: Option<State>,
}

/// The paths that came down to one node in one state, and the states in which they can go back up.
#[derive(Default)]
struct SubtreeVisit {
    callers: Vec<(NodeId, Option<State>)>,
    returns: Vec<State>,
}

impl Model<'_> {
    /// The roots that a role links a root to.
    pub fn successors(self, from: NodeId, role: RoleId) -> FxHashSet<NodeId> {
        let graph = self.graph;
        let (mut seen, mut visits) = (FxHashSet::default(), FxHashMap::<_, SubtreeVisit>::default());
        let mut pending = vec![Position { node: from, state: START, entry: None }];
        while let Some(position @ Position { node, entry, .. }) = pending.pop() {
            if !seen.insert(position) {
                continue;
            }
            let (blocker, parent) = (graph.blocker(node), graph[node].parent);
            for (along, state) in self.rules.moves(role, position.state) {
                let at = |(node, entry)| Position { node, state, entry };
                let every_copy = |node| graph.with_blocked(node).into_iter().map(|copy| at((copy, None)));
                let Some(along) = along else {
                    pending.push(at((node, entry)));
                    continue;
                };
                if let Some(parent) =
                    parent.filter(|&parent| graph.holding(Atom::edge(along, node, parent)).is_some())
                {
                    match entry.map(|entry| visits.entry((node, entry)).or_default()) {
                        Some(visit) => {
                            visit.returns.push(state);
                            pending.extend(visit.callers.iter().copied().map(at));
                        }
                        None => pending.extend(every_copy(parent)),
                    }
                }
                for (next, _) in graph
                    .counted(blocker, along, EVERYTHING)
                    .filter(|&(next, _)| Some(next) != graph[blocker].parent)
                {
                    if next == blocker {
                        pending.push(at((node, entry)));
                    } else if graph[next].parent == Some(blocker) {
                        let visit = visits.entry((next, state)).or_default();
                        visit.callers.push((node, entry));
                        pending.extend(visit.returns.iter().map(|&state| Position { node, state, entry }));
                        pending.push(at((next, Some(state))));
                    } else if graph[next].is_root() || graph[next].status.is_expanded() {
                        pending.extend(every_copy(next));
                    }
                }
            }
        }
        seen.into_iter()
            .filter(|end| end.state == END && graph[end.node].is_root())
            .map(|end| end.node)
            .collect()
    }

    /// The values that a root has for a data property, apart from those taken from a large cell.
    pub fn values(self, node: NodeId, property: RoleId) -> FxHashSet<Datum> {
        let Self { rules, graph } = self;
        let stated =
            graph[node].markers.iter().filter_map(|&(label, _)| match graph.symbols.marker(rules, label) {
                Marker::Value(known, datum) if known == property => {
                    Some(graph.symbols.data.get(datum).clone())
                }
                _ => None,
            });
        let mut found: FxHashSet<Datum> = stated.collect();
        let values = DataSolver { rules, graph, interrupt: &Interrupt::default() };
        let allocations =
            values.parts(node).into_iter().flat_map(|part| values.satisfy(part).unwrap_or_default());
        for allocation in allocations.filter(|allocation| allocation.properties.contains(&property)) {
            match allocation.values {
                Allocated::Known(datum) => _ = found.insert(graph.symbols.data.get(datum).clone()),
                Allocated::FromCell { cell, skipped, amount }
                    if cell.cardinality() - skipped - amount < SPARE_VALUES =>
                {
                    found.extend(cell.members(skipped + amount).drain(skipped as usize..));
                }
                Allocated::FromCell { .. } => {}
            }
        }
        found
    }
}
