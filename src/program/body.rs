//! A rule body, compiled to flat steps over numbered slots and checked for safety.
//!
//! Lowering turns the steps into core literals, and queries and explanations run them on a snapshot. Arithmetic
//! gets steps and slots of its own, so that every step is a relation between plain operands.

use std::sync::Arc;

use super::rule::{
    Aggregate, Atom, Comparison, Expression, Function, Head, Input, Literal, Operator, Predicate, Query,
    Rule, Sign,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::checkpoint;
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

/// An atom without its arguments.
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
    /// The operands are the result and the two arguments.
    Apply(Operator),
    /// The operands are a member and the two ends.
    Range,
    /// The operands are the bounds of its guards.
    Aggregate(AggregateStep<'a>),
}

pub struct AggregateStep<'a> {
    pub function: Function,
    pub is_negated: bool,
    pub tests: Vec<Comparison>,
    /// The guard that is an assignment, which binds the exact term. The others compare by value.
    pub assignment: Option<usize>,
    /// The slots that the elements share with the rest of the body.
    pub group: Vec<usize>,
    /// Each a tuple and its condition.
    pub elements: Vec<(Vec<Operand>, Vec<Step<'a>>)>,
}

pub struct Step<'a> {
    pub kind: Kind<'a>,
    pub operands: Vec<Operand>,
    /// The literal that it comes from. `None` for arithmetic in the head or in a tuple.
    pub literal: Option<&'a Literal>,
    /// Whether this arithmetic must be undone to bind an argument, as it must for `X` in `q(X+1)`.
    pub is_inverted: bool,
}

impl Step<'_> {
    /// Whether enough is known to list the values of its operands.
    pub fn is_ready(&self, binding: &Binding) -> bool {
        self.can_compute(binding) || self.can_invert(binding)
    }

    fn can_compute(&self, binding: &Binding) -> bool {
        let is_known =
            |at: usize| self.operands[at] == Operand::Any || self.operands[at].value(binding).is_some();
        let mut unknown = (0..self.operands.len()).filter(|&at| !is_known(at));
        match &self.kind {
            Kind::Holds(_) => true,
            Kind::Compare(Comparison::Equal) => unknown.count() < 2,
            Kind::Fails(_) | Kind::Compare(_) | Kind::Deny(_) => unknown.count() == 0,
            Kind::Apply(_) | Kind::Range => is_known(1) && is_known(2),
            Kind::Aggregate(AggregateStep { assignment, group, .. }) => {
                let assigned = unknown.next();
                group.iter().all(|&slot| binding[slot].is_some())
                    && assigned.is_none_or(|at| *assignment == Some(at))
                    && unknown.next().is_none()
            }
        }
    }

    /// Whether this is linear arithmetic with a constant, and its result is known.
    fn can_invert(&self, binding: &Binding) -> bool {
        let (
            Kind::Apply(operator),
            &[result, Operand::Constant(constant), _] | &[result, _, Operand::Constant(constant)],
        ) = (&self.kind, &self.operands[..])
        else {
            return false;
        };
        let is_linear = matches!(operator, Operator::Add | Operator::Subtract)
            || (*operator == Operator::Multiply && constant != Term::small(0));
        is_linear && result.value(binding).is_some()
    }

    pub fn pattern(&self, binding: &Binding) -> Vec<Option<Term>> {
        self.operands.iter().map(|operand| operand.value(binding)).collect()
    }

    /// Whether this is an atom or a dl-atom that is plain or under `not not`. Those usually bind their arguments.
    pub fn is_positive(&self) -> bool {
        matches!(self.kind, Kind::Holds(_))
    }
}

pub struct Body<'a> {
    /// The arguments of the head's atoms, end to end.
    pub head: Vec<Operand>,
    pub steps: Vec<Step<'a>>,
    /// The variables outside aggregates, in the order in which they first occur. They have the first slots.
    pub variables: Vec<Arc<str>>,
    pub slots: usize,
}

impl<'a> Body<'a> {
    pub fn of_query(literals: &'a [Literal]) -> Result<Self> {
        BodyCompiler::default().body(&[], literals, None, &Step::is_positive)
    }

    /// A rule's body, for some atoms of its head. An element of a choice rule comes with its `condition`.
    ///
    /// It is refused if a variable is unsafe. `binds` says which atoms and dl-atoms bind their arguments.
    pub fn of_rule(
        rule: &'a Rule,
        heads: &'a [Atom],
        condition: &'a [Literal],
        binds: &dyn Fn(&Step<'a>) -> bool,
    ) -> Result<Self> {
        let condition = matches!(rule.head, Head::Choice { .. }).then_some(condition);
        BodyCompiler::default().body(heads, &rule.body, condition, binds)
    }

    pub fn value_of(&self, name: &str, binding: &Binding) -> Option<Term> {
        binding[self.variables.iter().position(|known| **known == *name)?]
    }
}

#[derive(Default)]
struct BodyCompiler<'a> {
    scope: Vec<(Arc<str>, usize)>,
    /// How many variables are global. They come first in the scope, and an aggregate sees no others.
    globals: usize,
    slots: usize,
    /// Each slot that must be bound, wherever the user wrote it.
    occurrences: Vec<(usize, &'a str, &'a Place)>,
    /// The same within aggregates, where an error points only if the variable occurs nowhere else.
    inner_occurrences: Vec<(usize, &'a str, &'a Place)>,
}

impl<'a> BodyCompiler<'a> {
    fn body(
        mut self,
        heads: &'a [Atom],
        literals: &'a [Literal],
        condition: Option<&'a [Literal]>,
        binds: &dyn Fn(&Step<'a>) -> bool,
    ) -> Result<Body<'a>> {
        let head = || heads.iter().flat_map(|atom| &atom.arguments);
        self.declare(
            literals.iter().flat_map(Literal::expressions).chain(head().filter(|_| condition.is_none())),
        );
        self.globals = self.scope.len();
        let condition = condition.unwrap_or_default();
        self.declare(condition.iter().flat_map(Literal::expressions).chain(head()));
        let variables: Vec<_> = self.scope.iter().map(|(name, _)| name.clone()).collect();
        let (head, mut steps) = self.conjunction(head(), literals.iter().chain(condition));

        let binding = bound_slots(&mut steps, variables.len(), self.slots, binds);
        if let Some((_, name, place)) =
            self.occurrences.iter().chain(&self.inner_occurrences).find(|(slot, ..)| binding[*slot].is_none())
        {
            let hint = "it must occur in a positive atom or dl-atom of the body, or be assigned with `=`";
            return Err(Diagnostic::input(format!("the variable `{name}` is unsafe"))
                .at(place)
                .with_hint(hint));
        }
        Ok(Body { head, steps, variables, slots: self.slots })
    }

    fn declare(&mut self, expressions: impl Iterator<Item = &'a Expression>) {
        for expression in expressions {
            checkpoint();
            expression.for_each_leaf(&mut |leaf| {
                if let Expression::Variable(name, _) = leaf {
                    self.variable(name);
                }
            });
        }
    }

    fn slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    fn variable(&mut self, name: &Arc<str>) -> usize {
        let known = self.scope.iter().find(|(known, _)| known == name).map(|&(_, slot)| slot);
        known.unwrap_or_else(|| {
            self.scope.push((name.clone(), self.slots));
            self.slot()
        })
    }

    fn conjunction(
        &mut self,
        head: impl Iterator<Item = &'a Expression>,
        literals: impl Iterator<Item = &'a Literal>,
    ) -> (Vec<Operand>, Vec<Step<'a>>) {
        let mut steps = Vec::new();
        let head = head.map(|expression| self.operand(expression, None, &mut steps)).collect();
        for literal in literals {
            checkpoint();
            let signed = |sign, relation| {
                if sign == Sign::Not { Kind::Fails(relation) } else { Kind::Holds(relation) }
            };
            let kind = match literal {
                Literal::Atom(sign, atom) => signed(*sign, Relation::Predicate(atom.predicate)),
                Literal::Dl(sign, atom) => signed(*sign, Relation::Dl(&atom.inputs, &atom.query)),
                Literal::Compare(Sign::Not, _, test, _) => Kind::Deny(*test),
                Literal::Compare(_, _, test, _) => Kind::Compare(*test),
                Literal::Aggregate(sign, aggregate) => Kind::Aggregate(self.aggregate(*sign, aggregate)),
            };
            let operand = |expression: &'a Expression| match (expression, &kind) {
                (Expression::Wildcard(_), Kind::Fails(_)) => Operand::Any,
                (Expression::Wildcard(_), Kind::Holds(_)) => Operand::Slot(self.slot()),
                _ => self.operand(expression, Some(literal), &mut steps),
            };
            let operands = literal.expressions().into_iter().map(operand).collect();
            steps.push(Step { kind, operands, literal: Some(literal), is_inverted: false });
        }
        (head, steps)
    }

    /// Flattens an expression: `p(X+1)` becomes `V = X+1, p(V)`, and `p(1..N)` becomes `V = 1..N, p(V)`.
    fn operand(
        &mut self,
        expression: &'a Expression,
        literal: Option<&'a Literal>,
        steps: &mut Vec<Step<'a>>,
    ) -> Operand {
        let (slot, name, place) = match expression {
            Expression::Constant(term) => return Operand::Constant(*term),
            Expression::Variable(name, place) => (self.variable(name), &**name, place),
            Expression::Wildcard(place) => (self.slot(), "_", place),
            Expression::Binary(_, left, right) | Expression::Interval(left, right) => {
                let kind = if let Expression::Binary(operator, ..) = expression {
                    Kind::Apply(*operator)
                } else {
                    Kind::Range
                };
                let (left, right) = (self.operand(left, literal, steps), self.operand(right, literal, steps));
                let result = Operand::Slot(self.slot());
                steps.push(Step { kind, operands: vec![result, left, right], literal, is_inverted: false });
                return result;
            }
        };
        self.occurrences.push((slot, name, place));
        Operand::Slot(slot)
    }

    fn aggregate(&mut self, sign: Sign, aggregate: &'a Aggregate) -> AggregateStep<'a> {
        let (hidden, first) = (self.scope.split_off(self.globals), self.occurrences.len());
        let mut elements = Vec::new();
        for (tuple, condition) in &aggregate.elements {
            elements.push(self.conjunction(tuple.iter(), condition.iter()));
            self.scope.truncate(self.globals);
        }
        let mut group = Vec::from_iter(
            self.occurrences[first..].iter().map(|&(slot, ..)| slot).filter(|&slot| slot < self.globals),
        );
        self.inner_occurrences.extend(self.occurrences.drain(first..));
        group.sort_unstable();
        group.dedup();
        self.scope.extend(hidden);

        let is_in_group = |name: &Arc<str>| group.iter().any(|&slot| self.scope[slot].0 == *name);
        let assignment = aggregate.guards.iter().position(|(test, bound)| match bound {
            _ if *test != Comparison::Equal || sign != Sign::Plain => false,
            Expression::Constant(_) => false,
            Expression::Variable(name, _) => !is_in_group(name),
            _ => true,
        });
        let tests = aggregate.guards.iter().map(|(test, _)| *test).collect();
        AggregateStep {
            function: aggregate.function,
            is_negated: sign == Sign::Not,
            tests,
            assignment,
            group,
            elements,
        }
    }
}

/// A dummy value in each slot that a body binds. The first `named` slots are those outside aggregates.
fn bound_slots<'a>(
    steps: &mut [Step<'a>],
    named: usize,
    slots: usize,
    binds: &dyn Fn(&Step<'a>) -> bool,
) -> Vec<Option<Term>> {
    let mut binding = vec![None; slots];
    saturate(steps, &mut binding, binds);
    // An aggregate's element binds only its own variables.
    let outside = binding[..named].to_vec();
    for step in steps {
        if let Kind::Aggregate(aggregate) = &mut step.kind {
            aggregate.elements.iter_mut().for_each(|(_, condition)| saturate(condition, &mut binding, binds));
        }
    }
    binding[..named].copy_from_slice(&outside);
    binding
}

/// Takes steps until none is ready. Arithmetic is inverted only where nothing else binds its argument.
fn saturate<'a>(steps: &mut [Step<'a>], binding: &mut Binding, binds: &dyn Fn(&Step<'a>) -> bool) {
    let take = |step: &Step, binding: &mut Binding| {
        step.operands.iter().for_each(|operand| _ = operand.unify(Term::default(), binding));
    };
    let mut waiting = Vec::from_iter(steps);
    loop {
        let before = waiting.len();
        waiting.retain(|step| {
            checkpoint();
            let is_atom = matches!(step.kind, Kind::Holds(_) | Kind::Fails(_));
            let is_ready = if is_atom { binds(step) } else { step.can_compute(binding) };
            if is_ready {
                take(step, binding);
            }
            !is_ready
        });
        if waiting.len() == before {
            let Some(at) = waiting.iter().position(|step| step.can_invert(binding)) else { return };
            let step = waiting.remove(at);
            step.is_inverted = true;
            take(step, binding);
        }
    }
}
