//! One model of the terminology alone, so that a session need not rebuild the nominals that it never touches.
//!
//! The nominals fall into parts that this model does not connect. A session takes in a whole part as soon as it
//! touches one member. Its model is then the disjoint union of its own graph and the remaining parts.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Outcome;
use super::graph::{Fate, Graph};
use super::search::Solver;
use super::terminology::Terminology;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::clause::THING;
use crate::term::Term;

/// An individual about which nothing is stated. It keeps the domain from being empty.
pub const SOMEONE: Term = THING;

pub struct Background {
    pub graph: Graph,
    /// Links the nominals of each part in a ring.
    pub companions: FxHashMap<Term, Term>,
}

impl Background {
    /// `None` if the terminology has no model.
    pub fn new(rules: &Terminology, interrupt: &Interrupt) -> Result<Option<Self>> {
        let mut solver = Solver::new(rules);
        for &name in rules.nominals.keys().chain([&SOMEONE]) {
            let node = solver.graph.individual(name);
            solver.state(solver.graph[node].exists);
        }
        let is_consistent = solver.solve(interrupt)? == Outcome::Satisfiable;
        Ok(is_consistent.then(|| Self { companions: companions(rules, &solver.graph), graph: solver.graph }))
    }
}

fn companions(rules: &Terminology, graph: &Graph) -> FxHashMap<Term, Term> {
    let mut parts = UnionFind::new(graph.size());
    for node in graph.nodes() {
        let linked = graph[node].links.iter().flat_map(|(_, links)| links).map(|&(other, _)| other);
        let merged = if let Fate::Merged(target, _) = graph[node].fate { target } else { node };
        // Borrowed neighbours connect two parts only if a nominal can be among them.
        let holder = if rules.refers_to_nominals { graph.holder(node) } else { node };
        linked.chain([merged, holder]).for_each(|other| _ = parts.union(node.0, other.0));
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
