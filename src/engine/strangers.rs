//! Withdraws the warning about an unknown class or property, where a commit has introduced the name.
//!
//! The parser knows only the names that the files have, since a scope does not change after the load.

use rustc_hash::FxHashSet;

use super::Snapshot;
use crate::diagnostic::Diagnostic;
use crate::knowledge::Shelf;
use crate::program::rule::Rule;
use crate::program::visit::{Use, Visitor};
use crate::program::{Statement, Update};
use crate::syntax::Warning;

impl Snapshot {
    /// The warnings about some text that a load would also give, had it these statements and `updates` too.
    pub fn due_warnings(&self, warnings: Vec<Warning>, updates: &[Update]) -> Vec<Diagnostic> {
        let mut strangers: FxHashSet<_> = warnings.iter().filter_map(|warning| warning.stranger).collect();
        if !strangers.is_empty() {
            self.for_each_introduction(updates, &mut |name, used_as| {
                if matches!(used_as, Use::Class | Use::Property | Use::Other) {
                    strangers.remove(&name);
                }
            });
        }
        let is_due = |warning: &Warning| warning.stranger.is_none_or(|name| strangers.contains(&name));
        warnings.into_iter().filter(is_due).map(|warning| warning.diagnostic).collect()
    }

    /// Axioms and inputs introduce names. So do assertions, unless an ontology file should have declared them.
    fn for_each_introduction(&self, updates: &[Update], visit: Visitor) {
        let assertions_count = !self.scope.has_ontology_file;
        self.knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(visit));
        self.knowledge.rules.iter().for_each(|rule| for_each_target(rule, visit));
        let asserted = self.knowledge.shelves.keys().filter(|shelf| !matches!(shelf, Shelf::Fact(_)));
        asserted.filter(|_| assertions_count).for_each(|shelf| shelf.for_each_term(visit));
        for Update { statement, .. } in updates.iter().filter(|update| update.add) {
            match statement {
                Statement::Axiom(axiom) if assertions_count || Shelf::of(statement).is_none() => {
                    axiom.for_each_term(visit)
                }
                Statement::Rule(rule) => for_each_target(rule, visit),
                Statement::Axiom(_) | Statement::Fact(..) => {}
            }
        }
    }
}

fn for_each_target(rule: &Rule, visit: Visitor) {
    rule.dl_atoms().flat_map(|atom| &atom.inputs).for_each(|input| visit(input.target, Use::Other));
}
