//! Which of the user's predicates are recursive with which.

use std::collections::BTreeMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::program::rule::{DlAtom, Literal, Predicate, Rule};
use crate::term::Term;

/// A predicate, or the ontology, through which the shared predicates all reach one another.
type Node = Option<Predicate>;

pub struct Dependencies {
    component: BTreeMap<Node, usize>,
}

fn reads(literal: &Literal) -> Vec<Node> {
    match literal {
        Literal::Atom(_, atom) => vec![Some(atom.predicate)],
        Literal::Dl(_, atom) => inputs(atom).collect(),
        Literal::Compare(..) | Literal::Aggregate(..) => Vec::new(),
    }
}

fn inputs(atom: &DlAtom) -> impl Iterator<Item = Node> {
    atom.inputs.iter().map(|input| Some(input.predicate)).chain([None])
}

impl Dependencies {
    pub fn new(rules: &[Rule], shared: &BTreeMap<Predicate, Term>) -> Self {
        let (mut graph, mut index) = (DiGraph::<Node, ()>::new(), BTreeMap::<Node, NodeIndex>::new());
        let mut link = |from: Node, to: Node| {
            let [from, to] =
                [from, to].map(|node| *index.entry(node).or_insert_with(|| graph.add_node(node)));
            graph.add_edge(from, to, ());
        };
        for rule in rules {
            for head in rule.head_atoms().into_iter().map(|atom| Some(atom.predicate)) {
                rule.literals().flat_map(reads).for_each(|read| link(head, read));
                if head.is_some_and(|head| shared.contains_key(&head)) {
                    link(None, head);
                }
            }
        }
        shared.keys().for_each(|&predicate| link(Some(predicate), None));
        let components = kosaraju_scc(&graph).into_iter().enumerate();
        let numbered =
            components.flat_map(|(number, nodes)| nodes.into_iter().map(move |node| (node, number)));
        Self { component: numbered.map(|(node, number)| (graph[node], number)).collect() }
    }

    fn leads_back(&self, read: Node, rule: &Rule) -> bool {
        let component = self.component.get(&read);
        component.is_some()
            && rule.head_atoms().iter().any(|head| self.component.get(&Some(head.predicate)) == component)
    }

    /// Whether a predicate that a rule reads depends on the rule's head.
    pub fn is_recursive(&self, predicate: Predicate, rule: &Rule) -> bool {
        self.leads_back(Some(predicate), rule)
    }

    pub fn is_recursive_dl(&self, atom: &DlAtom, rule: &Rule) -> bool {
        inputs(atom).any(|read| self.leads_back(read, rule))
    }
}
