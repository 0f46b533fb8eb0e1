//! Printing. Every text reads back, in the same scope, as the thing that was printed.
//!
//! The texts of statements are also stored, so they depend on values alone: sets are ordered by their text,
//! never by the numbers that terms happened to get.

mod axiom;
mod class;
mod directive;
mod rule;
mod term;

use super::Scope;
use crate::program::Statement;

impl Scope {
    /// A statement with its dot.
    pub fn statement_text(&self, statement: &Statement) -> String {
        match statement {
            Statement::Fact(predicate, arguments) => {
                let mut text = String::new();
                self.write_atom(&mut text, *predicate, arguments);
                text + "."
            }
            Statement::Axiom(axiom) => self.axiom_text(axiom),
            Statement::Rule(rule) => self.rule_text(rule),
        }
    }
}

fn joined(texts: impl IntoIterator<Item = String>, separator: &str) -> String {
    texts.into_iter().collect::<Vec<_>>().join(separator)
}

fn sorted(texts: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut texts: Vec<String> = texts.into_iter().collect();
    texts.sort_unstable();
    texts
}

/// The word that a table gives to a value.
fn keyword<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|(_, known)| *known == value).expect("the table names every value").0
}
