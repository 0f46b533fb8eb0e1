//! Splits the functional and Manchester syntaxes into tokens.

use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Functional,
    Manchester,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'t> {
    /// A keyword, an abbreviated name or a number.
    Word(&'t str),
    /// What stands between `<` and `>`.
    Iri(&'t str),
    /// What stands between quotes, still escaped.
    Quoted(&'t str),
    Sign(&'t str),
    End,
}

impl Token<'_> {
    /// Which of some words or signs this is. The OWL API reads Manchester's keywords in any case.
    pub fn among<'w>(self, words: &[&'w str]) -> Option<&'w str> {
        let (Token::Word(text) | Token::Sign(text)) = self else { return None };
        words.iter().copied().find(|word| word.eq_ignore_ascii_case(text))
    }
}

/// A text without the white space and comments at its start.
pub fn skip_space(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
    }
    rest
}

impl Dialect {
    /// The token that a text starts with, and its length.
    pub fn first_token(self, text: &str) -> Result<(Token<'_>, usize)> {
        let bytes = text.as_bytes();
        let unclosed = |what| Diagnostic::input(format!("this {what} is never closed"));
        let sign = |length| (Token::Sign(&text[..length]), length);
        Ok(match *bytes {
            [] => (Token::End, 0),
            [b'^', b'^', ..] | [b'<' | b'>', b'=', ..] => sign(2),
            [b'<', ..] if self == Self::Manchester && opens_literal(text[1..].trim_start()) => sign(1),
            [b'<', ..] => match memchr::memchr3(b'>', b'<', b'\n', &bytes[1..]) {
                Some(length) if bytes[length + 1] == b'>' => (Token::Iri(&text[1..=length]), length + 2),
                _ => return Err(unclosed("IRI")),
            },
            [b'"', ..] => {
                let end = end_of(bytes, 1, |byte| byte == b'"');
                // A string may have several lines, but a quote with text right after it opens the next string.
                let opens_next = |next: &u8| !next.is_ascii_whitespace() && !b"),]}@^#".contains(next);
                if end == bytes.len()
                    || bytes.get(end + 1).is_some_and(opens_next) && text[..end].contains('\n')
                {
                    return Err(unclosed("string"));
                }
                (Token::Quoted(&text[1..end]), end + 1)
            }
            [first, ..] if self.is_sign(first) => sign(1),
            _ => {
                let end = end_of(bytes, 0, |byte| byte.is_ascii_whitespace() || self.is_sign(byte));
                (Token::Word(&text[..end]), end)
            }
        })
    }

    fn is_sign(self, byte: u8) -> bool {
        match byte {
            b'(' | b')' | b'<' | b'>' | b'"' | b'=' | b'^' | b'@' => true,
            b'[' | b']' | b'{' | b'}' | b',' => self == Self::Manchester,
            _ => false,
        }
    }
}

/// As a facet, `<` is followed by a literal.
fn opens_literal(text: &str) -> bool {
    let number = text.strip_prefix('.').unwrap_or(text);
    number.starts_with(|c: char| c.is_ascii_digit())
        || text.starts_with(['"', '+', '-'])
        || text.starts_with("INFf")
}

/// The offset of the first byte that ends a token and has no backslash before it.
fn end_of(bytes: &[u8], mut at: usize, ends: impl Fn(u8) -> bool) -> usize {
    while at < bytes.len() && !ends(bytes[at]) {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at.min(bytes.len())
}
