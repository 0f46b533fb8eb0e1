//! Enumerates the answer sets as the Cartesian product of those of the components.
//!
//! Cursors search lazily, so the first answer set costs no more than the consistency check.

use std::ops::ControlFlow;

use super::backtracker::Backtracker;
use super::components::Component;
use super::input::Atom;
use super::sat::{Literal, Variable};
use super::theory::Context;
use crate::diagnostic::Result;

/// How many atoms a cursor stores for its next pass. Beyond that it searches again.
const ATOMS_KEPT: usize = 1 << 22;

/// Returns whether all were given. Every component must be consistent.
pub(super) fn product(
    mut components: Vec<&Component>,
    context: &mut Context,
    each: &mut dyn FnMut(&[Atom]) -> ControlFlow<()>,
) -> Result<bool> {
    components.retain(|component| !component.atoms.is_empty());
    components.sort_unstable_by_key(|component| component.atoms[0]);
    let cursors = components.into_iter().map(|component| Cursor::new(component, context));
    let mut cursors = cursors.collect::<Result<Vec<_>>>()?;
    let mut atoms = Vec::new();
    'answer_sets: loop {
        context.interrupt.check()?;
        atoms.clear();
        cursors.iter().for_each(|cursor| atoms.extend(&cursor.seen[cursor.position]));
        atoms.sort();
        if each(&atoms).is_break() {
            return Ok(false);
        }
        for cursor in cursors.iter_mut().rev() {
            if cursor.advance(context)? {
                continue 'answer_sets;
            }
        }
        return Ok(true);
    }
}

struct Cursor<'a> {
    component: &'a Component,
    /// Its answer sets so far; or only the latest, once `size` has passed the limit.
    seen: Vec<Vec<Atom>>,
    size: usize,
    position: usize,
    enumerator: Option<Box<Enumerator<'a>>>,
    exhausted: bool,
}

impl<'a> Cursor<'a> {
    fn new(component: &'a Component, context: &mut Context) -> Result<Self> {
        let first = if component.shape.scopes.is_empty() {
            let values = component.atoms.iter().zip(component.witness());
            values.filter_map(|(&atom, &value)| value.then_some(atom)).collect()
        } else {
            Enumerator::new(component, context)?.atoms()
        };
        Ok(Self { component, seen: vec![first], size: 0, position: 0, enumerator: None, exhausted: false })
    }

    /// Moves to the next answer set, or returns false and moves to the first.
    fn advance(&mut self, context: &mut Context) -> Result<bool> {
        if !self.exhausted {
            let mut enumerator = match self.enumerator.take() {
                Some(enumerator) => enumerator,
                None => Box::new(Enumerator::new(self.component, context)?),
            };
            if enumerator.advance(context)? {
                let atoms = enumerator.atoms();
                self.size += atoms.len();
                if self.size > ATOMS_KEPT {
                    self.seen.clear();
                }
                self.seen.push(atoms);
                self.position = self.seen.len() - 1;
                self.enumerator = Some(enumerator);
                return Ok(true);
            }
            if self.size > ATOMS_KEPT {
                *self = Self::new(self.component, context)?;
                return Ok(false);
            }
            self.exhausted = true;
        }
        self.position = (self.position + 1) % self.seen.len();
        Ok(self.position > 0)
    }
}

/// A depth-first search that pauses at each answer set of a component.
///
/// Without a scope, the SAT search is deterministic, so its models choose the phases, beginning with the
/// witness. With one, it depends on what the theory has said before, so the order is lexicographic.
struct Enumerator<'a> {
    component: &'a Component,
    backtracker: Backtracker<'a>,
    /// For each decision, its opposite, unless that has been tried.
    untried: Vec<Option<Literal>>,
    found: usize,
    /// Answer sets are so sparse that the full search with blocking clauses finds them faster.
    sparse: bool,
}

impl<'a> Enumerator<'a> {
    /// Stops at the first answer set.
    fn new(component: &'a Component, context: &mut Context) -> Result<Self> {
        let mut enumerator = Self {
            component,
            backtracker: Backtracker::new(component, context)?,
            untried: Vec::new(),
            found: 0,
            sparse: false,
        };
        enumerator.descend(enumerator.next_decision(0), context)?;
        Ok(enumerator)
    }

    fn atoms(&self) -> Vec<Atom> {
        let numbered = (0..).zip(&self.component.atoms);
        numbered
            .filter(|&(x, _)| self.backtracker.trail.holds(Literal::positive(x)))
            .map(|(_, &atom)| atom)
            .collect()
    }

    /// Returns whether there is another answer set.
    fn advance(&mut self, context: &mut Context) -> Result<bool> {
        self.found += 1;
        let is_struggling = self.backtracker.fallbacks > context.budget.0 / 4 + self.found / 2;
        self.sparse |= is_struggling && self.component.shape.scopes.is_empty();
        if self.sparse {
            let spent = self.untried.drain(..).enumerate().filter(|(_, opposite)| opposite.is_none());
            return Ok(self.backtracker.block_and_restart(spent.map(|(depth, _)| depth), context)?
                && self.descend(self.next_decision(0), context)?);
        }
        match self.back_up() {
            Some(opposite) => self.descend(Some((opposite, None)), context),
            None => Ok(false),
        }
    }

    /// A decision on the first free atom from `start` on, and its opposite.
    fn next_decision(&self, start: Variable) -> Option<(Literal, Option<Literal>)> {
        let shape = &self.component.shape;
        let atom = (start..shape.atoms()).find(|&atom| self.backtracker.trail.is_free(atom))?;
        let literal =
            if shape.scopes.is_empty() { self.backtracker.phase(atom) } else { Literal::negative(atom) };
        Some((literal, Some(!literal)))
    }

    fn descend(
        &mut self,
        mut next: Option<(Literal, Option<Literal>)>,
        context: &mut Context,
    ) -> Result<bool> {
        let verify = !self.backtracker.search.completion.is_exact();
        while let Some((literal, opposite)) = next {
            self.untried.push(opposite);
            if self.backtracker.decide(literal, verify, context)? {
                next = self.next_decision(literal.variable());
            } else {
                self.untried.truncate(self.backtracker.depth());
                let Some(opposite) = self.back_up() else { return Ok(false) };
                next = Some((opposite, None));
            }
        }
        self.backtracker.reset_conflicts();
        Ok(true)
    }

    /// Takes back decisions up to the last one with an untried opposite, and returns that.
    fn back_up(&mut self) -> Option<Literal> {
        let opposite = std::iter::from_fn(|| self.untried.pop()).flatten().next();
        self.backtracker.backtrack_to(self.untried.len());
        opposite
    }
}
