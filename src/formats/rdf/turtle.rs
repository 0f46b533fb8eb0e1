//! Turtle and N-Triples.
//!
//! A large file is cut after lines that end in a full stop, and the pieces are parsed in parallel with the
//! prefixes of the first. That is a bet, since a cut may fall inside a long string. It is won if every piece
//! parses to its end and none changes a prefix: then, by induction, each began where a statement does.
//! Otherwise the file is read again in order, which also puts any error in its right place.

use std::collections::BTreeMap;
use std::path::Path;

use memchr::{memchr, memrchr_iter};
use oxiri::Iri;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{NTriplesParser, TurtleParser, TurtleSyntaxError};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::delimiters::{self, Delimiters, Failure};
use super::shortcut::Shortcut;
use super::triples::{Collector, Triples};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context, STANDARD_PREFIXES};
use crate::formats::input::{Input, Piece, Position};
use crate::formats::limits;

pub fn read(input: &mut Input<'_>, path: &Path, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let prefixes = STANDARD_PREFIXES.map(|(prefix, iri)| (prefix.into(), iri.into())).into();
    let scope = Scope { base: base.to_string(), prefixes };
    let mut read = None;
    if !input.is_in_hand() && path.is_file() {
        read = in_parallel(input, &scope, context);
        if read.is_none() {
            *input = input.reopen(path)?;
        }
    }
    let (triples, mut scope) = read.map_or_else(|| in_order(input, &scope, context), Ok)?;
    let mut content = triples.into_content(scope.prefixes.remove(""), context);
    content.header.aliases.push(scope.base);
    Ok(content)
}

/// All that one statement passes on to the next.
#[derive(Clone, PartialEq)]
struct Scope {
    base: String,
    prefixes: BTreeMap<String, String>,
}

impl Scope {
    fn parser(&self) -> Option<LowLevelTurtleParser> {
        let parser = TurtleParser::new().lenient().with_base_iri(&self.base);
        let with_prefix = |parser: TurtleParser, (prefix, iri)| parser.with_prefix(prefix, iri).ok();
        Some(self.prefixes.iter().try_fold(parser.ok()?, with_prefix)?.low_level())
    }
}

fn in_order(input: &mut Input<'_>, scope: &Scope, context: Context<'_>) -> Result<(Triples, Scope)> {
    let source = input.source.clone();
    let locate = |(error, position): Failure| error.at(&position.in_source(&source));
    let mut parser = Parser::new(scope, context).expect("a file's IRI and the standard prefixes are valid");
    while let Some(piece) = input.next_piece(delimiters::cut)? {
        parser.feed(&piece).map_err(locate)?;
    }
    parser.finish().map_err(locate)
}

fn in_parallel(input: &mut Input<'_>, scope: &Scope, context: Context<'_>) -> Option<(Triples, Scope)> {
    let parse = |piece: &Piece, scope: &Scope| {
        let mut parser = Parser::new(scope, context)?;
        parser.feed(piece).and_then(|()| parser.finish()).ok()
    };
    let (mut triples, scope) = parse(&input.next_piece(after_full_stop).ok()??, scope)?;
    let pieces = std::iter::from_fn(|| input.next_piece(after_full_stop).transpose());
    let parts = pieces.enumerate().par_bridge().map(|(index, piece)| {
        // A piece that starts within a line may start within a comment.
        let (part, after) = parse(&piece.ok().filter(|piece| piece.start.column == 1)?, &scope)?;
        (after == scope).then_some((index, part))
    });
    let mut parts: Vec<_> = parts.collect::<Option<_>>()?;
    parts.sort_unstable_by_key(|&(index, _)| index);
    parts.into_iter().for_each(|(_, part)| triples.append(part));
    Some((triples, scope))
}

fn after_full_stop(text: &str) -> Option<usize> {
    let ends_statement = |&end: &usize| {
        let line = text[..end].rsplit('\n').next().unwrap_or("").trim_ascii();
        line.ends_with('.') && !line.starts_with('#')
    };
    memrchr_iter(b'\n', text.as_bytes()).find(ends_statement).map(|end| end + 1)
}

/// Feeds the full parser a line at a time, which is how each triple gets its line.
struct Parser<'a> {
    collector: Collector<'a>,
    /// Those that the text starts with, which hold until the full parser takes over.
    prefixes: &'a BTreeMap<String, String>,
    full: LowLevelTurtleParser,
    /// The line at which the full parser took over, for good: it does not tell where a statement ends.
    full_from: Option<u32>,
    line: u32,
    /// Bytes fed since the last triple.
    pending: usize,
    delimiters: Delimiters,
    /// Where each `[` or `(` in hand was first seen: the triple that holds it comes only at its end.
    opened: FxHashMap<u128, u32>,
}

impl<'a> Parser<'a> {
    fn new(scope: &'a Scope, context: Context<'a>) -> Option<Self> {
        let (collector, full, opened) = (Collector::new(context), scope.parser()?, FxHashMap::default());
        Some(Self {
            collector,
            prefixes: &scope.prefixes,
            full,
            full_from: None,
            line: 1,
            pending: 0,
            delimiters: Delimiters::new(),
            opened,
        })
    }

    fn feed(&mut self, piece: &Piece) -> Result<(), Failure> {
        let (mut rest, mut line) = (&*piece.text, piece.start.line);
        let mut shortcut = Shortcut::new(self.prefixes);
        while !rest.is_empty() {
            if self.full_from.is_none()
                && !rest.starts_with('\n')
                && let Some(after) = shortcut.take(rest, line, &mut self.collector)
            {
                (rest, line) = after;
                continue;
            }
            let text;
            (text, rest) = rest.split_at(memchr(b'\n', rest.as_bytes()).map_or(rest.len(), |end| end + 1));
            self.line = line;
            if self.full_from.is_some() || !self.take_n_triples(text) {
                self.full_from.get_or_insert(line);
                let column = if line == piece.start.line { piece.start.column } else { 1 };
                self.take_turtle(text, Position { line, column }, &piece.bare_returns)?;
            }
            line = line.saturating_add(1);
        }
        Ok(())
    }

    /// After a comment or a whole N-Triples line, the shortcut can still take the next statement.
    fn take_n_triples(&mut self, text: &str) -> bool {
        if !text.ends_with('\n') {
            return false;
        }
        if text.trim_ascii_start().is_empty() {
            return true;
        }
        let Ok(triples) = NTriplesParser::new().for_slice(text).collect::<Result<Vec<_>, _>>() else {
            return false;
        };
        triples.iter().for_each(|triple| self.collector.add_parsed(triple, self.line));
        true
    }

    fn take_turtle(&mut self, text: &str, position: Position, bare_returns: &[u32]) -> Result<(), Failure> {
        let was_in_string = self.delimiters.in_long_string();
        self.delimiters
            .check(text.as_bytes(), position)
            .map_err(|failure| self.delimiters.cause(position.line).unwrap_or(failure))?;
        // In a file with other line ends, a bare CR in a string is part of its text.
        if self.delimiters.in_long_string() && bare_returns.binary_search(&position.line).is_ok() {
            self.full.extend_from_slice(text.replace('\n', "\r").as_bytes());
        } else {
            self.full.extend_from_slice(text.as_bytes());
        }
        if was_in_string || !text.trim_ascii_start().starts_with('#') {
            self.pending += text.len();
        }
        if self.pending > limits::TOKEN_BYTES {
            return Err((limits::long_token(), Position { line: self.line, column: 1 }));
        }
        // The lexer starts an unfinished string afresh each time, so a long one waits for its closing quotes.
        if self.delimiters.stays_in_string(position) { Ok(()) } else { self.drain() }
    }

    fn drain(&mut self) -> Result<(), Failure> {
        while let Some(triple) = self.full.parse_next() {
            let triple = triple.map_err(|error| self.failure(&error))?;
            self.pending = 0;
            let mut line = self.line;
            if let oxrdf::Term::BlankNode(blank) = &triple.object
                && let Some(id) = blank.as_ref().unique_id()
            {
                line = self.opened.remove(&id).unwrap_or(line);
            }
            if let oxrdf::NamedOrBlankNode::BlankNode(blank) = &triple.subject
                && let Some(id) = blank.as_ref().unique_id()
            {
                self.opened.entry(id).or_insert(line);
            }
            self.collector.add_parsed(&triple, line);
        }
        Ok(())
    }

    fn failure(&self, error: &TurtleSyntaxError) -> Failure {
        let start = error.location().start;
        let line = self.full_from.unwrap_or(1).saturating_add(start.line as u32);
        if let Some(cause) = self.delimiters.cause(line) {
            return cause;
        }
        let message: String = error.message().chars().take(200).collect();
        let hint = match message.contains("prefix") {
            true => "declare it first, as in `@prefix ex: <http://example.org/> .`",
            false => "look for a missing `.`, `;` or quote just before this",
        };
        let complaint = Diagnostic::input(format!("malformed Turtle: {message}")).with_hint(hint);
        (complaint, Position { line, column: start.column as u32 + 1 })
    }

    fn finish(mut self) -> Result<(Triples, Scope), Failure> {
        self.delimiters.finish()?;
        self.full.end();
        self.drain()?;
        let prefixes = self.full.prefixes().map(|(prefix, iri)| (prefix.into(), iri.into())).collect();
        Ok((self.collector.triples, Scope { base: self.full.base_iri().unwrap_or("").into(), prefixes }))
    }
}
