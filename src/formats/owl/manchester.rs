//! The Manchester syntax: frames such as `Class: A SubClassOf: r some B`.
//!
//! `r some B` reads the same for object and data properties. The parser leaves that open, to be settled by
//! the declarations of all files, as it is for RDF.

use oxiri::Iri;

use super::encoder::{CHARACTERISTICS, Node};
use super::lexer::{Lexer, Token};
use crate::diagnostic::Result;
use crate::formats::document::{Content, Context};
use crate::formats::input::Input;
use crate::term::{RDF, XSD};

/// Each frame's keyword and the entity that it declares.
const FRAMES: [(&str, &str); 6] = [
    ("Class:", "Class"),
    ("Datatype:", "Datatype"),
    ("ObjectProperty:", "ObjectProperty"),
    ("DataProperty:", "DataProperty"),
    ("AnnotationProperty:", "AnnotationProperty"),
    ("Individual:", "NamedIndividual"),
];

/// Axioms that stand outside any frame, and are named as in the functional syntax.
const LISTS: [&str; 6] = [
    "EquivalentClasses:",
    "DisjointClasses:",
    "EquivalentProperties:",
    "DisjointProperties:",
    "SameIndividual:",
    "DifferentIndividuals:",
];

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let text = input.read_all()?;
    let mut lexer = Lexer::new(&text, input.source.clone(), base, context)?;
    while lexer.take("Prefix:")? {
        lexer.declare_prefix()?;
    }
    let has_header = lexer.take("Ontology:")?;
    let own = if let (true, Token::Iri(iri)) = (has_header, lexer.token) { iri } else { base.as_str() };
    lexer.prefixes.entry("").or_insert_with(|| format!("{}#", own.trim_end_matches('#')));
    let (iri, version) = (lexer.optional_name()?, lexer.optional_name()?);
    lexer.encoder.header(iri, version);
    while lexer.token != Token::End {
        lexer.section()?;
    }
    Ok(lexer.encoder.finish(lexer.prefixes.remove("")))
}

fn call<const N: usize>(constructor: &'static str, operands: [Node; N]) -> Node {
    Node::Call(constructor.into(), operands.into())
}

impl<'t> Lexer<'t, '_> {
    fn keyword(&self) -> Option<&'t str> {
        if let Token::Word(word) = self.token { Some(word).filter(|word| word.ends_with(':')) } else { None }
    }

    fn at_section(&self) -> bool {
        let opens = |word| FRAMES.iter().any(|frame| frame.0 == word) || LISTS.contains(&word);
        self.token == Token::End
            || self.keyword().is_some_and(|word| opens(word) || matches!(word, "Rule:" | "Import:"))
    }

    fn at_name(&self) -> bool {
        matches!(self.token, Token::Iri(_) | Token::Word(_)) && self.keyword().is_none()
    }

    fn optional_name(&mut self) -> Result<Option<crate::term::Term>> {
        self.at_name().then(|| self.name()).transpose()
    }

    /// A name or a literal.
    fn simple(&mut self) -> Result<Node> {
        if self.keyword().is_some() { self.expected("a name") } else { self.term().map(Node::Term) }
    }

    /// Parses the operands of an axiom, and states it at the line where they start.
    fn state(&mut self, parse: impl FnOnce(&mut Self) -> Result<(&'t str, Vec<Node>)>) -> Result<()> {
        let (start, line) = (self.start, self.line);
        let (constructor, operands) = parse(self)?;
        self.encoder.axiom(constructor, &operands, line).map_err(|error| error.at(&self.place(start)))
    }

    fn section(&mut self) -> Result<()> {
        let (keyword, line) = (self.keyword().unwrap_or(""), self.line);
        if keyword == "Annotations:" {
            return self.annotations();
        }
        if !self.at_section() {
            return self.expected("a frame such as `Class:`");
        }
        self.advance()?;
        if let Some(&(_, entity)) = FRAMES.iter().find(|frame| frame.0 == keyword) {
            return self.frame(entity);
        }
        match keyword {
            "Import:" => self.state(|this| Ok(("Import", vec![this.simple()?]))),
            "Rule:" => {
                self.encoder.rule(line);
                while !self.at_section() {
                    self.advance()?;
                }
                Ok(())
            }
            _ => {
                let item = if keyword.ends_with("Properties:") { Self::property } else { Self::description };
                self.state(|this| Ok((keyword.trim_end_matches(':'), this.list(item)?)))
            }
        }
    }

    fn frame(&mut self, entity: &'static str) -> Result<()> {
        self.annotations()?;
        let line = self.line;
        let subject = if entity == "ObjectProperty" { self.property()? } else { self.description()? };
        if let Node::Term(_) = subject {
            self.encoder.axiom("Declaration", &[call(entity, [subject.clone()])], line)?;
        }
        loop {
            self.annotations()?;
            if self.at_section() {
                return Ok(());
            }
            let Some(keyword) = self.keyword() else {
                return self.expected("a keyword such as `SubClassOf:`");
            };
            self.clause(entity, keyword, &subject)?;
        }
    }

    fn clause(&mut self, entity: &str, keyword: &str, subject: &Node) -> Result<()> {
        type Item<'t, 'a> = fn(&mut Lexer<'t, 'a>) -> Result<Node>;
        let is_property = entity.ends_with("Property");
        let (constructor, item): (_, Item<'t, '_>) = match (entity, keyword) {
            ("Class", "SubClassOf:" | "SuperClassOf:") => ("SubClassOf", Self::description),
            ("Class", "EquivalentTo:") => ("EquivalentClasses", Self::description),
            ("Class", "DisjointWith:") => ("DisjointClasses", Self::description),
            ("Class", "DisjointUnionOf:") => ("DisjointUnion", Self::description),
            ("Class", "HasKey:") => ("HasKey", Self::property),
            ("Datatype", "EquivalentTo:") => ("DatatypeDefinition", Self::description),
            (_, "SubPropertyOf:" | "SuperPropertyOf:") if is_property => ("SubPropertyOf", Self::property),
            (_, "EquivalentTo:") if is_property => ("EquivalentProperties", Self::property),
            (_, "DisjointWith:") if is_property => ("DisjointProperties", Self::property),
            (_, "Domain:") if is_property => ("PropertyDomain", Self::description),
            (_, "Range:") if is_property => ("PropertyRange", Self::description),
            (_, "Characteristics:") if is_property => ("", Self::simple),
            ("ObjectProperty", "InverseOf:") => ("InverseObjectProperties", Self::property),
            ("ObjectProperty", "SubPropertyChain:") => ("SubObjectPropertyOf", Self::chain),
            ("NamedIndividual", "Types:") => ("ClassAssertion", Self::description),
            ("NamedIndividual", "SameAs:") => ("SameIndividual", Self::simple),
            ("NamedIndividual", "DifferentFrom:") => ("DifferentIndividuals", Self::simple),
            ("NamedIndividual", "Facts:") => ("", Self::simple),
            _ => return self.expected("a keyword that this kind of frame can have"),
        };
        self.advance()?;
        loop {
            self.annotations()?;
            let subject = subject.clone();
            match keyword {
                _ if entity == "AnnotationProperty" => drop(item(self)?),
                "Characteristics:" => self.state(|this| Ok((this.characteristic()?, vec![subject])))?,
                "Facts:" => self.state(|this| {
                    let constructor =
                        if this.take("not")? { "NegativePropertyAssertion" } else { "PropertyAssertion" };
                    Ok((constructor, vec![this.property()?, subject, this.simple()?]))
                })?,
                "DisjointUnionOf:" | "HasKey:" => {
                    self.state(|this| Ok((constructor, [vec![subject], this.list(item)?].concat())))?;
                }
                "SuperClassOf:" | "SuperPropertyOf:" | "SubPropertyChain:" | "Types:" => {
                    self.state(|this| Ok((constructor, vec![item(this)?, subject])))?;
                }
                _ => self.state(|this| Ok((constructor, vec![subject, item(this)?])))?,
            }
            if !self.take(",")? {
                return Ok(());
            }
        }
    }

    fn characteristic(&mut self) -> Result<&'static str> {
        let is_named = |name: &&str| name.strip_suffix("Property").map(Token::Word) == Some(self.token);
        let Some(name) = CHARACTERISTICS.into_iter().find(is_named) else {
            return self.expected("a characteristic such as `Functional`");
        };
        self.advance()?;
        Ok(name)
    }

    /// Passes over any annotations, which may be annotated in turn.
    fn annotations(&mut self) -> Result<()> {
        let mut more = self.take("Annotations:")?;
        while more {
            self.nested(Self::annotations)?;
            self.simple()?;
            if self.literal()?.is_none() {
                self.simple()?;
            }
            more = self.take(",")? || self.take("Annotations:")?;
        }
        Ok(())
    }

    /// Items with commas between them. The properties of a key may do without.
    fn list(&mut self, item: fn(&mut Self) -> Result<Node>) -> Result<Vec<Node>> {
        let mut items = Vec::new();
        while items.is_empty() || self.take(",")? || self.at_name() {
            self.annotations()?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn separated(&mut self, words: &[&str], item: fn(&mut Self) -> Result<Node>) -> Result<Vec<Node>> {
        let mut items = vec![item(self)?];
        while matches!(self.token, Token::Word(text) | Token::Sign(text) if words.contains(&text)) {
            self.advance()?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn chain(&mut self) -> Result<Node> {
        Ok(Node::Call("ObjectPropertyChain".into(), self.separated(&["o"], Self::property)?))
    }

    fn property(&mut self) -> Result<Node> {
        if !self.take("inverse")? {
            return self.simple();
        }
        let is_bracketed = self.take("(")?;
        let name = self.simple()?;
        if is_bracketed {
            self.expect(")")?;
        }
        Ok(call("ObjectInverseOf", [name]))
    }

    /// A class expression or a data range.
    fn description(&mut self) -> Result<Node> {
        fn joined(constructor: &'static str, mut operands: Vec<Node>) -> Node {
            if operands.len() == 1 { operands.remove(0) } else { Node::Call(constructor.into(), operands) }
        }
        let conjunction =
            |this: &mut Self| Ok(joined("IntersectionOf", this.separated(&["and", "that"], Self::primary)?));
        Ok(joined("UnionOf", self.separated(&["or"], conjunction)?))
    }

    fn primary(&mut self) -> Result<Node> {
        if self.take("not")? {
            return Ok(call("ComplementOf", [self.operand()?]));
        }
        if self.take("(")? {
            let inner = self.nested(Self::description)?;
            return self.expect(")").map(|()| inner);
        }
        if self.take("{")? {
            let members = self.separated(&[","], Self::simple)?;
            return self.expect("}").map(|()| Node::Call("OneOf".into(), members));
        }
        let name = match self.token {
            Token::Word(word @ ("integer" | "decimal" | "float" | "string")) => self.reserved(XSD, word)?,
            _ => self.property()?,
        };
        if self.take("[")? { self.facets(name) } else { self.restriction(name) }
    }

    /// A primary within another. Brackets count as a level already.
    fn operand(&mut self) -> Result<Node> {
        if self.token == Token::Sign("(") { self.primary() } else { self.nested(Self::primary) }
    }

    /// The name alone, if no restriction follows.
    fn restriction(&mut self, name: Node) -> Result<Node> {
        let Token::Word(word @ ("some" | "only" | "value" | "Self" | "min" | "max" | "exactly")) = self.token
        else {
            return Ok(name);
        };
        self.advance()?;
        let constructor = match word {
            "Self" => return Ok(call("HasSelf", [name])),
            "some" if self.take("Self")? => return Ok(call("HasSelf", [name])),
            "some" => return Ok(call("SomeValuesFrom", [name, self.operand()?])),
            "only" => return Ok(call("AllValuesFrom", [name, self.operand()?])),
            "value" => return Ok(call("HasValue", [name, self.simple()?])),
            "min" => "MinCardinality",
            "max" => "MaxCardinality",
            _ => "ExactCardinality",
        };
        if !matches!(self.token, Token::Word(count) if count.parse::<u32>().is_ok()) {
            return self.expected("a cardinality");
        }
        let mut operands = vec![self.simple()?, name];
        let is_connective = matches!(self.token, Token::Word("and" | "or" | "that"));
        if self.at_name() && !is_connective || matches!(self.token, Token::Sign("(" | "{")) {
            operands.push(self.operand()?);
        }
        Ok(Node::Call(constructor.into(), operands))
    }

    fn facets(&mut self, datatype: Node) -> Result<Node> {
        let mut operands = vec![datatype];
        while operands.len() == 1 || self.take(",")? {
            let facet = match self.token {
                Token::Sign("<") => self.reserved(XSD, "maxExclusive")?,
                Token::Sign("<=") => self.reserved(XSD, "maxInclusive")?,
                Token::Sign(">") => self.reserved(XSD, "minExclusive")?,
                Token::Sign(">=") => self.reserved(XSD, "minInclusive")?,
                Token::Word("langRange") => self.reserved(RDF, "langRange")?,
                Token::Word(word) if !word.contains(':') => self.reserved(XSD, word)?,
                _ => self.simple()?,
            };
            operands.extend([facet, self.simple()?]);
        }
        self.expect("]").map(|()| Node::Call("DatatypeRestriction".into(), operands))
    }

    /// Takes the token in hand as a name of the standards.
    fn reserved(&mut self, namespace: &str, local: &str) -> Result<Node> {
        self.advance()?;
        Ok(Node::Term(self.encoder.collector.iri(&format!("{namespace}{local}"))))
    }
}
