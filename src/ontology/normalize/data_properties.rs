//! Telling data properties from object properties where declarations are missing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ontology::axiom::{Assertion, Axiom, Characteristic, Class, Role};
use crate::term::Term;

/// The properties that are declared as data properties or restricted by a data range, and those related to them.
///
/// One that is given a literal counts too, unless something uses it as only an object property can be used.
pub fn data_properties_of<'a>(
    axioms: impl IntoIterator<Item = &'a Axiom>,
    classes: impl IntoIterator<Item = &'a Class>,
    declared: impl IntoIterator<Item = Term>,
) -> FxHashSet<Term> {
    let mut usage = Usage { data: declared.into_iter().collect(), ..Usage::default() };
    axioms.into_iter().for_each(|axiom| usage.axiom(axiom));
    classes.into_iter().for_each(|class| usage.class(class));
    let objects = usage.close(usage.object.iter().copied());
    let given_literals = usage.given_literal.iter().filter(|name| !objects.contains(name));
    usage.close(usage.data.iter().chain(given_literals).copied())
}

#[derive(Default)]
struct Usage {
    data: Vec<Term>,
    object: Vec<Term>,
    given_literal: Vec<Term>,
    related: FxHashMap<Term, Vec<Term>>,
}

impl Usage {
    fn close(&self, seeds: impl Iterator<Item = Term>) -> FxHashSet<Term> {
        let (mut found, mut pending) = (FxHashSet::default(), Vec::from_iter(seeds));
        while let Some(name) = pending.pop() {
            if found.insert(name) {
                pending.extend(self.related.get(&name).into_iter().flatten());
            }
        }
        found
    }

    fn relate(&mut self, first: Role, second: Role) {
        self.object.extend([first, second].iter().filter(|role| role.inverse).map(|role| role.name));
        self.related.entry(first.name).or_default().push(second.name);
        self.related.entry(second.name).or_default().push(first.name);
    }

    fn axiom(&mut self, axiom: &Axiom) {
        match axiom {
            Axiom::SubClass(sub, sup) => [sub, sup].into_iter().for_each(|class| self.class(class)),
            Axiom::EquivalentClasses(classes)
            | Axiom::DisjointClasses(classes)
            | Axiom::DisjointUnion(_, classes) => {
                classes.iter().for_each(|class| self.class(class));
            }
            Axiom::SubProperty(sub, sup) => self.relate(*sub, *sup),
            Axiom::EquivalentProperties(roles) | Axiom::DisjointProperties(roles) => {
                roles
                    .iter()
                    .zip(roles.iter().skip(1))
                    .for_each(|(&first, &second)| self.relate(first, second));
            }
            Axiom::Chain(chain, sup) => self.object.extend(chain.iter().chain([sup]).map(|role| role.name)),
            Axiom::InverseProperties(first, second) => self.object.extend([first.name, second.name]),
            Axiom::Has(characteristic, role) if *characteristic != Characteristic::Functional => {
                self.object.push(role.name);
            }
            Axiom::Range(role, class) => self.restriction(*role, class),
            Axiom::Domain(_, class) | Axiom::Key(class, _) | Axiom::Member(class, _) => self.class(class),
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
