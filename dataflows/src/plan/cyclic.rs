//! Keeps a cyclic body current without storing any of its partial joins, which can be far larger than both its
//! atoms and its result.
//!
//! In a loop, one [`Join`](super::Join) searches all the atoms. Outside loops, each atom gets a chain that streams
//! its changes past indexes of the others:
//!
//! ```text
//! gained(A ⋈ B ⋈ C) = A⁺ ⋈ B′ ⋈ C′  +  A° ⋈ B⁺ ⋈ C′  +  A° ⋈ B° ⋈ C⁺
//! ```
//!
//! `A⁺` is what `A` gains, `A°` what it keeps and `A′` both, and losses go likewise. The sum is right only if every
//! chain counts exactly, so none makes its rows a set on the way.

use std::collections::BTreeSet;

use super::body::{Body, Planned, Source, operands, variables};
use super::chain::{self, Method};
use super::graph::PlanGraph;
use super::order::{Intermediate, join_order};
use super::strata::UnitPlanner;
use super::{PlanError, Read, Role};
use crate::{Operand, Variable};

/// The operators grow with the square of the atoms.
const MOST_ATOMS: usize = 10;

/// The searches, and the indexes that they need, grow exponentially with the atoms.
const MOST_SEARCHED_ATOMS: usize = 6;

/// A column with fewer values is too small a sample.
const FEWEST_KEYS: f64 = 2000.0;

/// Whether a body in a loop should be one join, and not a chain in this order.
pub fn needs_search(body: &Body, order: &[usize], is_live: bool, graph: &PlanGraph) -> bool {
    let in_loop = body.positive.iter().filter(|source| graph.depth(source.node) > 0).count();
    // Where the other atoms never change, a chain of probes stores nothing either.
    in_loop > usize::from(!is_live)
        && !body.in_order
        && body.positive.len() <= MOST_SEARCHED_ATOMS
        && is_cyclic(body.positive.iter().map(|source| variables(&source.arguments).collect()).collect())
        // Live data can grow a hub at any time.
        && (is_live || !stays_small(body, &order[..order.len() - 1], graph))
}

/// Whether the join of some atoms is about the size of one of them, since the others are joined by something close to a
/// key. Only a sample of the rows can tell that: estimates for rules miss their hubs.
fn stays_small(body: &Body, atoms: &[usize], graph: &PlanGraph) -> bool {
    let sources = atoms.iter().map(|&atom| &body.positive[atom]);
    let (recursive, mut finished): (Vec<_>, Vec<_>) =
        sources.partition(|source| graph.depth(source.node) > 0);
    let [start] = recursive[..] else { return false };
    let mut known = BTreeSet::from_iter(variables(&start.arguments));
    let is_keyed = |Source { arguments, estimate, is_sampled, .. }: &Source, known: &BTreeSet<Variable>| {
        let mut columns = arguments.iter().zip(&estimate.columns);
        *is_sampled
            && columns.any(|(argument, column)| {
                argument.variable().is_some_and(|variable| known.contains(&variable))
                    && column.spread >= FEWEST_KEYS.max(estimate.rows / 2.0)
            })
    };
    while let Some(at) = finished.iter().position(|source| is_keyed(source, &known)) {
        known.extend(variables(&finished.swap_remove(at).arguments));
    }
    finished.is_empty()
}

/// Whether the body can be planned as chains, and would otherwise store more than it reads.
pub fn is_worthwhile(body: &Body, intermediate: Intermediate, graph: &PlanGraph) -> bool {
    let is_indexable = |source: &Source| !source.is_bag && graph.depth(source.node) == 0;
    let largest = body.positive.iter().map(|source| source.estimate.rows).fold(0.0, f64::max);
    body.positive.len() <= MOST_ATOMS
        && intermediate.merged > 1.5 * largest
        && body.positive.iter().all(is_indexable)
        && is_cyclic(body.positive.iter().map(|source| variables(&source.arguments).collect()).collect())
        // Along a long cycle, merging the paths that meet saves more than storing them costs.
        && intermediate.unmerged <= 4.0 * intermediate.merged
}

/// GYO reduction: removes *ears*, the atoms whose shared variables all lie in one other atom.
fn is_cyclic(mut atoms: Vec<BTreeSet<Variable>>) -> bool {
    let is_ear = |atoms: &[BTreeSet<Variable>], ear: usize| {
        let mut others = atoms[..ear].iter().chain(&atoms[ear + 1..]);
        let shared = &atoms[ear] & &others.clone().flatten().copied().collect();
        others.any(|other| other.is_superset(&shared))
    };
    while let Some(ear) = (0..atoms.len()).find(|&atom| is_ear(&atoms, atom)) {
        atoms.swap_remove(ear);
    }
    atoms.len() > 1
}

pub fn plan(planner: &mut UnitPlanner, body: &Body, output: &[Operand]) -> Result<Planned, PlanError> {
    let (positive, mut unlisted) = (Body { negative: Vec::new(), ..body.clone() }, body.bound());
    let read = variables(output).chain(body.negative.iter().flat_map(|source| variables(&source.arguments)));
    let columns = operands(&Vec::from_iter(read.filter(|variable| unlisted.remove(variable))));

    let mut chains = Vec::new();
    for changed in 0..body.positive.len() {
        let mut own = positive.clone();
        let source = &mut own.positive[changed];
        source.node = planner.graph.reread(source.node, |read| Read { role: Role::Branch(changed), ..read });
        let order = join_order(&positive, Some(changed), &columns).atoms;
        let order = Vec::from_iter(order.into_iter().map(|atom| (atom, atom < changed)));
        let method = Method { probes: true, counted: true, is_multiway: false };
        chains.push(chain::plan(planner, &own, &order, &columns, method).node);
    }
    let joined = Source {
        is_sampled: false,
        node: planner.graph.concat(chains, columns.len()),
        estimate: body.estimate(&columns),
        arguments: columns,
        is_bag: !unlisted.is_empty(),
    };
    Body { positive: vec![joined], negative: body.negative.clone(), ..Body::default() }
        .plan(planner, output, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_that_one_atom_covers_is_not_cyclic() {
        let atom = |atom: &str| atom.chars().map(|letter| Variable(letter.into())).collect();
        let cyclic = |body: &str| is_cyclic(body.split(' ').map(atom).collect());
        assert!(["xy yz zx", "xy yz zw wx", "xy yz zx x zu"].into_iter().all(cyclic));
        assert!(!["xy yz zw", "xy yz zx xyz", "xy yx", "x y z", "xy xz xw"].into_iter().any(cyclic));
    }
}
