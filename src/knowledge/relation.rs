//! Facts and assertions as rows of relations.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::ontology::axiom::{Assertion, Axiom, Class};
use crate::program::Statement;
use crate::program::rule::Predicate;
use crate::program::visit::{Use, Visitor};
use crate::term::Term;

pub type Row = SmallVec<[Term; 4]>;

/// A relation that is stated and not derived: the facts of a predicate, or the assertions of one kind.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BaseRelation {
    Fact(Predicate),
    Class(Term),
    NotClass(Term),
    Member(Arc<Class>),
    Role(Term),
    NotRole(Term),
    Same,
    Different,
}

impl BaseRelation {
    pub fn arity(&self) -> usize {
        match self {
            Self::Fact(predicate) => predicate.arity,
            Self::Class(_) | Self::NotClass(_) | Self::Member(_) => 1,
            Self::Role(_) | Self::NotRole(_) | Self::Same | Self::Different => 2,
        }
    }

    /// Where a statement is kept, unless it is a rule or a terminological axiom.
    pub fn of(statement: &Statement) -> Option<(Self, Row)> {
        match statement {
            Statement::Fact(predicate, terms) => Some((Self::Fact(*predicate), terms[..].into())),
            Statement::Axiom(Axiom::Assertion(assertion)) => Some(Self::of_assertion(*assertion)),
            Statement::Axiom(Axiom::Member(class, member)) => {
                Some((Self::Member(class.clone().into()), [*member][..].into()))
            }
            Statement::Axiom(_) | Statement::Rule(_) => None,
        }
    }

    #[inline]
    pub fn of_assertion(assertion: Assertion) -> (Self, Row) {
        let (relation, x, y) = match assertion {
            Assertion::Class(class, x) => (Self::Class(class), x, x),
            Assertion::NotClass(class, x) => (Self::NotClass(class), x, x),
            Assertion::Role(property, x, y) => (Self::Role(property), x, y),
            Assertion::NotRole(property, x, y) => (Self::NotRole(property), x, y),
            Assertion::Same(x, y) => (Self::Same, x.min(y), x.max(y)),
            Assertion::Different(x, y) => (Self::Different, x.min(y), x.max(y)),
        };
        let arity = relation.arity();
        (relation, Row::from_buf_and_len([x, y, x, y], arity))
    }

    /// The inverse of [`BaseRelation::of`].
    pub fn statement(&self, row: &[Term]) -> Statement {
        Statement::Axiom(Axiom::Assertion(match self {
            Self::Fact(predicate) => return Statement::Fact(*predicate, row[..predicate.arity].to_vec()),
            Self::Member(class) => return Statement::Axiom(Axiom::Member((**class).clone(), row[0])),
            Self::Class(class) => Assertion::Class(*class, row[0]),
            Self::NotClass(class) => Assertion::NotClass(*class, row[0]),
            Self::Role(property) => Assertion::Role(*property, row[0], row[1]),
            Self::NotRole(property) => Assertion::NotRole(*property, row[0], row[1]),
            Self::Same => Assertion::Same(row[0], row[1]),
            Self::Different => Assertion::Different(row[0], row[1]),
        }))
    }

    /// Visits the terms that all of its statements have.
    pub fn for_each_term(&self, visit: Visitor) {
        match self {
            Self::Fact(predicate) => visit(predicate.name, Use::Other),
            Self::Class(name) | Self::NotClass(name) => visit(*name, Use::Class),
            Self::Role(name) | Self::NotRole(name) => visit(*name, Use::Property),
            Self::Member(class) => class.for_each_term(visit),
            Self::Same | Self::Different => {}
        }
    }

    /// The predicate's, class's or property's name, if the relation has just one.
    pub fn name(&self) -> Option<Term> {
        match *self {
            Self::Fact(Predicate { name, .. })
            | Self::Class(name)
            | Self::NotClass(name)
            | Self::Role(name)
            | Self::NotRole(name) => Some(name),
            Self::Member(_) | Self::Same | Self::Different => None,
        }
    }
}
