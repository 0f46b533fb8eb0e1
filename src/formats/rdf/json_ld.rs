//! JSON-LD. A context must stand in the file: none is fetched.
//!
//! JSON's keys come in any order, so the parser holds an object back until it closes. A triple's line is
//! therefore that of its subject's `@id`, or for a blank node that of the named node that leads to it.

use std::sync::Arc;

use oxiri::Iri;
use oxjsonld::{JsonLdErrorCode, JsonLdParser, JsonLdSyntaxError};
use oxrdf::{NamedOrBlankNode, Quad, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use super::json_keys::{Keys, string_end};
use super::triples::{Collector, Triples};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context, is_absolute, resolve};
use crate::formats::input::{Input, Position};
use crate::formats::limits;
use crate::source::Source;

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let text = input.read_all()?;
    let outline = Outline::of(&text).map_err(|(error, offset)| {
        error.at(&Position::START.after(&text.as_bytes()[..offset]).in_source(&input.source))
    })?;
    let reader = Reader { text: &text, outline: &outline, base, source: &input.source, context };
    let (triples, warnings) = reader.read()?;
    let namespace =
        outline.vocabulary.map(|vocabulary| resolve(base, &vocabulary.replace("\\/", "/")).into_owned());
    Ok(Content { warnings, ..triples.into_content(namespace, context) })
}

struct Reader<'a> {
    text: &'a str,
    outline: &'a Outline<'a>,
    base: &'a Iri<String>,
    source: &'a Arc<Source>,
    context: Context<'a>,
}

/// The keys that map to nothing.
#[derive(Default)]
struct Unmapped {
    keys: FxHashSet<String>,
    /// One that holds a node, whose own triples the parser gives all the same.
    over_node: Option<String>,
}

impl Reader<'_> {
    fn read(&self) -> Result<(Triples, Vec<Diagnostic>)> {
        let mut warnings = Vec::new();
        let (mut triples, unmapped) = self.collect(self.text, &mut warnings)?;
        if unmapped.keys.is_empty() {
            return Ok((triples, warnings));
        }
        if unmapped.over_node.is_some() {
            let keys = Keys::find(self.text, &unmapped.keys);
            let left;
            (triples, left) = self
                .collect(&keys.without_unmapped(self.parse(&keys.with_probes()).flatten()), &mut warnings)?;
            if let Some(name) = left.over_node.as_deref().map(printable) {
                let complaint =
                    Diagnostic::input(format!("the @context maps a key to \"{name:.60}\", which is no IRI"));
                return Err(complaint.with_hint("write the IRI in full, or add a @vocab"));
            }
        }
        warnings.push(self.warning(&unmapped.keys));
        Ok((triples, warnings))
    }

    fn parse(&self, text: &str) -> impl Iterator<Item = Result<Quad, JsonLdSyntaxError>> {
        let parser = JsonLdParser::new().lenient().with_base_iri(self.base.as_str());
        parser.expect("a file's IRI is valid").for_slice(text)
    }

    fn collect(&self, text: &str, warnings: &mut Vec<Diagnostic>) -> Result<(Triples, Unmapped)> {
        let (mut collector, mut unmapped) = (Collector::new(self.context), Unmapped::default());
        let (mut line, mut waiting) = (1, Vec::new());
        for (count, quad) in self.parse(text).enumerate() {
            if count % 4096 == 0 {
                self.context.reading.interrupt.check()?;
            }
            let triple = Triple::from(quad.map_err(|error| {
                let start = error.location().map(|range| range.start);
                let (line, column) = start.map_or((line, 1), |at| (at.line as u32 + 1, at.column as u32 + 1));
                complaint(&error).at(&self.source.place(line, column))
            })?);
            if !is_absolute(triple.predicate.as_str()) {
                let key = triple.predicate.into_string();
                // Under a blank node as a key, the standard keeps the nodes and drops only the link.
                if !triple.object.is_literal() && !key.starts_with("_:") {
                    unmapped.over_node.get_or_insert_with(|| key.clone());
                }
                unmapped.keys.insert(key);
                continue;
            }
            let own = self.outline.line_of(&triple.subject);
            if warnings.is_empty()
                && let Some(warning) = odd_language(&triple)
            {
                warnings.push(warning.at(&self.source.place(own.unwrap_or(line), 1)));
            }
            waiting.push(triple);
            if let Some(own) = own {
                line = own;
                waiting.drain(..).for_each(|triple| collector.add_parsed(&triple, line));
            }
        }
        waiting.iter().for_each(|triple| collector.add_parsed(triple, line));
        Ok((collector.triples, unmapped))
    }

    fn warning(&self, keys: &FxHashSet<String>) -> Diagnostic {
        let mut names: Vec<_> = keys.iter().map(|key| format!("\"{:.40}\"", printable(key))).collect();
        names.sort();
        let more = if names.len() > 5 { ", …" } else { "" };
        names.truncate(5);
        let offset = Keys::find(self.text, keys).first_offset().unwrap_or(0);
        Diagnostic::lint(format!(
            "keys that map to no IRI are left out, with all they hold: {}{more}",
            names.join(", ")
        ))
        .with_hint("give each an IRI in the @context, or null if it is no data")
        .at(&Position::START.after(&self.text.as_bytes()[..offset]).in_source(self.source))
    }
}

fn odd_language(triple: &Triple) -> Option<Diagnostic> {
    let oxrdf::Term::Literal(literal) = &triple.object else { return None };
    let is_odd =
        |tag: &&str| !tag.trim_ascii().bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    let warning = Diagnostic::lint(format!(
        "\"{:.40}\" is not a language tag",
        printable(literal.language().filter(is_odd)?)
    ));
    Some(warning.with_hint("it is kept as written; a tag looks like `en` or `pt-BR`"))
}

fn complaint(error: &JsonLdSyntaxError) -> Diagnostic {
    match error.code() {
        Some(JsonLdErrorCode::LoadingRemoteContextFailed) => {
            Diagnostic::input("the @context is in another document")
                .with_hint("nothing is downloaded: paste the context into this file")
        }
        _ => Diagnostic::input(format!("malformed JSON-LD: {}", printable(&error.to_string()))),
    }
}

/// Escapes control characters, so that text from the file cannot break a message's line.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect()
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
