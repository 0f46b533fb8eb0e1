//! Revises the inferred arities of dl-atom inputs after a commit.
//!
//! In `S += p`, where nothing yet tells what S is or how many places p has, S is read as a class. A later
//! statement may show that it is a property, and the rule must then read as it would in a fresh load.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Knowledge;
use crate::program::rule::{Input, Literal, Predicate, Rule};
use crate::program::visit::Use;

impl Knowledge {
    /// Rewrites `S += p/1` to `S += p/2` where there is no `p/1`, and `S` has turned out to be a property.
    pub(super) fn widen_inputs(&mut self) {
        let mistaken = self.mistaken_inputs();
        if mistaken.is_empty() {
            return;
        }
        let is_mistaken = |rule: &&Rule| {
            rule.dl_atoms().flat_map(|atom| &atom.inputs).any(|input| mistaken.contains(input))
        };
        let widened = Vec::from_iter(self.rules.with_dl_atoms().filter(is_mistaken).cloned());
        let rules = Arc::make_mut(&mut self.rules);
        for mut rule in widened {
            rules.number(&rule).into_iter().for_each(|number| rules.remove(number));
            for literal in rule.leaves_mut() {
                let Literal::Dl(_, atom) = literal else { continue };
                for input in atom.inputs.iter_mut().filter(|input| mistaken.contains(input)) {
                    input.predicate.arity = 2;
                }
                atom.inputs.sort();
                atom.inputs.dedup();
            }
            if !rules.contains(&rule) {
                rules.insert(rule);
            }
        }
    }

    fn mistaken_inputs(&self) -> FxHashSet<Input> {
        let is_in_atom = |predicate| {
            let mut numbers = self.rules.deriving(predicate).iter().chain(self.rules.reading(predicate));
            numbers.any(|&number| self.rules[number].atoms().any(|atom| atom.predicate == predicate))
        };
        let exists = |predicate| self.facts(predicate).is_some() || is_in_atom(predicate);
        let dl_atoms = || self.rules.with_dl_atoms().flat_map(|rule| rule.dl_atoms());
        let mut inputs: FxHashSet<_> = dl_atoms().flat_map(|atom| &atom.inputs).copied().collect();
        inputs.retain(|input| input.predicate.arity == 1 && !exists(input.predicate));
        if inputs.is_empty() {
            return inputs;
        }

        let (mut classes, mut properties) = (FxHashSet::default(), FxHashSet::default());
        let mut visit = |term, used_as| match used_as {
            Use::Class => _ = classes.insert(term),
            Use::Property => _ = properties.insert(term),
            _ => {}
        };
        self.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
        self.relations.keys().for_each(|relation| relation.for_each_term(&mut visit));
        dl_atoms().for_each(|atom| atom.query.for_each_term(&mut visit));
        inputs.retain(|Input { target, predicate, .. }| {
            !classes.contains(target)
                && (properties.contains(target) || exists(Predicate { arity: 2, ..*predicate }))
        });
        inputs
    }
}
