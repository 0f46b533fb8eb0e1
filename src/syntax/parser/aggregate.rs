//! What stands in braces: aggregates in bodies, and choices in heads.

use smallvec::smallvec;

use super::Parser;
use super::expression::varies;
use super::pool::Pool;
use crate::diagnostic::Result;
use crate::program::rule::{Aggregate, Atom, Comparison, Expression, Function, Guard, Head, Literal, Sign};
use crate::syntax::lexer::Kind;
use crate::term::Term;

/// The term before the braces, with the comparison after it if one is written.
pub(super) type LeftBound = (Pool<Expression>, Option<Comparison>);

type Element = (Vec<Expression>, Vec<Literal>);

pub(super) fn function(keyword: &str) -> Option<Function> {
    Some(match keyword {
        "#count" => Function::Count,
        "#sum" => Function::Sum,
        "#min" => Function::Min,
        "#max" => Function::Max,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn starts_aggregate(&self) -> bool {
        self.kind() == Kind::OpenBrace || function(self.word()).is_some()
    }

    pub(super) fn aggregate(&mut self, bound: Option<LeftBound>) -> Result<Pool<Aggregate>> {
        let start = self.at.token;
        let place = self.place(start);
        let (function, elements) = match function(self.word()) {
            Some(function) => {
                self.advance();
                if self.kind() == Kind::Plus {
                    return Err(self.unsupported(
                        start,
                        "`#sum+` aggregates",
                        "use `#sum`, with `W > 0` in the condition",
                    ));
                }
                (function, self.elements(Self::tuple_element)?)
            }
            None => (Function::Count, counted(self.elements(Self::set_element)?)),
        };
        let guards = self.guards(bound, elements.len())?;
        self.product(smallvec![elements], guards, |elements, guards| Aggregate {
            function,
            elements,
            guards,
            place: place.clone(),
        })
    }

    pub(super) fn choice(&mut self, bound: Option<LeftBound>) -> Result<Pool<Head>> {
        if self.kind() != Kind::OpenBrace {
            let hint = "choose with `{ … }`, and test the aggregate in a constraint";
            return Err(self.unsupported(self.at.token, "aggregates in a head", hint));
        }
        let elements = self.elements(|parser| {
            let (atoms, conditions) = (parser.atom()?, parser.condition()?);
            parser.product(atoms, conditions, |atom, condition| (atom, condition))
        })?;
        let guards = self.guards(bound, elements.len())?;
        self.product(smallvec![elements], guards, |elements, guards| Head::Choice { elements, guards })
    }

    fn elements<T>(&mut self, element: impl FnMut(&mut Self) -> Result<Pool<T>>) -> Result<Vec<T>> {
        self.expect(Kind::OpenBrace, "`{`")?;
        let pools = self.list(Kind::Semicolon, Kind::CloseBrace, element)?;
        self.expect(Kind::CloseBrace, "`;` or `}`")?;
        Ok(pools.into_iter().flatten().collect())
    }

    fn tuple_element(&mut self) -> Result<Pool<Element>> {
        let tuples = if self.kind() == Kind::Colon { smallvec![Vec::new()] } else { self.tuple()? };
        let conditions = self.condition()?;
        self.product(tuples, conditions, |tuple, condition| (tuple, condition))
    }

    fn set_element(&mut self) -> Result<Pool<(Sign, Atom, Vec<Literal>)>> {
        let sign = self.sign();
        if !self.starts_atom() && self.starts_expression() {
            let hint = "count tuples instead, as in `#count{ X : DL[Part](X) }`";
            return Err(self.error(self.at.token, "plain braces count atoms only", hint));
        }
        let (atoms, conditions) = (self.atom()?, self.condition()?);
        self.product(atoms, conditions, |atom, condition| (sign, atom, condition))
    }

    /// The guards before and after the braces. Bare terms are inclusive: `L { … } U` is `L <= { … } <= U`.
    fn guards(&mut self, bound: Option<LeftBound>, elements: usize) -> Result<Pool<Vec<Guard>>> {
        let guard =
            |test: Comparison, terms: Pool<Expression>| terms.into_iter().map(|term| (test, term)).collect();
        let mut guards: Vec<Pool<Guard>> = Vec::new();
        guards.extend(bound.map(|(terms, test)| guard(test.unwrap_or(Comparison::AtMost).mirrored(), terms)));
        let test = self.comparison();
        if test.is_some() || self.starts_expression() {
            guards.push(guard(test.unwrap_or(Comparison::AtMost), self.expression()?));
        }
        let guards = self.sequences(guards)?;
        self.count_copies(elements.saturating_mul(guards.len() - 1))?;
        Ok(guards)
    }
}

/// Rewrites `{ p(X) : q(X) }` to `#count{ k,X : p(X), q(X) }`, which counts each ground literal once.
///
/// The number `k` stands for the sign and predicate, since a name would become a constant of the program.
fn counted(elements: Vec<(Sign, Atom, Vec<Literal>)>) -> Vec<Element> {
    let mut sorts = rustc_hash::FxHashMap::default();
    let element = |(sign, mut atom, mut condition): (Sign, Atom, Vec<Literal>)| {
        let next = sorts.len();
        let mut tuple =
            vec![Expression::Constant(Term::small(*sorts.entry((sign, atom.predicate)).or_insert(next)))];
        for (position, argument) in atom.arguments.iter_mut().enumerate() {
            // The tuple and the atom must agree on the value that `_` or an interval takes.
            if varies(argument) {
                let variable = Expression::Variable(format!("__Each{position}").into(), atom.place.clone());
                match std::mem::replace(argument, variable.clone()) {
                    Expression::Wildcard(_) => {}
                    values => {
                        condition.push(Literal::Compare(Sign::Plain, variable, Comparison::Equal, values))
                    }
                }
            }
            tuple.push(argument.clone());
        }
        condition.insert(0, Literal::Atom(sign, atom));
        (tuple, condition)
    };
    elements.into_iter().map(element).collect()
}
