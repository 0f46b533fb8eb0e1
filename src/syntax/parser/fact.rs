//! Facts whose arguments are constants, read without building a tree.
//!
//! Large files hold little else, so every statement is first tried as one. The attempt must accept nothing that
//! the general parser would read otherwise, and may give up at any point.

use super::Parser;
use crate::diagnostic::Result;
use crate::program::rule::Predicate;
use crate::syntax::lexer::Kind;
use crate::term::Term;

/// Any number with this many digits is an inline term.
const INLINE_DIGITS: usize = 9;

impl Parser<'_> {
    /// Reads a fact's arguments into `self.arguments`, or stops somewhere inside any other statement.
    #[inline]
    pub(super) fn plain_fact(&mut self) -> Result<Option<Predicate>> {
        let negated = self.eat(Kind::Minus);
        let (token, word) = (self.at.token, self.word());
        let known = self.last_fact.filter(|(last_word, _)| *last_word == word).map(|(_, last)| last.name);
        if known.is_none() && (!token.kind.is_name() || word == "not" || word == "DL") {
            return Ok(None);
        }
        let name = if token.kind.is_word()
            && let Some(dot) = self.bare_arguments(token.end)
        {
            self.at.lexer.skip_to(dot + 1);
            self.at.token.end = dot + 1;
            self.advance();
            known.unwrap_or_else(|| self.in_base(word))
        } else {
            let name = self.name("a predicate")?;
            if !self.constant_arguments()? {
                return Ok(None);
            }
            name
        };
        let predicate = Predicate { name, arity: self.arguments.len(), negated };
        if self.last_fact.is_none_or(|(_, last)| last != predicate) {
            self.notes.predicates.insert(predicate);
            self.last_fact = Some((word, predicate));
        }
        Ok(Some(predicate))
    }

    /// Reads arguments such as `(12, b17).` straight from the bytes, which takes half as long as tokenising them.
    /// Returns the offset of the dot.
    #[inline]
    fn bare_arguments(&mut self, mut offset: usize) -> Option<usize> {
        let text = self.at.lexer.text;
        let byte = |offset: usize| text.as_bytes().get(offset).copied().unwrap_or(0);
        self.arguments.clear();
        while byte(offset) == if self.arguments.is_empty() { b'(' } else { b',' } {
            let start = offset + 1 + usize::from(byte(offset + 1) == b' ');
            offset = start;
            let term = match byte(start) {
                b'0' => {
                    offset += 1;
                    Term::small(0)
                }
                b'1'..=b'9' => {
                    let mut number = 0;
                    while byte(offset).is_ascii_digit() && offset - start < INLINE_DIGITS {
                        number = number * 10 + usize::from(byte(offset) - b'0');
                        offset += 1;
                    }
                    Term::small(number)
                }
                b'a'..=b'z' => {
                    while byte(offset).is_ascii_alphanumeric() || byte(offset) == b'_' {
                        offset += 1;
                    }
                    let word = &text[start..offset];
                    if word == "not" || !matches!(byte(offset), b',' | b')') {
                        return None;
                    }
                    self.named_constant(word)
                }
                _ => return None,
            };
            self.arguments.push(term);
        }
        let is_closed = byte(offset) == b')' && byte(offset + 1) == b'.' && byte(offset + 2) != b'.';
        (is_closed && !self.arguments.is_empty()).then_some(offset + 1)
    }

    /// Reads any constants in parentheses, and the dot. Tells whether that is what was there.
    fn constant_arguments(&mut self) -> Result<bool> {
        self.arguments.clear();
        while self.eat(if self.arguments.is_empty() { Kind::OpenParen } else { Kind::Comma }) {
            match self.constant()? {
                Some(term) if term.is_constant() => self.arguments.push(term),
                _ => return Ok(false),
            }
        }
        Ok(!self.arguments.is_empty() && self.eat(Kind::CloseParen) && self.eat(Kind::Dot))
    }
}
