//! The clauses, numbered densely and indexed by what triggers them. All sessions share one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ontology::datatypes::{Datum, ValueSet};
use crate::ontology::normalize::{DataProperties, Vocabulary};
use crate::term::{Term, Terms};

/// What a node can be marked with: a class of the terminology or, above those, a session's `Marker`.
pub type Label = u32;

pub const EVERYTHING: Label = 0;
pub const NOTHING: Label = 1;

/// Twice a property's number, plus one for its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoleId(pub u32);

impl RoleId {
    pub fn inverted(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn is_inverse(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A state of the automaton of a role.
pub type State = u32;

pub const START: State = 0;
pub const END: State = 1;

/// A transition along an edge, or an ε-transition.
pub type Move = (Option<RoleId>, State);

pub struct Implication {
    pub body: Vec<Label>,
    /// The cheapest first.
    pub head: Vec<Label>,
}

/// `≥count role.filler`
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AtLeast {
    pub count: u32,
    pub role: RoleId,
    pub filler: Label,
}

/// `class ⊑ ≤count role.filler`
#[derive(Clone, Copy)]
pub struct AtMost {
    pub class: Label,
    pub count: u32,
    pub role: RoleId,
    pub filler: Label,
}

/// `class ⊑ ≥count property.values` or `class ⊑ ≤count property.values`
pub struct DataBound {
    pub class: Label,
    pub count: u32,
    pub property: RoleId,
    pub values: ValueSet,
}

pub struct Key {
    pub class: Label,
    pub objects: Vec<RoleId>,
    pub data: Vec<RoleId>,
}

/// What follows when a node gains a class. Numbers index the lists of the [`Terminology`].
#[derive(Default)]
pub struct ClassRules {
    pub implications: Vec<u32>,
    pub universals: Vec<(RoleId, Label)>,
    pub at_leasts: Vec<u32>,
    pub data_at_leasts: Vec<u32>,
    /// Whether it allows at most one neighbour of some kind.
    pub is_functional: bool,
    /// The roles of the at-most restrictions that have it as their filler.
    pub counted_along: Vec<RoleId>,
    pub values: Vec<(RoleId, Term)>,
    pub equals: Vec<Term>,
    pub loops: Vec<RoleId>,
}

/// What follows when a node gains an edge or a value.
#[derive(Default)]
pub struct RoleRules {
    /// Without the role itself.
    pub supers: Vec<RoleId>,
    pub ranges: Vec<Label>,
    /// Each class and filler with `class ⊑ ∀role.filler`, where the class is not everything.
    pub universals: Vec<(Label, Label)>,
    pub at_mosts: Vec<u32>,
    pub looped: Vec<Label>,
    pub disjoint: Vec<RoleId>,
    /// The same for all roles that the hierarchy connects. Counting in one family never affects another.
    pub family: u32,
    pub is_complex: bool,
    pub data_at_mosts: Vec<u32>,
    /// Each set and class with `∃property.set ⊑ class`.
    pub value_classes: Vec<(ValueSet, Label)>,
    /// The class of all that have a value for this data property, if anything asks for it.
    pub has_value: Option<Label>,
}

/// What the clauses state about an individual.
#[derive(Default)]
pub struct Nominal {
    pub classes: Vec<Label>,
    /// The lists of different individuals that it is in, each with its position.
    pub lists: Vec<(u32, u32)>,
}

pub struct Terminology {
    pub terms: Arc<Terms>,
    pub vocabulary: Vocabulary,
    pub unique_names: bool,
    pub data_properties: DataProperties,
    pub labels: FxHashMap<Term, Label>,
    pub properties: FxHashMap<Term, RoleId>,
    pub classes: Vec<ClassRules>,
    pub roles: Vec<RoleRules>,
    /// The rules of a role that no clause mentions.
    pub no_rules: RoleRules,
    pub implications: Vec<Implication>,
    pub at_leasts: Vec<AtLeast>,
    pub at_mosts: Vec<AtMost>,
    pub at_mosts_by_family: FxHashMap<u32, Vec<u32>>,
    pub data_at_leasts: Vec<DataBound>,
    pub data_at_mosts: Vec<DataBound>,
    pub keys: Vec<Key>,
    /// The automata of the complex roles.
    pub moves: FxHashMap<(RoleId, State), Vec<Move>>,
    pub nominals: FxHashMap<Term, Nominal>,
    /// The label that the name of a class has, should it turn up as an individual.
    pub class_names: FxHashMap<Term, Label>,
    /// Whether a clause can link an unnamed individual to a named one.
    pub refers_to_nominals: bool,
    /// The least spelling that the clauses have of each value that they name.
    pub spellings: FxHashMap<Datum, Term>,
    /// Each `class ⊑ ∃property.{literal}`.
    pub stated_values: Vec<(Term, RoleId, Term)>,
}

impl Terminology {
    pub fn at_least(&self, number: u32) -> AtLeast {
        self.at_leasts[number as usize]
    }

    pub fn at_most(&self, number: u32) -> AtMost {
        self.at_mosts[number as usize]
    }

    pub fn role(&self, role: RoleId) -> &RoleRules {
        self.roles.get(role.0 as usize).unwrap_or(&self.no_rules)
    }

    /// The role itself, then every role that includes it.
    pub fn supers(&self, role: RoleId) -> impl Iterator<Item = RoleId> + Clone {
        [role].into_iter().chain(self.role(role).supers.iter().copied())
    }

    /// The transitions from a state of a role's automaton. That of a simple role has a single edge.
    pub fn moves(&self, role: RoleId, state: State) -> impl Iterator<Item = Move> {
        let single = (state == START && !self.role(role).is_complex).then_some((Some(role), END));
        self.moves.get(&(role, state)).into_iter().flatten().copied().chain(single)
    }
}
