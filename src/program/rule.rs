//! Rules as the user states them, with every name resolved to a term.

use std::sync::Arc;

pub use wellspring_dataflows::{Comparison, Function, Operator};

use crate::ontology::axiom::{Class, Role};
use crate::source::Place;
use crate::term::Term;

/// A name and an arity. `-p` is a predicate of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Predicate {
    pub name: Term,
    pub arity: usize,
    pub negated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Constant(Term),
    Variable(Arc<str>, Place),
    /// `_`
    Wildcard(Place),
    Binary(Operator, Box<Expression>, Box<Expression>),
    Interval(Box<Expression>, Box<Expression>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: Predicate,
    pub arguments: Vec<Expression>,
    pub place: Place,
}

/// Two rules are equal if they differ only in the names of their variables.
#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Head,
    pub body: Vec<Literal>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// One atom in a normal rule, and none in a constraint.
    Disjunction(Vec<Atom>),
    /// The guards test how many of the atoms are chosen.
    Choice { elements: Vec<(Atom, Vec<Literal>)>, guards: Vec<Guard> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Plain,
    Not,
    NotNot,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Atom(Sign, Atom),
    Dl(Sign, DlAtom),
    /// Only an order test has `not`, which differs from the opposite test where a side is NaN.
    Compare(Sign, Expression, Comparison, Expression),
    Aggregate(Sign, Aggregate),
}

/// A test with the aggregate on its left: `1 <= #count{…}` is kept as `>= 1`.
pub type Guard = (Comparison, Expression);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Aggregate {
    pub function: Function,
    /// Each a tuple and its condition, which holds no aggregate.
    pub elements: Vec<(Vec<Expression>, Vec<Literal>)>,
    pub guards: Vec<Guard>,
    pub place: Place,
}

/// `DL[inputs; query](arguments)`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DlAtom {
    /// Sorted and without repeats, so that equal lists are one context.
    pub inputs: Vec<Input>,
    pub query: Query,
    pub arguments: Vec<Expression>,
    pub place: Place,
}

/// `target += predicate`, and the like. The predicate has one place for a class and two for a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Input {
    pub target: Term,
    pub operator: InputOperator,
    pub predicate: Predicate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InputOperator {
    /// `S += p` asserts `S(t)` for each `p(t)`.
    Add,
    /// `S -= p` asserts `¬S(t)` for each `p(t)`.
    Deny,
    /// `S ?= p` asserts `¬S(t)` wherever `p(t)` does not hold.
    Close,
}

/// What a dl-atom asks. A number is the position of one of the atom's arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Query {
    Class(Class, usize),
    Role(Role, usize, usize),
    Same(usize, usize),
    Inclusion(Class, Class),
    Not(Box<Query>),
    And(Vec<Query>),
    Or(Vec<Query>),
}
