//! Restates a tree of the functional syntax as triples.
//!
//! A constructor such as `DataHasValue` tells what kind of name it takes, which in RDF only a declaration
//! can, so each such use is also a declaration. Manchester's constructors tell nothing, and come here without
//! the `Object` or `Data`.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::tree::{CHARACTERISTICS, Node};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context};
use crate::formats::rdf::{Collector, Vocabulary};
use crate::term::Term;

/// The type that a name in some position is declared to have, if the position tells.
type Kind = Option<&'static str>;

const CLASS: Kind = Some("Class");
const DATATYPE: Kind = Some("Datatype");

fn entity_type(constructor: &str) -> Kind {
    let types = ["Class", "Datatype", "ObjectProperty", "AnnotationProperty", "NamedIndividual"];
    types
        .into_iter()
        .find(|&name| name == constructor)
        .or((constructor == "DataProperty").then_some("DatatypeProperty"))
}

/// A constructor without its `Object` or `Data`, and the kinds of property and filler that this word implies.
fn generic(constructor: &str) -> (Cow<'_, str>, Kind, Kind) {
    let without =
        |word| constructor.split_once(word).filter(|(_, after)| after.starts_with(char::is_uppercase));
    let joined = |(before, after): (&str, _)| {
        if before.is_empty() { Cow::Borrowed(after) } else { format!("{before}{after}").into() }
    };
    match (without("Object"), without("Data")) {
        (Some(parts), _) => (joined(parts), Some("ObjectProperty"), CLASS),
        (_, Some(parts)) => (joined(parts), Some("DatatypeProperty"), DATATYPE),
        _ => (constructor.into(), None, None),
    }
}

fn misuse(constructor: &str, role: &str) -> Diagnostic {
    Diagnostic::input(format!("`{constructor}` with these operands is not {role} of OWL 2"))
        .with_hint("check its spelling, and the number and order of its operands")
}

pub struct Encoder<'a> {
    context: Context<'a>,
    vocabulary: &'a Vocabulary,
    pub collector: Collector<'a>,
    declared: FxHashSet<(&'static str, Term)>,
    ontology: Option<Term>,
    line: u32,
    axioms: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let (collector, declared) = (Collector::new(context), FxHashSet::default());
        Self {
            context,
            vocabulary: context.vocabulary,
            collector,
            declared,
            ontology: None,
            line: 1,
            axioms: 0,
        }
    }

    pub fn finish(self, default_namespace: Option<String>) -> Content {
        self.collector.triples.into_content(default_namespace, self.context)
    }

    pub fn header(&mut self, iri: Option<Term>, version: Option<Term>) {
        let ontology = iri.unwrap_or_else(|| self.collector.new_blank());
        self.ontology = Some(ontology);
        self.collector.triples.nameless_header = iri.is_none().then_some(ontology);
        self.typed(ontology, "Ontology");
        version.into_iter().for_each(|version| self.add(ontology, "versionIRI", version));
    }

    /// Notes an annotation, which the parser passes over.
    pub fn annotation(&mut self) {
        self.collector.triples.has_annotations = true;
    }

    /// The parts of a rule do not matter, since it will be refused.
    pub fn rule(&mut self, line: u32) {
        self.line = line;
        self.new_typed("Imp");
    }

    pub fn axiom(&mut self, constructor: &str, operands: &[Node], line: u32) -> Result<()> {
        (self.line, self.axioms) = (line, self.axioms + 1);
        if self.axioms.is_multiple_of(1024) {
            self.context.reading.interrupt.check()?;
        }
        let (name, property, filler) = generic(constructor);
        match (&*name, operands) {
            ("Declaration", [Node::Call(entity, operands)])
                if let (Some(kind), [Node::Term(name)]) = (entity_type(entity), &**operands) =>
            {
                self.declare(kind, *name);
            }
            ("Import", [Node::Term(iri)]) => {
                let ontology = self.ontology.unwrap_or_else(|| self.collector.new_blank());
                self.add(ontology, "imports", *iri);
            }

            ("SubClassOf", [sub, sup]) => self.link(sub, CLASS, "subClassOf", sup, CLASS)?,
            ("EquivalentClasses", [_, ..]) => self.pairs("equivalentClass", operands, CLASS)?,
            ("DisjointClasses", [_, ..]) => self.members("AllDisjointClasses", operands, CLASS)?,
            ("DisjointUnion", [class, parts @ ..]) if !parts.is_empty() => {
                let (class, parts) = (self.operand(class, CLASS)?, self.list(parts, CLASS)?);
                self.add(class, "disjointUnionOf", parts);
            }
            ("HasKey", [class, keys @ ..]) => self.key(class, keys)?,
            ("DatatypeDefinition", [name, range]) => {
                self.link(name, DATATYPE, "equivalentClass", range, DATATYPE)?
            }

            ("SubPropertyOf", [Node::Call(chain, links), sup]) if chain == "ObjectPropertyChain" => {
                let (sup, links) = (self.operand(sup, property)?, self.list(links, property)?);
                self.add(sup, "propertyChainAxiom", links);
            }
            ("SubPropertyOf", [sub, sup]) => self.link(sub, property, "subPropertyOf", sup, property)?,
            ("EquivalentProperties", [_, ..]) => self.pairs("equivalentProperty", operands, property)?,
            ("DisjointProperties", [_, ..]) => self.members("AllDisjointProperties", operands, property)?,
            ("InverseProperties", [first, second]) => match inverted(first) {
                Some(first) => self.link(first, property, "equivalentProperty", second, property)?,
                None => self.link(first, property, "inverseOf", second, property)?,
            },
            ("PropertyDomain", [role, class]) => self.link(role, property, "domain", class, CLASS)?,
            ("PropertyRange", [role, range]) => self.link(role, property, "range", range, filler)?,
            (name, [role]) if let Some(&class) = CHARACTERISTICS.iter().find(|&&known| known == name) => {
                let role = self.operand(role, property)?;
                self.typed(role, class);
            }

            ("SameIndividual", [_, ..]) => self.pairs("sameAs", operands, None)?,
            ("DifferentIndividuals", [_, ..]) => self.members("AllDifferent", operands, None)?,
            ("ClassAssertion", [class, individual]) => {
                let (class, individual) = (self.operand(class, CLASS)?, self.individual(individual)?);
                self.add(individual, "type", class);
            }
            ("PropertyAssertion", [role, subject, object]) => {
                let (role, subject, object) =
                    inverted(role).map_or((role, subject, object), |role| (role, object, subject));
                let (role, subject) = (self.name(role, property)?, self.individual(subject)?);
                let object = self.leaf(object)?;
                self.collector.add(subject, role, object, line);
            }
            ("NegativePropertyAssertion", [role, subject, object]) => {
                let (role, subject, object) =
                    (self.operand(role, property)?, self.individual(subject)?, self.leaf(object)?);
                let node = self.new_typed("NegativePropertyAssertion");
                self.add(node, "sourceIndividual", subject);
                self.add(node, "assertionProperty", role);
                self.add(node, "targetIndividual", object);
            }
            _ => return Err(misuse(constructor, "an axiom")),
        }
        Ok(())
    }

    /// The node that stands for an entity or an expression.
    fn operand(&mut self, node: &Node, kind: Kind) -> Result<Term> {
        let (constructor, operands) = match node {
            Node::Call(constructor, operands) if !is_leaf(constructor) => (constructor, &**operands),
            _ => {
                let term = self.leaf(node)?;
                kind.into_iter().for_each(|kind| self.declare(kind, term));
                return Ok(term);
            }
        };
        let (name, property, filler) = generic(constructor);
        let node = self.collector.new_blank();
        let (predicate, object) = match (&*name, operands) {
            ("InverseOf", [role]) => ("inverseOf", self.operand(role, property)?),
            ("IntersectionOf", [_, ..]) => ("intersectionOf", self.list(operands, filler)?),
            ("UnionOf", [_, ..]) => ("unionOf", self.list(operands, filler)?),
            ("ComplementOf", [inner]) => ("complementOf", self.operand(inner, filler)?),
            ("OneOf", [_, ..]) => ("oneOf", self.list(operands, None)?),
            ("DatatypeRestriction", [base, facets @ ..])
                if !facets.is_empty() && facets.len().is_multiple_of(2) =>
            {
                self.part(node, "onDatatype", base, DATATYPE)?;
                let facets: Vec<_> =
                    facets.chunks(2).map(|pair| self.facet(&pair[0], &pair[1])).collect::<Result<_>>()?;
                ("withRestrictions", self.list(&facets, None)?)
            }
            (name, [Node::Term(count), role, qualifier @ ..])
                if let Some(&(_, predicate)) = CARDINALITIES.iter().find(|(known, _)| *known == name)
                    && qualifier.len() < 2 =>
            {
                self.part(node, "onProperty", role, property)?;
                qualifier.iter().try_for_each(|qualifier| self.part(node, "onClass", qualifier, filler))?;
                (predicate, *count)
            }
            (name, [role, rest @ ..]) => {
                self.part(node, "onProperty", role, property)?;
                match (name, rest) {
                    ("SomeValuesFrom", [class]) => ("someValuesFrom", self.operand(class, filler)?),
                    ("AllValuesFrom", [class]) => ("allValuesFrom", self.operand(class, filler)?),
                    ("HasValue", [value]) => ("hasValue", self.leaf(value)?),
                    ("HasSelf", []) => ("hasSelf", Term::small(1)),
                    _ => return Err(misuse(constructor, "an expression")),
                }
            }
            _ => return Err(misuse(constructor, "an expression")),
        };
        self.add(node, predicate, object);
        Ok(node)
    }

    /// OWL/XML wraps each name in its kind.
    fn leaf(&mut self, node: &Node) -> Result<Term> {
        match node {
            Node::Term(term) => Ok(*term),
            Node::Call(entity, operands)
                if let (true, [Node::Term(name)]) = (is_leaf(entity), &**operands) =>
            {
                let kind = entity_type(entity).filter(|&kind| kind != "NamedIndividual");
                kind.into_iter().for_each(|kind| self.declare(kind, *name));
                Ok(*name)
            }
            Node::Call(constructor, _) => {
                Err(Diagnostic::input(format!("`{constructor}` stands where a name or a literal belongs")))
            }
        }
    }

    fn individual(&mut self, node: &Node) -> Result<Term> {
        let term = self.leaf(node)?;
        if term.is_literal() {
            Err(Diagnostic::input("a literal stands where an individual belongs"))
        } else {
            Ok(term)
        }
    }

    fn name(&mut self, node: &Node, kind: Kind) -> Result<Term> {
        if !matches!(self.leaf(node)?.kind(), crate::term::TermKind::Name(_)) {
            return Err(Diagnostic::input("a property or a facet must be an IRI"));
        }
        self.operand(node, kind)
    }

    fn facet(&mut self, facet: &Node, value: &Node) -> Result<Node> {
        let (node, facet, value) = (self.collector.new_blank(), self.name(facet, None)?, self.leaf(value)?);
        self.collector.add(node, facet, value, self.line);
        Ok(Node::Term(node))
    }

    /// The functional syntax puts object and data properties in two nameless groups.
    fn key(&mut self, class: &Node, keys: &[Node]) -> Result<()> {
        let mut properties = Vec::new();
        for (index, key) in keys.iter().enumerate() {
            let (group, kind) = match key {
                Node::Call(name, group) if name.is_empty() => (
                    &**group,
                    ["ObjectProperty", "DatatypeProperty"].get(index).copied().filter(|_| keys.len() == 2),
                ),
                _ => (std::slice::from_ref(key), None),
            };
            for property in group {
                properties.push(Node::Term(self.operand(property, kind)?));
            }
        }
        let (class, properties) = (self.operand(class, CLASS)?, self.list(&properties, None)?);
        self.add(class, "hasKey", properties);
        Ok(())
    }

    fn list(&mut self, items: &[Node], kind: Kind) -> Result<Term> {
        let mut rest = self.vocabulary.nil;
        for item in items.iter().rev() {
            let cell = self.collector.new_blank();
            self.part(cell, "first", item, kind)?;
            self.add(cell, "rest", std::mem::replace(&mut rest, cell));
        }
        Ok(rest)
    }

    fn pairs(&mut self, predicate: &'static str, items: &[Node], kind: Kind) -> Result<()> {
        items.windows(2).try_for_each(|pair| self.link(&pair[0], kind, predicate, &pair[1], kind))
    }

    fn members(&mut self, class: &'static str, items: &[Node], kind: Kind) -> Result<()> {
        let (node, items) = (self.new_typed(class), self.list(items, kind)?);
        self.add(node, "members", items);
        Ok(())
    }

    fn link(
        &mut self,
        subject: &Node,
        of: Kind,
        predicate: &'static str,
        object: &Node,
        kind: Kind,
    ) -> Result<()> {
        let subject = self.operand(subject, of)?;
        self.part(subject, predicate, object, kind)
    }

    fn part(&mut self, subject: Term, predicate: &'static str, object: &Node, kind: Kind) -> Result<()> {
        let object = self.operand(object, kind)?;
        self.add(subject, predicate, object);
        Ok(())
    }

    fn declare(&mut self, kind: &'static str, name: Term) {
        if kind == "NamedIndividual" || self.declared.insert((kind, name)) {
            self.typed(name, kind);
        }
    }

    fn new_typed(&mut self, class: &'static str) -> Term {
        let node = self.collector.new_blank();
        self.typed(node, class);
        node
    }

    fn typed(&mut self, subject: Term, class: &'static str) {
        self.add(subject, "type", self.vocabulary.word(class));
    }

    fn add(&mut self, subject: Term, predicate: &'static str, object: Term) {
        self.collector.add(subject, self.vocabulary.word(predicate), object, self.line);
    }
}

const CARDINALITIES: [(&str, &str); 3] = [
    ("MinCardinality", "minCardinality"),
    ("MaxCardinality", "maxCardinality"),
    ("ExactCardinality", "cardinality"),
];

fn is_leaf(constructor: &str) -> bool {
    entity_type(constructor).is_some()
}

/// The property that a node is the inverse of.
fn inverted(role: &Node) -> Option<&Node> {
    match role {
        Node::Call(name, operands) if let ("ObjectInverseOf", [role]) = (&**name, &**operands) => Some(role),
        _ => None,
    }
}
