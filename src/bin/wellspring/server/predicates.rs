//! `GET /predicates`: the predicates with their sizes, and which depends on which.

use std::sync::Arc;

use axum::extract::State;
use serde_json::{Value, json};
use wellspring::{Dependency, Model, PredicateCounts};

use super::Service;
use super::reply::{self, Reply};
use crate::output::json;

pub async fn predicates(State(service): State<Arc<Service>>) -> Reply {
    let model = service.model();
    reply::aside(move || Ok(reply::json(describe(&model).to_string()))).await
}

fn describe(model: &Model) -> Value {
    let predicate = |PredicateCounts { name, arity, true_atoms, undefined_atoms, is_shown, .. }| json!({ "name": name, "arity": arity, "true": true_atoms, "undefined": undefined_atoms, "shown": is_shown });
    let edge = |Dependency { from, to, is_negative, is_through_ontology, is_in_negative_cycle, .. }| {
        json!({
            "from": from,
            "to": to,
            "negative": is_negative,
            "ontology": is_through_ontology,
            "cycle": is_in_negative_cycle,
        })
    };
    json!({
        "commit": model.commit(),
        "status": json::status(model.is_consistent()),
        "semantics": model.semantics().to_string(),
        "predicates": Value::from_iter(model.predicates().into_iter().map(predicate)),
        "edges": Value::from_iter(model.dependencies().into_iter().map(edge)),
    })
}
