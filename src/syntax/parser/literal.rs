//! Atoms, and the literals of bodies and conditions.

use smallvec::smallvec;

use super::Parser;
use super::aggregate::{LeftBound, function};
use super::expression::{is_infix, varies};
use super::pool::Pool;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::{Atom, Comparison, Expression, Literal, Predicate, Sign};
use crate::syntax::lexer::{Kind, Token};
use crate::term::Term;

/// Where a literal stands. A condition holds no aggregate.
#[derive(Clone, Copy, PartialEq)]
enum Site {
    Body,
    Condition,
}

impl Parser<'_> {
    /// Whether an atom is next, and not a term that begins with a name, as in `n < 3` or `n { … }`.
    pub(super) fn starts_atom(&self) -> bool {
        let [second, third] = self.peek();
        let (name, next) = if self.kind() == Kind::Minus { (second, third) } else { (self.at.token, second) };
        match (name.kind, next.kind) {
            _ if !name.kind.is_name() || self.text(name) == "not" => false,
            (_, Kind::OpenParen) => true,
            (Kind::Variable | Kind::String, _) => false,
            (_, Kind::Compare(_) | Kind::OpenBrace) => false,
            (_, kind) => !is_infix(kind) && function(self.text(next)).is_none(),
        }
    }

    pub(super) fn atom(&mut self) -> Result<Pool<Atom>> {
        let start = self.at.token;
        if !self.starts_atom() {
            return Err(self.not_an_atom());
        }
        let negated = self.eat(Kind::Minus);
        let name = self.name("a predicate")?;
        let place = self.place(start);
        let pool = self.arguments()?;
        if matches!(self.kind(), Kind::Compare(_))
            && !self.at.lexer.text[self.at.token.start..].starts_with("<-")
        {
            return Err(self.function_term(start));
        }
        let atom = |arguments: Vec<Expression>| {
            let predicate = Predicate { name, arity: arguments.len(), negated };
            self.notes.predicates.insert(predicate);
            Atom { predicate, arguments, place: place.clone() }
        };
        Ok(pool.into_iter().map(atom).collect())
    }

    fn not_an_atom(&self) -> Diagnostic {
        let token = self.at.token;
        match token.kind {
            _ if self.starts_dl_atom() => self.dl_atom_in_head(token),
            _ if self.word() == "not" => {
                self.unsupported(token, "negated heads", "write `:- p, body.` for `not p :- body.`")
            }
            Kind::Variable => self.variable_as_atom(token),
            Kind::Name => {
                self.error(token, "expected an atom, found a term", "a comparison belongs in the body")
            }
            _ => self.unexpected("an atom"),
        }
    }

    pub(super) fn variable_as_atom(&self, token: Token) -> Diagnostic {
        let name = self.text(token);
        let hint =
            format!("a predicate without arguments starts with a small letter, or is quoted: '{name}'");
        self.error(token, format!("expected an atom, found the variable `{name}`"), hint)
    }

    /// The text of a query, after any `?-`.
    pub fn question(&mut self) -> Result<Vec<Literal>> {
        self.eat(Kind::Ask);
        let body = self.unpooled(Self::body)?;
        self.end_rule()?;
        Ok(body)
    }

    pub(super) fn body(&mut self) -> Result<Pool<Vec<Literal>>> {
        let mut literals = Vec::new();
        loop {
            self.literal(Site::Body, &mut literals)?;
            if self.kind() == Kind::Colon {
                let hint = "for `p(X) : q(X)`, write `#count{ X : q(X), not p(X) } = 0`";
                let refusal = || self.unsupported(self.at.token, "conditional literals in a body", hint);
                return Err(self.undeclared_prefix().unwrap_or_else(refusal));
            }
            if !self.eat(Kind::Comma) && !self.eat(Kind::Semicolon) {
                return self.sequences(literals);
            }
        }
    }

    /// The condition of an element, from its colon, if it has one.
    pub(super) fn condition(&mut self) -> Result<Pool<Vec<Literal>>> {
        let mut literals = Vec::new();
        if self.eat(Kind::Colon) && !matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace) {
            self.separated(Kind::Comma, |parser| parser.literal(Site::Condition, &mut literals))?;
        }
        self.sequences(literals)
    }

    pub(super) fn sign(&mut self) -> Sign {
        match self.eat_word("not") {
            true if self.eat_word("not") => Sign::NotNot,
            true => Sign::Not,
            false => Sign::Plain,
        }
    }

    /// Adds a literal, or several for a chain of comparisons.
    fn literal(&mut self, site: Site, literals: &mut Vec<Pool<Literal>>) -> Result<()> {
        let sign = self.sign();
        let start = self.at.token;
        if self.starts_dl_atom() {
            literals.push(self.dl_atom()?.into_iter().map(|atom| Literal::Dl(sign, atom)).collect());
        } else if self.starts_atom() {
            literals.push(self.atom()?.into_iter().map(|atom| Literal::Atom(sign, atom)).collect());
        } else if let word @ ("#true" | "#false") = self.word() {
            self.advance();
            // `#true` becomes `0 = 0`, and `#false` becomes `0 != 0`.
            let holds = (word == "#true") != (sign == Sign::Not);
            let (zero, test) = (Term::small(0), if holds { Comparison::Equal } else { Comparison::Unequal });
            literals.push(smallvec![Literal::Compare(
                Sign::Plain,
                Expression::Constant(zero),
                test,
                Expression::Constant(zero)
            )]);
        } else if self.starts_aggregate() {
            literals.push(self.aggregate_literal(site, sign, None)?);
        } else if self.starts_expression() {
            let left = self.expression()?;
            match self.comparison() {
                test if self.starts_aggregate() => {
                    literals.push(self.aggregate_literal(site, sign, Some((left, test)))?)
                }
                Some(test) => self.comparisons(sign, left, test, literals)?,
                None if start.kind == Kind::Variable && self.at.behind.1 == start.end => {
                    return Err(self.undeclared_prefix().unwrap_or_else(|| self.variable_as_atom(start)));
                }
                None => return Err(self.unexpected("a comparison, such as `=` or `<`")),
            }
        } else {
            return Err(self.external_atom().unwrap_or_else(|| self.unexpected("a literal")));
        }
        Ok(())
    }

    pub(super) fn external_atom(&self) -> Option<Diagnostic> {
        let hint = "ask the ontology with a dl-atom, as in `DL[Part](X)`";
        (self.kind() == Kind::Ampersand)
            .then(|| self.unsupported(self.at.token, "external and theory atoms", hint))
    }

    fn aggregate_literal(
        &mut self,
        site: Site,
        sign: Sign,
        bound: Option<LeftBound>,
    ) -> Result<Pool<Literal>> {
        if site == Site::Condition {
            let hint = "compute the inner aggregate in a rule of its own";
            return Err(self.unsupported(self.at.token, "aggregates inside conditions", hint));
        }
        Ok(self.aggregate(bound)?.into_iter().map(|aggregate| Literal::Aggregate(sign, aggregate)).collect())
    }

    pub(super) fn comparison(&mut self) -> Option<Comparison> {
        let Kind::Compare(test) = self.kind() else { return None };
        self.advance();
        Some(test)
    }

    /// The rest of a comparison. `A < B < C` becomes `A < B, B < C`, and `not A = B` becomes `A != B`.
    fn comparisons(
        &mut self,
        sign: Sign,
        mut left: Pool<Expression>,
        mut test: Comparison,
        literals: &mut Vec<Pool<Literal>>,
    ) -> Result<()> {
        loop {
            let right = self.expression()?;
            let (kept, signed) = match (sign, test) {
                (Sign::Not, Comparison::Equal | Comparison::Unequal) => (Sign::Plain, test.negated()),
                (Sign::Not, _) => (Sign::Not, test),
                _ => (Sign::Plain, test),
            };
            literals.push(
                self.product(left, right.clone(), |left, right| Literal::Compare(kept, left, signed, right))?,
            );
            let link = self.at.token;
            let Some(next) = self.comparison() else { return Ok(()) };
            if sign == Sign::Not || right.len() > 1 || varies(&right[0]) {
                let features = "chains of comparisons under `not`, or through `_`, a pool or an interval,";
                return Err(self.unsupported(link, features, "write each comparison by itself"));
            }
            (left, test) = (right, next);
        }
    }
}
