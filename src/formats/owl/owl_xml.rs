//! OWL/XML: the functional syntax, with an element for each constructor.

use oxiri::Iri;
use rustc_hash::FxHashMap;

use super::encoder::{Encoder, Node, is_annotation};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context, resolve};
use crate::formats::input::{Input, Position};
use crate::formats::xml::{self, Element, XML};
use crate::source::Source;
use crate::term::{OWL, RDF, RDFS, Term, Value, XSD};

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let standard = [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD)];
    let mut reader = Reader {
        context,
        source: input.source.clone(),
        encoder: Encoder::new(context),
        prefixes: standard.into_iter().map(|(prefix, iri)| (prefix.into(), iri.into())).collect(),
        bases: vec![base.clone()],
        open: Vec::new(),
        skipped: 0,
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
    text: String,
}

impl xml::Handler for Reader<'_> {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        let (name, position) = (element.name.local, element.position);
        let attribute = |name| element.attribute("", name);
        if self.skipped == 0 && name == "DLSafeRule" {
            self.encoder.rule(position.line);
        }
        if self.skipped > 0 || name == "DLSafeRule" || is_annotation(name) {
            self.skipped += 1;
            return Ok(());
        }
        let base = element.attribute(XML, "base").or(attribute("ontologyIRI"));
        self.bases.extend(base.map(|base| Iri::parse_unchecked(self.resolve(base))));
        let mut operands = Vec::new();
        if self.open.is_empty() {
            let [iri, version] =
                ["ontologyIRI", "versionIRI"].map(|name| attribute(name).map(|iri| self.iri(iri)));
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
            "Import" => operands.push(Node::Term(self.iri(&self.text.clone()))),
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
    /// Some writers abbreviate where the standard wants a full IRI, so a declared prefix counts anywhere.
    fn resolve(&self, reference: &str) -> String {
        match reference.trim().split_once(':') {
            Some((prefix, local))
                if !local.starts_with("//")
                    && let Some(namespace) = self.prefixes.get(prefix) =>
            {
                format!("{namespace}{local}")
            }
            _ => resolve(&self.bases[self.bases.len() - 1], reference).into_owned(),
        }
    }

    fn iri(&mut self, reference: &str) -> Term {
        self.encoder.collector.iri(&self.resolve(reference))
    }

    /// The name, facet or count that an element holds in an attribute.
    fn first_operand(&mut self, element: &Element<'_>) -> Result<Option<Term>> {
        let Some(&(name, value)) = element.attributes.iter().find(|(name, _)| name.namespace.is_empty())
        else {
            return Ok(None);
        };
        Ok(Some(match name.local {
            "IRI" | "facet" => self.iri(value),
            "nodeID" => self.encoder.collector.blank(value.trim().trim_start_matches("_:")),
            "cardinality" => self.context.terms.intern(&Value::typed(value, &format!("{XSD}integer"))),
            "abbreviatedIRI" => {
                let (prefix, local) = value.trim().split_once(':').unwrap_or(("", value.trim()));
                let namespace = self.prefixes.get(prefix).ok_or_else(|| {
                    Diagnostic::input(format!("the prefix `{prefix}:` is not declared"))
                        .with_hint(format!("add <Prefix name=\"{prefix}\" IRI=\"…\"/> before the axioms"))
                })?;
                self.encoder.collector.iri(&format!("{namespace}{local}"))
            }
            _ => return Ok(None),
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
