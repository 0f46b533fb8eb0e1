//! Which variables a body binds.

use std::collections::BTreeSet;

use wellspring_dataflows::{Builtin, Literal, Operand, Operator, Variable};

use crate::diagnostic::Diagnostic;
use crate::source::Place;
use crate::term::Term;

pub type Known = BTreeSet<Variable>;

pub fn unsafe_variable(name: &str, place: &Place) -> Diagnostic {
    let hint = "it must occur in a positive atom or dl-atom of the body, or be assigned with `=`";
    Diagnostic::input(format!("the variable `{name}` is unsafe")).at(place).with_hint(hint)
}

pub fn is_known(operand: &Operand, known: &Known) -> bool {
    operand.variable().is_none_or(|variable| known.contains(&variable))
}

/// The literals that can be evaluated, negations apart, and the variables that they add to `known`.
pub fn evaluable(literals: &[Literal], mut known: Known) -> (Vec<Literal>, Known) {
    let mut is_done = vec![false; literals.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (literal, is_done) in literals.iter().zip(&mut is_done).filter(|(_, is_done)| !**is_done) {
            crate::interrupt::checkpoint();
            let Some(bound) = binds(literal, &known) else { continue };
            (*is_done, has_grown) = (true, true);
            known.extend(bound);
        }
    }
    (
        literals
            .iter()
            .zip(is_done)
            .filter(|(_, is_done)| *is_done)
            .map(|(literal, _)| literal.clone())
            .collect(),
        known,
    )
}

/// Literals that bind the same of the `arguments` as all do, and hold wherever all do. A short list stays whole.
/// Each dl-atom repeats the literals before it in rules of its own, which for a long body would be too many.
pub fn abridged(literals: &[Literal], arguments: &[Operand]) -> Vec<Literal> {
    const LONGEST: usize = 32;
    if literals.len() <= LONGEST {
        return literals.to_vec();
    }
    let mut kept = BTreeSet::new();
    for argument in arguments {
        let Some(variable) = argument.variable() else { continue };
        let is_binder = |literal: &Literal| matches!(literal, Literal::Atom { atom, negated: false, .. } if atom.arguments.contains(argument));
        let may_compute = |literal: &Literal| {
            !matches!(literal, Literal::Atom { .. }) && literal.variables().contains(&variable)
        };
        match literals.iter().position(is_binder) {
            None if literals.iter().any(may_compute) => return literals.to_vec(),
            binder => kept.extend(binder),
        }
    }
    kept.into_iter().map(|at| literals[at].clone()).collect()
}

fn binds(literal: &Literal, known: &Known) -> Option<Vec<Variable>> {
    match literal {
        Literal::Atom { negated, .. } => (!negated).then(|| literal.variables()),
        Literal::Builtin(builtin) => {
            builtin.is_ready(&[], |operand| is_known(operand, known)).then(|| literal.variables())
        }
        Literal::Aggregate(aggregate) => {
            let has_guards = aggregate.guards.iter().all(|(_, bound)| is_known(bound, known));
            let has_group = aggregate.group.iter().all(|variable| known.contains(variable));
            (has_guards && has_group).then(|| Vec::from_iter(aggregate.result))
        }
    }
}

/// Binds `X` in `q(X+1)` and the like, by undoing arithmetic with a constant. The original stays as a test.
pub fn solve_linear_terms(literals: &mut Vec<Literal>, given: &Known) {
    loop {
        let (_, known) = evaluable(literals, given.clone());
        let inverse = literals.iter().find_map(|literal| {
            let &Literal::Builtin(Builtin::Apply(result, left, operator, right)) = literal else {
                return None;
            };
            let (unknown, constant) = match (left, right) {
                (Operand::Variable(_), Operand::Constant(constant)) => (left, constant),
                (Operand::Constant(constant), Operand::Variable(_)) => (right, constant),
                _ => return None,
            };
            (is_known(&result, &known) && !is_known(&unknown, &known)).then_some(match operator {
                Operator::Add => Builtin::Apply(unknown, result, Operator::Subtract, constant.into()),
                Operator::Subtract if unknown == left => {
                    Builtin::Apply(unknown, result, Operator::Add, right)
                }
                Operator::Subtract => Builtin::Apply(unknown, left, Operator::Subtract, result),
                Operator::Multiply if constant != Term::small(0) => {
                    Builtin::Apply(unknown, result, Operator::Divide, constant.into())
                }
                _ => return None,
            })
        });
        let Some(inverse) = inverse else { return };
        literals.push(inverse.into());
    }
}
