//! From empty conjunctions to clauses, with a disjunction only where none can be avoided.

use super::concept::{Concept, Fit, Shape};
use super::translate::complement;
use super::{Direction, Normalizer};
use crate::ontology::clause::{Clause, THING};
use crate::term::Term;

impl Normalizer<'_> {
    /// States that nothing belongs to all the concepts.
    pub(super) fn forbid(&mut self, concepts: impl IntoIterator<Item = Concept>) {
        let Some(conjuncts) = self.concepts.conjuncts(concepts) else { return };
        let (mut negated_head, mut body): (Vec<_>, Vec<_>) =
            conjuncts.into_iter().partition(|&part| self.concepts.fit(part) == Fit::Head);
        if negated_head.is_empty()
            && let Some(index) = body.iter().rposition(|&part| self.concepts.fit(part) == Fit::Either)
        {
            negated_head.push(body.remove(index));
        }
        if let [negated] = negated_head[..] {
            return self.conclude(body, !negated);
        }
        if body.is_empty() {
            // A disjunction that holds of everything costs a choice at every individual.
            let triggers: Vec<_> = negated_head.iter().map(|&part| self.concepts.trigger(part)).collect();
            body = self.concepts.conjuncts(triggers).unwrap_or_default();
        }
        let head = negated_head.into_iter().map(|part| self.name(!part, Direction::Implying)).collect();
        self.implies(&body, head);
    }

    pub(super) fn name(&mut self, concept: Concept, direction: Direction) -> Term {
        match *self.concepts.shape(concept) {
            _ if concept == Concept::THING => return THING,
            Shape::Name(name) if !concept.is_negated() => return name,
            _ => {}
        }
        let (name, group) = self.names.get(&(concept, direction)).copied().unwrap_or_else(|| {
            let name = self.fresh();
            let named = self.named(name);
            let group = self.group(|this| match direction {
                Direction::Implying => this.forbid([named, !concept]),
                Direction::Implied => this.forbid([concept, !named]),
            });
            self.names.insert((concept, direction), (name, group));
            (name, group)
        });
        self.groups[self.current].uses.push(group);
        name
    }

    fn implies(&mut self, body: &[Concept], head: Vec<Term>) {
        let mut body: Vec<_> = body.iter().map(|&part| self.name(part, Direction::Implied)).collect();
        if body.is_empty() {
            body.push(THING);
        }
        self.emit(Clause::Implies { body, head });
    }

    /// `body₁ ⊓ … ⊑ head`, where the head is no disjunction.
    fn conclude(&mut self, body: Vec<Concept>, head: Concept) {
        let shape = self.concepts.shape(head).clone();
        match (&shape, &body[..]) {
            (&Shape::Name(name), &[only]) => return self.recognise(only, name),
            (&Shape::Name(name), _) => return self.implies(&body, vec![name]),
            (Shape::And(parts), _) => {
                return parts.iter().for_each(|&part| self.forbid(body.iter().copied().chain([!part])));
            }
            _ => {}
        }
        let body = self.concepts.and(body);
        let class = self.name(body, Direction::Implied);
        let clause = match (shape, head.is_negated()) {
            (Shape::Nominal(individual), _) => Clause::Is { class, individual },
            (Shape::Loop(role), _) => Clause::Loop { class, role },
            (Shape::AtLeast(count, role, filler), false) => match *self.concepts.shape(filler) {
                Shape::Nominal(individual) if count == 1 && !filler.is_negated() => {
                    Clause::Value { class, role, individual }
                }
                _ => Clause::AtLeast { class, count, role, filler: self.name(filler, Direction::Implying) },
            },
            (Shape::AtLeast(1, role, filler), true) => {
                Clause::Only { class, role, filler: self.name(!filler, Direction::Implying) }
            }
            (Shape::AtLeast(count, role, filler), true) => Clause::AtMost {
                class,
                count: count - 1,
                role,
                filler: self.name(filler, Direction::Implied),
            },
            (Shape::DataAtLeast(count, property, range), false) => {
                Clause::DataAtLeast { class, count, property, range }
            }
            (Shape::DataAtLeast(1, property, range), true) => {
                Clause::DataOnly { class, property, range: complement(range) }
            }
            (Shape::DataAtLeast(count, property, range), true) => {
                Clause::DataAtMost { class, count: count - 1, property, range }
            }
            (Shape::Name(_) | Shape::And(_), _) => unreachable!("names and conjunctions are concluded above"),
        };
        self.emit(clause);
    }

    /// `body ⊑ class`, where the body is no conjunction and fits on the left.
    fn recognise(&mut self, body: Concept, class: Term) {
        let clause = match self.concepts.shape(body).clone() {
            Shape::Name(name) => Clause::Implies { body: vec![name], head: vec![class] },
            Shape::Nominal(individual) => Clause::Member { individual, class },
            Shape::Loop(role) => Clause::Looped { role, class },
            Shape::And(negated_disjuncts) => {
                let head = self.named(class);
                return negated_disjuncts.into_iter().for_each(|part| self.forbid([!part, !head]));
            }
            Shape::AtLeast(1, role, filler) => Clause::Only {
                class: self.name(filler, Direction::Implied),
                role: role.inverted(),
                filler: class,
            },
            Shape::AtLeast(count, role, filler) => {
                Clause::Counted { count, role, filler: self.name(filler, Direction::Implied), class }
            }
            Shape::DataAtLeast(count, property, range) => {
                Clause::DataCounted { count, property, range, class }
            }
        };
        self.emit(clause);
    }
}
