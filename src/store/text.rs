//! Statements as the lines that are stored.

use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::{BaseRelation, Knowledge, KnowledgeBase};
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::source::Place;
use crate::syntax::{Notes, Scope};

/// The language cannot state an unsupported axiom, so it is kept as a comment with its description in JSON.
const UNSUPPORTED: &str = "% unsupported: ";

/// The directives that give a base's scope and settings.
pub fn directives(KnowledgeBase { scope, settings, .. }: &KnowledgeBase) -> String {
    scope.directives() + &scope.settings_text(settings)
}

/// The lines of [`directives`] that bear on the model. A change to the others makes no commit.
pub fn meaningful(directives: &str) -> impl Iterator<Item = &str> {
    directives.lines().filter(|line| !line.starts_with("#defined "))
}

pub fn print(scope: &Scope, statement: &Statement) -> String {
    match statement {
        Statement::Axiom(Axiom::Unsupported(what)) => format!("{UNSUPPORTED}{}", serde_json::json!(what)),
        _ => scope.statement_text(statement),
    }
}

pub fn parse(scope: &Scope, text: &str, place: &Place, notes: &mut Notes) -> Result<Statement> {
    match text.strip_prefix(UNSUPPORTED).and_then(|what| serde_json::from_str(what).ok()) {
        Some(what) => Ok(Statement::Axiom(Axiom::Unsupported(what))),
        None => scope.parse_printed(text, place, notes),
    }
}

/// Prints a statement and makes sure that it reads back. One that did not would spoil the whole store, and
/// nobody would know until the next start.
pub fn print_checked(scope: &Scope, statement: &Statement, place: &Place) -> Result<String> {
    let text = print(scope, statement);
    let why = match parse(scope, &text, place, &mut Notes::default()) {
        Ok(read) if read == *statement => return Ok(text),
        Ok(_) => "it would read back as another".to_owned(),
        Err(error) => format!("written out in full, {}", error.message()),
    };
    Err(Diagnostic::input(format!("this statement cannot be stored: {why}")).at(place))
}

/// Whether a statement is a fact or an assertion.
pub fn is_data(statement: &Statement) -> bool {
    BaseRelation::of(statement).is_some()
}

/// The ontology's axioms and then the rules, in the order in which they came.
pub fn program(knowledge: &Knowledge) -> impl Iterator<Item = (Statement, Place)> {
    let axioms =
        knowledge.axioms.iter().map(|(axiom, place)| (Statement::Axiom(axiom.clone()), place.clone()));
    axioms.chain(knowledge.rules.iter().map(|rule| (Statement::Rule(rule.clone()), rule.place.clone())))
}

/// The facts and assertions, in no useful order.
pub fn data(knowledge: &Knowledge) -> impl Iterator<Item = (Statement, Place)> {
    let relations = knowledge.relations.iter();
    relations.flat_map(|(relation, table)| {
        table.full_rows().map(|row| (relation.statement(row), knowledge.place(row)))
    })
}
