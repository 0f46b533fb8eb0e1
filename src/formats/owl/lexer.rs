//! The tokens, names and literals that the functional and Manchester syntaxes share.

use std::borrow::Cow;
use std::sync::Arc;

use oxiri::Iri;
use rustc_hash::FxHashMap;

use super::encoder::Encoder;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Context, resolve};
use crate::formats::input::Position;
use crate::formats::limits;
use crate::source::{Place, Source};
use crate::term::{OWL, RDF, RDFS, Term, Value, XSD};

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

pub struct Lexer<'t, 'a> {
    text: &'t str,
    source: Arc<Source>,
    base: &'t Iri<String>,
    context: Context<'a>,
    pub encoder: Encoder<'a>,
    pub prefixes: FxHashMap<&'t str, String>,
    pub token: Token<'t>,
    /// Where the token starts and ends, and the line of its start.
    pub start: usize,
    end: usize,
    pub line: u32,
    depth: usize,
}

impl<'t, 'a> Lexer<'t, 'a> {
    pub fn new(
        text: &'t str,
        source: Arc<Source>,
        base: &'t Iri<String>,
        context: Context<'a>,
    ) -> Result<Self> {
        let standard = [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD)];
        let prefixes = standard.into_iter().map(|(prefix, iri)| (prefix, iri.into())).collect();
        let (encoder, token) = (Encoder::new(context), Token::End);
        let mut lexer = Self {
            text,
            source,
            base,
            context,
            encoder,
            prefixes,
            token,
            start: 0,
            end: 0,
            line: 1,
            depth: 0,
        };
        lexer.advance()?;
        Ok(lexer)
    }

    pub fn place(&self, offset: usize) -> Place {
        Position::START.after(&self.text.as_bytes()[..offset]).in_source(&self.source)
    }

    fn here(&self, error: Diagnostic) -> Diagnostic {
        error.at(&self.place(self.start))
    }

    pub fn expected<T>(&self, wanted: &str) -> Result<T> {
        let found: String = self.text[self.start..self.end].chars().take(60).collect();
        let found =
            if self.token == Token::End { "the end of the file".into() } else { format!("`{found}`") };
        Err(self.here(Diagnostic::input(format!("expected {wanted}, found {found}"))))
    }

    /// Moves on, and returns the token that was in hand.
    pub fn advance(&mut self) -> Result<Token<'t>> {
        let mut rest = self.text[self.end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let start = self.text.len() - rest.len();
        self.line +=
            self.text.as_bytes()[self.start..start].iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.start = start;
        let (token, length) = first_token(rest).map_err(|error| self.here(error))?;
        if length > limits::TOKEN_BYTES {
            return Err(self.here(limits::long_token()));
        }
        self.end = start + length;
        Ok(std::mem::replace(&mut self.token, token))
    }

    /// Moves past a word or a sign, if it is the one in hand.
    pub fn take(&mut self, wanted: &str) -> Result<bool> {
        let found = matches!(self.token, Token::Word(text) | Token::Sign(text) if text == wanted);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.take(wanted)? { Ok(()) } else { self.expected(&format!("`{wanted}`")) }
    }

    /// Guards a recursive step.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth > limits::EXPRESSION_DEPTH {
            return Err(self.here(limits::deep_expression()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Reads `ex:`, then any `=`, then `<…>`.
    pub fn declare_prefix(&mut self) -> Result<()> {
        let Token::Word(word) = self.token else { return self.expected("a prefix such as `ex:`") };
        self.advance()?;
        self.take("=")?;
        let Token::Iri(iri) = self.token else { return self.expected("an IRI between `<` and `>`") };
        self.prefixes.insert(word.trim_end_matches(':'), resolve(self.base, iri).into_owned());
        self.advance().map(drop)
    }

    fn iri(&mut self) -> Result<Cow<'t, str>> {
        let iri = match self.token {
            Token::Iri(iri) => resolve(self.base, iri),
            Token::Word(word) => {
                let (prefix, local) = word.split_once(':').unwrap_or(("", word));
                let Some(namespace) = self.prefixes.get(prefix) else {
                    let complaint = Diagnostic::input(format!(
                        "`{word}` needs the prefix `{prefix}:`, which is not declared"
                    ));
                    return Err(self.here(complaint.with_hint("declare it at the top of the file")));
                };
                format!("{namespace}{}", unescaped(local, |_| true)).into()
            }
            _ => return self.expected("a name"),
        };
        self.advance()?;
        Ok(iri)
    }

    /// An IRI, or an anonymous individual.
    pub fn name(&mut self) -> Result<Term> {
        if let Token::Word(word) = self.token
            && let Some(label) = word.strip_prefix("_:")
        {
            self.advance()?;
            return Ok(self.encoder.collector.blank(label));
        }
        let iri = self.iri()?;
        Ok(self.encoder.collector.iri(&iri))
    }

    /// A literal, if one is in hand.
    pub fn literal(&mut self) -> Result<Option<Value>> {
        let value = match self.token {
            Token::Quoted(text) => {
                self.advance()?;
                let text = unescaped(text, |next| next == '"' || next == '\\');
                if self.take("^^")? {
                    return Ok(Some(Value::typed(&text, &self.iri()?)));
                }
                if !self.take("@")? {
                    return Ok(Some(Value::tagged(&text, "")));
                }
                let Token::Word(language) = self.token else { return self.expected("a language tag") };
                Value::tagged(&text, language)
            }
            Token::Word(word) if let Some((lexical, xsd_type)) = bare_literal(word) => {
                Value::typed(lexical, &format!("{XSD}{xsd_type}"))
            }
            _ => return Ok(None),
        };
        self.advance()?;
        Ok(Some(value))
    }

    /// A literal or a name.
    pub fn term(&mut self) -> Result<Term> {
        match self.literal()? {
            Some(value) => Ok(self.context.terms.intern(&value)),
            None => self.name(),
        }
    }
}

fn first_token(text: &str) -> Result<(Token<'_>, usize)> {
    let bytes = text.as_bytes();
    let unclosed = |what| Diagnostic::input(format!("this {what} is never closed"));
    let sign = |length| (Token::Sign(&text[..length]), length);
    Ok(match *bytes {
        [] => (Token::End, 0),
        [b'^', b'^', ..] | [b'<' | b'>', b'=', ..] => sign(2),
        [b'<', ..] => match memchr::memchr2(b'>', b'\n', bytes).map(|end| (end, bytes[end])) {
            // As a facet, `<` is followed by a literal.
            _ if text[1..].trim_start().starts_with(|c: char| c.is_ascii_digit() || "\"+-".contains(c)) => {
                sign(1)
            }
            Some((end, b'>')) => (Token::Iri(&text[1..end]), end + 1),
            _ => return Err(unclosed("IRI")),
        },
        [b'"', ..] => {
            let end = end_of(bytes, 1, |byte| byte == b'"');
            if end == bytes.len() {
                return Err(unclosed("string"));
            }
            (Token::Quoted(&text[1..end]), end + 1)
        }
        [first, ..] if is_sign(first) => sign(1),
        _ => {
            let end = end_of(bytes, 0, |byte| byte.is_ascii_whitespace() || is_sign(byte));
            (Token::Word(&text[..end]), end)
        }
    })
}

fn is_sign(byte: u8) -> bool {
    matches!(byte, b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>' | b'"' | b',' | b'=' | b'^' | b'@')
}

/// The offset of the first byte that ends a token and has no backslash before it.
fn end_of(bytes: &[u8], mut at: usize, ends: impl Fn(u8) -> bool) -> usize {
    while at < bytes.len() && !ends(bytes[at]) {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at.min(bytes.len())
}

fn unescaped(text: &str, is_escapable: fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let mut characters = text.chars().peekable();
    let next = || {
        let character = characters.next()?;
        Some(characters.next_if(|&next| character == '\\' && is_escapable(next)).unwrap_or(character))
    };
    std::iter::from_fn(next).collect()
}

/// The lexical form and the XSD type of a number or a truth value without quotes.
fn bare_literal(word: &str) -> Option<(&str, &str)> {
    let number = word.strip_suffix(['f', 'F']).unwrap_or(word);
    let is_number = || number.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
    Some(match word {
        "true" | "false" => (word, "boolean"),
        _ if !is_number() || number.parse::<f64>().is_err() => return None,
        _ if number != word => (number, "float"),
        _ if word.contains(['e', 'E']) => (word, "double"),
        _ if word.contains('.') => (word, "decimal"),
        _ => (word, "integer"),
    })
}
