//! Gives the oracle's answers to a conjunction the spellings that its data links have, as the compiled rules do.

use wellspring_dataflows::{Builtin, RelationId};

use super::answer::{Source, value_columns};
use super::{Answer, column};
use crate::lower::{Lowering, ONTOLOGY};
use crate::ontology::axiom::Role;
use crate::ontology::compile::BY_VALUE;
use crate::ontology::normalize::{DataProperties, Vocabulary};
use crate::oracle::{Form, OracleContext, Question};
use crate::program::rule::Query;
use crate::term::Term;

/// The links that must hold for a query to: each a property, and the positions of its subject and its object.
fn necessary_links(query: &Query) -> Vec<(Term, usize, usize)> {
    match *query {
        Query::Role(role, object, subject) if role.inverse => vec![(role.name, subject, object)],
        Query::Role(role, subject, object) => vec![(role.name, subject, object)],
        Query::And(ref parts) => parts.iter().flat_map(necessary_links).collect(),
        _ => Vec::new(),
    }
}

impl Lowering<'_> {
    /// Has the oracle retrieve the data links of the query that it is asked as question `number`.
    pub(super) fn spell_as_links(
        &mut self,
        (query, answer): (&Query, &mut Answer),
        (context, number): (&mut OracleContext, usize),
        data_properties: &DataProperties,
    ) {
        let Question { form: Form::Refute(_), arity, answer: mut relation, .. } = context.questions[number]
        else {
            return;
        };
        let vocabulary = Vocabulary::new(&self.problem.scope.terms);
        let mut links = necessary_links(query);
        links.retain(|&(name, ..)| !vocabulary.is_top(name));
        for at in value_columns(query, data_properties) {
            let mut spelled = None;
            for &(name, subject, _) in links.iter().filter(|link| link.2 == at) {
                let [entailed, found] = self.retrieved(name, context);
                let spelled = *spelled.get_or_insert_with(|| {
                    answer.sources.push(Source { links: found, subject, value: at });
                    self.out.program.derived(arity)
                });
                // spelled(X,S) :- relation(X,Y), link(X,S), where the literals Y and S have one value.
                let (spelling, value) = (column(arity), column(arity + 1));
                let valued = self.with_values(entailed.of([column(0), column(1)]));
                let body = vec![
                    relation.of((0..arity).map(column)).holds(),
                    Builtin::Call(value, BY_VALUE.into(), column(at)).into(),
                    valued.of([column(subject), spelling, value]).holds(),
                ];
                let head = (0..arity).map(|other| if other == at { spelling } else { column(other) });
                self.add_rule(spelled.of(head), body, ONTOLOGY);
            }
            relation = spelled.unwrap_or(relation);
        }
        answer.relation = Some(relation);
    }

    /// The entailed links of a property, and those that any inputs so far have entailed. A demand must read the
    /// second, since an early round of the alternation may need what the last bounds lack.
    fn retrieved(&mut self, name: Term, context: &mut OracleContext) -> [RelationId; 2] {
        let form = Form::Links(Role::named(name));
        let at = context.questions.iter().position(|question| question.form == form).unwrap_or_else(|| {
            context.questions.push(Question::links(name, self.out.program.derived(2)));
            context.questions.len() - 1
        });
        let question = &mut context.questions[at];
        [question.answer, *question.found.get_or_insert_with(|| self.out.program.derived(2))]
    }
}
