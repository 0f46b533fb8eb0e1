//! Translates a dl-atom into core literals over its answer.

use wellspring_dataflows::{self as core, Builtin, Comparison, Operand};

use super::binding::{Known, abridged, evaluable, is_known};
use super::body::{Conjunction, Translator, given};
use super::bridge::{Answer, Shortcut};
use super::{AnswerSets, Lowering, ONTOLOGY, needs_solve};
use crate::diagnostic::Result;
use crate::ontology::compile::BY_VALUE;
use crate::program::dependencies::Node;
use crate::program::rule::{DlAtom, InputOperator, Sign};

impl Lowering<'_> {
    fn individuals_and_values(&mut self) -> core::RelationId {
        let (both, member) = (self.out.program.derived(1), [core::Variable(0)]);
        for domain in [self.individuals, self.values] {
            self.add_rule(both.of(member), vec![domain.of(member).holds()], ONTOLOGY);
        }
        both
    }

    pub fn answer(&self, atom: &DlAtom) -> Answer {
        self.out.layout.answers[&(atom.inputs.clone(), atom.query.clone())].clone()
    }
}

impl Shortcut {
    /// The literal that says whether the shortcut applies, or does not, to bound arguments.
    fn literal(self, arguments: &[Operand], applies: bool) -> core::Literal {
        let (left, test, right) = match self {
            Self::Flag(flag) => {
                return core::Literal::Atom { atom: flag.flag(), negated: !applies, bound: None };
            }
            Self::Always => (BY_VALUE.into(), Comparison::Equal, BY_VALUE.into()),
            Self::Compare(left, test, right) => (arguments[left], test, arguments[right]),
        };
        Builtin::Compare(left, if applies { test } else { test.negated() }, right).into()
    }
}

impl Translator<'_, '_> {
    pub fn dl_atom(
        &mut self,
        sign: Sign,
        atom: &DlAtom,
        arguments: Vec<Operand>,
        body: &mut Conjunction,
    ) -> Result<()> {
        let (answer, dependencies) = (self.lowering.answer(atom), &self.lowering.dependencies);
        let is_recursive = dependencies.leads_back(Node::Ontology(&atom.inputs), self.rule);
        let mut closing = atom.inputs.iter().filter(|input| input.operator == InputOperator::Close);
        let answer_sets = self.lowering.problem.task.answer_sets;
        if answer_sets.is_none()
            && closing
                .clone()
                .any(|input| dependencies.leads_back(Node::Predicate(input.predicate), self.rule))
        {
            return Err(needs_solve("a `?=` input that depends on its own rule", &atom.place));
        }
        if answer_sets.is_none() && is_recursive && sign == Sign::NotNot {
            return Err(needs_solve("recursion through `not not`", &atom.place));
        }
        // Such an atom is taken at its value in the answer set, and supports nothing.
        let is_guessed = match answer_sets {
            Some(AnswerSets::Weak) if !atom.inputs.is_empty() => true,
            Some(_) => sign == Sign::NotNot || closing.next().is_some(),
            None => false,
        };

        self.demand(&answer, &arguments, body);
        let given = given(&atom.arguments, &arguments);
        if sign == Sign::Not && given.len() < arguments.len() {
            let some = self.lowering.out.program.derived(given.len()).of(given);
            let witness = self.positive(&answer, &arguments, &[]);
            self.lowering.add_rule(some.clone(), witness, self.origin);
            body.literals.push(some.fails());
        } else if sign == Sign::Not {
            let literals = self.negative(&answer, &arguments);
            body.literals.extend(literals);
        } else if is_guessed && is_recursive {
            body.literals.extend(self.value_ranges(&answer, &arguments, &body.literals));
            let (_, known) = evaluable(&body.literals, Known::new());
            let open = arguments.iter().filter(|argument| !is_known(argument, &known));
            body.literals.extend(open.map(|&argument| self.lowering.individuals.of([argument]).holds()));
            let literals = self.negative(&answer, &arguments);
            self.deny(&arguments, literals, body);
        } else {
            let literals = self.positive(&answer, &arguments, &abridged(&body.literals, &arguments));
            for literal in literals.iter().filter(|_| is_recursive || !answer.is_listed()) {
                literal.for_each_atom(&mut |atom, _, _| body.recursive.push(atom.clone()));
            }
            body.literals.extend(literals);
        }
        Ok(())
    }

    /// Tells the oracle which tuples to ask about. Atoms that depend on the answers have no say in that.
    fn demand(&mut self, answer: &Answer, arguments: &[Operand], body: &Conjunction) {
        let Some(demand) = answer.demand else { return };
        let mut settled = body.literals.clone();
        settled.retain(
            |literal| !matches!(literal, core::Literal::Atom { atom, .. } if body.recursive.contains(atom)),
        );
        let mut settled = abridged(&settled, arguments);
        settled.extend(self.value_ranges(answer, arguments, &settled));
        self.lowering.add_rule(
            demand.of(arguments.iter().copied()),
            self.binders(&settled, arguments),
            self.origin,
        );
    }

    /// Literals that bind the arguments which can be data values, and which those `before` leave open.
    fn value_ranges(
        &mut self,
        answer: &Answer,
        arguments: &[Operand],
        before: &[core::Literal],
    ) -> Vec<core::Literal> {
        let known = evaluable(before, Known::new()).1;
        let mut range = |(column, &argument): (usize, &Operand)| match answer.by_value {
            _ if is_known(&argument, &known) => None,
            _ if answer.mixed.contains(&column) => {
                Some(self.lowering.individuals_and_values().of([argument]))
            }
            Some((_, valued)) if valued == column => Some(self.lowering.values.of([argument])),
            _ => None,
        };
        arguments.iter().enumerate().filter_map(&mut range).map(core::Atom::holds).collect()
    }

    /// The row that the answers must have. A data value that is already known is looked up by value.
    fn row(
        &mut self,
        answer: &Answer,
        arguments: &[Operand],
        known: impl Fn(&Operand) -> bool,
    ) -> Option<(Vec<core::Literal>, core::Atom)> {
        let mut arguments = arguments.to_vec();
        match answer.by_value {
            Some((relation, column)) if known(&arguments[column]) => {
                let value = self.fresh().into();
                let call =
                    Builtin::Call(value, BY_VALUE.into(), std::mem::replace(&mut arguments[column], value));
                Some((vec![call.into()], relation.of(arguments)))
            }
            _ => Some((Vec::new(), answer.relation?.of(arguments))),
        }
    }

    fn positive(
        &mut self,
        answer: &Answer,
        arguments: &[Operand],
        before: &[core::Literal],
    ) -> Vec<core::Literal> {
        let (binders, known) = evaluable(before, Known::new());
        let row = self.row(answer, arguments, |argument| is_known(argument, &known));
        let row = row.map(|(calls, atom)| [calls, vec![atom.holds()]].concat());
        if let Some(row) = row.clone().filter(|_| answer.shortcuts.is_empty()) {
            return row;
        }
        let holds = self.lowering.out.program.derived(arguments.len()).of(arguments.iter().copied());
        if let Some(row) = row {
            let context = if row.len() > 1 { binders } else { Vec::new() };
            self.lowering.add_rule(holds.clone(), [context, row].concat(), self.origin);
        }
        for shortcut in &answer.shortcuts {
            let mut applies = [before, &[shortcut.literal(arguments, true)]].concat();
            applies.extend(self.value_ranges(answer, arguments, before));
            self.lowering.add_rule(holds.clone(), self.binders(&applies, arguments), self.origin);
        }
        vec![holds.holds()]
    }

    fn negative(&mut self, answer: &Answer, arguments: &[Operand]) -> Vec<core::Literal> {
        if let Some(never) = answer.never {
            return vec![never.of(arguments.iter().copied()).holds()];
        }
        let mut literals: Vec<_> =
            answer.shortcuts.iter().map(|shortcut| shortcut.literal(arguments, false)).collect();
        if let Some((calls, atom)) = self.row(answer, arguments, |_| true) {
            literals.extend(calls.into_iter().chain([atom.fails()]));
        }
        literals
    }
}
