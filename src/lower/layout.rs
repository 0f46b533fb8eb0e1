//! Where the parts of a model are among a dataflow's exports.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use imbl::{OrdMap, OrdSet};
use wellspring_dataflows::{Bound, Export, ExportForm, Program, RelationId};

use super::semantics::shared;
use super::{Answer, Context};
use crate::program::rule::{Predicate, Query, Rule};
use crate::term::Term;

/// The exports that hold a relation's bounds. They are one if the bounds cannot differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub relation: RelationId,
    pub lower: Export,
    pub upper: Export,
}

/// A constraint, and the values of its variables wherever its body is true.
#[derive(Clone)]
pub struct Violation {
    pub rule: Arc<Rule>,
    pub variables: Vec<Arc<str>>,
}

/// Where the parts of the model are found among the exports. What a changed rule can change is persistent.
#[derive(Clone, Default)]
pub struct Layout {
    /// A predicate that is not here has just its facts.
    pub derived: OrdMap<Predicate, Bounds>,
    /// The predicate of each relation among those.
    pub predicates: OrdMap<RelationId, Predicate>,
    /// The predicates that rules and `#shared` name.
    pub named: OrdSet<Predicate>,
    /// The class or property that each shared predicate is.
    pub shared: BTreeMap<Predicate, Term>,
    /// The shared predicates that rules derive.
    pub in_heads: BTreeSet<Predicate>,
    /// How each dl-atom is answered.
    pub answers: BTreeMap<(Context, Query), Answer>,
    /// The relations that answers mention, where the whole model is kept.
    pub kept: BTreeMap<RelationId, Bounds>,
    pub violations: OrdMap<Export, Violation>,
    /// The individuals at which the ontology clashes by itself, and with the shared atoms.
    pub clashes: Vec<Bounds>,
    /// Where the shared atoms can clash: those that rules derive and, under `fol`, all of them.
    pub stated: BTreeMap<Predicate, Bounds>,
    pub closed: BTreeMap<Predicate, Bounds>,
    /// Whether an axiom was left out.
    pub is_incomplete: bool,
}

impl Bounds {
    /// Asks for the exports of a relation.
    pub(super) fn export(
        program: &mut Program,
        relation: RelationId,
        form: ExportForm,
        is_open: bool,
    ) -> Self {
        let lower = program.export(relation, Bound::Lower, form);
        Self {
            relation,
            lower,
            upper: if is_open { program.export(relation, Bound::Upper, form) } else { lower },
        }
    }
}

impl Layout {
    /// Replaces the bounds of some relations, wherever they are kept.
    pub(super) fn rebound(
        &mut self,
        relations: &BTreeMap<RelationId, bool>,
        mut replace: impl FnMut(RelationId) -> Bounds,
    ) {
        for &relation in relations.keys() {
            if let Some(&predicate) = self.predicates.get(&relation) {
                self.derived.insert(predicate, replace(relation));
            }
        }
        let by_predicate = self.stated.values_mut().chain(self.closed.values_mut());
        for bounds in by_predicate.chain(self.kept.values_mut()).chain(&mut self.clashes) {
            if relations.contains_key(&bounds.relation) {
                *bounds = replace(bounds.relation);
            }
        }
    }

    /// The exports whose rows a snapshot has.
    pub fn exports(&self) -> impl Iterator<Item = Export> {
        let by_predicate = self.derived.values().chain(self.stated.values()).chain(self.closed.values());
        let bounds = by_predicate.chain(self.kept.values()).chain(&self.clashes);
        bounds.flat_map(|bounds| [bounds.lower, bounds.upper]).chain(self.violations.keys().copied())
    }

    /// The named predicates that have a name.
    pub fn named_as(&self, name: Term) -> impl Iterator<Item = Predicate> {
        let from = Predicate { name, arity: 0, negated: false };
        self.named.range(from..).copied().take_while(move |predicate| predicate.name == name)
    }

    /// Whether a predicate is a shared property with data values.
    pub fn has_values(&self, predicate: Predicate) -> bool {
        let answer = |&name| self.answers.get(&(Context::new(), shared::query_of(predicate, name)));
        self.shared.get(&predicate).and_then(answer).is_some_and(|answer| !answer.by_value.is_empty())
    }
}
