//! `GET /predicates`: the predicates with their sizes, and which depends on which.
//!
//! It reads the rules and the lengths of tables, never their rows.

use std::collections::BTreeSet;
use std::sync::{Arc, Weak};

use axum::extract::State;
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::reply::{self, Reply};
use super::{Service, graph};
use crate::engine::Snapshot;
use crate::lower::Layout;
use crate::program::Semantics;
use crate::report;

/// The edges as they were last drawn. They stay right for as long as the program keeps its layout.
#[derive(Default)]
pub struct Picture(Mutex<(Weak<Layout>, Arc<Value>)>);

impl Picture {
    fn of(&self, snapshot: &Snapshot) -> Arc<Value> {
        let (mut drawn, layout) = (self.0.lock(), Arc::downgrade(&snapshot.layout));
        if !drawn.0.ptr_eq(&layout) {
            *drawn = (layout, draw(snapshot).into());
        }
        drawn.1.clone()
    }
}

fn draw(snapshot: &Snapshot) -> Value {
    let describe = |(edge, cycle): (graph::Edge, bool)| {
        let [from, to] = [edge.from, edge.to].map(|predicate| snapshot.scope.predicate_text(predicate));
        (from, to, edge.is_negative, edge.is_through_ontology, cycle)
    };
    let edges: BTreeSet<_> = graph::edges(snapshot).into_iter().map(describe).collect();
    Value::from_iter(edges.into_iter().map(|(from, to, negative, ontology, cycle)| {
        json!({ "from": from, "to": to, "negative": negative, "ontology": ontology, "cycle": cycle })
    }))
}

pub async fn predicates(State(service): State<Arc<Service>>) -> Reply {
    let model = service.model();
    reply::aside(move || Ok(reply::json(describe(&model.0, &service.picture.of(&model.0)).to_string()))).await
}

fn describe(snapshot: &Snapshot, edges: &Value) -> Value {
    let (scope, shown) = (&snapshot.scope, snapshot.shown());
    let all = snapshot.predicates().into_iter().chain(shown.iter().copied());
    let named: BTreeSet<_> = all.map(|p| (scope.predicate_name(p), p.arity, p)).collect();
    let predicates = named.into_iter().map(|(name, arity, predicate)| {
        let (certain, undefined) = snapshot.count(predicate);
        let is_shown = shown.contains(&predicate);
        json!({ "name": name, "arity": arity, "true": certain, "undefined": undefined, "shown": is_shown })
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
        "edges": edges,
    })
}
