//! What a lowering assumes about the facts and assertions.
//!
//! Rules for equality, negative assertions and the like exist only once there is a statement of that kind.
//! The first such statement therefore has the program lowered again.

use std::collections::BTreeSet;

use super::{Layout, Subject};
use crate::knowledge::Shelf;
use crate::ontology::normalize::Vocabulary;
use crate::program::Semantics;
use crate::program::rule::Predicate;

#[derive(Default)]
pub struct Signature {
    /// Shelves that have rules of their own, which do no harm once the shelf is gone.
    provided: BTreeSet<Shelf>,
    /// Shelves whose presence decides which predicates there are, or which are shared.
    deciding: BTreeSet<Shelf>,
    has_anonymous: bool,
}

impl Signature {
    pub fn of(Subject { scope, settings, knowledge, .. }: Subject, layout: &Layout) -> Self {
        let mut this = Self { has_anonymous: knowledge.has_anonymous, ..Self::default() };
        let predicates = knowledge.predicates(&layout.named);
        let names: BTreeSet<_> = predicates
            .iter()
            .map(|predicate| predicate.name)
            .chain(layout.shared.values().copied())
            .collect();
        let words = Vocabulary::new(&scope.terms);
        for shelf in knowledge.shelves.keys() {
            let (is_provided, is_deciding) = match *shelf {
                Shelf::Fact(predicate) if layout.named.contains(&predicate) => (false, false),
                Shelf::Fact(predicate) => {
                    (predicates.contains(&Predicate { negated: !predicate.negated, ..predicate }), true)
                }
                Shelf::Class(name) | Shelf::Role(name) => (words.is_property(name), names.contains(&name)),
                Shelf::NotClass(name) | Shelf::NotRole(name) => (true, names.contains(&name)),
                Shelf::Member(_) => (true, true),
                Shelf::Same | Shelf::Different => (true, false),
            };
            this.provided.extend(is_provided.then(|| shelf.clone()));
            this.deciding.extend((is_deciding && settings.semantics != Semantics::Dl).then(|| shelf.clone()));
        }
        this
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.provided.is_subset(&self.provided)
            && other.deciding == self.deciding
            && other.has_anonymous == self.has_anonymous
    }
}
