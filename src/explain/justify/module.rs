//! The axioms and the kinds of assertion that can matter to one question.
//!
//! An axiom matters if one of its clauses leads to the query or to a clash, and all that the clause reads can
//! hold. Chains are not unfolded here, so a property's links and its paths are one symbol.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::neighbourhood::{Candidate, CandidateTable};
use crate::diagnostic::Result;
use crate::knowledge::BaseRelation;
use crate::lower::{Normalised, Terminology};
use crate::ontology::axiom::{Axiom, Class};
use crate::ontology::clause::{Clause, THING};
use crate::ontology::flow::{Flow, FlowGraph, Symbol, Symbols};
use crate::ontology::normalize::{DataProperties, Vocabulary};
use crate::program::rule::Query;
use crate::program::visit::Use;
use crate::snapshot::Snapshot;
use crate::term::Term;

/// The terminology's clauses, each with its flow.
pub struct ClauseGraph {
    /// An origin below `axioms` is the index of an axiom. The others are asserted class expressions.
    clauses: Vec<(Clause, usize)>,
    axioms: usize,
    graph: FlowGraph,
    /// The axioms that define datatypes, which have no clauses.
    definitions: Vec<usize>,
    expressions: FxHashMap<Arc<Class>, Term>,
    vocabulary: Vocabulary,
    pub data_properties: DataProperties,
}

impl ClauseGraph {
    pub fn new(Snapshot { scope, knowledge, .. }: &Snapshot) -> Result<Self> {
        let asked =
            knowledge.rules.iter().flat_map(|rule| rule.dl_atoms()).flat_map(|atom| atom.query.classes());
        let Normalised { form, data_properties, expressions, .. } =
            Terminology::new(scope, knowledge, asked).finish(true)?;
        let mut graph = FlowGraph::default();
        graph.extend(form.clauses.iter().map(|(clause, _)| {
            let Flow { body, head } = Flow::of(clause);
            Flow::new(body.into_iter().map(Symbol::as_role), head.into_iter().map(Symbol::as_role))
        }));
        let axioms = knowledge.axioms.len();
        let is_definition = |&at: &usize| matches!(knowledge.axioms[at].0, Axiom::DatatypeDefinition(..));
        Ok(Self {
            clauses: form.clauses,
            axioms,
            graph,
            definitions: (0..axioms).filter(is_definition).collect(),
            expressions,
            vocabulary: Vocabulary::new(&scope.terms),
            data_properties,
        })
    }

    /// A relation's symbol, and whether its assertions are positive.
    fn symbol(&self, relation: &BaseRelation) -> (Symbol, bool) {
        match *relation {
            BaseRelation::Class(name) => (Symbol::Class(name), true),
            BaseRelation::NotClass(name) => (Symbol::Class(name), false),
            BaseRelation::Member(ref class) => (Symbol::Class(self.expressions[class]), true),
            BaseRelation::Role(name) => (Symbol::Role(name), true),
            BaseRelation::NotRole(name) => (Symbol::Role(name), false),
            BaseRelation::Same => (Symbol::Equality, true),
            BaseRelation::Different | BaseRelation::Fact(_) => (Symbol::Equality, false),
        }
    }
}

pub struct Module<'a> {
    flows: &'a ClauseGraph,
    tables: &'a [CandidateTable],
    /// What holds whatever the premises are. A refutation may assume any name of the query.
    assumed: Vec<Symbol>,
    needed: Symbols,
    /// The clauses that lead to something needed.
    clauses: Vec<usize>,
    /// Whether equal values, or merely being mentioned, can make individuals the same.
    pub identifies: bool,
}

impl<'a> Module<'a> {
    pub fn new(flows: &'a ClauseGraph, tables: &'a [CandidateTable], query: Option<&Query>) -> Self {
        let words = flows.vocabulary;
        let mut assumed = vec![Symbol::Equality];
        query.into_iter().for_each(|query| {
            query.for_each_term(&mut |name, role| match role {
                Use::Class => assumed.push(Symbol::Class(name)),
                Use::Property => assumed.push(Symbol::Role(name)),
                _ => {}
            })
        });
        let denied = tables.iter().map(|table| flows.symbol(&table.relation)).filter(|(_, adds)| !adds);
        let empty = [words.bottom_object_property, words.bottom_data_property].map(Symbol::Role);
        let roots = denied.map(|(symbol, _)| symbol).chain([Symbol::Clash, Symbol::Class(words.nothing)]);
        let needed = flows.graph.upstream(roots.chain(empty).chain(assumed.iter().copied()));
        assumed.extend([words.top_object_property, words.top_data_property].map(Symbol::Role));
        assumed.push(Symbol::Class(THING));

        let clauses: Vec<_> =
            (0..flows.clauses.len()).filter(|&at| needed.meets(&flows.graph.flow(at).head)).collect();
        let identifies =
            clauses.iter().any(|&at| matches!(flows.clauses[at].0, Clause::Is { .. } | Clause::Key { .. }));
        Self { flows, tables, assumed, needed, clauses, identifies }
    }

    pub fn reads(&self, relation: &BaseRelation) -> bool {
        self.identifies || self.needed.contains(self.flows.symbol(relation).0)
    }

    /// Whether a term in the second column of a relation is a data value.
    pub fn is_value(&self, relation: &BaseRelation, object: Term) -> bool {
        relation.name().is_some_and(|name| self.flows.data_properties.is_value(name, object))
    }

    /// The individuals that an axiom can link any other to.
    pub fn nominals(&self) -> impl Iterator<Item = Term> {
        self.clauses.iter().filter_map(|&at| match self.flows.clauses[at].0 {
            Clause::Value { individual, .. } | Clause::Is { individual, .. } => Some(individual),
            _ => None,
        })
    }

    /// Whether only assertions connect individuals.
    pub fn is_local(&self) -> bool {
        !self.identifies && self.nominals().next().is_none()
    }

    /// The axioms with a clause that can fire, in the order of forward chaining from the premises' symbols:
    /// a clause fires once all the symbols of its body are reached, and then reaches those of its head.
    pub fn axioms(&self, premises: &[Candidate]) -> Vec<usize> {
        let ClauseGraph { clauses, graph, definitions, axioms, .. } = self.flows;
        let mut missing: FxHashMap<usize, usize> =
            self.clauses.iter().map(|&at| (at, graph.flow(at).body.len())).collect();
        let mut fired = Vec::from_iter(self.clauses.iter().copied().filter(|at| missing[at] == 0));
        let stated = premises.iter().map(|premise| self.flows.symbol(&self.tables[premise.table].relation));
        let mut holding: VecDeque<_> = stated.filter(|(_, adds)| *adds).map(|(symbol, _)| symbol).collect();
        holding.extend(self.assumed.iter().chain(fired.iter().flat_map(|&at| &graph.flow(at).head)));
        let mut seen = FxHashSet::default();
        while let Some(symbol) = holding.pop_front() {
            for at in if seen.insert(symbol) { graph.readers(symbol) } else { &[] } {
                let Some(count) = missing.get_mut(at) else { continue };
                *count -= 1;
                if *count == 0 {
                    fired.push(*at);
                    holding.extend(&graph.flow(*at).head);
                }
            }
        }
        let mut listed = FxHashSet::default();
        let origins = fired.into_iter().map(|at| clauses[at].1).filter(|origin| origin < axioms);
        definitions.iter().copied().chain(origins).filter(|&origin| listed.insert(origin)).collect()
    }
}
