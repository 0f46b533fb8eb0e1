//! The Manchester syntax: frames such as `Class: A SubClassOf: r some B`.
//!
//! `r some B` reads the same for object and data properties. The parser leaves that open, to be settled by
//! the declarations of all files, as it is for RDF.

mod expression;

use oxiri::Iri;

use super::lexer::Lexer;
use super::token::{Dialect, Token};
use super::tree::{CHARACTERISTICS, Node};
use crate::diagnostic::Result;
use crate::formats::document::{Content, Context};
use crate::formats::input::Input;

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

/// The keywords within frames.
#[rustfmt::skip]
const CLAUSES: [&str; 19] = [
    "Annotations:", "SubClassOf:", "SuperClassOf:", "EquivalentTo:", "DisjointWith:", "DisjointUnionOf:",
    "HasKey:", "Individuals:", "SubPropertyOf:", "SuperPropertyOf:", "Domain:", "Range:", "Characteristics:",
    "InverseOf:", "SubPropertyChain:", "Types:", "SameAs:", "DifferentFrom:", "Facts:",
];

/// The OWL API knows this prefix without a declaration, and its older versions write none.
const DUBLIN_CORE: (&str, &str) = ("dc", "http://purl.org/dc/elements/1.1/");

/// The keywords that end a frame.
fn sections() -> impl Iterator<Item = &'static str> {
    FRAMES.iter().map(|frame| frame.0).chain(LISTS).chain(["Rule:", "Import:", "Prefix:", "Ontology:"])
}

fn keywords() -> impl Iterator<Item = &'static str> {
    CLAUSES.into_iter().chain(sections())
}

/// Whether a file that starts with this word is in the Manchester syntax.
pub fn opens_file(word: &str) -> bool {
    sections().any(|section| section.eq_ignore_ascii_case(word))
}

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let text = input.read_all()?;
    let mut lexer = Lexer::new(&text, Dialect::Manchester, input.source.clone(), base, context)?;
    lexer.prefixes.insert(DUBLIN_CORE.0, DUBLIN_CORE.1.into());
    while lexer.take_keyword("Prefix:")? {
        lexer.declare_prefix()?;
    }
    let has_header = lexer.take_keyword("Ontology:")?;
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
    /// A word that ends in a colon, in its standard spelling. A prefix alone is a name instead.
    fn keyword_of(&self, token: Token<'t>) -> Option<&'t str> {
        let Token::Word(word) = token else { return None };
        let prefix = word.strip_suffix(':')?;
        match keywords().find(|keyword| keyword.eq_ignore_ascii_case(word)) {
            known if known != Some(word) && self.prefixes.contains_key(prefix) => None,
            known => known.or(Some(word)),
        }
    }

    fn keyword(&self) -> Option<&'t str> {
        self.keyword_of(self.token)
    }

    fn take_keyword(&mut self, keyword: &str) -> Result<bool> {
        let found = self.keyword() == Some(keyword);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn at_section(&self) -> bool {
        self.token == Token::End
            || self.keyword().is_some_and(|word| sections().any(|section| section == word))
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
        if !self.at_section() || keyword == "Ontology:" {
            return self.expected("a frame such as `Class:`");
        }
        self.advance()?;
        if let Some(&(_, entity)) = FRAMES.iter().find(|frame| frame.0 == keyword) {
            return self.frame(entity);
        }
        match keyword {
            "Prefix:" => self.declare_prefix(),
            "Import:" => self.state(|this| Ok(("Import", vec![this.simple()?]))),
            "Rule:" => {
                self.encoder.rule(line);
                while !self.at_section() {
                    self.advance()?;
                }
                Ok(())
            }
            _ => {
                let item = match keyword {
                    "EquivalentClasses:" | "DisjointClasses:" => Self::class,
                    "EquivalentProperties:" | "DisjointProperties:" => Self::property,
                    _ => Self::simple,
                };
                self.state(|this| Ok((keyword.trim_end_matches(':'), this.list(item)?)))
            }
        }
    }

    fn frame(&mut self, entity: &'static str) -> Result<()> {
        self.annotations()?;
        let line = self.line;
        let subject = match entity {
            "Class" => self.class()?,
            "Datatype" => self.data_range()?,
            "ObjectProperty" => self.property()?,
            _ => self.simple()?,
        };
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
            ("Class", "SubClassOf:" | "SuperClassOf:") => ("SubClassOf", Self::class),
            ("Class", "EquivalentTo:") => ("EquivalentClasses", Self::class),
            ("Class", "DisjointWith:") => ("DisjointClasses", Self::class),
            ("Class", "DisjointUnionOf:") => ("DisjointUnion", Self::class),
            ("Class", "Individuals:") => ("ClassAssertion", Self::simple),
            ("Class", "HasKey:") => ("HasKey", Self::property),
            ("Datatype", "EquivalentTo:") => ("DatatypeDefinition", Self::data_range),
            ("DataProperty", "Range:") => ("PropertyRange", Self::data_range),
            (_, "SubPropertyOf:" | "SuperPropertyOf:") if is_property => ("SubPropertyOf", Self::property),
            (_, "EquivalentTo:") if is_property => ("EquivalentProperties", Self::property),
            (_, "DisjointWith:") if is_property => ("DisjointProperties", Self::property),
            (_, "Domain:") if is_property => ("PropertyDomain", Self::class),
            (_, "Range:") if is_property => ("PropertyRange", Self::class),
            (_, "Characteristics:") if is_property => ("", Self::simple),
            ("ObjectProperty", "InverseOf:") => ("InverseObjectProperties", Self::property),
            ("ObjectProperty", "SubPropertyChain:") => ("SubObjectPropertyOf", Self::chain),
            ("NamedIndividual", "Types:") => ("ClassAssertion", Self::class),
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
                    let constructor = if this.take_operator("not")? {
                        "NegativePropertyAssertion"
                    } else {
                        "PropertyAssertion"
                    };
                    Ok((constructor, vec![this.property()?, subject, this.simple()?]))
                })?,
                "HasKey:" => self.state(|this| Ok((constructor, [vec![subject], this.key()?].concat())))?,
                "DisjointUnionOf:" => {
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
        let is_named = |name: &&str| self.token.among(&[name.trim_end_matches("Property")]).is_some();
        let Some(name) = CHARACTERISTICS.into_iter().find(is_named) else {
            return self.expected("a characteristic such as `Functional`");
        };
        self.advance()?;
        Ok(name)
    }

    /// Passes over any annotations, which may be annotated in turn.
    fn annotations(&mut self) -> Result<()> {
        let mut more = self.take_keyword("Annotations:")?;
        while more {
            self.encoder.annotation();
            self.nested(Self::annotations)?;
            self.simple()?;
            if self.literal()?.is_none() {
                self.simple()?;
            }
            more = self.take(",")? || self.take_keyword("Annotations:")?;
        }
        Ok(())
    }

    /// Items with commas between them.
    fn list(&mut self, item: fn(&mut Self) -> Result<Node>) -> Result<Vec<Node>> {
        let mut items = Vec::new();
        while items.is_empty() || self.take(",")? {
            self.annotations()?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The properties of a key may do without commas, so a keyword that lacks its colon would pass for one.
    fn key(&mut self) -> Result<Vec<Node>> {
        let mut properties = self.list(Self::property)?;
        while self.at_name() {
            if keywords().any(|keyword| self.token == Token::Word(keyword.trim_end_matches(':'))) {
                return self.expected("a property, or a keyword with its `:`");
            }
            properties.append(&mut self.list(Self::property)?);
        }
        Ok(properties)
    }
}
