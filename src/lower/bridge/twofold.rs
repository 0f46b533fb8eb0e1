//! Literals at a twofold property. One that is stated there is a data value, but one that arrives from an object
//! property names an individual.

use std::cell::OnceCell;

use super::division::Division;
use crate::diagnostic::Diagnostic;
use crate::knowledge::BaseRelation;
use crate::lower::{Lowering, Problem};
use crate::ontology::axiom::{Axiom, Role};
use crate::ontology::clause::Clause;
use crate::ontology::flow::Symbol;
use crate::ontology::horn::Analysis;
use crate::ontology::normalize::{DataProperties, Usage, Vocabulary};
use crate::oracle::Reasoning;
use crate::program::rule::Query;
use crate::source::Place;
use crate::term::Term;

fn has_filter(analysis: &Analysis, source: Term, target: Term, has_literals: bool) -> bool {
    analysis.module.iter().any(|(clause, _)| *clause == Clause::Filter { source, target, has_literals })
}

/// The object side of a twofold property, if clauses derive links of it. Only it has those whose objects are
/// literals that name individuals.
pub fn derived_side(name: Term, analysis: &Analysis, data_properties: &DataProperties) -> Option<Term> {
    data_properties
        .sides(name)
        .map(|sides| sides.object)
        .filter(|&side| has_filter(analysis, side, name, false))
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
    /// A warning for each shared property at which a literal may turn from an individual into a data value. That
    /// happens where entailed atoms go back to the ontology as assertions.
    pub(super) fn returning_literals(
        &self,
        division: &Division,
        analysis: &Analysis,
        data_properties: &DataProperties,
    ) -> Vec<Diagnostic> {
        let (Problem { scope, knowledge, .. }, request) = (self.problem, &division.request);
        let returns = |name| {
            (division.is_handed_over && self.needs.reasoning != Reasoning::Entailment)
                || (self.is_solving() && request.inputs.iter().any(|&(_, input, _)| input == name))
        };
        let with_literals = knowledge.relations.iter().filter_map(|(relation, table)| {
            let name = match relation {
                BaseRelation::Role(name) => *name,
                BaseRelation::Fact(predicate) if predicate.arity == 2 => {
                    *self.out.layout.shared.get(predicate)?
                }
                _ => return None,
            };
            let has_individual = |link: &[Term]| {
                link[0].is_literal() || (link[1].is_literal() && !data_properties.contains(name))
            };
            table.iter().any(has_individual).then_some(Symbol::Role(name))
        });
        let reach = OnceCell::new();
        let warning = |&(name, _): &(Term, usize)| {
            let (_, place) = request.queries.get(&Query::Role(Role::named(name), 0, 1))?;
            let sides = data_properties
                .sides(name)
                .filter(|sides| returns(name) && has_filter(analysis, name, sides.data, true))?;
            let reach =
                reach.get_or_init(|| analysis.graph.downstream(Vec::from_iter(with_literals.clone())));
            reach.contains(Symbol::Role(sides.object)).then(|| {
                let name = scope.term_text(name);
                Diagnostic::warning(format!(
                    "{name} is shared, so a literal that reaches it as an individual becomes a data value too"
                ))
                .with_hint("give those individuals names")
                .at(place)
            })
        };
        request.closed.keys().filter(|(_, arity)| *arity == 2).filter_map(warning).collect()
    }
}
