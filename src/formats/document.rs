//! One ontology file, read but not yet joined with the others.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxiri::Iri;

use super::input::{Input, Reading};
use super::rdf::{self, Triples, Vocabulary};
use super::syntax::Syntax;
use super::{owl, placeholder};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Source;
use crate::term::{OWL, RDF, RDFS, Terms, XSD};

/// The prefixes that need no declaration.
pub const STANDARD_PREFIXES: [(&str, &str); 4] = [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD)];

/// What a file says of itself.
#[derive(Debug, Default)]
pub struct Header {
    pub iri: Option<String>,
    /// Every IRI by which it can be imported.
    pub aliases: Vec<String>,
    /// Each with its line.
    pub imports: Vec<(String, u32)>,
    pub default_namespace: Option<String>,
}

impl Header {
    /// The namespace of bare names.
    pub fn base(&self) -> Option<String> {
        let own = self.default_namespace.clone().filter(|iri| !["", OWL, RDF, RDFS, XSD].contains(&&**iri));
        own.or_else(|| Some(format!("{}#", self.iri.as_ref()?.trim_end_matches('#'))))
    }
}

/// What a file gives. The meaning of its triples may hang on declarations in other files.
#[derive(Default)]
pub struct Content {
    pub header: Header,
    pub triples: Triples,
    pub warnings: Vec<Diagnostic>,
}

pub struct Document {
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub content: Content,
}

/// What the readers of one load share.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub terms: &'a Terms,
    pub vocabulary: &'a Vocabulary,
    pub reading: &'a Reading<'a>,
}

impl Document {
    pub fn read(path: &Path, context: Context<'_>) -> Result<Self> {
        let mut input = Input::open(path, context.reading)?;
        let (base, is_blank) = (file_iri(path), input.is_in_hand() && input.peek().trim().is_empty());
        // Turtle too may start with `<html>`, so this only explains a failure.
        let placeholder = placeholder::recognise(input.peek());
        let read = match Syntax::of(input.peek()) {
            Syntax::RdfXml => rdf::read_xml(&mut input, &base, context),
            Syntax::Turtle => rdf::read_turtle(&mut input, path, &base, context),
            Syntax::JsonLd => rdf::read_json_ld(&mut input, &base, context),
            Syntax::OwlXml => owl::read_xml(&mut input, &base, context),
            Syntax::Functional => owl::read_functional(&mut input, &base, context),
            Syntax::Manchester => owl::read_manchester(&mut input, &base, context),
        };
        let mut content = read.map_err(|error| placeholder.unwrap_or(error).at(&input.source.place(1, 1)))?;
        content.header.aliases.push(base.into_inner());
        if content.triples.is_empty() {
            content.warnings.insert(0, placeholder::nothing_read(&input.source.name, is_blank));
        }
        content.warnings.extend(input.warning());
        Ok(Self { path: path.to_owned(), source: input.source, content })
    }
}

/// The IRI that relative ones are resolved against where a file names no base. A `.gz` suffix does not change it.
pub fn file_iri(path: &Path) -> Iri<String> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let path = path.to_string_lossy().replace('\\', "/");
    let mut iri = String::from("file:///");
    for byte in path.strip_suffix(".gz").unwrap_or(&path).trim_start_matches(['/', '?']).bytes() {
        if byte.is_ascii_alphanumeric() || b"/:-._~".contains(&byte) {
            iri.push(byte.into());
        } else {
            write!(iri, "%{byte:02X}").expect("a string takes any text");
        }
    }
    Iri::parse_unchecked(iri)
}

/// Whether a reference starts with a scheme, and so needs no base.
pub fn is_absolute(reference: &str) -> bool {
    let end = reference.bytes().position(|byte| !(byte.is_ascii_alphanumeric() || b"+-.".contains(&byte)));
    end.is_some_and(|end| reference.as_bytes()[end] == b':' && reference.as_bytes()[0].is_ascii_alphabetic())
}

/// The IRI that a reference stands for. Spaces around it are a slip, never part of it.
pub fn resolve<'a>(base: &Iri<String>, reference: &'a str) -> std::borrow::Cow<'a, str> {
    let reference = reference.trim_ascii();
    if is_absolute(reference) {
        reference.into()
    } else {
        base.resolve_unchecked(reference).into_inner().into()
    }
}
