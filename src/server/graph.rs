//! Which predicate is derived from which, as a picture for people.
//!
//! Where rules and ontology share predicates, the ontology links them too. Those links are read off the names
//! in the axioms, from what is subsumed to what subsumes. They are a sketch, and no answer depends on them.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Snapshot;
use crate::ontology::axiom::Axiom;
use crate::program::rule::{Head, InputOperator, Literal, Predicate, Rule, Sign};
use crate::program::visit::{Use, Visitor};
use crate::term::Term;

/// `to` is derived from `from`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: Predicate,
    pub to: Predicate,
    pub is_negative: bool,
    pub is_through_ontology: bool,
}

/// Each edge, with whether it is part of a cycle through negation.
pub fn edges(snapshot: &Snapshot) -> Vec<(Edge, bool)> {
    let mut edges = BTreeSet::new();
    snapshot.knowledge.rules.iter().for_each(|rule| add_rule(&mut edges, rule));
    if !snapshot.layout.shared.is_empty() {
        add_ontology(&mut edges, snapshot);
    }
    let edges = Vec::from_iter(edges);
    edges.iter().copied().zip(in_negative_cycles(&edges)).collect()
}

/// The classes and properties that a walk visits.
fn names(walk: impl FnOnce(Visitor)) -> Vec<Term> {
    let mut names = Vec::new();
    walk(&mut |name, used_as| names.extend(matches!(used_as, Use::Class | Use::Property).then_some(name)));
    names
}

/// The names that an axiom reads, and those that it may add to.
fn sides(axiom: &Axiom) -> [Vec<Term>; 2] {
    match axiom {
        Axiom::SubClass(sub, sup) => [sub, sup].map(|class| names(|visit| class.for_each_term(visit))),
        Axiom::SubProperty(sub, sup) => [vec![sub.name], vec![sup.name]],
        Axiom::Chain(chain, sup) => [chain.iter().map(|role| role.name).collect(), vec![sup.name]],
        Axiom::Domain(role, class) | Axiom::Range(role, class) => {
            [vec![role.name], names(|visit| class.for_each_term(visit))]
        }
        Axiom::EquivalentClasses(_)
        | Axiom::DisjointUnion(..)
        | Axiom::EquivalentProperties(_)
        | Axiom::InverseProperties(..) => [(); 2].map(|()| names(|visit| axiom.for_each_term(visit))),
        _ => Default::default(),
    }
}

/// Links each shared predicate to the next ones that the axioms lead to.
fn add_ontology(edges: &mut BTreeSet<Edge>, snapshot: &Snapshot) {
    let mut leads_to = FxHashMap::<Term, Vec<Term>>::default();
    for [read, derived] in snapshot.knowledge.axioms.iter().map(|(axiom, _)| sides(axiom)) {
        read.into_iter().for_each(|name| leads_to.entry(name).or_default().extend(&derived));
    }
    let shared: FxHashMap<_, _> =
        snapshot.layout.shared.iter().map(|(&predicate, &name)| (name, predicate)).collect();
    for (&from, &start) in &snapshot.layout.shared {
        let (mut seen, mut open) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(name) = open.pop() {
            for &next in leads_to.get(&name).into_iter().flatten().filter(|&&next| seen.insert(next)) {
                match shared.get(&next) {
                    Some(&to) => {
                        _ = edges.insert(Edge { from, to, is_negative: false, is_through_ontology: true })
                    }
                    None => open.push(next),
                }
            }
        }
    }
}

fn add_rule(edges: &mut BTreeSet<Edge>, rule: &Rule) {
    for head in rule.head_atoms() {
        add_literals(edges, &rule.body, head.predicate, false);
    }
    if let Head::Choice { elements, .. } = &rule.head {
        elements.iter().for_each(|(atom, condition)| add_literals(edges, condition, atom.predicate, false));
    }
}

fn add_literals(edges: &mut BTreeSet<Edge>, literals: &[Literal], to: Predicate, is_negated: bool) {
    for literal in literals {
        let is_negative = |sign: &Sign| is_negated || *sign != Sign::Plain;
        match literal {
            Literal::Atom(sign, atom) => {
                let (from, is_negative) = (atom.predicate, is_negative(sign));
                edges.insert(Edge { from, to, is_negative, is_through_ontology: false });
            }
            Literal::Dl(sign, atom) => edges.extend(atom.inputs.iter().map(|input| {
                let is_negative = is_negative(sign) || input.operator == InputOperator::Close;
                Edge { from: input.predicate, to, is_negative, is_through_ontology: true }
            })),
            Literal::Aggregate(sign, aggregate) => {
                for (_, condition) in &aggregate.elements {
                    add_literals(edges, condition, to, is_negative(sign));
                }
            }
            Literal::Compare(..) => {}
        }
    }
}

/// For each edge, whether it lies within a strongly connected component that has a negative edge.
fn in_negative_cycles(edges: &[Edge]) -> Vec<bool> {
    let (mut graph, mut nodes) = (DiGraph::<Predicate, ()>::new(), FxHashMap::default());
    for edge in edges {
        let [from, to] =
            [edge.from, edge.to].map(|end| *nodes.entry(end).or_insert_with(|| graph.add_node(end)));
        graph.add_edge(from, to, ());
    }
    let mut component = FxHashMap::default();
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        component.extend(members.into_iter().map(|node| (graph[node], number)));
    }
    let within = |edge: &Edge| Some(component[&edge.from]).filter(|own| *own == component[&edge.to]);
    let negative: FxHashSet<_> = edges.iter().filter(|edge| edge.is_negative).filter_map(within).collect();
    edges.iter().map(|edge| within(edge).is_some_and(|own| negative.contains(&own))).collect()
}
