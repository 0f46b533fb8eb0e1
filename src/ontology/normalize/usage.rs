//! What the use of properties in axioms shows of their sorts.

use rustc_hash::FxHashSet;

use super::Vocabulary;
use crate::ontology::axiom::{Assertion, Axiom, Characteristic, Class, Role};
use crate::ontology::flow::reached;
use crate::term::Term;

#[derive(Default)]
pub struct Usage {
    /// Restricted by a data range.
    pub data: Vec<Term>,
    /// Used as no data property can be.
    pub object: Vec<Term>,
    /// Used as a data property seldom is.
    pub likely_object: Vec<Term>,
    pub given_literal: Vec<Term>,
    /// Pairs of a property and one that includes it. Built-in ones are left out, since they would join all.
    pub inclusions: Vec<(Term, Term)>,
    pub disjoint: Vec<(Term, Term)>,
}

impl Usage {
    pub fn of<'a>(
        vocabulary: &Vocabulary,
        axioms: impl IntoIterator<Item = &'a Axiom>,
        classes: impl IntoIterator<Item = &'a Class>,
    ) -> Self {
        let mut usage = Self::default();
        axioms.into_iter().for_each(|axiom| usage.axiom(axiom));
        classes.into_iter().for_each(|class| usage.class(class));
        for pairs in [&mut usage.inclusions, &mut usage.disjoint] {
            pairs
                .retain(|&(first, second)| !vocabulary.is_property(first) && !vocabulary.is_property(second));
        }
        usage
    }

    /// The property at the end of a chain, or the one that is made transitive.
    pub fn chain_end(axiom: &Axiom) -> Option<Term> {
        match axiom {
            Axiom::Chain(chain, _) => chain.last().map(|role| role.name),
            Axiom::Has(Characteristic::Transitive, role) => Some(role.name),
            _ => None,
        }
    }

    /// These properties, and all that they include.
    pub fn below(&self, properties: impl Iterator<Item = Term>) -> FxHashSet<Term> {
        reached(properties, self.inclusions.iter().map(|&(sub, sup)| (sup, sub)))
    }

    fn pair(&mut self, first: Role, second: Role) -> (Term, Term) {
        if first.inverse || second.inverse {
            self.object.extend([first.name, second.name]);
        }
        (first.name, second.name)
    }

    fn axiom(&mut self, axiom: &Axiom) {
        match axiom {
            Axiom::SubClass(sub, sup) => [sub, sup].into_iter().for_each(|class| self.class(class)),
            Axiom::EquivalentClasses(classes)
            | Axiom::DisjointClasses(classes)
            | Axiom::DisjointUnion(_, classes) => {
                classes.iter().for_each(|class| self.class(class));
            }
            Axiom::SubProperty(sub, sup) => {
                let pair = self.pair(*sub, *sup);
                self.inclusions.push(pair);
            }
            Axiom::EquivalentProperties(roles) | Axiom::DisjointProperties(roles) => {
                let is_equivalence = matches!(axiom, Axiom::EquivalentProperties(_));
                for (&first, &second) in roles.iter().zip(roles.iter().cycle().skip(1)) {
                    let pair = self.pair(first, second);
                    if is_equivalence { &mut self.inclusions } else { &mut self.disjoint }.push(pair);
                }
            }
            Axiom::Chain(chain, sup) => self.object.extend(chain.iter().chain([sup]).map(|role| role.name)),
            Axiom::InverseProperties(first, second) => self.object.extend([first.name, second.name]),
            Axiom::Has(characteristic, role) => match characteristic {
                _ if role.inverse => self.object.push(role.name),
                Characteristic::Functional => {}
                Characteristic::InverseFunctional
                | Characteristic::Asymmetric
                | Characteristic::Irreflexive => {
                    self.likely_object.push(role.name);
                }
                _ => self.object.push(role.name),
            },
            Axiom::Range(role, class) => self.restriction(*role, class),
            Axiom::Domain(role, class) => {
                self.restriction(*role, &Class::Thing);
                self.class(class);
            }
            Axiom::Key(class, _) | Axiom::Member(class, _) => self.class(class),
            Axiom::Assertion(Assertion::Role(name, _, value) | Assertion::NotRole(name, _, value)) => {
                self.value(Role::named(*name), *value);
            }
            _ => {}
        }
    }

    fn class(&mut self, class: &Class) {
        match class {
            Class::And(parts) | Class::Or(parts) => parts.iter().for_each(|part| self.class(part)),
            Class::Not(inner) => self.class(inner),
            Class::Some(role, filler)
            | Class::Only(role, filler)
            | Class::Min(_, role, filler)
            | Class::Max(_, role, filler)
            | Class::Exactly(_, role, filler) => self.restriction(*role, filler),
            Class::Value(role, value) => self.value(*role, *value),
            Class::HasSelf(role) => self.object.push(role.name),
            Class::Thing | Class::Nothing | Class::Named(_) | Class::OneOf(_) | Class::Data(_) => {}
        }
    }

    fn value(&mut self, role: Role, value: Term) {
        if role.inverse {
            self.object.push(role.name);
        } else if value.is_literal() {
            self.given_literal.push(role.name);
        }
    }

    fn restriction(&mut self, role: Role, filler: &Class) {
        match filler {
            Class::Data(_) => self.data.push(role.name),
            Class::Thing | Class::Nothing if !role.inverse => {}
            Class::OneOf(values) => values.iter().for_each(|&value| self.value(role, value)),
            Class::Not(inner) => self.restriction(role, inner),
            Class::And(parts) | Class::Or(parts) => {
                parts.iter().for_each(|part| self.restriction(role, part))
            }
            _ => {
                self.object.push(role.name);
                self.class(filler);
            }
        }
    }
}
