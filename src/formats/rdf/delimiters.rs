//! Checks that Turtle's IRIs and strings are closed where they should be.
//!
//! The lenient parser takes the odd IRIs of published files, but it also lets an unclosed IRI or string run on to
//! the next `>` or quote, and the statements in between would be lost.

use memchr::{memchr, memchr2, memchr3};

use crate::diagnostic::Diagnostic;
use crate::formats::input::Position;

pub type Failure = (Diagnostic, Position);

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Nothing,
    Comment,
    Iri,
    String(u8),
    LongString(u8),
}

pub struct Delimiters {
    within: Within,
    /// Where the token in hand starts, once it has outlasted the text that it starts in.
    start: Position,
    /// The start and last line of a string of several lines whose closing quotes look like opening ones.
    suspect: Option<(Position, u32)>,
}

/// Where to cut a text: after its last line end, or else where no escape or run of quotes is split.
pub fn cut(text: &str) -> Option<usize> {
    let within_line = || Some(text.trim_end_matches(['"', '\'', '\\']).len()).filter(|&end| end > 0);
    text.rfind('\n').map(|end| end + 1).or_else(within_line)
}

impl Delimiters {
    pub fn new() -> Self {
        Self { within: Within::Nothing, start: Position::START, suspect: None }
    }

    pub fn in_long_string(&self) -> bool {
        matches!(self.within, Within::LongString(_))
    }

    /// Whether a long string that started before this position is still open.
    pub fn stays_in_string(&self, since: Position) -> bool {
        self.in_long_string() && (self.start.line, self.start.column) < (since.line, since.column)
    }

    /// Follows a line, or a part of one.
    pub fn check(&mut self, text: &[u8], position: Position) -> Result<(), Failure> {
        let (mut at, mut opened) = (0, None);
        while let Some(found) = text.get(at..).and_then(|rest| self.next_mark(rest)) {
            at += found;
            let byte = text[at];
            let is_tripled = || text[at..].starts_with(&[byte; 3]);
            let (within, length) = match (self.within, byte) {
                // The parser would drop the backslash, and so read another name.
                (Within::Nothing, b'\\') if text.get(at + 1).is_some_and(u8::is_ascii_alphanumeric) => {
                    let complaint =
                        Diagnostic::input("in a prefixed name, a backslash escapes only punctuation");
                    return Err((
                        complaint.with_hint("write the IRI between `<` and `>`"),
                        position.after(&text[..at]),
                    ));
                }
                (within, b'\\') => (within, if text.get(at + 1) == Some(&b'\n') { 1 } else { 2 }),
                (Within::Nothing, b'#') => (Within::Comment, 1),
                // The parser refuses RDF 1.2's `<<` in its own words.
                (Within::Nothing, b'<') if text.get(at + 1) == Some(&b'<') => (Within::Nothing, 2),
                (Within::Nothing, b'<') => (Within::Iri, 1),
                (Within::Nothing, _) if is_tripled() => (Within::LongString(byte), 3),
                (Within::Nothing, _) => (Within::String(byte), 1),
                (Within::Iri | Within::String(_), b'\n' | b'<') => {
                    let start = opened.map_or(self.start, |opened| position.after(&text[..opened]));
                    return Err((self.unclosed(), start));
                }
                (Within::LongString(_), _) if is_tripled() => {
                    let next = text[at + 3..].trim_ascii_start().first();
                    if opened.is_none() && next.is_some_and(|next| !b"@^.,;])#".contains(next)) {
                        self.suspect = Some((self.start, position.line));
                    }
                    (Within::Nothing, 3)
                }
                (within @ Within::LongString(_), _) => (within, 1),
                _ => (Within::Nothing, 1),
            };
            if self.within == Within::Nothing {
                opened = Some(at);
            }
            (self.within, at) = (within, at + length);
        }
        if let Some(opened) = opened.filter(|_| self.within != Within::Nothing) {
            self.start = position.after(&text[..opened]);
        }
        Ok(())
    }

    fn next_mark(&self, text: &[u8]) -> Option<usize> {
        match self.within {
            Within::Nothing => {
                text.iter().position(|byte| matches!(byte, b'<' | b'"' | b'\'' | b'#' | b'\\'))
            }
            Within::Comment => memchr(b'\n', text),
            Within::Iri => memchr3(b'>', b'<', b'\n', text),
            Within::String(quote) => memchr3(quote, b'\\', b'\n', text),
            Within::LongString(quote) => memchr2(quote, b'\\', text),
        }
    }

    pub fn finish(&self) -> Result<(), Failure> {
        match self.within {
            Within::Nothing | Within::Comment => Ok(()),
            _ => Err((self.unclosed(), self.start)),
        }
    }

    /// The unclosed string that explains an error in this line, if there is one.
    pub fn cause(&self, line: u32) -> Option<Failure> {
        let (start, _) = self.suspect.filter(|&(_, last)| last == line)?;
        let complaint =
            Diagnostic::input(format!("this string runs on to line {line}, where the Turtle is malformed"));
        Some((complaint.with_hint("look for its closing quotes"), start))
    }

    fn unclosed(&self) -> Diagnostic {
        let (what, hint) = match self.within {
            Within::Iri => ("IRI", "end it with `>`"),
            Within::String(_) => {
                ("string", "close it on this line; a string of several lines takes three quotes")
            }
            _ => ("string", "end it with three quotes"),
        };
        Diagnostic::input(format!("this {what} is never closed")).with_hint(hint)
    }
}
