//! Literals at a twofold property. One that is stated there is a data value, but one that arrives from an object
//! property names an individual.

use std::cell::OnceCell;

use wellspring_dataflows::{Bound, Builtin, ExportForm, Literal};

use super::column;
use super::compiled::View;
use super::division::Division;
use crate::diagnostic::Diagnostic;
use crate::knowledge::BaseRelation;
use crate::lower::{Lowering, ONTOLOGY, Problem};
use crate::ontology::axiom::{Axiom, Role};
use crate::ontology::clause::Clause;
use crate::ontology::flow::Symbol;
use crate::ontology::horn::Analysis;
use crate::ontology::normalize::{DataProperties, Usage, Vocabulary};
use crate::oracle::{Form, OracleContext, Question, Reasoning};
use crate::program::rule::Query;
use crate::source::Place;
use crate::term::Term;

fn has_filter(analysis: &Analysis, source: Term, target: Term, has_literals: bool) -> bool {
    analysis.module.iter().any(|(clause, _)| *clause == Clause::Filter { source, target, has_literals })
}

/// The object side of a twofold property, if clauses derive links of it.
pub fn derived_side(name: Term, analysis: &Analysis, data_properties: &DataProperties) -> Option<Term> {
    data_properties
        .sides(name)
        .map(|sides| sides.object)
        .filter(|&side| has_filter(analysis, side, name, false))
}

/// Bodies over the first two columns, for the links of a twofold property to literals that name individuals. Its own
/// rows lack those. Clauses derive them at the object side, or the literal is the same as a linked individual.
pub fn links_to_individuals(
    name: Term,
    view: &View,
    analysis: &Analysis,
    data_properties: &DataProperties,
) -> Vec<Vec<Literal>> {
    let link = |name: Term, object| {
        view.holder(Symbol::Role(name)).links.of([name.into(), column(0), column(object)]).holds()
    };
    let is_literal = |at, is| Literal::from(Builtin::IsLiteral(column(at), is));
    let derived = derived_side(name, analysis, data_properties).map(|side| vec![link(side, 1)]);
    let equal = data_properties.sides(name).and(view.own.same).map(|same| {
        vec![
            link(name, 2),
            is_literal(2, false),
            same.of([column(2), column(1)]).holds(),
            is_literal(1, true),
        ]
    });
    derived.into_iter().chain(equal).collect()
}

/// A warning for each chain that passes over stated links, because they are data values of a twofold property.
pub fn unchained_values(problem: Problem, data_properties: &DataProperties) -> Vec<Diagnostic> {
    let (Problem { scope, knowledge, .. }, usage) = (problem, OnceCell::new());
    let axioms = || knowledge.axioms.iter().map(|(axiom, _)| axiom);
    let has_value = |name| {
        let links = knowledge.relations.get(&BaseRelation::Role(name));
        data_properties.contains(name)
            && links.is_some_and(|links| links.iter().any(|link| link[1].is_literal()))
    };
    let warning = |(axiom, place): &(Axiom, Place)| {
        let end = Usage::chain_end(axiom).filter(|&end| data_properties.sides(end).is_some())?;
        let usage = usage.get_or_init(|| Usage::of(&Vocabulary::new(&scope.terms), axioms(), []));
        usage.below([end].into_iter()).into_iter().any(has_value).then(|| {
            let (axiom, end) = (scope.axiom_text(axiom), scope.term_text(end));
            Diagnostic::warning(format!("`{axiom}` does not follow the links of {end} that lead to literals"))
                .with_hint("they are data values, which only a rule can follow")
                .at(place)
        })
    };
    knowledge.axioms.iter().filter_map(warning).collect()
}

impl Lowering<'_> {
    /// The shared twofold properties at which a literal would turn from an individual into a data value, each with the
    /// error for that. It happens where entailed atoms go back to the ontology as assertions, and matters if an axiom
    /// reads the values.
    fn returning(
        &self,
        Division { request, is_handed_over, .. }: &Division,
        analysis: &Analysis,
        data_properties: &DataProperties,
    ) -> Vec<(Query, Term, Diagnostic)> {
        let returns = |name| {
            (*is_handed_over && self.needs.reasoning != Reasoning::Entailment)
                || (self.is_solving() && request.inputs.iter().any(|&(_, input, _)| input == name))
        };
        let refusal = |&(name, _): &(Term, usize)| {
            let (query, (_, place)) = request.queries.get_key_value(&Query::Role(Role::named(name), 0, 1))?;
            data_properties
                .sides(name)
                .filter(|sides| returns(name) && has_filter(analysis, name, sides.data, true))?;
            let error = Diagnostic::input(format!(
                "a literal may reach the shared property {} as an individual, and would be taken for a data value",
                self.problem.scope.term_text(name)
            ));
            Some((query.clone(), name, error.with_hint("give those individuals names").at(place)))
        };
        request.closed.keys().filter(|(_, arity)| *arity == 2).filter_map(refusal).collect()
    }

    /// Has the oracle watch the object side of each such property that it answers for.
    pub(super) fn refuse_asked_literals(
        &mut self,
        division: &Division,
        context: &mut OracleContext,
        analysis: &Analysis,
        data_properties: &DataProperties,
    ) {
        for (query, name, error) in self.returning(division, analysis, data_properties) {
            if division.asked.contains(&(query, Form::Links(Role::named(name))))
                && let Some(sides) = data_properties.sides(name)
            {
                let links = Question::links(sides.object, self.out.program.derived(2));
                context.questions.push(Question { refusal: Some(error), ..links });
            }
        }
    }

    /// Has the search watch the object side of the others.
    pub(super) fn refuse_compiled_literals(
        &mut self,
        division: &Division,
        view: &View,
        analysis: &Analysis,
        data_properties: &DataProperties,
    ) {
        for (query, name, error) in self.returning(division, analysis, data_properties) {
            if !division.compiled.iter().any(|(compiled, _)| *compiled == query) {
                continue;
            }
            for mut body in links_to_individuals(name, view, analysis, data_properties) {
                let flag = self.out.program.derived(0);
                body.push(Builtin::IsLiteral(column(1), true).into());
                self.add_rule(flag.flag(), body, ONTOLOGY);
                self.refusals
                    .push((self.out.program.export(flag, Bound::Upper, ExportForm::Rows), error.clone()));
            }
        }
    }
}
