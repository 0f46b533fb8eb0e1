//! `GET /predicates`: the predicates with their sizes, and which depends on which.
//!
//! It reads the rules and the lengths of tables, never their rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::extract::State;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::Service;
use super::reply::{self, Reply};
use crate::engine::Snapshot;
use crate::program::Semantics;
use crate::program::rule::{Head, InputOperator, Literal, Predicate, Rule, Sign};
use crate::report;

/// `to` is derived from `from`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: Predicate,
    to: Predicate,
    is_negative: bool,
    is_through_ontology: bool,
}

pub async fn predicates(State(service): State<Arc<Service>>) -> Reply {
    let model = service.model();
    reply::aside(move || Ok(reply::json(describe(&model.0).to_string()))).await
}

fn describe(snapshot: &Snapshot) -> Value {
    let (scope, shown) = (&snapshot.scope, snapshot.shown());
    let all = snapshot.predicates().into_iter().chain(shown.iter().copied());
    let named: BTreeSet<_> = all.map(|p| (scope.predicate_name(p), p.arity, p)).collect();
    let predicates = named.into_iter().map(|(name, arity, predicate)| {
        let (certain, undefined) = snapshot.count(predicate);
        let is_shown = shown.contains(&predicate);
        json!({ "name": name, "arity": arity, "true": certain, "undefined": undefined, "shown": is_shown })
    });

    let mut edges = BTreeSet::new();
    snapshot.knowledge.rules.iter().for_each(|rule| add_rule(&mut edges, rule));
    let edges = Vec::from_iter(edges);
    let texts = |edge: &Edge| [edge.from, edge.to].map(|predicate| scope.predicate_text(predicate));
    let mut edges: Vec<_> =
        edges.iter().map(|edge| (texts(edge), edge)).zip(in_negative_cycles(&edges)).collect();
    edges.sort_unstable();
    let edges = edges.into_iter().map(|(([from, to], edge), cycle)| {
        let (negative, ontology) = (edge.is_negative, edge.is_through_ontology);
        json!({ "from": from, "to": to, "negative": negative, "ontology": ontology, "cycle": cycle })
    });
    json!({
        "commit": snapshot.commit,
        "status": report::status(snapshot.is_consistent),
        "semantics": match snapshot.settings.semantics {
            Semantics::Dl => "dl",
            Semantics::Mknf => "mknf",
            Semantics::Fol => "fol",
            Semantics::Tight => "tight",
        },
        "predicates": Value::from_iter(predicates),
        "edges": Value::from_iter(edges),
    })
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
