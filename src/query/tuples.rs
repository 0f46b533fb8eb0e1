//! The tuples of an aggregate, sorted by how free each is to be present.
//!
//! Tuples that hang on one undefined atom are not chosen apart: of `1 : u` and `2 : not u` there is always
//! exactly one. Such tuples form a [`Tangle`], whose choices are tried one by one.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::body::{Binding, Gathering, Kind, Step};
use super::search::Search;
use super::view::View;
use crate::diagnostic::Result;
use crate::engine::Truth;
use crate::knowledge::Row;
use crate::term::Term;

/// The first term of a tuple, if it has one.
pub type Weight = Option<Term>;

/// Undefined atoms by number, each with whether it is negated.
type Condition = Vec<(usize, bool)>;

#[derive(Default)]
pub struct Tuples {
    pub certain: Vec<Weight>,
    /// Each may be present or absent, whatever the others are.
    pub free: Vec<Weight>,
    pub tangles: Vec<Tangle>,
}

/// Tuples that share undefined atoms. Each is present if one of its conditions holds.
#[derive(Default)]
pub struct Tangle {
    tuples: Vec<(Weight, Vec<Condition>)>,
    literals: BTreeSet<(usize, bool)>,
}

impl Tangle {
    pub fn weights(&self) -> impl Iterator<Item = Weight> {
        self.tuples.iter().map(|(weight, _)| *weight)
    }

    /// Whether all of its tuples can be present together, and all absent, since no atom occurs both ways.
    pub fn is_unanimous(&self) -> bool {
        self.literals.iter().all(|&(atom, is_negated)| !self.literals.contains(&(atom, !is_negated)))
    }

    /// What is present under each choice among the atoms, unless there are more than `most` of those.
    pub fn choices(&self, most: usize) -> Option<impl Iterator<Item = Vec<Weight>>> {
        let mut atoms = Vec::from_iter(self.literals.iter().map(|&(atom, _)| atom));
        atoms.dedup();
        let count = (atoms.len() <= most).then(|| 1_usize << atoms.len())?;
        Some((0..count).map(move |bits| {
            let holds = |(atom, is_negated): &(usize, bool)| {
                atoms.binary_search(atom).is_ok_and(|at| (bits >> at & 1 == 1) != *is_negated)
            };
            let present = self
                .tuples
                .iter()
                .filter(|(_, conditions)| conditions.iter().any(|all| all.iter().all(holds)));
            present.map(|(weight, _)| *weight).collect()
        }))
    }
}

impl Tuples {
    pub fn of<'a>(view: &'a View<'a>, gathering: &'a Gathering<'a>, binding: &Binding) -> Result<Self> {
        let (mut conditions, atoms) = conditions(view, gathering, binding)?;
        let mut this = Self::default();
        let certain = conditions.extract_if(.., |_, conditions| conditions.iter().any(Vec::is_empty));
        this.certain.extend(certain.map(|(tuple, _)| tuple.first().copied()));

        let first_atom = |conditions: &[Condition]| conditions[0][0].0;
        let mut linked = UnionFind::new(atoms);
        for own in conditions.values() {
            own.iter().flatten().for_each(|&(atom, _)| _ = linked.union(first_atom(own), atom));
        }
        let mut tangles = BTreeMap::<usize, Tangle>::new();
        for (tuple, own) in conditions {
            let tangle = tangles.entry(linked.find_mut(first_atom(&own))).or_default();
            tangle.literals.extend(own.iter().flatten());
            tangle.tuples.push((tuple.first().copied(), own));
        }
        for tangle in tangles.into_values() {
            if tangle.tuples.len() == 1 && tangle.is_unanimous() {
                this.free.extend(tangle.weights());
            } else {
                this.tangles.push(tangle);
            }
        }
        Ok(this)
    }
}

/// The conditions of each tuple that may be present, and the number of atoms in them.
fn conditions<'a>(
    view: &'a View<'a>,
    gathering: &'a Gathering<'a>,
    binding: &Binding,
) -> Result<(BTreeMap<Row, Vec<Condition>>, usize)> {
    let (mut conditions, mut atoms) = (BTreeMap::<Row, Vec<Condition>>::new(), FxHashMap::default());
    for (tuple, steps) in &gathering.elements {
        let mut search = Search::new(view, steps, binding.to_vec(), Truth::Undefined);
        while let Some(truth) = search.next_match()? {
            let undefined = |step: &Step<'a>| {
                let (Kind::Holds(relation) | Kind::Fails(relation)) = step.kind else { return None };
                let (pattern, is_negated) =
                    (step.pattern(&search.binding), matches!(step.kind, Kind::Fails(_)));
                let truth_of = if is_negated { View::truth_of_negation } else { View::truth };
                (truth_of(view, relation, &pattern) == Truth::Undefined).then(|| {
                    let next = atoms.len();
                    (*atoms.entry((relation, pattern)).or_insert(next), is_negated)
                })
            };
            let condition =
                if truth == Truth::True { Vec::new() } else { steps.iter().filter_map(undefined).collect() };
            let tuple = tuple.iter().filter_map(|term| term.value(&search.binding)).collect();
            conditions.entry(tuple).or_default().push(condition);
        }
    }
    Ok((conditions, atoms.len()))
}
