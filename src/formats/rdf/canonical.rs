//! Constructors for what can be spelled in more than one way, so that every syntax gives the same axiom.

use std::collections::BTreeSet;

use crate::ontology::axiom::{Assertion, Axiom, Class, DataRange, Role};
use crate::ontology::clause::THING;
use crate::term::{RDFS, Term, Terms, Value};

/// The one operand itself, or else all of them joined.
fn joined<T: Ord>(mut operands: BTreeSet<T>, join: fn(BTreeSet<T>) -> T) -> T {
    if operands.len() == 1
        && let Some(only) = operands.pop_first()
    {
        return only;
    }
    join(operands)
}

pub fn and(operands: BTreeSet<Class>) -> Class {
    if operands.is_empty() { Class::Thing } else { joined(operands, Class::And) }
}

pub fn or(operands: BTreeSet<Class>) -> Class {
    if operands.is_empty() { Class::Nothing } else { joined(operands, Class::Or) }
}

pub fn one_of(individuals: BTreeSet<Term>) -> Class {
    if individuals.is_empty() { Class::Nothing } else { Class::OneOf(individuals) }
}

pub fn data_and(operands: BTreeSet<DataRange>) -> DataRange {
    joined(operands, DataRange::And)
}

pub fn data_or(operands: BTreeSet<DataRange>) -> DataRange {
    joined(operands, DataRange::Or)
}

/// The filler of a cardinality. To count any literal is to leave it unqualified.
pub fn counted(filler: Class, terms: &Terms) -> Box<Class> {
    let is_top =
        |name| matches!(terms.value(name), Value::Iri(iri) if iri.strip_prefix(RDFS) == Some("Literal"));
    Box::new(match filler {
        Class::Data(DataRange::Datatype(name)) if is_top(name) => Class::Thing,
        filler => filler,
    })
}

pub fn member(class: Class, individual: Term) -> Axiom {
    match class {
        Class::Thing => Axiom::Assertion(Assertion::Class(THING, individual)),
        class => Axiom::member(class, individual),
    }
}

/// A class that is disjoint with itself is empty, which a set of one would not say.
pub fn disjoint_classes(classes: Vec<Class>) -> Axiom {
    match &*classes {
        [first, others @ ..] if !others.is_empty() && others.iter().all(|other| other == first) => {
            Axiom::SubClass(first.clone(), Class::Nothing)
        }
        _ => Axiom::DisjointClasses(classes.into_iter().collect()),
    }
}

/// As [`disjoint_classes`], for properties.
pub fn disjoint_properties(roles: Vec<Role>) -> Axiom {
    match *roles {
        [first, ref others @ ..] if !others.is_empty() && others.iter().all(|&other| other == first) => {
            Axiom::Domain(first, Class::Nothing)
        }
        _ => Axiom::DisjointProperties(roles.into_iter().collect()),
    }
}

pub fn chain(roles: Vec<Role>, sup: Role) -> Axiom {
    if let [only] = *roles { Axiom::SubProperty(only, sup) } else { Axiom::Chain(roles, sup) }
}

pub fn inverses(first: Role, second: Role) -> Axiom {
    Axiom::InverseProperties(first.min(second), first.max(second))
}
