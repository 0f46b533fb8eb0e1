//! Estimates sizes, and picks the order of joins from them. The order as written plays no part.

use std::collections::{BTreeMap, BTreeSet};

use super::body::{Body, Source};
use crate::{Builtin, Estimate, Literal, Operand, Relation, Rule, Table, Variable};

/// An input that is small now may grow, so it is never planned as smaller than this.
const FEWEST_ROWS: f64 = 16.0;

impl Estimate {
    /// What is known of a relation before its rules are looked at.
    pub(crate) fn of(relation: &Relation) -> Self {
        let empty = || Self { rows: 0.0, spread: vec![1.0; relation.arity] };
        let mut estimate = relation.estimate.clone().unwrap_or_else(empty);
        if relation.is_input && relation.arity > 0 && estimate.rows < FEWEST_ROWS {
            estimate = Self { rows: FEWEST_ROWS, spread: vec![FEWEST_ROWS / 2.0; relation.arity] };
        }
        estimate
    }

    pub(crate) fn of_rule(rule: &Rule, estimates: &[Self]) -> Self {
        let mut size = Size::unit();
        for literal in &rule.body {
            match literal {
                Literal::Atom { atom, negated: false, .. } => {
                    size.join(&atom.arguments, &estimates[atom.relation.0]);
                }
                Literal::Builtin(Builtin::Range(..)) => size.rows *= FEWEST_ROWS,
                _ => {}
            }
        }
        size.project(&rule.head.arguments)
    }

    pub(crate) fn union(mut self, other: Self) -> Self {
        self.spread.iter_mut().zip(other.spread).for_each(|(own, other)| *own = own.max(other));
        self.rows = (self.rows + other.rows).min(self.spread.iter().product());
        self
    }
}

/// The estimated size of a join so far.
#[derive(Clone)]
pub struct Size {
    pub rows: f64,
    spread: BTreeMap<Variable, f64>,
}

impl Size {
    pub fn unit() -> Self {
        Self { rows: 1.0, spread: BTreeMap::new() }
    }

    pub fn join(&mut self, arguments: &[Operand], estimate: &Estimate) {
        self.rows *= estimate.rows;
        for (argument, &spread) in arguments.iter().zip(&estimate.spread) {
            let Some(variable) = argument.variable() else {
                self.rows /= spread;
                continue;
            };
            if let Some(known) = self.spread.get_mut(&variable) {
                self.rows /= known.max(spread);
                *known = known.min(spread);
            } else {
                self.spread.insert(variable, spread);
            }
        }
    }

    pub fn project(&self, output: &[Operand]) -> Estimate {
        let spread_of = |operand: &Operand| match operand {
            Operand::Variable(v) => {
                self.spread.get(v).map_or(self.rows, |spread| spread.min(self.rows)).max(1.0)
            }
            Operand::Constant(_) => 1.0,
        };
        let spread: Vec<f64> = output.iter().map(spread_of).collect();
        Estimate { rows: self.rows.min(spread.iter().product()), spread }
    }

    /// Binds what the builtins can now compute.
    fn compute(&mut self, builtins: &[Builtin], done: &mut [bool], tables: &[Table]) {
        while let Some(index) = (0..builtins.len()).find(|&index| {
            let known = |operand: &Operand| operand.variable().is_none_or(|v| self.spread.contains_key(&v));
            !done[index] && builtins[index].is_ready(tables, known)
        }) {
            done[index] = true;
            let variables: Vec<_> = builtins[index].operands().iter().filter_map(Operand::variable).collect();
            let spreads: Vec<f64> = variables.iter().filter_map(|v| self.spread.get(v).copied()).collect();
            if spreads.len() == variables.len() {
                self.rows /= 2.0;
            }
            for variable in variables {
                self.spread.entry(variable).or_insert(spreads.iter().copied().fold(1.0, f64::max));
            }
        }
    }
}

#[derive(Clone)]
struct Prefix {
    order: Vec<usize>,
    computed: Vec<bool>,
    size: Size,
    cost: f64,
    intermediate: f64,
}

pub struct Order {
    /// The body's positive atoms.
    pub atoms: Vec<usize>,
    /// The most rows that are expected between two joins, after projection.
    pub intermediate: f64,
}

/// The order that makes the fewest intermediate rows, by a beam search. It may be told the `first` atom.
pub fn join_order(body: &Body, first: Option<usize>, output: &[Operand], tables: &[Table]) -> Order {
    let atoms = body.positive.len();
    if body.in_order || atoms < 2 {
        return Order { atoms: (0..atoms).collect(), intermediate: 0.0 };
    }
    // Ties go to the atom that was planned first, wherever it was written.
    let mut candidates: Vec<usize> = (0..atoms).collect();
    let in_output = |argument| output.iter().position(|column| column == argument);
    candidates.sort_by_cached_key(|&atom| {
        let Source { node, arguments, .. } = &body.positive[atom];
        (*node, Vec::from_iter(arguments.iter().map(in_output)))
    });
    let width = (2048 / (atoms * atoms)).max(1);
    let mut start = Prefix {
        order: Vec::new(),
        computed: vec![false; body.builtins.len()],
        size: Size::unit(),
        cost: 0.0,
        intermediate: 0.0,
    };
    start.size.compute(&body.builtins, &mut start.computed, tables);
    let mut beam = vec![first.into_iter().fold(start, |start, atom| start.then(atom, body, output, tables))];
    while beam[0].order.len() < atoms {
        let mut next: Vec<Prefix> = Vec::new();
        for prefix in &beam {
            let unused = candidates.iter().filter(|atom| !prefix.order.contains(atom));
            next.extend(unused.map(|&atom| prefix.then(atom, body, output, tables)));
        }
        next.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut seen = BTreeSet::new();
        next.retain(|prefix| seen.insert(prefix.order.iter().copied().collect::<BTreeSet<_>>()));
        // A first atom says little about what follows it, so none is ruled out.
        next.truncate(if next[0].order.len() == 1 { atoms } else { width });
        beam = next;
    }
    let Prefix { order, intermediate, .. } = beam.swap_remove(0);
    Order { atoms: order, intermediate }
}

impl Prefix {
    fn then(&self, atom: usize, body: &Body, output: &[Operand], tables: &[Table]) -> Self {
        /// Storing a row in an arrangement, against merely producing it.
        const STORING: f64 = 4.0;
        /// Estimates are guesses, and a product is the dearest way for one to be wrong.
        const PRODUCT: f64 = 8.0;

        let source = &body.positive[atom];
        let mut next = self.clone();
        next.order.push(atom);
        next.size.join(&source.arguments, &source.estimate);
        let mut variables = source.arguments.iter().filter_map(Operand::variable).peekable();
        let is_product = variables.peek().is_some()
            && !self.size.spread.is_empty()
            && !variables.any(|variable| self.size.spread.contains_key(&variable));
        let produced = if is_product { PRODUCT * next.size.rows } else { next.size.rows };
        next.size.compute(&body.builtins, &mut next.computed, tables);

        let later = (0..body.positive.len()).filter(|atom| !next.order.contains(atom));
        let mut live: Vec<Operand> = later.flat_map(|atom| body.positive[atom].arguments.clone()).collect();
        live.extend(body.negative.iter().flat_map(|source| &source.arguments).chain(output));
        let waiting = body.builtins.iter().zip(&next.computed).filter(|(_, done)| !**done);
        live.extend(waiting.flat_map(|(builtin, _)| builtin.operands()));
        live.retain(|operand| operand.variable().is_some_and(|v| next.size.spread.contains_key(&v)));
        live.sort_unstable();
        live.dedup();
        next.size.rows = next.size.project(&live).rows;
        // Every atom is arranged whatever the order, so the first costs nothing more.
        if !self.order.is_empty() {
            next.cost += produced + STORING * next.size.rows;
        }
        if (2..body.positive.len()).contains(&next.order.len()) {
            next.intermediate = next.intermediate.max(next.size.rows);
        }
        next
    }
}
