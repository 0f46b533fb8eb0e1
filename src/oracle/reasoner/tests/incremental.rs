//! Whatever a long-lived session answers must agree with fresh sessions that are asked one thing each.

use std::sync::Arc;

use fastrand::Rng;

use crate::interrupt::Interrupt;
use crate::ontology::axiom::{Assertion, Axiom, Characteristic, Class, DataRange, Role};
use crate::ontology::clause::THING;
use crate::oracle::reasoner::{Outcome, Reasoner, Session};
use crate::term::{Term, Terms, XSD};

const SEEDS: std::ops::Range<u64> = 0..150;

struct World {
    rng: Rng,
    terms: Arc<Terms>,
    classes: [Term; 3],
    individuals: [Term; 5],
    /// The last is complex.
    roles: [Term; 3],
    data: Term,
    values: [Term; 2],
}

impl World {
    fn new(seed: u64) -> Self {
        let terms = Arc::new(Terms::default());
        Self {
            rng: Rng::with_seed(seed),
            classes: ["A", "B", "C"].map(|name| terms.iri(name)),
            individuals: ["a", "b", "c", "d", "e"].map(|name| terms.iri(name)),
            roles: ["r", "s", "t"].map(|name| terms.iri(name)),
            data: terms.iri("p"),
            values: [0, 1].map(|value| terms.integer(value)),
            terms,
        }
    }

    fn individual(&mut self) -> Term {
        self.individuals[self.rng.usize(..self.individuals.len())]
    }

    /// One of the first `among` roles.
    fn role(&mut self, among: usize) -> Role {
        Role { name: self.roles[self.rng.usize(..among)], inverse: self.rng.u8(..3) == 0 }
    }

    fn range(&mut self) -> Box<Class> {
        Box::new(Class::Data(match self.rng.usize(..4) {
            3 => DataRange::Datatype(self.terms.iri(&format!("{XSD}integer"))),
            2 => DataRange::OneOf(self.values.into()),
            index => DataRange::OneOf([self.values[index]].into()),
        }))
    }

    fn class(&mut self, depth: u32) -> Class {
        let inner = |world: &mut Self| Box::new(world.class(depth - 1));
        match self.rng.u8(..if depth == 0 { 8 } else { 24 }) {
            0..7 => Class::Named(self.classes[self.rng.usize(..3)]),
            7 => Class::OneOf([self.individual(), self.individual()].into()),
            8 | 9 => Class::Not(inner(self)),
            10 => Class::And([*inner(self), *inner(self)].into()),
            11..14 => Class::Or([*inner(self), *inner(self)].into()),
            14..17 => Class::Some(self.role(3), inner(self)),
            17 | 18 => Class::Only(self.role(3), inner(self)),
            19 => Class::Min(2, self.role(2), inner(self)),
            20 => Class::Max(self.rng.u32(1..3), self.role(2), inner(self)),
            21 => Class::HasSelf(self.role(2)),
            22 => Class::Some(Role::named(self.data), self.range()),
            _ => Class::Max(1, Role::named(self.data), self.range()),
        }
    }

    fn axiom(&mut self) -> Axiom {
        let complex = Role::named(self.roles[2]);
        match self.rng.u8(..16) {
            0..7 => Axiom::SubClass(self.class(0), self.class(2)),
            7..10 => Axiom::SubClass(self.class(2), self.class(1)),
            10 => Axiom::SubProperty(self.role(2), self.role(3)),
            11 => Axiom::Has(Characteristic::Functional, self.role(2)),
            12 => Axiom::Chain(vec![self.role(2), self.role(2)], complex),
            13 => Axiom::Chain(vec![complex, if self.rng.bool() { complex } else { self.role(2) }], complex),
            14 => Axiom::Chain(vec![self.role(2), complex], complex),
            _ => Axiom::Key(
                self.class(0),
                [if self.rng.bool() { self.role(3) } else { Role::named(self.data) }].into(),
            ),
        }
    }

    fn assertion(&mut self) -> Assertion {
        let positive = match self.rng.u8(..10) {
            0..5 => Assertion::Class(self.classes[self.rng.usize(..3)], self.individual()),
            5..8 => Assertion::Role(self.role(3).name, self.individual(), self.individual()),
            8 => Assertion::Role(self.data, self.individual(), self.values[self.rng.usize(..2)]),
            _ => Assertion::Same(self.individual(), self.individual()),
        };
        if self.rng.u8(..4) == 0 { positive.negated() } else { positive }
    }

    fn claims(&self) -> Vec<Assertion> {
        let mut claims = Vec::new();
        for a in self.individuals {
            claims.extend(self.classes.map(|class| Assertion::Class(class, a)));
            claims.extend(self.values.map(|value| Assertion::Role(self.data, a, value)));
            for b in self.individuals {
                claims.extend(self.roles.map(|role| Assertion::Role(role, a, b)));
                claims.extend((a != b).then_some(Assertion::Same(a, b)));
            }
        }
        claims
    }

    /// A reasoner, and facts that mention every individual and value.
    fn knowledge(&mut self) -> (Reasoner, Vec<Assertion>) {
        let axioms: Vec<_> = (0..self.rng.u8(3..10)).map(|_| self.axiom()).collect();
        let mut facts: Vec<_> = (0..3).map(|_| self.assertion()).collect();
        facts.extend(self.individuals.map(|name| Assertion::Class(THING, name)));
        let unrelated = self.terms.iri("q");
        facts.extend(self.values.map(|value| Assertion::Role(unrelated, self.individuals[0], value)));
        (super::reasoner(&self.terms, &axioms, &[self.data, unrelated], self.rng.u8(..4) == 0), facts)
    }

    fn retrieve(&self, session: &mut Session<'_>, assumptions: &[Assertion]) -> Vec<(Assertion, Vec<usize>)> {
        let (mut found, never) = (Vec::new(), &Interrupt::default());
        for class in self.classes {
            let members = session.instances(class, &self.individuals, assumptions, never).unwrap();
            found.extend(members.into_iter().map(|(a, support)| (Assertion::Class(class, a), support)));
        }
        for role in self.roles.into_iter().chain([self.data]) {
            let pairs = session.pairs(role, assumptions, never).unwrap();
            found.extend(pairs.into_iter().map(|((a, b), support)| (Assertion::Role(role, a, b), support)));
        }
        let pairs = session.same_pairs(assumptions, never).unwrap();
        found.extend(pairs.into_iter().map(|((a, b), support)| (Assertion::Same(a, b), support)));
        found
    }
}

fn is_satisfiable(reasoner: &Reasoner, parts: &[&[Assertion]]) -> bool {
    reasoner.session(&parts.concat()).check(&[], &Interrupt::default()).unwrap() == Outcome::Satisfiable
}

fn chosen(assumptions: &[Assertion], indices: &[usize]) -> Vec<Assertion> {
    indices.iter().map(|&index| assumptions[index]).collect()
}

#[test]
fn each_check_gives_a_real_model_or_a_real_clash() {
    for seed in SEEDS {
        let mut world = World::new(seed);
        let (reasoner, facts) = world.knowledge();
        let (mut session, mut assumptions) = (reasoner.session(&facts), Vec::new());
        for _ in 0..12 {
            assumptions.truncate(world.rng.usize(..=assumptions.len()));
            assumptions.extend((0..world.rng.u8(..4)).map(|_| world.assertion()));
            match session.check(&assumptions, &Interrupt::default()).unwrap() {
                Outcome::Clash(indices) => {
                    assert!(
                        !is_satisfiable(&reasoner, &[&facts, &chosen(&assumptions, &indices)]),
                        "seed {seed}"
                    );
                }
                Outcome::Satisfiable => {
                    let truth = |claim| if session.holds(&claim) { claim } else { claim.negated() };
                    let model: Vec<_> = world.claims().into_iter().map(truth).collect();
                    assert!(is_satisfiable(&reasoner, &[&facts, &assumptions, &model]), "seed {seed}");
                }
            }
        }
    }
}

#[test]
fn retrieval_finds_exactly_what_is_entailed_with_sufficient_supports() {
    for seed in SEEDS {
        let mut world = World::new(seed);
        let (reasoner, facts) = world.knowledge();
        let assumptions: Vec<_> = (0..5).map(|_| world.assertion()).collect();
        if !is_satisfiable(&reasoner, &[&facts, &assumptions]) {
            continue;
        }
        let found = world.retrieve(&mut reasoner.session(&facts), &assumptions);
        for claim in world.claims() {
            let support =
                found.iter().find(|(known, _)| *known == claim).map(|(_, why)| chosen(&assumptions, why));
            let premises = support.as_ref().unwrap_or(&assumptions);
            let is_entailed = !is_satisfiable(&reasoner, &[&facts, premises, &[claim.negated()]]);
            assert_eq!(is_entailed, support.is_some(), "seed {seed}: {claim:?}");
        }
    }
}
