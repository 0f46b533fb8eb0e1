//! The triples that are more than plain assertions, of all files together, indexed by subject.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::triples::{Triple, is_blank};
use super::vocabulary::{Noun, Verb, Vocabulary, describe};
use crate::diagnostic::Diagnostic;
use crate::ontology::axiom::Entity;
use crate::term::{Term, Terms};

/// Why triples gave no axiom.
pub enum Flaw {
    /// They are outside OWL 2 DL, as described. The user may choose to do without them.
    Unsupported(String),
    Fatal(Diagnostic),
}

pub type Mapped<T> = Result<T, Flaw>;

pub fn unsupported<T>(description: impl Into<String>) -> Mapped<T> {
    Err(Flaw::Unsupported(description.into()))
}

pub struct Graph<'a> {
    pub terms: &'a Terms,
    pub vocabulary: &'a Vocabulary,
    /// In the order of the files.
    pub triples: Vec<Triple>,
    /// The same without repeats, sorted by subject and verb.
    sorted: Vec<Triple>,
    subjects: FxHashMap<Term, Range<u32>>,
}

impl<'a> Graph<'a> {
    pub fn new(triples: Vec<Triple>, terms: &'a Terms, vocabulary: &'a Vocabulary) -> Self {
        let mut sorted = triples.clone();
        let content = |triple: &Triple| (triple.subject, triple.verb, triple.predicate, triple.object);
        sorted.sort_by_key(content);
        sorted.dedup_by_key(|triple| content(triple));
        let mut subjects = FxHashMap::default();
        for (index, triple) in (0..).zip(&sorted) {
            subjects.entry(triple.subject).or_insert(index..index).end += 1;
        }
        let mut graph = Self { terms, vocabulary, triples, sorted, subjects };
        graph.restate_reified();
        graph
    }

    /// An annotated axiom should also be stated plainly, but some writers leave that out.
    fn restate_reified(&mut self) {
        let restated = self.triples.iter().filter_map(|&marker| {
            if marker.verb != Verb::Type || self.vocabulary.noun(marker.object) != Some(Noun::Axiom) {
                return None;
            }
            let [subject, predicate, object] =
                [Verb::AnnotatedSource, Verb::AnnotatedProperty, Verb::AnnotatedTarget]
                    .map(|verb| self.objects(marker.subject, verb).next());
            let verb = self.vocabulary.verb(predicate?);
            let triple = Triple { subject: subject?, predicate: predicate?, object: object?, verb, ..marker };
            (!triple.subject.is_literal()).then_some(triple)
        });
        let restated: Vec<_> = restated.collect();
        self.triples.extend(restated);
    }

    pub fn about(&self, subject: Term) -> &[Triple] {
        self.subjects
            .get(&subject)
            .map_or(&[], |range| &self.sorted[range.start as usize..range.end as usize])
    }

    pub fn objects(&self, subject: Term, verb: Verb) -> impl Iterator<Item = Term> {
        let triples = self.about(subject);
        let from = &triples[triples.partition_point(|triple| triple.verb < verb)..];
        from.iter().take_while(move |triple| triple.verb == verb).map(|triple| triple.object)
    }

    pub fn nouns(&self, subject: Term) -> impl Iterator<Item = Noun> {
        self.objects(subject, Verb::Type).filter_map(|class| self.vocabulary.noun(class))
    }

    pub fn is_typed_as_datatype(&self, node: Term) -> bool {
        self.nouns(node).any(|noun| noun == Noun::Declares(Entity::Datatype))
    }

    /// The value of a part that a structure has at most once.
    pub fn optional(&self, subject: Term, verb: Verb, part: &str) -> Mapped<Option<Term>> {
        let mut objects = self.objects(subject, verb);
        match (objects.next(), objects.next()) {
            (first, None) => Ok(first),
            _ => unsupported(format!("{} with more than one {part}", self.describe(subject))),
        }
    }

    pub fn required(&self, subject: Term, verb: Verb, part: &str) -> Mapped<Term> {
        let missing = || Flaw::Unsupported(format!("{} that lacks its {part}", self.describe(subject)));
        self.optional(subject, verb, part)?.ok_or_else(missing)
    }

    pub fn list(&self, mut cell: Term) -> Mapped<Vec<Term>> {
        let mut items = Vec::new();
        while !self.vocabulary.ends_list(cell) {
            if items.len() > self.subjects.len() {
                let complaint = Diagnostic::input("this list never ends: its rdf:rest leads back into it");
                return Err(Flaw::Fatal(complaint.with_hint("end it with rdf:nil")));
            }
            if self.objects(cell, Verb::First).next().is_none() {
                return unsupported(format!("{} where a list belongs", self.describe(cell)));
            }
            items.push(self.required(cell, Verb::First, "rdf:first")?);
            cell = self.required(cell, Verb::Rest, "rdf:rest")?;
        }
        Ok(items)
    }

    /// Whether a node is part of OWL's syntax, so that whatever else is said of it is an annotation.
    pub fn is_syntax(&self, node: Term) -> bool {
        let is_part = |triple: &Triple| {
            triple.verb.is_constructor() || matches!(triple.verb, Verb::InverseOf | Verb::DistinctMembers)
        };
        let is_marker = |noun| match noun {
            Noun::Thing | Noun::Nothing | Noun::Declares(Entity::Individual) => false,
            Noun::Declares(_) | Noun::Property | Noun::Has(_) => is_blank(node),
            _ => true,
        };
        self.nouns(node).any(is_marker) || (is_blank(node) && self.about(node).iter().any(is_part))
    }

    pub fn describe(&self, node: Term) -> String {
        describe(node, self.terms)
    }
}
