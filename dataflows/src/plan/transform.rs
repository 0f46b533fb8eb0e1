//! The filters, computations and projections that run inside one operator, as a small register program.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::KEY_COLUMNS;
use crate::{Builtin, Comparison, Operand, Operator, Table, TableId, Term, Variable};

pub type Register = usize;

/// The registers start with the key, the left tail and the right tail, in that order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Transform {
    pub left_tail: usize,
    pub right_tail: usize,
    /// The starting value of each register, which is how constants get there.
    pub registers: Vec<Term>,
    pub steps: Vec<Step>,
    pub key: [Register; KEY_COLUMNS],
    pub tail: Vec<Register>,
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
    Lookup(Register, TableId, Vec<Register>),
    Hash(Register, Vec<Register>),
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
    pub fn new(left_tail: usize, right_tail: usize) -> Self {
        let registers = vec![Term::default(); KEY_COLUMNS + left_tail + right_tail];
        let transform = Transform { left_tail, right_tail, registers, ..Transform::default() };
        Self { transform, bindings: FxHashMap::default() }
    }

    /// The start of a join, whose key and tails hold these variables.
    pub fn of_join(key: &[Variable], left: &[Variable], right: &[Variable]) -> Self {
        let mut this = Self::new(left.len(), right.len());
        let columns = (0..).zip(key).chain((KEY_COLUMNS..).zip(left.iter().chain(right)));
        columns.for_each(|(register, &variable)| this.unify(register, variable.into()));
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
    pub fn unify(&mut self, register: Register, operand: Operand) {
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
    pub fn apply(&mut self, builtin: &Builtin, tables: &[Table]) {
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
            Builtin::Lookup(table, ref arguments) => {
                let (key, results) = arguments.split_at(tables[table.0].key_columns);
                let key = key.iter().map(|&operand| self.register(operand)).collect();
                return self.compute(results, |into| Step::Lookup(into, table, key));
            }
        };
        self.transform.steps.push(step);
    }

    /// Ends with an output row. A key that is too long keeps its first column and a hash of the others.
    pub fn finish(mut self, key: &[Operand], tail: &[Operand]) -> Transform {
        let mut key: Vec<_> = key.iter().map(|&operand| self.register(operand)).collect();
        if key.len() > KEY_COLUMNS {
            let (hash, hashed) = (self.allocate(Term::default()), key.split_off(1));
            self.transform.steps.push(Step::Hash(hash, hashed));
            key.push(hash);
        }
        self.transform.key =
            [0, 1].map(|at| key.get(at).copied().unwrap_or_else(|| self.allocate(Term::default())));
        self.transform.tail = tail.iter().map(|&operand| self.register(operand)).collect();
        self.transform
    }
}

impl Transform {
    /// Whether it leaves rows unchanged, given that only `key_columns` of their key are in use.
    pub fn is_identity(&self, key_columns: usize) -> bool {
        let inputs = KEY_COLUMNS + self.left_tail;
        let keeps = |(column, &register): (usize, &Register)| {
            let is_padding = register >= inputs && self.registers[register] == Term::default();
            register == column || (column >= key_columns && is_padding)
        };
        self.steps.is_empty()
            && self.key.iter().enumerate().all(keeps)
            && self.tail.iter().copied().eq(KEY_COLUMNS..inputs)
    }
}
