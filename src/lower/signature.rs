//! What a lowering assumes about the facts and assertions.
//!
//! Rules for equality, negative assertions and the like exist only once there is a statement of that kind.
//! The first such statement therefore has the program lowered again.

use std::collections::BTreeSet;

use super::{Layout, Problem};
use crate::knowledge::{BaseRelation, Edit};
use crate::ontology::normalize::Vocabulary;
use crate::program::rule::Predicate;

#[derive(Default)]
pub struct Signature {
    /// Base relations that need rules of their own. The rules can stay when the relation is gone.
    provided: BTreeSet<BaseRelation>,
    has_anonymous: bool,
}

impl Signature {
    pub fn of(problem: Problem, layout: &Layout) -> Self {
        let provided =
            problem.knowledge.relations.keys().filter(|relation| needs_rules(relation, problem, layout));
        Self { provided: provided.cloned().collect(), has_anonymous: problem.knowledge.has_anonymous }
    }

    /// Whether the lowering still holds after the facts and assertions of an edit, which leads to the problem.
    pub fn covers(&self, edit: &Edit, problem: Problem, layout: &Layout) -> bool {
        let is_covered = |relation: &BaseRelation| {
            let is_new =
                problem.knowledge.relations.contains_key(relation) && !self.provided.contains(relation);
            !(decides_sharing(relation, problem, layout)
                || (is_new && needs_rules(relation, problem, layout)))
        };
        problem.knowledge.has_anonymous == self.has_anonymous && edit.kinds.iter().all(is_covered)
    }
}

fn needs_rules(relation: &BaseRelation, Problem { scope, knowledge, .. }: Problem, layout: &Layout) -> bool {
    match *relation {
        BaseRelation::Fact(predicate) => {
            let twin = Predicate { negated: !predicate.negated, ..predicate };
            !layout.named.contains(&predicate)
                && (layout.named.contains(&twin) || knowledge.facts(twin).is_some())
        }
        BaseRelation::Class(name) | BaseRelation::Role(name) => {
            Vocabulary::new(&scope.terms).is_property(name)
        }
        _ => true,
    }
}

/// Whether a relation's presence decides which predicates there are, or which are shared.
fn decides_sharing(
    relation: &BaseRelation,
    Problem { settings, knowledge, .. }: Problem,
    layout: &Layout,
) -> bool {
    let is_predicate = |name| {
        layout.named_as(name).next().is_some()
            || knowledge.arities(name).next().is_some()
            || layout.shared.values().any(|&shared| shared == name)
    };
    settings.semantics.needs().shares_predicates
        && match *relation {
            BaseRelation::Fact(predicate) => !layout.named.contains(&predicate),
            BaseRelation::Member(_) => true,
            _ => relation.name().is_some_and(is_predicate),
        }
}
