//! The strongly connected components of the graph of relations.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::{Bound, Program, RelationId};

/// Splits `members` along the edges that `depends_on` lists. A component comes after those that it reads.
pub fn components(
    members: &[RelationId],
    mut depends_on: impl FnMut(RelationId) -> Vec<RelationId>,
) -> Vec<Vec<RelationId>> {
    let mut graph = DiGraph::<RelationId, ()>::new();
    let index: FxHashMap<RelationId, NodeIndex> = members.iter().map(|&r| (r, graph.add_node(r))).collect();
    for &member in members {
        for &read in depends_on(member).iter().filter_map(|read| index.get(read)) {
            graph.add_edge(index[&member], read, ());
        }
    }
    // Reversed, members mostly come after those that they read, so a fixpoint takes fewer rounds.
    kosaraju_scc(&graph)
        .into_iter()
        .map(|nodes| nodes.into_iter().rev().map(|n| graph[n]).collect())
        .collect()
}

impl Program {
    /// For each relation, the number of its component. Those that it reads have lower numbers, or the same.
    pub fn component_numbers(&self) -> Vec<usize> {
        let mut reads = vec![Vec::new(); self.relations.len()];
        self.for_each_read(|head, read, _, _| reads[head.0].push(read));
        let all: Vec<_> = (0..self.relations.len()).map(RelationId).collect();
        let mut numbers = vec![0; all.len()];
        for (number, members) in
            components(&all, |head| std::mem::take(&mut reads[head.0])).iter().enumerate()
        {
            members.iter().for_each(|member| numbers[member.0] = number);
        }
        numbers
    }

    /// For each relation, whether its two bounds can differ. They can for `h` if a rule for it is restricted to
    /// one bound, negates a member of `h`'s component, or reads a three-valued relation without fixing a bound.
    pub fn three_valued(&self) -> Vec<bool> {
        let component = self.component_numbers();
        let mut readers = vec![Vec::new(); self.relations.len()];
        let one_sided = self.rules.iter().filter(|rule| rule.only.is_some());
        let mut stack: Vec<RelationId> = one_sided.map(|rule| rule.head.relation).collect();
        self.for_each_read(|head, read, negated, bound| {
            if bound.is_none() {
                readers[read.0].push(head);
            }
            if negated && component[head.0] == component[read.0] {
                stack.push(head);
            }
        });
        let mut open = vec![false; self.relations.len()];
        while let Some(relation) = stack.pop() {
            if !std::mem::replace(&mut open[relation.0], true) {
                stack.extend(&readers[relation.0]);
            }
        }
        open
    }

    fn for_each_read(&self, mut visit: impl FnMut(RelationId, RelationId, bool, Option<Bound>)) {
        for rule in &self.rules {
            for literal in &rule.body {
                literal.for_each_atom(&mut |atom, negated, bound| {
                    visit(rule.head.relation, atom.relation, negated, bound);
                });
            }
        }
    }
}
