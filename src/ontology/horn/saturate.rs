//! Eliminates existentials, by deriving the implications that they cause among named individuals.
//!
//! The witness `w` of `∃r.B` is the same for every parent `p`, except in what follows from the parent's
//! classes. So each kind of witness is saturated once, and each fact about it carries the minimal sets of
//! parent classes that imply it. A fact about the parent becomes a new implication, which in turn applies to
//! every witness. Where an at-most-one makes a witness equal to another neighbour, that neighbour *absorbs* it,
//! be it named, a sibling or the parent's parent.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::rule::{Effect, Filler, HornRule, HornRules, NOTHING, universal_classes};
use crate::ontology::axiom::Role;
use crate::ontology::clause::{Clause, THING};
use crate::term::Term;

/// Past either of these the existentials are left to the oracle.
const MOST_CONDITIONS: usize = 256;
const MOST_FACTS: usize = 4_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    Witness(Term),
    /// From the parent to the witness.
    Link(Role),
    Parent(Term),
    /// The at-most-one with this index counts the witness.
    Counted(usize),
}

/// Sorted classes of the parent.
type Condition = SmallVec<[Term; 2]>;

struct Inference {
    premises: Vec<Fact>,
    condition: Option<Term>,
    conclusion: Fact,
}

struct Witness {
    /// The class of parents that have it.
    parents: Term,
    role: Role,
    filler: Term,
    is_multiple: bool,
    facts: FxHashMap<Fact, Vec<Condition>>,
    /// For each at-most-one that counts it, the class of parents where that is so.
    counted_at: FxHashMap<usize, Term>,
}

#[derive(Default)]
pub struct Saturation {
    pub gave_up: bool,
    witnesses: Vec<Witness>,
    inferences: Vec<Inference>,
    triggers: FxHashMap<Fact, Vec<usize>>,
    holders: FxHashMap<Fact, Vec<usize>>,
    at_most_ones: Vec<(Role, Term)>,
    queue: VecDeque<(usize, Fact, Condition)>,
    implications: Vec<(Vec<Term>, Term)>,
    universal: FxHashSet<Term>,
}

impl Saturation {
    /// Saturates the clauses, and adds what follows from their existentials to `horn`.
    pub fn of<'a>(clauses: impl Iterator<Item = &'a Clause>, horn: &mut HornRules) -> Self {
        let mut this = Self::default();
        // ⊥(w) → ⊥(p)
        this.add_inference([Fact::Witness(NOTHING)], THING, Fact::Parent(NOTHING));
        let mut kinds = FxHashMap::default();
        for clause in clauses {
            this.read(clause, &mut kinds, horn);
        }
        for (index, &Witness { role, filler, .. }) in this.witnesses.iter().enumerate() {
            let seeds = [Fact::Witness(THING), Fact::Witness(filler), Fact::Link(role)];
            this.queue.extend(seeds.map(|fact| (index, fact, Condition::new())));
        }
        let mut facts = 0;
        while let Some((witness, fact, condition)) = this.queue.pop_front() {
            facts += 1;
            this.gave_up |= facts + this.queue.len() > MOST_FACTS;
            if this.gave_up {
                break;
            }
            this.add_fact(witness, fact, condition, horn);
        }
        this.universal = universal_classes(std::mem::take(&mut this.implications).into_iter());
        this
    }

    /// Whether an anonymous element may be in the class.
    pub fn has_member(&self, class: Term) -> bool {
        self.universal.contains(&class) || self.holders.contains_key(&Fact::Witness(class))
    }

    /// Whether the role may lead to a witness.
    pub fn has_link(&self, role: Role) -> bool {
        self.holders.contains_key(&Fact::Link(role))
    }

    /// Whether a role of each list may lead to one witness.
    pub fn has_link_with_both(&self, first: &[Role], second: &[Role]) -> bool {
        let mut holders = first.iter().filter_map(|&role| self.holders.get(&Fact::Link(role))).flatten();
        holders.any(|&index| {
            second.iter().any(|&role| self.witnesses[index].facts.contains_key(&Fact::Link(role)))
        })
    }

    fn read(
        &mut self,
        clause: &Clause,
        kinds: &mut FxHashMap<(Role, Term, bool), Term>,
        horn: &mut HornRules,
    ) {
        use Fact::{Link, Parent};
        match *clause {
            Clause::Implies { ref body, ref head } if head.len() <= 1 => {
                self.imply(body.clone(), head.first().copied().unwrap_or(NOTHING));
            }
            // A ⊑ ∀r.B: A(p) ∧ r(p,w) → B(w), and A(w) ∧ r(w,p) → B(p)
            Clause::Only { class, role, filler } => {
                self.add_inference([Link(role)], class, Fact::Witness(filler));
                self.add_inference([Link(role.inverted()), Fact::Witness(class)], THING, Parent(filler));
            }
            // r ⊑ s: r(p,w) → s(p,w), and r(w,p) → s(w,p)
            Clause::SubRole { sub, sup } => {
                self.add_inference([Link(sub)], THING, Link(sup));
                self.add_inference([Link(sub.inverted())], THING, Link(sup.inverted()));
            }
            // r(p,w) ∧ s(p,w) → ⊥(p), and r(w,p) ∧ s(w,p) → ⊥(p)
            Clause::DisjointRoles(first, second) => {
                self.add_inference([Link(first), Link(second)], THING, Parent(NOTHING));
                self.add_inference([Link(first.inverted()), Link(second.inverted())], THING, Parent(NOTHING));
            }
            // A ⊑ ≤1 r.B: A(p) ∧ r(p,w) ∧ B(w) → counted(w)
            Clause::AtMost { class, count: 1, role, filler } => {
                self.add_inference(
                    [Link(role), Fact::Witness(filler)],
                    class,
                    Fact::Counted(self.at_most_ones.len()),
                );
                self.at_most_ones.push((role, filler));
            }
            // A ⊑ ≥n r.B: A(x) → P(x), where each p in P has a witness with r(p,w) ∧ B(w)
            Clause::AtLeast { class, count, role, filler } => {
                let is_multiple = count > 1;
                let parents = *kinds.entry((role, filler, is_multiple)).or_insert_with(|| {
                    let (parents, facts, counted_at) =
                        (horn.fresh(), FxHashMap::default(), FxHashMap::default());
                    self.witnesses.push(Witness { parents, role, filler, is_multiple, facts, counted_at });
                    parents
                });
                self.conclude(vec![class], parents, horn);
            }
            _ => {}
        }
    }

    /// `A₁(w) ∧ … ∧ Aₙ(w) → head(w)`
    fn imply(&mut self, body: Vec<Term>, head: Term) {
        self.add_inference(body.iter().copied().map(Fact::Witness), THING, Fact::Witness(head));
        self.implications.push((body, head));
    }

    /// A new implication, which holds of named individuals and of witnesses alike.
    fn conclude(&mut self, body: Vec<Term>, head: Term, horn: &mut HornRules) {
        if !body.contains(&head) {
            horn.add_implication(&body, head);
            self.imply(body, head);
        }
    }

    fn add_inference(&mut self, premises: impl IntoIterator<Item = Fact>, parent: Term, conclusion: Fact) {
        let mut premises = Vec::from_iter(premises);
        if premises.len() > 1 {
            premises.retain(|premise| *premise != Fact::Witness(THING));
        }
        let index = self.inferences.len();
        premises.iter().for_each(|&premise| self.triggers.entry(premise).or_default().push(index));
        let holders = premises.iter().map(|premise| self.holders.get(premise).map_or(&[][..], Vec::as_slice));
        let holders = holders.min_by_key(|holders| holders.len()).unwrap_or_default().to_vec();
        self.inferences.push(Inference {
            premises,
            condition: (parent != THING).then_some(parent),
            conclusion,
        });
        holders.into_iter().for_each(|witness| self.fire(witness, index, None));
    }

    /// Applies an inference to all known facts, or semi-naively with `delta` for one premise.
    fn fire(&mut self, witness: usize, inference: usize, delta: Option<(Fact, &Condition)>) {
        crate::interrupt::checkpoint();
        let (facts, inference) = (&self.witnesses[witness].facts, &self.inferences[inference]);
        if !inference.premises.iter().all(|premise| facts.contains_key(premise)) {
            return;
        }
        let mut conditions = vec![Condition::from_iter(inference.condition)];
        for premise in &inference.premises {
            let options = match delta {
                Some((fact, condition)) if fact == *premise => std::slice::from_ref(condition),
                _ => &facts[premise],
            };
            conditions =
                conditions.iter().flat_map(|so_far| options.iter().map(|more| union(so_far, more))).collect();
            if conditions.len() > MOST_CONDITIONS * MOST_CONDITIONS {
                self.gave_up = true;
                return;
            }
        }
        self.queue.extend(conditions.into_iter().map(|condition| (witness, inference.conclusion, condition)));
    }

    fn add_fact(&mut self, index: usize, fact: Fact, condition: Condition, horn: &mut HornRules) {
        crate::interrupt::checkpoint();
        let known = self.witnesses[index].facts.entry(fact).or_default();
        if known.iter().any(|weaker| is_subset(weaker, &condition)) {
            return;
        }
        if known.is_empty() {
            self.holders.entry(fact).or_default().push(index);
        }
        known.retain(|stronger| !is_subset(&condition, stronger));
        known.push(condition.clone());
        self.gave_up |= known.len() > MOST_CONDITIONS;

        let body = || [self.witnesses[index].parents].into_iter().chain(condition.iter().copied()).collect();
        match fact {
            // P(x) ∧ condition(x) → class(x)
            Fact::Parent(class) => self.conclude(body(), class, horn),
            // P(x) ∧ condition(x) → ⊥, since an at-most-one counts two distinct witnesses
            Fact::Counted(_) if self.witnesses[index].is_multiple => self.conclude(body(), NOTHING, horn),
            Fact::Counted(at_most_one) => {
                let (body, counted_at) = (body(), self.absorb(index, at_most_one, horn));
                self.conclude(body, counted_at, horn);
            }
            Fact::Witness(_) | Fact::Link(_) => {
                for at in 0..self.triggers.get(&fact).map_or(0, Vec::len) {
                    self.fire(index, self.triggers[&fact][at], Some((fact, &condition)));
                }
            }
        }
    }

    /// The class `C` of parents at which `≤1 s.D` counts this witness of `∃r.B`. Any other neighbour that it
    /// counts is then the witness: `C(x) ∧ s(x,y) ∧ D(y) → r(x,y) ∧ B(y)`.
    fn absorb(&mut self, index: usize, at_most_one: usize, horn: &mut HornRules) -> Term {
        let Witness { role, filler, ref mut counted_at, .. } = self.witnesses[index];
        if let Some(&class) = counted_at.get(&at_most_one) {
            return class;
        }
        let (class, (counted_role, counted_class)) = (horn.fresh(), self.at_most_ones[at_most_one]);
        counted_at.insert(at_most_one, class);
        let (property, effect) = (horn.reading(counted_role), Effect::Absorb(horn.writing(role), filler));
        let counted = Filler::Class(counted_class);
        horn.rules.push(HornRule::Restriction { class, property, filler: counted, effect });

        // The same rule for (x,y) = (p,w), and then for (x,y) = (w,p).
        let sibling = [Fact::Link(counted_role), Fact::Witness(counted_class)];
        self.add_inference(sibling, class, Fact::Link(role));
        self.add_inference(sibling, class, Fact::Witness(filler));
        let grandparent = [Fact::Link(counted_role.inverted()), Fact::Witness(class)];
        self.add_inference(grandparent, counted_class, Fact::Link(role.inverted()));
        self.add_inference(grandparent, counted_class, Fact::Parent(filler));
        class
    }
}

fn union(left: &Condition, right: &Condition) -> Condition {
    let mut all: Condition = left.iter().chain(right).copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn is_subset(left: &Condition, right: &Condition) -> bool {
    left.iter().all(|class| right.contains(class))
}
