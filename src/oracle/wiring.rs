//! The core rules that carry facts, inputs and demands out to the oracle, and its supports back in.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use wellspring_dataflows::{
    Atom, Bound, Export, ExportForm, Literal, Namespace, Operand, Origin, Program, Relation, RelationId,
    Rule, Variable,
};

use super::{OracleContext, Reasoning, Relevance};
use crate::knowledge::Row;
use crate::ontology::axiom::{Assertion, Class};
use crate::ontology::clause::THING;
use crate::ontology::compile::{Builder, Layer};
use crate::term::Term;

/// The inputs for assertions. Those of classes and properties have the name in their first column.
#[derive(Clone, Copy, PartialEq)]
pub struct AssertionInputs {
    pub members: RelationId,
    pub non_members: RelationId,
    pub links: RelationId,
    pub non_links: RelationId,
    pub same: RelationId,
    pub different: RelationId,
}

/// What lowering asks of the oracle, and the relations by which the two are connected.
pub struct Specification {
    pub(super) wiring: Wiring,
    pub(super) relevance: Relevance,
    pub(super) contexts: Vec<(OracleContext, OracleRelations)>,
    pub(super) exports: Vec<(Export, ExportKind)>,
    /// The inputs by which supports enter.
    pub(super) inputs: Vec<RelationId>,
    /// The class expressions that are asserted, by their fresh names.
    pub(super) expressions: FxHashMap<Term, Arc<Class>>,
}

/// The relations of the lowered program that the oracle reads.
#[derive(Clone, Copy, PartialEq)]
pub struct Wiring {
    pub base: Layer,
    pub assertions: AssertionInputs,
    pub individuals: RelationId,
    pub reasoning: Reasoning,
    pub is_solving: bool,
    /// Whether the oracle is the user's own, which gets the assertions as they were stated.
    pub is_private: bool,
    pub origin: Origin,
}

type Reading = fn(&[Term]) -> Assertion;

#[derive(Clone, Copy)]
pub enum ExportKind {
    Facts(Reading),
    /// By context.
    Inputs(usize, Bound),
    /// By context and question.
    Demand(usize, usize),
    Ordinary(RelationId),
}

/// The inputs by which supports reach one relation.
#[derive(Clone, Copy, PartialEq)]
pub struct SupportInputs {
    /// Rows that hold outright.
    pub always: RelationId,
    /// Rows after the number of the support that gives them.
    pub given: RelationId,
}

#[derive(PartialEq)]
pub struct OracleRelations {
    /// The input atoms, as rows that [`encode`] makes.
    pub told: RelationId,
    /// For positive and for negated premises: the encoded atom, then its support's number and size.
    pub premises: [RelationId; 2],
    pub answers: Vec<SupportInputs>,
    /// For each question, tuples that the search may find entailed.
    pub maybe: Vec<SupportInputs>,
    pub clashing: SupportInputs,
    pub refuted: Option<SupportInputs>,
    /// Supports that no consistent extension has, under `fol`.
    pub blocked: Option<SupportInputs>,
}

/// An input atom as a kind, a name and two terms.
pub fn encode(assertion: Assertion) -> Row {
    let kind = match assertion {
        Assertion::Class(..) => 0,
        Assertion::NotClass(..) => 1,
        Assertion::Role(..) => 2,
        _ => 3,
    };
    let (name, subject, object) = assertion.parts();
    Row::from_buf([Term::small(kind), name.unwrap_or(THING), subject, object])
}

pub fn decode(row: &[Term]) -> Assertion {
    match row[0].as_inline() {
        Some(0) => Assertion::Class(row[1], row[2]),
        Some(1) => Assertion::NotClass(row[1], row[2]),
        Some(2) => Assertion::Role(row[1], row[2], row[3]),
        _ => Assertion::NotRole(row[1], row[2], row[3]),
    }
}

fn columns(arity: usize) -> impl Iterator<Item = Operand> + Clone {
    (0..arity as u32).map(|number| Variable(number).into())
}

const SUPPORT: Variable = Variable(100);
const SIZE: Variable = Variable(101);

impl Wiring {
    /// Adds the rules that connect the oracle to a program.
    pub fn specify(
        self,
        program: &mut Program,
        relevance: Relevance,
        contexts: Vec<OracleContext>,
        expressions: FxHashMap<Term, Arc<Class>>,
    ) -> Specification {
        let namespace = Namespace::of("oracle");
        let outer = program.enter(namespace);
        let mut exports = self.facts(program, &relevance);
        let wire = |(index, context)| {
            let relations = self.connect(program, index, &context, &mut exports);
            (context, relations)
        };
        let contexts = contexts.into_iter().enumerate().map(wire).collect();
        program.enter(outer);
        let inputs = program
            .relations_in(namespace)
            .iter()
            .copied()
            .filter(|it| program.relations[it.0].is_input)
            .collect();
        Specification { inputs, wiring: self, relevance, contexts, exports, expressions }
    }

    fn facts(&self, program: &mut Program, relevance: &Relevance) -> Vec<(Export, ExportKind)> {
        let is_private = self.is_private;
        let AssertionInputs { members, non_members, links, non_links, same, different } = self.assertions;
        let (classes, properties) = (
            Some(&relevance.classes).filter(|_| !is_private),
            Some(&relevance.properties).filter(|_| !is_private),
        );
        let either = |stated, derived| if is_private { Some(stated) } else { derived };
        let sources: [(_, _, Reading); 7] = [
            (either(members, Some(self.base.members)), classes, |row| Assertion::Class(row[0], row[1])),
            (either(links, Some(self.base.links)), properties, |row| Assertion::Role(row[0], row[1], row[2])),
            (either(same, self.base.same), None, |row| Assertion::Same(row[0], row[1])),
            (Some(non_members), classes, |row| Assertion::NotClass(row[0], row[1])),
            (Some(non_links), properties, |row| Assertion::NotRole(row[0], row[1], row[2])),
            (Some(different), None, |row| Assertion::Different(row[0], row[1])),
            ((relevance.needs_everyone && !is_private).then_some(self.individuals), None, |row| {
                Assertion::Class(THING, row[0])
            }),
        ];
        let mut exports = Vec::new();
        for (source, names, assertion) in sources {
            let Some(source) = source else { continue };
            let arity = program.relations[source.0].arity;
            let (facts, mut out) = (program.derived(arity), Builder::new(program, self.origin));
            let filter =
                names.map(|names| out.table(1, names.iter().map(|&name| [name])).of([Variable(0).into()]));
            out.rule(
                facts.of(columns(arity)),
                [Some(source.of(columns(arity)).holds())].into_iter().chain(filter),
            );
            exports
                .push((program.export(facts, Bound::Lower, ExportForm::Rows), ExportKind::Facts(assertion)));
        }
        exports
    }

    fn connect(
        &self,
        program: &mut Program,
        index: usize,
        context: &OracleContext,
        exports: &mut Vec<(Export, ExportKind)>,
    ) -> OracleRelations {
        let told = program.derived(4);
        for input in &context.inputs {
            let row = encode(input.assertion(THING, THING));
            let head = told.of([
                row[0].into(),
                row[1].into(),
                Variable(0).into(),
                Operand::from(Variable(input.arity as u32 - 1)),
            ]);
            Builder::new(program, self.origin)
                .rule(head, [Some(input.relation.of(columns(input.arity)).holds())]);
        }
        for bound in [Bound::Lower, Bound::Upper] {
            exports.push((program.export(told, bound, ExportForm::Rounds), ExportKind::Inputs(index, bound)));
        }
        for &relation in context.ordinary.iter().filter(|_| self.reasoning == Reasoning::Models) {
            let export = program.export(relation, Bound::Upper, ExportForm::Rows);
            exports.push((export, ExportKind::Ordinary(relation)));
        }

        let met = program.add_relation(Relation { arity: 2, has_quorum: true, ..Relation::default() });
        let premises = [6, 6].map(|arity| program.input(arity));
        let premise =
            |relation: RelationId| Some(relation.of(columns(4).chain([SUPPORT.into(), SIZE.into()])).holds());
        let mut out = Builder::new(program, self.origin);
        // met(S,N) :- N ≤ #count { A : premise(A,S,N), told(A) }.
        out.rule(met.of([SUPPORT, SIZE]), [premise(premises[0]), Some(told.of(columns(4)).holds())]);
        let is_met = met.of([SUPPORT, SIZE]).holds();
        let (mut fires, mut refuted, mut blocked) = (is_met.clone(), None, None);
        if let Some(relation) = context.refuted {
            // A negated premise counts if `not told(A)`.
            out.rule(met.of([SUPPORT, SIZE]), [premise(premises[1]), Some(told.of(columns(4)).fails())]);
            let [ruled_out, fired] = [1, 1].map(|arity| program.derived(arity));
            refuted = Some(self.support_inputs(program, relation, &is_met));
            blocked = Some(self.support_inputs(program, ruled_out, &is_met));
            // Lower bound: fired(S) :- met(S,N). Upper bound: fired(S) :- met(S,N), not ruled_out(S).
            self.one_sided(program, Bound::Lower, fired.of([SUPPORT]), vec![is_met.clone()]);
            self.one_sided(
                program,
                Bound::Upper,
                fired.of([SUPPORT]),
                vec![is_met.clone(), ruled_out.of([SUPPORT]).fails()],
            );
            fires = fired.of([SUPPORT]).holds();
        }

        let (mut answers, mut maybe) = (Vec::new(), Vec::new());
        for (number, question) in context.questions.iter().enumerate() {
            let of = |relation: RelationId| relation.of(columns(question.arity));
            answers.push(self.support_inputs(program, question.answer, &fires));
            maybe.push(SupportInputs::new(program, question.arity));
            if self.is_solving && self.reasoning != Reasoning::Entailment {
                for body in maybe[number].bodies(question.arity, Some(&is_met)) {
                    self.one_sided(program, Bound::Upper, of(question.answer), body);
                }
            }
            if let Some(found) = question.found {
                let bodies =
                    [answers[number], maybe[number]].map(|inputs| inputs.bodies(question.arity, None));
                let rules = bodies.into_iter().flatten().map(|body| Rule::new(of(found), body, self.origin));
                program.rules.extend(rules);
            }
            let Some(demand) = question.demand else { continue };
            exports.push((
                program.export(demand, Bound::Upper, ExportForm::Rows),
                ExportKind::Demand(index, number),
            ));
            // Upper bound only: never(X) :- demand(X), not answer(X).
            if let Some(never) = question.never {
                self.one_sided(
                    program,
                    Bound::Upper,
                    of(never),
                    vec![of(demand).holds(), of(question.answer).fails()],
                );
            }
        }
        OracleRelations {
            told,
            premises,
            answers,
            maybe,
            clashing: self.support_inputs(program, context.clashing, &is_met),
            refuted,
            blocked,
        }
    }

    fn one_sided(&self, program: &mut Program, bound: Bound, head: Atom, body: Vec<Literal>) {
        program.rules.push(Rule { only: Some(bound), ..Rule::new(head, body, self.origin) });
    }

    fn support_inputs(&self, program: &mut Program, relation: RelationId, fires: &Literal) -> SupportInputs {
        let arity = program.relations[relation.0].arity;
        let inputs = SupportInputs::new(program, arity);
        for body in inputs.bodies(arity, Some(fires)) {
            Builder::new(program, self.origin).rule(relation.of(columns(arity)), body.into_iter().map(Some));
        }
        inputs
    }
}

impl SupportInputs {
    fn new(program: &mut Program, arity: usize) -> Self {
        let always =
            program.add_relation(Relation { arity, is_input: true, is_bag: true, ..Relation::default() });
        Self { always, given: program.input(arity + 1) }
    }

    /// `always(X)`, and `fires(S), given(S,X)`.
    fn bodies(self, arity: usize, fires: Option<&Literal>) -> [Vec<Literal>; 2] {
        let given = self.given.of([SUPPORT.into()].into_iter().chain(columns(arity))).holds();
        [vec![self.always.of(columns(arity)).holds()], fires.cloned().into_iter().chain([given]).collect()]
    }
}
