//! Expands the intervals of ground statements as they are read: `p(1..2).` becomes `p(1). p(2).`

use std::ops::RangeInclusive;

use super::Parser;
use super::expression::apply;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::{Expression, Predicate};
use crate::source::Place;
use crate::syntax::lexer::Token;
use crate::term::{Term, Terms, Value};

/// The values of a ground expression. A plain interval is measured before any of it is made.
enum GroundValues {
    Interval(RangeInclusive<i64>),
    Listed(smallvec::SmallVec<[Term; 1]>),
}

impl GroundValues {
    fn len(&self) -> u64 {
        match self {
            Self::Interval(range) if range.is_empty() => 0,
            Self::Interval(range) => range.end().abs_diff(*range.start()).saturating_add(1),
            Self::Listed(terms) => terms.len() as u64,
        }
    }

    fn get(&self, index: u64, terms: &Terms) -> Term {
        match self {
            Self::Interval(range) => terms.integer(range.start().wrapping_add_unsigned(index)),
            Self::Listed(listed) => listed[index as usize],
        }
    }
}

struct GroundEvaluator<'a> {
    terms: &'a Terms,
    most: u64,
    /// The hint for the first operation that had no result.
    undefined: Option<&'static str>,
}

impl GroundEvaluator<'_> {
    /// `None` if there are too many.
    fn values(&mut self, expression: &Expression) -> Option<GroundValues> {
        let (left, right) = match expression {
            Expression::Constant(term) => return Some(GroundValues::Listed([*term].into())),
            Expression::Variable(..) | Expression::Wildcard(_) => unreachable!("the expression is ground"),
            Expression::Binary(_, left, right) | Expression::Interval(left, right) => {
                (self.values(left)?, self.values(right)?)
            }
        };
        let pairs = left.len().checked_mul(right.len()).filter(|&pairs| pairs <= self.most)?;
        let terms = self.terms;
        let pairs = (0..pairs)
            .map(|pair| (left.get(pair / right.len(), terms), right.get(pair % right.len(), terms)));
        if let Expression::Binary(operator, ..) = expression {
            let results = pairs.map(|(left, right)| {
                let result = apply(terms, *operator, left, right);
                if result.is_none() && self.undefined.is_none() {
                    self.undefined =
                        Some(Value::why_undefined(*operator, &terms.value(left), &terms.value(right)));
                }
                result
            });
            return Some(GroundValues::Listed(results.flatten().collect()));
        }
        // The widest pair of bounds covers all the others.
        let mut widest: Option<RangeInclusive<i64>> = None;
        for (low, high) in pairs {
            match (terms.value(low), terms.value(high)) {
                (Value::Integer(low), Value::Integer(high)) => {
                    widest = Some(
                        widest.map_or(low..=high, |known| low.min(*known.start())..=high.max(*known.end())),
                    );
                }
                _ => _ = self.undefined.get_or_insert("the ends of an interval are integers"),
            }
        }
        Some(widest.map_or(GroundValues::Listed(Default::default()), GroundValues::Interval))
    }
}

/// The place of the first variable in some expressions.
pub(super) fn first_variable(expressions: &[Expression]) -> Option<&Place> {
    expressions.iter().find_map(Expression::first_variable)
}

impl Parser<'_> {
    /// Calls `each` with every tuple of values that ground arguments stand for.
    pub(super) fn expand(
        &mut self,
        arguments: &[Expression],
        start: Token,
        most: u64,
        mut each: impl FnMut(&Self, &[Term]) -> Result<()>,
    ) -> Result<()> {
        let terms = &*self.scope.terms;
        let mut evaluation = GroundEvaluator { terms, most, undefined: None };
        let columns: Option<Vec<GroundValues>> =
            arguments.iter().map(|argument| evaluation.values(argument)).collect();
        let count = columns.iter().flatten().fold(1_u64, |count, column| count.saturating_mul(column.len()));
        if count > 1 {
            self.notes.expanded = self.notes.expanded.saturating_add(count);
        }
        let Some(columns) = columns.filter(|_| self.notes.expanded <= most) else {
            let error = Diagnostic::limit(format!("intervals give more than {most} facts"));
            return Err(error
                .with_hint("narrow them, or test the bounds in the rules")
                .at(&self.place(start)));
        };
        if let Some(hint) = evaluation.undefined
            && !std::mem::replace(&mut self.notes.met_undefined_arithmetic, true)
        {
            let warning =
                Diagnostic::warning("a fact is dropped, since its arithmetic is undefined or overflows");
            self.notes.warnings.push(warning.with_hint(hint).at(&self.place(start)));
        }
        let mut tuple = vec![Term::default(); columns.len()];
        for mut number in 0..count {
            for (term, column) in tuple.iter_mut().zip(&columns).rev() {
                *term = column.get(number % column.len(), terms);
                number /= column.len();
            }
            each(self, &tuple)?;
        }
        Ok(())
    }

    pub fn ground_atom(&mut self) -> Result<(Predicate, Vec<Term>)> {
        let start = self.at.token;
        let atom = self.unpooled(Self::atom)?;
        let place = first_variable(&atom.arguments).cloned().unwrap_or_else(|| self.place(start));
        let constant = |argument: &Expression| match argument {
            Expression::Constant(term) => Ok(*term),
            _ => Err(Diagnostic::input("expected an atom whose arguments are constants")
                .with_hint("a name starts with a small letter, or is quoted: 'Mr Jones'")
                .at(&place)),
        };
        Ok((atom.predicate, atom.arguments.iter().map(constant).collect::<Result<_>>()?))
    }
}
