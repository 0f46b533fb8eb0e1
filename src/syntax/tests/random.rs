//! Random statements, over names and values chosen to be awkward.

use std::collections::BTreeSet;

use crate::ontology::axiom::{Assertion, Axiom, Class, DataRange, Role};
use crate::ontology::clause::THING;
use crate::program::Statement;
use crate::program::rule::{
    Aggregate, Atom, Comparison, DlAtom, Expression, Function, Guard, Head, Input, InputOperator, Literal,
    Operator, Predicate, Query, Rule, Sign,
};
use crate::source::{Place, Source};
use crate::syntax::parser::CHARACTERISTICS;
use crate::term::{Term, Terms, Value, XSD};

/// The directives that the names are awkward for.
pub const DIRECTIVES: &str = "#prefix : <http://b#>. #prefix u: <http://u/>. #prefix X: <http://x/>. #const k = 3.
    DL[Class A]. DL[Class u:B]. DL[Class u:A]. DL[ObjectProperty r]. DL[DataProperty age]. DL[Datatype u:adult].
    DL[Class both]. DL[ObjectProperty both]. DL[DataProperty both]. DL[Class X:twin]. DL[Class u:twin].";

#[rustfmt::skip]
const LOCAL_NAMES: &[&str] = &[
    "a", "A", "B", "r", "age", "adult", "both", "twin", "k", "v", "o", "not", "and", "some", "min", "inverse", "Self",
    "Thing", "DL", "Data", "Class", "Domain", "Functional", "SubClassOf", "EquivalentClasses", "Individual", "commit",
    "", "_", "_a", "a'", "'", "a b", "a-b", "a.b", "1", "é", "É", "\"\\\n\t\u{1}", "%*", "<a>", "a:b",
];
const NAMESPACES: &[&str] =
    &["http://b#", "http://b#", "http://b#", "http://u/", "http://x/", "mailto:", "", XSD];

pub struct Random<'a> {
    pub source: fastrand::Rng,
    pub terms: &'a Terms,
}

fn place() -> Place {
    Source::named("random").place(1, 1)
}

impl Random<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.source.usize(..bound)
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn several<T, C: FromIterator<T>>(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> C {
        (0..self.source.usize(least..=most)).map(|_| make(self)).collect()
    }

    fn name(&mut self) -> Term {
        self.terms.iri(&format!("{}{}", self.pick(NAMESPACES), self.pick(LOCAL_NAMES)))
    }

    fn constant(&mut self) -> Term {
        let text = self.pick(&["", "x y", "<http://a>", "<b>", "\"\\\n'", "1", "2026-01-31", "% é"]);
        let value = match self.below(10) {
            0 | 1 => Value::Integer(self.pick(&[0, 1, -7, 1 << 40, i64::MIN, i64::MAX])),
            2 => Value::Decimal(self.pick(&["1", "-0.5", "0.000000000000000001", "1000"]).parse().unwrap()),
            3 => Value::Text(text.into()),
            4 => Value::tagged(text, self.pick(&["fr", "en-GB", "x_y"])),
            5 => Value::typed(
                text,
                &format!("{}{}", self.pick(NAMESPACES), self.pick(&["date", "double", "adult"])),
            ),
            6 => [Value::Infimum, Value::Supremum][self.below(2)].clone(),
            _ => return self.name(),
        };
        self.terms.intern(&value)
    }

    fn individual(&mut self) -> Term {
        if self.below(8) == 0 { Term::anonymous(self.below(3) as u32) } else { self.constant() }
    }

    fn role(&mut self) -> Role {
        Role { name: self.name(), inverse: self.below(4) == 0 }
    }

    fn data_range(&mut self, depth: usize) -> DataRange {
        let facet = |this: &mut Self| {
            let facet = this.pick(&["minInclusive", "maxExclusive", "pattern", "totalDigits"]);
            (this.terms.iri(&format!("{XSD}{facet}")), this.constant())
        };
        match self.below(if depth == 0 { 3 } else { 6 }) {
            0 => DataRange::Datatype(self.name()),
            1 => DataRange::Restricted(self.name(), self.several(0, 2, facet)),
            2 => DataRange::OneOf(self.several(0, 3, Self::constant)),
            3 => DataRange::And(self.several(0, 3, |this| this.data_range(depth - 1))),
            4 => DataRange::Or(self.several(0, 3, |this| this.data_range(depth - 1))),
            _ => DataRange::Not(self.data_range(depth - 1).into()),
        }
    }

    fn filler(&mut self, depth: usize) -> Class {
        if self.below(3) == 0 { Class::Data(self.data_range(depth)) } else { self.class(depth) }
    }

    fn class(&mut self, depth: usize) -> Class {
        match self.below(if depth == 0 { 7 } else { 13 }) {
            0 => [Class::Thing, Class::Nothing][self.below(2)].clone(),
            1..=3 => Class::Named(self.name()),
            4 => Class::OneOf(self.several(0, 3, Self::constant)),
            5 => Class::Value(self.role(), self.constant()),
            6 => Class::HasSelf(self.role()),
            7 => Class::And(self.several(0, 3, |this| this.class(depth - 1))),
            8 => Class::Or(self.several(0, 3, |this| this.class(depth - 1))),
            9 => Class::Not(self.class(depth - 1).into()),
            10 => Class::Some(self.role(), self.filler(depth - 1).into()),
            11 => Class::Only(self.role(), self.filler(depth - 1).into()),
            _ => {
                let counted = self.pick(&[Class::Min, Class::Max, Class::Exactly]);
                counted(self.pick(&[0, 2, u32::MAX]), self.role(), self.filler(depth - 1).into())
            }
        }
    }

    fn classes(&mut self) -> BTreeSet<Class> {
        self.several(0, 3, |this| this.class(1))
    }

    fn axiom(&mut self) -> Axiom {
        match self.below(18) {
            0 => Axiom::SubClass(self.class(3), self.class(3)),
            1 => Axiom::EquivalentClasses(self.classes()),
            2 => Axiom::DisjointClasses(self.classes()),
            3 => Axiom::DisjointUnion(self.name(), self.classes()),
            4 => Axiom::SubProperty(self.role(), self.role()),
            5 => Axiom::Chain(self.several(0, 3, Self::role), self.role()),
            6 => Axiom::EquivalentProperties(self.several(0, 3, Self::role)),
            7 => Axiom::DisjointProperties(self.several(0, 3, Self::role)),
            8 => Axiom::InverseProperties(self.role(), self.role()),
            9 => Axiom::Domain(self.role(), self.class(2)),
            10 => Axiom::Range(self.role(), self.filler(2)),
            11 => Axiom::Has(self.pick(&CHARACTERISTICS).1, self.role()),
            12 => Axiom::Key(self.class(1), self.several(0, 3, Self::role)),
            13 => Axiom::DatatypeDefinition(self.name(), self.data_range(2)),
            14 => Axiom::member(self.class(2), self.individual()),
            15 => Axiom::link(self.role(), self.individual(), self.individual(), self.source.bool()),
            16 => Axiom::identity(&self.several::<_, Vec<_>>(0, 4, Self::individual), self.source.bool()),
            _ => Axiom::Assertion(Assertion::Class(THING, self.individual())),
        }
    }

    fn variable(&mut self) -> Expression {
        Expression::Variable(self.pick(&["X", "Y'", "_Z", "DL", "É"]).into(), place())
    }

    /// Every operation holds a variable, since the parser folds the others.
    fn expression(&mut self, depth: usize) -> Expression {
        if self.source.bool() { Expression::Constant(self.constant()) } else { self.open_expression(depth) }
    }

    fn open_expression(&mut self, depth: usize) -> Expression {
        use Operator::*;
        if depth == 0 || self.below(3) == 0 {
            return if self.below(8) == 0 { Expression::Wildcard(place()) } else { self.variable() };
        }
        let (open, other) = (self.open_expression(depth - 1).into(), self.expression(depth - 1).into());
        let (operator, zero) =
            (self.pick(&[Add, Subtract, Multiply, Divide, Remainder, Power]), Term::small(0));
        match self.below(5) {
            0 => Expression::Interval(other, open),
            1 => Expression::Binary(Distance, open, Expression::Constant(zero).into()),
            2 => Expression::Binary(Subtract, Expression::Constant(zero).into(), open),
            3 => Expression::Binary(operator, open, other),
            _ => Expression::Binary(operator, other, open),
        }
    }

    fn predicate(&mut self, arity: usize) -> Predicate {
        Predicate { name: self.name(), arity, negated: self.below(4) == 0 }
    }

    fn atom(&mut self) -> Atom {
        let arguments: Vec<_> = self.several(0, 2, |this| this.expression(2));
        Atom { predicate: self.predicate(arguments.len()), arguments, place: place() }
    }

    /// A query whose terms are the next arguments, counted in `used`.
    fn query(&mut self, depth: usize, used: &mut usize) -> Query {
        let mut next = || std::mem::replace(used, *used + 1);
        match self.below(if depth == 0 { 4 } else { 7 }) {
            0 => Query::Class(self.class(1), next()),
            1 => Query::Role(self.role(), next(), next()),
            2 => Query::Same(next(), next()),
            3 => Query::Inclusion(self.class(1), self.class(1)),
            4 => Query::Not(self.query(depth - 1, used).into()),
            5 => Query::And(self.several(2, 3, |this| this.query(depth - 1, used))),
            _ => Query::Or(self.several(2, 3, |this| this.query(depth - 1, used))),
        }
    }

    fn dl_atom(&mut self) -> DlAtom {
        let input = |this: &mut Self| {
            let (operator, arity) = (
                this.pick(&[InputOperator::Add, InputOperator::Deny, InputOperator::Close]),
                this.below(2) + 1,
            );
            Input { target: this.name(), operator, predicate: this.predicate(arity) }
        };
        let inputs: BTreeSet<Input> = self.several(0, 2, input);
        let mut used = 0;
        let query = self.query(2, &mut used);
        let arguments =
            (0..used).map(|position| Expression::Variable(format!("V{position}").into(), place())).collect();
        DlAtom { inputs: inputs.into_iter().collect(), query, arguments, place: place() }
    }

    fn guard(&mut self) -> Guard {
        use Comparison::*;
        (self.pick(&[Equal, Unequal, Less, AtMost, Greater, AtLeast]), self.expression(2))
    }

    fn condition(&mut self) -> Vec<Literal> {
        self.several(0, 2, |this| this.literal(false))
    }

    fn literal(&mut self, may_aggregate: bool) -> Literal {
        let sign = self.pick(&[Sign::Plain, Sign::Not, Sign::NotNot]);
        match self.below(3 + usize::from(may_aggregate)) {
            0 => Literal::Atom(sign, self.atom()),
            1 => Literal::Dl(sign, self.dl_atom()),
            2 => {
                let (test, right) = self.guard();
                let is_denied = sign == Sign::Not && !matches!(test, Comparison::Equal | Comparison::Unequal);
                Literal::Compare(if is_denied { sign } else { Sign::Plain }, self.expression(3), test, right)
            }
            _ => {
                let function = self.pick(&[Function::Count, Function::Sum, Function::Min, Function::Max]);
                let elements = self
                    .several(0, 2, |this| (this.several(0, 2, |this| this.expression(1)), this.condition()));
                let guards = self.several(0, 2, Self::guard);
                Literal::Aggregate(sign, Aggregate { function, elements, guards, place: place() })
            }
        }
    }

    fn rule(&mut self) -> Rule {
        let head = if self.below(3) == 0 {
            let elements = self.several(0, 2, |this| (this.atom(), this.condition()));
            Head::Choice { elements, guards: self.several(0, 2, Self::guard) }
        } else {
            Head::Disjunction(self.several(0, 2, Self::atom))
        };
        let could_be_fact = matches!(&head, Head::Disjunction(atoms) if atoms.len() == 1);
        Rule {
            head,
            body: self.several(usize::from(could_be_fact), 3, |this| this.literal(true)),
            place: place(),
        }
    }

    pub fn statement(&mut self) -> Statement {
        match self.below(5) {
            0 => {
                let arguments: Vec<_> = self.several(0, 3, Self::constant);
                Statement::Fact(self.predicate(arguments.len()), arguments)
            }
            1 | 2 => Statement::Axiom(self.axiom()),
            _ => Statement::Rule(self.rule()),
        }
    }
}
