//! A model as RDF.
//!
//! A true atom with one or two places is the triple that one would expect. Any other is a node that describes
//! it, so no triple ever states what is only undefined.

use std::io::{self, Write};

use oxrdf::{LiteralRef, NamedNodeRef};
use percent_encoding::percent_encode_byte;

use crate::engine::Snapshot;
use crate::term::{RDF, Term, Value, XSD};
use crate::{Atoms, Truth};

const VOCABULARY: &str = "urn:wellspring:vocabulary:";

pub fn write(out: &mut impl Write, snapshot: &Snapshot, atoms: &Atoms) -> io::Result<()> {
    let base = snapshot.scope.base();
    writeln!(out, "@prefix : {} .\n@prefix ws: <{VOCABULARY}> .\n", full_iri(base))?;
    let node = |term: Term| node(&snapshot.scope.terms.value(term), base);
    for (atom, truth) in atoms.iter() {
        let (predicate, terms) = atom.ground();
        let terms: Vec<Term> = terms.collect();
        let name = node(snapshot.layout.shared.get(&predicate).copied().unwrap_or(predicate.name));
        let is_plain = truth == Truth::True
            && !predicate.negated
            && terms.first().is_some_and(|first| !first.is_literal());
        match terms[..] {
            [member] if is_plain => writeln!(out, "{} a {name} .", node(member))?,
            [subject, object] if is_plain => writeln!(out, "{} {name} {} .", node(subject), node(object))?,
            _ => {
                let arguments: String = terms.iter().map(|&term| node(term) + " ").collect();
                let sign = if predicate.negated { " ws:negated true ;" } else { "" };
                writeln!(
                    out,
                    "[] ws:predicate {name} ;{sign} ws:arguments ( {arguments}) ; ws:value \"{truth}\" ."
                )?;
            }
        }
    }
    Ok(())
}

fn node(value: &Value, base: &str) -> String {
    let typed = |lexical: &str, datatype: &str| {
        format!("{}^^{}", LiteralRef::new_simple_literal(lexical), full_iri(datatype))
    };
    let is_word = |local: &&str| local.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match value {
        Value::Iri(iri) => {
            iri.strip_prefix(base).filter(is_word).map_or_else(|| full_iri(iri), |local| format!(":{local}"))
        }
        Value::Integer(integer) => integer.to_string(),
        Value::Decimal(decimal) => typed(&decimal.to_string(), &format!("{XSD}decimal")),
        Value::Text(text) => LiteralRef::new_simple_literal(text).to_string(),
        Value::Tagged { text, language } => oxrdf::Literal::new_language_tagged_literal(&**text, &**language)
            .map_or_else(
                |_| typed(&format!("{text}@{language}"), &format!("{RDF}PlainLiteral")),
                |it| it.to_string(),
            ),
        Value::Typed { lexical, datatype } => typed(lexical, datatype),
        Value::Anonymous(number) => format!("_:b{number}"),
        Value::Fresh(number) => format!("_:f{number}"),
        Value::Infimum => "ws:inf".to_owned(),
        Value::Supremum => "ws:sup".to_owned(),
    }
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
