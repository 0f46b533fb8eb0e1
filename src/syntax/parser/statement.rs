//! Whole statements, and where they go.

use smallvec::smallvec;

use super::ground::first_variable;
use super::pool::Pool;
use super::{Directive, Parser};
use crate::diagnostic::{Diagnostic, Result};
use crate::program::Statement;
use crate::program::rule::{Head, Predicate, Rule};
use crate::source::Place;
use crate::syntax::lexer::{Kind, local_end};
use crate::term::Term;

/// The time to order the joins of a body grows faster than the square of its length.
const LONGEST_BODY: usize = 1000;

pub trait Sink {
    /// How many facts intervals may give in all.
    const MOST_EXPANDED: u64;

    /// The column is counted only if it is asked for.
    fn fact(
        &mut self,
        predicate: Predicate,
        arguments: &[Term],
        line: u32,
        column: impl FnOnce() -> u32,
    ) -> Result<()>;

    fn statement(&mut self, statement: Statement, place: Place) -> Result<()>;

    fn directive(&mut self, directive: Directive, place: Place) -> Result<()>;
}

impl Parser<'_> {
    pub fn statements(&mut self, sink: &mut impl Sink) -> Result<()> {
        while self.kind() != Kind::End {
            self.statement(sink)?;
        }
        Ok(())
    }

    /// Reads the `+` or `-` of the next update, and tells whether it adds. `None` is the end of the transaction.
    pub fn update_sign(&mut self) -> Result<Option<bool>> {
        let token = self.at.token;
        match token.kind {
            Kind::Plus | Kind::Minus => Ok(Some(self.advance().kind == Kind::Plus)),
            Kind::End => Ok(None),
            _ if self.eat_word("commit") => {
                self.eat(Kind::Dot);
                if self.kind() != Kind::End {
                    return Err(self.error(
                        self.at.token,
                        "text follows `commit.`",
                        "send one transaction at a time",
                    ));
                }
                Ok(None)
            }
            Kind::UnclosedComment | Kind::UnclosedQuote => Err(self.unexpected("an update")),
            _ => Err(self.error(
                token,
                "an update starts with `+` or `-`",
                "`+ p(a).` adds, and `- p(a).` removes",
            )),
        }
    }

    pub fn statement<S: Sink>(&mut self, sink: &mut S) -> Result<()> {
        self.start = self.at.token;
        let read = self.any_statement(sink);
        self.check_length().and(read)
    }

    fn any_statement<S: Sink>(&mut self, sink: &mut S) -> Result<()> {
        let start = self.at;
        if let Some(predicate) = self.plain_fact()? {
            return sink.fact(predicate, &self.arguments, start.token.line, || self.column(start.token));
        }
        (self.at, self.copies, self.anonymous) = (start, 0, None);
        if self.starts_dl_atom() {
            self.ontology_statement(sink)
        } else if self.starts_directive() {
            let (directive, place) = self.directive()?;
            sink.directive(directive, place)
        } else {
            self.rule(sink)
        }
    }

    fn rule<S: Sink>(&mut self, sink: &mut S) -> Result<()> {
        let start = self.at.token;
        let place = self.place(start);
        let heads = self.head()?;
        let has_neck = self.eat(Kind::If);
        let bodies = if has_neck && self.kind() != Kind::Dot { self.body()? } else { smallvec![Vec::new()] };
        self.expect(Kind::Dot, if has_neck { "`,` or `.`" } else { "`:-` or `.`" })?;
        self.end_rule()?;
        if bodies.iter().any(|body| body.len() > LONGEST_BODY) {
            let error = Diagnostic::limit(format!("this rule has more than {LONGEST_BODY} literals"));
            return Err(error.with_hint("derive a part of its body with a rule of its own").at(&place));
        }
        self.count_copies(bodies.iter().map(Vec::len).sum::<usize>().saturating_mul(heads.len() - 1))?;
        for rule in self.product(heads, bodies, |head, body| Rule { head, body, place: place.clone() })? {
            match &rule.head {
                Head::Disjunction(atoms)
                    if let [atom] = &atoms[..]
                        && rule.body.is_empty()
                        && first_variable(&atom.arguments).is_none() =>
                {
                    self.expand(&atom.arguments, start, S::MOST_EXPANDED, |_, arguments| {
                        sink.fact(atom.predicate, arguments, place.line, || place.column)
                    })?;
                }
                _ => sink.statement(Statement::Rule(rule), place.clone())?,
            }
        }
        Ok(())
    }

    /// Ends a rule or a query: records its undeclared names, and refuses anonymous individuals.
    pub(super) fn end_rule(&mut self) -> Result<()> {
        self.record_undeclared(false);
        let Some(token) = self.anonymous else { return Ok(()) };
        Err(self.error(
            token,
            "an anonymous individual can stand only in an ontology statement",
            "give it a name",
        ))
    }

    fn head(&mut self) -> Result<Pool<Head>> {
        let start = self.at.token;
        match start.kind {
            Kind::If => return Ok(smallvec![Head::Disjunction(Vec::new())]),
            Kind::WeakIf => return Err(self.optimisation("weak constraints")),
            Kind::Ask => {
                return Err(self.error(start, "a query is not a statement", "ask it with `Model::query`"));
            }
            Kind::Plus => return Err(self.error(start, "a statement takes no `+` here", "remove the sign")),
            _ if self.eat_word("#false") => return Ok(smallvec![Head::Disjunction(Vec::new())]),
            _ if self.starts_aggregate() => return self.choice(None),
            _ if self.starts_atom() || self.word() == "not" => return self.disjunction(),
            _ if self.starts_hyphenated_name() => {
                return Err(self.error(
                    start,
                    "a bare name cannot hold a hyphen",
                    "use `_`, or quote it: 'part-of'(a,b)",
                ));
            }
            _ if !self.starts_expression() => {
                return Err(self.external_atom().unwrap_or_else(|| self.unexpected("a statement")));
            }
            _ => {}
        }
        let (bound, is_one_token) = (self.expression()?, self.at.behind.1 == start.end);
        match self.comparison() {
            test if self.starts_aggregate() => self.choice(Some((bound, test))),
            None if is_one_token && start.kind == Kind::Variable => {
                Err(self.undeclared_prefix().unwrap_or_else(|| self.variable_as_atom(start)))
            }
            _ => {
                let hint = "a comparison belongs in the body, and a name with a hyphen needs quotes: 'a-b'";
                Err(self.error(start, "expected an atom, found a term", hint))
            }
        }
    }

    /// Whether something like `part-of(` is next.
    fn starts_hyphenated_name(&self) -> bool {
        let (text, token) = (self.at.lexer.text, self.at.token);
        let end = local_end(text, token.start);
        token.kind.is_word() && end > token.end && text[end..].starts_with('(')
    }

    fn disjunction(&mut self) -> Result<Pool<Head>> {
        let mut atoms = vec![self.atom()?];
        while self.eat(Kind::Bar) || self.eat(Kind::Semicolon) || self.eat_word("v") {
            atoms.push(self.atom()?);
        }
        match self.kind() {
            Kind::Colon => Err(self.undeclared_prefix().unwrap_or_else(|| {
                let hint = "a rule is `head :- body.`, and a choice is `1 { p(X) : q(X) }`";
                self.unsupported(self.at.token, "conditional literals in a disjunction", hint)
            })),
            Kind::Comma => {
                let hint = "write a rule for each atom, or `|` between alternatives";
                Err(self.error(self.at.token, "a head cannot hold a comma", hint))
            }
            _ => Ok(self.sequences(atoms)?.into_iter().map(Head::Disjunction).collect()),
        }
    }
}
