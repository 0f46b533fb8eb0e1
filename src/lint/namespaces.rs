//! A bare name is in the base, and the ontology's individual of that name is in another namespace.

use rustc_hash::FxHashMap;

use super::{Lint, Linter};
use crate::knowledge::BaseRelation;
use crate::program::rule::Rule;
use crate::program::visit::Use;
use crate::source::Place;
use crate::syntax::local_name;
use crate::term::{Term, Value};

/// How many rows of each relation are looked at. A wrong base concerns nearly all of them.
const SAMPLE: usize = 256;

impl Linter<'_> {
    /// For the first such name, unless some individual is in the base or the program knows their namespace.
    pub(super) fn name_outside_ontology(&self, rules: &[&Rule]) -> Option<Lint> {
        let Self { scope, knowledge, .. } = *self;
        if !self.shares_predicates() && rules.iter().all(|rule| rule.dl_atoms().next().is_none()) {
            return None;
        }
        let iri = |term: Term| if let Value::Iri(iri) = scope.terms.value(term) { Some(iri) } else { None };
        let (facts, assertions): (Vec<_>, Vec<_>) =
            knowledge.relations.iter().partition(|(relation, _)| matches!(relation, BaseRelation::Fact(_)));
        let mut individuals = FxHashMap::default();
        for own in assertions
            .iter()
            .flat_map(|(_, table)| table.iter().take(SAMPLE))
            .flatten()
            .copied()
            .filter_map(iri)
        {
            if own.starts_with(scope.base()) {
                return None;
            }
            individuals.insert(local_name(&own).to_owned(), own);
        }
        individuals.remove("");
        if individuals.is_empty() {
            return None;
        }
        let (mut lints, mut names_one_in_full) = (Vec::new(), false);
        let mut check = |term: Term, place: &dyn Fn() -> Place| {
            let Some(own) = iri(term) else { return };
            names_one_in_full |= individuals.get(local_name(&own)) == Some(&own);
            let Some(meant) = own.strip_prefix(scope.base()).and_then(|bare| individuals.get(bare)) else {
                return;
            };
            let namespace = &meant[..meant.len() - local_name(meant).len()];
            lints.push(Lint {
                place: place(),
                message: format!("`{}` is not the ontology's individual <{meant}>", scope.term_text(term)),
                hint: format!(
                    "bare names are in <{}>; to change that, write `#prefix : <{namespace}>.`",
                    scope.base()
                ),
            });
        };
        for (_, table) in facts {
            for row in table.full_rows().take(SAMPLE) {
                row[..table.arity()].iter().for_each(|&term| check(term, &|| knowledge.place(row)));
            }
        }
        for rule in rules {
            rule.for_each_term(&mut |term, used_as| {
                if matches!(used_as, Use::Individual | Use::Constant) {
                    check(term, &|| rule.place.clone());
                }
            });
        }
        lints.into_iter().min_by(|a, b| a.key().cmp(&b.key())).filter(|_| !names_one_in_full)
    }
}
