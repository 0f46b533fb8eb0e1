//! A transaction's assertion is about a class or a property that nothing else names.

use rustc_hash::FxHashSet;

use super::index::entity;
use super::spelling::{Speller, spelling};
use super::{Lint, Linter};
use crate::ontology::axiom::Axiom;
use crate::program::rule::Predicate;
use crate::program::{Statement, Update};
use crate::source::Place;
use crate::term::{OWL, Term, Value};

/// A class or a property, with its number of places and the first assertion about it.
pub type Subject<'u> = (Term, usize, &'u Place);

impl Linter<'_> {
    /// What a transaction's assertions are about, unless the files or an earlier assertion have it.
    pub(super) fn new_subjects<'u>(&self, updates: &'u [Update]) -> Vec<Subject<'u>> {
        let (mut seen, mut subjects) = (FxHashSet::default(), Vec::new());
        for Update { statement, place, .. } in updates {
            let mut visit = |term, used_as| {
                if let Some((name, arity)) = entity(term, used_as)
                    && seen.insert(name)
                    && !self.scope.knows(name)
                    && !self.is_asserted(name, arity)
                {
                    subjects.push((name, arity, place));
                }
            };
            if let Statement::Axiom(axiom @ (Axiom::Assertion(_) | Axiom::Member(..))) = statement {
                axiom.for_each_term(&mut visit);
            }
        }
        subjects
    }

    /// Judged by the rules and axioms after the transaction, and the assertions before it.
    pub(super) fn unknown_subjects(&self, subjects: &[Subject]) -> Vec<Lint> {
        let mut speller = None;
        let lint = |&(name, arity, place): &Subject| {
            let speller = speller.get_or_insert_with(|| self.entity_speller());
            let (noun, text) = (if arity == 1 { "class" } else { "property" }, self.scope.entity_text(name));
            let hint = match speller.near(&spelling(self.scope, name)).first() {
                Some(&meant) => format!("did you mean `{}`?", self.scope.entity_text(meant)),
                None => "no rule or axiom uses it; if that is meant, declare it in a rule file".to_owned(),
            };
            Lint { place: place.clone(), message: format!("nothing else names the {noun} `{text}`"), hint }
        };
        subjects.iter().filter(|&&(name, arity, _)| !self.is_named(name, arity)).map(lint).collect()
    }

    fn is_named(&self, name: Term, arity: usize) -> bool {
        let is_own = matches!(self.scope.terms.value(name), Value::Iri(iri) if !iri.starts_with(OWL));
        let is_predicate = || {
            let predicate = Predicate { name, arity, negated: false };
            self.knowledge.rules.names(predicate)
                || self.knowledge.facts(predicate).is_some()
                || self.settings.shared.iter().any(|(shared, _)| *shared == predicate)
        };
        // An input may yet turn from a class into a property.
        let is_entity = || [1, 2].iter().any(|&arity| self.entities().contains(&(name, arity)));
        !is_own || is_entity() || (self.shares_predicates() && is_predicate())
    }

    fn entity_speller(&self) -> Speller<Term> {
        let mut names: Vec<_> = self.all_entities().map(|(name, _)| name).collect();
        if self.shares_predicates() {
            let rules = &self.knowledge.rules;
            names.extend(rules.read().chain(rules.derived()).map(|it| it.name));
        }
        Speller::new(names.into_iter().map(|name| (spelling(self.scope, name), name)))
    }
}
