//! Translates the literals of one rule, and checks that they bind its variables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use wellspring_dataflows::{self as core, Builtin, Comparison, Function, Operand, Origin, Variable};

use super::safety::{Known, evaluable, is_known, solve_linear_terms, unsafe_variable};
use super::{Lowering, needs_solve};
use crate::diagnostic::Result;
use crate::program::rule::{Aggregate, Atom, Expression, Guard, Head, Literal, Rule, Sign};
use crate::source::Place;

pub struct Translator<'l, 'a> {
    pub lowering: &'l mut Lowering<'a>,
    pub rule: &'l Rule,
    pub origin: Origin,
    /// The variables that occur outside all braces.
    globals: BTreeSet<Arc<str>>,
    variables: BTreeMap<Arc<str>, Variable>,
    count: u32,
}

/// A conjunction under translation.
#[derive(Default)]
pub struct Conjunction {
    pub literals: Vec<core::Literal>,
    /// The positive atoms that are recursive with the rule's head.
    pub recursive: Vec<core::Atom>,
    /// Variables that something must bind, with their names and places.
    needed: Vec<(Variable, Arc<str>, Place)>,
}

/// The heads, the body, and the global variables by name.
type Translated = (Vec<core::Atom>, Vec<core::Literal>, Vec<(Arc<str>, Variable)>);

impl<'l, 'a> Translator<'l, 'a> {
    pub fn new(lowering: &'l mut Lowering<'a>, rule: &'l Rule, origin: Origin) -> Self {
        let mut outside: Vec<&Expression> = rule.body.iter().flat_map(Literal::expressions).collect();
        match &rule.head {
            Head::Disjunction(atoms) => outside.extend(atoms.iter().flat_map(|atom| &atom.arguments)),
            Head::Choice { guards, .. } => outside.extend(guards.iter().map(|(_, bound)| bound)),
        }
        let globals = names(outside).into_iter().collect();
        Self { lowering, rule, origin, globals, variables: BTreeMap::new(), count: 0 }
    }

    pub fn rule(mut self, heads: &[Atom], literals: &[Literal]) -> Result<Translated> {
        let mut body = Conjunction::default();
        let mut head = |atom: &Atom| {
            let stated = self.lowering.stated.get(&atom.predicate).copied();
            stated.unwrap_or_else(|| self.lowering.relation(atom.predicate)).of(self.operands(
                &atom.arguments,
                &mut body,
                false,
            ))
        };
        let heads = heads.iter().map(&mut head).collect();
        let mut body = self.conjunction(literals, body, &Known::new())?;
        if !literals.iter().all(is_monotone) {
            body.extend(self.lowering.negation_guard.clone());
        }
        self.variables.retain(|name, _| self.globals.contains(name));
        Ok((heads, body, self.variables.into_iter().collect()))
    }

    pub fn fresh(&mut self) -> Variable {
        self.count += 1;
        Variable(self.count - 1)
    }

    fn variable(&mut self, name: &Arc<str>) -> Variable {
        let fresh = self.fresh();
        *self.variables.entry(name.clone()).or_insert(fresh)
    }

    /// With `any_wildcard`, an argument that is just `_` needs no binding.
    pub fn operands(
        &mut self,
        arguments: &[Expression],
        body: &mut Conjunction,
        any_wildcard: bool,
    ) -> Vec<Operand> {
        let operand = |argument: &Expression| match argument {
            Expression::Wildcard(_) if any_wildcard => self.fresh().into(),
            _ => self.operand(argument, body),
        };
        arguments.iter().map(operand).collect()
    }

    fn operand(&mut self, expression: &Expression, body: &mut Conjunction) -> Operand {
        let (variable, name, place) = match expression {
            Expression::Constant(term) => return (*term).into(),
            Expression::Variable(name, place) => (self.variable(name), name.clone(), place),
            Expression::Wildcard(place) => (self.fresh(), "_".into(), place),
            Expression::Binary(_, left, right) | Expression::Interval(left, right) => {
                let (left, right, result) =
                    (self.operand(left, body), self.operand(right, body), self.fresh().into());
                body.literals.push(core::Literal::Builtin(match expression {
                    Expression::Binary(operator, ..) => Builtin::Apply(result, left, *operator, right),
                    _ => Builtin::Range(result, left, right),
                }));
                return result;
            }
        };
        body.needed.push((variable, name, place.clone()));
        variable.into()
    }

    fn conjunction(
        &mut self,
        literals: &[Literal],
        mut body: Conjunction,
        given: &Known,
    ) -> Result<Vec<core::Literal>> {
        // What binds variables by itself goes first, since the rest builds on it.
        let mut in_order: Vec<&Literal> = literals.iter().collect();
        in_order.sort_by_key(|literal| match literal {
            Literal::Dl(Sign::Plain, atom) => {
                let answer = self.lowering.answer(atom);
                usize::from(!answer.is_plain()) + usize::from(!answer.is_listed())
            }
            Literal::Dl(..) | Literal::Atom(Sign::NotNot, _) => 3,
            _ => 0,
        });
        for literal in in_order {
            crate::interrupt::checkpoint();
            match literal {
                Literal::Atom(sign, atom) => self.atom(*sign, atom, &mut body)?,
                Literal::Dl(sign, atom) => self.dl_atom(*sign, atom, &mut body)?,
                Literal::Aggregate(sign, aggregate) => self.aggregate(*sign, aggregate, &mut body)?,
                Literal::Compare(sign, left, test, right) => {
                    let (left, right) = (self.operand(left, &mut body), self.operand(right, &mut body));
                    body.literals.push(core::Literal::Builtin(match sign {
                        Sign::Not => Builtin::NotAll(vec![(left, *test, right)]),
                        _ => Builtin::Compare(left, *test, right),
                    }));
                }
            }
        }
        solve_linear_terms(&mut body.literals, given);
        let (_, known) = evaluable(&body.literals, given.clone());
        match body.needed.iter().find(|(variable, ..)| !known.contains(variable)) {
            None => Ok(body.literals),
            Some((_, name, place)) => Err(unsafe_variable(name, place)),
        }
    }

    fn atom(&mut self, sign: Sign, atom: &Atom, body: &mut Conjunction) -> Result<()> {
        let is_recursive = self.lowering.dependencies.is_recursive(atom.predicate, self.rule);
        let core = self.lowering.relation(atom.predicate).of(self.operands(&atom.arguments, body, true));
        match sign {
            Sign::Plain => {
                body.recursive.extend(is_recursive.then(|| core.clone()));
                body.literals.push(core.holds());
            }
            Sign::Not => body.literals.push(core.fails()),
            Sign::NotNot if is_recursive && !self.lowering.is_solving() => {
                return Err(needs_solve("recursion through `not not`", &atom.place));
            }
            Sign::NotNot if is_recursive => {
                let is_given =
                    |(argument, _): &(&Expression, &Operand)| !matches!(argument, Expression::Wildcard(_));
                let given: Vec<_> =
                    atom.arguments.iter().zip(&core.arguments).filter(is_given).map(|pair| *pair.1).collect();
                self.deny(&given, vec![core.fails()], body);
            }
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

    fn aggregate(&mut self, sign: Sign, aggregate: &Aggregate, body: &mut Conjunction) -> Result<()> {
        let inside = aggregate.elements.iter().flat_map(|(tuple, condition)| {
            tuple.iter().chain(condition.iter().flat_map(Literal::expressions))
        });
        let mut shared = names(inside);
        shared.retain(|name| self.globals.contains(name));
        let group: Known = shared.iter().map(|name| self.variable(name)).collect();

        let mut elements = Vec::new();
        for (tuple, condition) in &aggregate.elements {
            // An element's own variables are not those of the same name elsewhere.
            let outer = self.variables.clone();
            self.variables.retain(|name, _| self.globals.contains(name));
            let mut element = Conjunction::default();
            let tuple = self.operands(tuple, &mut element, false);
            if let (Function::Min | Function::Max, Some(&weight)) = (aggregate.function, tuple.first()) {
                // Only NaN fails this, and it is neither the least nor the greatest of anything.
                element.literals.push(Builtin::Compare(weight, Comparison::AtMost, weight).into());
            }
            elements.push(core::Element { tuple, condition: self.conjunction(condition, element, &group)? });
            self.variables = outer;
        }

        let (mut result, mut guards) = (None, Vec::new());
        for (test, bound) in &aggregate.guards {
            match self.operand(bound, body) {
                Operand::Variable(variable)
                    if *test == Comparison::Equal
                        && sign == Sign::Plain
                        && result.is_none()
                        && !group.contains(&variable) =>
                {
                    result = Some(variable);
                }
                operand => guards.push((*test, operand)),
            }
        }
        let (function, group, negated) = (aggregate.function, Vec::from_iter(group), sign == Sign::Not);
        body.literals.push(core::Literal::Aggregate(core::Aggregate {
            function,
            group,
            elements,
            result,
            guards,
            negated,
        }));
        Ok(())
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

fn names<'e>(expressions: impl IntoIterator<Item = &'e Expression>) -> Vec<Arc<str>> {
    let mut names = Vec::new();
    for expression in expressions {
        expression.for_each_leaf(&mut |leaf| {
            if let Expression::Variable(name, _) = leaf {
                names.push(name.clone());
            }
        });
    }
    names
}
