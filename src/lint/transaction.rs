//! The lints of a transaction, which are about what it changes.
//!
//! More facts of a known predicate, and more assertions about a known name, cost a look-up. A new rule
//! costs a look at the rules that it depends on.

use rustc_hash::FxHashSet;

use super::comparisons::compares;
use super::variables::{are_copies, singletons};
use super::{Index, Lint, Linter, diagnostics};
use crate::diagnostic::Diagnostic;
use crate::ontology::axiom::Axiom;
use crate::program::rule::{Predicate, Rule};
use crate::program::{Statement, Update};

fn is_data(statement: &Statement) -> bool {
    matches!(statement, Statement::Fact(..) | Statement::Axiom(Axiom::Assertion(_) | Axiom::Member(..)))
}

impl Linter<'_> {
    /// The lints of a transaction. `self` must hold the statements from before it.
    pub fn transaction(&self, updates: &[Update]) -> Vec<Diagnostic> {
        let (subjects, first_facts) = (self.new_subjects(updates), self.first_facts(updates));
        let of_program: Vec<_> = updates.iter().filter(|update| !is_data(&update.statement)).collect();
        let mut lints = Vec::new();
        if of_program.is_empty() {
            lints.extend(self.unknown_subjects(&subjects));
            lints.extend(self.unread_facts(&first_facts, updates));
            lints.extend(self.new_mismatches(&first_facts, updates));
            return diagnostics(lints);
        }

        let (after, edit) = self.knowledge.updated(updates);
        lints.extend(self.absent_removals(&of_program));
        let added = edit.effective.iter().map(|&index| &updates[index]).filter(|update| update.add);
        let rules: Vec<_> = added.filter_map(Update::rule).collect();
        if !rules.is_empty() {
            let linter = Linter { knowledge: &after, index: &Index::default(), ..*self };
            lints.extend(linter.undefined_predicates(&rules, &[]));
            lints.extend(linter.mismatched_kinds(&rules, None));
            lints.extend(singletons(&with_copies(&rules, &of_program), |_| true));
        }

        let mut old_data = after;
        old_data.relations = self.knowledge.relations.clone();
        let linter = Linter { knowledge: &old_data, index: &Index::default(), ..*self };
        lints.extend(linter.unknown_subjects(&subjects));
        lints.extend(linter.unread_facts(&first_facts, updates));
        lints.extend(linter.new_mismatches(&first_facts, updates));
        diagnostics(lints)
    }

    /// The predicates that have no facts, and get some.
    fn first_facts(&self, updates: &[Update]) -> FxHashSet<Predicate> {
        let mut predicates = FxHashSet::default();
        for update in updates.iter().filter(|update| update.add) {
            if let Statement::Fact(predicate, _) = update.statement {
                predicates.insert(predicate);
            }
        }
        predicates.retain(|&predicate| self.knowledge.facts(predicate).is_none());
        predicates
    }

    /// The kind mismatches that appear only once some predicates have their first facts.
    fn new_mismatches(&self, predicates: &FxHashSet<Predicate>, updates: &[Update]) -> Vec<Lint> {
        let is_open = |predicate: &Predicate| {
            !self.knowledge.rules.reading(*predicate).is_empty()
                && !self.index.cleared.lock().contains(predicate)
        };
        let predicates: Vec<_> = predicates.iter().copied().filter(is_open).collect();
        let mut rules = self.downstream(predicates.clone());
        rules.retain(|rule| compares(rule));
        let mut lints = Vec::new();
        if !rules.is_empty() {
            let after = self.knowledge.with_first_facts(&predicates, updates);
            lints = Linter { knowledge: &after, ..*self }.mismatched_kinds(&rules, None);
        }
        if !lints.is_empty() {
            let known = self.mismatched_kinds(&rules, None);
            let known: FxHashSet<_> = known.iter().map(Lint::key).collect();
            lints.retain(|lint| !known.contains(&lint.key()));
        }
        if lints.is_empty() {
            self.index.cleared.lock().extend(predicates);
        }
        lints
    }

    fn downstream(&self, mut predicates: Vec<Predicate>) -> Vec<&Rule> {
        let (mut reached, mut seen, mut rules) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
        while let Some(predicate) = predicates.pop() {
            let readers = Some(self.knowledge.rules.reading(predicate)).filter(|_| reached.insert(predicate));
            for &position in readers.into_iter().flatten().filter(|&&position| seen.insert(position)) {
                let rule = &self.knowledge.rules[position];
                predicates.extend(rule.head_atoms().iter().map(|atom| atom.predicate));
                rules.push(rule);
            }
        }
        rules
    }
}

/// Some new rules, with the copies from their pools that the program has already.
fn with_copies<'u>(new: &[&Rule], updates: &[&'u Update]) -> Vec<&'u Rule> {
    let new: FxHashSet<_> = new.iter().map(|&rule| std::ptr::from_ref(rule)).collect();
    let written: Vec<_> = updates.iter().filter_map(|update| update.rule()).collect();
    let has_new = |copies: &&[&Rule]| copies.iter().any(|&rule| new.contains(&std::ptr::from_ref(rule)));
    written.chunk_by(|a, b| are_copies(a, b)).filter(has_new).flatten().copied().collect()
}
