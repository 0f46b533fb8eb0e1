//! Adds and removes rules without lowering the others again, where nothing else can depend on them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use wellspring_dataflows::{Bound, Export, ExportForm, Namespace, Origin, RelationId};

use super::{Bounds, Extent, Layout, Lowered, Lowering, Problem, origin_of};
use crate::diagnostic::Result;
use crate::knowledge::{Edit, Knowledge};
use crate::program::rule::{Literal, Predicate, Rule, Sign};

/// What [`Planner::amend`](wellspring_dataflows::Planner::amend) must be told.
#[derive(Default)]
pub struct Amendment {
    pub changed: BTreeSet<RelationId>,
    pub removed: BTreeSet<Origin>,
}

/// Whether a rule's translation depends on which of its literals are recursive.
fn is_sensitive(rule: &Rule) -> bool {
    rule.literals().any(|literal| matches!(literal, Literal::Dl(..) | Literal::Atom(Sign::NotNot, _)))
}

/// Whether a cycle through a rule could also pass a sensitive one.
fn reaches_sensitive(rule: &Rule, knowledge: &Knowledge, layout: &Layout) -> bool {
    let heads = |rule: &Rule| Vec::from_iter(rule.head_atoms().iter().map(|atom| atom.predicate));
    let (mut pending, mut reached) = (heads(rule), FxHashSet::default());
    while let Some(predicate) = pending.pop() {
        if layout.shared.contains_key(&predicate) && reached.insert(None) {
            if knowledge.rules.with_dl_atoms().next().is_some() {
                return true;
            }
            pending.extend(layout.shared.keys());
        }
        for &reader in
            knowledge.rules.reading(predicate).iter().filter(|&&reader| reached.insert(Some(reader)))
        {
            if is_sensitive(&knowledge.rules[reader]) {
                return true;
            }
            pending.extend(heads(&knowledge.rules[reader]));
        }
    }
    false
}

impl Lowered {
    /// Whether [`Lowered::amend`] can follow the changes to the rules, which lead from `before` to the problem.
    pub fn can_amend(&self, problem: Problem, before: &Knowledge, edit: &Edit) -> bool {
        let (Problem { knowledge, settings, task, .. }, layout) = (problem, &self.layout);
        let is_alone = |predicate: Predicate| {
            let twin = Predicate { negated: !predicate.negated, ..predicate };
            let exists =
                |knowledge: &Knowledge| knowledge.rules.names(twin) || knowledge.facts(twin).is_some();
            !settings.semantics.needs().shares_predicates
                && !exists(before)
                && !exists(knowledge)
                && !layout.named.contains(&twin)
        };
        let keeps_its_part = |predicate: Predicate| {
            let is_derived = !knowledge.rules.deriving(predicate).is_empty();
            (before.rules.names(predicate) == knowledge.rules.names(predicate) || is_alone(predicate))
                && (!layout.shared.contains_key(&predicate)
                    || layout.in_heads.contains(&predicate) == is_derived)
        };
        let is_plain = |rule: &Rule, knowledge| {
            !is_sensitive(rule)
                && rule.predicates().all(keeps_its_part)
                && !reaches_sensitive(rule, knowledge, layout)
        };
        // Lowering everything is faster than looking downstream of very many rules.
        task.extent == Extent::Live
            && task.answer_sets.is_none()
            && edit.removed_rules.len() + edit.added_rules.len() <= 64
            && edit.removed_rules.iter().all(|(_, rule)| is_plain(rule, before))
            && edit.added_rules.iter().all(|(_, rule)| is_plain(rule, knowledge))
    }

    /// Leaves just the new core rules in the program. After an error, only its numbering is of any use.
    pub fn amend(&mut self, problem: Problem, edit: &Edit) -> Result<Amendment> {
        let layout = Layout::clone(&self.layout);
        let mut resumed =
            Resumed { lowering: Lowering::resume(problem, std::mem::take(self), layout), home: self };
        let amendment = resumed.lowering.amend(edit)?;
        resumed.lowering.out.layout = std::mem::take(&mut resumed.lowering.layout).into();
        Ok(amendment)
    }

    /// Has the relations whose bounds have begun or ceased to differ exported accordingly.
    /// Gives those whose exports have changed.
    pub fn revalue(&mut self, revalued: &BTreeMap<RelationId, bool>) -> BTreeSet<RelationId> {
        let mut changed = BTreeSet::new();
        // An upper bound that is no longer needed here stays, since the oracle may read it.
        Arc::make_mut(&mut self.layout).rebound(revalued, |relation| {
            changed.insert(relation);
            Bounds::export(&mut self.program, relation, ExportForm::Rows, revalued[&relation])
        });
        changed
    }
}

/// Puts a lowering's result back, even if it is cancelled.
struct Resumed<'a, 'h> {
    lowering: Lowering<'a>,
    home: &'h mut Lowered,
}

impl Drop for Resumed<'_, '_> {
    fn drop(&mut self) {
        std::mem::swap(self.home, &mut self.lowering.out);
    }
}

impl Lowering<'_> {
    fn amend(&mut self, edit: &Edit) -> Result<Amendment> {
        let (mut amendment, copies) = (Amendment::default(), self.out.by_value.len());
        for (number, rule) in &edit.removed_rules {
            let origin = origin_of(*number);
            self.out.origins.remove(&origin);
            amendment.removed.insert(origin);
            amendment.changed.extend(self.out.program.remove_namespace(Namespace::of(origin)));
            amendment
                .changed
                .extend(rule.head_atoms().iter().filter_map(|head| self.out.stated.get(&head.predicate)));
        }
        for &relation in &amendment.changed {
            self.layout.violations.remove(&Export { relation, bound: Bound::Lower, form: ExportForm::Rows });
        }
        for (number, rule) in &edit.added_rules {
            self.statement(rule, origin_of(*number))?;
        }
        if self.out.by_value.len() > copies {
            self.identify_spellings();
        }
        amendment.changed.extend(self.out.program.rules.iter().map(|rule| rule.head.relation));
        let rules = edit.removed_rules.iter().chain(&edit.added_rules);
        for predicate in BTreeSet::from_iter(rules.flat_map(|(_, rule)| rule.predicates())) {
            amendment.changed.insert(self.relation(predicate));
            if !self.layout.shared.contains_key(&predicate) {
                self.review(predicate);
            }
        }
        Ok(amendment)
    }

    /// Brings what is known of a predicate that is not shared up to date.
    fn review(&mut self, predicate: Predicate) {
        let (Problem { knowledge, settings, .. }, relation) = (self.problem, self.relation(predicate));
        let (program, layout) = (&mut self.out.program, &mut self.layout);
        program.relations[relation.0].estimate = knowledge.facts(predicate).map(|facts| facts.estimate());
        // Under equality even a predicate without rules may be derived.
        if knowledge.rules.deriving(predicate).is_empty() && !self.needs.shares_predicates {
            layout.derived.remove(&predicate);
            layout.predicates.remove(&relation);
            program.remove_exports(relation);
        } else if !knowledge.rules.deriving(predicate).is_empty()
            && layout.predicates.insert(relation, predicate).is_none()
        {
            layout.derived.insert(predicate, Bounds::export(program, relation, ExportForm::Rows, false));
        }
        if knowledge.rules.names(predicate) || settings.shared.iter().any(|(shared, _)| *shared == predicate)
        {
            layout.named.insert(predicate);
        } else {
            layout.named.remove(&predicate);
            program.remove_namespace(Namespace::of(predicate));
            self.out.relations.remove(&predicate);
            Arc::make_mut(&mut self.out.inputs).facts.remove(&predicate);
        }
    }
}
