//! Gives each layer of the compiled tier its assertions and dl-atom inputs.

use std::sync::Arc;

use wellspring_dataflows::{Operand, Relation, RelationId, Variable};

use super::{Lowering, ONTOLOGY};
use crate::knowledge::BaseRelation;
use crate::ontology::compile::{LayerInput, Told};
use crate::ontology::flow::Symbol;
use crate::oracle::AssertionInputs;
use crate::program::rule::InputOperator;
use crate::term::Term;

pub type ContextInputs = [(InputOperator, Term, RelationId)];

impl Lowering<'_> {
    /// A statement may be there both as an assertion and as a shared fact, so these inputs are bags.
    pub fn declare_assertion_inputs(&mut self) -> AssertionInputs {
        let kinds = [
            ("members", 2),
            ("non-members", 2),
            ("links", 3),
            ("non-links", 3),
            ("same", 2),
            ("different", 2),
        ];
        let [members, non_members, links, non_links, same, different] = kinds.map(|(kind, arity)| {
            self.out
                .program
                .add_named(kind, Relation { arity, is_input: true, is_bag: true, ..Relation::default() })
        });
        *Arc::make_mut(&mut self.out.inputs).assertions.insert(AssertionInputs {
            members,
            non_members,
            links,
            non_links,
            same,
            different,
        })
    }

    fn feed(&self, relation: RelationId, name: Option<Term>) -> LayerInput {
        let columns =
            (100..).take(self.out.program.relations[relation.0].arity).map(|n| Operand::from(Variable(n)));
        let arguments = name.map(Operand::from).into_iter().chain(columns.clone()).collect();
        LayerInput { body: vec![relation.of(columns).holds()], arguments }
    }

    /// The symbol that an input's tuples are about.
    pub fn target(&self, name: Term, relation: RelationId) -> Symbol {
        if self.out.program.relations[relation.0].arity == 1 {
            Symbol::Class(name)
        } else {
            Symbol::Role(name)
        }
    }

    /// What the negative assertions are about.
    pub fn denied(&self) -> Vec<Symbol> {
        let denial = |relation: &BaseRelation| match *relation {
            BaseRelation::NotClass(name) => Some(Symbol::Class(name)),
            BaseRelation::NotRole(name) => Some(Symbol::Role(name)),
            _ => None,
        };
        self.problem.knowledge.relations.keys().filter_map(denial).collect()
    }

    /// The assertions that can contradict something about the `denied` symbols, or about equality.
    fn told_denials(&self, inputs: AssertionInputs, denied: &[Symbol]) -> Told {
        let classes: Vec<_> = denied
            .iter()
            .filter_map(|s| if let Symbol::Class(name) = *s { Some(name) } else { None })
            .collect();
        let properties: Vec<_> = denied
            .iter()
            .filter_map(|s| if let Symbol::Role(name) = *s { Some(name) } else { None })
            .collect();
        let denial = |relation, names: Vec<Term>| {
            Vec::from_iter((!names.is_empty()).then(|| (self.feed(relation, None), names)))
        };
        Told {
            non_members: denial(inputs.non_members, classes),
            non_links: denial(inputs.non_links, properties),
            different: self
                .problem
                .knowledge
                .relations
                .contains_key(&BaseRelation::Different)
                .then_some(inputs.different),
            ..Told::default()
        }
    }

    pub fn told_by_assertions(&self, inputs: AssertionInputs) -> Told {
        Told {
            members: vec![self.feed(inputs.members, None)],
            links: vec![self.feed(inputs.links, None)],
            same: self.problem.knowledge.relations.contains_key(&BaseRelation::Same).then_some(inputs.same),
            ..self.told_denials(inputs, &self.denied())
        }
    }

    pub fn told_by_inputs(
        &mut self,
        assertions: AssertionInputs,
        denied: &[Symbol],
        inputs: &ContextInputs,
    ) -> Told {
        let mut told = self.told_denials(assertions, denied);
        for &(operator, name, relation) in inputs {
            match (operator, self.target(name, relation)) {
                (InputOperator::Add, Symbol::Class(_)) => told.members.push(self.feed(relation, Some(name))),
                (InputOperator::Add, _) => told.links.push(self.feed(relation, Some(name))),
                (_, Symbol::Class(_)) => {
                    let outside = self.denied_rows(operator, relation);
                    told.non_members.push((self.feed(outside, Some(name)), vec![name]));
                }
                (InputOperator::Deny, _) => {
                    told.non_links.push((self.feed(relation, Some(name)), vec![name]))
                }
                // Denied links can only cause a clash, so the pairs outside the relation need not be listed.
                (InputOperator::Close, _) => told.closed.push((name, relation)),
            }
        }
        told
    }

    /// The tuples that a `-=` or `?=` input denies.
    pub fn denied_rows(&mut self, operator: InputOperator, relation: RelationId) -> RelationId {
        if operator != InputOperator::Close {
            return relation;
        }
        let columns: Vec<_> =
            (0..self.out.program.relations[relation.0].arity as u32).map(Variable).collect();
        let others = self.out.program.derived(columns.len());
        let mut body: Vec<_> = columns.iter().map(|&column| self.individuals.of([column]).holds()).collect();
        body.push(relation.of(columns.clone()).fails());
        self.add_rule(others.of(columns), body, ONTOLOGY);
        others
    }
}
