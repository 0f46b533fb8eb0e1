//! Which properties have data values.
//!
//! A name that is both a data and an object property is *twofold*: it stands for two properties, its *sides*.
//! Statements and questions use the name, and clauses use the sides. A link belongs to the data side if its
//! object is a literal.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Usage, Vocabulary};
use crate::ontology::axiom::{Axiom, Class};
use crate::ontology::flow::reached;
use crate::term::{Term, Terms};

/// Sides are numbered from here, between the fresh symbols of a normal form and those of the reasoner.
const FIRST_SIDE: u32 = Term::MAX_INDEX - (1 << 27);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sides {
    pub object: Term,
    pub data: Term,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DataProperties {
    /// Those that have nothing but data values, which the data sides are among.
    plain: FxHashSet<Term>,
    twofold: BTreeMap<Term, Sides>,
    /// Those that are declared as object properties and nothing else, if any property is twofold.
    declared_objects: FxHashSet<Term>,
}

impl DataProperties {
    /// From the names that are declared as data properties, and as object properties.
    pub fn declared(data: impl IntoIterator<Item = Term>, objects: impl IntoIterator<Item = Term>) -> Self {
        let (mut this, mut objects) = (Self::default(), FxHashSet::from_iter(objects));
        for name in data {
            if objects.remove(&name) { this.divide(name) } else { this.insert(name) }
        }
        if !this.twofold.is_empty() {
            this.declared_objects = objects;
        }
        this
    }

    /// These, the properties that a data range restricts, and those related to either.
    ///
    /// One that is given a literal counts too, unless something uses it as an object property. Whatever
    /// includes a twofold property is twofold, and so is any other relative that has no sort of its own.
    pub fn with_those_of<'a>(
        mut self,
        terms: &Terms,
        axioms: impl IntoIterator<Item = &'a Axiom>,
        classes: impl IntoIterator<Item = &'a Class>,
    ) -> Self {
        let usage = Usage::of(&Vocabulary::new(terms), axioms, classes);
        let has_no_sort =
            |&(_, name): &(Term, Term)| !self.is_plain(name) && !self.declared_objects.contains(&name);
        let others = usage.inclusions.iter().chain(&usage.disjoint).map(|&(a, b)| (b, a)).filter(has_no_sort);
        let twofold = reached(self.twofold.keys().copied(), usage.inclusions.iter().copied().chain(others));
        twofold.into_iter().for_each(|name| self.divide(name));

        let is_single = |name: &Term| !self.twofold.contains_key(name);
        let pairs =
            usage.inclusions.iter().chain(&usage.disjoint).filter(|(a, b)| is_single(a) && is_single(b));
        let related = pairs.flat_map(|&(first, second)| [(first, second), (second, first)]);
        let objects = reached(usage.object.iter().chain(&usage.likely_object).copied(), related.clone());
        let given_literals = usage.given_literal.iter().filter(|name| !objects.contains(name));
        let seeds = self.plain.iter().chain(&usage.data).chain(given_literals).copied().filter(is_single);
        Self { plain: reached(seeds, related), ..self }
    }

    pub fn insert(&mut self, name: Term) {
        if !self.twofold.contains_key(&name) {
            self.plain.insert(name);
        }
    }

    fn divide(&mut self, name: Term) {
        let [object, data] =
            [0, 1].map(|side| Term::fresh(FIRST_SIDE + 2 * self.twofold.len() as u32 + side));
        self.plain.remove(&name);
        self.twofold.entry(name).or_insert_with(|| {
            self.plain.insert(data);
            Sides { object, data }
        });
    }

    /// Whether a property has nothing but data values.
    pub fn is_plain(&self, name: Term) -> bool {
        self.plain.contains(&name)
    }

    /// Whether a property can have data values.
    pub fn contains(&self, name: Term) -> bool {
        self.is_plain(name) || self.twofold.contains_key(&name)
    }

    /// Whether the object of a link is a data value, and so no individual.
    pub fn is_value(&self, name: Term, object: Term) -> bool {
        self.is_plain(self.side_for(name, object))
    }

    pub fn sides(&self, name: Term) -> Option<Sides> {
        self.twofold.get(&name).copied()
    }

    /// The property that a link belongs to.
    pub fn side_for(&self, name: Term, object: Term) -> Term {
        self.sides(name).map_or(name, |sides| if object.is_literal() { sides.data } else { sides.object })
    }

    pub fn plain(&self) -> impl Iterator<Item = Term> {
        self.plain.iter().copied()
    }

    pub fn twofold(&self) -> impl Iterator<Item = (Term, Sides)> {
        self.twofold.iter().map(|(&name, &sides)| (name, sides))
    }

    /// The name that a user knows a property by.
    pub fn name_of(&self, property: Term) -> Term {
        let owner = self.twofold().find(|(_, sides)| [sides.object, sides.data].contains(&property));
        owner.map_or(property, |(name, _)| name)
    }
}
