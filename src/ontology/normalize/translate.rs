//! What each axiom and class expression means, in terms of [`Concept`]s.

use std::collections::BTreeSet;

use super::concept::{Concept, Shape};
use super::{Direction, Normalizer};
use crate::ontology::axiom::{Assertion, Axiom, Characteristic, Class, DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::term::Term;

/// The error is the reason for a refusal.
type Result<T = ()> = std::result::Result<T, String>;

/// Up to here, disjoint classes exclude each other pair by pair.
const FEW_CLASSES: usize = 8;

fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    items.iter().enumerate().flat_map(|(index, &a)| items[..index].iter().map(move |&b| (b, a)))
}

impl Normalizer<'_> {
    pub(super) fn axiom(&mut self, axiom: &Axiom) -> Result {
        match axiom {
            Axiom::SubClass(sub, sup) => self.sub_class(sub, sup)?,
            Axiom::EquivalentClasses(classes) => {
                let concepts = self.classes(classes)?;
                concepts.iter().skip(1).for_each(|&other| self.equate(concepts[0], other));
            }
            Axiom::DisjointClasses(classes) => {
                let concepts = self.classes(classes)?;
                self.disjoint(&concepts);
            }
            Axiom::DisjointUnion(name, classes) => {
                let (whole, parts) = (self.named(*name), self.classes(classes)?);
                self.disjoint(&parts);
                let union = self.concepts.or(parts);
                self.equate(whole, union);
            }
            Axiom::SubProperty(sub, sup) => self.sub_role(*sub, *sup)?,
            Axiom::Chain(chain, sup) => self.chain(chain, *sup)?,
            Axiom::EquivalentProperties(roles) => {
                for (&sub, &sup) in roles.iter().zip(roles.iter().cycle().skip(1)) {
                    self.sub_role(sub, sup)?;
                }
            }
            Axiom::DisjointProperties(roles) => {
                for (first, second) in pairs(&Vec::from_iter(roles.iter().copied())) {
                    self.alike(first, second)?;
                    self.emit(Clause::DisjointRoles(first, second));
                }
            }
            Axiom::InverseProperties(first, second) => {
                self.sub_role(*first, second.inverted())?;
                self.sub_role(*second, first.inverted())?;
            }
            Axiom::Domain(role, class) => self.sub_class(&Class::Some(*role, Class::Thing.into()), class)?,
            Axiom::Range(role, class) => {
                self.sub_class(&Class::Thing, &Class::Only(*role, class.clone().into()))?
            }
            Axiom::Has(characteristic, role) => self.characteristic(*characteristic, *role)?,
            Axiom::Key(class, roles) => {
                roles.iter().try_for_each(|&role| self.mention(role))?;
                let concept = self.class(class)?;
                let class = self.name(concept, Direction::Implied);
                self.emit(Clause::Key { class, properties: roles.iter().copied().collect() });
            }
            Axiom::DatatypeDefinition(name, range) => {
                let (known, _) = self.datatypes.entry(*name).or_insert_with(|| (range.clone(), self.current));
                if known != range {
                    return Err(format!("the datatype {} has two definitions", self.spell(*name)));
                }
            }
            Axiom::Member(class, individual) => self.member(class, *individual)?,
            Axiom::AllSame(individuals) => {
                for (&a, &b) in individuals.iter().zip(individuals.iter().skip(1)) {
                    self.assertion(Assertion::Same(a, b))?;
                }
            }
            Axiom::AllDifferent(individuals) => {
                self.emit(Clause::Different(individuals.iter().copied().collect()))
            }
            Axiom::Assertion(assertion) => self.assertion(*assertion)?,
            Axiom::Unsupported(why) => return Err(why.clone()),
        }
        Ok(())
    }

    fn assertion(&mut self, assertion: Assertion) -> Result {
        let not = |class: Class| Class::Not(class.into());
        match assertion {
            Assertion::Class(name, a) => self.member(&Class::Named(name), a),
            Assertion::NotClass(name, a) => self.member(&not(Class::Named(name)), a),
            Assertion::Role(name, a, b) => self.member(&Class::Value(Role::named(name), b), a),
            Assertion::NotRole(name, a, b) => self.member(&not(Class::Value(Role::named(name), b)), a),
            Assertion::Same(a, b) => self.member(&Class::OneOf([b].into()), a),
            Assertion::Different(a, b) if a == b => self.member(&Class::Nothing, a),
            Assertion::Different(a, b) => {
                self.emit(Clause::Different(vec![a, b]));
                Ok(())
            }
        }
    }

    fn member(&mut self, class: &Class, individual: Term) -> Result {
        let (concept, nominal) = (self.class(class)?, self.concepts.intern(Shape::Nominal(individual)));
        if concept == Concept::THING {
            self.emit(Clause::Member { individual, class: THING });
        }
        self.forbid([nominal, !concept]);
        Ok(())
    }

    fn sub_class(&mut self, sub: &Class, sup: &Class) -> Result {
        let (sub, sup) = (self.class(sub)?, self.class(sup)?);
        self.forbid([sub, !sup]);
        Ok(())
    }

    fn equate(&mut self, first: Concept, second: Concept) {
        self.forbid([first, !second]);
        self.forbid([second, !first]);
    }

    fn disjoint(&mut self, concepts: &[Concept]) {
        if concepts.len() <= FEW_CLASSES {
            return pairs(concepts).for_each(|(first, second)| self.forbid([first, second]));
        }
        // In a balanced tree of disjoint siblings, a member gains only logarithmically many classes.
        let mut level = concepts.to_vec();
        while level.len() > 2 {
            level = level.chunks(2).map(|siblings| self.parent(siblings)).collect();
        }
        self.forbid(level);
    }

    fn parent(&mut self, siblings: &[Concept]) -> Concept {
        let &[first, second] = siblings else { return siblings[0] };
        let name = self.fresh();
        let parent = self.named(name);
        [[first, second], [first, !parent], [second, !parent]].into_iter().for_each(|both| self.forbid(both));
        parent
    }

    fn characteristic(&mut self, characteristic: Characteristic, role: Role) -> Result {
        let functional = |role| Class::Max(1, role, Class::Thing.into());
        match characteristic {
            Characteristic::Functional => self.sub_class(&Class::Thing, &functional(role)),
            Characteristic::InverseFunctional => self.sub_class(&Class::Thing, &functional(role.inverted())),
            Characteristic::Transitive => self.chain(&[role, role], role),
            Characteristic::Symmetric => self.sub_role(role, role.inverted()),
            Characteristic::Asymmetric => {
                self.axiom(&Axiom::DisjointProperties([role, role.inverted()].into()))
            }
            Characteristic::Reflexive => self.sub_class(&Class::Thing, &Class::HasSelf(role)),
            Characteristic::Irreflexive => self.sub_class(&Class::HasSelf(role), &Class::Nothing),
        }
    }

    fn sub_role(&mut self, sub: Role, sup: Role) -> Result {
        let words = self.vocabulary;
        let trivial = [words.top_object_property, words.top_data_property].contains(&sup.name)
            || [words.bottom_object_property, words.bottom_data_property].contains(&sub.name);
        if !trivial && sub != sup {
            self.alike(sub, sup)?;
            self.emit(Clause::SubRole { sub, sup });
        }
        Ok(())
    }

    fn chain(&mut self, chain: &[Role], sup: Role) -> Result {
        match *chain {
            [] => return self.characteristic(Characteristic::Reflexive, sup),
            [sub] => return self.sub_role(sub, sup),
            _ if sup.name == self.vocabulary.top_object_property => return Ok(()),
            _ => chain.iter().chain([&sup]).try_for_each(|&role| self.object_role(role))?,
        }
        self.emit(Clause::Chain { chain: chain.to_vec(), sup });
        Ok(())
    }

    fn is_data(&self, role: Role) -> bool {
        self.data_properties.contains(&role.name)
    }

    fn misused(&self, role: Role) -> String {
        format!("{} is used both as a data property and as an object property", self.spell(role.name))
    }

    fn object_role(&mut self, role: Role) -> Result {
        if self.is_data(role) { Err(self.misused(role)) } else { self.mention(role) }
    }

    fn alike(&mut self, first: Role, second: Role) -> Result {
        if self.is_data(first) != self.is_data(second) {
            return Err(self.misused(if self.is_data(first) { first } else { second }));
        }
        self.mention(first).and_then(|()| self.mention(second))
    }

    /// Checks a role, and brings in its meaning if it is built in.
    fn mention(&mut self, role: Role) -> Result {
        let (words, name) = (self.vocabulary, role.name);
        if name == words.top_data_property {
            return Err("owl:topDataProperty may stand only as a superproperty".into());
        } else if role.inverse && self.is_data(role) {
            return Err(self.misused(role));
        }
        if [words.top_object_property, words.bottom_object_property, words.bottom_data_property]
            .contains(&name)
        {
            let known = self.built_in.get(&name).copied();
            let group = known.unwrap_or_else(|| self.group(|this| this.define_built_in(Role::named(name))));
            self.built_in.insert(name, group);
            self.groups[self.current].uses.push(group);
        }
        Ok(())
    }

    fn define_built_in(&mut self, role: Role) {
        if role.name == self.vocabulary.top_object_property {
            // Everything is linked to one hub, and so by symmetry and transitivity to everything.
            let individual = self.fresh();
            self.emit(Clause::Value { class: THING, role, individual });
            self.emit(Clause::SubRole { sub: role, sup: role.inverted() });
            self.emit(Clause::Chain { chain: vec![role, role], sup: role });
        } else if self.is_data(role) {
            self.emit(Clause::DataOnly {
                class: THING,
                property: role.name,
                range: DataRange::OneOf([].into()),
            });
        } else {
            let filler = self.name(Concept::NOTHING, Direction::Implying);
            self.emit(Clause::Only { class: THING, role, filler });
        }
    }

    pub(super) fn named(&mut self, name: Term) -> Concept {
        if name == THING || name == self.vocabulary.thing {
            Concept::THING
        } else if name == self.vocabulary.nothing {
            Concept::NOTHING
        } else {
            self.concepts.intern(Shape::Name(name))
        }
    }

    fn classes(&mut self, classes: &BTreeSet<Class>) -> Result<Vec<Concept>> {
        classes.iter().map(|class| self.class(class)).collect()
    }

    pub(super) fn class(&mut self, class: &Class) -> Result<Concept> {
        let above =
            |count: u32| count.checked_add(1).ok_or_else(|| format!("the count {count} is too large"));
        Ok(match class {
            Class::Thing => Concept::THING,
            Class::Nothing => Concept::NOTHING,
            Class::Named(name) => self.named(*name),
            Class::And(parts) => self.classes(parts).map(|parts| self.concepts.and(parts))?,
            Class::Or(parts) => self.classes(parts).map(|parts| self.concepts.or(parts))?,
            Class::Not(inner) => !self.class(inner)?,
            Class::OneOf(members) => {
                let nominals: Vec<_> =
                    members.iter().map(|&a| self.concepts.intern(Shape::Nominal(a))).collect();
                self.concepts.or(nominals)
            }
            Class::Some(role, filler) => self.at_least(1, *role, filler, false)?,
            Class::Only(role, filler) => !self.at_least(1, *role, filler, true)?,
            Class::Value(role, value) => self.at_least(1, *role, &Class::OneOf([*value].into()), false)?,
            Class::HasSelf(role) => {
                self.object_role(*role).map(|()| self.concepts.intern(Shape::Loop(*role)))?
            }
            Class::Min(count, role, filler) => self.at_least(*count, *role, filler, false)?,
            Class::Max(count, role, filler) => !self.at_least(above(*count)?, *role, filler, false)?,
            Class::Exactly(count, role, filler) => {
                let enough = self.at_least(*count, *role, filler, false)?;
                let too_many = self.at_least(above(*count)?, *role, filler, false)?;
                self.concepts.and([enough, !too_many])
            }
            Class::Data(_) => return Err("a data range stands where a class must".into()),
        })
    }

    /// `≥count role.filler`, or `≥count role.¬filler` if `negated`.
    fn at_least(&mut self, count: u32, role: Role, filler: &Class, negated: bool) -> Result<Concept> {
        self.mention(role)?;
        if !self.is_data(role) {
            let filler = self.class(filler)?;
            return Ok(self.concepts.at_least(count, role, if negated { !filler } else { filler }));
        }
        let range = self.range(filler).ok_or_else(|| self.misused(role))?;
        let shape = Shape::DataAtLeast(count, role.name, if negated { complement(range) } else { range });
        Ok(if count == 0 { Concept::THING } else { self.concepts.intern(shape) })
    }

    fn range(&self, filler: &Class) -> Option<DataRange> {
        let all = |parts: &BTreeSet<Class>| parts.iter().map(|part| self.range(part)).collect::<Option<_>>();
        Some(match filler {
            Class::Data(range) => range.clone(),
            Class::Thing => DataRange::Datatype(self.vocabulary.literal),
            Class::Named(name) if *name == self.vocabulary.thing => {
                DataRange::Datatype(self.vocabulary.literal)
            }
            Class::Nothing => DataRange::OneOf([].into()),
            Class::OneOf(values) => DataRange::OneOf(values.clone()),
            Class::And(parts) => DataRange::And(all(parts)?),
            Class::Or(parts) => DataRange::Or(all(parts)?),
            Class::Not(inner) => complement(self.range(inner)?),
            _ => return None,
        })
    }
}

pub(super) fn complement(range: DataRange) -> DataRange {
    match range {
        DataRange::Not(inner) => *inner,
        range => DataRange::Not(range.into()),
    }
}
