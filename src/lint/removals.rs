//! A transaction removes a rule or an axiom that is not there.

use rustc_hash::FxHashSet;

use super::{Lint, Linter};
use crate::ontology::axiom::Axiom;
use crate::program::rule::Rule;
use crate::program::visit::Visitor;
use crate::program::{Statement, Update};
use crate::term::Term;

/// Each costs a pass over the program.
const MOST_SUGGESTIONS: usize = 10;

impl Linter<'_> {
    /// The updates are those of rules and terminological axioms.
    pub(super) fn absent_removals(&self, updates: &[&Update]) -> Vec<Lint> {
        // Removing a statement that the same transaction adds is deliberate.
        let added: FxHashSet<_> = updates.iter().filter(|it| it.add).map(|it| &it.statement).collect();
        let removals = || updates.iter().copied().filter(|it| !it.add && !added.contains(&it.statement));
        let is_absent = |update: &&Update| match &update.statement {
            Statement::Rule(rule) => !self.knowledge.rules.contains(rule),
            Statement::Axiom(axiom) => !self.knowledge.axioms.iter().any(|(known, _)| known == axiom),
            Statement::Fact(..) => false,
        };
        let lint = |(rank, Update { statement, place, .. }): (usize, &Update)| {
            let noun = if matches!(statement, Statement::Rule(_)) { "rule" } else { "axiom" };
            let hint = match (rank < MOST_SUGGESTIONS).then(|| self.most_alike(statement)).flatten() {
                Some(text) => format!("did you mean `{text}`?"),
                None => "write it as it was added; only the names of variables may differ".to_owned(),
            };
            let message = format!("this {noun} is not in the program, so removing it does nothing");
            Lint { place: place.clone(), message, hint }
        };
        removals().filter(is_absent).enumerate().map(lint).collect()
    }

    fn most_alike(&self, statement: &Statement) -> Option<String> {
        match statement {
            Statement::Rule(rule) => most_alike(rule, self.knowledge.rules.iter(), Rule::for_each_term)
                .map(|rule| self.scope.rule_instance_text(rule, &|_| None)),
            Statement::Axiom(axiom) => {
                most_alike(axiom, self.knowledge.axioms.iter().map(|(axiom, _)| axiom), Axiom::for_each_term)
                    .map(|axiom| self.scope.statement_text(&Statement::Axiom(axiom.clone())))
            }
            Statement::Fact(..) => None,
        }
    }
}

/// The first of the candidates that have the greatest share of their terms in common with a statement, if
/// that is at least half.
fn most_alike<'a, T>(
    statement: &T,
    candidates: impl Iterator<Item = &'a T>,
    for_each_term: fn(&T, Visitor),
) -> Option<&'a T> {
    let terms = |statement: &T| {
        let mut terms = FxHashSet::<Term>::default();
        for_each_term(statement, &mut |term, _| _ = terms.insert(term));
        terms
    };
    let own = terms(statement);
    let scored = candidates.map(|candidate| {
        let other = terms(candidate);
        let common = own.intersection(&other).count();
        (2.0 * common as f64 / (own.len() + other.len()) as f64, candidate)
    });
    scored.filter(|(share, _)| *share >= 0.5).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, alike)| alike)
}
