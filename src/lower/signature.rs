//! What a lowering assumes about the facts and assertions.
//!
//! Rules for equality, negative assertions and the like exist only once there is a statement of that kind.
//! The first such statement therefore has the program lowered again.

use std::collections::BTreeSet;

use super::{Layout, Problem};
use crate::knowledge::BaseRelation;
use crate::ontology::normalize::Vocabulary;
use crate::program::rule::Predicate;

#[derive(Default)]
pub struct Signature {
    /// Base relations that need rules of their own. The rules can stay when the relation is gone.
    provided: BTreeSet<BaseRelation>,
    /// Base relations whose presence decides which predicates there are, or which are shared.
    deciding: BTreeSet<BaseRelation>,
    has_anonymous: bool,
}

impl Signature {
    pub fn of(Problem { scope, settings, knowledge, .. }: Problem, layout: &Layout) -> Self {
        let mut this = Self { has_anonymous: knowledge.has_anonymous, ..Self::default() };
        let predicates = knowledge.predicates(&layout.named);
        let names: BTreeSet<_> = predicates
            .iter()
            .map(|predicate| predicate.name)
            .chain(layout.shared.values().copied())
            .collect();
        let words = Vocabulary::new(&scope.terms);
        for relation in knowledge.relations.keys() {
            let (is_provided, is_deciding) = match *relation {
                BaseRelation::Fact(predicate) if layout.named.contains(&predicate) => (false, false),
                BaseRelation::Fact(predicate) => {
                    (predicates.contains(&Predicate { negated: !predicate.negated, ..predicate }), true)
                }
                BaseRelation::Class(name) | BaseRelation::Role(name) => {
                    (words.is_property(name), names.contains(&name))
                }
                BaseRelation::NotClass(name) | BaseRelation::NotRole(name) => (true, names.contains(&name)),
                BaseRelation::Member(_) => (true, true),
                BaseRelation::Same | BaseRelation::Different => (true, false),
            };
            this.provided.extend(is_provided.then(|| relation.clone()));
            this.deciding.extend(
                (is_deciding && settings.semantics.needs().shares_predicates).then(|| relation.clone()),
            );
        }
        this
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.provided.is_subset(&self.provided)
            && other.deciding == self.deciding
            && other.has_anonymous == self.has_anonymous
    }
}
