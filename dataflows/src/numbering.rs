//! Numbers relations so that they keep their numbers from one version of a program to the next.
//!
//! A relation is known by its namespace and by its place in it. Only speed depends on that for a derived relation,
//! but an input that keeps its number keeps its rows.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::RelationId;

/// What some relations are declared for, such as one rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Namespace(u64);

impl Namespace {
    /// The namespace with this name.
    pub fn of(name: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        name.hash(&mut hasher);
        Self(hasher.finish())
    }
}

type Declared = FxHashMap<Namespace, SmallVec<[RelationId; 2]>>;

#[derive(Clone, Debug, Default)]
pub struct Numbering {
    pub namespace: Namespace,
    declared: Declared,
    /// What earlier versions declared, since numbers were last recycled.
    inherited: Declared,
    /// Numbers that neither version has.
    vacant: Vec<RelationId>,
    len: usize,
}

impl Numbering {
    pub fn successor(&self) -> Self {
        let mut next = Self { namespace: Namespace::default(), ..self.clone() };
        self.declared.keys().for_each(|&namespace| _ = next.release(namespace));
        next
    }

    pub fn recycle(&mut self) {
        for (namespace, numbers) in std::mem::take(&mut self.inherited) {
            let used = self.declared_in(namespace).len();
            self.vacant.extend(numbers.into_iter().skip(used));
        }
    }

    pub fn declared(&self) -> impl Iterator<Item = RelationId> {
        self.declared.values().flatten().copied()
    }

    pub fn next(&mut self) -> RelationId {
        let declared = self.declared.entry(self.namespace).or_default();
        let inherited = self.inherited.get(&self.namespace).and_then(|all| all.get(declared.len()));
        let id = inherited.copied().or_else(|| self.vacant.pop()).unwrap_or(RelationId(self.len));
        self.len = self.len.max(id.0 + 1);
        declared.push(id);
        id
    }

    pub fn declared_in(&self, namespace: Namespace) -> &[RelationId] {
        self.declared.get(&namespace).map_or(&[], |declared| declared)
    }

    /// The numbers stay with the namespace until they are recycled.
    pub fn release(&mut self, namespace: Namespace) -> SmallVec<[RelationId; 2]> {
        let released = self.declared.remove(&namespace).unwrap_or_default();
        let inherited = self.inherited.entry(namespace).or_default();
        inherited.extend(released.iter().copied().skip(inherited.len()));
        released
    }
}
