//! Answer sets straight from their definition, and a theory that hides plain rules.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::super::{AspSolver, Atom, Definition, Head, Rule, Status, Theory, TheoryScope};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;

#[derive(Debug, Default)]
pub struct Program {
    pub statuses: Vec<Status>,
    pub hidden: BTreeSet<Atom>,
    pub rules: Vec<Rule>,
    pub definitions: BTreeMap<Atom, Definition>,
    pub scopes: BTreeMap<u64, (TheoryScope, Vec<Rule>)>,
}

fn is_violated(rule: &Rule, model: &dyn Fn(Atom) -> bool, guess: &dyn Fn(Atom) -> bool) -> bool {
    rule.positive.iter().all(|&atom| model(atom))
        && !rule.negative.iter().any(|&atom| guess(atom))
        && match &rule.head {
            Head::Disjunction(atoms) => !atoms.iter().any(|&atom| model(atom)),
            Head::Choice(atom) => guess(*atom) && !model(*atom),
        }
}

impl Program {
    pub fn atoms(&self) -> impl Iterator<Item = Atom> + use<> {
        (0..self.statuses.len() as u32).map(Atom)
    }

    fn with_status(&self, status: Status) -> impl Iterator<Item = Atom> {
        self.atoms().filter(move |atom| self.statuses[atom.0 as usize] == status)
    }

    pub fn visible(&self) -> impl Iterator<Item = Atom> {
        self.with_status(Status::Open).filter(|atom| !self.hidden.contains(atom))
    }

    /// The open atoms of each answer set, sorted.
    pub fn answer_sets(&self) -> Vec<Vec<Atom>> {
        let [open, facts] =
            [Status::Open, Status::True].map(|s| self.with_status(s).map(|a| 1 << a.0).sum::<u32>());
        let subsets =
            |set: u32| std::iter::successors(Some(set), move |&s| s.checked_sub(1).map(|s| s & set));
        let is_stable = |&guess: &u32| {
            let satisfies = |model| self.satisfies_reduct(model | facts, guess | facts);
            satisfies(guess) && !subsets(guess).skip(1).any(satisfies)
        };
        let atoms = |set: u32| self.atoms().filter(|atom| set >> atom.0 & 1 == 1).collect();
        let mut sets: Vec<_> = subsets(open).filter(is_stable).map(atoms).collect();
        sets.sort();
        sets
    }

    fn satisfies_reduct(&self, model: u32, guess: u32) -> bool {
        let (model, guess) = (|atom: Atom| model >> atom.0 & 1 == 1, |atom: Atom| guess >> atom.0 & 1 == 1);
        let fires = |definition: &Definition| match definition {
            Definition::Quorum { needed, members } => {
                members.iter().filter(|&&atom| model(atom)).count() >= *needed
            }
            Definition::Aggregate { elements, test, bound } => {
                let sum: i128 =
                    elements.iter().filter(|&&(_, atom)| guess(atom)).map(|(weight, _)| weight).sum();
                test.holds(sum, *bound, |a, b| a.cmp(&b))
            }
        };
        let mut rules = self.rules.iter().chain(self.scopes.values().flat_map(|(_, rules)| rules));
        let mut definitions =
            self.definitions.iter().filter(|(atom, _)| self.statuses[atom.0 as usize] == Status::Open);
        !rules.any(|rule| is_violated(rule, &model, &guess))
            && definitions.all(|(&atom, definition)| model(atom) || !fires(definition))
    }

    /// Gives a solver the program, its rules in a random order.
    pub fn load(&self, solver: &mut AspSolver, rng: &mut Rng) {
        self.scopes.iter().rev().for_each(|(&key, (scope, _))| solver.set_scope(key, Some(scope.clone())));
        self.definitions.iter().for_each(|(&atom, definition)| solver.define(atom, Some(definition.clone())));
        let mut rules = self.rules.clone();
        rng.shuffle(&mut rules);
        rules.into_iter().for_each(|rule| solver.add_rule(rule));
        self.hidden.iter().for_each(|&atom| solver.set_visible(atom, false));
        self.atoms().zip(&self.statuses).for_each(|(atom, &status)| solver.set_status(atom, status));
    }

    pub fn unload(&self, solver: &mut AspSolver) {
        self.rules.iter().for_each(|rule| solver.remove_rule(rule));
        self.definitions.keys().for_each(|&atom| solver.define(atom, None));
        self.scopes.keys().for_each(|&key| solver.set_scope(key, None));
        self.atoms().for_each(|atom| solver.set_status(atom, Status::False));
    }
}

/// Answers with one or two of the violated rules, chosen at random.
#[derive(Default)]
pub struct MockTheory {
    pub rules: BTreeMap<u64, Vec<Rule>>,
    pub calls: usize,
    rng: Option<Rng>,
    alarm: Option<(Interrupt, usize)>,
}

impl MockTheory {
    pub fn new(program: &Program, rng: Rng) -> Self {
        let rules = program.scopes.iter().map(|(&key, (_, rules))| (key, rules.clone())).collect();
        Self { rules, rng: Some(rng), ..Self::default() }
    }

    /// Raises the interrupt after so many calls.
    pub fn raising(self, interrupt: &Interrupt, calls: usize) -> Self {
        if calls == 0 {
            interrupt.raise();
        }
        Self { alarm: Some((interrupt.clone(), calls)), ..self }
    }
}

impl Theory for MockTheory {
    fn violated(
        &mut self,
        scope: u64,
        model: &dyn Fn(Atom) -> bool,
        guess: &dyn Fn(Atom) -> bool,
    ) -> Result<Vec<Rule>> {
        self.calls += 1;
        if let Some((interrupt, _)) = self.alarm.take_if(|(_, calls)| *calls == self.calls) {
            interrupt.raise();
        }
        let mut rules: Vec<_> =
            self.rules[&scope].iter().filter(|rule| is_violated(rule, model, guess)).cloned().collect();
        if let Some(rng) = &mut self.rng {
            rng.shuffle(&mut rules);
            rules.truncate(rng.usize(1..3));
        }
        Ok(rules)
    }
}
