//! The predicate dependency graph, and its strongly connected components.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Relation;
use super::rule::{Head, Input, InputOperator, Literal, Predicate, Rule, Sign};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node<'a> {
    Predicate(Predicate),
    /// The ontology with a dl-atom's inputs. Shared predicates reach one another through the one with none.
    Ontology(&'a [Input]),
}

impl<'a> From<Relation<'a>> for Node<'a> {
    fn from(relation: Relation<'a>) -> Self {
        match relation {
            Relation::Predicate(predicate) => Self::Predicate(predicate),
            Relation::Dl(inputs, _) => Self::Ontology(inputs),
        }
    }
}

/// `to` is derived from `from`.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    pub from: Node<'a>,
    pub to: Node<'a>,
    pub is_negative: bool,
}

/// The edges from the bodies of some rules to their heads, and from inputs to their dl-atoms.
pub fn edges<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> Vec<Edge<'a>> {
    let mut edges = Vec::new();
    for rule in rules {
        rule.head_atoms().iter().for_each(|head| add_edges(&mut edges, &rule.body, head.predicate, false));
        if let Head::Choice { elements, .. } = &rule.head {
            elements
                .iter()
                .for_each(|(head, condition)| add_edges(&mut edges, condition, head.predicate, false));
        }
    }
    edges
}

fn add_edges<'a>(edges: &mut Vec<Edge<'a>>, literals: &'a [Literal], head: Predicate, is_negated: bool) {
    let (to, is_negative) = (Node::Predicate(head), |sign: &Sign| is_negated || *sign != Sign::Plain);
    for literal in literals {
        match literal {
            Literal::Atom(sign, atom) => {
                let from = Node::Predicate(atom.predicate);
                edges.push(Edge { from, to, is_negative: is_negative(sign) });
            }
            Literal::Dl(sign, atom) => {
                let ontology = Node::Ontology(&atom.inputs);
                edges.push(Edge { from: ontology, to, is_negative: is_negative(sign) });
                edges.extend(atom.inputs.iter().map(|input| Edge {
                    from: Node::Predicate(input.predicate),
                    to: ontology,
                    is_negative: input.operator == InputOperator::Close,
                }));
            }
            Literal::Aggregate(sign, aggregate) => {
                aggregate
                    .elements
                    .iter()
                    .for_each(|(_, condition)| add_edges(edges, condition, head, is_negative(sign)));
            }
            Literal::Compare(..) => {}
        }
    }
}

#[derive(Default)]
pub struct Dependencies<'a> {
    components: FxHashMap<Node<'a>, usize>,
    /// The components with a cycle through negation.
    negative: FxHashSet<usize>,
}

impl<'a> Dependencies<'a> {
    /// The ontology reads the predicates that are `shared`, and adds to those that are `entailed`.
    pub fn of_rules(
        rules: impl IntoIterator<Item = &'a Rule>,
        is_shared: impl Fn(Predicate) -> bool,
        entailed: impl IntoIterator<Item = Predicate>,
    ) -> Self {
        let rules = Vec::from_iter(rules);
        let (mut edges, ontology) = (edges(rules.iter().copied()), Node::Ontology(&[]));
        let heads = rules.into_iter().flat_map(Rule::head_atoms).map(|atom| atom.predicate);
        let stated = heads.filter(|&head| is_shared(head)).map(|head| (Node::Predicate(head), ontology));
        let entailed = entailed.into_iter().map(|predicate| (ontology, Node::Predicate(predicate)));
        edges.extend(stated.chain(entailed).map(|(from, to)| Edge { from, to, is_negative: false }));
        Self::new(&edges)
    }

    pub fn new(edges: &[Edge<'a>]) -> Self {
        let (mut graph, mut indices, mut this) =
            (DiGraph::<Node, ()>::new(), FxHashMap::default(), Self::default());
        for edge in edges {
            let [from, to] =
                [edge.from, edge.to].map(|end| *indices.entry(end).or_insert_with(|| graph.add_node(end)));
            graph.add_edge(from, to, ());
        }
        for (component, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            this.components.extend(members.into_iter().map(|member| (graph[member], component)));
        }
        let cyclic = edges.iter().filter(|edge| edge.is_negative && this.are_recursive(edge.from, edge.to));
        this.negative = cyclic.map(|edge| this.components[&edge.from]).collect();
        this
    }

    /// Whether each depends on the other, given that one of them does.
    pub fn are_recursive(&self, one: Node<'a>, other: Node<'a>) -> bool {
        self.components.get(&one).is_some_and(|own| self.components.get(&other) == Some(own))
    }

    /// Whether something that a rule reads depends on the rule's head.
    pub fn leads_back(&self, read: Node<'a>, rule: &Rule) -> bool {
        rule.head_atoms().iter().any(|head| self.are_recursive(read, Node::Predicate(head.predicate)))
    }

    pub fn recurs_through_negation(&self, node: Node<'a>) -> bool {
        self.components.get(&node).is_some_and(|component| self.negative.contains(component))
    }
}
