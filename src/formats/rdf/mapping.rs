//! Joins the files of a load into one set of axioms.

use std::cell::LazyCell;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::Expressions;
use super::graph::{Flaw, Graph};
use super::kinds::Kinds;
use super::sorts;
use super::triples::{Triple, is_blank, is_name};
use super::vocabulary::{self, Verb};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Context, Document};
use crate::formats::ontologies::Ontologies;
use crate::ontology::axiom::{Assertion, Axiom, Entity};
use crate::ontology::datatypes::misspelt;
use crate::program::AssertionBlock;
use crate::source::Source;
use crate::term::{Term, TermKind, Value};

/// `known` holds declarations from outside these files. The result has no base.
pub fn interpret(
    mut documents: Vec<Document>,
    known: &[(Entity, Term)],
    context: Context<'_>,
) -> Result<Ontologies> {
    let graph = Graph::new(join_structure(&mut documents), context.terms, context.vocabulary);
    let declared = known.iter().copied().filter(|&(entity, _)| entity != Entity::Individual);
    let literal_types = documents.iter().flat_map(|document| &document.content.triples.datatypes);
    let linking = LazyCell::new(|| properties_without_literals(&documents));
    let kinds = Kinds::new(&graph, declared, asserted_classes(&documents), literal_types.copied(), &|name| {
        linking.contains(&name)
    });
    drop(linking);
    let mut mapping = Mapping {
        expressions: Expressions::new(&graph, &kinds),
        result: Ontologies::default(),
        stated: FxHashSet::default(),
        vocabulary_seen: FxHashSet::default(),
        scaffolding: scaffolding(&graph),
        kept_cells: FxHashSet::default(),
    };
    for document in documents {
        context.reading.interrupt.check()?;
        mapping.add_document(document);
    }
    for (index, triple) in graph.triples.iter().enumerate() {
        if index % 1024 == 0 {
            context.reading.interrupt.check()?;
        }
        mapping.add_triple(triple)?;
    }
    Ok(mapping.finish())
}

fn join_structure(documents: &mut [Document]) -> Vec<Triple> {
    let (mut joined, mut blanks) = (Vec::new(), 0);
    for (document, Document { content, .. }) in (0..).zip(documents) {
        let own = std::mem::take(&mut content.triples.structure).into_iter();
        joined.extend(own.map(|triple| Triple { document, ..triple.renumbered(|number| blanks + number) }));
        blanks += content.triples.blank_count;
    }
    joined
}

fn asserted_classes(documents: &[Document]) -> FxHashSet<Term> {
    let assertions = documents.iter().flat_map(|document| &document.content.triples.assertions);
    let class = |&(assertion, _): &(Assertion, u32)| {
        if let Assertion::Class(class, _) = assertion { Some(class) } else { None }
    };
    let mut classes = FxHashSet::default();
    assertions.filter_map(class).for_each(|class| _ = classes.insert(class));
    classes
}

/// The properties that are asserted, and only ever of two individuals.
fn properties_without_literals(documents: &[Document]) -> FxHashSet<Term> {
    let mut by_sort = [FxHashSet::default(), FxHashSet::default()];
    for (assertion, _) in documents.iter().flat_map(|document| &document.content.triples.assertions) {
        if let Assertion::Role(name, _, object) = *assertion {
            by_sort[usize::from(object.is_literal())].insert(name);
        }
    }
    &by_sort[0] - &by_sort[1]
}

/// The nodes that are no individuals: headers, reified axioms, expressions, facets.
fn scaffolding(graph: &Graph<'_>) -> FxHashSet<Term> {
    let subjects: FxHashSet<_> = graph.triples.iter().map(|triple| triple.subject).collect();
    let facet_lists = graph.triples.iter().filter(|triple| triple.verb == Verb::WithRestrictions);
    let facets = facet_lists.flat_map(|triple| graph.list(triple.object).unwrap_or_default());
    subjects.into_iter().filter(|&node| graph.is_syntax(node)).chain(facets).collect()
}

struct Mapping<'a> {
    expressions: Expressions<'a>,
    /// Until the end, it has one block of assertions for each document.
    result: Ontologies,
    stated: FxHashSet<Axiom>,
    /// The classes and properties of plain triples so far.
    vocabulary_seen: FxHashSet<(Entity, Term)>,
    scaffolding: FxHashSet<Term>,
    /// The cells of lists that are data, and have been stated as assertions.
    kept_cells: FxHashSet<Term>,
}

impl Mapping<'_> {
    fn add_document(&mut self, Document { source, mut content, .. }: Document) {
        let mut assertions = content.triples.assertions;
        let mut is_annotation = FxHashMap::default();
        let Expressions { graph, kinds, .. } = self.expressions;
        assertions.retain(|&(assertion, line)| match assertion {
            Assertion::Role(property, subject, object) => {
                let keep =
                    !*is_annotation.entry(property).or_insert_with(|| kinds.is_annotation(property, graph))
                        && !self.annotates_scaffolding(subject, property);
                if keep {
                    self.note(Entity::ObjectProperty, property, &source, line);
                    if is_name(object) && kinds.is_typing(property) {
                        self.note(Entity::Class, object, &source, line);
                    }
                }
                keep
            }
            Assertion::Class(class, _) => {
                self.note(Entity::Class, class, &source, line);
                true
            }
            _ => true,
        });
        self.result.assertions.push(AssertionBlock { source, assertions });
        self.result
            .entities
            .extend(content.triples.individuals.iter().map(|&name| (Entity::Individual, name)));
        self.result.warnings.append(&mut content.warnings);
    }

    /// Whether a triple annotates a header or other syntax. Titles and authors often use undeclared properties.
    fn annotates_scaffolding(&self, subject: Term, property: Term) -> bool {
        self.scaffolding.contains(&subject)
            && (is_blank(subject) || !self.expressions.kinds.is_declared_logical(property))
    }

    /// Records the class or property of a plain triple, which may be a reserved word misspelt.
    fn note(&mut self, entity: Entity, name: Term, source: &Arc<Source>, line: u32) {
        if !self.vocabulary_seen.insert((entity, name)) {
            return;
        }
        match entity {
            Entity::Class => drop(self.expressions.used.insert((entity, name))),
            _ => self.expressions.use_property(name),
        }
        if let Value::Iri(iri) = self.expressions.graph.terms.value(name)
            && let Some(meant) = vocabulary::correction(&iri)
        {
            let message = format!(
                "{} is not a word of RDF or OWL, and has no special meaning",
                vocabulary::abbreviated(&iri)
            );
            let warning = Diagnostic::warning(message).with_hint(format!("the nearest is {meant}"));
            self.result.warnings.push(warning.at(&source.place(line, 1)));
        }
    }

    fn add_triple(&mut self, triple: &Triple) -> Result<()> {
        let Expressions { graph, kinds, .. } = self.expressions;
        let Triple { subject, predicate, object, verb, line, document } = *triple;
        let source = self.result.assertions[document as usize].source.clone();
        if verb == Verb::Plain {
            if !kinds.is_annotation(predicate, graph) && !self.annotates_scaffolding(subject, predicate) {
                self.note(Entity::ObjectProperty, predicate, &source, line);
                if is_name(object) && kinds.is_typing(predicate) {
                    self.note(Entity::Class, object, &source, line);
                }
                self.state_link(triple);
            }
            // A class expression has no name by which the link could make a member of it.
            if kinds.is_typing(predicate) && is_blank(object) && graph.is_syntax(object) {
                return self.add_triple(&Triple { verb: Verb::Type, ..*triple });
            }
            return Ok(());
        }
        if verb == Verb::Type && is_name(object) && graph.vocabulary.noun(object).is_none() {
            self.note(Entity::Class, object, &source, line);
        }
        match self.expressions.axiom(triple) {
            Ok(None) => {}
            Ok(Some(axiom)) => self.state(axiom, document as usize, line),
            Err(Flaw::Unsupported(description)) => {
                self.state(Axiom::Unsupported(description), document as usize, line)
            }
            Err(Flaw::Fatal(error)) => return Err(error.at(&source.place(line, 1))),
        }
        Ok(())
    }

    /// States a plain triple. If its value is a list, that list is data too, and not OWL's syntax.
    fn state_link(&mut self, triple: &Triple) {
        let graph = self.expressions.graph;
        let mut queue = vec![triple];
        while let Some(&Triple { subject, predicate, object, line, document, .. }) = queue.pop() {
            let assertion =
                Assertion::Role(predicate, self.expressions.value(subject), self.expressions.value(object));
            self.state(Axiom::Assertion(assertion), document as usize, line);
            if graph.objects(object, Verb::First).next().is_some() && self.kept_cells.insert(object) {
                queue.extend(
                    graph.about(object).iter().filter(|cell| matches!(cell.verb, Verb::First | Verb::Rest)),
                );
                self.expressions.use_property(graph.vocabulary.first);
                self.expressions.use_property(graph.vocabulary.rest);
            }
        }
    }

    fn state(&mut self, axiom: Axiom, document: usize, line: u32) {
        let block = &mut self.result.assertions[document];
        match axiom {
            Axiom::Assertion(assertion) => block.assertions.push((assertion, line)),
            axiom if matches!(axiom, Axiom::Unsupported(_)) || self.stated.insert(axiom.clone()) => {
                self.result.axioms.push((axiom, block.source.place(line, 1)));
            }
            _ => {}
        }
    }

    fn finish(mut self) -> Ontologies {
        let Expressions { graph, kinds, used, .. } = &mut self.expressions;
        sorts::settle(&mut self.result, used, graph, kinds);
        self.result.entities.extend(used.drain());
        self.result.entities.sort_unstable();
        self.result.entities.dedup();
        self.warn_of_misspelt_datatypes();
        self.warn_of_ill_typed_literals();
        self.result.assertions.retain(|block| !block.assertions.is_empty());
        self.result
    }

    fn warn_of_misspelt_datatypes(&mut self) {
        let (graph, Ontologies { entities, assertions, warnings, .. }) =
            (self.expressions.graph, &mut self.result);
        let datatypes = entities.iter().filter(|(entity, _)| *entity == Entity::Datatype);
        let mut found: FxHashMap<_, _> =
            datatypes.filter_map(|&(_, name)| Some((name, misspelt(&graph.terms.value(name))?))).collect();
        for triple in &graph.triples {
            let place = || assertions[triple.document as usize].source.place(triple.line, 1);
            warnings.extend(found.remove(&triple.object).map(|warning| warning.at(&place())));
        }
    }

    /// Names the first in each file.
    fn warn_of_ill_typed_literals(&mut self) {
        let terms = self.expressions.graph.terms;
        for AssertionBlock { source, assertions } in &self.result.assertions {
            self.result.warnings.extend(assertions.par_iter().find_map_first(|&(assertion, line)| {
                let (_, _, value) = assertion.parts();
                let warning =
                    matches!(value.kind(), TermKind::Literal(_)).then(|| terms.value(value).ill_typed());
                Some(warning??.at(&source.place(line, 1)))
            }));
        }
    }
}
