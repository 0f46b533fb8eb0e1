//! Class expressions reduced to conjunction, negation and `≥n`, each stored once.
//!
//! Negation is a bit, so `∀r.C` and `∃r.¬C` are one node, and equal subexpressions share their names.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::ontology::axiom::{DataRange, Role};
use crate::term::Term;

/// A stored expression or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Concept(u32);

impl Concept {
    /// The empty conjunction.
    pub const THING: Self = Self(0);
    pub const NOTHING: Self = Self(1);

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Concept {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Name(Term),
    Nominal(Term),
    Loop(Role),
    And(Vec<Concept>),
    AtLeast(u32, Role, Concept),
    DataAtLeast(u32, Term, DataRange),
}

/// How well a concept serves on the left of an inclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// Plain rules recognise its members.
    Body,
    /// Recognising its members takes counting or datatype reasoning, so it does better as the only head.
    Either,
    /// Only its complement can be derived without a disjunction.
    Head,
}

pub struct Concepts {
    /// Each shape, with the fit of itself and of its complement.
    shapes: Vec<(Shape, [Fit; 2])>,
    known: FxHashMap<Shape, Concept>,
}

impl Concepts {
    pub fn new() -> Self {
        let mut concepts = Self { shapes: Vec::new(), known: FxHashMap::default() };
        concepts.intern(Shape::And(Vec::new()));
        concepts
    }

    /// The shape of a concept, whether or not it is negated.
    pub fn shape(&self, concept: Concept) -> &Shape {
        &self.shapes[concept.0 as usize / 2].0
    }

    /// Every class name so far.
    pub fn names(&self) -> impl Iterator<Item = Term> {
        self.shapes
            .iter()
            .filter_map(|(shape, _)| if let Shape::Name(name) = *shape { Some(name) } else { None })
    }

    pub fn fit(&self, concept: Concept) -> Fit {
        self.shapes[concept.0 as usize / 2].1[usize::from(concept.is_negated())]
    }

    pub fn intern(&mut self, shape: Shape) -> Concept {
        if let Some(&concept) = self.known.get(&shape) {
            return concept;
        }
        let worst = |parts: &[Concept], sign: fn(Concept) -> Concept| {
            parts.iter().map(|&part| self.fit(sign(part))).max().unwrap_or(Fit::Body)
        };
        let fits = match shape {
            Shape::Name(_) | Shape::Nominal(_) | Shape::Loop(_) => [Fit::Body, Fit::Head],
            Shape::And(ref parts) => [worst(parts, |part| part), worst(parts, Concept::not)],
            Shape::AtLeast(1, _, filler) => [self.fit(filler), Fit::Head],
            Shape::AtLeast(_, _, filler) => [self.fit(filler).max(Fit::Either), Fit::Head],
            Shape::DataAtLeast(..) => [Fit::Either, Fit::Head],
        };
        let concept = Concept(self.shapes.len() as u32 * 2);
        self.shapes.push((shape.clone(), fits));
        self.known.insert(shape, concept);
        concept
    }

    /// The sorted conjuncts of a conjunction, or `None` if it is plainly empty.
    pub fn conjuncts(&self, parts: impl IntoIterator<Item = Concept>) -> Option<Vec<Concept>> {
        let mut flat = Vec::new();
        for part in parts {
            match self.shape(part) {
                Shape::And(inner) if !part.is_negated() => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let empty = flat.contains(&Concept::NOTHING) || flat.windows(2).any(|pair| pair[0] == !pair[1]);
        (!empty).then_some(flat)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Concept>) -> Concept {
        match self.conjuncts(parts) {
            None => Concept::NOTHING,
            Some(flat) if flat.len() == 1 => flat[0],
            Some(flat) => self.intern(Shape::And(flat)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Concept>) -> Concept {
        !self.and(parts.into_iter().map(Concept::not))
    }

    pub fn at_least(&mut self, count: u32, role: Role, filler: Concept) -> Concept {
        match (count, filler) {
            (0, _) => Concept::THING,
            (_, Concept::NOTHING) => Concept::NOTHING,
            _ => self.intern(Shape::AtLeast(count, role, filler)),
        }
    }

    /// A superclass that plain rules recognise, so that a disjunction can wait for it.
    pub fn trigger(&mut self, concept: Concept) -> Concept {
        match (self.shape(concept).clone(), concept.is_negated()) {
            _ if self.fit(concept) == Fit::Body => concept,
            (Shape::And(parts), false) => {
                let triggers: Vec<_> = parts.into_iter().map(|part| self.trigger(part)).collect();
                self.and(triggers)
            }
            (Shape::And(parts), true) => {
                let triggers: Vec<_> = parts.into_iter().map(|part| self.trigger(!part)).collect();
                self.or(triggers)
            }
            (Shape::AtLeast(_, role, filler), false) => {
                let filler = self.trigger(filler);
                self.at_least(1, role, filler)
            }
            _ => Concept::THING,
        }
    }
}
