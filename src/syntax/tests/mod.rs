//! Tests of the language as a whole.

mod diagnostics;
mod mutation;
mod random;
mod reading;
mod round_trip;
mod splitting;

use std::sync::Arc;

use super::{Directive, Notes, Outline, RuleText, Scope, Sink};
use crate::diagnostic::Result;
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::program::rule::Predicate;
use crate::source::{Place, Source};
use crate::term::Term;

struct Loaded {
    scope: Scope,
    /// The facts, assertions, axioms and rules, in that order, each with its line.
    statements: Vec<(Statement, u32)>,
}

struct Collector(Vec<(Statement, u32)>);

impl Sink for Collector {
    const MOST_EXPANDED: u64 = 100_000;

    fn fact(
        &mut self,
        predicate: Predicate,
        terms: &[Term],
        line: u32,
        _: impl FnOnce() -> u32,
    ) -> Result<()> {
        self.0.push((Statement::Fact(predicate, terms.to_vec()), line));
        Ok(())
    }

    fn statement(&mut self, statement: Statement, place: Place) -> Result<()> {
        self.0.push((statement, place.line));
        Ok(())
    }

    fn directive(&mut self, _: Directive, _: Place) -> Result<()> {
        Ok(())
    }
}

/// Reads a text as a whole program, without following it to other files.
fn try_load(text: &str) -> Result<Loaded> {
    let (file, mut outline) = (RuleText::new("test.dlp", text.to_owned()), Outline::new(Arc::default()));
    outline.skim(&file)?;
    let mut scope = outline.into_scope(None, None)?;
    let (mut statements, notes) = loop {
        let (mut collector, mut notes) = (Collector(Vec::new()), Notes::default());
        scope.parse_file(&file, &mut notes, &mut collector)?;
        if !notes.add_uses_to(&mut scope) {
            break (collector.0, notes);
        }
    };
    for (statement, _) in &mut statements {
        if let Statement::Rule(rule) = statement {
            notes.infer_arities(&scope, rule, &|_| Vec::new())?;
        }
    }
    statements.sort_by_key(|(statement, _)| match statement {
        Statement::Fact(..) => 0,
        Statement::Axiom(Axiom::Assertion(_)) => 1,
        Statement::Axiom(_) => 2,
        Statement::Rule(_) => 3,
    });
    Ok(Loaded { scope, statements })
}

fn scope(text: &str) -> Scope {
    try_load(text).unwrap().scope
}

fn statements(loaded: &Loaded) -> Vec<Statement> {
    loaded.statements.iter().map(|(statement, _)| statement.clone()).collect()
}

fn parse(scope: &Scope, text: &str) -> Result<Vec<Statement>> {
    let parsed = scope.parse_statements(text, &Source::named("test"), 1, &|_| Vec::new(), &mut Vec::new())?;
    Ok(parsed.into_iter().map(|(statement, _)| statement).collect())
}

#[track_caller]
fn assert_reads_back(scope: &Scope, statement: &Statement) {
    let text = scope.statement_text(statement);
    let parsed = parse(scope, &text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(parsed, std::slice::from_ref(statement), "{text}");
    // Equal rules may still differ in the names of their variables.
    if let (Statement::Rule(read), Statement::Rule(rule)) = (&parsed[0], statement) {
        assert_eq!((&read.head, &read.body), (&rule.head, &rule.body), "{text}");
    }
}
