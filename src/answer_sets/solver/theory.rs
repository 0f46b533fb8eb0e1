//! Calls to the theory, and the cache that avoids most of them.
//!
//! Each scope keeps the rules that it was given, and the assignments that *passed*: they violated no rule. Both
//! are over the caller's atoms, decided ones included, so they stay valid as statuses and components change.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::input::{Atom, Head, Rule, Status, Theory, TheoryScope};
use super::sat::{ConflictBudget, Variable};
use super::shape::{LocalRule, LocalScope, Numbering};
use super::store::Store;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;

/// How many passed assignments each scope keeps.
const PASSES_KEPT: usize = 512;

pub(super) struct Context<'a> {
    pub store: &'a Store,
    pub cache: &'a mut FxHashMap<u64, TheoryCache>,
    pub theory: &'a mut dyn Theory,
    pub interrupt: &'a Interrupt,
    pub budget: ConflictBudget,
}

pub(super) struct TheoryCache {
    listed: Vec<Atom>,
    rules: Vec<Rule>,
    /// The true atoms of the model and of the guess, by position in `listed`.
    passes: VecDeque<[FixedBitSet; 2]>,
}

impl TheoryCache {
    pub fn new(scope: &TheoryScope) -> Self {
        let mut listed = [&scope.reads[..], &scope.derives].concat();
        listed.sort_unstable();
        listed.dedup();
        Self { listed, rules: Vec::new(), passes: VecDeque::new() }
    }

    fn select(&self, test: &dyn Fn(Atom) -> bool) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.listed.len());
        set.extend((0..self.listed.len()).filter(|&position| test(self.listed[position])));
        set
    }

    /// The models of definite rules are closed under intersection. So `model` passes if some of its supersets
    /// have passed, and each possible head that it lacks is missing from one of them.
    fn is_known_model(&self, model: &FixedBitSet, mut heads: FixedBitSet) -> bool {
        heads.difference_with(model);
        self.passes.iter().rev().filter(|[passed, _]| model.is_subset(passed)).any(|[passed, _]| {
            heads.intersect_with(passed);
            heads.is_clear()
        })
    }

    /// Drops the atoms that are not listed: they are constants, and their numbers may be reused.
    fn keep(&mut self, mut rule: Rule) {
        let is_listed = |atom: &Atom| self.listed.binary_search(atom).is_ok();
        rule.positive.retain(is_listed);
        rule.negative.retain(is_listed);
        if let Head::Disjunction(atoms) = &mut rule.head {
            atoms.retain(is_listed);
        }
        self.rules.push(rule);
    }
}

impl Context<'_> {
    /// The rules given so far for a scope of the component with these atoms.
    pub fn known_rules(&self, atoms: &[Atom], scope: &LocalScope) -> Vec<LocalRule> {
        let numbering = Numbering { store: self.store, atoms };
        self.cache[&scope.key].rules.iter().filter_map(|rule| numbering.rule(rule)).collect()
    }

    /// [`Theory::violated`], in the variables of the component with these atoms.
    pub fn violated(
        &mut self,
        atoms: &[Atom],
        scope: &LocalScope,
        model: &dyn Fn(Variable) -> bool,
        guess: &dyn Fn(Variable) -> bool,
    ) -> Result<Vec<LocalRule>> {
        let numbering = Numbering { store: self.store, atoms };
        let holds = |values: &dyn Fn(Variable) -> bool, atom| match numbering.store.status(atom) {
            Status::Open => numbering.variable(atom).is_some_and(values),
            decided => decided == Status::True,
        };
        let (model, guess) = (|atom| holds(model, atom), |atom| holds(guess, atom));
        let allowed = |list: &[Variable], atom| {
            !numbering.store.is_open(atom)
                || numbering.variable(atom).is_some_and(|variable| list.binary_search(&variable).is_ok())
        };

        let cache = self.cache.get_mut(&scope.key).expect("every scope has a cache");
        let assignment = [cache.select(&model), cache.select(&guess)];
        let passed = if scope.definite {
            cache.is_known_model(&assignment[0], cache.select(&|atom| allowed(&scope.derives, atom)))
        } else {
            cache.passes.contains(&assignment)
        };
        if passed {
            return Ok(Vec::new());
        }

        self.interrupt.check()?;
        let rules = self.theory.violated(scope.key, &model, &guess)?;
        // A rule that breaks the contract would give wrong answers, or make the search go round for ever.
        let is_proper = |rule: &Rule| {
            let Head::Disjunction(head) = &rule.head else { return false };
            (!scope.definite || rule.negative.is_empty() && head.iter().all(|&atom| atom == head[0]))
                && head.iter().all(|&atom| allowed(&scope.derives, atom) && !model(atom))
                && rule.positive.iter().all(|&atom| allowed(&scope.reads, atom) && model(atom))
                && rule.negative.iter().all(|&atom| allowed(&scope.reads, atom) && !guess(atom))
        };
        if !rules.iter().all(is_proper) {
            return Err(Diagnostic::system(
                "the reasoner gave a rule that is out of its scope or not violated",
            ));
        }
        if rules.is_empty() {
            if cache.passes.len() == PASSES_KEPT {
                cache.passes.pop_front();
            }
            cache.passes.push_back(assignment);
        }
        let local = rules.iter().filter_map(|rule| numbering.rule(rule)).collect();
        rules.into_iter().for_each(|rule| cache.keep(rule));
        Ok(local)
    }
}
