//! Which variables the rest of a chain still reads.

use rustc_hash::FxHashMap;

use crate::plan::body::variables;
use crate::{Operand, Variable};

/// Counts the occurrences of each variable, so that a long body is not read again at each join.
#[derive(Default)]
pub struct Liveness(FxHashMap<Variable, usize>);

impl Liveness {
    pub fn add(&mut self, operands: &[Operand]) {
        variables(operands).for_each(|variable| *self.0.entry(variable).or_default() += 1);
    }

    pub fn remove(&mut self, operands: &[Operand]) {
        variables(operands).for_each(|variable| *self.0.entry(variable).or_default() -= 1);
    }

    pub fn is_live(&self, variable: Variable) -> bool {
        self.0.get(&variable).is_some_and(|&count| count > 0)
    }
}
