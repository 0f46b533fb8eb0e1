//! Tests of the language as a whole.

mod diagnostics;
mod mutation;
mod random;
mod reading;
mod round_trip;
mod splitting;

use std::sync::Arc;

use super::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::load::{Loaded, Request, load};
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::source::Source;

fn try_load(text: &str) -> Result<Loaded> {
    load(
        &Request { texts: vec![("test.dlp".to_owned(), text.to_owned())], ..Request::default() },
        &Arc::default(),
    )
}

fn scope(text: &str) -> Scope {
    try_load(text).unwrap().scope
}

/// A program's facts, assertions, axioms and rules, in that order.
fn statements(loaded: &Loaded) -> Vec<Statement> {
    let all = &loaded.statements;
    let facts = all.facts.iter().flat_map(|block| {
        let arity = block.predicate.arity;
        (0..block.lines.len())
            .map(move |row| Statement::Fact(block.predicate, block.terms[row * arity..][..arity].to_vec()))
    });
    let assertions =
        all.assertions.iter().flat_map(|block| &block.assertions).map(|&(found, _)| Axiom::Assertion(found));
    let axioms = assertions.chain(all.axioms.iter().map(|(axiom, _)| axiom.clone())).map(Statement::Axiom);
    facts.chain(axioms).chain(all.rules.iter().cloned().map(Statement::Rule)).collect()
}

fn parse(scope: &Scope, text: &str) -> Result<(Vec<Statement>, Vec<Diagnostic>)> {
    let mut warnings = Vec::new();
    let parsed = scope.parse_statements(text, &Source::named("test"), 1, &|_| Vec::new(), &mut warnings)?;
    Ok((
        parsed.into_iter().map(|(statement, _)| statement).collect(),
        warnings.into_iter().map(|warning| warning.diagnostic).collect(),
    ))
}

#[track_caller]
fn assert_reads_back(scope: &Scope, statement: &Statement) {
    let text = scope.statement_text(statement);
    let (parsed, _) = parse(scope, &text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(parsed, std::slice::from_ref(statement), "{text}");
    // Equal rules may still differ in the names of their variables.
    if let (Statement::Rule(read), Statement::Rule(rule)) = (&parsed[0], statement) {
        assert_eq!((&read.head, &read.body), (&rule.head, &rule.body), "{text}");
    }
}
