//! The rules that are present. A change to one shares nearly everything with the version before.

use std::collections::BTreeSet;
use std::sync::Arc;

use imbl::OrdMap;
use imbl::ordmap::DiffItem;

use crate::program::rule::{Predicate, Rule};

/// Stays with a rule while it is present. A later rule has a greater one.
pub type RuleNumber = usize;

/// Rules by something that they have, in order.
#[derive(Clone)]
struct Register<K>(OrdMap<K, Arc<Vec<RuleNumber>>>);

impl<K: Ord + Clone> Register<K> {
    fn get(&self, key: &K) -> &[RuleNumber] {
        self.0.get(key).map_or(&[], |numbers| numbers)
    }

    fn set(&mut self, keys: impl IntoIterator<Item = K>, number: RuleNumber, is_present: bool) {
        for key in BTreeSet::from_iter(keys) {
            let numbers = Arc::make_mut(self.0.entry(key.clone()).or_default());
            if is_present {
                numbers.push(number)
            } else {
                numbers.retain(|&other| other != number)
            }
            if numbers.is_empty() {
                self.0.remove(&key);
            }
        }
    }
}

impl<K> Default for Register<K> {
    fn default() -> Self {
        Self(OrdMap::new())
    }
}

#[derive(Clone, Default)]
pub struct Rules {
    all: OrdMap<RuleNumber, Arc<Rule>>,
    by_hash: Register<u64>,
    in_head: Register<Predicate>,
    /// With the inputs of dl-atoms.
    in_body: Register<Predicate>,
    with_dl_atoms: OrdMap<RuleNumber, ()>,
    next: RuleNumber,
}

fn hash(rule: &Rule) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, rule)
}

impl Rules {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// In the order in which they came.
    pub fn iter(&self) -> impl Iterator<Item = &Rule> {
        self.all.values().map(Arc::as_ref)
    }

    pub fn numbered(&self) -> impl Iterator<Item = (RuleNumber, &Arc<Rule>)> {
        self.all.iter().map(|(&number, rule)| (number, rule))
    }

    pub fn number(&self, rule: &Rule) -> Option<RuleNumber> {
        self.by_hash.get(&hash(rule)).iter().copied().find(|&number| self[number] == *rule)
    }

    pub fn contains(&self, rule: &Rule) -> bool {
        self.number(rule).is_some()
    }

    /// The rules that have a predicate in their heads.
    pub fn deriving(&self, predicate: Predicate) -> &[RuleNumber] {
        self.in_head.get(&predicate)
    }

    /// The rules that have a predicate in a body, a condition or an input.
    pub fn reading(&self, predicate: Predicate) -> &[RuleNumber] {
        self.in_body.get(&predicate)
    }

    pub fn names(&self, predicate: Predicate) -> bool {
        !self.deriving(predicate).is_empty() || !self.reading(predicate).is_empty()
    }

    pub fn derived(&self) -> impl Iterator<Item = Predicate> {
        self.in_head.0.keys().copied()
    }

    pub fn read(&self) -> impl Iterator<Item = Predicate> {
        self.in_body.0.keys().copied()
    }

    pub fn with_dl_atoms(&self) -> impl Iterator<Item = &Rule> {
        self.with_dl_atoms.keys().map(|&number| &self[number])
    }

    /// Adds a rule that is absent.
    pub fn insert(&mut self, rule: Rule) -> RuleNumber {
        self.register(&rule, self.next, true);
        self.all.insert(self.next, rule.into());
        self.next += 1;
        self.next - 1
    }

    pub fn remove(&mut self, number: RuleNumber) {
        self.all.remove(&number).into_iter().for_each(|rule| self.register(&rule, number, false));
    }

    fn register(&mut self, rule: &Rule, number: RuleNumber, is_present: bool) {
        self.by_hash.set([hash(rule)], number, is_present);
        self.in_head.set(rule.head_atoms().iter().map(|atom| atom.predicate), number, is_present);
        self.in_body.set(rule.read_predicates(), number, is_present);
        if rule.dl_atoms().next().is_some() {
            _ = if is_present {
                self.with_dl_atoms.insert(number, ())
            } else {
                self.with_dl_atoms.remove(&number)
            };
        }
    }

    /// The rules that only these have, and those that only the `next` have.
    pub fn difference(&self, next: &Self) -> [Vec<(RuleNumber, Arc<Rule>)>; 2] {
        let [mut removed, mut added] = [Vec::new(), Vec::new()];
        for item in self.all.diff(&next.all) {
            let (old, new) = match item {
                DiffItem::Add(number, rule) => (None, Some((number, rule))),
                DiffItem::Update { old, new } => (Some(old), Some(new)),
                DiffItem::Remove(number, rule) => (Some((number, rule)), None),
            };
            removed.extend(old.map(|(&number, rule)| (number, rule.clone())));
            added.extend(new.map(|(&number, rule)| (number, rule.clone())));
        }
        [removed, added]
    }
}

impl std::ops::Index<RuleNumber> for Rules {
    type Output = Rule;

    fn index(&self, number: RuleNumber) -> &Rule {
        &self.all[&number]
    }
}

/// Keeps the first of the rules that are the same.
impl FromIterator<Rule> for Rules {
    fn from_iter<I: IntoIterator<Item = Rule>>(all: I) -> Self {
        let mut rules = Self::default();
        for rule in all {
            if !rules.contains(&rule) {
                rules.insert(rule);
            }
        }
        rules
    }
}
