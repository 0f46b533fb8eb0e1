//! Answers dl-atoms about annotations.
//!
//! The oracle never sees an annotation, since it would take the annotated class for an individual. All that
//! it can add is that two names are one.

use std::collections::BTreeMap;

use super::division::Division;
use super::{Answer, Request, column};
use crate::lower::{Lowering, ONTOLOGY};
use crate::program::rule::Query;

const EQUALITY: Query = Query::Same(0, 1);

impl Lowering<'_> {
    pub(super) fn is_annotation(&self, query: &Query) -> bool {
        matches!(query, Query::Role(role, ..) if self.out.inputs.annotations.contains(&role.name))
    }

    pub(super) fn ask_for_equalities(&self, request: &mut Request) {
        let asked = request.queries.iter().find(|(query, _)| self.is_annotation(query));
        if let Some(place) = asked.map(|(_, (_, place))| place.clone())
            && !self.problem.settings.unique_names
        {
            request.ask(&EQUALITY, 2, &place);
        }
    }

    /// `p(Y,Z) :- p(X,Z), same(X,Y).` and so for the other place, where only the oracle knows what is the same.
    pub(super) fn share_annotations(&mut self, answers: &mut BTreeMap<Query, Answer>, division: &Division) {
        let is_asked = division.asked.iter().any(|(query, _)| *query == EQUALITY);
        let Some(same) = answers.get(&EQUALITY).and_then(|answer| answer.relation).filter(|_| is_asked)
        else {
            return;
        };
        let annotations = answers.iter().filter(|(query, _)| self.is_annotation(query));
        for relation in Vec::from_iter(annotations.filter_map(|(_, answer)| answer.relation)) {
            let arity = self.out.program.relations[relation.0].arity;
            for place in 0..arity {
                let renamed =
                    (0..arity).map(|position| column(if position == place { arity } else { position }));
                let body = [relation.of((0..arity).map(column)), same.of([place, arity].map(column))];
                self.add_rule(relation.of(renamed), body.map(|atom| atom.holds()).into(), ONTOLOGY);
            }
        }
    }
}
