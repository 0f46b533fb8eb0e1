//! What each axiom and class expression means, in terms of [`Concept`]s.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::Normalizer;
use super::concept::{Concept, Shape};
use crate::ontology::axiom::{Assertion, Axiom, Class, DataRange, Role};
use crate::ontology::clause::{Clause, THING};
use crate::term::Term;

/// The error is the reason for a refusal.
pub(super) type Result<T = ()> = std::result::Result<T, String>;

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
                    self.disjoint_roles(first, second)?;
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
            Axiom::Key(class, roles) => self.key(class, roles)?,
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

    pub(super) fn sub_class(&mut self, sub: &Class, sup: &Class) -> Result {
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
                self.object_role(*role).map(|role| self.concepts.intern(Shape::Loop(role)))?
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
        let (objects, values) = match self.views(role)? {
            [Some(object), Some(data)] => {
                let [objects, values] = self.divided(filler);
                (objects.map(|objects| (object, objects)), values.map(|values| (data, values)))
            }
            [object, data] => {
                let whole = |role| (role, Cow::Borrowed(filler));
                (object.map(whole), data.map(whole))
            }
        };
        let mut sides = Vec::new();
        if let Some((role, filler)) = objects {
            let filler = self.class(&filler)?;
            sides.push(self.concepts.at_least(count, role, if negated { !filler } else { filler }));
        }
        if let Some((role, filler)) = values {
            let range = self.range(&filler).ok_or_else(|| self.misused(role))?;
            let shape = Shape::DataAtLeast(count, role.name, if negated { complement(range) } else { range });
            sides.push(if count == 0 { Concept::THING } else { self.concepts.intern(shape) });
        }
        Ok(if let [only] = sides[..] { only } else { self.concepts.or(sides) })
    }

    /// What a filler says of the individuals that a twofold property leads to, and of its values.
    fn divided<'c>(&self, filler: &'c Class) -> [Option<Cow<'c, Class>>; 2] {
        match filler {
            Class::Thing | Class::Nothing => [Some(Cow::Borrowed(filler)), Some(Cow::Borrowed(filler))],
            Class::OneOf(members) if !members.is_empty() => {
                let (values, individuals): (BTreeSet<_>, _) =
                    members.iter().partition(|member| member.is_literal());
                [individuals, values].map(|some| (!some.is_empty()).then_some(Cow::Owned(Class::OneOf(some))))
            }
            _ if has_values(filler) && self.range(filler).is_some() => [None, Some(Cow::Borrowed(filler))],
            _ => [Some(Cow::Borrowed(filler)), None],
        }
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

fn has_values(filler: &Class) -> bool {
    match filler {
        Class::Data(_) => true,
        Class::OneOf(members) => members.iter().any(|member| member.is_literal()),
        Class::And(parts) | Class::Or(parts) => parts.iter().any(has_values),
        Class::Not(inner) => has_values(inner),
        _ => false,
    }
}

pub(super) fn complement(range: DataRange) -> DataRange {
    match range {
        DataRange::Not(inner) => *inner,
        range => DataRange::Not(range.into()),
    }
}
