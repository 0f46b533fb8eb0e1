//! What differs between two sets of statements.

use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::ordmap::DiffItem;
use wellspring_dataflows::Delta;

use super::{BaseRelation, Knowledge, RuleNumber, Table};
use crate::program::rule::Rule;

/// What a transaction really changed.
#[derive(Default)]
pub struct Edit {
    /// The rows may have extra columns after their terms.
    pub relations: BTreeMap<BaseRelation, Delta>,
    /// The relations that appeared or went.
    pub kinds: Vec<BaseRelation>,
    pub removed_rules: Vec<(RuleNumber, Arc<Rule>)>,
    pub added_rules: Vec<(RuleNumber, Arc<Rule>)>,
    /// Whether a terminological axiom was added or removed.
    pub changes_axioms: bool,
    /// The indices of the updates that took effect.
    pub effective: Vec<usize>,
}

impl Edit {
    pub fn changes_rules(&self) -> bool {
        !self.removed_rules.is_empty() || !self.added_rules.is_empty()
    }

    pub(super) fn compare_programs(&mut self, before: &Knowledge, after: &Knowledge) {
        self.changes_axioms = !Arc::ptr_eq(&before.axioms, &after.axioms);
        if !Arc::ptr_eq(&before.rules, &after.rules) {
            [self.removed_rules, self.added_rules] = before.rules.difference(&after.rules);
        }
    }
}

impl Knowledge {
    /// The relations whose tables are not the same version in both.
    pub fn changed_relations<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a BaseRelation> {
        self.relations.diff(&other.relations).map(|item| match item {
            DiffItem::Add(relation, _)
            | DiffItem::Remove(relation, _)
            | DiffItem::Update { new: (relation, _), .. } => relation,
        })
    }

    /// The edit that leads to other statements. It is cheap if they share their history.
    pub fn edit_to(&self, next: &Self) -> Edit {
        let mut edit = Edit::default();
        for relation in self.changed_relations(next) {
            let (mut delta, empty) = (Delta::new(relation.arity()), Table::empty(relation.arity()));
            let [before, after] =
                [self, next].map(|knowledge| knowledge.relations.get(relation).unwrap_or(&empty));
            before.for_each_difference(after, &mut |row| {
                if before.contains(row) != after.contains(row) {
                    delta.push(row, after.contains(row));
                }
            });
            delta.consolidate();
            delta.added.dedup();
            delta.removed.dedup();
            edit.kinds.extend((before.is_empty() != after.is_empty()).then(|| relation.clone()));
            edit.relations.insert(relation.clone(), delta);
        }
        edit.compare_programs(self, next);
        edit
    }
}
