//! A shortcut for the lines that make up bulk data: one triple, spelled out, with no escapes.
//!
//! It borrows from the line where the full parser allocates. Whatever it declines goes to that parser.

use memchr::memchr2;

use super::triples::{Collector, Literal};
use crate::formats::document::is_absolute;

#[derive(Clone, Copy)]
enum Node<'a> {
    Iri(&'a str),
    Blank(&'a str),
    Literal(Literal<'a>),
}

/// Adds a line's triple and says so, or does nothing.
pub fn add_line(text: &str, line: u32, collector: &mut Collector<'_>) -> bool {
    let Some((subject, predicate, object)) = triple(text) else { return false };
    let subject = match subject {
        Node::Iri(iri) => collector.iri(iri),
        Node::Blank(label) => collector.blank(label),
        Node::Literal(_) => return false,
    };
    let predicate = collector.iri(predicate);
    let object = match object {
        Node::Iri(iri) => collector.iri(iri),
        Node::Blank(label) => collector.blank(label),
        Node::Literal(literal) => {
            collector.add_literal(subject, predicate, literal, line);
            return true;
        }
    };
    collector.add(subject, predicate, object, line);
    true
}

fn triple(text: &str) -> Option<(Node<'_>, &str, Node<'_>)> {
    let (subject, rest) = node(text)?;
    let (predicate, rest) = iri(rest.trim_ascii_start())?;
    let (object, rest) = node(rest.trim_ascii_start())?;
    (rest.trim_ascii() == ".").then_some((subject, predicate, object))
}

fn node(text: &str) -> Option<(Node<'_>, &str)> {
    if let Some(text) = text.strip_prefix("_:") {
        return word(text).map(|(label, rest)| (Node::Blank(label), rest));
    }
    let Some(quoted) = text.strip_prefix('"') else {
        return iri(text).map(|(iri, rest)| (Node::Iri(iri), rest));
    };
    let (text, rest) = up_to(b'"', quoted)?;
    let (literal, rest) = if let Some(rest) = rest.strip_prefix("^^") {
        iri(rest).map(|(datatype, rest)| (Literal::Typed(text, datatype), rest))?
    } else if let Some(rest) = rest.strip_prefix('@') {
        word(rest).map(|(language, rest)| (Literal::Tagged(text, language), rest))?
    } else {
        (Literal::Tagged(text, ""), rest)
    };
    Some((Node::Literal(literal), rest))
}

fn iri(text: &str) -> Option<(&str, &str)> {
    let (iri, rest) = up_to(b'>', text.strip_prefix('<')?)?;
    is_absolute(iri).then_some((iri.trim_ascii_end(), rest))
}

fn word(text: &str) -> Option<(&str, &str)> {
    let end = text.bytes().position(|byte| !(byte.is_ascii_alphanumeric() || b"-_".contains(&byte)))?;
    (end > 0).then(|| text.split_at(end))
}

/// The text before and after a delimiter, if no escape comes first.
fn up_to(delimiter: u8, text: &str) -> Option<(&str, &str)> {
    let end = memchr2(delimiter, b'\\', text.as_bytes())?;
    (text.as_bytes()[end] == delimiter).then(|| (&text[..end], &text[end + 1..]))
}
