//! A rule body as flat steps over numbered slots.
//!
//! Arithmetic gets steps and slots of its own, so that every step is a relation between plain operands.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::lower::unsafe_variable;
use crate::program::rule::{
    Aggregate, Comparison, Expression, Function, Input, Literal, Operator, Predicate, Query, Sign,
};
use crate::source::Place;
use crate::term::Term;

/// The value of each slot that has one.
pub type Binding = [Option<Term>];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Constant(Term),
    Slot(usize),
    /// `_` under `not`.
    Any,
}

impl Operand {
    pub fn value(self, binding: &Binding) -> Option<Term> {
        match self {
            Self::Constant(term) => Some(term),
            Self::Slot(slot) => binding[slot],
            Self::Any => None,
        }
    }

    /// Gives the operand a value, unless it has another.
    pub fn unify(self, term: Term, binding: &mut Binding) -> bool {
        match self {
            Self::Constant(constant) => constant == term,
            Self::Slot(slot) => *binding[slot].get_or_insert(term) == term,
            Self::Any => true,
        }
    }
}

/// What an atom says of its arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation<'a> {
    Predicate(Predicate),
    Dl(&'a [Input], &'a Query),
}

pub enum Kind<'a> {
    Holds(Relation<'a>),
    Fails(Relation<'a>),
    Compare(Comparison),
    /// An order test under `not`.
    Deny(Comparison),
    /// Of a result and two arguments.
    Apply(Operator),
    /// Of a member and two ends.
    Range,
    /// Of the bounds of its guards.
    Aggregate(Gathering<'a>),
}

pub struct Gathering<'a> {
    pub function: Function,
    pub is_negated: bool,
    pub tests: Vec<Comparison>,
    /// The guard that is an assignment, which takes the value as it is spelled. The others compare values.
    pub assignment: Option<usize>,
    /// The slots that the elements share with the rest of the body.
    pub group: Vec<usize>,
    /// Each a tuple and its condition.
    pub elements: Vec<(Vec<Operand>, Vec<Step<'a>>)>,
}

pub struct Step<'a> {
    pub kind: Kind<'a>,
    pub operands: Vec<Operand>,
    /// What it is part of, unless that is the head or a tuple.
    pub literal: Option<&'a Literal>,
}

impl Step<'_> {
    /// Whether enough is known to list the values of its operands.
    pub fn is_ready(&self, binding: &Binding) -> bool {
        let is_known =
            |at: usize| self.operands[at] == Operand::Any || self.operands[at].value(binding).is_some();
        let mut unknown = (0..self.operands.len()).filter(|&at| !is_known(at));
        match &self.kind {
            Kind::Holds(_) => true,
            Kind::Compare(Comparison::Equal) => unknown.count() < 2,
            Kind::Fails(_) | Kind::Compare(_) | Kind::Deny(_) => unknown.count() == 0,
            Kind::Apply(operator) => {
                let can_undo = match self.operands[1..] {
                    [Operand::Constant(constant), _] | [_, Operand::Constant(constant)] => {
                        matches!(operator, Operator::Add | Operator::Subtract)
                            || (*operator == Operator::Multiply && constant != Term::small(0))
                    }
                    _ => false,
                };
                (is_known(1) && is_known(2)) || (is_known(0) && can_undo)
            }
            Kind::Range => is_known(1) && is_known(2),
            Kind::Aggregate(Gathering { assignment, group, .. }) => {
                let assigned = unknown.next();
                group.iter().all(|&slot| binding[slot].is_some())
                    && assigned.is_none_or(|at| *assignment == Some(at))
                    && unknown.next().is_none()
            }
        }
    }

    pub fn pattern(&self, binding: &Binding) -> Vec<Option<Term>> {
        self.operands.iter().map(|operand| operand.value(binding)).collect()
    }
}

pub struct Body<'a> {
    pub head: Vec<Operand>,
    pub steps: Vec<Step<'a>>,
    /// The variables outside all braces, in the order in which they first occur. They have the first slots.
    pub variables: Vec<Arc<str>>,
    pub slots: usize,
}

impl<'a> Body<'a> {
    /// Refuses an unsafe variable, as in a rule.
    pub fn new(head: &'a [Expression], literals: impl IntoIterator<Item = &'a Literal>) -> Result<Self> {
        let literals = Vec::from_iter(literals);
        let mut compiler = Compiler::default();
        for expression in literals.iter().flat_map(|literal| literal.expressions()).chain(head) {
            expression.for_each_leaf(&mut |leaf| {
                if let Expression::Variable(name, place) = leaf {
                    compiler.variable(name, place);
                }
            });
        }
        let variables = compiler.scope.iter().map(|(name, _)| name.clone()).collect();
        let (head, steps) = compiler.conjunction(head, &literals);
        compiler.check_safety(&steps, vec![None; compiler.slots.len()])?;
        Ok(Self { head, steps, variables, slots: compiler.slots.len() })
    }

    pub fn value_of(&self, name: &str, binding: &Binding) -> Option<Term> {
        binding[self.variables.iter().position(|known| **known == *name)?]
    }
}

#[derive(Default)]
struct Compiler<'a> {
    scope: Vec<(Arc<str>, usize)>,
    /// The name and place of each slot that the user wrote.
    slots: Vec<Option<(&'a str, &'a Place)>>,
}

impl<'a> Compiler<'a> {
    fn slot(&mut self, written: Option<(&'a str, &'a Place)>) -> usize {
        self.slots.push(written);
        self.slots.len() - 1
    }

    fn variable(&mut self, name: &'a Arc<str>, place: &'a Place) -> usize {
        let known = self.scope.iter().find(|(known, _)| known == name).map(|&(_, slot)| slot);
        known.unwrap_or_else(|| {
            self.scope.push((name.clone(), self.slots.len()));
            self.slot(Some((name, place)))
        })
    }

    fn conjunction(
        &mut self,
        head: &'a [Expression],
        literals: &[&'a Literal],
    ) -> (Vec<Operand>, Vec<Step<'a>>) {
        let mut steps = Vec::new();
        let head = head.iter().map(|expression| self.operand(expression, None, &mut steps)).collect();
        for &literal in literals {
            let signed = |sign, relation| {
                if sign == Sign::Not { Kind::Fails(relation) } else { Kind::Holds(relation) }
            };
            let kind = match literal {
                Literal::Atom(sign, atom) => signed(*sign, Relation::Predicate(atom.predicate)),
                Literal::Dl(sign, atom) => signed(*sign, Relation::Dl(&atom.inputs, &atom.query)),
                Literal::Compare(Sign::Not, _, test, _) => Kind::Deny(*test),
                Literal::Compare(_, _, test, _) => Kind::Compare(*test),
                Literal::Aggregate(sign, aggregate) => Kind::Aggregate(self.gathering(*sign, aggregate)),
            };
            let operand = |expression: &'a Expression| match (expression, &kind) {
                (Expression::Wildcard(_), Kind::Fails(_)) => Operand::Any,
                _ => self.operand(expression, Some(literal), &mut steps),
            };
            let operands = literal.expressions().into_iter().map(operand).collect();
            steps.push(Step { kind, operands, literal: Some(literal) });
        }
        (head, steps)
    }

    fn operand(
        &mut self,
        expression: &'a Expression,
        literal: Option<&'a Literal>,
        steps: &mut Vec<Step<'a>>,
    ) -> Operand {
        let (kind, left, right) = match expression {
            Expression::Constant(term) => return Operand::Constant(*term),
            Expression::Variable(name, place) => return Operand::Slot(self.variable(name, place)),
            Expression::Wildcard(place) => return Operand::Slot(self.slot(Some(("_", place)))),
            Expression::Binary(operator, left, right) => (Kind::Apply(*operator), left, right),
            Expression::Interval(low, high) => (Kind::Range, low, high),
        };
        let (left, right) = (self.operand(left, literal, steps), self.operand(right, literal, steps));
        let result = Operand::Slot(self.slot(None));
        steps.push(Step { kind, operands: vec![result, left, right], literal });
        result
    }

    fn gathering(&mut self, sign: Sign, aggregate: &'a Aggregate) -> Gathering<'a> {
        let (globals, mut group, mut elements) = (self.scope.len(), Vec::new(), Vec::new());
        for (tuple, condition) in &aggregate.elements {
            let (tuple, steps) = self.conjunction(tuple, &Vec::from_iter(condition));
            group.extend(slots_of(&tuple).chain(steps.iter().flat_map(|step| slots_of(&step.operands))));
            elements.push((tuple, steps));
            self.scope.truncate(globals);
        }
        group.retain(|&slot| slot < globals);
        let tests = aggregate.guards.iter().map(|(test, _)| *test).collect();
        let is_in_group = |name| self.scope.iter().any(|(known, slot)| known == name && group.contains(slot));
        let assignment = aggregate.guards.iter().position(|(test, bound)| match bound {
            _ if *test != Comparison::Equal || sign != Sign::Plain => false,
            Expression::Constant(_) => false,
            Expression::Variable(name, _) => !is_in_group(name),
            _ => true,
        });
        let (function, is_negated) = (aggregate.function, sign == Sign::Not);
        Gathering { function, is_negated, tests, assignment, group, elements }
    }

    /// Runs the steps on a dummy value, to see which slots they bind.
    fn check_safety(&self, steps: &[Step], mut binding: Vec<Option<Term>>) -> Result<Vec<Option<Term>>> {
        let mut waiting = Vec::from_iter(steps);
        while let Some(at) = waiting.iter().position(|step| step.is_ready(&binding)) {
            slots_of(&waiting.swap_remove(at).operands)
                .for_each(|slot| binding[slot] = Some(Term::default()));
        }
        self.check_bound(steps.iter().flat_map(|step| slots_of(&step.operands)), &binding)?;
        for step in steps {
            let Kind::Aggregate(gathering) = &step.kind else { continue };
            for (tuple, condition) in &gathering.elements {
                self.check_bound(slots_of(tuple), &self.check_safety(condition, binding.clone())?)?;
            }
        }
        Ok(binding)
    }

    fn check_bound(&self, slots: impl Iterator<Item = usize>, binding: &Binding) -> Result<()> {
        let unbound = slots.filter(|&slot| binding[slot].is_none()).find_map(|slot| self.slots[slot]);
        unbound.map_or(Ok(()), |(name, place)| Err(unsafe_variable(name, place)))
    }
}

fn slots_of(operands: &[Operand]) -> impl Iterator<Item = usize> {
    operands.iter().filter_map(|operand| if let Operand::Slot(slot) = *operand { Some(slot) } else { None })
}
