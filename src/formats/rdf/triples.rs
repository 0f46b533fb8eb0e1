//! Sorts triples as a parser finds them.
//!
//! Until the mapping knows which blank nodes are individuals, each is a [`Term::fresh`] numbered within its
//! file. None of those terms leaves this folder.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::vocabulary::{Noun, Verb};
use crate::formats::document::{Content, Context, Header};
use crate::ontology::axiom::{Assertion, Entity};
use crate::term::{Term, TermKind, Value, XSD};

#[derive(Clone, Copy, Debug)]
pub struct Triple {
    pub subject: Term,
    pub predicate: Term,
    pub object: Term,
    pub verb: Verb,
    pub line: u32,
    /// The index of its file, once files are joined.
    pub document: u32,
}

pub fn is_blank(node: Term) -> bool {
    matches!(node.kind(), TermKind::Fresh(_))
}

pub fn is_name(node: Term) -> bool {
    matches!(node.kind(), TermKind::Name(_))
}

impl Triple {
    pub fn renumbered(self, number: impl Fn(u32) -> u32) -> Self {
        let node =
            |node: Term| if let TermKind::Fresh(old) = node.kind() { Term::fresh(number(old)) } else { node };
        Self { subject: node(self.subject), object: node(self.object), ..self }
    }
}

#[derive(Default)]
pub struct Triples {
    /// Some may turn out to be annotations.
    pub(super) assertions: Vec<(Assertion, u32)>,
    pub(super) individuals: Vec<Term>,
    pub(super) structure: Vec<Triple>,
    /// The types of literals, other than XML Schema's.
    pub(super) datatypes: FxHashSet<Term>,
    pub(super) blank_count: u32,
    labels: FxHashMap<Box<str>, u32>,
    pub has_annotations: bool,
    /// The node of the header that OWL's own syntaxes have even where they say nothing.
    pub nameless_header: Option<Term>,
}

impl Triples {
    /// Whether there was no triple, or only the header of an ontology without a name.
    pub fn is_empty(&self) -> bool {
        let is_header =
            |triple: &Triple| Some(triple.subject) == self.nameless_header && triple.verb == Verb::Type;
        self.assertions.is_empty()
            && self.individuals.is_empty()
            && !self.has_annotations
            && self.structure.iter().all(is_header)
    }

    /// Adds a later part of the same file, in which a label means the same node.
    pub(super) fn append(&mut self, mut later: Self) {
        let mut numbers: Vec<u32> = (self.blank_count..).take(later.blank_count as usize).collect();
        self.blank_count += later.blank_count;
        self.has_annotations |= later.has_annotations;
        for (label, old) in later.labels {
            numbers[old as usize] = *self.labels.entry(label).or_insert(numbers[old as usize]);
        }
        self.structure
            .extend(later.structure.iter().map(|triple| triple.renumbered(|old| numbers[old as usize])));
        self.assertions.append(&mut later.assertions);
        self.individuals.append(&mut later.individuals);
        self.datatypes.extend(later.datatypes);
    }

    pub fn into_content(mut self, default_namespace: Option<String>, context: Context<'_>) -> Content {
        self.labels = FxHashMap::default();
        self.assertions.shrink_to_fit();
        let header = Header { default_namespace, ..self.header(context) };
        Content { header, triples: self, ..Content::default() }
    }

    fn header(&self, context: Context<'_>) -> Header {
        let text = |node| match context.terms.value(node) {
            Value::Iri(iri) | Value::Text(iri) | Value::Typed { lexical: iri, .. } => {
                Some(iri.trim().to_owned())
            }
            _ => None,
        };
        let (mut header, mut typed) = (Header::default(), Vec::new());
        // An ontology that is only mentioned, as an import or an older version, is often typed too.
        let mut is_present = FxHashMap::default();
        for &Triple { subject, verb, object, line, .. } in &self.structure {
            match verb {
                Verb::Type if context.vocabulary.noun(object) == Some(Noun::Ontology) => typed.push(subject),
                Verb::Imports => header.imports.extend(text(object).map(|iri| (iri, line))),
                Verb::VersionIri => header.aliases.extend(text(object)),
                _ => {}
            }
            if matches!(verb, Verb::Imports | Verb::OtherVersion) {
                is_present.entry(object).or_insert(false);
            }
            if matches!(verb, Verb::Imports | Verb::OtherVersion | Verb::VersionIri | Verb::VersionInfo) {
                is_present.insert(subject, true);
            }
        }
        let mut own =
            typed.into_iter().filter(|node| is_present.get(node) != Some(&false)).filter_map(text).peekable();
        header.iri = own.peek().cloned();
        header.aliases.extend(own);
        header
    }
}

/// Enough for a file's vocabulary and the individuals in hand.
const RECENT: usize = 512;

pub struct Collector<'a> {
    context: Context<'a>,
    pub triples: Triples,
    /// IRIs seen lately, so that threads do not queue at the dictionary for the common ones.
    recent: Vec<Option<(String, Term)>>,
}

impl<'a> Collector<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self { context, triples: Triples::default(), recent: vec![None; RECENT] }
    }

    pub fn iri(&mut self, iri: &str) -> Term {
        let (known, term) = match &mut self.recent[FxBuildHasher.hash_one(iri) as usize % RECENT] {
            Some((known, term)) if known == iri => return *term,
            slot => slot.get_or_insert_default(),
        };
        iri.clone_into(known);
        *term = self.context.terms.iri(iri);
        *term
    }

    pub fn new_blank(&mut self) -> Term {
        self.triples.blank_count += 1;
        Term::fresh(self.triples.blank_count - 1)
    }

    pub fn blank(&mut self, label: &str) -> Term {
        if let Some(&number) = self.triples.labels.get(label) {
            return Term::fresh(number);
        }
        self.triples.labels.insert(label.into(), self.triples.blank_count);
        self.new_blank()
    }

    pub fn add(&mut self, subject: Term, predicate: Term, object: Term, line: u32) {
        let verb = self.context.vocabulary.verb(predicate);
        let named = !is_blank(subject) && !is_blank(object);
        let assertion = match verb {
            Verb::Annotation => {
                self.triples.has_annotations = true;
                return;
            }
            Verb::Plain if named => Some(Assertion::Role(predicate, subject, object)),
            Verb::Type if named && is_name(object) => match self.context.vocabulary.noun(object) {
                Some(Noun::Declares(Entity::Individual)) => return self.triples.individuals.push(subject),
                Some(_) => None,
                None => Some(Assertion::Class(object, subject)),
            },
            _ => None,
        };
        match assertion {
            Some(assertion) => self.triples.assertions.push((assertion, line)),
            None => {
                self.triples.structure.push(Triple { subject, predicate, object, verb, line, document: 0 })
            }
        }
    }

    /// Labels and comments, which are most of some files, never reach the dictionary.
    pub fn add_literal(&mut self, subject: Term, predicate: Term, literal: Literal<'_>, line: u32) {
        if self.context.vocabulary.verb(predicate) == Verb::Annotation {
            self.triples.has_annotations = true;
            return;
        }
        if let Literal::Typed(_, datatype) = literal
            && !datatype.starts_with(XSD)
        {
            let name = self.iri(datatype);
            self.triples.datatypes.insert(name);
        }
        let terms = self.context.terms;
        let object = match literal {
            Literal::Tagged(text, "") => terms.text(text),
            Literal::Tagged(text, language) => terms.intern(&Value::tagged(text, language)),
            Literal::Typed(text, datatype) if datatype.strip_prefix(XSD) == Some("string") => {
                terms.text(text)
            }
            Literal::Typed(lexical, datatype) => terms.intern(&Value::typed(lexical, datatype)),
        };
        self.add(subject, predicate, object, line);
    }

    /// Takes a triple from one of Oxigraph's parsers.
    pub fn add_parsed(&mut self, triple: &oxrdf::Triple, line: u32) {
        let subject = match &triple.subject {
            oxrdf::NamedOrBlankNode::NamedNode(name) => self.iri(name.as_str().trim_ascii()),
            oxrdf::NamedOrBlankNode::BlankNode(blank) => self.blank(blank.as_str()),
        };
        let predicate = self.iri(triple.predicate.as_str().trim_ascii());
        let object = match &triple.object {
            oxrdf::Term::NamedNode(name) => self.iri(name.as_str().trim_ascii()),
            oxrdf::Term::BlankNode(blank) => self.blank(blank.as_str()),
            oxrdf::Term::Literal(literal) => {
                let literal = match literal.language() {
                    Some(language) => Literal::Tagged(literal.value(), language.trim_ascii()),
                    None => Literal::Typed(literal.value(), literal.datatype().as_str()),
                };
                return self.add_literal(subject, predicate, literal, line);
            }
        };
        self.add(subject, predicate, object, line);
    }
}

#[derive(Clone, Copy)]
pub enum Literal<'a> {
    /// A text and its language, which may be empty.
    Tagged(&'a str, &'a str),
    /// A lexical form and its datatype.
    Typed(&'a str, &'a str),
}
