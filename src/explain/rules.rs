//! The user's rules by their heads, and which predicates can take part in a circular argument.

use std::collections::BTreeMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Result;
use crate::lower::shared_query;
use crate::ontology::axiom::Class;
use crate::program::Semantics;
use crate::program::rule::{Atom, Head, Input, InputOperator, Literal, Predicate, Query, Rule};
use crate::query::body::{Body, Kind, Relation};
use crate::query::view::{Pattern, View};
use crate::term::Term;

pub const SAME: Relation = Relation::Dl(&[], &Query::Same(0, 1));

/// A rule, read for one of its head atoms.
pub struct Clause<'a> {
    pub rule: &'a Rule,
    pub body: Body<'a>,
    /// Whether the body makes the atom true, and not merely possible.
    pub is_definite: bool,
    /// For each step, whether it depends on the head.
    pub is_recursive: Vec<bool>,
}

impl<'a> Clause<'a> {
    pub fn new(rule: &'a Rule, head: Option<&'a Atom>, condition: &'a [Literal]) -> Result<Self> {
        let body = Body::new(head.map_or(&[], |atom| &atom.arguments), rule.body.iter().chain(condition))?;
        let is_definite = matches!(&rule.head, Head::Disjunction(atoms) if atoms.len() == 1);
        Ok(Self { rule, is_recursive: vec![false; body.steps.len()], body, is_definite })
    }

    /// The binding under which the head fits a pattern.
    pub fn unify(&self, pattern: &Pattern) -> Option<Vec<Option<Term>>> {
        let mut binding = vec![None; self.body.slots];
        let mut pairs = self.body.head.iter().zip(pattern);
        pairs
            .all(|(operand, term)| term.is_none_or(|term| operand.unify(term, &mut binding)))
            .then_some(binding)
    }
}

/// A predicate, or the ontology with some inputs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex<'a> {
    Predicate(Predicate),
    Ontology(&'a [Input]),
}

impl<'a> From<Relation<'a>> for Vertex<'a> {
    fn from(relation: Relation<'a>) -> Self {
        match relation {
            Relation::Predicate(predicate) => Self::Predicate(predicate),
            Relation::Dl(inputs, _) => Self::Ontology(inputs),
        }
    }
}

#[derive(Default)]
pub struct Rules<'a> {
    clauses: BTreeMap<Predicate, Vec<Clause<'a>>>,
    /// The class or property that each shared predicate is.
    pub shared: BTreeMap<Predicate, Term>,
    /// Under `fol`, the query for the negation of each.
    pub denials: BTreeMap<Predicate, Query>,
    /// Whether the other predicates hold of equal individuals alike, and there are some.
    pub carries_equality: bool,
    components: FxHashMap<Vertex<'a>, usize>,
    /// The components with a cycle through negation.
    negative: FxHashSet<usize>,
}

impl<'a> Rules<'a> {
    pub fn new(view: &View<'a>, shared: BTreeMap<Predicate, Term>) -> Result<Self> {
        let snapshot = view.snapshot;
        let carries_equality = matches!(snapshot.settings.semantics, Semantics::Mknf | Semantics::Tight)
            && view.tables(SAME).is_some_and(|[_, upper]| !upper.is_empty());
        let closed = shared.iter().filter(|_| snapshot.settings.semantics == Semantics::Fol);
        let denial = |(&predicate, &name)| match shared_query(predicate, name) {
            Query::Class(class, at) => (predicate, Query::Class(Class::Not(class.into()), at)),
            query => (predicate, Query::Not(query.into())),
        };
        let denials = closed.map(denial).collect();
        let mut this = Self { shared, denials, carries_equality, ..Self::default() };
        for rule in snapshot.knowledge.rules.iter() {
            let heads: Vec<(&Atom, &[Literal])> = match &rule.head {
                Head::Disjunction(atoms) => atoms.iter().map(|atom| (atom, &[][..])).collect(),
                Head::Choice { elements, .. } => {
                    elements.iter().map(|(atom, condition)| (atom, &condition[..])).collect()
                }
            };
            for (atom, condition) in heads {
                this.clauses.entry(atom.predicate).or_default().push(Clause::new(
                    rule,
                    Some(atom),
                    condition,
                )?);
            }
        }
        let through_ontology =
            if carries_equality { snapshot.predicates() } else { this.shared.keys().copied().collect() };
        this.find_components(through_ontology);

        let mut clauses = std::mem::take(&mut this.clauses);
        for (&head, clauses) in &mut clauses {
            for Clause { body, is_recursive, .. } in clauses {
                for (step, is_recursive) in body.steps.iter().zip(is_recursive) {
                    *is_recursive = matches!(step.kind, Kind::Holds(read) | Kind::Fails(read)
                        if this.are_recursive(Relation::Predicate(head), read));
                }
            }
        }
        Ok(Self { clauses, ..this })
    }

    fn find_components(&mut self, through_ontology: impl IntoIterator<Item = Predicate>) {
        let (mut graph, mut index) =
            (DiGraph::<Vertex, bool>::new(), FxHashMap::<Vertex, NodeIndex>::default());
        let mut link = |from: Vertex<'a>, to: Vertex<'a>, is_negative: bool| {
            let [from, to] =
                [from, to].map(|vertex| *index.entry(vertex).or_insert_with(|| graph.add_node(vertex)));
            graph.update_edge(
                from,
                to,
                is_negative || graph.find_edge(from, to).is_some_and(|edge| graph[edge]),
            );
        };
        through_ontology
            .into_iter()
            .for_each(|predicate| link(Vertex::Predicate(predicate), Vertex::Ontology(&[]), false));
        for (&head, clauses) in &self.clauses {
            if self.shared.contains_key(&head) {
                link(Vertex::Ontology(&[]), Vertex::Predicate(head), false);
            }
            for step in clauses.iter().flat_map(|clause| &clause.body.steps) {
                let (Kind::Holds(read) | Kind::Fails(read)) = step.kind else { continue };
                link(Vertex::Predicate(head), read.into(), matches!(step.kind, Kind::Fails(_)));
                let Relation::Dl(inputs, _) = read else { continue };
                for input in inputs {
                    link(
                        read.into(),
                        Vertex::Predicate(input.predicate),
                        input.operator == InputOperator::Close,
                    );
                }
            }
        }
        for (component, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            self.components.extend(members.into_iter().map(|member| (graph[member], component)));
        }
        for edge in graph.raw_edges().iter().filter(|edge| edge.weight) {
            let [from, to] = [edge.source(), edge.target()].map(|end| self.components[&graph[end]]);
            self.negative.extend((from == to).then_some(from));
        }
    }

    pub fn clauses(&self, relation: Relation) -> &[Clause<'a>] {
        let Relation::Predicate(predicate) = relation else { return &[] };
        self.clauses.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// Whether the ontology can give its atoms.
    pub fn is_ontological(&self, relation: Relation) -> bool {
        !matches!(relation, Relation::Predicate(predicate) if !self.shared.contains_key(&predicate))
    }

    /// Whether each depends on the other, given that the first depends on the second.
    pub fn are_recursive(&self, one: Relation<'a>, other: Relation<'a>) -> bool {
        one == other
            || self
                .components
                .get(&one.into())
                .is_some_and(|own| self.components.get(&other.into()) == Some(own))
    }

    pub fn recurs_through_negation(&self, relation: Relation<'a>) -> bool {
        self.components.get(&relation.into()).is_some_and(|component| self.negative.contains(component))
    }
}
