//! A body or `#show` names a predicate that nothing gives, or a transaction gives one that nothing reads.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::index::{Mention, mentions};
use super::spelling::{Speller, spelling};
use super::{Lint, Linter};
use crate::program::rule::{Predicate, Rule};
use crate::program::{Statement, Update};
use crate::source::Place;
use crate::term::Term;

/// The predicates that may have been meant.
struct KnownPredicates {
    by_name: FxHashMap<Term, Vec<Predicate>>,
    by_spelling: Speller<Predicate>,
}

struct PredicateCheck<'a> {
    linter: Linter<'a>,
    /// The predicates that `#defined`, `#shared` or a table declares.
    declared: FxHashSet<Predicate>,
}

impl Linter<'_> {
    pub(super) fn undefined_predicates(&self, rules: &[&Rule], shown: &[(Predicate, Place)]) -> Vec<Lint> {
        let check = PredicateCheck::new(*self);
        let shown =
            shown.iter().map(|(predicate, place)| Mention { predicate: *predicate, place, is_input: false });
        let (mut candidates, mut hints, mut lints) = (None, FxHashMap::default(), Vec::new());
        for mention in rules.iter().flat_map(|rule| mentions(rule)).chain(shown) {
            let Mention { predicate, place, is_input } = mention;
            let hint = hints.entry((predicate, is_input)).or_insert_with(|| {
                let is_defined = check.is_defined(predicate)
                    || (is_input && check.is_defined(Predicate { arity: 2, ..predicate }));
                (!is_defined)
                    .then(|| check.hint(&mention, candidates.get_or_insert_with(|| check.candidates())))?
            });
            if let Some(hint) = hint {
                let message = format!("no fact or rule gives `{}`", self.scope.predicate_text(predicate));
                lints.push(Lint { place: place.clone(), message, hint: hint.clone() });
            }
        }
        lints
    }

    /// The first facts of predicates that no rule reads, where the rules wait for a name that is nearly the same.
    pub(super) fn unread_facts(&self, first_facts: &FxHashSet<Predicate>, updates: &[Update]) -> Vec<Lint> {
        let rules = &self.knowledge.rules;
        let mut unread = first_facts.clone();
        unread.retain(|&predicate| !rules.names(predicate));
        if unread.is_empty() {
            return Vec::new();
        }
        let (check, mut inputs) = (PredicateCheck::new(*self), self.index.inputs.lock());
        let inputs = inputs.get_or_insert_with(|| {
            let underived = rules.read().filter(|&predicate| rules.deriving(predicate).is_empty());
            Speller::new(underived.map(|predicate| (spelling(self.scope, predicate.name), predicate)))
        });
        inputs.reset_budget();
        let lint = |Update { add, statement, place }: &Update| {
            let Statement::Fact(given, _) = *statement else { return None };
            if !(*add && unread.remove(&given)) || check.is_defined(given) {
                return None;
            }
            let awaited = inputs.near(&spelling(self.scope, given.name)).into_iter().find(|&read| {
                let fits =
                    read.negated == given.negated && (read.arity == given.arity || read.name == given.name);
                fits && !check.is_defined(read) && !first_facts.contains(&read)
            })?;
            let [given, awaited] = [given, awaited].map(|predicate| self.scope.predicate_text(predicate));
            let hint = format!("the rules read `{awaited}`, which no fact or rule gives");
            Some(Lint { place: place.clone(), message: format!("no rule reads `{given}`"), hint })
        };
        updates.iter().filter_map(lint).collect()
    }
}

impl<'a> PredicateCheck<'a> {
    fn new(linter: Linter<'a>) -> Self {
        let settings = linter.settings;
        let declared = (settings.defined.iter().copied())
            .chain(settings.shared.iter().map(|&(predicate, _)| predicate))
            .chain(settings.written.tables.keys().copied());
        Self { linter, declared: declared.collect() }
    }

    fn is_defined(&self, predicate: Predicate) -> bool {
        let linter = &self.linter;
        linter.knowledge.facts(predicate).is_some()
            || self.declared.contains(&predicate)
            || !linter.knowledge.rules.deriving(predicate).is_empty()
            || linter.shared(predicate).is_some()
    }

    fn candidates(&self) -> KnownPredicates {
        let (linter, rules) = (&self.linter, &self.linter.knowledge.rules);
        let mut all: BTreeSet<_> = linter.knowledge.fact_predicates().collect();
        all.extend(rules.derived().chain(rules.read()).chain(self.declared.iter().copied()));
        if linter.shares_predicates() {
            all.extend(linter.all_entities().map(|(name, arity)| Predicate { name, arity, negated: false }));
        }
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        all.iter().for_each(|&predicate| by_name.entry(predicate.name).or_default().push(predicate));
        let spelt = all.into_iter().map(|predicate| (spelling(linter.scope, predicate.name), predicate));
        KnownPredicates { by_name, by_spelling: Speller::new(spelt) }
    }

    /// The hint for an undefined predicate. `None` means no lint: facts may yet arrive, and nothing suggests a
    /// slip.
    fn hint(&self, mention: &Mention, candidates: &mut KnownPredicates) -> Option<String> {
        let (Linter { scope, is_one_shot, .. }, predicate) = (self.linter, mention.predicate);
        let defined = format!("`#defined {}.`", scope.predicate_text(predicate));

        let near = candidates.by_spelling.near(&spelling(scope, predicate.name));
        let (fitting, unfitting): (Vec<_>, Vec<_>) = near.into_iter().partition(|other| {
            other.arity == predicate.arity || (mention.is_input && matches!(other.arity, 1 | 2))
        });
        let namesakes = candidates.by_name.get(&predicate.name).into_iter().flatten().copied();
        let alternatives: Vec<_> =
            (namesakes.chain(fitting).chain(unfitting.into_iter().filter(|_| is_one_shot)))
                .filter(|other| *other != predicate && other.negated == predicate.negated)
                .collect();
        if let Some(&meant) = alternatives.iter().find(|&&other| self.is_defined(other)) {
            return Some(format!("did you mean `{}`?", scope.predicate_text(meant)));
        }
        // Before any fact has come, the rarer of two spellings is the likelier slip.
        let readers = |predicate| self.linter.knowledge.rules.reading(predicate).len();
        if let Some(&other) = alternatives.iter().find(|&&other| readers(other) >= readers(predicate)) {
            let other = scope.predicate_text(other);
            return Some(format!("the rules also read `{other}`; if both are meant, say {defined}"));
        }
        if !is_one_shot {
            return None;
        }

        let opposite = Predicate { negated: !predicate.negated, ..predicate };
        Some(if let Some(entity) = self.linter.entity_for(predicate) {
            format!("to ask the ontology, write `DL[{}](…)`", scope.entity_text(entity))
        } else if predicate.negated && self.is_defined(opposite) {
            let name = scope.predicate_name(opposite);
            format!("`-{name}` holds only where it is stated or derived; did you mean `not {name}`?")
        } else {
            format!("it is always false; if that is meant, say {defined}")
        })
    }
}
