//! The names that one session adds to those of the terminology.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::graph::NodeId;
use super::terminology::{Label, RoleId, State, Terminology};
use crate::ontology::datatypes::Datum;
use crate::term::Term;

/// Numbers things from 0 in the order of their arrival.
pub struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }

    pub fn find(&self, item: &T) -> Option<u32> {
        self.numbers.get(item).copied()
    }

    pub fn get(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

/// A label that is no class of the terminology.
///
/// Negative assertions are markers too, so that merging nodes carries them along like any other label.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Marker {
    /// A class that no clause mentions.
    Class(Term),
    /// The node must not have this label.
    Not(Label),
    /// It has this datum, by number, for a data property.
    Value(RoleId, u32),
    /// A path from `origin` leads here, and the automaton of `role` to `state`.
    Path { role: RoleId, state: State, origin: NodeId },
    /// A constant denotes it.
    Named,
}

/// A set of pairwise different individuals, each of which carries a tag with its position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Group {
    UniqueNames,
    /// A list of the terminology.
    Listed(u32),
    Pair(NodeId, NodeId),
    /// The witnesses of a node for an at-least restriction.
    Witnesses(NodeId, u32),
}

#[derive(Default)]
pub struct Symbols {
    markers: Numbering<Marker>,
    properties: Numbering<Term>,
    pub groups: Numbering<Group>,
    pub data: Numbering<Datum>,
    /// The datum of each term that has been used as a value.
    pub literals: FxHashMap<Term, u32>,
}

impl Symbols {
    pub fn label(&mut self, rules: &Terminology, marker: Marker) -> Label {
        rules.classes.len() as u32 + self.markers.number(marker)
    }

    pub fn find_label(&self, rules: &Terminology, marker: Marker) -> Option<Label> {
        Some(rules.classes.len() as u32 + self.markers.find(&marker)?)
    }

    /// What a label above the classes of the terminology stands for.
    pub fn marker(&self, rules: &Terminology, label: Label) -> Marker {
        *self.markers.get(label - rules.classes.len() as u32)
    }

    pub fn class(&mut self, rules: &Terminology, name: Term) -> Label {
        rules.labels.get(&name).copied().unwrap_or_else(|| self.label(rules, Marker::Class(name)))
    }

    pub fn find_class(&self, rules: &Terminology, name: Term) -> Option<Label> {
        rules.labels.get(&name).copied().or_else(|| self.find_label(rules, Marker::Class(name)))
    }

    pub fn role(&mut self, rules: &Terminology, name: Term) -> RoleId {
        let known = rules.properties.get(&name).copied();
        known.unwrap_or_else(|| RoleId(rules.roles.len() as u32 + 2 * self.properties.number(name)))
    }

    pub fn find_role(&self, rules: &Terminology, name: Term) -> Option<RoleId> {
        let known = rules.properties.get(&name).copied();
        known.or_else(|| Some(RoleId(rules.roles.len() as u32 + 2 * self.properties.find(&name)?)))
    }

    pub fn datum(&mut self, rules: &Terminology, literal: Term) -> u32 {
        *self
            .literals
            .entry(literal)
            .or_insert_with(|| self.data.number(Datum::of(&rules.terms.value(literal))))
    }
}
