//! One model of the terminology alone, so that a session need not rebuild the nominals that it never touches.
//!
//! The nominals fall into parts that this model does not connect. A session adds a whole part as soon as it
//! touches one member. Its model is then the disjoint union of its own graph and the remaining parts.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Outcome;
use super::graph::{Graph, MergeState};
use super::search::Tableau;
use super::terminology::Terminology;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::clause::THING;
use crate::term::Term;

/// An individual about which nothing is stated. It keeps the domain from being empty.
pub const ANY_INDIVIDUAL: Term = THING;

pub struct TboxModel {
    pub graph: Graph,
    /// Links the nominals of each part in a ring.
    pub next_in_part: FxHashMap<Term, Term>,
}

impl TboxModel {
    /// `None` if the terminology has no model.
    pub fn new(rules: &Terminology, interrupt: &Interrupt) -> Result<Option<Self>> {
        let mut solver = Tableau::new(rules);
        for &name in rules.nominals.keys().chain([&ANY_INDIVIDUAL]) {
            let node = solver.graph.individual(name);
            solver.add_fact(solver.graph[node].exists);
        }
        let is_consistent = solver.solve(interrupt)? == Outcome::Satisfiable;
        Ok(is_consistent
            .then(|| Self { next_in_part: next_in_part(rules, &solver.graph), graph: solver.graph }))
    }
}

fn next_in_part(rules: &Terminology, graph: &Graph) -> FxHashMap<Term, Term> {
    let mut parts = UnionFind::new(graph.size());
    for node in graph.nodes() {
        let linked = graph[node].links.iter().flat_map(|(_, links)| links).map(|&(other, _)| other);
        let merged = if let MergeState::Merged(target, _) = graph[node].merge_state { target } else { node };
        // A blocker's neighbours connect two parts only if a nominal can be among them.
        let blocker = if rules.refers_to_nominals { graph.blocker(node) } else { node };
        linked.chain([merged, blocker]).for_each(|other| _ = parts.union(node.0, other.0));
    }
    let mut members = FxHashMap::<u32, Vec<Term>>::default();
    for &name in rules.nominals.keys() {
        members
            .entry(graph.find_individual(name).map_or(0, |node| parts.find(node.0)))
            .or_default()
            .push(name);
    }
    members.values().flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))).collect()
}
