//! What ties variables together beyond the completion: the need for every true atom to be founded.
//!
//! The search decides that. Here it is only made visible, so that the counter neither splits a part that
//! foundedness holds together, nor takes two parts for the same when it treats them differently.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::sat::{Literal, Trail, Variable};
use super::super::search::Completion;

/// Gives each atom on an ordinary loop a new variable, its *shadow*, which is never decided. Propagation
/// makes it true once the atom is founded, and false if the atom is; until then its clauses tie the loop.
///
/// That cannot express a head cycle or a scope. Returns a *knot* for each: the variables that it depends on.
pub fn expose(completion: &Completion, trail: &mut Trail) -> Vec<Vec<Variable>> {
    if completion.is_exact() {
        return Vec::new();
    }
    let class = |node: u32| completion.cycles.class[node as usize];
    let scopes = (completion.atoms()..).zip(&completion.shape.scopes);
    let mut groups = UnionFind::new(completion.cycles.class.len());
    for (node, scope) in scopes.clone() {
        scope.derives.iter().for_each(|&atom| _ = groups.union(class(node), class(atom)));
    }
    let group = |node| groups.find(class(node));

    let mut knots = FxHashMap::<_, Vec<_>>::default();
    for (node, scope) in scopes {
        knots.entry(group(node)).or_default().extend(&scope.reads);
    }
    for rule in completion.rules.iter().filter(|rule| rule.head.len() > 1) {
        let mut classes = FxHashSet::default();
        for &atom in rule.head.iter().filter(|&&atom| !classes.insert(class(atom))) {
            knots.entry(group(atom)).or_default();
        }
    }

    let mut shadows = vec![None; completion.atoms() as usize];
    for &atom in &completion.suspects {
        let Some(knot) = knots.get_mut(&group(atom)) else {
            shadows[atom as usize] = Some(trail.fresh());
            continue;
        };
        knot.push(atom);
        for &rule in &completion.rules_for[atom as usize] {
            knot.push(completion.bodies[rule as usize].variable());
            knot.extend(&completion.rules[rule as usize].head);
        }
    }
    for (atom, shadow) in (0..).zip(&shadows).filter_map(|(atom, shadow)| Some((atom, (*shadow)?))) {
        trail.add([!shadow, Literal::positive(atom)]);
        for &rule in &completion.rules_for[atom as usize] {
            let inside =
                completion.rules[rule as usize].positive().filter(|&other| class(other) == class(atom));
            let founded = inside.filter_map(|other| shadows[other as usize]);
            let conditions = founded.chain(completion.support(rule, atom)).chain([Literal::positive(atom)]);
            trail.add(conditions.map(|condition| !condition).chain([shadow]));
        }
    }

    let mut knots: Vec<_> = knots.into_values().collect();
    for knot in &mut knots {
        knot.sort_unstable();
        knot.dedup();
    }
    knots
}
