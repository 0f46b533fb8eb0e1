//! Terms with variables, arithmetic and intervals, at clingo's precedence: `-2**2` is 4.

use smallvec::smallvec;

use super::pool::Pool;
use super::{DEEPEST, Parser};
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::{Expression, Operator};
use crate::syntax::lexer::{Kind, Token, composed};
use crate::term::{Term, Terms, Value};

/// A pool of expressions and the height of its tallest. A long sum grows tall without the parser recursing.
struct Trees {
    pool: Pool<Expression>,
    height: usize,
}

impl Trees {
    fn leaf(expression: Expression) -> Self {
        Self { pool: smallvec![expression], height: 0 }
    }

    fn zero() -> Self {
        Self::leaf(Expression::Constant(Term::small(0)))
    }
}

/// An infix token's operator, which an interval lacks, and how tightly it binds on its left and right.
fn infix(kind: Kind) -> Option<(Option<Operator>, u8, u8)> {
    Some(match kind {
        Kind::Dots => (None, 0, 1),
        Kind::Plus => (Some(Operator::Add), 1, 2),
        Kind::Minus => (Some(Operator::Subtract), 1, 2),
        Kind::Star => (Some(Operator::Multiply), 2, 3),
        Kind::Slash => (Some(Operator::Divide), 2, 3),
        Kind::Backslash => (Some(Operator::Remainder), 2, 3),
        Kind::Stars => (Some(Operator::Power), 3, 3),
        _ => return None,
    })
}

pub(super) fn is_infix(kind: Kind) -> bool {
    infix(kind).is_some()
}

pub(super) fn apply(terms: &Terms, operator: Operator, left: Term, right: Term) -> Option<Term> {
    Value::apply(operator, &terms.value(left), &terms.value(right)).map(|value| terms.intern(&value))
}

/// Whether each copy of an expression takes a value of its own, as `_` and `1..3` do.
pub(super) fn varies(expression: &Expression) -> bool {
    match expression {
        Expression::Constant(_) | Expression::Variable(..) => false,
        Expression::Wildcard(_) | Expression::Interval(..) => true,
        Expression::Binary(_, left, right) => varies(left) || varies(right),
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Pool<Expression>> {
        Ok(self.operation(0)?.pool)
    }

    pub(super) fn tuple(&mut self) -> Result<Pool<Vec<Expression>>> {
        let pools = self.separated(Kind::Comma, Self::expression)?;
        self.sequences(pools)
    }

    /// The terms in parentheses after a name, if there are any.
    pub(super) fn arguments(&mut self) -> Result<Pool<Vec<Expression>>> {
        if !self.eat(Kind::OpenParen) || self.eat(Kind::CloseParen) {
            return Ok(smallvec![Vec::new()]);
        }
        let mut pool = self.tuple()?;
        while self.eat(Kind::Semicolon) {
            pool.extend(self.tuple()?);
        }
        self.expect(Kind::CloseParen, "`,` or `)`")?;
        Ok(pool)
    }

    pub(super) fn starts_expression(&self) -> bool {
        use Kind::*;
        match self.kind() {
            Keyword => self.word().starts_with("#inf") || self.word().starts_with("#sup"),
            kind => {
                kind.is_name()
                    || matches!(kind, Wildcard | Anonymous | Integer | Decimal | Minus | Bar | OpenParen)
            }
        }
    }

    fn operation(&mut self, weakest: u8) -> Result<Trees> {
        let mut left = self.operand()?;
        while let Some((operator, _, on_right)) =
            infix(self.kind()).filter(|&(_, on_left, _)| on_left >= weakest)
        {
            self.advance();
            let right = self.nested(|parser| parser.operation(on_right))?;
            left = self.combine(operator, left, right)?;
        }
        if matches!(self.word(), "&" | "?" | "^") {
            return Err(self.unsupported(
                self.at.token,
                "bitwise operators",
                "a power is `**`, and `,` joins literals",
            ));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Trees> {
        let token = self.at.token;
        if token.kind.is_name() && self.next_kind() == Kind::OpenParen {
            return Err(self.function_term(token));
        }
        if let Some(constant) = self.constant()? {
            return Ok(Trees::leaf(Expression::Constant(constant)));
        }
        match token.kind {
            Kind::Variable => {
                self.advance();
                Ok(Trees::leaf(Expression::Variable(composed(self.text(token)).into(), self.place(token))))
            }
            Kind::Wildcard => {
                self.advance();
                Ok(Trees::leaf(Expression::Wildcard(self.place(token))))
            }
            Kind::Minus => {
                self.advance();
                // Parentheses count as a level themselves.
                let operand =
                    if self.kind() == Kind::OpenParen { self.operand() } else { self.nested(Self::operand) }?;
                self.combine(Some(Operator::Subtract), Trees::zero(), operand)
            }
            Kind::Bar => {
                let inner = self.nested(|parser| parser.enclosed(Kind::Bar, "`|`"))?;
                self.combine(Some(Operator::Distance), inner, Trees::zero())
            }
            Kind::OpenParen => self.nested(|parser| parser.enclosed(Kind::CloseParen, "`)`")),
            _ => Err(self.not_a_term()),
        }
    }

    fn enclosed(&mut self, close: Kind, expected: &str) -> Result<Trees> {
        let open = self.advance();
        let tuple = |parser: &Self| {
            parser.unsupported(open, "tuples", "give the predicate one argument for each part")
        };
        if self.kind() == Kind::CloseParen {
            return Err(tuple(self));
        }
        let mut trees = self.operation(0)?;
        while self.eat(Kind::Semicolon) {
            let alternative = self.operation(0)?;
            trees.pool.extend(alternative.pool);
            trees.height = trees.height.max(alternative.height);
        }
        if self.kind() == Kind::Comma && close == Kind::CloseParen {
            return Err(tuple(self));
        }
        self.expect(close, expected)?;
        Ok(trees)
    }

    /// Builds an operation or an interval, folded where that is defined.
    fn combine(&mut self, operator: Option<Operator>, left: Trees, right: Trees) -> Result<Trees> {
        let terms = &self.scope.terms;
        let pool = self.product(left.pool, right.pool, |left, right| match (operator, &left, &right) {
            (Some(operator), &Expression::Constant(a), &Expression::Constant(b))
                if let Some(result) = apply(terms, operator, a, b) =>
            {
                Expression::Constant(result)
            }
            (Some(operator), ..) => Expression::Binary(operator, left.into(), right.into()),
            (None, ..) => Expression::Interval(left.into(), right.into()),
        })?;
        let is_folded = pool.iter().all(|expression| matches!(expression, Expression::Constant(_)));
        let height = if is_folded { 0 } else { left.height.max(right.height) + 1 };
        if height > DEEPEST { Err(self.too_deep()) } else { Ok(Trees { pool, height }) }
    }

    pub(super) fn function_term(&self, name: Token) -> Diagnostic {
        self.unsupported(
            name,
            "function terms",
            "flatten the term: write `owns(X,car,Y)` for `owns(X,car(Y))`",
        )
    }

    fn not_a_term(&self) -> Diagnostic {
        let token = self.at.token;
        match token.kind {
            Kind::Tag => self.unsupported(
                token,
                "external functions",
                "compute the values first, and load them as facts",
            ),
            Kind::OpenBracket => self.unsupported(token, "lists", "state one fact for each member"),
            _ => self.unexpected("a term"),
        }
    }
}
