//! Numbers the ground atoms for the solver.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use slab::Slab;
use wellspring_dataflows::RelationId;

use super::aggregates::Test;
use super::solver::Atom;
use crate::knowledge::Row;
use crate::oracle::Ground;
use crate::term::Term;

/// An aggregate by its index, and the values of its group.
pub type Group = (usize, Row);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AtomKey {
    Ground(Ground),
    /// The body of one instance that counts towards a quorum, by template.
    Vote(usize, Row),
    /// The tuple is in the aggregate's set.
    Tuple(Group, Row),
    /// The aggregate's value passes the test.
    Guard(Group, Test, Term),
    /// One of the tests that make up a guard on a sum that can overflow.
    Part(Atom, usize),
    /// All of these hold.
    All(Vec<Atom>),
}

#[derive(Default)]
pub struct Atoms {
    keys: Slab<AtomKey>,
    numbers: FxHashMap<AtomKey, Atom>,
    pub visible_relations: BTreeSet<RelationId>,
    /// Atoms that have lost a mention, and can be freed if it was their last.
    maybe_unused: Vec<Atom>,
}

impl Atoms {
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    pub fn find(&self, key: &AtomKey) -> Option<Atom> {
        self.numbers.get(key).copied()
    }

    pub fn key(&self, atom: Atom) -> &AtomKey {
        &self.keys[atom.0 as usize]
    }

    pub fn insert(&mut self, key: AtomKey) -> Atom {
        let atom = Atom(self.keys.insert(key.clone()) as u32);
        self.numbers.insert(key, atom);
        atom
    }

    pub fn remove(&mut self, atom: Atom) {
        self.numbers.remove(&self.keys.remove(atom.0 as usize));
    }

    pub fn mark_maybe_unused(&mut self, atoms: impl IntoIterator<Item = Atom>) {
        self.maybe_unused.extend(atoms);
    }

    pub fn take_maybe_unused(&mut self) -> Vec<Atom> {
        self.maybe_unused.sort_unstable();
        self.maybe_unused.dedup();
        std::mem::take(&mut self.maybe_unused)
    }

    pub fn as_visible(&self, atom: Atom) -> Option<&Ground> {
        match self.key(atom) {
            AtomKey::Ground(ground) if self.visible_relations.contains(&ground.0) => Some(ground),
            _ => None,
        }
    }

    pub fn visible(&self, atoms: &[Atom]) -> Vec<&Ground> {
        atoms.iter().filter_map(|&atom| self.as_visible(atom)).collect()
    }
}
