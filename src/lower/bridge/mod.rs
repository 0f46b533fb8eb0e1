//! Has the ontology answer the dl-atoms: by the compiled rules wherever they are exact, and else by the oracle.

mod annotations;
mod answer;
mod compiled;
mod conjunctions;
mod division;
mod twofold;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use wellspring_dataflows::{Comparison, Estimate, Namespace, Operand, RelationId, Variable};

pub use self::answer::{Answer, Shortcut};
use self::division::Division;
use self::twofold::unchained_values;
use super::{Lowering, ONTOLOGY};
use crate::diagnostic::Result;
use crate::ontology::normalize::DataProperties;
use crate::oracle::{Form, OracleContext, Question, Relevance, Wiring};
use crate::program::rule::{Input, InputOperator, Query};
use crate::source::Place;
use crate::term::Term;

/// A dl-atom's inputs.
pub type Context = Vec<Input>;

/// What is asked in one context.
#[derive(Default)]
pub struct Request {
    pub inputs: Vec<(InputOperator, Term, RelationId)>,
    /// Each with its arity and a place where it is asked.
    pub queries: BTreeMap<Query, (usize, Place)>,
    /// The relation of each shared predicate, by its name and arity.
    pub closed: BTreeMap<(Term, usize), RelationId>,
    /// The relations that equality carries over to.
    pub ordinary: Vec<RelationId>,
}

impl Request {
    pub fn ask(&mut self, query: &Query, arity: usize, place: &Place) {
        self.queries.entry(query.clone()).or_insert_with(|| (arity, place.clone()));
    }
}

pub struct Replies {
    pub answers: BTreeMap<Query, Answer>,
    /// The flag that the inputs contradict the ontology, if they can.
    pub clash: Option<RelationId>,
    /// Under `fol` through the oracle, the shared atoms whose negation is entailed.
    pub refuted: Option<RelationId>,
}

fn column(position: usize) -> Operand {
    Variable(position as u32).into()
}

impl Lowering<'_> {
    pub fn bridge(&mut self, mut requests: BTreeMap<Context, Request>) -> Result<BTreeMap<Context, Replies>> {
        requests.values_mut().for_each(|request| self.ask_for_equalities(request));
        let (normalised, analysis, prepared) = self.analyse(&requests)?;
        let divide = |((context, request), prepared)| self.divide(context, request, prepared, &analysis);
        let divisions: Vec<Division> = requests.into_iter().zip(prepared).map(divide).collect();
        self.refuse_what_needs_solve(&divisions, &analysis, &normalised)?;

        let given: FxHashSet<_> = self.out.program.declared().collect();
        let (mut consultations, mut asked) = (Vec::new(), Vec::new());
        for division in &divisions {
            self.out.program.enter(Namespace::of(("questions", &division.context)));
            let mut consultation = division.consults_oracle.then(|| self.consultation(division));
            let answers =
                consultation.as_mut().map(|it| self.asked_answers(division, it, &normalised.data_properties));
            if let Some(consultation) = &mut consultation {
                self.refuse_asked_literals(division, consultation, &analysis, &normalised.data_properties);
            }
            asked.push(answers.unwrap_or_default());
            consultations.push(consultation);
        }
        let relevance = Relevance::new(
            &analysis,
            consultations.iter().flatten(),
            &normalised.data_properties,
            self.needs.reasoning,
        );
        let (layers, sizes) = self.layers(&divisions, &analysis, &normalised, relevance.stored());

        let mut replies = BTreeMap::new();
        let inhabited = self.out.program.inhabited(|relation| given.contains(&relation));
        let base = layers[0].base;
        self.clashing.push(base.clashing);
        let contexts = divisions.iter().zip(&layers[1..]).zip(&consultations);
        for (((division, view), consultation), mut answers) in contexts.zip(asked) {
            for (query, compiled) in &division.compiled {
                self.out.program.enter(Namespace::of((&division.context, query)));
                let answer = self.compiled_answer(
                    compiled,
                    division.request.queries[query].0,
                    view,
                    &analysis,
                    &normalised.data_properties,
                    &sizes,
                );
                answers.insert(query.clone(), answer);
            }
            self.out.program.enter(Namespace::of(("replies", &division.context)));
            self.share_annotations(&mut answers, division);
            self.refuse_compiled_literals(division, view, &analysis, &normalised.data_properties);
            for (query, answer) in &mut answers {
                answer.find_values(query, &normalised.data_properties);
            }

            let own = Some(view.own.clashing).filter(|&own| own != base.clashing && inhabited[own.0]);
            let clashing: Vec<_> = own.into_iter().chain(consultation.as_ref().map(|c| c.clashing)).collect();
            let clash = self.flag(&clashing);
            self.clashing.extend(clashing.into_iter().filter(|_| division.context.is_empty()));
            let refuted = consultation.as_ref().and_then(|consultation| consultation.refuted);
            replies.insert(division.context.clone(), Replies { answers, clash, refuted });
        }

        let consultations: Vec<_> = consultations.into_iter().flatten().collect();
        if !consultations.is_empty() {
            let wiring = Wiring {
                base,
                assertions: self.out.inputs.assertions.expect("the layers declare them"),
                individuals: self.individuals,
                reasoning: self.needs.reasoning,
                is_solving: self.is_solving(),
                is_private: self.problem.task.oracle.is_some(),
                origin: ONTOLOGY,
            };
            let expressions =
                normalised.expressions.iter().map(|(class, &name)| (name, class.clone())).collect();
            self.out.oracle =
                Some(wiring.specify(&mut self.out.program, relevance, consultations, expressions));
        }
        self.out.warnings.extend(unchained_values(self.problem, &normalised.data_properties));
        self.out.program.enter(Namespace::default());
        Arc::make_mut(&mut self.out.inputs).expressions = normalised.expressions;
        Arc::make_mut(&mut self.out.inputs).data_properties = normalised.data_properties;
        self.layout.is_incomplete = !normalised.warnings.is_empty();
        self.out.warnings.extend(normalised.warnings);
        Ok(replies)
    }

    fn asked_answers(
        &mut self,
        division: &Division,
        context: &mut OracleContext,
        data_properties: &DataProperties,
    ) -> BTreeMap<Query, Answer> {
        let mut answers = BTreeMap::new();
        for (number, (query, form)) in division.asked.iter().enumerate() {
            let Question { answer, demand, never, .. } = context.questions[number];
            let shortcuts = Vec::from_iter((*form == Form::Identities).then_some(Shortcut::Compare(
                0,
                Comparison::Equal,
                1,
            )));
            let is_retrieved = matches!(form, Form::Links(_) | Form::Identities);
            let mut answer = Answer {
                relation: Some(answer),
                shortcuts,
                demand,
                is_retrieved,
                never,
                ..Answer::default()
            };
            self.spell_as_links((query, &mut answer), (context, number), data_properties);
            answers.insert(query.clone(), answer);
        }
        answers
    }

    /// The flag that one of some relations has a row.
    fn flag(&mut self, clashing: &[RelationId]) -> Option<RelationId> {
        let flag = clashing.first().map(|_| self.out.program.derived(0))?;
        // A tiny estimate has the flag joined first, so that nothing is computed while it is false.
        self.out.program.relations[flag.0].estimate = Some(Estimate { rows: 1e-6, columns: Vec::new() });
        clashing.iter().for_each(|clashing| {
            self.add_rule(flag.flag(), vec![clashing.of([column(0)]).holds()], ONTOLOGY)
        });
        Some(flag)
    }
}
