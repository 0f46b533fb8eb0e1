//! Which variables some core literals bind. The rules that stand for a dl-atom repeat the literals that bind it.

use std::collections::BTreeSet;

use wellspring_dataflows::{Literal, Operand, Variable};

pub type Known = BTreeSet<Variable>;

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
            builtin.is_ready(|operand| is_known(operand, known)).then(|| literal.variables())
        }
        Literal::Aggregate(aggregate) => {
            let has_guards = aggregate.guards.iter().all(|(_, bound)| is_known(bound, known));
            let has_group = aggregate.group.iter().all(|variable| known.contains(variable));
            (has_guards && has_group).then(|| Vec::from_iter(aggregate.result))
        }
    }
}
