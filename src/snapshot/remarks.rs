//! The warnings and lints about a transaction or a query, which depend on the statements so far.

use rustc_hash::FxHashSet;

use super::Snapshot;
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::BaseRelation;
use crate::lint::Linter;
use crate::program::rule::{Literal, Rule};
use crate::program::visit::{Use, Visitor};
use crate::program::{Statement, Update};
use crate::source::Place;
use crate::syntax::Warning;

impl Snapshot {
    fn linter(&self) -> Option<Linter<'_>> {
        self.options.linter(self.problem(), &self.exported.analyses.lint_index)
    }

    pub fn transaction_lints(&self, updates: &[Update]) -> Vec<Diagnostic> {
        self.linter().map(|linter| linter.transaction(updates)).unwrap_or_default()
    }

    /// Fails if there are any and they are denied.
    pub fn query_lints(&self, body: &[Literal], place: &Place) -> Result<Vec<Diagnostic>> {
        let model = |predicate| self.bounds(predicate).map(|[_, upper]| upper);
        let lints = self.linter().map(|linter| linter.query(body, place, &model)).unwrap_or_default();
        self.options.check_strictly(&lints).map(|()| lints)
    }

    /// Drops each warning about an undeclared name that a commit, or one of the `updates`, has introduced.
    /// The parser knows only the names of the files, since a scope does not change after the load.
    pub fn due_warnings(&self, warnings: Vec<Warning>, updates: &[Update]) -> Vec<Diagnostic> {
        let mut undeclared: FxHashSet<_> = warnings.iter().filter_map(|warning| warning.undeclared).collect();
        if !undeclared.is_empty() {
            self.for_each_introduction(updates, &mut |name, used_as| {
                if matches!(used_as, Use::Class | Use::Property | Use::Other) {
                    undeclared.remove(&name);
                }
            });
        }
        let is_due = |warning: &Warning| warning.undeclared.is_none_or(|name| undeclared.contains(&name));
        warnings.into_iter().filter(is_due).map(|warning| warning.diagnostic).collect()
    }

    /// Axioms and inputs introduce names. So do assertions, unless an ontology file should have declared them.
    fn for_each_introduction(&self, updates: &[Update], visit: Visitor) {
        let assertions_count = !self.scope.has_ontology_file;
        self.knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(visit));
        self.knowledge.rules.iter().for_each(|rule| for_each_target(rule, visit));
        let asserted =
            self.knowledge.relations.keys().filter(|relation| !matches!(relation, BaseRelation::Fact(_)));
        asserted.filter(|_| assertions_count).for_each(|relation| relation.for_each_term(visit));
        for Update { statement, .. } in updates.iter().filter(|update| update.add) {
            match statement {
                Statement::Axiom(axiom) if assertions_count || BaseRelation::of(statement).is_none() => {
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
