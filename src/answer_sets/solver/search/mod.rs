//! The search for one component's answer sets.
//!
//! The SAT solver proposes models of the completion. One that violates a theory's rule or has an unfounded
//! set is answered with clauses that every answer set satisfies, so each rejection prunes the whole search.

mod completion;
mod graph;
mod loops;
mod minimality;

pub(super) use self::completion::Completion;
use super::components::Component;
use super::input::Atom;
use super::sat::{Literal, Model, Sat, Variable};
use super::shape::LocalRule;
use super::theory::Context;
use crate::diagnostic::Result;

pub(super) struct ComponentSearch<'a> {
    pub completion: Completion<'a>,
    atoms: &'a [Atom],
    sat: Sat,
    /// For each scope, the rules that the theory has given.
    learned: Vec<Vec<LocalRule>>,
    /// The last model that violated no scope.
    passed: Option<Model>,
}

impl<'a> ComponentSearch<'a> {
    pub fn new(component: &'a Component, context: &Context) -> Result<Self> {
        let completion = context.interrupt.guard(|| Completion::new(&component.shape))?;
        let mut sat = context.interrupt.guard(|| Ok(Sat::new(&completion.formula, context.budget)))?;
        let scopes = component.shape.scopes.iter();
        let learned: Vec<_> = scopes.map(|scope| context.known_rules(&component.atoms, scope)).collect();
        learned.iter().flatten().for_each(|rule| sat.add(rule.clause()));
        let mut search = Self { completion, atoms: &component.atoms, sat, learned, passed: None };
        search.prefer(&[]);
        Ok(search)
    }

    /// Tries these literals first. Derived atoms come next, as false: one that is true for no reason costs
    /// calls to the theory.
    pub fn prefer(&mut self, literals: &[Literal]) {
        let derived = self.completion.shape.scopes.iter().flat_map(|scope| &scope.derives);
        self.sat
            .prefer(literals.iter().copied().chain(derived.map(|&atom| Literal::negative(atom))).collect());
    }

    /// An answer set in which the assumptions hold, with the values of the completion's other variables.
    pub fn solve(&mut self, assumptions: &[Literal], context: &mut Context) -> Result<Option<Model>> {
        while let Some(model) = self.sat.solve(assumptions, context.interrupt)? {
            if self.completion.is_exact() || !self.refute(&model, context)? {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    /// From now on, ignores the answer sets in which all these literals hold.
    pub fn exclude(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.sat.add(literals.into_iter().map(|literal| !literal));
    }

    /// Like `solve`, for an answer set in which at least one of the alternatives holds as well.
    pub fn solve_any(
        &mut self,
        assumptions: &[Literal],
        alternatives: &[Literal],
        context: &mut Context,
    ) -> Result<Option<Model>> {
        let demanded = self.sat.fresh();
        self.sat.add(alternatives.iter().copied().chain([!demanded]));
        let model = self.solve(&[assumptions, &[demanded]].concat(), context);
        self.sat.add([!demanded]);
        model
    }

    /// Adds clauses that exclude the model, unless it is an answer set.
    fn refute(&mut self, model: &[bool], context: &mut Context) -> Result<bool> {
        let to_check = self.completion.to_check.iter().copied();
        let to_check: Vec<_> = to_check.filter(|&atom| model[atom as usize]).collect();
        // Loops among the explicit rules go first, because finding them asks nothing of the theory.
        let mut explicit = to_check.clone();
        explicit.retain(|&atom| self.completion.scopes_for[atom as usize].is_empty());
        if self.refute_unfounded(&explicit, model, context)? {
            return Ok(true);
        }
        let holds = |atom: Variable| model[atom as usize];
        let mut violated = false;
        for (number, scope) in self.completion.shape.scopes.iter().enumerate() {
            let mut atoms = scope.reads.iter().chain(&scope.derives);
            if !self
                .passed
                .as_ref()
                .is_some_and(|passed| atoms.all(|&atom| passed[atom as usize] == holds(atom)))
            {
                violated |= !self.ask(number, &holds, &holds, context)?.is_empty();
            }
        }
        if violated {
            return Ok(true);
        }
        self.passed = Some(model.to_vec());
        Ok(explicit.len() < to_check.len() && self.refute_unfounded(&to_check, model, context)?)
    }

    fn refute_unfounded(
        &mut self,
        to_check: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<bool> {
        let Some(unfounded) = self.unfounded_among(to_check, model, context)? else { return Ok(false) };
        self.add_loop_clauses(&unfounded, model, context)?;
        Ok(true)
    }

    fn ask(
        &mut self,
        scope: usize,
        model: &dyn Fn(Variable) -> bool,
        guess: &dyn Fn(Variable) -> bool,
        context: &mut Context,
    ) -> Result<&[LocalRule]> {
        let rules = context.violated(self.atoms, &self.completion.shape.scopes[scope], model, guess)?;
        rules.iter().for_each(|rule| self.sat.add(rule.clause()));
        let known = self.learned[scope].len();
        self.learned[scope].extend(rules);
        Ok(&self.learned[scope][known..])
    }

    /// The rules that have one of these atoms in their head, each once.
    fn rules_for(&self, atoms: &[Variable]) -> Vec<usize> {
        distinct(atoms.iter().flat_map(|&atom| &self.completion.rules_for[atom as usize]))
    }

    /// The scopes that derive one of these atoms, each once.
    fn scopes_for(&self, atoms: &[Variable]) -> Vec<usize> {
        distinct(atoms.iter().flat_map(|&atom| &self.completion.scopes_for[atom as usize]))
    }
}

fn distinct<'a>(numbers: impl Iterator<Item = &'a u32>) -> Vec<usize> {
    let mut numbers: Vec<_> = numbers.map(|&number| number as usize).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
