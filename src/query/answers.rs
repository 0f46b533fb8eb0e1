//! The result of a query.

use std::fmt;

use crate::diagnostic::Diagnostic;
use crate::snapshot::{Atoms, Truth};
use crate::term::Constant;

/// The values of a query's variables for which it is true or undefined.
///
/// `Display` gives a line an answer, such as `X = a, Y = 1.`, with `? ` before an undefined one. A query
/// without variables is `true.` or `undefined.`, and one without answers is `false.`
#[derive(Clone, Debug, Default)]
pub struct Answers {
    pub(super) variables: Vec<String>,
    pub(super) rows: Atoms,
    pub(super) is_consistent: bool,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) lints: Vec<Diagnostic>,
}

impl Answers {
    /// The variables outside aggregates, in the order in which they first occur.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The answers in the order of their terms: a term for each variable, as the rule language writes it.
    pub fn iter(&self) -> impl Iterator<Item = (Vec<&str>, Truth)> {
        self.rows.iter().map(|(row, truth)| (row.arguments().collect(), truth))
    }

    /// The same answers, with a value for each variable.
    pub fn rows(&self) -> impl Iterator<Item = (Vec<Constant>, Truth)> {
        self.rows.iter().map(|(row, truth)| (row.constants().collect(), truth))
    }

    /// Whether there is a model. If not, there are no answers.
    pub fn is_consistent(&self) -> bool {
        self.is_consistent
    }

    /// The number of answers.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether the query is false, or there is no model.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// What deserves a second look, such as a class that the ontology does not have.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The likely slips in the query, such as a misspelt predicate.
    pub fn lints(&self) -> &[Diagnostic] {
        &self.lints
    }
}

impl fmt::Display for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return writeln!(f, "{}", if self.is_consistent { "false." } else { "% inconsistent" });
        }
        for (terms, truth) in self.iter() {
            let pairs: Vec<_> =
                self.variables.iter().zip(terms).map(|(name, term)| format!("{name} = {term}")).collect();
            match truth {
                _ if pairs.is_empty() => writeln!(f, "{truth}.")?,
                Truth::True => writeln!(f, "{}.", pairs.join(", "))?,
                _ => writeln!(f, "? {}.", pairs.join(", "))?,
            }
        }
        Ok(())
    }
}
