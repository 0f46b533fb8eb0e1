//! A shortcut for the Turtle statements that make up bulk data: no brackets, escapes or relative IRIs.
//!
//! It borrows from the text where the full parser allocates, which makes it several times as fast. It takes a
//! statement whole or not at all, and whatever it declines goes to that parser.

use std::collections::BTreeMap;

use memchr::{memchr, memchr3};

use super::triples::{Collector, Literal};
use crate::formats::document::is_absolute;
use crate::term::{RDF, Term, XSD};

/// An IRI in two halves.
type Name<'t> = (&'t str, &'t str);

#[derive(Clone, Copy)]
enum Node<'t> {
    Name(Name<'t>),
    Blank(&'t str),
    Tagged(&'t str, &'t str),
    Typed(&'t str, Name<'t>),
}

pub struct Shortcut<'t> {
    prefixes: &'t BTreeMap<String, String>,
    rest: &'t str,
    line: u32,
    /// The predicates and objects of the statement in hand, with their lines.
    pairs: Vec<(Name<'t>, Node<'t>, u32)>,
    joined: String,
}

impl<'t> Shortcut<'t> {
    pub fn new(prefixes: &'t BTreeMap<String, String>) -> Self {
        Self { prefixes, rest: "", line: 1, pairs: Vec::new(), joined: String::new() }
    }

    /// Adds the statement that a text starts with, if it ends its line. Returns the text and line after it.
    pub fn take(
        &mut self,
        text: &'t str,
        line: u32,
        collector: &mut Collector<'_>,
    ) -> Option<(&'t str, u32)> {
        (self.rest, self.line) = (text, line);
        let subject = self.statement()?;
        if memchr(b'\\', &text.as_bytes()[..text.len() - self.rest.len()]).is_some() {
            return None;
        }
        let subject = match subject {
            Node::Name(name) => self.intern(name, collector),
            Node::Blank(label) => collector.blank(label),
            Node::Tagged(..) | Node::Typed(..) => return None,
        };
        for index in 0..self.pairs.len() {
            let (predicate, object, line) = self.pairs[index];
            let predicate = self.intern(predicate, collector);
            match object {
                Node::Name(name) => {
                    let object = self.intern(name, collector);
                    collector.add(subject, predicate, object, line);
                }
                Node::Blank(label) => {
                    let object = collector.blank(label);
                    collector.add(subject, predicate, object, line);
                }
                Node::Tagged(text, language) => {
                    collector.add_literal(subject, predicate, Literal::Tagged(text, language), line)
                }
                Node::Typed(text, datatype) => {
                    collector.add_literal(subject, predicate, Literal::Typed(text, self.join(datatype)), line)
                }
            }
        }
        Some((self.rest, self.line.saturating_add(1)))
    }

    fn join(&mut self, (namespace, local): Name<'t>) -> &str {
        if local.is_empty() {
            return namespace;
        }
        namespace.clone_into(&mut self.joined);
        self.joined += local;
        &self.joined
    }

    fn intern(&mut self, name: Name<'t>, collector: &mut Collector<'_>) -> Term {
        collector.iri(self.join(name))
    }

    /// Fills the pairs, and returns their subject.
    fn statement(&mut self) -> Option<Node<'t>> {
        self.pairs.clear();
        let subject = self.node()?;
        while self.pairs.is_empty() || self.sign(";") {
            let predicate = if self.sign("a ") { (RDF, "type") } else { self.name()? };
            loop {
                let object = self.node()?;
                self.pairs.push((predicate, object, self.line));
                if !self.sign(",") {
                    break;
                }
            }
        }
        self.rest = self.rest.strip_prefix('.')?.trim_start_matches([' ', '\t']).strip_prefix('\n')?;
        Some(subject)
    }

    /// Passes over white space, and then over a sign if it is there.
    fn sign(&mut self, sign: &str) -> bool {
        let rest = self.rest.trim_ascii_start();
        let space = &self.rest[..self.rest.len() - rest.len()];
        self.line = self.line.saturating_add(space.bytes().filter(|&byte| byte == b'\n').count() as u32);
        self.rest = rest.strip_prefix(sign).unwrap_or(rest);
        self.rest.len() < rest.len()
    }

    fn node(&mut self) -> Option<Node<'t>> {
        if self.sign("\"") {
            let text = self.up_to(b'"', b'\\')?;
            if let Some(rest) = self.rest.strip_prefix('@') {
                self.rest = rest;
                return self.label().map(|language| Node::Tagged(text, language));
            }
            let Some(rest) = self.rest.strip_prefix("^^") else { return Some(Node::Tagged(text, "")) };
            self.rest = rest;
            return self.name().map(|datatype| Node::Typed(text, datatype));
        }
        if self.sign("_:") {
            return self.label().map(Node::Blank);
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            let digits = self.word();
            return digits
                .bytes()
                .all(|byte| byte.is_ascii_digit())
                .then_some(Node::Typed(digits, (XSD, "integer")));
        }
        self.name().map(Node::Name)
    }

    fn name(&mut self) -> Option<Name<'t>> {
        if self.sign("<") {
            return self
                .up_to(b'>', b'<')
                .filter(|iri| is_absolute(iri))
                .map(|iri| (iri.trim_ascii_end(), ""));
        }
        let namespace = self.prefixes.get(self.word())?;
        self.rest = self.rest.strip_prefix(':')?;
        // A name that goes on with other characters must not lend them to the next token.
        self.label()
            .filter(|_| self.rest.starts_with([' ', '\t', '\n', ';', ',', '.']))
            .map(|local| (&**namespace, local))
    }

    fn label(&mut self) -> Option<&'t str> {
        Some(self.word()).filter(|word| !word.is_empty() && !word.starts_with('-'))
    }

    fn word(&mut self) -> &'t str {
        let end = self.rest.bytes().position(|byte| !(byte.is_ascii_alphanumeric() || b"-_".contains(&byte)));
        let word;
        (word, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        word
    }

    /// The text before a delimiter, if neither the `obstacle` nor a line end comes first.
    fn up_to(&mut self, delimiter: u8, obstacle: u8) -> Option<&'t str> {
        let text = self.rest;
        let end = memchr3(delimiter, obstacle, b'\n', text.as_bytes())?;
        self.rest = &text[end + 1..];
        (text.as_bytes()[end] == delimiter).then(|| &text[..end])
    }
}
