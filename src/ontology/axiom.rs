//! OWL 2 as the user states it, whatever the syntax.
//!
//! Object and data properties share their constructors: a restriction on a data property has a
//! [`Class::Data`] filler, or `Thing` where it is unqualified. Operands that OWL treats as sets are sets
//! here, so `==` is OWL's structural equivalence.

use std::collections::BTreeSet;

use crate::term::Term;

/// A property, or the inverse of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Role {
    pub name: Term,
    pub inverse: bool,
}

impl Role {
    pub fn named(name: Term) -> Self {
        Self { name, inverse: false }
    }

    pub fn inverted(self) -> Self {
        Self { inverse: !self.inverse, ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    Thing,
    Nothing,
    Named(Term),
    And(BTreeSet<Class>),
    Or(BTreeSet<Class>),
    Not(Box<Class>),
    OneOf(BTreeSet<Term>),
    Some(Role, Box<Class>),
    Only(Role, Box<Class>),
    Value(Role, Term),
    HasSelf(Role),
    Min(u32, Role, Box<Class>),
    Max(u32, Role, Box<Class>),
    Exactly(u32, Role, Box<Class>),
    /// Stands only as the filler of a restriction, or as a range.
    Data(DataRange),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DataRange {
    /// By its IRI: built in, as `rdfs:Literal` is, or defined by [`Axiom::DatatypeDefinition`].
    Datatype(Term),
    /// A datatype under facets, each an IRI with a literal.
    Restricted(Term, BTreeSet<(Term, Term)>),
    OneOf(BTreeSet<Term>),
    And(BTreeSet<DataRange>),
    Or(BTreeSet<DataRange>),
    Not(Box<DataRange>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Characteristic {
    Functional,
    InverseFunctional,
    Transitive,
    Symmetric,
    Asymmetric,
    Reflexive,
    Irreflexive,
}

/// A statement about one or two individuals, small enough to be a row. Large ontologies are mostly these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Assertion {
    /// A class name and its member.
    Class(Term, Term),
    NotClass(Term, Term),
    /// A property name, its subject, and its object or value.
    Role(Term, Term, Term),
    NotRole(Term, Term, Term),
    Same(Term, Term),
    Different(Term, Term),
}

/// Any statement of an ontology that carries logic.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Axiom {
    SubClass(Class, Class),
    EquivalentClasses(BTreeSet<Class>),
    DisjointClasses(BTreeSet<Class>),
    DisjointUnion(Term, BTreeSet<Class>),
    SubProperty(Role, Role),
    Chain(Vec<Role>, Role),
    EquivalentProperties(BTreeSet<Role>),
    DisjointProperties(BTreeSet<Role>),
    InverseProperties(Role, Role),
    Domain(Role, Class),
    Range(Role, Class),
    Has(Characteristic, Role),
    Key(Class, BTreeSet<Role>),
    DatatypeDefinition(Term, DataRange),
    /// Membership of a class expression that no [`Assertion`] can state.
    Member(Class, Term),
    /// Three or more individuals.
    AllSame(BTreeSet<Term>),
    /// Three or more individuals.
    AllDifferent(BTreeSet<Term>),
    Assertion(Assertion),
    /// Logic outside OWL 2 DL, described so that it can be refused by name.
    Unsupported(String),
}

impl Axiom {
    /// The one way to state that an individual belongs to a class.
    pub fn member(class: Class, individual: Term) -> Self {
        match class {
            Class::Named(name) => Self::Assertion(Assertion::Class(name, individual)),
            Class::Not(ref inner) if let Class::Named(name) = **inner => {
                Self::Assertion(Assertion::NotClass(name, individual))
            }
            class => Self::Member(class, individual),
        }
    }

    /// The one way to state that a role links, or does not link, two terms.
    pub fn link(role: Role, subject: Term, object: Term, holds: bool) -> Self {
        let (subject, object) = if role.inverse { (object, subject) } else { (subject, object) };
        let assertion = if holds { Assertion::Role } else { Assertion::NotRole };
        Self::Assertion(assertion(role.name, subject, object))
    }

    /// The one way to state that individuals are all the same, or pairwise different.
    pub fn identity(individuals: &[Term], same: bool) -> Self {
        let pair =
            |a, b| Self::Assertion(if same { Assertion::Same(a, b) } else { Assertion::Different(a, b) });
        let set: BTreeSet<Term> = individuals.iter().copied().collect();
        match (set.first(), set.last()) {
            (Some(&first), Some(&last)) if set.len() <= 2 && individuals.len() >= 2 => pair(first, last),
            _ if same => Self::AllSame(set),
            _ => Self::AllDifferent(set),
        }
    }
}

/// What a declaration says that a name is. Punning gives one name several kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Entity {
    Class,
    ObjectProperty,
    DataProperty,
    AnnotationProperty,
    Datatype,
    Individual,
}
