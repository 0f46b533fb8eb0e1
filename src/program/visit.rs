//! Walks over rules and axioms.

use super::rule::{Atom, DlAtom, Expression, Head, Literal, Predicate, Query, Rule, Sign};
use crate::ontology::axiom::{Assertion, Axiom, Class, DataRange};
use crate::source::Place;
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Class,
    Property,
    Individual,
    /// The value of a data property, as far as that can be told from the term.
    Value,
    /// An argument of an ordinary atom, or part of an expression.
    Constant,
    /// A predicate, a datatype or a facet.
    Other,
}

pub type Visitor<'a> = &'a mut dyn FnMut(Term, Use);

impl Expression {
    /// The place of its first variable or wildcard. A ground expression has none.
    pub fn first_variable(&self) -> Option<&Place> {
        match self {
            Self::Constant(_) => None,
            Self::Variable(_, place) | Self::Wildcard(place) => Some(place),
            Self::Binary(_, left, right) | Self::Interval(left, right) => {
                left.first_variable().or_else(|| right.first_variable())
            }
        }
    }

    pub fn for_each_leaf<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        match self {
            Self::Binary(_, left, right) | Self::Interval(left, right) => {
                left.for_each_leaf(visit);
                right.for_each_leaf(visit);
            }
            leaf => visit(leaf),
        }
    }
}

impl Literal {
    /// The expressions outside any aggregate's elements.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Self::Atom(_, Atom { arguments, .. }) | Self::Dl(_, DlAtom { arguments, .. }) => {
                arguments.iter().collect()
            }
            Self::Compare(_, left, _, right) => vec![left, right],
            Self::Aggregate(_, aggregate) => aggregate.guards.iter().map(|(_, bound)| bound).collect(),
        }
    }

    /// This literal or, for an aggregate, those of its conditions.
    pub fn leaves_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        let (own, elements) = match self {
            Self::Aggregate(_, aggregate) => (None, &mut aggregate.elements[..]),
            literal => (Some(literal), &mut [][..]),
        };
        own.into_iter().chain(elements.iter_mut().flat_map(|(_, condition)| condition))
    }

    /// This literal, and those inside it.
    pub fn with_nested(&self) -> impl Iterator<Item = &Self> {
        let elements = if let Self::Aggregate(_, aggregate) = self { &aggregate.elements[..] } else { &[] };
        std::iter::once(self).chain(elements.iter().flat_map(|(_, condition)| condition))
    }
}

impl Rule {
    pub fn is_constraint(&self) -> bool {
        matches!(&self.head, Head::Disjunction(atoms) if atoms.is_empty())
    }

    pub fn head_atoms(&self) -> Vec<&Atom> {
        match &self.head {
            Head::Disjunction(atoms) => atoms.iter().collect(),
            Head::Choice { elements, .. } => elements.iter().map(|(atom, _)| atom).collect(),
        }
    }

    /// Every literal: in the body, in aggregates, and in the conditions of a choice.
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        let elements = if let Head::Choice { elements, .. } = &self.head { &elements[..] } else { &[] };
        self.body
            .iter()
            .chain(elements.iter().flat_map(|(_, condition)| condition))
            .flat_map(Literal::with_nested)
    }

    /// Every literal but the aggregates themselves, those of the head first.
    pub fn leaves_mut(&mut self) -> impl Iterator<Item = &mut Literal> {
        let elements =
            if let Head::Choice { elements, .. } = &mut self.head { &mut elements[..] } else { &mut [] };
        let conditions = elements.iter_mut().flat_map(|(_, condition)| condition);
        conditions.chain(&mut self.body).flat_map(Literal::leaves_mut)
    }

    pub fn dl_atoms(&self) -> impl Iterator<Item = &DlAtom> {
        self.literals()
            .filter_map(|literal| if let Literal::Dl(_, atom) = literal { Some(atom) } else { None })
    }

    /// The ordinary atoms of the head and the body.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        let body = self
            .literals()
            .filter_map(|literal| if let Literal::Atom(_, atom) = literal { Some(atom) } else { None });
        self.head_atoms().into_iter().chain(body)
    }

    /// The rule with `X >= Y` for each `not X < Y`, and so on, if it has any. The first release stored it so.
    pub fn with_opposite_tests(&self) -> Option<Self> {
        let has_any = self.literals().any(|literal| matches!(literal, Literal::Compare(Sign::Not, ..)));
        let mut rule = has_any.then(|| self.clone())?;
        for literal in rule.leaves_mut() {
            if let Literal::Compare(sign @ Sign::Not, _, test, _) = literal {
                (*sign, *test) = (Sign::Plain, test.negated());
            }
        }
        Some(rule)
    }

    /// The predicates in its body, its conditions and its inputs.
    pub fn read_predicates(&self) -> impl Iterator<Item = Predicate> {
        let atoms = self.literals().filter_map(|literal| match literal {
            Literal::Atom(_, atom) => Some(atom.predicate),
            _ => None,
        });
        atoms.chain(self.dl_atoms().flat_map(|atom| &atom.inputs).map(|input| input.predicate))
    }

    /// The predicates that it names, those of inputs included.
    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        let inputs = self.dl_atoms().flat_map(|atom| &atom.inputs).map(|input| input.predicate);
        self.atoms().map(|atom| atom.predicate).chain(inputs)
    }

    pub fn for_each_term(&self, visit: Visitor) {
        self.predicates().for_each(|predicate| visit(predicate.name, Use::Other));
        let mut expressions: Vec<&Expression> =
            self.head_atoms().into_iter().flat_map(|atom| &atom.arguments).collect();
        if let Head::Choice { guards, .. } = &self.head {
            expressions.extend(guards.iter().map(|(_, bound)| bound));
        }
        for literal in self.literals() {
            expressions.extend(literal.expressions());
            match literal {
                Literal::Aggregate(_, aggregate) => {
                    expressions.extend(aggregate.elements.iter().flat_map(|e| &e.0))
                }
                Literal::Dl(_, atom) => atom.for_each_ontology_term(visit),
                Literal::Atom(..) | Literal::Compare(..) => {}
            }
        }
        for expression in expressions {
            expression.for_each_leaf(&mut |leaf| {
                if let Expression::Constant(term) = leaf {
                    visit(*term, Use::Constant);
                }
            });
        }
    }
}

impl DlAtom {
    fn for_each_ontology_term(&self, visit: Visitor) {
        for input in &self.inputs {
            visit(input.target, if input.predicate.arity == 1 { Use::Class } else { Use::Property });
        }
        for argument in
            self.arguments.iter().take(if matches!(self.query, Query::Role(..)) { 1 } else { usize::MAX })
        {
            if let Expression::Constant(term) = argument {
                visit(*term, Use::Individual);
            }
        }
        self.query.for_each_term(visit);
    }
}

impl Query {
    /// The queries that have no connective.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Not(query) => query.leaves(),
            Self::And(queries) | Self::Or(queries) => queries.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    pub fn classes(&self) -> impl Iterator<Item = &Class> {
        self.leaves().into_iter().flat_map(|leaf| match leaf {
            Self::Class(class, _) => vec![class],
            Self::Inclusion(sub, sup) => vec![sub, sup],
            _ => Vec::new(),
        })
    }

    pub fn for_each_term(&self, visit: Visitor) {
        self.classes().for_each(|class| class.for_each_term(visit));
        for leaf in self.leaves() {
            if let Self::Role(role, ..) = leaf {
                visit(role.name, Use::Property);
            }
        }
    }
}

impl Class {
    pub fn for_each_term(&self, visit: Visitor) {
        match self {
            Self::Thing | Self::Nothing => {}
            Self::Named(name) => visit(*name, Use::Class),
            Self::And(classes) | Self::Or(classes) => {
                classes.iter().for_each(|class| class.for_each_term(visit))
            }
            Self::Not(class) => class.for_each_term(visit),
            Self::OneOf(individuals) => {
                individuals.iter().for_each(|&individual| visit(individual, Use::Individual))
            }
            Self::Some(role, filler)
            | Self::Only(role, filler)
            | Self::Min(_, role, filler)
            | Self::Max(_, role, filler)
            | Self::Exactly(_, role, filler) => {
                visit(role.name, Use::Property);
                filler.for_each_term(visit);
            }
            Self::Value(role, value) => {
                visit(role.name, Use::Property);
                visit(*value, if value.is_literal() { Use::Value } else { Use::Individual });
            }
            Self::HasSelf(role) => visit(role.name, Use::Property),
            Self::Data(range) => range.for_each_term(visit),
        }
    }
}

impl DataRange {
    fn for_each_term(&self, visit: Visitor) {
        match self {
            Self::Datatype(name) => visit(*name, Use::Other),
            Self::Restricted(name, facets) => {
                facets
                    .iter()
                    .flat_map(|&(facet, value)| [facet, value])
                    .chain([*name])
                    .for_each(|t| visit(t, Use::Other));
            }
            Self::OneOf(values) => values.iter().for_each(|&value| visit(value, Use::Value)),
            Self::And(ranges) | Self::Or(ranges) => {
                ranges.iter().for_each(|range| range.for_each_term(visit))
            }
            Self::Not(range) => range.for_each_term(visit),
        }
    }
}

impl Assertion {
    /// The class or property, if there is one, and the subject and the object, which a class repeats.
    pub fn parts(self) -> (Option<Term>, Term, Term) {
        match self {
            Self::Class(name, x) | Self::NotClass(name, x) => (Some(name), x, x),
            Self::Role(name, x, y) | Self::NotRole(name, x, y) => (Some(name), x, y),
            Self::Same(x, y) | Self::Different(x, y) => (None, x, y),
        }
    }

    /// The same assertion about other terms.
    pub fn renamed(self, mut rename: impl FnMut(Term) -> Term) -> Self {
        match self {
            Self::Class(name, x) => Self::Class(name, rename(x)),
            Self::NotClass(name, x) => Self::NotClass(name, rename(x)),
            Self::Role(name, x, y) => Self::Role(name, rename(x), rename(y)),
            Self::NotRole(name, x, y) => Self::NotRole(name, rename(x), rename(y)),
            Self::Same(x, y) => Self::Same(rename(x), rename(y)),
            Self::Different(x, y) => Self::Different(rename(x), rename(y)),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Class(name, x) => Self::NotClass(name, x),
            Self::NotClass(name, x) => Self::Class(name, x),
            Self::Role(name, x, y) => Self::NotRole(name, x, y),
            Self::NotRole(name, x, y) => Self::Role(name, x, y),
            Self::Same(x, y) => Self::Different(x, y),
            Self::Different(x, y) => Self::Same(x, y),
        }
    }
}

impl Axiom {
    pub fn for_each_term(&self, visit: Visitor) {
        let (mut classes, mut roles, mut individuals) = (Vec::new(), Vec::new(), Vec::new());
        match self {
            Self::SubClass(sub, sup) => classes.extend([sub, sup]),
            Self::EquivalentClasses(all) | Self::DisjointClasses(all) => classes.extend(all),
            Self::DisjointUnion(name, parts) => {
                visit(*name, Use::Class);
                classes.extend(parts);
            }
            Self::SubProperty(first, second) | Self::InverseProperties(first, second) => {
                roles.extend([first, second])
            }
            Self::Chain(chain, sup) => roles.extend(chain.iter().chain([sup])),
            Self::EquivalentProperties(all) | Self::DisjointProperties(all) => roles.extend(all),
            Self::Domain(role, class) | Self::Range(role, class) => {
                roles.push(role);
                classes.push(class);
            }
            Self::Has(_, role) => roles.push(role),
            Self::Key(class, properties) => {
                classes.push(class);
                roles.extend(properties);
            }
            Self::DatatypeDefinition(name, range) => {
                visit(*name, Use::Other);
                range.for_each_term(visit);
            }
            Self::Member(class, member) => {
                classes.push(class);
                individuals.push(*member);
            }
            Self::AllSame(all) | Self::AllDifferent(all) => individuals.extend(all),
            Self::Assertion(assertion) => {
                let (name, x, y) = assertion.parts();
                let is_class = matches!(assertion, Assertion::Class(..) | Assertion::NotClass(..));
                name.into_iter()
                    .for_each(|name| visit(name, if is_class { Use::Class } else { Use::Property }));
                individuals.extend([x, y]);
            }
            Self::Unsupported(_) => {}
        }
        classes.into_iter().for_each(|class| class.for_each_term(visit));
        roles.into_iter().for_each(|role| visit(role.name, Use::Property));
        individuals.into_iter().for_each(|individual| visit(individual, Use::Individual));
    }
}
