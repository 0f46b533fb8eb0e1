//! A model as RDF.
//!
//! A true atom with one or two places is the triple that one would expect. Any other is a node that describes
//! it, so no triple ever states what is only undefined.

use std::io::{self, Write};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNodeRef};
use percent_encoding::percent_encode_byte;
use wellspring::{Atoms, Constant, Truth};

const VOCABULARY: &str = "urn:wellspring:vocabulary:";
const PLAIN_LITERAL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral";

pub fn write(out: &mut impl Write, base: &str, atoms: &Atoms) -> io::Result<()> {
    writeln!(out, "@prefix : {} .\n@prefix ws: <{VOCABULARY}> .\n", full_iri(base))?;
    let node = |constant: &Constant| node(constant, base);
    for (atom, truth) in atoms.iter() {
        let (constants, name) = (Vec::from_iter(atom.constants()), named_node(atom.predicate_iri(), base));
        let is_negated = atom.predicate().starts_with('-');
        let has_subject =
            matches!(constants.first(), Some(Constant::Name(_) | Constant::Iri(_) | Constant::Anonymous(_)));
        let is_plain = truth == Truth::True && !is_negated && has_subject;
        match &constants[..] {
            [member] if is_plain => writeln!(out, "{} a {name} .", node(member))?,
            [subject, object] if is_plain => writeln!(out, "{} {name} {} .", node(subject), node(object))?,
            _ => {
                let arguments: String = constants.iter().map(|constant| node(constant) + " ").collect();
                let sign = if is_negated { " ws:negated true ;" } else { "" };
                writeln!(
                    out,
                    "[] ws:predicate {name} ;{sign} ws:arguments ( {arguments}) ; ws:value \"{truth}\" ."
                )?;
            }
        }
    }
    Ok(())
}

fn node(constant: &Constant, base: &str) -> String {
    let typed = |lexical: &str, datatype: &str| {
        format!("{}^^{}", LiteralRef::new_simple_literal(lexical), full_iri(datatype))
    };
    match constant {
        Constant::Name(name) => named_node(&format!("{base}{name}"), base),
        Constant::Iri(iri) => full_iri(iri),
        Constant::Integer(integer) => integer.to_string(),
        Constant::Decimal(digits) => typed(digits, xsd::DECIMAL.as_str()),
        Constant::Text(text) => LiteralRef::new_simple_literal(text).to_string(),
        Constant::Tagged { text, language } => Literal::new_language_tagged_literal(text, language)
            .map_or_else(
                |_| typed(&format!("{text}@{language}"), PLAIN_LITERAL),
                |literal| literal.to_string(),
            ),
        Constant::Literal { lexical, datatype } => typed(lexical, datatype),
        Constant::Anonymous(number) => format!("_:b{number}"),
        Constant::Infimum => "ws:inf".to_owned(),
        Constant::Supremum => "ws:sup".to_owned(),
        _ => unreachable!("the command is built with its own version of the library"),
    }
}

fn named_node(iri: &str, base: &str) -> String {
    let is_word = |local: &&str| local.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    iri.strip_prefix(base).filter(is_word).map_or_else(|| full_iri(iri), |local| format!(":{local}"))
}

/// A quoted name can hold what an IRI cannot, which is then written as percent escapes.
fn full_iri(iri: &str) -> String {
    let is_valid = NamedNodeRef::new(iri).is_ok();
    let (mut text, mut has_fragment) = (String::from("<"), false);
    for character in iri.chars() {
        let is_second_hash = character == '#' && std::mem::replace(&mut has_fragment, true);
        let is_safe = character.is_alphanumeric() || "-._~:/?#@!$&'()*+,;=".contains(character);
        if is_valid || (is_safe && !is_second_hash) {
            text.push(character);
        } else {
            text.extend(character.encode_utf8(&mut [0; 4]).bytes().map(percent_encode_byte));
        }
    }
    text + ">"
}
