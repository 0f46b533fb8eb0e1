//! Existentials on data properties.
//!
//! Most only say that some value exists, as in `age exactly 1 xsd:integer`. One is *harmless* if a witness can
//! always be picked that triggers nothing beyond what every witness does. It then comes down to implications.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ontology::axiom::{DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::ontology::datatypes::ValueSet;
use crate::ontology::flow::Symbol;
use crate::ontology::roles::RoleBox;
use crate::term::{Term, Terms};

/// The literal, if the clause is `class ⊑ ∃property.{literal}`.
pub fn only_value(clause: &Clause) -> Option<Term> {
    match clause {
        Clause::DataAtLeast { count: 1, range: DataRange::OneOf(values), .. } if values.len() == 1 => {
            values.first().copied()
        }
        _ => None,
    }
}

pub struct DataExistentials<'a> {
    /// The clauses that look at each property's values.
    readers: FxHashMap<Term, Vec<&'a Clause>>,
    roles: &'a RoleBox,
    denied: FxHashSet<Symbol>,
    terms: &'a Terms,
}

impl<'a> DataExistentials<'a> {
    pub fn new(
        clauses: &[&'a Clause],
        roles: &'a RoleBox,
        denied: FxHashSet<Symbol>,
        terms: &'a Terms,
    ) -> Self {
        let mut readers = FxHashMap::<Term, Vec<&Clause>>::default();
        for &clause in clauses {
            let properties = match clause {
                Clause::DataOnly { property, .. }
                | Clause::DataAtMost { property, .. }
                | Clause::DataCounted { property, .. } => vec![*property],
                Clause::DisjointRoles(first, second) => vec![first.name, second.name],
                Clause::Key { properties, .. } => properties.iter().map(|role| role.name).collect(),
                _ => continue,
            };
            properties.into_iter().for_each(|property| readers.entry(property).or_default().push(clause));
        }
        Self { readers, roles, denied, terms }
    }

    fn set(&self, range: &DataRange) -> ValueSet {
        ValueSet::of(range, self.terms).expect("a normal form has only known ranges")
    }

    fn readers(&self, property: Term) -> impl Iterator<Item = &'a Clause> {
        self.roles
            .supers(Role::named(property))
            .filter_map(|role| self.readers.get(&role.name))
            .flatten()
            .copied()
    }

    /// The values that the property may have on any individual.
    fn allowed(&self, property: Term) -> ValueSet {
        self.readers(property).fold(ValueSet::all(), |allowed, clause| match clause {
            Clause::DataOnly { class: THING, range, .. } => allowed.intersection(&self.set(range)),
            _ => allowed,
        })
    }

    /// `A ⊑ ≥n p.D` and `≥m q.E ⊑ B` give `A ⊑ B`, if `p ⊑ q`, `m ≤ n`, and `E` has all allowed values of `D`.
    pub fn consequences(&self, clause: &Clause) -> Vec<Clause> {
        let Clause::DataAtLeast { class, count, property, range } = clause else { return Vec::new() };
        let witnesses = self.set(range).intersection(&self.allowed(*property));
        let implied = self.readers(*property).filter_map(|reader| match reader {
            Clause::DataCounted { count: needed, range, class: head, .. }
                if needed <= count && witnesses.is_subset(&self.set(range)) =>
            {
                Some(Clause::Implies { body: vec![*class], head: vec![*head] })
            }
            _ => None,
        });
        implied.collect()
    }

    pub fn is_harmless(&self, clause: &Clause) -> bool {
        let Clause::DataAtLeast { count, property, range, .. } = clause else { return true };
        let allowed = self.allowed(*property);
        let witnesses = self.set(range).intersection(&allowed);
        let mut inert = witnesses.clone();
        for reader in self.readers(*property) {
            match reader {
                Clause::DataOnly { range, .. } => inert = inert.intersection(&self.set(range)),
                Clause::DataCounted { count: needed, range, .. } => {
                    let counted = self.set(range);
                    if needed > count || !witnesses.is_subset(&counted) {
                        inert = inert.intersection(&counted.complement());
                    }
                }
                // Every value that the at-most restriction counts must be able to serve as a witness.
                Clause::DataAtMost { count: most, property: counted, range, .. }
                    if counted == property
                        && most >= count
                        && allowed.intersection(&self.set(range)).is_subset(&witnesses) => {}
                _ => return false,
            }
        }
        let is_denied =
            self.roles.supers(Role::named(*property)).any(|r| self.denied.contains(&Symbol::Path(r.name)));
        // With no value to spare, the property would be entailed to have those that there are.
        inert.cardinality() > if is_denied { u64::MAX - 1 } else { u64::from(*count) }
    }
}
