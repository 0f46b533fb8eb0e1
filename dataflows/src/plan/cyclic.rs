//! Keeps a cyclic body current without storing any of its partial joins, which can be far larger than both its
//! atoms and its result.
//!
//! Each atom gets a chain that streams its changes past indexes of the others:
//!
//! ```text
//! Δ(A ⋈ B ⋈ C) = ΔA ⋈ B ⋈ C  +  A′ ⋈ ΔB ⋈ C  +  A′ ⋈ B′ ⋈ ΔC        (A′ = A + ΔA)
//! ```
//!
//! The sum is right only if every chain counts exactly, so none makes its rows a set on the way.

use std::collections::BTreeSet;

use super::body::{Body, Planned, Source, operands, variables};
use super::chain::{self, Method};
use super::graph::PlanGraph;
use super::order::{Intermediate, join_order};
use super::strata::Planner;
use super::{PlanError, Version, is_wide};
use crate::{Operand, Variable};

/// The operators grow with the square of the atoms.
const MOST_ATOMS: usize = 10;

/// Whether the body can be planned this way, and would otherwise store more than it reads.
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

pub fn plan(planner: &mut Planner, body: &Body, output: &[Operand]) -> Result<Planned, PlanError> {
    let tables = &planner.program.tables;
    let (positive, mut unlisted) = (Body { negative: Vec::new(), ..body.clone() }, body.bound(tables));
    let read = variables(output).chain(body.negative.iter().flat_map(|source| variables(&source.arguments)));
    let columns = operands(&Vec::from_iter(read.filter(|variable| unlisted.remove(variable))));

    let mut chains = Vec::new();
    for changed in 0..body.positive.len() {
        let version = |atom| (atom, if atom < changed { Version::After } else { Version::Before });
        let order = join_order(&positive, Some(changed), &columns, tables).atoms;
        let (order, method) =
            (Vec::from_iter(order.into_iter().map(version)), Method { probes: true, counted: true });
        chains.push(chain::plan(planner, &positive, &order, &columns, method).node);
    }
    let joined = Source {
        node: planner.graph.concat(chains, is_wide(columns.len())),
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
