//! Orders the atoms of a body that is too long for a search.
//!
//! Over hundreds of joins, estimates mean little. What matters is how many variables are *live*, that is bound
//! and still to be read, since the rows can grow exponentially in those. So the next atom is one that is connected
//! to the rows so far, then one that leaves the fewest variables live, then one that goes on from the latest
//! variable, which walks a tree depth first. Sizes only break the ties.

use rustc_hash::FxHashMap;

use super::body::{Body, variables};
use crate::{Operand, Variable, checkpoint};

/// `candidates` has each positive atom, in the order in which ties go.
pub fn order(body: &Body, mut candidates: Vec<usize>, output: &[Operand]) -> Vec<usize> {
    let (mut greedy, mut order) = (Greedy::new(body, output), Vec::new());
    greedy.apply_ready(Vec::from_iter(body.positive.len()..greedy.literals.len()));
    while let Some(best) = (0..candidates.len()).min_by_key(|&at| greedy.rank(candidates[at])) {
        checkpoint();
        let atom = candidates.remove(best);
        order.push(atom);
        greedy.time += 1;
        let triggered = greedy.take(atom);
        greedy.apply_ready(triggered);
    }
    order
}

#[derive(Default)]
struct VariableState {
    /// The literals in which the variable occurs.
    literals: Vec<usize>,
    /// How many of those are still to come, and one more if it is in the output.
    readers: usize,
    is_bound: bool,
    /// When it was bound, or a test began to wait for it. Until then 0.
    reached_at: usize,
}

struct Greedy<'a> {
    body: &'a Body,
    numbers: FxHashMap<Variable, usize>,
    slots: Vec<VariableState>,
    /// The variables of each positive atom, then negative atom, then builtin. Emptied once it is placed.
    literals: Vec<Vec<usize>>,
    time: usize,
}

impl<'a> Greedy<'a> {
    fn new(body: &'a Body, output: &[Operand]) -> Self {
        let (bound, mut numbers, mut slots) = (body.bound(), FxHashMap::default(), Vec::new());
        let atoms = body.positive.iter().chain(&body.negative).map(|source| source.arguments.clone());
        let builtins = body.builtins.iter().map(|builtin| builtin.operands().to_vec());
        let mut literals = Vec::new();
        for (literal, operands) in atoms.chain(builtins).enumerate() {
            let mut own = Vec::new();
            // A wildcard under `not` is never bound.
            for variable in variables(&operands).filter(|variable| bound.contains(variable)) {
                let number = *numbers.entry(variable).or_insert_with(|| {
                    slots.push(VariableState::default());
                    slots.len() - 1
                });
                if slots[number].literals.last() != Some(&literal) {
                    slots[number].literals.push(literal);
                    slots[number].readers += 1;
                    own.push(number);
                }
            }
            literals.push(own);
        }
        variables(output).for_each(|variable| slots[numbers[&variable]].readers += 1);
        Self { body, numbers, slots, literals, time: 1 }
    }

    /// The least is the best.
    fn rank(&self, atom: usize) -> impl Ord + use<> {
        let (mut growth, mut latest, mut is_test) = (0, 0, true);
        for &number in &self.literals[atom] {
            let VariableState { readers, is_bound, reached_at, .. } = self.slots[number];
            growth += isize::from(readers > 1) - isize::from(is_bound);
            latest = latest.max(reached_at);
            is_test &= is_bound;
        }
        let rows = self.body.positive[atom].estimate.rows as u64;
        (!is_test, latest == 0, growth, std::cmp::Reverse(latest), rows)
    }

    /// Binds the variables of a literal, and gives the negations and builtins that have one of the new ones.
    fn take(&mut self, literal: usize) -> Vec<usize> {
        let mut triggered = Vec::new();
        for number in std::mem::take(&mut self.literals[literal]) {
            let slot = &mut self.slots[number];
            slot.readers -= 1;
            if !std::mem::replace(&mut slot.is_bound, true) {
                slot.reached_at = self.time;
                triggered.extend(slot.literals.iter().filter(|&&other| other >= self.body.positive.len()));
            }
        }
        triggered
    }

    fn apply_ready(&mut self, mut triggered: Vec<usize>) {
        while let Some(literal) = triggered.pop() {
            if self.is_ready(literal) {
                triggered.extend(self.take(literal));
            } else if self.literals[literal].iter().any(|&number| self.slots[number].is_bound) {
                self.literals[literal].iter().for_each(|&number| self.slots[number].reached_at = self.time);
            }
        }
    }

    fn is_ready(&self, literal: usize) -> bool {
        let Body { positive, negative, builtins, .. } = self.body;
        let is_known =
            |operand: &Operand| operand.variable().is_none_or(|v| self.slots[self.numbers[&v]].is_bound);
        match literal.checked_sub(positive.len() + negative.len()) {
            Some(builtin) => builtins[builtin].is_ready(is_known),
            None => self.literals[literal].iter().all(|&number| self.slots[number].is_bound),
        }
    }
}
