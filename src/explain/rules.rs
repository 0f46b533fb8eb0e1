//! The user's rules by their heads, and which predicates can take part in a circular argument.

use std::collections::BTreeMap;

use crate::diagnostic::Result;
use crate::lower::shared_query;
use crate::ontology::axiom::Class;
use crate::program::body::{Body, Kind, Relation, Step};
use crate::program::dependencies::Dependencies;
use crate::program::rule::{Atom, Head, Literal, Predicate, Query, Rule};
use crate::query::view::{Pattern, View};
use crate::term::Term;

pub const SAME: Relation = Relation::Dl(&[], &Query::Same(0, 1));

/// A rule, read for one of its head atoms.
pub struct HeadClause<'a> {
    pub rule: &'a Rule,
    pub body: Body<'a>,
    /// Whether the body makes the atom true, and not merely possible.
    pub is_definite: bool,
    /// For each step, whether it depends on the head.
    pub is_recursive: Vec<bool>,
}

impl<'a> HeadClause<'a> {
    pub fn new(rule: &'a Rule, head: Option<&'a Atom>, condition: &'a [Literal]) -> Result<Self> {
        let body =
            Body::of_rule(rule, head.map_or(&[], std::slice::from_ref), condition, &Step::is_positive)?;
        let is_definite = matches!(&rule.head, Head::Disjunction(atoms) if atoms.len() == 1);
        Ok(Self { rule, is_recursive: vec![false; body.steps.len()], body, is_definite })
    }

    /// The binding under which the head fits a pattern.
    pub fn unify(&self, pattern: &Pattern) -> Option<Vec<Option<Term>>> {
        let mut binding = vec![None; self.body.slots];
        let mut pairs = self.body.head.iter().zip(pattern);
        pairs
            .all(|(operand, term)| term.is_none_or(|term| operand.unify(term, &mut binding)))
            .then_some(binding)
    }
}

pub struct RuleIndex<'a> {
    clauses: BTreeMap<Predicate, Vec<HeadClause<'a>>>,
    /// The class or property that each shared predicate is.
    pub shared: BTreeMap<Predicate, Term>,
    /// Under `fol`, the query for the negation of each shared predicate.
    pub negations: BTreeMap<Predicate, Query>,
    /// Whether some individuals may be equal, and the predicates that are not shared respect that equality.
    pub carries_equality: bool,
    dependencies: Dependencies<'a>,
}

impl<'a> RuleIndex<'a> {
    pub fn new(view: &View<'a>, shared: BTreeMap<Predicate, Term>) -> Result<Self> {
        let snapshot = view.snapshot;
        let carries_equality = snapshot.needs().carries_equality
            && view.tables(SAME).is_some_and(|[_, upper]| !upper.is_empty());
        let closed = shared.iter().filter(|_| snapshot.needs().closes_shared_predicates);
        let negation = |(&predicate, &name)| match shared_query(predicate, name) {
            Query::Class(class, at) => (predicate, Query::Class(Class::Not(class.into()), at)),
            query => (predicate, Query::Not(query.into())),
        };
        let negations = closed.map(negation).collect();
        let entailed =
            if carries_equality { snapshot.predicates() } else { shared.keys().copied().collect() };
        let dependencies = Dependencies::of_rules(
            snapshot.knowledge.rules.iter(),
            |head| shared.contains_key(&head),
            entailed,
        );
        let mut this = Self { clauses: BTreeMap::new(), shared, negations, carries_equality, dependencies };
        for rule in snapshot.knowledge.rules.iter() {
            let heads: Vec<(&Atom, &[Literal])> = match &rule.head {
                Head::Disjunction(atoms) => atoms.iter().map(|atom| (atom, &[][..])).collect(),
                Head::Choice { elements, .. } => {
                    elements.iter().map(|(atom, condition)| (atom, &condition[..])).collect()
                }
            };
            for (atom, condition) in heads {
                let mut clause = HeadClause::new(rule, Some(atom), condition)?;
                for (step, is_recursive) in clause.body.steps.iter().zip(&mut clause.is_recursive) {
                    *is_recursive = matches!(step.kind, Kind::Holds(read) | Kind::Fails(read)
                        if this.are_recursive(Relation::Predicate(atom.predicate), read));
                }
                this.clauses.entry(atom.predicate).or_default().push(clause);
            }
        }
        Ok(this)
    }

    pub fn clauses(&self, relation: Relation) -> &[HeadClause<'a>] {
        let Relation::Predicate(predicate) = relation else { return &[] };
        self.clauses.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// Whether the ontology can entail its atoms: it is a dl-atom or a shared predicate.
    pub fn is_ontological(&self, relation: Relation) -> bool {
        !matches!(relation, Relation::Predicate(predicate) if !self.shared.contains_key(&predicate))
    }

    /// Whether each depends on the other, given that the first depends on the second.
    pub fn are_recursive(&self, one: Relation<'a>, other: Relation<'a>) -> bool {
        one == other || self.dependencies.are_recursive(one.into(), other.into())
    }

    pub fn recurs_through_negation(&self, relation: Relation<'a>) -> bool {
        self.dependencies.recurs_through_negation(relation.into())
    }
}
