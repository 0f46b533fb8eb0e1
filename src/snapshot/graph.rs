//! Which predicate is derived from which, for people to look at.
//!
//! Where rules and ontology share predicates, the ontology links them too. Those links are read off the names
//! in the axioms, from what is subsumed to what subsumes. They are a sketch, and no answer depends on them.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Snapshot;
use crate::ontology::axiom::Axiom;
use crate::program::dependencies::{self, Dependencies, Edge, Node};
use crate::program::rule::{InputOperator, Predicate};
use crate::program::visit::{Use, Visitor};
use crate::term::Term;

/// An edge of the predicate dependency graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Dependency {
    /// The predicate that is read, such as `move/2`.
    pub from: String,
    /// The predicate that is derived from it.
    pub to: String,
    /// Whether it is read under `not`.
    pub is_negative: bool,
    /// Whether it is read by way of a dl-atom's input, or of axioms.
    pub is_through_ontology: bool,
    /// Whether the edge lies on a cycle through negation.
    pub is_in_negative_cycle: bool,
}

pub fn dependencies(snapshot: &Snapshot) -> Vec<Dependency> {
    // Each link has its two ends, whether it is negative, and whether it passes through the ontology.
    let mut links = BTreeSet::from_iter(
        links_of_ontology(snapshot).into_iter().map(|(from, to)| (from, to, false, true)),
    );
    for Edge { from, to, is_negative } in dependencies::edges(snapshot.knowledge.rules.iter()) {
        match (from, to) {
            (Node::Predicate(from), Node::Predicate(to)) => _ = links.insert((from, to, is_negative, false)),
            (Node::Ontology(inputs), Node::Predicate(to)) => links.extend(inputs.iter().map(|input| {
                (input.predicate, to, is_negative || input.operator == InputOperator::Close, true)
            })),
            (_, Node::Ontology(_)) => {}
        }
    }
    let edge = |&(from, to, is_negative, _): &_| Edge {
        from: Node::Predicate(from),
        to: Node::Predicate(to),
        is_negative,
    };
    let components = Dependencies::new(&Vec::from_iter(links.iter().map(edge)));
    let mut all = Vec::from_iter(links.iter().map(|link @ &(from, to, is_negative, is_through_ontology)| {
        let ([from, to], edge) =
            ([from, to].map(|predicate| snapshot.scope.predicate_text(predicate)), edge(link));
        let is_in_negative_cycle =
            components.are_recursive(edge.from, edge.to) && components.recurs_through_negation(edge.to);
        Dependency { from, to, is_negative, is_through_ontology, is_in_negative_cycle }
    }));
    all.sort_unstable();
    all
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
fn links_of_ontology(snapshot: &Snapshot) -> Vec<(Predicate, Predicate)> {
    let (mut links, mut leads_to) = (Vec::new(), FxHashMap::<Term, Vec<Term>>::default());
    let axioms = snapshot.knowledge.axioms.iter().take_while(|_| !snapshot.layout.shared.is_empty());
    for [read, derived] in axioms.map(|(axiom, _)| sides(axiom)) {
        read.into_iter().for_each(|name| leads_to.entry(name).or_default().extend(&derived));
    }
    let shared: FxHashMap<_, _> =
        snapshot.layout.shared.iter().map(|(&predicate, &name)| (name, predicate)).collect();
    for (&from, &start) in &snapshot.layout.shared {
        let (mut seen, mut open) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(name) = open.pop() {
            for &next in leads_to.get(&name).into_iter().flatten().filter(|&&next| seen.insert(next)) {
                match shared.get(&next) {
                    Some(&to) => links.push((from, to)),
                    None => open.push(next),
                }
            }
        }
    }
    links
}
