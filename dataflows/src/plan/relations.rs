//! The program as the planner keeps it: by relation, with who reads what, and which relations have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::components;
use super::{PlanError, StoreId};
use crate::outcomes::Identity;
use crate::{Bound, Estimate, Export, Literal, Origin, Program, Relation, RelationId, Rule};

pub struct Entry {
    pub declared: Relation,
    pub rules: Vec<Arc<Rule>>,
    pub exports: Vec<Export>,
    /// Each with the number of atoms in which it reads this one.
    pub readers: FxHashMap<RelationId, usize>,
    /// Whether an export depends on it.
    pub is_needed: bool,
    /// Whether its bounds can differ.
    pub is_open: bool,
    /// Whether it is in a recursion, and has no store since nothing else reads it.
    pub is_internal: bool,
    pub estimate: Estimate,
    /// The members of its component, in order.
    component: Arc<[RelationId]>,
}

/// All that the plan of a rule depends on, of a relation that the rule names. Sizes only make it a better plan.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Traits {
    arity: usize,
    is_bag: bool,
    has_quorum: bool,
    is_open: bool,
    identity: Option<Identity>,
}

impl Entry {
    fn new() -> Self {
        let (declared, rules, exports, readers, component) = Default::default();
        let estimate = Estimate::of(&declared);
        let (is_needed, is_open, is_internal) = (true, false, false);
        Self { declared, rules, exports, readers, is_needed, is_open, is_internal, estimate, component }
    }

    pub fn traits(&self) -> Traits {
        let Relation { arity, is_bag, has_quorum, ref identity, .. } = self.declared;
        Traits { arity, is_bag, has_quorum, is_open: self.is_open, identity: identity.clone() }
    }
}

#[derive(Default)]
pub struct Relations {
    entries: Vec<Entry>,
    /// Those whose components must be planned again.
    pub stale: BTreeSet<RelationId>,
    /// Those whose [`Entry::is_open`] has changed, with its value.
    pub revalued: BTreeMap<RelationId, bool>,
}

impl Index<RelationId> for Relations {
    type Output = Entry;

    fn index(&self, relation: RelationId) -> &Entry {
        &self.entries[relation.0]
    }
}

impl IndexMut<RelationId> for Relations {
    fn index_mut(&mut self, relation: RelationId) -> &mut Entry {
        &mut self.entries[relation.0]
    }
}

impl Relations {
    pub fn all(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.entries.len()).map(RelationId)
    }

    /// Where one bound of a relation is read from.
    pub fn store(&self, relation: RelationId, bound: Bound) -> StoreId {
        StoreId::Rows(relation, if self[relation].is_open { bound } else { Bound::Upper })
    }

    pub fn input_store(&self, input: RelationId) -> StoreId {
        let has_rules = self.entries.get(input.0).is_some_and(|entry| !entry.rules.is_empty());
        if has_rules { StoreId::Facts(input) } else { StoreId::Rows(input, Bound::Upper) }
    }

    pub fn replace(&mut self, program: &mut Program) {
        self.make_room(program);
        let mut by_head = vec![Vec::new(); self.entries.len()];
        program.rules.drain(..).for_each(|rule| by_head[rule.head.relation.0].push(rule));
        for (relation, rules) in self.all().zip(by_head) {
            self.declare(relation, program);
            if !self[relation].rules.iter().map(Arc::as_ref).eq(&rules) {
                self.remove_rules(relation, |_| true);
                rules.into_iter().for_each(|rule| self.add_rule(rule));
            }
        }
        let (mut is_needed, mut stack) = (vec![false; self.entries.len()], Vec::new());
        stack.extend(program.exports.iter().map(|export| export.relation));
        while let Some(relation) = stack.pop() {
            if !std::mem::replace(&mut is_needed[relation.0], true) {
                stack.extend(self.reads(relation));
            }
        }
        for (relation, is_needed) in self.all().zip(is_needed) {
            if std::mem::replace(&mut self[relation].is_needed, is_needed) != is_needed {
                self.stale.insert(relation);
            }
        }
    }

    pub fn amend(
        &mut self,
        program: &mut Program,
        changed: &BTreeSet<RelationId>,
        removed: &BTreeSet<Origin>,
    ) {
        self.make_room(program);
        for &relation in changed {
            self.declare(relation, program);
            self.remove_rules(relation, |rule| removed.contains(&rule.origin));
        }
        let mut needed = Vec::from_iter(changed.iter().copied().filter(|&it| !self[it].exports.is_empty()));
        for rule in program.rules.drain(..) {
            rule.for_each_atom(&mut |atom, _, _| needed.push(atom.relation));
            self.add_rule(rule);
        }
        while let Some(relation) = needed.pop() {
            if !std::mem::replace(&mut self[relation].is_needed, true) {
                self.stale.insert(relation);
                needed.extend(self.reads(relation));
            }
        }
    }

    fn make_room(&mut self, program: &Program) {
        self.stale.extend((self.entries.len()..program.relations.len()).map(RelationId));
        self.entries.resize_with(self.entries.len().max(program.relations.len()), Entry::new);
    }

    fn declare(&mut self, relation: RelationId, program: &Program) {
        let (declared, exports) =
            (program.relations.get(relation.0), Vec::from_iter(program.exports_of(relation)));
        let (entry, declared) = (&mut self[relation], declared.cloned().unwrap_or_default());
        let (traits, is_changed) =
            (entry.traits(), declared.is_input != entry.declared.is_input || exports != entry.exports);
        if entry.rules.is_empty() || entry.declared.arity != declared.arity {
            entry.estimate = Estimate::of(&declared);
        }
        (entry.declared, entry.exports) = (declared, exports);
        if entry.traits() != traits {
            self.stale.insert(relation);
            self.unsettle_readers(relation);
        }
        self.stale.extend(is_changed.then_some(relation));
    }

    fn add_rule(&mut self, rule: Rule) {
        let head = rule.head.relation;
        rule.for_each_atom(&mut |atom, _, _| {
            *self[atom.relation].readers.entry(head).or_default() += 1;
            self.stale.extend(self[atom.relation].is_internal.then_some(atom.relation));
        });
        self[head].rules.push(rule.into());
        self.stale.insert(head);
    }

    fn remove_rules(&mut self, head: RelationId, is_removed: impl Fn(&Rule) -> bool) {
        for rule in Vec::from_iter(self[head].rules.extract_if(.., |rule| is_removed(rule))) {
            rule.for_each_atom(&mut |atom, _, _| {
                let readers = &mut self[atom.relation].readers;
                *readers.entry(head).or_default() -= 1;
                if readers[&head] == 0 {
                    readers.remove(&head);
                }
            });
            self.stale.insert(head);
        }
    }

    pub fn unsettle_readers(&mut self, relation: RelationId) {
        self.stale.extend(self.entries[relation.0].readers.keys());
    }

    fn reads(&self, relation: RelationId) -> Vec<RelationId> {
        let mut reads = Vec::new();
        self[relation]
            .rules
            .iter()
            .for_each(|rule| rule.for_each_atom(&mut |atom, _, _| reads.push(atom.relation)));
        reads
    }

    /// The components downstream of what is stale, each after those that it reads. A cycle that has formed or
    /// broken lies among them.
    pub fn affected_components(&mut self) -> Vec<Vec<RelationId>> {
        let mut former = FxHashSet::default();
        for relation in self.stale.clone() {
            let component = &self.entries[relation.0].component;
            if former.insert(component.as_ptr()) {
                self.stale.extend(component.iter());
            }
        }
        let (mut affected, mut stack) = (FxHashSet::default(), Vec::from_iter(self.stale.iter().copied()));
        while let Some(relation) = stack.pop() {
            if affected.insert(relation) {
                stack.extend(self[relation].readers.keys());
            }
        }
        let mut found =
            components(&Vec::from_iter(affected), |read| self[read].readers.keys().copied().collect());
        found.reverse();
        found.iter_mut().for_each(|members| members.sort_unstable());
        found
    }

    /// Works out whether a component's bounds can differ, and how large its members are.
    pub fn analyse(&mut self, members: &Arc<[RelationId]>) -> Result<(), PlanError> {
        let (mut is_open, mut is_recursive) = (false, false);
        for rule in members.iter().flat_map(|&member| &self[member].rules) {
            let mut reads_unfinished = false;
            for literal in &rule.body {
                literal.for_each_atom(&mut |atom, negated, bound| {
                    let is_member = members.binary_search(&atom.relation).is_ok();
                    reads_unfinished |=
                        is_member && (bound.is_some() || matches!(literal, Literal::Aggregate(_)));
                    is_open |=
                        if is_member { negated } else { bound.is_none() && self[atom.relation].is_open };
                    is_recursive |= is_member;
                });
            }
            if reads_unfinished {
                return Err(PlanError::RecursiveAggregate(rule.origin));
            }
            is_open |= rule.only.is_some();
        }
        for &member in members.iter() {
            let entry = &mut self[member];
            (entry.component, entry.estimate) = (members.clone(), Estimate::of(&entry.declared));
            if std::mem::replace(&mut entry.is_open, is_open) != is_open {
                self.revalued.insert(member, is_open);
                self.unsettle_readers(member);
            }
        }
        // A few rounds tell a large recursion from a small one.
        for &member in std::iter::repeat_n(&members[..], if is_recursive { 4 } else { 1 }).flatten() {
            let Entry { declared, rules, .. } = &self[member];
            if declared.is_input || declared.estimate.is_none() {
                let derived = rules.iter().map(|rule| Estimate::of_rule(rule, |read| &self[read].estimate));
                self[member].estimate = derived.fold(Estimate::of(declared), Estimate::union);
            }
        }
        Ok(())
    }
}
