//! Translates the steps of a compiled rule body into core literals.

use std::sync::Arc;

use wellspring_dataflows::{
    self as core, Builtin, Comparison, Function, Operand, Operator, Origin, Variable,
};

use super::binding::{Known, evaluable, is_known};
use super::{Lowering, needs_solve};
use crate::diagnostic::Result;
use crate::program::body::{self, AggregateStep, Body, Kind, Step};
use crate::program::dependencies::Node;
use crate::program::rule::{Aggregate, Atom, Expression, Guard, Literal, Rule, Sign};

pub struct Translator<'l, 'a> {
    pub lowering: &'l mut Lowering<'a>,
    pub rule: &'l Rule,
    pub origin: Origin,
    /// The variables that the rule binds for the aggregate in hand.
    pub group: Known,
    pub is_in_aggregate: bool,
    /// By slot, numbered in the order of their first use.
    variables: Vec<Option<Variable>>,
    count: u32,
}

/// A conjunction under translation.
#[derive(Default)]
pub struct Conjunction {
    pub literals: Vec<core::Literal>,
    /// The positive atoms that are recursive with the rule's head.
    pub recursive: Vec<core::Atom>,
}

/// The heads, the body, and the variables outside aggregates by name.
type Translated = (Vec<core::Atom>, Vec<core::Literal>, Vec<(Arc<str>, Variable)>);

impl Lowering<'_> {
    /// Translates a rule for some atoms of its head. An element of a choice rule comes with its `condition`.
    pub fn translate(
        &mut self,
        rule: &Rule,
        heads: &[Atom],
        condition: &[Literal],
        origin: Origin,
    ) -> Result<Translated> {
        let Body { head, steps, variables, slots } =
            Body::of_rule(rule, heads, condition, &|step| self.binds(step, rule))?;
        let mut translator = Translator {
            lowering: self,
            rule,
            origin,
            group: Known::new(),
            is_in_aggregate: false,
            variables: vec![None; slots],
            count: 0,
        };
        let mut arguments = translator.operands(&head).into_iter();
        let heads = heads.iter().map(|atom| {
            let stated = translator.lowering.out.stated.get(&atom.predicate).copied();
            let relation = stated.unwrap_or_else(|| translator.lowering.relation(atom.predicate));
            relation.of(arguments.by_ref().take(atom.predicate.arity))
        });
        let heads = heads.collect();
        let mut body = translator.conjunction(&steps)?;
        if !rule.body.iter().chain(condition).all(is_monotone) {
            body.extend(translator.lowering.out.negation_guard.clone());
        }
        Ok((
            heads,
            body,
            variables.into_iter().zip(0..).map(|(name, slot)| (name, translator.variable(slot))).collect(),
        ))
    }

    /// Whether the translation of an atom or a dl-atom binds its arguments.
    fn binds(&self, step: &Step, rule: &Rule) -> bool {
        match step.literal {
            Some(Literal::Atom(Sign::NotNot, atom)) => {
                !self.dependencies.leads_back(Node::Predicate(atom.predicate), rule)
            }
            Some(Literal::Dl(Sign::Not, atom)) => {
                self.answer(atom).never.is_some() && !step.operands.contains(&body::Operand::Any)
            }
            _ => step.is_positive(),
        }
    }
}

/// The arguments that are not `_`.
pub fn given(written: &[Expression], arguments: &[Operand]) -> Vec<Operand> {
    let pairs = written.iter().zip(arguments);
    pairs
        .filter(|(written, _)| !matches!(written, Expression::Wildcard(_)))
        .map(|(_, &argument)| argument)
        .collect()
}

impl Translator<'_, '_> {
    pub fn fresh(&mut self) -> Variable {
        self.count += 1;
        Variable(self.count - 1)
    }

    fn variable(&mut self, slot: usize) -> Variable {
        let variable = self.variables[slot].unwrap_or_else(|| self.fresh());
        *self.variables[slot].insert(variable)
    }

    fn operands(&mut self, operands: &[body::Operand]) -> Vec<Operand> {
        let operand = |operand: &body::Operand| match *operand {
            body::Operand::Constant(term) => term.into(),
            body::Operand::Slot(slot) => self.variable(slot).into(),
            body::Operand::Any => self.fresh().into(),
        };
        operands.iter().map(operand).collect()
    }

    fn conjunction(&mut self, steps: &[Step]) -> Result<Vec<core::Literal>> {
        // What binds variables by itself goes first, since the rest builds on it.
        let mut in_order = Vec::from_iter(steps);
        let rank = |step: &Step| match step.literal {
            Some(Literal::Dl(Sign::Plain, atom)) => {
                let answer = self.lowering.answer(atom);
                usize::from(!answer.is_plain()) + usize::from(!answer.is_listed())
            }
            Some(Literal::Dl(..) | Literal::Atom(Sign::NotNot, _)) => 3,
            Some(Literal::Atom(Sign::Plain, atom)) => self.lowering.layout.has_values(atom.predicate).into(),
            _ => 0,
        };
        // An atom that matches by value waits for the atoms that its arithmetic reads.
        let computes = |step: &Step| {
            step.literal.iter().flat_map(|it| it.expressions()).any(|it| matches!(it, Expression::Binary(..)))
        };
        // The first shared atom with a value gives its spellings, and one that rules derive may have computed ones.
        let is_derived = |step: &Step| matches!(step.literal, Some(Literal::Atom(_, atom)) if self.lowering.layout.in_heads.contains(&atom.predicate));
        in_order.sort_by_cached_key(|step| {
            (rank(step), (rank(step) > 0).then(|| (computes(step), is_derived(step))))
        });
        let (mut body, mut inverses) = (Conjunction::default(), Vec::new());
        for step in in_order {
            crate::interrupt::checkpoint();
            let operands = self.operands(&step.operands);
            let mut push = |builtin: Builtin| body.literals.push(builtin.into());
            match (&step.kind, &operands[..], step.literal) {
                (&Kind::Compare(test), &[left, right], _) => push(Builtin::Compare(left, test, right)),
                (&Kind::Deny(test), &[left, right], _) => push(Builtin::NotAll(vec![(left, test, right)])),
                (&Kind::Range, &[member, low, high], _) => push(Builtin::Range(member, low, high)),
                (&Kind::Apply(operator), &[result, left, right], _) => {
                    push(Builtin::Apply(result, left, operator, right));
                    inverses.extend(step.is_inverted.then(|| inverse(result, left, operator, right).into()));
                }
                (Kind::Aggregate(aggregate), bounds, _) => {
                    body.literals.push(self.aggregate(aggregate, bounds)?)
                }
                (.., Some(Literal::Atom(sign, atom))) => self.atom(*sign, atom, operands, &mut body)?,
                (.., Some(Literal::Dl(sign, atom))) => self.dl_atom(*sign, atom, operands, &mut body)?,
                _ => unreachable!("a step has the operands of its kind"),
            }
        }
        Ok([body.literals, inverses].concat())
    }

    fn atom(
        &mut self,
        sign: Sign,
        atom: &Atom,
        arguments: Vec<Operand>,
        body: &mut Conjunction,
    ) -> Result<()> {
        let is_recursive = self.lowering.dependencies.leads_back(Node::Predicate(atom.predicate), self.rule);
        // A shared property has rows for the spellings in the statements, but a variable may bring any other.
        let by_value = self.lowering.layout.has_values(atom.predicate)
            && arguments[1].variable().is_some()
            && !matches!(atom.arguments[1], Expression::Wildcard(_))
            && (sign == Sign::Not
                || is_known(&arguments[1], &evaluable(&body.literals, self.group.clone()).1));
        let (named, core) =
            (given(&atom.arguments, &arguments), self.lowering.relation(atom.predicate).of(arguments));
        let (calls, core) = self.look_up(core, if by_value { &[1] } else { &[] });
        if sign == Sign::NotNot && is_recursive {
            if !self.lowering.is_solving() {
                return Err(needs_solve("recursion through `not not`", &atom.place));
            }
            self.deny(&named, [calls, vec![core.fails()]].concat(), body);
            return Ok(());
        }
        body.literals.extend(calls);
        match sign {
            Sign::Plain => {
                body.recursive.extend(is_recursive.then(|| core.clone()));
                body.literals.push(core.holds());
            }
            Sign::Not => body.literals.push(core.fails()),
            Sign::NotNot => body.literals.push(core.holds()),
        }
        Ok(())
    }

    /// Literals that bind `arguments`: those of the body so far, then the constants for what they leave open.
    pub fn binders(&self, literals: &[core::Literal], arguments: &[Operand]) -> Vec<core::Literal> {
        let mut literals = literals.to_vec();
        for argument in arguments {
            if !is_known(argument, &evaluable(&literals, Known::new()).1) {
                literals.push(self.lowering.individuals.of([*argument]).holds());
            }
        }
        evaluable(&literals, Known::new()).0
    }

    /// Adds `not (literals)`, through a relation that holds them wherever the body so far does.
    pub fn deny(&mut self, arguments: &[Operand], literals: Vec<core::Literal>, body: &mut Conjunction) {
        let denied = self.lowering.out.program.derived(arguments.len()).of(arguments.iter().copied());
        let binders = self.binders(&body.literals, arguments);
        self.lowering.add_rule(denied.clone(), [binders, literals].concat(), self.origin);
        body.literals.push(denied.fails());
    }

    fn aggregate(&mut self, aggregate: &AggregateStep, bounds: &[Operand]) -> Result<core::Literal> {
        let &AggregateStep { function, is_negated: negated, assignment, .. } = aggregate;
        let group: Known = aggregate.group.iter().map(|&slot| self.variable(slot)).collect();
        let mut elements = Vec::new();
        (self.group, self.is_in_aggregate) = (group, true);
        for (tuple, steps) in &aggregate.elements {
            let (tuple, mut condition) = (self.operands(tuple), self.conjunction(steps)?);
            if let (Function::Min | Function::Max, Some(&weight)) = (function, tuple.first()) {
                // Only NaN fails this, and it is neither the least nor the greatest of anything.
                condition.push(Builtin::Compare(weight, Comparison::AtMost, weight).into());
            }
            elements.push(core::Element { tuple, condition });
        }
        self.is_in_aggregate = false;
        let mut guards = Vec::from_iter(aggregate.tests.iter().copied().zip(bounds.iter().copied()));
        let result = assignment.and_then(|at| guards.remove(at).1.variable());
        let group = Vec::from_iter(std::mem::take(&mut self.group));
        Ok(core::Literal::Aggregate(core::Aggregate { function, group, elements, result, guards, negated }))
    }
}

/// Solves `result = left operator right` for the side that is not a constant.
fn inverse(result: Operand, left: Operand, operator: Operator, right: Operand) -> Builtin {
    let (unknown, constant) = if left.variable().is_some() { (left, right) } else { (right, left) };
    match operator {
        Operator::Add => Builtin::Apply(unknown, result, Operator::Subtract, constant),
        Operator::Subtract if unknown == left => Builtin::Apply(unknown, result, Operator::Add, constant),
        Operator::Subtract => Builtin::Apply(unknown, constant, Operator::Subtract, result),
        _ => Builtin::Apply(unknown, result, Operator::Divide, constant),
    }
}

/// Whether a literal that holds goes on holding as more atoms become true.
fn is_monotone(literal: &Literal) -> bool {
    match literal {
        Literal::Atom(sign, _) | Literal::Dl(sign, _) => *sign == Sign::Plain,
        Literal::Compare(..) => true,
        Literal::Aggregate(sign, Aggregate { function, elements, guards, .. }) => {
            let is_reached = |(test, _): &Guard| match function {
                Function::Count | Function::Max => matches!(test, Comparison::Greater | Comparison::AtLeast),
                Function::Min => matches!(test, Comparison::Less | Comparison::AtMost),
                // A weight may be negative.
                Function::Sum => false,
            };
            let mut conditions = elements.iter().flat_map(|(_, condition)| condition);
            *sign == Sign::Plain && guards.iter().all(is_reached) && conditions.all(is_monotone)
        }
    }
}
