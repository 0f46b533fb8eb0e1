//! The parts of a model in the order of output, and what differs between two models.

use std::collections::BTreeSet;
use std::sync::Arc;

use imbl::ordmap::DiffItem;

use super::{Atoms, AtomsBuilder, Snapshot, Truth};
use crate::knowledge::BaseRelation;
use crate::oracle::Ground;
use crate::program::rule::Predicate;
use crate::term::Term;

/// How many atoms of one predicate are true, and how many undefined.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct PredicateCounts {
    /// With a `-` before it under classical negation.
    pub name: String,
    /// The number of its arguments.
    pub arity: usize,
    /// The number of its true atoms.
    pub true_atoms: usize,
    /// The number of its undefined atoms.
    pub undefined_atoms: usize,
    /// Whether its atoms are listed, as all are without a `#show`.
    pub is_shown: bool,
}

impl Snapshot {
    /// The atoms of some predicates that are not false.
    pub fn list(&self, predicates: impl IntoIterator<Item = Predicate>) -> Atoms {
        let mut atoms = AtomsBuilder::default();
        for predicate in predicates {
            let Some([lower, upper]) = self.bounds(predicate) else { continue };
            lower.iter().for_each(|row| atoms.push(predicate, row, Truth::True));
            if upper.len() > lower.len() {
                upper
                    .iter()
                    .filter(|row| !lower.contains(row))
                    .for_each(|row| atoms.push(predicate, row, Truth::Undefined));
            }
        }
        atoms.sorted(self)
    }

    /// The shown atoms that are well-founded, together with some undecided ones.
    pub fn list_with<'a>(&self, undecided: impl Iterator<Item = &'a Ground> + Clone) -> Atoms {
        let mut atoms = AtomsBuilder::default();
        for predicate in self.shown() {
            let relation = self.layout.derived.get(&predicate).map(|bounds| bounds.relation);
            let certain = self.well_founded_bounds(predicate).into_iter().flat_map(|[lower, _]| lower.iter());
            certain.for_each(|row| atoms.push(predicate, row, Truth::True));
            let chosen = undecided.clone().filter(|(own, _)| Some(*own) == relation);
            chosen.for_each(|(_, row)| atoms.push(predicate, row, Truth::True));
        }
        atoms.sorted(self)
    }

    /// The shown predicates whose atoms may differ from those in an older model.
    fn perhaps_changed(&self, old: &Self) -> BTreeSet<Predicate> {
        let is_overridden = !self.overrides.is_empty() || !old.overrides.is_empty();
        let is_alike = Arc::ptr_eq(&self.layout, &old.layout)
            || (Arc::ptr_eq(&self.settings, &old.settings) && self.is_consistent == old.is_consistent);
        if is_overridden || !is_alike {
            return &self.shown() | &old.shown();
        }
        let moved = self.layout.derived.diff(&old.layout.derived).map(|difference| match difference {
            DiffItem::Add(predicate, _)
            | DiffItem::Remove(predicate, _)
            | DiffItem::Update { new: (predicate, _), .. } => predicate,
        });
        let derived = self
            .tables()
            .changed(old.tables())
            .filter_map(|export| self.layout.predicates.get(&export.relation));
        let stated = self.knowledge.changed_relations(&old.knowledge).filter_map(|relation| match relation {
            BaseRelation::Fact(predicate) => Some(predicate),
            _ => None,
        });
        let is_shown = |predicate: &Predicate| {
            self.settings.shown.as_ref().is_none_or(|shown| shown.contains(predicate))
        };
        derived.chain(moved).chain(stated).copied().filter(is_shown).collect()
    }

    /// The shown atoms whose value differs from that in an older model, each with its new value.
    pub fn changes_since(&self, old: &Self) -> Atoms {
        let mut atoms = AtomsBuilder::default();
        for predicate in self.perhaps_changed(old).into_iter().filter(|_| self.is_consistent) {
            let (before, after) = (old.bounds(predicate), self.bounds(predicate));
            let mut visit = |row: &[Term]| {
                let truth = Truth::in_tables(after, row);
                if truth != Truth::in_tables(before, row) {
                    atoms.push(predicate, row, truth);
                }
            };
            match (before, after) {
                (Some(before), Some(after)) => {
                    before.into_iter().zip(after).for_each(|(a, b)| a.for_each_difference(b, &mut visit))
                }
                (Some([_, upper]), None) | (None, Some([_, upper])) => upper.iter().for_each(visit),
                (None, None) => {}
            }
        }
        atoms.sorted(self)
    }

    /// The counts of the shown predicates and of some others, by name and arity.
    pub fn counts(&self, others: impl IntoIterator<Item = Predicate>) -> Vec<PredicateCounts> {
        let shown = self.shown();
        let describe = |predicate: Predicate| {
            let (name, (true_atoms, undefined_atoms)) =
                (self.scope.predicate_name(predicate), self.count(predicate));
            PredicateCounts {
                name,
                arity: predicate.arity,
                true_atoms,
                undefined_atoms,
                is_shown: shown.contains(&predicate),
            }
        };
        let hidden = others.into_iter().filter(|other| !shown.contains(other));
        let mut counts = Vec::from_iter(shown.iter().copied().chain(hidden).map(describe));
        counts.sort_unstable();
        counts
    }

    /// The instances of constraints whose bodies are true, sorted.
    pub fn violations(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for (violation, instances) in self.violated().filter(|_| self.is_consistent) {
            for row in instances.iter() {
                let binding = |name: &str| {
                    violation.variables.iter().position(|known| **known == *name).map(|at| row[at])
                };
                texts.push(self.scope.rule_instance_text(&violation.rule, &binding));
            }
        }
        texts.sort_unstable();
        texts.dedup();
        texts
    }
}
