//! RDF/XML: elements that alternate between nodes and their properties.
//!
//! Published files break the standard in ways that leave their meaning plain: an `rdf:ID` that repeats or is
//! no XML name, `about` without its prefix, a relative `xml:base`. Those are read as they were meant.

use oxiri::Iri;

use super::triples::{Collector, Literal};
use super::xml_literal::XmlLiteral;
use super::xml_syntax::{Syntax, check_name};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context, resolve};
use crate::formats::input::Input;
use crate::formats::xml::{self, Element, Name};
use crate::term::{OWL, RDF, RDFS, Term};

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let mut reader = Reader {
        context,
        collector: Collector::new(context),
        open: Vec::new(),
        bases: vec![base.clone()],
        languages: vec![String::new()],
        text: String::new(),
        joined: String::new(),
        markup: None,
        root: None,
        uses_rdf: false,
    };
    xml::read(input, &mut reader)?;
    let (default_namespace, base) = reader.root.unzip();
    let mut content = reader.collector.triples.into_content(default_namespace, context);
    if base.is_some() && !reader.uses_rdf {
        let warning = Diagnostic::warning("this XML names no resource, and uses no word of RDF")
            .with_hint("if it is meant as RDF/XML, put it inside <rdf:RDF>");
        content.warnings.push(warning.at(&input.source.place(1, 1)));
    }
    content.header.aliases.extend(base);
    Ok(content)
}

/// A triple that lacks its object.
#[derive(Clone, Copy)]
struct Slot {
    subject: Term,
    predicate: Term,
    line: u32,
    /// The name that an `rdf:ID` gives the triple itself.
    statement: Option<Term>,
}

impl Slot {
    fn fill_literal(self, literal: Literal<'_>, collector: &mut Collector<'_>) {
        collector.add_literal(self.subject, self.predicate, literal, self.line);
        if let Some((statement, predicate)) = self.reify(collector) {
            collector.add_literal(statement, predicate, literal, self.line);
        }
    }

    /// Describes a triple that has a name. Returns that name and `rdf:object`, whose value is still to add.
    fn reify(self, collector: &mut Collector<'_>) -> Option<(Term, Term)> {
        let statement = self.statement?;
        let [r#type, class, subject, predicate, object] =
            ["type", "Statement", "subject", "predicate", "object"]
                .map(|word| collector.iri(&format!("{RDF}{word}")));
        for (property, value) in [(r#type, class), (subject, self.subject), (predicate, self.predicate)] {
            collector.add(statement, property, value, self.line);
        }
        Some((statement, object))
    }
}

/// What an open element may hold.
enum Expect {
    Nodes,
    /// Properties of this node; the count numbers `rdf:li`.
    Properties(Term, u32),
    /// One node, or else text of this datatype.
    Value(Slot, Option<String>),
    /// Nodes that go into a list, whose open end this is.
    Items(Slot),
    Markup(Slot),
    Nothing,
}

struct Frame {
    expect: Expect,
    sets_base: bool,
    sets_language: bool,
}

struct Reader<'a> {
    context: Context<'a>,
    collector: Collector<'a>,
    open: Vec<Frame>,
    /// The values of `xml:base` and `xml:lang` in scope, the innermost last. Neither is ever empty.
    bases: Vec<Iri<String>>,
    languages: Vec<String>,
    text: String,
    /// Room to join a namespace and a local name.
    joined: String,
    markup: Option<XmlLiteral>,
    /// The root element's default namespace and base.
    root: Option<(String, String)>,
    /// Whether anything marks the file as RDF. Much other XML happens to fit the grammar.
    uses_rdf: bool,
}

impl xml::Handler for Reader<'_> {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        if let Some(markup) = &mut self.markup {
            return markup.start(element);
        }
        let (name, line) = (element.name, element.position.line);
        if name.namespace.is_empty() {
            return Err(Diagnostic::input(format!(
                "the element <{}> has no namespace, so this is not RDF/XML",
                name.local
            ))
            .with_hint("give it a prefix, or declare a default with xmlns=\"…\""));
        }
        let syntax = Syntax::of(element)?;
        self.uses_rdf = self.uses_rdf
            || [RDF, RDFS, OWL].contains(&name.namespace)
            || syntax.about.is_some()
            || element.attributes.iter().any(|(name, _)| name.namespace == RDF);
        if let Some(base) = syntax.base {
            self.bases.push(Iri::parse_unchecked(resolve(self.base(), base).into_owned()));
        }
        self.languages.extend(syntax.language.map(str::to_owned));
        if self.root.is_none() {
            let namespace = Some(element.default_namespace).filter(|namespace| !namespace.is_empty());
            let namespace = namespace.map(|namespace| resolve(self.base(), namespace).into_owned());
            self.root = Some((namespace.unwrap_or_default(), self.base().to_string()));
        }
        let expect = match self.open.last_mut().map(|frame| &mut frame.expect) {
            None if (name.namespace, name.local) == (RDF, "RDF") => Expect::Nodes,
            Some(Expect::Properties(subject, items)) => {
                check_name(name, true)?;
                let subject = *subject;
                let predicate = if name.local == "li" && name.namespace == RDF {
                    *items += 1;
                    self.collector.iri(&format!("{RDF}_{items}"))
                } else {
                    self.name(name)
                };
                let statement = syntax.id.map(|id| self.identified(id));
                self.property(Slot { subject, predicate, line, statement }, &syntax)?
            }
            _ => {
                check_name(name, false)?;
                let node = self.node(name, &syntax, line)?;
                self.attach(node, line)?;
                Expect::Properties(node, 0)
            }
        };
        self.open.push(Frame {
            expect,
            sets_base: syntax.base.is_some(),
            sets_language: syntax.language.is_some(),
        });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        if self.markup.as_mut().is_some_and(XmlLiteral::end) {
            return Ok(());
        }
        let Some(frame) = self.open.pop() else { return Ok(()) };
        match frame.expect {
            Expect::Value(slot, datatype) => {
                let literal = match &datatype {
                    Some(datatype) => Literal::Typed(&self.text, datatype),
                    None => Literal::Tagged(&self.text, &self.languages[self.languages.len() - 1]),
                };
                slot.fill_literal(literal, &mut self.collector);
                self.text.clear();
            }
            Expect::Items(slot) => self.fill(slot, self.context.vocabulary.nil),
            Expect::Markup(slot) => {
                let (text, datatype) =
                    (self.markup.take().unwrap_or_default().text, format!("{RDF}XMLLiteral"));
                slot.fill_literal(Literal::Typed(&text, &datatype), &mut self.collector);
            }
            Expect::Nodes | Expect::Properties(..) | Expect::Nothing => {}
        }
        self.bases.pop_if(|_| frame.sets_base);
        self.languages.pop_if(|_| frame.sets_language);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match (&mut self.markup, self.open.last().map(|frame| &frame.expect)) {
            (Some(markup), _) => markup.push_text(text)?,
            (_, Some(Expect::Value(..))) => self.text += text,
            _ => refuse_text(text)?,
        }
        Ok(())
    }
}

fn refuse_text(text: &str) -> Result<()> {
    if text.trim_ascii().is_empty() || text.trim().is_empty() {
        return Ok(());
    }
    let excerpt: String = text.trim().chars().take(40).collect();
    Err(Diagnostic::input(format!("the text {excerpt:?} stands where RDF/XML expects an element"))
        .with_hint("markup inside a value needs rdf:parseType=\"Literal\""))
}

impl Reader<'_> {
    fn base(&self) -> &Iri<String> {
        &self.bases[self.bases.len() - 1]
    }

    fn name(&mut self, name: Name<'_>) -> Term {
        name.namespace.clone_into(&mut self.joined);
        self.joined += name.local;
        self.collector.iri(&resolve(&self.bases[self.bases.len() - 1], &self.joined))
    }

    fn reference(&mut self, reference: &str) -> Term {
        self.collector.iri(&resolve(&self.bases[self.bases.len() - 1], reference))
    }

    fn identified(&mut self, id: &str) -> Term {
        self.reference(&format!("#{}", id.trim_start_matches('#')))
    }

    fn fill(&mut self, slot: Slot, object: Term) {
        self.collector.add(slot.subject, slot.predicate, object, slot.line);
        if let Some((statement, predicate)) = slot.reify(&mut self.collector) {
            self.collector.add(statement, predicate, object, slot.line);
        }
    }

    fn node(&mut self, name: Name<'_>, syntax: &Syntax<'_>, line: u32) -> Result<Term> {
        let node = match (syntax.about.xor(syntax.resource), syntax.id, syntax.node_id) {
            _ if syntax.parse_type.or(syntax.datatype).or(syntax.about.and(syntax.resource)).is_some() => {
                return Err(Diagnostic::input(format!(
                    "<{}> is written as a property, where a node belongs",
                    name.local
                ))
                .with_hint("nodes and properties must alternate"));
            }
            (Some(about), None, None) => self.reference(about),
            (None, Some(id), None) => self.identified(id),
            (None, None, Some(label)) => self.collector.blank(label),
            (None, None, None) => self.collector.new_blank(),
            _ => return Err(Diagnostic::input("a node takes only one of rdf:about, rdf:ID and rdf:nodeID")),
        };
        if name.local != "Description" || name.namespace != RDF {
            let class = self.name(name);
            if syntax.resource.is_some() && self.context.vocabulary.noun(class).is_none() {
                return Err(Diagnostic::input(format!(
                    "<{}> has rdf:resource, where a node belongs",
                    name.local
                ))
                .with_hint("name a node with rdf:about; nodes and properties must alternate"));
            }
            self.collector.add(node, self.context.vocabulary.r#type, class, line);
        }
        self.add_attributes(node, syntax, line);
        Ok(node)
    }

    fn add_attributes(&mut self, node: Term, syntax: &Syntax<'_>, line: u32) {
        for &(name, value) in &syntax.properties {
            let predicate = self.name(name);
            if predicate == self.context.vocabulary.r#type {
                let class = self.reference(value);
                self.collector.add(node, predicate, class, line);
            } else {
                let literal = Literal::Tagged(value, &self.languages[self.languages.len() - 1]);
                self.collector.add_literal(node, predicate, literal, line);
            }
        }
    }

    /// Makes a node the object of the property around it.
    fn attach(&mut self, node: Term, line: u32) -> Result<()> {
        let Some(Frame { expect, .. }) = self.open.last_mut() else { return Ok(()) };
        match *expect {
            Expect::Value(slot, _) => {
                *expect = Expect::Nothing;
                refuse_text(&self.text)?;
                self.text.clear();
                self.fill(slot, node);
            }
            Expect::Items(slot) => {
                let (cell, vocabulary) = (self.collector.new_blank(), self.context.vocabulary);
                *expect =
                    Expect::Items(Slot { subject: cell, predicate: vocabulary.rest, line, statement: None });
                self.fill(slot, cell);
                self.collector.add(cell, vocabulary.first, node, line);
            }
            Expect::Nothing => {
                return Err(Diagnostic::input("this property already has its value")
                    .with_hint("repeat the property for each value, or add rdf:parseType=\"Collection\""));
            }
            Expect::Nodes | Expect::Properties(..) | Expect::Markup(_) => {}
        }
        Ok(())
    }

    fn property(&mut self, slot: Slot, syntax: &Syntax<'_>) -> Result<Expect> {
        let object = match (syntax.parse_type, syntax.resource, syntax.node_id) {
            _ if syntax.about.is_some() => {
                return Err(Diagnostic::input("a property cannot have rdf:about")
                    .with_hint("give its value with rdf:resource; nodes and properties must alternate"));
            }
            (None, Some(resource), None) => self.reference(resource),
            (None, None, Some(label)) => self.collector.blank(label),
            (None, None, None) if syntax.properties.is_empty() => {
                let datatype = syntax.datatype.map(|datatype| resolve(self.base(), datatype).into_owned());
                return Ok(Expect::Value(slot, datatype));
            }
            (None | Some("Resource"), None, None) => self.collector.new_blank(),
            (Some("Collection" | "collection" | "daml:collection"), None, None) => {
                return Ok(Expect::Items(slot));
            }
            (Some(_), None, None) => {
                self.markup = Some(XmlLiteral::default());
                return Ok(Expect::Markup(slot));
            }
            _ => {
                return Err(Diagnostic::input(
                    "a property takes only one of rdf:resource, rdf:nodeID and rdf:parseType",
                ));
            }
        };
        self.fill(slot, object);
        self.add_attributes(object, syntax, slot.line);
        Ok(if syntax.parse_type.is_some() { Expect::Properties(object, 0) } else { Expect::Nothing })
    }
}
