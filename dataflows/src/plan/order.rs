//! Picks the order of joins from estimated sizes. The order as written plays no part.

use std::collections::BTreeSet;

use super::body::{Body, Source};
use super::greedy;
use super::size::JoinSize;
use crate::{Operand, checkpoint};

#[derive(Clone)]
struct Prefix {
    order: Vec<usize>,
    computed: Vec<bool>,
    size: JoinSize,
    cost: f64,
    intermediate: Intermediate,
    /// How many instances each row stands for.
    instances: f64,
}

pub struct JoinOrder {
    /// The body's positive atoms.
    pub atoms: Vec<usize>,
    pub intermediate: Intermediate,
}

/// The most rows that are expected between two joins.
#[derive(Clone, Copy, Default)]
pub struct Intermediate {
    /// If rows that agree on the live variables are merged.
    pub merged: f64,
    pub unmerged: f64,
}

/// The order that makes the fewest intermediate rows, by a beam search. It may be told the `first` atom.
/// Otherwise a long body is ordered [greedily](greedy).
pub fn join_order(body: &Body, first: Option<usize>, output: &[Operand]) -> JoinOrder {
    let atoms = body.positive.len();
    if body.in_order || atoms < 2 {
        return JoinOrder { atoms: (0..atoms).collect(), intermediate: Intermediate::default() };
    }
    // Ties go to the atom that was planned first, wherever it was written.
    let mut candidates: Vec<usize> = (0..atoms).collect();
    let in_output = |argument| output.iter().position(|column| column == argument);
    candidates.sort_by_cached_key(|&atom| {
        let Source { node, arguments, .. } = &body.positive[atom];
        (*node, Vec::from_iter(arguments.iter().map(in_output)))
    });
    // The search takes time with the fourth power of the length. Three atoms have few orders, whatever else there is.
    if first.is_none() && atoms > 3 && body.is_long() {
        let atoms = greedy::order(body, candidates, output);
        return JoinOrder { atoms, intermediate: Intermediate::default() };
    }
    let width = (2048 / (atoms * atoms)).max(1);
    let mut start = Prefix {
        order: Vec::new(),
        computed: vec![false; body.builtins.len()],
        size: JoinSize::unit(),
        cost: 0.0,
        instances: 1.0,
        intermediate: Intermediate::default(),
    };
    start.size.compute(&body.builtins, &mut start.computed);
    let mut beam = vec![first.into_iter().fold(start, |start, atom| start.then(atom, body, output))];
    while beam[0].order.len() < atoms {
        let mut next: Vec<Prefix> = Vec::new();
        for prefix in &beam {
            let unused = candidates.iter().filter(|atom| !prefix.order.contains(atom));
            next.extend(unused.map(|&atom| prefix.then(atom, body, output)));
        }
        next.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut seen = BTreeSet::new();
        next.retain(|prefix| seen.insert(prefix.order.iter().copied().collect::<BTreeSet<_>>()));
        // A first atom says little about what follows it, so none is ruled out.
        next.truncate(if next[0].order.len() == 1 { atoms } else { width });
        beam = next;
    }
    let Prefix { order, intermediate, .. } = beam.swap_remove(0);
    JoinOrder { atoms: order, intermediate }
}

impl Prefix {
    fn then(&self, atom: usize, body: &Body, output: &[Operand]) -> Self {
        /// The cost of storing a row in an index, relative to producing it.
        const STORAGE_COST: f64 = 4.0;
        /// The penalty for a cross product, where a wrong estimate costs the most.
        const PRODUCT_PENALTY: f64 = 8.0;

        checkpoint();
        let source = &body.positive[atom];
        let mut next = self.clone();
        next.order.push(atom);
        next.size.join(&source.arguments, &source.estimate);
        let mut variables = source.arguments.iter().filter_map(Operand::variable).peekable();
        let is_product = variables.peek().is_some()
            && self.size.has_columns()
            && !variables.any(|variable| self.size.knows(variable));
        let produced = if is_product { PRODUCT_PENALTY * next.size.rows } else { next.size.rows };
        next.size.compute(&body.builtins, &mut next.computed);

        let later = (0..body.positive.len()).filter(|atom| !next.order.contains(atom));
        let mut live: Vec<Operand> = later.flat_map(|atom| body.positive[atom].arguments.clone()).collect();
        live.extend(body.negative.iter().flat_map(|source| &source.arguments).chain(output));
        let waiting = body.builtins.iter().zip(&next.computed).filter(|(_, done)| !**done);
        live.extend(waiting.flat_map(|(builtin, _)| builtin.operands()));
        let unmerged = next.size.rows * self.instances;
        let live: BTreeSet<_> = live.iter().filter_map(Operand::variable).collect();
        next.size.keep(|variable| live.contains(&variable));
        next.instances = (unmerged / next.size.rows).max(1.0);
        // Every atom is arranged whatever the order, so the first costs nothing more.
        if !self.order.is_empty() {
            next.cost += produced + STORAGE_COST * next.size.rows;
        }
        if (2..body.positive.len()).contains(&next.order.len()) {
            let most = self.intermediate;
            next.intermediate = Intermediate {
                merged: most.merged.max(next.size.rows),
                unmerged: most.unmerged.max(unmerged),
            };
        }
        next
    }
}
