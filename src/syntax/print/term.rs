//! Constants, predicates and ground atoms, which are most of all output.

use std::fmt::Write;

use crate::program::rule::Predicate;
use crate::syntax::Scope;
use crate::syntax::lexer::{Kind, as_word, has_scheme, iri_in_string, local_end};
use crate::syntax::parser::is_reserved;
use crate::syntax::vocabulary::{Uses, is_built_in_datatype, local_name};
use crate::term::{RDF, Term, Value, XSD};

impl Scope {
    #[inline]
    pub fn write_term(&self, out: &mut String, term: Term) {
        match term.as_inline() {
            Some(integer) => write_integer(out, integer),
            None => self.write_value(out, &self.terms.value(term)),
        }
    }

    pub fn write_value(&self, out: &mut String, value: &Value) {
        match value {
            Value::Integer(integer) => write_integer(out, *integer),
            Value::Decimal(decimal) => {
                let digits = decimal.to_string();
                out.extend([digits.as_str(), if digits.contains('.') { "" } else { ".0" }]);
            }
            Value::Iri(iri) => {
                self.write_name(out, iri, |word, kind| {
                    kind == Kind::Name && !self.constants.contains_key(word)
                });
            }
            Value::Text(text) if iri_in_string(text).is_some() => {
                self.write_typed(out, text, &format!("{XSD}string"))
            }
            Value::Text(text) => write_quoted(out, text, '"'),
            Value::Tagged { text, language }
                if language.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-') =>
            {
                write_quoted(out, text, '"');
                out.extend(["@", language]);
            }
            Value::Tagged { text, language } => {
                self.write_typed(out, &format!("{text}@{language}"), &format!("{RDF}PlainLiteral"));
            }
            Value::Typed { lexical, datatype } => self.write_typed(out, lexical, datatype),
            Value::Anonymous(number) => _ = write!(out, "_:b{number}"),
            // No user sees or writes one of these.
            Value::Fresh(number) => _ = write!(out, "_:f{number}"),
            Value::Infimum => out.push_str("#inf"),
            Value::Supremum => out.push_str("#sup"),
        }
    }

    /// A ground atom, with no spaces between its terms: `-e(a,-1,"x y")`.
    pub fn write_atom(&self, out: &mut String, predicate: Predicate, arguments: &[Term]) {
        self.write_predicate(out, predicate);
        for (position, &argument) in arguments.iter().enumerate() {
            out.push(if position == 0 { '(' } else { ',' });
            self.write_term(out, argument);
        }
        if !arguments.is_empty() {
            out.push(')');
        }
    }

    pub fn term_text(&self, term: Term) -> String {
        let mut text = String::new();
        self.write_term(&mut text, term);
        text
    }

    /// `p` or `-p`.
    pub fn predicate_name(&self, predicate: Predicate) -> String {
        let mut text = String::new();
        self.write_predicate(&mut text, predicate);
        text
    }

    /// `p/2`.
    pub fn predicate_text(&self, predicate: Predicate) -> String {
        format!("{}/{}", self.predicate_name(predicate), predicate.arity)
    }

    /// The name of a class, a property or a datatype, which is bare wherever the vocabulary finds it again.
    pub fn entity_text(&self, name: Term) -> String {
        let Value::Iri(iri) = self.terms.value(name) else { return self.term_text(name) };
        let mut text = String::new();
        let bare = match iri.strip_prefix(&self.base) {
            Some(local) if self.vocabulary.uses(name).any(Uses::LOGICAL) => Some(local),
            Some(local) => self.vocabulary.with_local_name(local).is_empty().then_some(local),
            None => Some(local_name(&iri))
                .filter(|local| self.is_known_as(name, local) && !is_built_in_datatype(&iri)),
        };
        match bare {
            Some(local) if as_word(local).is_some() && !is_reserved(local) => text.push_str(local),
            Some(local) => write_quoted(&mut text, local, '\''),
            None => self.write_datatype(&mut text, &iri),
        }
        text
    }

    /// Whether a name outside the base is what its local name means.
    fn is_known_as(&self, name: Term, local: &str) -> bool {
        let in_base = || self.terms.iri(&format!("{}{local}", self.base));
        self.vocabulary.with_local_name(local) == [name]
            && !self.vocabulary.uses(in_base()).any(Uses::LOGICAL)
    }

    fn write_predicate(&self, out: &mut String, predicate: Predicate) {
        if predicate.negated {
            out.push('-');
        }
        match self.terms.value(predicate.name) {
            Value::Iri(iri) => {
                self.write_name(out, &iri, |_, kind| kind == Kind::Name || predicate.arity > 0)
            }
            other => self.write_value(out, &other),
        }
    }

    fn write_name(&self, out: &mut String, iri: &str, may_be_bare: impl Fn(&str, Kind) -> bool) {
        match iri.strip_prefix(&self.base) {
            Some(local) if local != "not" && as_word(local).is_some_and(|kind| may_be_bare(local, kind)) => {
                out.push_str(local);
            }
            Some(local) => write_quoted(out, local, '\''),
            None => self.write_absolute(out, iri),
        }
    }

    /// With the declared prefix that leaves least to write, or else in brackets.
    pub(super) fn write_absolute(&self, out: &mut String, iri: &str) {
        let abbreviations = self
            .prefixes
            .0
            .iter()
            .filter_map(|(prefix, namespace)| Some((prefix, local_part(iri, namespace)?)));
        match abbreviations.min_by_key(|(_, local)| local.len()) {
            Some((prefix, local)) => out.extend([prefix, ":", local]),
            None => write_iri(out, iri),
        }
    }

    fn write_typed(&self, out: &mut String, lexical: &str, datatype: &str) {
        write_quoted(out, lexical, '"');
        out.push_str("^^");
        self.write_datatype(out, datatype);
    }

    /// A datatype's IRI. It uses `xsd:` even if the program does not declare that prefix.
    fn write_datatype(&self, out: &mut String, iri: &str) {
        match local_part(iri, XSD).filter(|_| self.prefixes.namespace("xsd") == Some(XSD)) {
            Some(local) => out.extend(["xsd:", local]),
            None => self.write_absolute(out, iri),
        }
    }
}

/// What follows a namespace in an IRI, if that can follow a prefix.
fn local_part<'a>(iri: &'a str, namespace: &str) -> Option<&'a str> {
    iri.strip_prefix(namespace).filter(|local| !local.is_empty() && local_end(local, 0) == local.len())
}

/// Several times as fast as `write!`.
fn write_integer(out: &mut String, integer: i64) {
    let (mut digits, mut start, mut rest) = ([b'0'; 20], 20, integer.unsigned_abs());
    while rest > 0 || start == digits.len() {
        start -= 1;
        digits[start] += (rest % 10) as u8;
        rest /= 10;
    }
    if integer < 0 {
        out.push('-');
    }
    out.extend(digits[start..].iter().map(|&digit| char::from(digit)));
}

pub(super) fn write_iri(out: &mut String, iri: &str) {
    out.push_str(if has_scheme(iri) { "<" } else { "<:" });
    write_escaped(out, iri, |character| matches!(character, ' ' | '<' | '>' | '"'), false);
    out.push('>');
}

fn write_quoted(out: &mut String, text: &str, quote: char) {
    out.push(quote);
    write_escaped(out, text, |character| character == quote, true);
    out.push(quote);
}

fn write_escaped(out: &mut String, text: &str, is_delimiter: impl Fn(char) -> bool, in_quotes: bool) {
    let mut written = 0;
    for (offset, character) in
        text.char_indices().filter(|&(_, c)| c == '\\' || c.is_control() || is_delimiter(c))
    {
        out.push_str(&text[written..offset]);
        written = offset + character.len_utf8();
        match character {
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\\' | '"' | '\'' if in_quotes => out.extend(['\\', character]),
            _ => _ = write!(out, "\\u{:04X}", u32::from(character)),
        }
    }
    out.push_str(&text[written..]);
}
