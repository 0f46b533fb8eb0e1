//! Constants and names: from tokens to terms.

use std::borrow::Cow;

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::lexer::{Kind, Token, composed, has_scheme, iri_in_string};
use crate::term::{Term, Value, XSD};

impl<'a> Parser<'a> {
    /// Reads a constant, if one is next. A minus before a number is part of it.
    #[inline]
    pub(super) fn constant(&mut self) -> Result<Option<Term>> {
        let token = self.at.token;
        let term = match token.kind {
            Kind::Integer => self.integer(token, false)?,
            Kind::Name if self.word() != "not" => self.named_constant(self.word()),
            _ => return self.rarer_constant(),
        };
        self.advance();
        Ok(Some(term))
    }

    fn rarer_constant(&mut self) -> Result<Option<Term>> {
        let negative =
            self.kind() == Kind::Minus && matches!(self.next_kind(), Kind::Integer | Kind::Decimal);
        if negative {
            self.advance();
        }
        let token = self.at.token;
        let term = match (token.kind, self.word()) {
            (Kind::Integer, _) => self.integer(token, negative)?,
            (Kind::Decimal, _) => self.decimal(token, negative)?,
            (Kind::Quoted | Kind::Prefixed | Kind::Iri, _) => return self.name("a name").map(Some),
            (Kind::String, _) => return self.string_constant().map(Some),
            (Kind::Anonymous, _) => self.anonymous_individual(token)?,
            (Kind::Keyword, "#inf" | "#infimum") => self.scope.terms.intern(&Value::Infimum),
            (Kind::Keyword, "#sup" | "#supremum") => self.scope.terms.intern(&Value::Supremum),
            _ => return Ok(None),
        };
        self.advance();
        Ok(Some(term))
    }

    /// What a bare name stands for: the value that a `#const` gives it, or else itself.
    #[inline]
    pub(super) fn named_constant(&mut self, name: &str) -> Term {
        let constants = &self.scope.constants;
        let defined = if constants.is_empty() { None } else { constants.get(&*composed(name)).copied() };
        defined.unwrap_or_else(|| self.in_base(name))
    }

    #[inline]
    fn integer(&self, token: Token, negative: bool) -> Result<Term> {
        let text = self.text(token);
        let magnitude = match text.as_bytes() {
            [b'0', b'x', ..] => u64::from_str_radix(&text[2..], 16).ok(),
            [b'0', b'o', ..] => u64::from_str_radix(&text[2..], 8).ok(),
            [b'0', b'b', ..] => u64::from_str_radix(&text[2..], 2).ok(),
            [b'0', _, ..] => None,
            _ => text.parse().ok(),
        };
        let signed = if negative { i64::checked_sub_unsigned } else { i64::checked_add_unsigned };
        match magnitude.and_then(|magnitude| signed(0, magnitude)) {
            Some(integer) => Ok(self.scope.terms.integer(integer)),
            None => Err(self.bad_number(token)),
        }
    }

    fn decimal(&self, token: Token, negative: bool) -> Result<Term> {
        let numeral = format!("{}{}", if negative { "-" } else { "" }, self.text(token));
        if numeral.contains(|c: char| c.is_ascii_alphabetic()) {
            return Err(self.bad_number(token));
        }
        Ok(self.scope.terms.intern(&Value::typed(&numeral, &format!("{XSD}decimal"))))
    }

    #[cold]
    fn bad_number(&self, token: Token) -> Diagnostic {
        let text = self.text(token);
        let (fault, hint) = if text.contains(|c: char| c.is_ascii_alphabetic()) {
            ("is not a number", format!("a name is written '{text}', and a double \"1e6\"^^xsd:double"))
        } else if text.starts_with('0') {
            ("starts with a zero", format!("drop the zero for a number, or write '{text}' for a name"))
        } else {
            (
                "does not fit in 64 bits",
                format!("write \"{text}\"^^xsd:integer, which can be compared but not added up"),
            )
        };
        self.error(token, format!("`{text}` {fault}"), hint)
    }

    fn anonymous_individual(&mut self, token: Token) -> Result<Term> {
        // Half of the numbers stay free for the individuals that are made later.
        let number =
            self.text(token)["_:b".len()..].parse().ok().filter(|&number| number <= Term::MAX_INDEX / 2);
        let number =
            number.ok_or_else(|| self.error(token, "this number is too large", "use a smaller one"))?;
        self.anonymous.get_or_insert(token);
        Ok(self.scope.terms.intern(&Value::Anonymous(number)))
    }

    /// A string with its language or datatype, or an IRI in a string.
    fn string_constant(&mut self) -> Result<Term> {
        let token = self.at.token;
        let string = self.string("a string")?;
        let terms = &self.scope.terms;
        if self.kind() == Kind::Tag && self.word() != "@" && self.at.token.start == self.at.behind.1 {
            let language = self.advance();
            return Ok(terms.intern(&Value::tagged(&string, &self.text(language)[1..])));
        }
        if self.eat(Kind::Carets) {
            let Value::Iri(datatype) = terms.value(self.entity_name("a datatype, such as `xsd:date`")?)
            else {
                unreachable!("a name is an IRI")
            };
            let value = Value::typed(&string, &datatype);
            if let Some(warning) = value.ill_typed()
                && self.notes.ill_typed.insert(datatype)
            {
                self.notes.warnings.push(warning.at(&self.place(token)));
            }
            return Ok(terms.intern(&value));
        }
        Ok(match iri_in_string(&string) {
            Some(iri) => self.abbreviated(iri).unwrap_or_else(|| terms.iri(iri)),
            None => terms.text(&string),
        })
    }

    pub(super) fn string(&mut self, expected: &str) -> Result<Cow<'a, str>> {
        let token = self.expect(Kind::String, expected)?;
        self.unquoted(token)
    }

    /// The text between a token's first and last characters, with its escapes read.
    pub(super) fn unquoted(&self, token: Token) -> Result<Cow<'a, str>> {
        let text = self.text(token);
        let mut rest = &text[1..text.len() - 1];
        if token.kind == Kind::Iri {
            rest = rest.strip_prefix(':').unwrap_or(rest);
        }
        let mut unescaped = String::new();
        while let Some((plain, escape)) = rest.split_once('\\') {
            let Some((character, length)) = escaped_character(escape) else {
                let hint = r#"the escapes are \\ \" \' \n \r \t, \u with four hex digits and \U with eight"#;
                return Err(self.error(
                    Token { start: token.end - 2 - escape.len(), ..token },
                    "unknown escape",
                    hint,
                ));
            };
            unescaped.push_str(plain);
            unescaped.push(character);
            rest = &escape[length..];
        }
        Ok(if unescaped.is_empty() { rest.into() } else { (unescaped + rest).into() })
    }

    #[inline]
    pub(super) fn in_base(&mut self, local: &str) -> Term {
        self.joined(&self.scope.base, local)
    }

    #[inline]
    fn joined(&mut self, namespace: &str, local: &str) -> Term {
        self.iri.clear();
        self.iri.push_str(namespace);
        self.iri.push_str(local);
        self.scope.terms.iri(&self.iri)
    }

    /// The IRI that `ub:Course` stands for, if the prefix is known.
    fn abbreviated(&mut self, text: &str) -> Option<Term> {
        let (prefix, local) = text.split_once(':').filter(|(_, local)| !local.starts_with("//"))?;
        Some(self.joined(self.scope.prefixes.namespace(prefix)?, local))
    }

    /// Reads the name of a predicate or an individual.
    pub(super) fn name(&mut self, expected: &str) -> Result<Term> {
        self.spelled_name(expected).map(|(name, _)| name)
    }

    /// Reads the name of a class, a property or a datatype, which the vocabulary resolves if it is bare.
    pub(super) fn entity_name(&mut self, expected: &str) -> Result<Term> {
        let token = self.at.token;
        match self.spelled_name(expected)? {
            (name, Some(bare)) => {
                self.scope.look_up(name, &composed(&bare)).map_err(|e| e.at(&self.place(token)))
            }
            (name, None) => Ok(name),
        }
    }

    /// A name, with its text if that is relative to the base. dlvhex puts every form of name in a string.
    fn spelled_name(&mut self, expected: &str) -> Result<(Term, Option<Cow<'a, str>>)> {
        if !self.kind().is_name() {
            return Err(self.unexpected(expected));
        }
        let token = self.advance();
        let is_plain = token.kind.is_word() || token.kind == Kind::Prefixed;
        let text = if is_plain { self.text(token).into() } else { self.unquoted(token)? };
        let absolute = match token.kind {
            Kind::Iri => Some(self.scope.terms.iri(&text)),
            Kind::Prefixed if let Some(local) = text.strip_prefix(':') => Some(self.in_base(local)),
            Kind::Prefixed => self.abbreviated(&text),
            Kind::String => match iri_in_string(&text) {
                Some(iri) => self.abbreviated(iri).or_else(|| Some(self.scope.terms.iri(iri))),
                None => {
                    self.abbreviated(&text).or_else(|| has_scheme(&text).then(|| self.scope.terms.iri(&text)))
                }
            },
            _ => None,
        };
        Ok(match absolute {
            Some(name) => (name, None),
            None => (self.in_base(&text), Some(text)),
        })
    }
}

/// The character that the text after a backslash stands for, and how much of the text that took.
fn escaped_character(escape: &str) -> Option<(char, usize)> {
    let hexadecimal = |length: usize| {
        let digits = escape.get(1..length).filter(|digits| !digits.starts_with('+'))?;
        Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, length))
    };
    match escape.chars().next()? {
        'n' => Some(('\n', 1)),
        'r' => Some(('\r', 1)),
        't' => Some(('\t', 1)),
        itself @ ('\\' | '"' | '\'') => Some((itself, 1)),
        'u' => hexadecimal(5),
        'U' => hexadecimal(9),
        _ => None,
    }
}
