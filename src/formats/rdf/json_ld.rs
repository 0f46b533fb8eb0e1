//! JSON-LD. A context must stand in the file: none is fetched.
//!
//! JSON's keys come in any order, so the parser holds an object back until it closes. A triple's line is
//! therefore that of its subject's `@id`, or for a blank node that of the named node that leads to it.

use oxiri::Iri;
use oxjsonld::{JsonLdErrorCode, JsonLdParser, JsonLdSyntaxError};
use oxrdf::{NamedOrBlankNode, Triple};
use rustc_hash::FxHashMap;

use super::triples::Collector;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context, resolve};
use crate::formats::input::{Input, Position};
use crate::formats::limits;

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let text = input.read_all()?;
    let outline = Outline::of(&text).map_err(|(error, offset)| {
        error.at(&Position::START.after(&text.as_bytes()[..offset]).in_source(&input.source))
    })?;
    let parser = JsonLdParser::new().lenient().with_base_iri(base.as_str()).expect("a file's IRI is valid");
    let mut collector = Collector::new(context);
    let (mut line, mut count, mut waiting) = (1, 0, Vec::new());
    for quad in parser.for_slice(&text) {
        let triple = Triple::from(quad.map_err(|error| {
            let start = error.location().map(|range| range.start);
            let (line, column) = start.map_or((line, 1), |at| (at.line as u32 + 1, at.column as u32 + 1));
            complaint(&error).at(&input.source.place(line, column))
        })?);
        let own = outline.line_of(&triple.subject);
        waiting.push(triple);
        if let Some(own) = own {
            line = own;
            waiting.drain(..).for_each(|triple| collector.add_parsed(&triple, line));
        }
        count += 1;
        if count % 4096 == 0 {
            context.reading.interrupt.check()?;
        }
    }
    waiting.iter().for_each(|triple| collector.add_parsed(triple, line));
    let namespace =
        outline.vocabulary.map(|vocabulary| resolve(base, &vocabulary.replace("\\/", "/")).into_owned());
    let mut content = collector.triples.into_content(namespace, context);
    if count == 0 && text.contains(':') {
        let warning = Diagnostic::warning("this JSON holds no RDF").at(&input.source.place(1, 1));
        content
            .warnings
            .push(warning.with_hint("keys that no @context maps to an IRI mean nothing in JSON-LD"));
    }
    Ok(content)
}

fn complaint(error: &JsonLdSyntaxError) -> Diagnostic {
    match error.code() {
        Some(JsonLdErrorCode::LoadingRemoteContextFailed) => {
            Diagnostic::input("the @context is in another document")
                .with_hint("nothing is downloaded: paste the context into this file")
        }
        _ => Diagnostic::input(format!("malformed JSON-LD: {error}")),
    }
}

/// What one pass over the raw text finds, while it checks the limits.
#[derive(Default)]
struct Outline<'a> {
    /// The line of each `@id` that has other keys beside it, as written.
    lines: FxHashMap<&'a str, u32>,
    /// The same by local name, for those that are abbreviated.
    local_lines: FxHashMap<&'a str, u32>,
    vocabulary: Option<&'a str>,
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).next().unwrap_or(iri)
}

impl<'a> Outline<'a> {
    fn of(text: &'a str) -> Result<Self, (Diagnostic, usize)> {
        let (mut outline, bytes) = (Self::default(), text.as_bytes());
        // For each open object or array, its `@id` and how many keys it has.
        let mut open: Vec<(Option<(&str, u32)>, usize)> = Vec::new();
        let (mut at, mut line, mut string, mut key) = (0, 1, "", None);
        while let Some(&byte) = bytes.get(at) {
            match (byte, open.last_mut()) {
                (b'\n', _) => line += 1,
                (b'{' | b'[', _) => {
                    open.push((None, 0));
                    key = None;
                }
                (b'}' | b']', _) => {
                    if let Some((Some((id, line)), 2..)) = open.pop() {
                        outline.lines.entry(id).or_insert(line);
                        outline.local_lines.entry(local_name(id)).or_insert(line);
                    }
                }
                (b':', Some((_, keys))) => (*keys, key) = (*keys + 1, Some(string)),
                (b',', _) => key = None,
                (b'"', Some((id, _))) => {
                    let end = string_end(bytes, at + 1);
                    if end - at > limits::TOKEN_BYTES {
                        return Err((limits::long_token(), at));
                    }
                    (string, at) = (&text[at + 1..end], end);
                    match key {
                        Some("@id" | "id") => *id = Some((string, line)),
                        Some("@vocab") => outline.vocabulary = outline.vocabulary.or(Some(string)),
                        _ => {}
                    }
                }
                _ => {}
            }
            if open.len() > limits::MARKUP_DEPTH {
                return Err((limits::deep_markup(), at));
            }
            at += 1;
        }
        Ok(outline)
    }

    fn line_of(&self, subject: &NamedOrBlankNode) -> Option<u32> {
        let line = match subject {
            NamedOrBlankNode::NamedNode(name) => {
                self.lines.get(name.as_str()).or_else(|| self.local_lines.get(local_name(name.as_str())))
            }
            NamedOrBlankNode::BlankNode(blank) => self.lines.get(&*blank.to_string()),
        };
        line.copied()
    }
}

/// The offset of the quote that closes a string, or of the end of the text.
fn string_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + found] == b'"' {
            return at + found;
        }
        at += found + 2;
    }
    bytes.len()
}
