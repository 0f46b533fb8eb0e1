//! Loads ontologies with all that they import.
//!
//! Files are read in parallel, each by itself. What their triples mean is decided only once all are in, so a
//! declaration counts wherever it stands.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Options;
use super::document::{Context, Document};
use super::imports::{self, Finder};
use super::input::Reading;
use super::rdf::{self, Vocabulary};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Result};
use crate::interrupt::Interrupt;
use crate::ontology::axiom::{Axiom, Entity};
use crate::program::AssertionBlock;
use crate::source::Place;
use crate::term::{Term, Terms};

#[derive(Debug, Default)]
pub struct Ontologies {
    /// The first ontology's default namespace, else its IRI plus `#`.
    pub base: Option<String>,
    /// What names are declared or used as, sorted. An individual is listed only if it is declared.
    pub entities: Vec<(Entity, Term)>,
    pub assertions: Vec<AssertionBlock>,
    /// Each once, and never an [`Axiom::Assertion`].
    pub axioms: Vec<(Axiom, Place)>,
    pub warnings: Vec<Diagnostic>,
}

/// Reads files, each with the directive that named it, if one did.
pub fn read_ontologies(
    files: &[(PathBuf, Option<Place>)],
    terms: &Terms,
    options: &Options,
    interrupt: &Interrupt,
) -> Result<Ontologies> {
    load(files, &[], terms, options, interrupt)
}

/// Reads an ontology whose entailment is to be tested. It need not repeat the premise's declarations.
pub fn read_goal(
    path: &Path,
    premise_entities: &[(Entity, Term)],
    terms: &Terms,
    options: &Options,
    interrupt: &Interrupt,
) -> Result<Ontologies> {
    load(&[(path.to_owned(), None)], premise_entities, terms, options, interrupt)
}

fn load(
    files: &[(PathBuf, Option<Place>)],
    known: &[(Entity, Term)],
    terms: &Terms,
    options: &Options,
    interrupt: &Interrupt,
) -> Result<Ontologies> {
    if files.is_empty() {
        return Ok(Ontologies::default());
    }
    let reading = Reading::new(options, interrupt, []);
    let context = Context { terms, vocabulary: &Vocabulary::new(terms), reading: &reading };
    reading.in_parallel(|| {
        let mut warnings = Vec::new();
        let documents = read_closure(files.to_vec(), context, &mut warnings)?;
        let base = documents.iter().find_map(|document| document.content.header.base());
        let mut ontologies = rdf::interpret(documents, known, context)?;
        warnings.append(&mut ontologies.warnings);
        Ok(Ontologies { base, warnings, ..ontologies })
    })
}

/// Reads in waves: the files named, then those that they import, and so on.
fn read_closure(
    mut wave: Vec<(PathBuf, Option<Place>)>,
    context: Context<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Document>> {
    let mut finder = Finder::new(context.reading);
    let (mut documents, mut opened, mut provided) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    let mut missing = Vec::new();
    while !wave.is_empty() {
        wave.retain(|(path, _)| opened.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        let read = read_wave(&std::mem::take(&mut wave), context)?;
        let aliases = read.iter().flat_map(|document| &document.content.header.aliases);
        provided.extend(aliases.map(|alias| imports::key(alias).to_owned()));
        for Document { path, source, content } in &read {
            for (iri, line) in &content.header.imports {
                if imports::is_built_in(iri) || provided.contains(imports::key(iri)) {
                    continue;
                }
                let place = source.place(*line, 1);
                match finder.find(iri, path)? {
                    Some(path) => {
                        provided.insert(imports::key(iri).to_owned());
                        wave.push((path, Some(place)));
                    }
                    None => missing.push((iri.clone(), place)),
                }
            }
        }
        documents.extend(read);
    }
    // An import that one folder lacks may have come with a later wave.
    for (iri, place) in missing.into_iter().filter(|(iri, _)| provided.insert(imports::key(iri).to_owned())) {
        let complaint = Diagnostic::input(format!("no file provides the import <{iri}>")).at(&place);
        if !context.reading.options.ignore_imports {
            return Err(complaint.with_hint(
                "nothing is downloaded: name its file too, put it beside this one or in catalog-v001.xml, \
                 or call `Builder::ignore_imports`",
            ));
        }
        warnings.push(complaint.with_kind(DiagnosticKind::Warning).with_hint("its axioms are left out"));
    }
    Ok(documents)
}

fn read_wave(files: &[(PathBuf, Option<Place>)], context: Context<'_>) -> Result<Vec<Document>> {
    files.iter().for_each(|(path, _)| context.reading.expect(path));
    let read = |(path, place): &(PathBuf, Option<Place>)| {
        Document::read(path, context).map_err(|error| place.iter().fold(error, Diagnostic::at))
    };
    // All outcomes are collected first, so that the error is from the first bad file and not the fastest.
    let outcomes: Vec<_> = files.par_iter().with_max_len(1).map(read).collect();
    outcomes.into_iter().collect()
}
