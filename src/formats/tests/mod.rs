//! Reads small files as users would save them, and compares the result with the plain statement of it.

mod broken;
mod encodings;
mod imports;
mod limits;
mod mapping;
mod owl_api;
mod syntaxes;
mod tables;
mod workbooks;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;

use tempfile::TempDir;

use super::{Ontologies, Options, read_ontologies};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::axiom::Axiom;
use crate::term::{Term, Terms, Value};

const PREFIX: &str = "@prefix : <http://t/#> .\n";

const RDF_ROOT: &str = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:owl="http://www.w3.org/2002/07/owl#" xmlns="http://t/#" xml:base="http://t/">"#;

/// A folder of files, and one dictionary for all that is read from it.
struct Desk {
    folder: TempDir,
    terms: Terms,
    options: Options,
}

impl Desk {
    fn new() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            terms: Terms::default(),
            options: Options { threads: 2, ..Options::default() },
        }
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    fn load(&self, paths: &[&PathBuf]) -> Result<Ontologies> {
        let files: Vec<_> = paths.iter().map(|&path| (path.clone(), None)).collect();
        read_ontologies(&files, &self.terms, &self.options, &Interrupt::default())
    }

    fn read(&self, content: impl AsRef<[u8]>) -> Result<Ontologies> {
        self.load(&[&self.write("file.owl", content)])
    }

    fn turtle(&self, body: &str) -> Ontologies {
        self.read(format!("{PREFIX}{body}")).unwrap()
    }

    fn xml(&self, body: &str) -> Result<Ontologies> {
        self.read(format!("{RDF_ROOT}\n{body}</rdf:RDF>"))
    }

    fn name(&self, local: &str) -> Term {
        self.terms.iri(&format!("http://t/#{local}"))
    }

    /// A term in brief: a local name, or a literal.
    fn brief(&self, term: Term) -> String {
        let local = |iri: &str| iri.rsplit('#').next().unwrap().to_owned();
        match self.terms.value(term) {
            Value::Iri(iri) => local(&iri),
            Value::Text(text) => format!("\"{text}\""),
            Value::Tagged { text, language } => format!("\"{text}\"@{language}"),
            Value::Typed { lexical, datatype } => format!("{lexical}^{}", local(&datatype)),
            Value::Integer(integer) => format!("#{integer}"),
            Value::Decimal(decimal) => format!("#{decimal}d"),
            Value::Anonymous(_) => "_".into(),
            other => format!("{other:?}"),
        }
    }

    /// Each statement in brief, sorted. The members of a set come in the order of their terms.
    fn show(&self, ontologies: &Ontologies) -> Vec<String> {
        let brief = |axiom: &Axiom| {
            let debug = if let Axiom::Assertion(assertion) = axiom {
                format!("{assertion:?}")
            } else {
                format!("{axiom:?}")
            };
            let mut parts = debug.split("Term(");
            let start = parts.next().unwrap().to_owned();
            let text = parts.fold(start, |text, part| {
                let (bits, rest) = part.split_once(')').unwrap();
                text + &self.brief(Term::from_bits(bits.parse().unwrap())) + rest
            });
            text.replace("Role { name: ", "")
                .replace(", inverse: false }", "")
                .replace(", inverse: true }", "⁻")
        };
        let mut shown: Vec<_> = statements(ontologies).iter().map(brief).collect();
        shown.sort();
        shown
    }
}

fn with_lines(ontologies: &Ontologies) -> Vec<(Axiom, u32)> {
    let assertions = ontologies.assertions.iter().flat_map(|block| &block.assertions);
    let axioms = ontologies.axioms.iter().map(|(axiom, place)| (axiom.clone(), place.line));
    axioms.chain(assertions.map(|&(assertion, line)| (Axiom::Assertion(assertion), line))).collect()
}

fn statements(ontologies: &Ontologies) -> BTreeSet<Axiom> {
    with_lines(ontologies).into_iter().map(|(axiom, _)| axiom).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The same text as editors on different systems save it.
fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{FEFF}{text}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("decomposed accents", text.replace('é', "e\u{301}").into()),
        ("gzip", gzip(text.as_bytes())),
    ]
}
