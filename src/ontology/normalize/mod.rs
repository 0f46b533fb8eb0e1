//! From axioms to clauses.
//!
//! Every class axiom says that some conjunction is empty (`translate`). Each conjunct then goes to the body or,
//! negated, to the head, whichever avoids a disjunction, and gets a name that is defined in that direction
//! alone (`clausify`). Names are shared between axioms, so what a refused axiom leaves behind is decided only
//! at the end (`finish`).

mod clausify;
mod concept;
mod data_properties;
mod finish;
mod properties;
#[cfg(test)]
mod tests;
mod translate;
mod usage;
mod vocabulary;

use rustc_hash::FxHashMap;

use self::concept::{Concept, Concepts};
pub use self::data_properties::DataProperties;
pub use self::usage::Usage;
pub use self::vocabulary::{Vocabulary, spell};
use super::axiom::{Assertion, Axiom, Class, DataRange, Role};
use super::clause::{Clause, FIRST_FRESH};

use crate::term::{Term, Terms};

/// Clauses that entail, about the user's names, exactly what the supported axioms do.
#[derive(Debug, Default)]
pub struct NormalForm {
    /// Each with its origin. A definition that several origins share carries the first of them.
    pub clauses: Vec<(Clause, usize)>,
    /// The origins that were left out, each with the reason.
    pub unsupported: Vec<(usize, String)>,
    /// The first number that no fresh symbol has.
    pub next_fresh: u32,
}

/// Collects axioms, each under an *origin*: a number by which the caller knows it.
pub struct Normalizer<'a> {
    terms: &'a Terms,
    data_properties: DataProperties,
    vocabulary: Vocabulary,
    concepts: Concepts,
    groups: Vec<Group>,
    /// The group that takes new clauses.
    current: usize,
    /// The origin and the group of each call from outside.
    roots: Vec<(usize, usize)>,
    /// The name given to a concept, and the group that defines it.
    names: FxHashMap<(Concept, Direction), (Term, usize)>,
    /// The groups that give the built-in properties their meaning.
    built_in: FxHashMap<Term, usize>,
    datatypes: FxHashMap<Term, (DataRange, usize)>,
    next_fresh: u32,
}

/// Clauses that stand or fall together: those of one axiom, or the definition of one name.
#[derive(Default)]
struct Group {
    clauses: Vec<Clause>,
    uses: Vec<usize>,
    refusal: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Direction {
    /// The name is a subclass of the concept.
    Implying,
    /// The name is a superclass of the concept.
    Implied,
}

impl<'a> Normalizer<'a> {
    pub fn new(terms: &'a Terms, data_properties: &DataProperties) -> Self {
        let (vocabulary, mut data_properties) = (Vocabulary::new(terms), data_properties.clone());
        data_properties.insert(vocabulary.top_data_property);
        data_properties.insert(vocabulary.bottom_data_property);
        Self {
            terms,
            data_properties,
            vocabulary,
            concepts: Concepts::new(),
            groups: Vec::new(),
            current: 0,
            roots: Vec::new(),
            names: FxHashMap::default(),
            built_in: FxHashMap::default(),
            datatypes: FxHashMap::default(),
            next_fresh: FIRST_FRESH,
        }
    }

    pub fn add(&mut self, origin: usize, axiom: &Axiom) {
        self.begin(origin);
        if let Err(why) = self.axiom(axiom) {
            self.groups[self.current].refusal = Some(why);
        }
    }

    /// Prepares for assertions like this one, which go to a reasoner as they are. Only its name and sign count.
    pub fn expect(&mut self, origin: usize, assertion: Assertion) {
        let words = self.vocabulary;
        match assertion {
            // `rdf:type` can contradict it.
            Assertion::NotClass(class, _) => _ = self.named(class),
            Assertion::Role(name, ..) if !words.is_top(name) => self.expect_property(origin, name),
            Assertion::NotRole(name, ..) if !words.is_bottom(name) => self.expect_property(origin, name),
            _ => {}
        }
    }

    /// Brings in the meaning of a property that only assertions or questions use, if it is built in.
    pub fn expect_property(&mut self, origin: usize, name: Term) {
        if self.vocabulary.is_property(name) {
            self.begin(origin);
            self.groups[self.current].refusal = self.mention(Role::named(name)).err();
        }
    }

    /// A name `N` with `N ⊑ class`.
    pub fn implying(&mut self, origin: usize, class: &Class) -> Term {
        self.name_class(origin, class, Direction::Implying)
    }

    /// A name `N` with `class ⊑ N`.
    pub fn implied_by(&mut self, origin: usize, class: &Class) -> Term {
        self.name_class(origin, class, Direction::Implied)
    }

    pub fn data_properties(&self) -> &DataProperties {
        &self.data_properties
    }

    /// A symbol that nothing mentions yet.
    pub fn fresh(&mut self) -> Term {
        self.next_fresh += 1;
        Term::fresh(self.next_fresh - 1)
    }

    fn name_class(&mut self, origin: usize, class: &Class, direction: Direction) -> Term {
        self.begin(origin);
        match self.class(class) {
            Ok(concept) => self.name(concept, direction),
            Err(why) => {
                self.groups[self.current].refusal = Some(why);
                self.fresh()
            }
        }
    }

    fn begin(&mut self, origin: usize) {
        self.current = self.groups.len();
        self.groups.push(Group::default());
        self.roots.push((origin, self.current));
    }

    /// Collects what `define` emits in a new group.
    fn group(&mut self, define: impl FnOnce(&mut Self)) -> usize {
        let outer = std::mem::replace(&mut self.current, self.groups.len());
        self.groups.push(Group::default());
        define(self);
        std::mem::replace(&mut self.current, outer)
    }

    fn emit(&mut self, clause: Clause) {
        crate::interrupt::checkpoint();
        self.groups[self.current].clauses.push(clause);
    }

    /// How a refusal spells a name.
    fn spell(&self, term: Term) -> String {
        spell(&self.terms.value(self.data_properties.name_of(term)))
    }
}
