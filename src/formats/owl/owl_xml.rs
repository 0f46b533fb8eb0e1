//! OWL/XML: the functional syntax, with an element for each constructor.
//!
//! The OWL API shortens a name by cutting the base off its front, so a relative name is appended to the base.
//! Resolving it as a URL would drop the base's last segment.

use oxiri::Iri;
use rustc_hash::FxHashMap;

use super::encoder::Encoder;
use super::tree::{Node, is_annotation, is_axiom, standard_name};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context, STANDARD_PREFIXES, is_absolute, resolve};
use crate::formats::input::{Input, Position};
use crate::formats::xml::{self, Element, XML};
use crate::source::Source;
use crate::term::{RDF, Term, Value, XSD};

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let mut reader = Reader {
        context,
        source: input.source.clone(),
        encoder: Encoder::new(context),
        prefixes: STANDARD_PREFIXES.into_iter().map(|(prefix, iri)| (prefix.into(), iri.into())).collect(),
        bases: vec![base.clone()],
        open: Vec::new(),
        skipped: 0,
        skipped_from: Position::START,
        text: String::new(),
    };
    xml::read(input, &mut reader)?;
    Ok(reader.encoder.finish(reader.prefixes.remove("")))
}

struct Frame {
    name: String,
    operands: Vec<Node>,
    position: Position,
    sets_base: bool,
    /// Of a literal: its datatype and its language, either of which may be empty.
    tags: (String, String),
}

struct Reader<'a> {
    context: Context<'a>,
    source: std::sync::Arc<Source>,
    encoder: Encoder<'a>,
    prefixes: FxHashMap<String, String>,
    /// The values of `xml:base` in scope, the innermost last. Never empty.
    bases: Vec<Iri<String>>,
    open: Vec<Frame>,
    /// How many open elements are annotations or parts of a rule.
    skipped: usize,
    skipped_from: Position,
    text: String,
}

impl xml::Handler for Reader<'_> {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        let (name, position) = (standard_name(element.name.local), element.position);
        self.check_place(name)?;
        let attribute = |name| element.attribute("", name);
        if self.skipped == 0 && name == "DLSafeRule" {
            self.encoder.rule(position.line);
        }
        if self.skipped > 0 || name == "DLSafeRule" || is_annotation(name) {
            if self.skipped == 0 {
                self.skipped_from = position;
                self.encoder.annotation();
            }
            self.skipped += 1;
            return Ok(());
        }
        let base = element.attribute(XML, "base").or(attribute("ontologyIRI"));
        self.bases.extend(base.map(|base| Iri::parse_unchecked(self.location(base))));
        let mut operands = Vec::new();
        if self.open.is_empty() {
            let [iri, version] =
                ["ontologyIRI", "versionIRI"].map(|name| attribute(name).map(|iri| self.document(iri)));
            self.encoder.header(iri, version);
        } else if let ("Prefix", Some(iri)) = (name, attribute("IRI")) {
            self.prefixes
                .insert(attribute("name").unwrap_or("").trim_end_matches(':').into(), self.resolve(iri));
        } else {
            operands.extend(self.first_operand(element)?.map(Node::Term));
        }
        let datatype = attribute("datatypeIRI").map(|iri| self.resolve(iri)).unwrap_or_default();
        let tags = (datatype, element.attribute(XML, "lang").unwrap_or("").into());
        self.open.push(Frame { name: name.into(), operands, position, sets_base: base.is_some(), tags });
        self.text.clear();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        if self.skipped > 0 {
            self.skipped -= 1;
            return Ok(());
        }
        let Some(Frame { name, mut operands, position, sets_base, tags }) = self.open.pop() else {
            return Ok(());
        };
        match &*name {
            "Import" => operands.push(Node::Term(self.document(&self.text.clone()))),
            "Literal" => operands.push(Node::Term(self.literal(&tags.0, &tags.1))),
            _ => {}
        }
        self.bases.pop_if(|_| sets_base);
        match &mut *self.open {
            [] => {}
            [_] if name == "Prefix" => {}
            [_] => {
                let stated = self.encoder.axiom(&name, &operands, position.line);
                stated.map_err(|error| error.at(&position.in_source(&self.source)))?;
            }
            [.., parent] if matches!(&*name, "Literal" | "FacetRestriction" | "AnonymousIndividual") => {
                parent.operands.append(&mut operands);
            }
            [.., parent] => parent.operands.push(Node::Call(name.into(), operands)),
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.open.last().map(|frame| &*frame.name) {
            _ if self.skipped > 0 => {}
            Some("Literal" | "Import") => self.text += text,
            _ if text.trim().is_empty() => {}
            _ => return Err(Diagnostic::input("text stands where OWL/XML expects an element")),
        }
        Ok(())
    }
}

impl Reader<'_> {
    /// Refuses an axiom inside anything but the ontology, where it would be lost.
    fn check_place(&self, name: &str) -> Result<()> {
        let outer = match self.open.get(1) {
            Some(frame) => frame.position,
            None if self.skipped > 0 => self.skipped_from,
            None => return Ok(()),
        };
        if !is_axiom(name) {
            return Ok(());
        }
        let complaint = Diagnostic::input(format!("this element is still open where <{name}> starts"));
        Err(complaint.with_hint("look for a missing end tag").at(&outer.in_source(&self.source)))
    }

    /// Some writers abbreviate where the standard wants a full IRI, so a declared prefix counts anywhere.
    fn expanded(&self, reference: &str) -> Option<String> {
        let (prefix, local) =
            reference.trim().split_once(':').filter(|(_, local)| !local.starts_with("//"))?;
        Some(format!("{}{local}", self.prefixes.get(prefix)?))
    }

    /// The IRI of a document or a base, which is resolved as URLs are.
    fn location(&self, reference: &str) -> String {
        self.expanded(reference)
            .unwrap_or_else(|| resolve(&self.bases[self.bases.len() - 1], reference).into_owned())
    }

    /// The IRI of a name. The OWL API never writes the forms that are resolved as URLs here.
    fn resolve(&self, reference: &str) -> String {
        let (base, reference) = (self.bases[self.bases.len() - 1].as_str(), reference.trim_ascii());
        let is_url = self.bases.len() == 1
            || is_absolute(reference)
            || ["./", "../", "//"].iter().any(|start| reference.starts_with(start))
            || reference.starts_with('#') && base.contains('#');
        if is_url {
            self.location(reference)
        } else {
            self.expanded(reference).unwrap_or_else(|| format!("{base}{reference}"))
        }
    }

    fn document(&mut self, reference: &str) -> Term {
        self.encoder.collector.iri(&self.location(reference))
    }

    fn iri(&mut self, reference: &str) -> Term {
        self.encoder.collector.iri(&self.resolve(reference))
    }

    /// The name, facet or count that an element holds in an attribute.
    fn first_operand(&mut self, element: &Element<'_>) -> Result<Option<Term>> {
        let names = ["IRI", "abbreviatedIRI", "nodeID", "cardinality", "facet"];
        let Some((name, value)) =
            names.into_iter().find_map(|name| Some((name, element.attribute("", name)?)))
        else {
            return Ok(None);
        };
        Ok(Some(match name {
            "IRI" | "facet" => self.iri(value),
            "nodeID" => self.encoder.collector.blank(value.trim().trim_start_matches("_:")),
            "cardinality" => self.context.terms.intern(&Value::typed(value, &format!("{XSD}integer"))),
            _ => {
                let (prefix, local) = value.trim().split_once(':').unwrap_or(("", value.trim()));
                let namespace = self.prefixes.get(prefix).ok_or_else(|| {
                    Diagnostic::input(format!("the prefix `{prefix}:` is not declared"))
                        .with_hint(format!("add <Prefix name=\"{prefix}\" IRI=\"…\"/> before the axioms"))
                })?;
                self.encoder.collector.iri(&format!("{namespace}{local}"))
            }
        }))
    }

    fn literal(&self, datatype: &str, language: &str) -> Term {
        let is_plain =
            datatype.is_empty() || matches!(datatype.strip_prefix(RDF), Some("PlainLiteral" | "langString"));
        let value =
            if is_plain { Value::tagged(&self.text, language) } else { Value::typed(&self.text, datatype) };
        self.context.terms.intern(&value)
    }
}
