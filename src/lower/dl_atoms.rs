//! Translates a dl-atom into core literals over its answer.

use wellspring_dataflows::outcomes::Identity;
use wellspring_dataflows::{self as core, Builtin, Comparison, Namespace, Operand};

use super::binding::{Known, abridged, evaluable, is_known};
use super::body::{Conjunction, Translator, given};
use super::bridge::{Answer, Shortcut};
use super::{AnswerSets, Lowering, ONTOLOGY, needs_solve};
use crate::diagnostic::Result;
use crate::ontology::compile::BY_VALUE;
use crate::program::dependencies::Node;
use crate::program::rule::{DlAtom, Expression, InputOperator, Sign};

impl Lowering<'_> {
    pub fn individuals_and_values(&mut self) -> core::RelationId {
        let (both, member) = (self.out.program.derived(1), [core::Variable(0)]);
        for domain in [self.individuals, self.values] {
            self.add_rule(both.of(member), vec![domain.of(member).holds()], ONTOLOGY);
        }
        both
    }

    /// A copy of a relation that has, in these columns, the one literal that stands for each value.
    pub fn by_value(&mut self, relation: core::RelationId, columns: &[usize]) -> core::RelationId {
        if let Some(&copy) = self.out.by_value.get(&(relation, columns.to_vec())) {
            return copy;
        }
        let arity = self.out.program.relations[relation.0].arity;
        let variable = |number: usize| Operand::from(core::Variable(number as u32));
        let copy = self.within((relation, columns), |this| this.out.program.derived(arity));
        let mut row = Vec::from_iter((0..arity).map(variable));
        let mut body = vec![relation.of(row.clone()).holds()];
        for &column in columns {
            row[column] = variable(arity + column);
            body.push(Builtin::Call(row[column], BY_VALUE.into(), variable(column)).into());
        }
        self.add_rule(copy.of(row), body, ONTOLOGY);
        self.out.by_value.insert((relation, columns.to_vec()), copy);
        copy
    }

    /// Makes one atom of all the spellings of a value, in a relation and in its copies by value.
    pub(super) fn identify_spellings(&mut self) {
        let (layout, relations) = (&self.layout, &mut self.out.program.relations);
        let answers =
            layout.answers.values().filter_map(|answer| Some((answer.relation?, answer.by_value.clone())));
        let shared = self.out.relations.iter().filter(|(predicate, _)| layout.has_values(**predicate));
        for (relation, columns) in answers.chain(shared.map(|(_, &relation)| (relation, vec![1]))) {
            relations[relation.0].identity = Some(Identity { relation, function: BY_VALUE, columns });
        }
        for ((original, _), copy) in &self.out.by_value {
            relations[copy.0].identity = relations[original.0].identity.clone();
        }
    }

    /// The answer in a relation that is no predicate's, since an aggregate chooses an atom and a dl-atom each on
    /// its own.
    fn answer_apart(&mut self, atom: &DlAtom) -> Answer {
        let answer = self.answer(atom);
        let is_shared =
            |relation: &_| self.layout.shared.keys().any(|shared| self.out.relations[shared] == *relation);
        let Some(relation) = answer.relation.filter(is_shared) else { return answer };
        let copy = self.within(("apart", &atom.query), |this| {
            if let Some(&copy) = this.out.program.relations_in(Namespace::of(("apart", &atom.query))).first()
            {
                return copy;
            }
            let columns = (0..atom.arguments.len() as u32).map(core::Variable);
            let copy = this.out.program.derived(columns.len());
            this.out.program.relations[copy.0].identity =
                Some(Identity { relation: copy, function: BY_VALUE, columns: answer.by_value.clone() });
            this.add_rule(copy.of(columns.clone()), vec![relation.of(columns).holds()], ONTOLOGY);
            copy
        });
        Answer { relation: Some(copy), ..answer }
    }

    pub fn answer(&self, atom: &DlAtom) -> Answer {
        self.layout.answers[&(atom.inputs.clone(), atom.query.clone())].clone()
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
        let answer =
            if self.is_in_aggregate { self.lowering.answer_apart(atom) } else { self.lowering.answer(atom) };
        let dependencies = &self.lowering.dependencies;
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

        // `never` has just the spellings that are demanded, so under `not` those must be all.
        self.demand(&answer, &arguments, body, sign == Sign::Plain || answer.never.is_none());
        let given = given(&atom.arguments, &arguments);
        if sign == Sign::Not && given.len() < arguments.len() {
            let some = self.lowering.out.program.derived(given.len()).of(given);
            let witness = self.positive(&answer, &arguments, &[]);
            self.lowering.add_rule(some.clone(), witness, self.origin);
            let kept =
                (0..arguments.len()).filter(|&at| !matches!(atom.arguments[at], Expression::Wildcard(_)));
            let valued =
                (0..).zip(kept).filter(|(_, at)| answer.by_value.contains(at)).map(|(column, _)| column);
            let (calls, some) = self.look_up(some, &Vec::from_iter(valued));
            body.literals.extend(calls.into_iter().chain([some.fails()]));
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

    /// Tells the oracle which tuples to ask about. Atoms that depend on the answers do not narrow them.
    fn demand(&mut self, answer: &Answer, arguments: &[Operand], body: &Conjunction, follows_links: bool) {
        let Some(demand) = answer.demand else { return };
        let mut settled = body.literals.clone();
        settled.retain(
            |literal| !matches!(literal, core::Literal::Atom { atom, .. } if body.recursive.contains(atom)),
        );
        let mut settled = abridged(&settled, arguments);
        for source in answer.sources.iter().filter(|_| follows_links) {
            let [subject, value] = [source.subject, source.value].map(|column| arguments[column]);
            if !is_known(&value, &evaluable(&settled, Known::new()).1) {
                settled = self.binders(&settled, &[subject]);
                settled.push(source.links.of([subject, value]).holds());
            }
        }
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
        let mut range = |(column, &argument): (usize, &Operand)| {
            if is_known(&argument, &known) {
                None
            } else if answer.mixed.contains(&column) {
                Some(self.lowering.individuals_and_values().of([argument]))
            } else {
                answer.by_value.contains(&column).then(|| self.lowering.values.of([argument]))
            }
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
        let columns = answer.by_value.iter().copied().filter(|&column| known(&arguments[column]));
        Some(self.look_up(answer.relation?.of(arguments.iter().copied()), &Vec::from_iter(columns)))
    }

    /// Restates an atom so that these columns match by value, after the literals that compute the values.
    pub fn look_up(&mut self, mut atom: core::Atom, columns: &[usize]) -> (Vec<core::Literal>, core::Atom) {
        if !columns.is_empty() {
            atom.relation = self.lowering.by_value(atom.relation, columns);
        }
        let call = |&column: &usize| {
            let value = self.fresh().into();
            Builtin::Call(value, BY_VALUE.into(), std::mem::replace(&mut atom.arguments[column], value))
                .into()
        };
        (columns.iter().map(call).collect(), atom)
    }

    fn positive(
        &mut self,
        answer: &Answer,
        arguments: &[Operand],
        before: &[core::Literal],
    ) -> Vec<core::Literal> {
        let (binders, known) = evaluable(before, Known::new());
        let all_known = evaluable(before, self.group.clone()).1;
        if answer.shortcuts.is_empty()
            && let Some((calls, atom)) =
                self.row(answer, arguments, |argument| is_known(argument, &all_known))
        {
            return [calls, vec![atom.holds()]].concat();
        }
        let holds = self.lowering.out.program.derived(arguments.len()).of(arguments.iter().copied());
        if let Some((calls, atom)) = self.row(answer, arguments, |argument| is_known(argument, &known)) {
            let context = if calls.is_empty() { Vec::new() } else { binders };
            self.lowering.add_rule(holds.clone(), [context, calls, vec![atom.holds()]].concat(), self.origin);
        }
        for shortcut in &answer.shortcuts {
            let mut applies = [before, &[shortcut.literal(arguments, true)]].concat();
            applies.extend(self.value_ranges(answer, arguments, before));
            self.lowering.add_rule(holds.clone(), self.binders(&applies, arguments), self.origin);
        }
        // Those rules cannot see the values that an aggregate's group gives.
        let is_outer =
            |&at: &usize| is_known(&arguments[at], &all_known) && !is_known(&arguments[at], &known);
        let (calls, holds) =
            self.look_up(holds, &Vec::from_iter(answer.by_value.iter().copied().filter(is_outer)));
        [calls, vec![holds.holds()]].concat()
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
