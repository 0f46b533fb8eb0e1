//! Translates a rule according to its head.

use std::sync::Arc;

use wellspring_dataflows::{self as core, Bound, ExportForm, Function, Origin};

use super::residual::Guess;
use super::{GroundHead, Lowering, Violation, needs_solve};
use crate::diagnostic::Result;
use crate::program::rule::{Aggregate, Atom, Expression, Guard, Head, Literal, Predicate, Rule, Sign};
use crate::source::Source;
use crate::term::Term;

impl Lowering<'_> {
    pub fn statement(&mut self, rule: &Arc<Rule>, origin: Origin) -> Result<()> {
        crate::interrupt::checkpoint();
        self.out.origins.insert(origin, rule.clone());
        self.within(origin, |this| this.rule(rule, origin))
    }

    fn rule(&mut self, rule: &Rule, origin: Origin) -> Result<()> {
        match &rule.head {
            Head::Disjunction(atoms) if atoms.len() == 1 => {
                let (mut heads, body, _) = self.translate(rule, atoms, &[], origin)?;
                self.add_rule(heads.remove(0), body, origin);
            }
            Head::Disjunction(atoms) if atoms.is_empty() && !self.is_solving() => {
                self.violation(rule, origin)?
            }
            Head::Disjunction(_) if !self.is_solving() => {
                return Err(needs_solve("a disjunction", &rule.place));
            }
            Head::Choice { .. } if !self.is_solving() => {
                return Err(needs_solve("a choice rule", &rule.place));
            }
            Head::Disjunction(atoms) => {
                let (heads, body, _) = self.translate(rule, atoms, &[], origin)?;
                self.guess(GroundHead::Disjunction(heads), body, origin);
            }
            Head::Choice { elements, guards } => {
                let defined = defined_bounds(rule, guards);
                for (atom, condition) in elements {
                    let literals = [&defined[..], condition].concat();
                    let (mut heads, body, _) =
                        self.translate(rule, std::slice::from_ref(atom), &literals, origin)?;
                    self.guess(GroundHead::Choice(heads.remove(0)), body, origin);
                }
                if !guards.is_empty() {
                    self.rule(&bounds_constraint(rule, elements, guards), origin)?;
                }
            }
        }
        Ok(())
    }

    /// Gives a rule to the solver. The dataflow only adds its heads to the upper bound.
    pub fn guess(&mut self, head: GroundHead, body: Vec<core::Literal>, origin: Origin) {
        for atom in head.atoms() {
            let possible = core::Rule {
                only: Some(Bound::Upper),
                ..core::Rule::new(atom.clone(), body.clone(), origin)
            };
            self.out.program.rules.push(possible);
        }
        self.guesses.push(Guess { head, body, origin });
    }

    fn violation(&mut self, rule: &Rule, origin: Origin) -> Result<()> {
        let (_, body, variables) = self.translate(rule, &[], &[], origin)?;
        let (variables, columns): (Vec<_>, Vec<_>) = variables.into_iter().unzip();
        let instances = self.out.program.derived(columns.len());
        self.add_rule(instances.of(columns), body, origin);
        let export = self.out.program.export(instances, Bound::Lower, ExportForm::Rows);
        self.layout
            .violations
            .insert(export, Violation { rule: self.out.origins[&origin].clone(), variables });
        Ok(())
    }

    /// `:- p(X), -p(X).` for each predicate that occurs both ways, with its `-p`.
    pub fn contradictions(&self) -> Vec<(Predicate, Rule)> {
        let all = self.problem.knowledge.predicates(&self.layout.named);
        let place = Source::named("<classical negation>").place(1, 1);
        let literal = |predicate: Predicate| {
            let arguments =
                (1..=predicate.arity).map(|n| Expression::Variable(format!("X{n}").into(), place.clone()));
            Literal::Atom(
                Sign::Plain,
                Atom { predicate, arguments: arguments.collect(), place: place.clone() },
            )
        };
        let pairs = all
            .iter()
            .filter(|denial| denial.negated)
            .map(|&denial| [Predicate { negated: false, ..denial }, denial]);
        let constraint = |pair: [_; 2]| Rule {
            head: Head::Disjunction(Vec::new()),
            body: pair.map(literal).into(),
            place: place.clone(),
        };
        pairs.filter(|[plain, _]| all.contains(plain)).map(|pair| (pair[1], constraint(pair))).collect()
    }
}

/// Literals that hold where each bound of a choice rule has a value. Any other instance is dropped whole.
fn defined_bounds(rule: &Rule, guards: &[Guard]) -> Vec<Literal> {
    let computed =
        guards.iter().filter(|(_, bound)| matches!(bound, Expression::Binary(..) | Expression::Interval(..)));
    let assignment = |(number, (_, bound)): (usize, &Guard)| {
        let value = Expression::Variable(format!("#bound{number}").into(), rule.place.clone());
        Literal::Compare(Sign::Plain, value, core::Comparison::Equal, bound.clone())
    };
    computed.enumerate().map(assignment).collect()
}

/// The constraint that the number of chosen atoms passes a choice rule's guards.
fn bounds_constraint(rule: &Rule, elements: &[(Atom, Vec<Literal>)], guards: &[Guard]) -> Rule {
    let counted = |(atom, condition): &(Atom, Vec<Literal>)| {
        // An interval must take one value in the atom and in the tuple.
        let (mut atom, mut condition) = (atom.clone(), condition.clone());
        for (column, argument) in atom.arguments.iter_mut().enumerate() {
            if matches!(argument, Expression::Binary(..) | Expression::Interval(..)) {
                let variable = Expression::Variable(format!("#{column}").into(), atom.place.clone());
                let value = std::mem::replace(argument, variable.clone());
                condition.push(Literal::Compare(Sign::Plain, variable, core::Comparison::Equal, value));
            }
        }
        let first = elements.iter().position(|(other, _)| other.predicate == atom.predicate).unwrap_or(0);
        let tuple =
            [Expression::Constant(Term::small(first))].into_iter().chain(atom.arguments.clone()).collect();
        condition.push(Literal::Atom(Sign::Plain, atom));
        (tuple, condition)
    };
    let (elements, guards, place) =
        (elements.iter().map(counted).collect(), guards.to_vec(), rule.place.clone());
    let count = Aggregate { function: Function::Count, elements, guards, place: place.clone() };
    let body = rule.body.iter().cloned().chain([Literal::Aggregate(Sign::Not, count)]).collect();
    Rule { head: Head::Disjunction(Vec::new()), body, place }
}
