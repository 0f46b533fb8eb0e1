//! What a user has told the engine: statements, and the settings that directives give.

pub mod body;
pub mod dependencies;
pub mod rule;
pub mod shape;
pub mod visit;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::rule::{Predicate, Rule};
use crate::ontology::axiom::{Assertion, Axiom};
use crate::source::{Place, Source};
use crate::term::Term;

/// How rules and ontology meet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// dl-programs: rules ask the ontology through dl-atoms.
    #[default]
    Dl,
    /// Hybrid MKNF: rules and ontology share predicates.
    Mknf,
    /// FOL-programs: shared predicates are closed, and the ontology's other names stay open.
    Fol,
    /// Disjunctive dl-programs: answer sets are minimal among the models of the ontology.
    Tight,
}

impl Semantics {
    pub(crate) const NAMES: [(&str, Self); 4] =
        [("dl", Self::Dl), ("mknf", Self::Mknf), ("fol", Self::Fol), ("tight", Self::Tight)];
}

/// Its name in `#semantics`.
impl std::fmt::Display for Semantics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(Self::NAMES[*self as usize].0)
    }
}

/// Anything that a transaction can add or remove.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    Fact(Predicate, Vec<Term>),
    Axiom(Axiom),
    Rule(Rule),
}

/// One line of a transaction.
#[derive(Clone, Debug)]
pub struct Update {
    pub add: bool,
    pub statement: Statement,
    pub place: Place,
}

impl Update {
    pub fn rule(&self) -> Option<&Rule> {
        if let Statement::Rule(rule) = &self.statement { Some(rule) } else { None }
    }
}

/// Facts of one predicate from one source, which may repeat.
#[derive(Debug)]
pub struct FactBlock {
    pub predicate: Predicate,
    pub source: Arc<Source>,
    /// The arguments of all the facts, end to end.
    pub terms: Vec<Term>,
    pub lines: Vec<u32>,
}

/// Assertions from one source, which may repeat, each with its line.
#[derive(Debug)]
pub struct AssertionBlock {
    pub source: Arc<Source>,
    pub assertions: Vec<(Assertion, u32)>,
}

/// Statements in bulk, as files give them.
#[derive(Debug, Default)]
pub struct Statements {
    pub facts: Vec<FactBlock>,
    pub assertions: Vec<AssertionBlock>,
    /// Never an [`Axiom::Assertion`].
    pub axioms: Vec<(Axiom, Place)>,
    pub rules: Vec<Rule>,
}

impl Statements {
    /// Adds one statement. Those of one predicate and source share a block if they come together.
    pub fn push(&mut self, statement: Statement, place: Place) {
        let is_here = |source: &Arc<Source>| Arc::ptr_eq(source, &place.source);
        match statement {
            Statement::Fact(predicate, terms) => match self.facts.last_mut() {
                Some(block) if block.predicate == predicate && is_here(&block.source) => {
                    block.terms.extend(terms);
                    block.lines.push(place.line);
                }
                _ => self.facts.push(FactBlock {
                    predicate,
                    source: place.source,
                    terms,
                    lines: vec![place.line],
                }),
            },
            Statement::Axiom(Axiom::Assertion(assertion)) => match self.assertions.last_mut() {
                Some(block) if is_here(&block.source) => block.assertions.push((assertion, place.line)),
                _ => self
                    .assertions
                    .push(AssertionBlock { source: place.source, assertions: vec![(assertion, place.line)] }),
            },
            Statement::Axiom(axiom) => self.axioms.push((axiom, place)),
            Statement::Rule(rule) => self.rules.push(rule),
        }
    }
}

/// What directives and the builder fix for the life of an engine.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub semantics: Semantics,
    pub unique_names: bool,
    /// `None` shows every predicate.
    pub shown: Option<Vec<Predicate>>,
    /// From `#shared`.
    pub shared: Vec<(Predicate, Place)>,
    /// From `#defined`, and from tables without a row.
    pub defined: Vec<Predicate>,
    pub written: Written,
}

impl Settings {
    /// Every predicate that they name.
    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        let shared = self.shared.iter().map(|(predicate, _)| predicate);
        let declared = shared.chain(&self.defined).chain(self.written.tables.keys());
        self.shown.iter().flatten().chain(declared).copied()
    }
}

/// How a program was written. Only lints read this, and a store does not keep it.
#[derive(Clone, Debug, Default)]
pub struct Written {
    pub files: Vec<Arc<Source>>,
    /// From `#show`, or from the settings that replace it.
    pub shown: Vec<(Predicate, Place)>,
    /// The predicates that tables give, with the types of their columns.
    pub tables: BTreeMap<Predicate, Vec<Option<String>>>,
}
