//! The filters, computations and projections that run inside one operator, as a small register program.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Builtin, Comparison, Operand, Operator, Table, Term, Variable};

pub type Register = usize;

/// The first registers hold the input.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Transform {
    /// The starting value of each register, which is how constants get there.
    pub registers: Vec<Term>,
    pub steps: Vec<Step>,
    pub output: Vec<Register>,
}

/// Where a step has a result, its register comes first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Step {
    Compare(Register, Comparison, Register),
    NotAll(Vec<(Register, Comparison, Register)>),
    IsConstant(Register),
    IsLiteral(Register, bool),
    Apply(Register, Register, Operator, Register),
    Range(Register, Register, Register),
    InRange(Register, Register, Register),
    Call(Register, Register, Register),
    /// Fills consecutive registers with the other columns of each row under the key.
    Lookup(Register, Arc<Table>, Vec<Register>),
}

impl Step {
    pub fn invents(&self) -> bool {
        matches!(self, Self::Apply(..) | Self::Range(..))
    }
}

/// A transform under construction, with the register of each variable bound so far.
#[derive(Clone)]
pub struct TransformBuilder {
    transform: Transform,
    bindings: FxHashMap<Variable, Register>,
}

impl TransformBuilder {
    /// The start of a transform whose input must match these operands.
    pub fn new(input: &[Operand]) -> Self {
        let transform = Transform { registers: vec![Term::default(); input.len()], ..Transform::default() };
        let mut this = Self { transform, bindings: FxHashMap::default() };
        input.iter().enumerate().for_each(|(register, &operand)| this.unify(register, operand));
        this
    }

    pub fn knows(&self, operand: &Operand) -> bool {
        operand.variable().is_none_or(|variable| self.bindings.contains_key(&variable))
    }

    /// The bound variables in the order of their registers, which is the same for atoms of one shape.
    pub fn variables(&self) -> Vec<Variable> {
        let mut by_register =
            Vec::from_iter(self.bindings.iter().map(|(&variable, &register)| (register, variable)));
        by_register.sort_unstable();
        by_register.into_iter().map(|(_, variable)| variable).collect()
    }

    fn allocate(&mut self, value: Term) -> Register {
        self.transform.registers.push(value);
        self.transform.registers.len() - 1
    }

    fn register(&mut self, operand: Operand) -> Register {
        match operand {
            Operand::Variable(variable) => self.bindings[&variable],
            Operand::Constant(term) => self.allocate(term),
        }
    }

    /// Binds an unbound variable to the register, or else tests the register against the operand's value.
    fn unify(&mut self, register: Register, operand: Operand) {
        match operand {
            Operand::Variable(variable) if !self.knows(&operand) => {
                _ = self.bindings.insert(variable, register)
            }
            _ => {
                let expected = self.register(operand);
                self.transform.steps.push(Step::Compare(register, Comparison::Equal, expected));
            }
        }
    }

    fn compute(&mut self, results: &[Operand], step: impl FnOnce(Register) -> Step) {
        let first = self.transform.registers.len();
        self.transform.registers.resize(first + results.len(), Term::default());
        self.transform.steps.push(step(first));
        (first..).zip(results).for_each(|(register, &result)| self.unify(register, result));
    }

    /// Adds a builtin that is ready.
    pub fn apply(&mut self, builtin: &Builtin) {
        let step = match *builtin {
            Builtin::Compare(a, Comparison::Equal, b) => {
                let (known, other) = if self.knows(&a) { (a, b) } else { (b, a) };
                let register = self.register(known);
                return self.unify(register, other);
            }
            Builtin::Compare(a, test, b) => Step::Compare(self.register(a), test, self.register(b)),
            Builtin::NotAll(ref tests) => Step::NotAll(
                tests.iter().map(|&(a, test, b)| (self.register(a), test, self.register(b))).collect(),
            ),
            Builtin::IsLiteral(a, is_literal) => Step::IsLiteral(self.register(a), is_literal),
            Builtin::IsConstant(a) => Step::IsConstant(self.register(a)),
            Builtin::Range(value, low, high) if self.knows(&value) => {
                Step::InRange(self.register(value), self.register(low), self.register(high))
            }
            Builtin::Range(result, low, high) => {
                let (low, high) = (self.register(low), self.register(high));
                return self.compute(&[result], |into| Step::Range(into, low, high));
            }
            Builtin::Apply(result, a, operator, b) => {
                let (a, b) = (self.register(a), self.register(b));
                return self.compute(&[result], |into| Step::Apply(into, a, operator, b));
            }
            Builtin::Call(result, function, argument) => {
                let (function, argument) = (self.register(function), self.register(argument));
                return self.compute(&[result], |into| Step::Call(into, function, argument));
            }
            Builtin::Lookup(ref table, ref arguments) => {
                let (key, results) = arguments.split_at(table.key_columns());
                let key = key.iter().map(|&operand| self.register(operand)).collect();
                return self.compute(results, |into| Step::Lookup(into, table.clone(), key));
            }
        };
        self.transform.steps.push(step);
    }

    pub fn finish(mut self, output: &[Operand]) -> Transform {
        self.transform.output = output.iter().map(|&operand| self.register(operand)).collect();
        self.transform
    }
}

impl Transform {
    /// Whether it leaves rows of this arity unchanged.
    pub fn is_identity(&self, arity: usize) -> bool {
        self.steps.is_empty() && self.output.iter().copied().eq(0..arity)
    }
}
