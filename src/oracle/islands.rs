//! The connected parts of what the oracle is told, each with the supports found for it.
//!
//! Until the dataflow is closed, input atoms and demands are only ever added, so islands only grow and supports
//! only accumulate. That is why the loop ends. Demands that are no longer made go then, and inputs at the next
//! commit.

use rustc_hash::{FxHashMap, FxHashSet};
use slab::Slab;
use smallvec::SmallVec;

use super::{Relevance, witness};
use crate::interrupt::checkpoint;
use crate::knowledge::Row;
use crate::ontology::axiom::Assertion;
use crate::ontology::normalize::DataProperties;
use crate::term::Term;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    Fact(Assertion),
    /// By context.
    Input(u32, Assertion),
    /// By context and question.
    Demand(u32, u32, Row),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Conclusion {
    /// By question.
    Answer(usize, Row),
    /// An answer that only the search can confirm.
    Maybe(usize, Row),
    Clash(Term),
    Refuted(Assertion),
    /// The support with this number is inconsistent with the premises.
    Blocked(usize),
}

/// The conclusion follows from the island's facts and the premises.
#[derive(Clone, Debug)]
pub struct Support {
    pub context: usize,
    pub conclusion: Conclusion,
    /// Sorted.
    pub premises: Vec<Assertion>,
}

#[derive(Default)]
pub struct Island {
    pub nodes: SmallVec<[Term; 2]>,
    /// The numbers of its supports.
    pub supports: Vec<usize>,
    /// Some consistent sets of inputs that it is closed for, by context. They hold while its facts and
    /// demands stay the same.
    pub closed: Vec<(usize, Vec<Assertion>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Inputs,
    /// It gained or lost a demand, so `closed` is out of date.
    Demands,
    /// So it is here, and a value may now be stated that had a fallback spelling.
    GainedFact,
    /// Its supports may be wrong.
    LostFact,
}

#[derive(Default)]
struct Node {
    items: Items,
    island: Option<usize>,
}

/// Most individuals have a few items, and a hub has very many.
enum Items {
    Few(Vec<Item>),
    Many(Box<FxHashSet<Item>>),
}

impl Default for Items {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl Items {
    fn iter(&self) -> impl Iterator<Item = &Item> {
        let (few, many) = match self {
            Self::Few(items) => (&items[..], None),
            Self::Many(items) => (&[][..], Some(items.iter())),
        };
        few.iter().chain(many.into_iter().flatten())
    }

    fn contains(&self, item: &Item) -> bool {
        match self {
            Self::Few(items) => items.contains(item),
            Self::Many(items) => items.contains(item),
        }
    }

    fn set(&mut self, item: &Item, present: bool) {
        match (&mut *self, present) {
            (Self::Few(items), true) if items.len() < 16 => items.push(item.clone()),
            (Self::Few(items), true) => {
                *self = Self::Many(Box::new(items.drain(..).chain([item.clone()]).collect()))
            }
            (Self::Few(items), false) => items.retain(|known| known != item),
            (Self::Many(items), true) => _ = items.insert(item.clone()),
            (Self::Many(items), false) => _ = items.remove(item),
        }
    }
}

#[derive(Default)]
pub struct Islands {
    nodes: FxHashMap<Term, Node>,
    pub islands: Slab<Island>,
    changed: FxHashMap<Term, Change>,
    is_one_island: bool,
    data_properties: DataProperties,
}

#[derive(Default)]
pub struct Regrouped {
    pub retired: Vec<usize>,
    pub formed: Vec<usize>,
    pub lost_supports: Vec<usize>,
    /// The new islands that have kept supports though they gained a fact.
    pub grown: FxHashSet<usize>,
}

impl Islands {
    pub fn new(relevance: &Relevance) -> Self {
        let data_properties = relevance.data_properties.clone();
        Self { is_one_island: relevance.is_one_island, data_properties, ..Self::default() }
    }

    /// The individuals of an item. A data value is not one, so it joins no islands.
    pub fn individuals(&self, item: &Item) -> Row {
        match *item {
            Item::Demand(_, _, ref row) => row.clone(),
            Item::Fact(assertion) | Item::Input(_, assertion) => {
                let (name, subject, object) = assertion.parts();
                let is_data = name.is_some_and(|name| self.data_properties.is_value(name, object));
                Row::from_slice(&[subject, object][..if is_data || subject == object { 1 } else { 2 }])
            }
        }
    }

    fn nodes_of(&self, item: &Item) -> Row {
        let mut nodes = if self.is_one_island { Row::new() } else { self.individuals(item) };
        nodes.sort_unstable();
        nodes.dedup();
        if nodes.is_empty() { Row::from_slice(&[witness()]) } else { nodes }
    }

    pub fn contains(&self, item: &Item) -> bool {
        self.nodes.get(&self.nodes_of(item)[0]).is_some_and(|node| node.items.contains(item))
    }

    /// Adds or removes an item. Either way its island will be looked at again.
    pub fn set(&mut self, item: &Item, present: bool) {
        checkpoint();
        for node in self.nodes_of(item) {
            let items = &mut self.nodes.entry(node).or_default().items;
            let changes = items.contains(item) != present;
            let change = match item {
                Item::Fact(_) if !present => Change::LostFact,
                Item::Fact(_) if changes => Change::GainedFact,
                Item::Demand(..) if changes => Change::Demands,
                _ => Change::Inputs,
            };
            if changes {
                items.set(item, present);
            }
            let worst = self.changed.entry(node).or_insert(change);
            *worst = change.max(*worst);
        }
    }

    /// An island's items, sorted.
    pub fn items(&self, island: &Island) -> Vec<&Item> {
        let mut items: Vec<_> = island.nodes.iter().flat_map(|node| self.nodes[node].items.iter()).collect();
        items.sort_unstable();
        items.dedup();
        items
    }

    pub fn all_items(&self) -> impl Iterator<Item = &Item> {
        self.nodes.values().flat_map(|node| node.items.iter())
    }

    /// Forms the changed islands again. One that neither split nor lost a fact keeps its supports.
    pub fn regroup(&mut self) -> Regrouped {
        let (mut worst_changes, mut seeds) = (FxHashMap::<usize, Change>::default(), Vec::new());
        for (term, change) in std::mem::take(&mut self.changed) {
            match self.nodes[&term].island {
                Some(island) => {
                    _ = worst_changes
                        .entry(island)
                        .and_modify(|worst| *worst = change.max(*worst))
                        .or_insert(change)
                }
                None => seeds.push(term),
            }
        }
        let retired: Vec<_> =
            worst_changes.into_iter().map(|(id, change)| (id, self.islands.remove(id), change)).collect();
        for &term in retired.iter().flat_map(|(_, island, _)| &island.nodes) {
            self.nodes.entry(term).or_default().island = None;
            seeds.push(term);
        }
        let mut result = Regrouped {
            formed: seeds.into_iter().filter_map(|seed| self.form(seed)).collect(),
            ..Regrouped::default()
        };
        for (id, old, change) in retired {
            let mut new_ids = old.nodes.iter().map(|term| self.nodes.get(term).and_then(|node| node.island));
            let first = new_ids.next().flatten();
            match first.filter(|_| change != Change::LostFact && new_ids.all(|new| new == first)) {
                Some(new) => {
                    result.grown.extend((change == Change::GainedFact).then_some(new));
                    let new = &mut self.islands[new];
                    new.supports.extend(old.supports);
                    if change == Change::Inputs && new.nodes.len() == old.nodes.len() {
                        new.closed = old.closed;
                    }
                }
                None => result.lost_supports.extend(old.supports),
            }
            result.retired.push(id);
        }
        result
    }

    fn form(&mut self, seed: Term) -> Option<usize> {
        checkpoint();
        let node = self.nodes.get_mut(&seed).filter(|node| node.island.is_none())?;
        if node.items.iter().next().is_none() {
            self.nodes.remove(&seed);
            return None;
        }
        let id = self.islands.vacant_key();
        node.island = Some(id);
        let (mut nodes, mut visited) = (SmallVec::<[Term; 2]>::from_slice(&[seed]), 0);
        while let Some(term) = nodes.get(visited) {
            let neighbours = self.nodes[term].items.iter().flat_map(|item| self.nodes_of(item));
            for neighbour in neighbours.filter(|neighbour| neighbour != term).collect::<Vec<_>>() {
                if self.nodes.entry(neighbour).or_default().island.replace(id) != Some(id) {
                    nodes.push(neighbour);
                }
            }
            visited += 1;
        }
        Some(self.islands.insert(Island { nodes, ..Island::default() }))
    }
}
