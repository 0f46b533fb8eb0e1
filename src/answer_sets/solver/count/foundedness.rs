//! The dependencies between variables that the completion omits: every true atom must be founded.
//!
//! The search checks foundedness. This only adds it to the constraint graph, so that the counter neither splits
//! a part that a loop connects, nor gives one cache key to parts that differ in what is founded.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::sat::{Literal, Trail, Variable};
use super::super::search::Completion;

/// Gives each atom on a positive loop a *copy* variable, which is never decided. Propagation makes it true once
/// the atom is founded, and false if the atom is false. Until then its clauses connect the loop.
///
/// Copies cannot express a head cycle or a scope. Returns a hyperedge for each: the variables it depends on.
pub fn encode(completion: &Completion, trail: &mut Trail) -> Vec<Vec<Variable>> {
    if completion.is_exact() {
        return Vec::new();
    }
    let scc = |node: u32| completion.sccs.scc[node as usize];
    let scopes = (completion.atoms()..).zip(&completion.shape.scopes);
    let mut groups = UnionFind::new(completion.sccs.scc.len());
    for (node, scope) in scopes.clone() {
        scope.derives.iter().for_each(|&atom| _ = groups.union(scc(node), scc(atom)));
    }
    let group = |node| groups.find(scc(node));

    let mut hyperedges = FxHashMap::<_, Vec<_>>::default();
    for (node, scope) in scopes {
        hyperedges.entry(group(node)).or_default().extend(&scope.reads);
    }
    for rule in completion.rules.iter().filter(|rule| rule.head.len() > 1) {
        let mut seen = FxHashSet::default();
        for &atom in rule.head.iter().filter(|&&atom| !seen.insert(scc(atom))) {
            hyperedges.entry(group(atom)).or_default();
        }
    }

    let mut copies = vec![None; completion.atoms() as usize];
    for &atom in &completion.to_check {
        let Some(hyperedge) = hyperedges.get_mut(&group(atom)) else {
            copies[atom as usize] = Some(trail.fresh());
            continue;
        };
        hyperedge.push(atom);
        for &rule in &completion.rules_for[atom as usize] {
            hyperedge.push(completion.bodies[rule as usize].variable());
            hyperedge.extend(&completion.rules[rule as usize].head);
        }
    }
    for (atom, copy) in (0..).zip(&copies).filter_map(|(atom, copy)| Some((atom, (*copy)?))) {
        // a′ → a, and for each rule r of a: a ∧ support(r, a) ∧ b₁′ ∧ … → a′,
        // where ′ marks a copy, and the bᵢ are the positive body atoms in the same SCC as a.
        trail.add([!copy, Literal::positive(atom)]);
        for &rule in &completion.rules_for[atom as usize] {
            let inside = completion.rules[rule as usize].positive().filter(|&other| scc(other) == scc(atom));
            let founded = inside.filter_map(|other| copies[other as usize]);
            let conditions = founded.chain(completion.support(rule, atom)).chain([Literal::positive(atom)]);
            trail.add(conditions.map(|condition| !condition).chain([copy]));
        }
    }

    let mut hyperedges: Vec<_> = hyperedges.into_values().collect();
    for hyperedge in &mut hyperedges {
        hyperedge.sort_unstable();
        hyperedge.dedup();
    }
    hyperedges
}
