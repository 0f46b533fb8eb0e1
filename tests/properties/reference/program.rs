//! A program's statements, sorted by kind, with its constants and predicates.

use std::collections::BTreeSet;

use wellspring::Semantics;

use super::syntax::{self, Atom, Body, Condition, DlAtom, Head, Rule, Term, Value, words};

/// A name and an arity.
pub type Predicate<'a> = (&'a str, usize);

/// The only object properties. Any other single small letter in a class expression is an individual.
pub const PROPERTIES: [&str; 3] = ["r", "s", "v"];

#[derive(Default)]
pub struct Program<'a> {
    pub semantics: Semantics,
    pub rules: Vec<Rule<'a>>,
    /// As text for the reasoner.
    pub ontology: String,
    /// The constants that are names.
    pub individuals: BTreeSet<Value>,
    pub predicates: BTreeSet<Predicate<'a>>,
    /// Under `tight`, the shared predicates that dl-atoms are short for. Each is named by the class expression or
    /// property that defines it, so that asserting one of its atoms asserts just that.
    abbreviated: BTreeSet<Predicate<'a>>,
    /// Whatever the ontology and the dl-atoms name.
    vocabulary: BTreeSet<&'a str>,
}

impl<'a> Program<'a> {
    /// Reads one statement a line, with `#semantics` before any rule.
    pub fn new(text: &'a str) -> Self {
        let mut this = Self::default();
        text.lines().for_each(|line| this.read(line.strip_suffix('.').expect("a full stop")));
        for individual in &this.individuals {
            this.ontology += &format!("DL[Individual {individual}].\n");
        }
        this
    }

    /// With those that no result shows.
    pub fn all_predicates(&self) -> impl Iterator<Item = Predicate<'a>> {
        self.predicates.union(&self.abbreviated).copied()
    }

    pub fn is_shared(&self, predicate: Predicate) -> bool {
        self.abbreviated.contains(&predicate)
            || (self.semantics != Semantics::Dl && self.vocabulary.contains(predicate.0))
    }

    /// Every tuple of individuals of some length.
    pub fn tuples(&self, arity: usize) -> Vec<Vec<Value>> {
        let extend =
            |row: &Vec<Value>| Vec::from_iter(self.individuals.iter().map(|&c| [row, &[c][..]].concat()));
        (0..arity).fold(vec![Vec::new()], |rows, _| rows.iter().flat_map(extend).collect())
    }

    fn read(&mut self, line: &'a str) {
        match line.split_once(' ').unwrap_or((line, "")) {
            ("#semantics", "mknf") => self.semantics = Semantics::Mknf,
            ("#semantics", "fol") => self.semantics = Semantics::Fol,
            ("#semantics", "tight") => self.semantics = Semantics::Tight,
            ("#unique_names", _) => self.ontology += "#unique_names.\n",
            ("#shared", predicate) => {
                let (name, arity) = predicate.split_once('/').expect("a predicate");
                self.predicates.insert((name, arity.parse().expect("an arity")));
            }
            _ if line.starts_with("DL[") => {
                self.note_dl_atom(&syntax::dl_atom(line));
                self.ontology += &format!("{line}.\n");
            }
            _ => {
                let rule = syntax::rule(line);
                match &rule.head {
                    Head::Disjunction(atoms) => atoms.iter().for_each(|atom| self.note_atom(atom)),
                    Head::Choice { elements, .. } => {
                        for (atom, condition) in elements {
                            self.note_atom(atom);
                            self.note_body(condition);
                        }
                    }
                }
                self.note_body(&rule.body);
                self.rules.push(rule);
            }
        }
    }

    fn note_body(&mut self, body: &Body<'a>) {
        for (_, condition) in body {
            match condition {
                Condition::Atom(atom) => self.note_atom(atom),
                Condition::Dl(atom) => {
                    self.note_dl_atom(atom);
                    if self.semantics == Semantics::Tight {
                        self.abbreviated.insert((atom.query, atom.terms.len()));
                    }
                }
                Condition::Formula(clauses) => {
                    clauses.iter().flatten().for_each(|atom| self.note_dl_atom(atom))
                }
                Condition::Compare(left, _, right) => self.note_terms(&[left.clone(), right.clone()]),
                Condition::Aggregate { elements, .. } => {
                    elements.iter().for_each(|(_, body)| self.note_body(body))
                }
            }
        }
    }

    fn note_atom(&mut self, atom: &Atom<'a>) {
        self.predicates.insert((atom.name, atom.terms.len()));
        self.note_terms(&atom.terms);
    }

    fn note_dl_atom(&mut self, atom: &DlAtom<'a>) {
        self.note_terms(&atom.terms);
        for word in words(atom.query) {
            match word.as_bytes() {
                &[name @ b'a'..=b'n'] => self.individuals.insert(Value::Name(name.into())),
                _ => self.vocabulary.insert(word),
            };
        }
    }

    fn note_terms(&mut self, terms: &[Term]) {
        for term in terms {
            if let Term::Value(name @ Value::Name(_)) = term {
                self.individuals.insert(*name);
            }
        }
    }
}
