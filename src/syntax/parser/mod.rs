//! A recursive-descent parser that resolves names as it goes. This file has its cursor and its errors.
//!
//! Every recursion passes through [`Parser::nested`], which bounds the depth of the parser's own stack and of
//! the trees that later stages walk.

mod aggregate;
mod axiom;
mod class;
mod constant;
mod directive;
mod dl_atom;
mod expression;
mod fact;
mod ground;
mod literal;
mod mention;
mod pool;
mod statement;

use std::cell::Cell;
use std::sync::Arc;

pub(super) use axiom::{CHARACTERISTICS, ENTITIES, entity_of_keyword, is_reserved};
pub(super) use class::{FACETS, leaves, lists_literals};
pub use directive::{Directive, TableSpec};
pub use statement::Sink;

use super::lexer::{Kind, Lexer, Token};
use super::{Notes, Scope};
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::Predicate;
use crate::source::{Place, Source};
use crate::term::Term;

/// How deep terms, class expressions and formulas may nest.
const DEEPEST: usize = 256;

/// The most bytes of one statement.
pub const LONGEST_STATEMENT: usize = 16 << 20;

pub(super) struct Parser<'a> {
    scope: &'a Scope,
    source: &'a Arc<Source>,
    notes: &'a mut Notes,
    at: Cursor<'a>,
    /// The line, offset and column last asked for, so that a long line is not counted again and again.
    last_column: Cell<(u32, usize, u32)>,
    /// The first token of this statement.
    start: Token,
    depth: usize,
    /// How many copies pools have made in this statement.
    copies: usize,
    /// The classes and properties in this statement that the scope does not know.
    undeclared: Vec<(Term, Token)>,
    /// The first anonymous individual in this statement.
    anonymous: Option<Token>,
    /// The predicate of the latest plain fact, with its name as written.
    last_fact: Option<(&'a str, Predicate)>,
    iri: String,
    arguments: Vec<Term>,
}

/// The parser's position. Copy it to backtrack.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    lexer: Lexer<'a>,
    token: Token,
    /// The line and offset at which the token before ended.
    behind: (u32, usize),
}

impl<'a> Parser<'a> {
    pub fn new(
        scope: &'a Scope,
        text: &'a str,
        source: &'a Arc<Source>,
        line: u32,
        notes: &'a mut Notes,
    ) -> Self {
        Self::resume(scope, text, source, 0, line, notes)
    }

    pub fn resume(
        scope: &'a Scope,
        text: &'a str,
        source: &'a Arc<Source>,
        offset: usize,
        line: u32,
        notes: &'a mut Notes,
    ) -> Self {
        let mut lexer = Lexer::new(text, &scope.prefixes, offset, line);
        let token = lexer.next_token();
        Self {
            scope,
            source,
            notes,
            at: Cursor { lexer, token, behind: (line, offset) },
            last_column: Cell::new((u32::MAX, 0, 1)),
            start: token,
            depth: 0,
            copies: 0,
            undeclared: Vec::new(),
            anonymous: None,
            last_fact: None,
            iri: String::new(),
            arguments: Vec::new(),
        }
    }

    #[inline]
    fn kind(&self) -> Kind {
        self.at.token.kind
    }

    #[inline]
    fn text(&self, token: Token) -> &'a str {
        &self.at.lexer.text[token.start..token.end]
    }

    /// The text of the current token. That of a quoted name has its quotes, so it is never a keyword.
    #[inline]
    fn word(&self) -> &'a str {
        self.text(self.at.token)
    }

    /// The tokens after the current one.
    fn peek<const N: usize>(&self) -> [Token; N] {
        let mut lexer = self.at.lexer;
        std::array::from_fn(|_| lexer.next_token())
    }

    fn next_kind(&self) -> Kind {
        self.peek::<1>()[0].kind
    }

    #[inline]
    fn advance(&mut self) -> Token {
        let token = std::mem::replace(&mut self.at.token, self.at.lexer.next_token());
        self.at.behind = (token.line, token.end);
        token
    }

    #[inline]
    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        if found {
            self.advance();
        }
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(self.kind())
    }

    pub fn expect(&mut self, kind: Kind, expected: &str) -> Result<Token> {
        if self.kind() == kind { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    /// One or more items between separators.
    fn separated<T>(
        &mut self,
        separator: Kind,
        mut parse: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.eat(separator) {
            self.check_length()?;
            items.push(parse(self)?);
        }
        Ok(items)
    }

    /// Zero or more items between separators, before a closing token that is left unread.
    fn list<T>(
        &mut self,
        separator: Kind,
        close: Kind,
        parse: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        if self.kind() == close { Ok(Vec::new()) } else { self.separated(separator, parse) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    #[inline]
    fn check_length(&self) -> Result<()> {
        if self.at.behind.1.saturating_sub(self.start.start) <= LONGEST_STATEMENT {
            return Ok(());
        }
        let error =
            Diagnostic::limit(format!("this statement is longer than {} MiB", LONGEST_STATEMENT >> 20));
        Err(error.with_hint("look for a missing dot, or split it").at(&self.place(self.start)))
    }

    fn too_deep(&self) -> Diagnostic {
        Diagnostic::limit(format!("this is nested more than {DEEPEST} deep"))
            .with_hint("give a part of it a name of its own")
            .at(&self.place(self.at.token))
    }

    fn column(&self, token: Token) -> u32 {
        let text = self.at.lexer.text;
        let width = |from: usize, to: usize| text[from..to].chars().count() as u32;
        let column = match self.last_column.get() {
            (line, ..) if line != token.line || line == u32::MAX => {
                1 + width(text[..token.start].rfind('\n').map_or(0, |newline| newline + 1), token.start)
            }
            (_, offset, column) if offset <= token.start => column.saturating_add(width(offset, token.start)),
            (_, offset, column) => column.saturating_sub(width(token.start, offset)),
        };
        self.last_column.set((token.line, token.start, column));
        column
    }

    fn place(&self, token: Token) -> Place {
        self.source.place(token.line, self.column(token))
    }

    #[cold]
    fn error(&self, token: Token, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
        Diagnostic::input(message).with_hint(hint).at(&self.place(token))
    }

    /// Refuses a feature of clingo's language by name.
    #[cold]
    fn unsupported(&self, token: Token, features: &str, hint: &str) -> Diagnostic {
        self.error(token, format!("{features} are not supported"), hint)
    }

    /// The error for a token that does not fit, with the likeliest cause.
    #[cold]
    fn unexpected(&self, expected: &str) -> Diagnostic {
        const LONGEST_QUOTED: usize = 40;
        let (token, (line, end)) = (self.at.token, self.at.behind);
        let just_behind = Token { line, start: end, end, ..token };
        let found: String = self.word().chars().take(LONGEST_QUOTED).collect();
        let message = format!("expected {expected}, found `{}`", found.replace(char::is_control, "\u{FFFD}"));
        if let Some(error) = self.undeclared_prefix() {
            return error;
        }
        let hint = match (token.kind, self.word()) {
            (Kind::UnclosedQuote, _) => {
                return self.error(
                    token,
                    "this quote is never closed",
                    "close it on the same line; `\\n` breaks a line",
                );
            }
            (Kind::UnclosedComment, _) => {
                return self.error(
                    token,
                    "this comment is never closed",
                    "end it with `*%`; block comments nest",
                );
            }
            (Kind::End, _) => {
                let hint = "close every bracket, and end every statement with a dot";
                return self.error(
                    just_behind,
                    format!("expected {expected}, found the end of the text"),
                    hint,
                );
            }
            _ if token.line > line && expected.contains("`.`") => {
                return self.error(just_behind, message, "is the dot missing at the end of this statement?");
            }
            (Kind::Stray, "“" | "”" | "‘" | "’") => "use the straight quotes \" and '",
            (Kind::Stray, "!" | "~" | "¬") | (Kind::Backslash, _) => {
                "negation is `not p`, or classically `-p`"
            }
            (Kind::Slash, _) => "a comment starts with `%`",
            (Kind::Colon, _) => "a rule is `head :- body.`, and a name in the base needs no colon",
            (Kind::Compare(_), "<") => "a rule is `head :- body.`, and an IRI is absolute and has no spaces",
            (Kind::Dot, _) => "the statement ends here, before it is complete",
            (kind, _) if kind.is_name() => {
                "is a comma or a dot missing? A name with spaces needs quotes: 'Mr Jones'"
            }
            _ => "check the brackets and commas before this",
        };
        self.error(token, message, hint)
    }

    /// The error for `ub:Course` without a `#prefix`, if the current token is its colon.
    fn undeclared_prefix(&self) -> Option<Diagnostic> {
        let (colon, [local]) = (self.at.token, self.peek());
        if colon.kind != Kind::Colon || self.at.behind.1 != colon.start || local.start != colon.end {
            return None;
        }
        let before = &self.at.lexer.text[..colon.start];
        let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let (prefix, token) = (&before[start..], Token { start, ..colon });
        match local.kind {
            _ if prefix.is_empty() => None,
            Kind::Slash => Some(self.error(token, "this IRI has no brackets", "write it as `<http://…>`")),
            Kind::Name | Kind::Variable | Kind::Integer => {
                let hint = format!("declare it with `#prefix {prefix}: <http://…>.`");
                Some(self.error(token, format!("the prefix `{prefix}:` is not declared"), hint))
            }
            _ => None,
        }
    }
}
