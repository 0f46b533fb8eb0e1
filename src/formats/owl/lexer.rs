//! The names and literals that the functional and Manchester syntaxes share.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::{Arc, LazyLock};

use oxiri::Iri;
use rustc_hash::{FxHashMap, FxHashSet};

use super::encoder::Encoder;
use super::token::{Dialect, Token, skip_space};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Context, STANDARD_PREFIXES, resolve};
use crate::formats::input::Position;
use crate::formats::limits;
use crate::source::{Place, Source};
use crate::term::{RDF, RDFS, Term, Value, XSD};

/// The datatypes of XSD that may be written without their prefix.
const XSD_TYPES: &str = "anyURI base64Binary boolean byte date dateTime dateTimeStamp decimal double float hexBinary int \
    integer language long Name NCName negativeInteger NMTOKEN nonNegativeInteger nonPositiveInteger \
    normalizedString positiveInteger short string token unsignedByte unsignedInt unsignedLong unsignedShort";

static BARE_TYPES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| XSD_TYPES.split(' ').collect());

pub struct Lexer<'t, 'a> {
    text: &'t str,
    dialect: Dialect,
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
    /// The keyword of each frame, in lower case, with the name after it. Few files need it.
    frames: OnceCell<FxHashSet<(String, Cow<'t, str>)>>,
}

impl<'t, 'a> Lexer<'t, 'a> {
    pub fn new(
        text: &'t str,
        dialect: Dialect,
        source: Arc<Source>,
        base: &'t Iri<String>,
        context: Context<'a>,
    ) -> Result<Self> {
        let prefixes = STANDARD_PREFIXES.into_iter().map(|(prefix, iri)| (prefix, iri.into())).collect();
        let (encoder, token) = (Encoder::new(context), Token::End);
        let mut lexer = Self {
            text,
            dialect,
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
            frames: OnceCell::new(),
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
        let rest = skip_space(&self.text[self.end..]);
        let start = self.text.len() - rest.len();
        self.line +=
            self.text.as_bytes()[self.start..start].iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.start = start;
        let (token, length) = self.dialect.first_token(rest).map_err(|error| self.here(error))?;
        if length > limits::TOKEN_BYTES {
            return Err(self.here(limits::long_token()));
        }
        self.end = start + length;
        Ok(std::mem::replace(&mut self.token, token))
    }

    /// The token after the one in hand. An error in it waits until it is reached.
    pub fn peek(&self) -> Token<'t> {
        self.tokens_from(self.end).next().unwrap_or(Token::End)
    }

    fn tokens_from(&self, offset: usize) -> impl Iterator<Item = Token<'t>> {
        let mut rest = &self.text[offset..];
        std::iter::from_fn(move || {
            rest = skip_space(rest);
            let (token, length) = self.dialect.first_token(rest).ok()?;
            rest = &rest[length..];
            (token != Token::End).then_some(token)
        })
    }

    /// Whether a frame such as `Class:` has this name, anywhere in the file.
    pub fn declares(&self, frame: &str, name: Token<'t>) -> bool {
        let frames = self.frames.get_or_init(|| {
            let mut previous = Token::End;
            let entry = |token| match std::mem::replace(&mut previous, token) {
                Token::Word(keyword) if keyword.ends_with(':') => {
                    Some((keyword.to_ascii_lowercase(), self.expanded(token)?))
                }
                _ => None,
            };
            self.tokens_from(0).filter_map(entry).collect()
        });
        self.expanded(name).is_some_and(|iri| frames.contains(&(frame.to_ascii_lowercase(), iri)))
    }

    /// The namespace of the built-in datatype that a bare word names, unless the file defines its own.
    pub fn datatype_namespace(&self, word: &'t str) -> Option<&'static str> {
        let namespace = match word {
            // The standard reserves these four.
            "integer" | "decimal" | "float" | "string" => return Some(XSD),
            "Literal" => RDFS,
            "PlainLiteral" | "XMLLiteral" => RDF,
            _ if BARE_TYPES.contains(word) => XSD,
            _ => return None,
        };
        (!self.declares("Datatype:", Token::Word(word))).then_some(namespace)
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

    fn expanded(&self, name: Token<'t>) -> Option<Cow<'t, str>> {
        match name {
            Token::Iri(iri) => Some(resolve(self.base, iri)),
            Token::Word(word) => {
                let (prefix, local) = word.split_once(':').unwrap_or(("", word));
                Some(format!("{}{}", self.prefixes.get(prefix)?, unescaped(local, |_| true)).into())
            }
            _ => None,
        }
    }

    fn iri(&mut self) -> Result<Cow<'t, str>> {
        match (self.expanded(self.token), self.token) {
            (Some(iri), _) => self.advance().map(|_| iri),
            (None, Token::Word(word)) => {
                let prefix = word.split_once(':').map_or("", |(prefix, _)| prefix);
                let complaint = Diagnostic::input(format!(
                    "`{word}` needs the prefix `{prefix}:`, which is not declared"
                ));
                Err(self.here(complaint.with_hint("declare it at the top of the file")))
            }
            _ => self.expected("a name"),
        }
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
                    return self.typed(&text).map(Some);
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

    /// Reads the datatype of a text.
    fn typed(&mut self, text: &str) -> Result<Value> {
        let datatype = match self.token {
            Token::Word(word) if let Some(namespace) = self.datatype_namespace(word) => {
                self.advance()?;
                format!("{namespace}{word}").into()
            }
            _ => self.iri()?,
        };
        // The OWL API leaves out the `@` of a plain literal that has no language.
        let is_plain = datatype.strip_prefix(RDF) == Some("PlainLiteral") && !text.contains('@');
        Ok(if is_plain { Value::tagged(text, "") } else { Value::typed(text, &datatype) })
    }

    /// Takes the token in hand as this literal.
    pub fn take_as(&mut self, lexical: &str, datatype: &str) -> Result<Term> {
        self.advance()?;
        Ok(self.context.terms.intern(&Value::typed(lexical, datatype)))
    }

    /// A literal or a name.
    pub fn term(&mut self) -> Result<Term> {
        match self.literal()? {
            Some(value) => Ok(self.context.terms.intern(&value)),
            None => self.name(),
        }
    }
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
        "INFf" | "-INFf" | "NaNf" => (number, "float"),
        _ if !is_number() || number.parse::<f64>().is_err() => return None,
        _ if number != word => (number, "float"),
        _ if word.contains(['e', 'E']) => (word, "double"),
        _ if word.contains('.') => (word, "decimal"),
        _ => (word, "integer"),
    })
}
