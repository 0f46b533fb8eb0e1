//! The answer sets one by one: an odometer, whose wheels are the components.
//!
//! A wheel starts its search only when it must turn, so the first answer set costs no more than consistency.

use std::ops::ControlFlow;

use super::components::Component;
use super::descent::Descent;
use super::input::Atom;
use super::sat::{Literal, Variable};
use super::theory::Context;
use crate::diagnostic::Result;

/// How many atoms a wheel stores for its next revolution. Beyond that it searches again.
const ATOMS_KEPT: usize = 1 << 22;

/// Returns whether all were given. Every component must be consistent.
pub(super) fn product(
    mut components: Vec<&Component>,
    context: &mut Context,
    each: &mut dyn FnMut(&[Atom]) -> ControlFlow<()>,
) -> Result<bool> {
    components.retain(|component| !component.atoms.is_empty());
    components.sort_unstable_by_key(|component| component.atoms[0]);
    let wheels = components.into_iter().map(|component| Wheel::new(component, context));
    let mut wheels = wheels.collect::<Result<Vec<_>>>()?;
    let mut atoms = Vec::new();
    'answer_sets: loop {
        context.interrupt.check()?;
        atoms.clear();
        wheels.iter().for_each(|wheel| atoms.extend(&wheel.seen[wheel.position]));
        atoms.sort();
        if each(&atoms).is_break() {
            return Ok(false);
        }
        for wheel in wheels.iter_mut().rev() {
            if wheel.turn(context)? {
                continue 'answer_sets;
            }
        }
        return Ok(true);
    }
}

struct Wheel<'a> {
    component: &'a Component,
    /// Its answer sets so far; or only the latest, once `size` has passed the limit.
    seen: Vec<Vec<Atom>>,
    size: usize,
    position: usize,
    walk: Option<Box<Walk<'a>>>,
    exhausted: bool,
}

impl<'a> Wheel<'a> {
    fn new(component: &'a Component, context: &mut Context) -> Result<Self> {
        let first = if component.shape.scopes.is_empty() {
            let values = component.atoms.iter().zip(component.witness());
            values.filter_map(|(&atom, &value)| value.then_some(atom)).collect()
        } else {
            Walk::new(component, context)?.atoms()
        };
        Ok(Self { component, seen: vec![first], size: 0, position: 0, walk: None, exhausted: false })
    }

    /// Moves to the next answer set, or returns false and moves to the first.
    fn turn(&mut self, context: &mut Context) -> Result<bool> {
        if !self.exhausted {
            let mut walk = match self.walk.take() {
                Some(walk) => walk,
                None => Box::new(Walk::new(self.component, context)?),
            };
            if walk.advance(context)? {
                let atoms = walk.atoms();
                self.size += atoms.len();
                if self.size > ATOMS_KEPT {
                    self.seen.clear();
                }
                self.seen.push(atoms);
                self.position = self.seen.len() - 1;
                self.walk = Some(walk);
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

/// A depth-first walk that rests at each answer set of a component.
///
/// Without a scope, the search is repeatable, and the walk follows it, beginning at the witness. With one,
/// the search depends on what the theory has said before, so the walk keeps to lexicographic order.
struct Walk<'a> {
    component: &'a Component,
    descent: Descent<'a>,
    /// For each decision, its opposite, unless that has been tried.
    untried: Vec<Option<Literal>>,
    found: usize,
    /// Answer sets have proved so sparse that the search finds each faster, if told to avoid those before.
    sparse: bool,
}

impl<'a> Walk<'a> {
    /// Rests at the first answer set.
    fn new(component: &'a Component, context: &mut Context) -> Result<Self> {
        let mut walk = Self {
            component,
            descent: Descent::new(component, context)?,
            untried: Vec::new(),
            found: 0,
            sparse: false,
        };
        walk.descend(walk.next_decision(0), context)?;
        Ok(walk)
    }

    fn atoms(&self) -> Vec<Atom> {
        let numbered = (0..).zip(&self.component.atoms);
        numbered
            .filter(|&(x, _)| self.descent.trail.holds(Literal::positive(x)))
            .map(|(_, &atom)| atom)
            .collect()
    }

    /// Returns whether there is another answer set.
    fn advance(&mut self, context: &mut Context) -> Result<bool> {
        self.found += 1;
        let is_struggling = self.descent.rescues > context.patience.0 / 4 + self.found / 2;
        self.sparse |= is_struggling && self.component.shape.scopes.is_empty();
        if self.sparse {
            let spent = self.untried.drain(..).enumerate().filter(|(_, opposite)| opposite.is_none());
            return Ok(self.descent.start_afresh(spent.map(|(depth, _)| depth), context)?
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
        let atom = (start..shape.atoms()).find(|&atom| self.descent.trail.is_free(atom))?;
        let literal =
            if shape.scopes.is_empty() { self.descent.promising(atom) } else { Literal::negative(atom) };
        Some((literal, Some(!literal)))
    }

    fn descend(
        &mut self,
        mut next: Option<(Literal, Option<Literal>)>,
        context: &mut Context,
    ) -> Result<bool> {
        let verify = !self.descent.search.completion.is_exact();
        while let Some((literal, opposite)) = next {
            self.untried.push(opposite);
            if self.descent.enter(literal, verify, context)? {
                next = self.next_decision(literal.variable());
            } else {
                self.untried.truncate(self.descent.depth());
                let Some(opposite) = self.back_up() else { return Ok(false) };
                next = Some((opposite, None));
            }
        }
        self.descent.succeed();
        Ok(true)
    }

    /// Takes back decisions up to the last one with an untried opposite, and returns that.
    fn back_up(&mut self) -> Option<Literal> {
        let opposite = std::iter::from_fn(|| self.untried.pop()).flatten().next();
        self.descent.retreat(self.untried.len());
        opposite
    }
}
