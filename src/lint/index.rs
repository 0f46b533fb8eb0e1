//! What lints look up about a program. Each part is built when it is first needed, and lasts until a rule or
//! an axiom changes.

use std::sync::OnceLock;

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use super::kinds::Kinds;
use super::spelling::Speller;
use crate::knowledge::BaseRelation;
use crate::ontology::axiom::{Axiom, Class, DataRange, Entity};
use crate::program::rule::{Literal, Predicate, Rule};
use crate::program::visit::Use;
use crate::source::Place;
use crate::term::{Term, Value};

#[derive(Default)]
pub struct Index {
    entities: OnceLock<FxHashSet<(Term, usize)>>,
    ranges: OnceLock<FxHashMap<Term, Kinds>>,
    /// The predicates that rules read and do not derive.
    pub(super) inputs: Mutex<Option<Speller<Predicate>>>,
    /// The predicates whose first facts caused no lint. They are not checked again if they empty and refill.
    pub(super) cleared: Mutex<FxHashSet<Predicate>>,
}

/// A predicate that a rule reads.
pub(super) struct Mention<'a> {
    pub predicate: Predicate,
    pub place: &'a Place,
    /// The arity of a dl-atom's input may be only a guess.
    pub is_input: bool,
}

pub(super) fn mentions(rule: &Rule) -> impl Iterator<Item = Mention<'_>> {
    let atoms = rule.literals().filter_map(|literal| match literal {
        Literal::Atom(_, atom) => Some((atom.predicate, &atom.place, false)),
        _ => None,
    });
    let inputs =
        rule.dl_atoms().flat_map(|atom| atom.inputs.iter().map(|input| (input.predicate, &atom.place, true)));
    atoms.chain(inputs).map(|(predicate, place, is_input)| Mention { predicate, place, is_input })
}

/// The name and the number of places of a term that is used as a class or a property.
pub(super) fn entity(term: Term, used_as: Use) -> Option<(Term, usize)> {
    match used_as {
        Use::Class => Some((term, 1)),
        Use::Property => Some((term, 2)),
        _ => None,
    }
}

impl<'a> Linter<'a> {
    /// The classes and properties of declarations, axioms, dl-atoms and asserted class expressions.
    pub(super) fn entities(&self) -> &'a FxHashSet<(Term, usize)> {
        self.index.entities.get_or_init(|| {
            let mut all = FxHashSet::default();
            for (kind, arity) in [(Entity::Class, 1), (Entity::ObjectProperty, 2), (Entity::DataProperty, 2)]
            {
                all.extend(self.scope.declared(kind).map(|name| (name, arity)));
            }
            let mut visit = |term, used_as| all.extend(entity(term, used_as));
            self.knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
            self.knowledge.rules.iter().for_each(|rule| rule.for_each_term(&mut visit));
            let expressions = self
                .knowledge
                .relations
                .keys()
                .filter(|relation| matches!(relation, BaseRelation::Member(_)));
            expressions.for_each(|relation| relation.for_each_term(&mut visit));
            all
        })
    }

    /// The `entities`, and the names that occur only in plain assertions. Some come twice.
    pub(super) fn all_entities(&self) -> impl Iterator<Item = (Term, usize)> + use<'a> {
        let asserted =
            self.knowledge.relations.keys().filter(|relation| !matches!(relation, BaseRelation::Fact(_)));
        let asserted = asserted.filter_map(|relation| Some((relation.name()?, relation.arity())));
        self.entities().iter().copied().chain(asserted)
    }

    pub(super) fn is_asserted(&self, name: Term, arity: usize) -> bool {
        let relations = match arity {
            1 => [BaseRelation::Class(name), BaseRelation::NotClass(name)],
            2 => [BaseRelation::Role(name), BaseRelation::NotRole(name)],
            _ => return false,
        };
        relations.iter().any(|relation| self.knowledge.relations.contains_key(relation))
    }

    /// The class or property that has a predicate's name and arity.
    pub(super) fn entity_for(&self, Predicate { name, arity, negated }: Predicate) -> Option<Term> {
        let name = self.scope.resolve(name).ok().filter(|_| !negated)?;
        (self.is_asserted(name, arity) || self.entities().contains(&(name, arity))).then_some(name)
    }

    pub(super) fn shares_predicates(&self) -> bool {
        self.settings.semantics.needs().shares_predicates
    }

    /// The class or property that a predicate is.
    pub(super) fn shared(&self, predicate: Predicate) -> Option<Term> {
        self.shares_predicates().then(|| self.entity_for(predicate))?
    }

    /// What the axioms say that a data property's values are.
    pub(super) fn range(&self, property: Term) -> Kinds {
        let ranges = self.index.ranges.get_or_init(|| {
            let mut ranges = FxHashMap::<Term, Kinds>::default();
            for (axiom, _) in self.knowledge.axioms.iter() {
                if let Axiom::Range(role, Class::Data(range)) = axiom
                    && let DataRange::Datatype(datatype) | DataRange::Restricted(datatype, _) = range
                    && let Value::Iri(iri) = self.scope.terms.value(*datatype)
                {
                    *ranges.entry(role.name).or_default() |= Kinds::of_datatype(&iri).unwrap_or_default();
                }
            }
            ranges
        });
        ranges.get(&property).copied().unwrap_or_default()
    }
}
