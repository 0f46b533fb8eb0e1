//! Cuts text into tokens. It never fails: a fault is a token, which the parser reports where it meets it.
//!
//! Two characters have two meanings. `a:b` is one name only if `a` is a known prefix, since clingo reads it
//! as a condition. `<` opens an IRI only if a scheme and a `>` follow with no space between.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::scope::Prefixes;
use crate::program::rule::{Comparison, InputOperator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `cpu`
    Name,
    /// `X`, or a capitalised name where no variable can stand.
    Variable,
    Wildcard,
    /// `'Mr Jones'`
    Quoted,
    /// `ub:Course`
    Prefixed,
    Iri,
    /// `_:b12`
    Anonymous,
    String,
    Integer,
    Decimal,
    /// `#show`
    Keyword,
    /// `@fr`
    Tag,
    /// `^^`
    Carets,
    Compare(Comparison),
    Input(InputOperator),
    /// `:-`
    If,
    /// `:~`
    WeakIf,
    /// `?-`
    Ask,
    Dot,
    /// `..`
    Dots,
    Comma,
    Semicolon,
    Colon,
    Bar,
    Ampersand,
    Plus,
    Minus,
    Star,
    /// `**`
    Stars,
    Slash,
    Backslash,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    /// A string or a quoted name that its line does not close.
    UnclosedQuote,
    UnclosedComment,
    /// A character that has no place in the language.
    Stray,
    End,
}

impl Kind {
    pub fn is_word(self) -> bool {
        matches!(self, Self::Name | Self::Variable)
    }

    /// Whether it can name a predicate, a class or a property.
    pub fn is_name(self) -> bool {
        self.is_word() || matches!(self, Self::Quoted | Self::Prefixed | Self::Iri | Self::String)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub line: u32,
    pub start: usize,
    pub end: usize,
}

/// A position in a text. Copy it to look ahead.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    pub text: &'a str,
    prefixes: &'a Prefixes,
    offset: usize,
    line: u32,
    open_brackets: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, prefixes: &'a Prefixes, offset: usize, line: u32) -> Self {
        Self { text, prefixes, offset, line, open_brackets: 0 }
    }

    /// Moves on to a later offset in the same line.
    pub fn skip_to(&mut self, offset: usize) {
        self.offset = offset;
    }

    #[inline]
    pub fn next_token(&mut self) -> Token {
        let start = self.offset;
        // Most tokens of a large file are these, with no space before them.
        let kind = match self.byte(start) {
            b'(' => Kind::OpenParen,
            b')' => Kind::CloseParen,
            b',' => Kind::Comma,
            b'.' if self.byte(start + 1) != b'.' => Kind::Dot,
            _ => return self.any_token(),
        };
        self.offset += 1;
        Token { kind, line: self.line, start, end: self.offset }
    }

    fn any_token(&mut self) -> Token {
        self.skip_blanks();
        let start = self.offset;
        let (kind, end) = match self.text.as_bytes().get(start) {
            None => (Kind::End, start),
            Some(b'0'..=b'9') => self.number(start),
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => self.word(start),
            Some(b'"') => self.quotation(start, Kind::String),
            Some(b'\'') => self.quotation(start, Kind::Quoted),
            Some(b'%') => (Kind::UnclosedComment, self.text.len()),
            Some(b'#') => (Kind::Keyword, word_end(self.text, start + 1)),
            Some(b'@') => {
                (Kind::Tag, self.run_end(start + 1, |byte| byte.is_ascii_alphanumeric() || byte == b'-'))
            }
            Some(b'<') if let Some(end) = iri_end(self.text, start) => (Kind::Iri, end),
            Some(0x80..) if self.text[start..].starts_with(char::is_alphabetic) => self.word(start),
            Some(b':') if let Some(end) = self.name_in_base(start) => (Kind::Prefixed, end),
            Some(_) => self.punctuation(start),
        };
        match kind {
            Kind::OpenBracket => self.open_brackets += 1,
            Kind::CloseBracket => self.open_brackets = self.open_brackets.saturating_sub(1),
            _ => {}
        }
        self.offset = end;
        Token { kind, line: self.line, start, end }
    }

    #[inline]
    fn byte(&self, offset: usize) -> u8 {
        self.text.as_bytes().get(offset).copied().unwrap_or(0)
    }

    #[inline]
    fn run_end(&self, mut offset: usize, belongs: impl Fn(u8) -> bool) -> usize {
        while belongs(self.byte(offset)) {
            offset += 1;
        }
        offset
    }

    /// Stops at a token, or at a block comment that has no end.
    #[inline]
    fn skip_blanks(&mut self) {
        loop {
            match self.byte(self.offset) {
                b'\n' => (self.offset, self.line) = (self.offset + 1, self.line.saturating_add(1)),
                b' ' | b'\t' | b'\r' | 0x0C => self.offset += 1,
                b'%' => {
                    let Some(end) = comment_end(self.text, self.offset) else { return };
                    self.line = self.line.saturating_add(count_lines(&self.text[self.offset..end]));
                    self.offset = end;
                }
                0x80.. => match self.text[self.offset..].chars().next() {
                    Some(blank) if blank.is_whitespace() || blank == '\u{FEFF}' => {
                        self.offset += blank.len_utf8()
                    }
                    _ => return,
                },
                _ => return,
            }
        }
    }

    /// Letters that touch a number belong to it, so that `0x1F` is one token and `1st` is one fault.
    #[inline]
    fn number(&self, start: usize) -> (Kind, usize) {
        let end = self.run_end(start, |byte| byte.is_ascii_alphanumeric());
        if self.byte(end) == b'.' && self.byte(end + 1).is_ascii_digit() {
            return (Kind::Decimal, self.run_end(end + 1, |byte| byte.is_ascii_alphanumeric()));
        }
        (Kind::Integer, end)
    }

    #[inline]
    fn word(&self, start: usize) -> (Kind, usize) {
        let end = word_end(self.text, start);
        let word = &self.text[start..end];
        if self.byte(end) == b':' {
            let local = &self.text[end + 1..local_end(self.text, end + 1)];
            let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
            if word == "_" && local.strip_prefix('b').is_some_and(is_number) {
                return (Kind::Anonymous, end + 1 + local.len());
            }
            if !local.is_empty() && self.prefixes.namespace(word).is_some() {
                return (Kind::Prefixed, end + 1 + local.len());
            }
        }
        (kind_of_word(word), end)
    }

    /// The end of a name such as `:Part`. It stands only where no colon can, so that `p :q` stays a condition.
    fn name_in_base(&self, colon: usize) -> Option<usize> {
        let (before, end) = (&self.text[..colon], local_end(self.text, colon + 1));
        let is_apart = !before.ends_with(is_word_character);
        let has_no_condition = self.open_brackets > 0 || before.trim_end().ends_with(['(', ',', '=']);
        (end > colon + 1 && is_apart && has_no_condition).then_some(end)
    }

    fn quotation(&self, start: usize, kind: Kind) -> (Kind, usize) {
        match quotation_end(self.text, start) {
            Some(end) => (kind, end),
            None => (Kind::UnclosedQuote, line_end(self.text, start)),
        }
    }

    fn punctuation(&self, start: usize) -> (Kind, usize) {
        let (kind, length) = match (self.byte(start), self.byte(start + 1)) {
            (b':', b'-') => (Kind::If, 2),
            (b':', b'~') => (Kind::WeakIf, 2),
            (b'?', b'-') => (Kind::Ask, 2),
            (b'.', b'.') => (Kind::Dots, 2),
            (b'*', b'*') => (Kind::Stars, 2),
            (b'^', b'^') => (Kind::Carets, 2),
            (b'+', b'=') => (Kind::Input(InputOperator::Add), 2),
            (b'-', b'=') => (Kind::Input(InputOperator::Deny), 2),
            (b'?' | b'~', b'=') => (Kind::Input(InputOperator::Close), 2),
            (b'=', b'=') => (Kind::Compare(Comparison::Equal), 2),
            (b'!', b'=') | (b'<', b'>') => (Kind::Compare(Comparison::Unequal), 2),
            (b'<', b'=') => (Kind::Compare(Comparison::AtMost), 2),
            (b'>', b'=') => (Kind::Compare(Comparison::AtLeast), 2),
            (b'=', _) => (Kind::Compare(Comparison::Equal), 1),
            (b'<', _) => (Kind::Compare(Comparison::Less), 1),
            (b'>', _) => (Kind::Compare(Comparison::Greater), 1),
            (b'.', _) => (Kind::Dot, 1),
            (b',', _) => (Kind::Comma, 1),
            (b';', _) => (Kind::Semicolon, 1),
            (b':', _) => (Kind::Colon, 1),
            (b'|', _) => (Kind::Bar, 1),
            (b'&', _) => (Kind::Ampersand, 1),
            (b'+', _) => (Kind::Plus, 1),
            (b'-', _) => (Kind::Minus, 1),
            (b'*', _) => (Kind::Star, 1),
            (b'/', _) => (Kind::Slash, 1),
            (b'\\', _) => (Kind::Backslash, 1),
            (b'(', _) => (Kind::OpenParen, 1),
            (b')', _) => (Kind::CloseParen, 1),
            (b'[', _) => (Kind::OpenBracket, 1),
            (b']', _) => (Kind::CloseBracket, 1),
            (b'{', _) => (Kind::OpenBrace, 1),
            (b'}', _) => (Kind::CloseBrace, 1),
            _ => (Kind::Stray, self.text[start..].chars().next().map_or(1, char::len_utf8)),
        };
        (kind, start + length)
    }
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || is_combining_mark(character)
}

/// As in clingo, a word may hold primes: `X'`.
#[inline]
pub fn word_end(text: &str, mut offset: usize) -> usize {
    loop {
        match text.as_bytes().get(offset) {
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'\'') => offset += 1,
            Some(0x80..) => match text[offset..].chars().next() {
                Some(character) if is_word_character(character) => offset += character.len_utf8(),
                _ => return offset,
            },
            _ => return offset,
        }
    }
}

/// The end of the part after a prefix: words joined by single hyphens.
pub fn local_end(text: &str, start: usize) -> usize {
    let (mut end, mut next) = (start, start);
    while text[next..].starts_with(is_word_character) {
        end = word_end(text, next);
        next = end + usize::from(text[end..].starts_with('-'));
    }
    end
}

#[inline]
fn kind_of_word(word: &str) -> Kind {
    match word.chars().find(|&character| character != '_') {
        Some(first) if first.is_alphabetic() && !first.is_uppercase() => Kind::Name,
        _ if word == "_" => Kind::Wildcard,
        _ => Kind::Variable,
    }
}

/// What a text would be read as, if that is a single word.
#[inline]
pub fn as_word(text: &str) -> Option<Kind> {
    let starts_well = text.starts_with(|first: char| first.is_alphabetic() || first == '_');
    (starts_well && word_end(text, 0) == text.len()).then(|| kind_of_word(text)).filter(|kind| kind.is_word())
}

/// Whether a word, a number or a bracketed term ends just here.
pub fn follows_operand(text: &str, offset: usize) -> bool {
    text[..offset].trim_end_matches('\'').ends_with(|last| is_word_character(last) || last == ')')
}

pub fn has_scheme(iri: &str) -> bool {
    let rest = iri.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    iri.starts_with(|first: char| first.is_ascii_alphabetic()) && rest.starts_with(':')
}

/// The end of the IRI that opens at `start`. One without a scheme is written `<:text>`.
pub fn iri_end(text: &str, start: usize) -> Option<usize> {
    let rest = &text[start + 1..];
    let length = rest.bytes().position(|byte| matches!(byte, 0..=b' ' | b'<' | b'>' | b'"'))?;
    let iri = &rest[..length];
    let well_formed = rest.as_bytes()[length] == b'>' && (has_scheme(iri) || iri.starts_with(':'));
    // `X<ub:a,Y>2` is two comparisons.
    (well_formed && (!follows_operand(text, start) || iri.contains("://"))).then_some(start + length + 2)
}

/// The IRI in a string of the form `"<http://…>"`.
pub fn iri_in_string(string: &str) -> Option<&str> {
    let iri = string.strip_prefix('<')?.strip_suffix('>')?;
    (has_scheme(iri) && iri_end(string, 0) == Some(string.len())).then_some(iri)
}

/// The end of the string or quoted name that opens at `start`, if its line closes it.
pub fn quotation_end(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut offset = start + 1;
    loop {
        match *bytes.get(offset)? {
            b'\n' => return None,
            b'\\' if bytes.get(offset + 1) != Some(&b'\n') => offset += 2,
            byte if byte == bytes[start] => return Some(offset + 1),
            _ => offset += 1,
        }
    }
}

pub fn line_end(text: &str, start: usize) -> usize {
    text.as_bytes()[start..]
        .iter()
        .position(|byte| matches!(byte, b'\n' | b'\r'))
        .map_or(text.len(), |n| start + n)
}

/// The end of the comment that opens at `start`, unless it is a block without one.
pub fn comment_end(text: &str, start: usize) -> Option<usize> {
    if text[start..].starts_with("%*") { block_end(text, start, &mut 0) } else { Some(line_end(text, start)) }
}

/// Where the block comments that are open, `depth` of them, have all closed. They nest.
pub fn block_end(text: &str, mut offset: usize, depth: &mut usize) -> Option<usize> {
    loop {
        match text.as_bytes().get(offset..offset + 2)? {
            b"%*" => (offset, *depth) = (offset + 2, *depth + 1),
            b"*%" => (offset, *depth) = (offset + 2, *depth - 1),
            _ => offset += 1,
        }
        if *depth == 0 {
            return Some(offset);
        }
    }
}

pub fn count_lines(text: &str) -> u32 {
    text.bytes().filter(|&byte| byte == b'\n').count().try_into().unwrap_or(u32::MAX)
}

/// A word in Unicode normalisation form C.
pub fn composed(word: &str) -> Cow<'_, str> {
    if word.is_ascii() { word.into() } else { word.nfc().collect::<String>().into() }
}
