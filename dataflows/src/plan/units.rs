//! Divides a component into *units*, each of which is planned apart and remembered by its content.
//!
//! A recursion is one unit. Any other rule is one for each bound, and in a live plan so is a rule that only seeds
//! a recursion. Adding or removing such a rule therefore leaves the other rules of its relation alone.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::catalog::Catalog;
use super::relations::{Relations, Traits};
use super::strata::{Recursion, Seed, UnitPlanner};
use super::{Layout, Mode, Operation, PlanError, StageId, StoreId, StoreKind, cut};
use crate::{Bound, Export, ExportForm, RelationId, Rule};

const BOTH: [Bound; 2] = [Bound::Upper, Bound::Lower];

#[derive(PartialEq, Eq, Hash)]
enum Work {
    Derive(Arc<Rule>, Bound, StoreId),
    CopyFacts(RelationId, StoreId),
    /// The rounds of a relation that is in no alternation.
    Stamp(RelationId, Bound),
    Recursion(Recursion),
}

type Key = Arc<(Work, Vec<Traits>)>;

struct Unit {
    key: Key,
    /// Each after those that it depends on.
    stages: Vec<StageId>,
    /// Whether it writes no row twice.
    is_set: bool,
}

#[derive(Default)]
pub struct Units {
    known: FxHashMap<Key, Arc<Unit>>,
    /// Those of each component, under its first member.
    in_use: FxHashMap<RelationId, Vec<Arc<Unit>>>,
    exports: FxHashMap<RelationId, Vec<Export>>,
    /// Those that may be in no component.
    doubtful: Vec<Key>,
}

impl Units {
    pub fn forget(&mut self) {
        self.known.clear();
    }

    pub fn confirm(&mut self) {
        for key in std::mem::take(&mut self.doubtful) {
            if self.known.get(&key).is_some_and(|unit| Arc::strong_count(unit) == 1) {
                self.known.remove(&key);
            }
        }
    }

    /// Plans a component's units, and has them take the place of those that its members had.
    pub fn revise(
        &mut self,
        members: &[RelationId],
        relations: &mut Relations,
        catalog: &mut Catalog,
        mode: Mode,
    ) -> Result<(), PlanError> {
        let mut division = Division { members, relations, catalog, mode, memo: self, units: Vec::new() };
        let internal = division.plan()?;
        let mut units = division.units;
        units.retain(|_| relations[members[0]].is_needed);
        for &stage in units.iter().flat_map(|unit| &unit.stages) {
            catalog.acquire(stage);
            catalog.rank(stage);
        }
        let mut former = Vec::new();
        for &member in members {
            former.extend(self.in_use.remove(&member).unwrap_or_default());
            relations[member].is_internal = internal.binary_search(&member).is_ok();
            self.revise_exports(member, relations, catalog);
        }
        for unit in former {
            unit.stages.iter().for_each(|&stage| catalog.release(stage));
            self.doubtful.extend((Arc::strong_count(&unit) <= 2).then(|| unit.key.clone()));
        }
        self.in_use.extend((!units.is_empty()).then_some((members[0], units)));
        Ok(())
    }

    fn revise_exports(&mut self, relation: RelationId, relations: &Relations, catalog: &mut Catalog) {
        let exports = &relations[relation].exports;
        self.exports.remove(&relation).into_iter().flatten().for_each(|export| catalog.export(export, None));
        for &export in exports {
            let store = match export.form {
                ExportForm::Rounds => StoreId::Rounds(relation, export.bound),
                _ => relations.store(relation, export.bound),
            };
            catalog.export(export, Some(store));
        }
        self.exports.extend((!exports.is_empty()).then(|| (relation, exports.clone())));
    }
}

/// One component, as it is being divided.
struct Division<'a> {
    members: &'a [RelationId],
    relations: &'a Relations,
    catalog: &'a mut Catalog,
    mode: Mode,
    memo: &'a mut Units,
    /// Each after those that it depends on.
    units: Vec<Arc<Unit>>,
}

impl<'a> Division<'a> {
    /// Gives the members that need no store.
    fn plan(&mut self) -> Result<Vec<RelationId>, PlanError> {
        let (relations, first) = (self.relations, self.members[0]);
        for &member in self.members.iter().filter(|&&member| relations[member].declared.is_input) {
            self.declare(
                relations.input_store(member),
                StoreKind::Input(member),
                relations[member].declared.arity,
            );
        }
        let bounds = if relations[first].is_open { &BOTH[..] } else { &BOTH[..1] };
        if relations[first].rules.iter().any(|rule| self.reads_member(rule, false)) {
            return self.recursion(bounds);
        }
        if !relations[first].rules.is_empty() || !relations[first].declared.is_input {
            for &bound in bounds {
                self.sum(first, &relations[first].rules, bound, StoreId::Rows(first, bound))?;
            }
        }
        self.stamps().map(|()| Vec::new())
    }

    fn declare(&mut self, store: StoreId, kind: StoreKind, arity: usize) {
        self.catalog.declare(store, Layout { kind, arity });
    }

    fn is_member(&self, relation: RelationId) -> bool {
        self.members.binary_search(&relation).is_ok()
    }

    fn reads_member(&self, rule: &Rule, only_under_not: bool) -> bool {
        let mut reads = false;
        rule.for_each_atom(&mut |atom, negated, _| {
            reads |= (negated || !only_under_not) && self.is_member(atom.relation)
        });
        reads
    }

    /// Has a store hold a relation's facts, and what some of its rules derive.
    fn sum(
        &mut self,
        head: RelationId,
        rules: &[Arc<Rule>],
        bound: Bound,
        store: StoreId,
    ) -> Result<(), PlanError> {
        let (declared, start) = (&self.relations[head].declared, self.units.len());
        if declared.is_input {
            self.add(Work::CopyFacts(head, store))?;
        }
        for rule in rules.iter().filter(|rule| rule.only.is_none_or(|only| only == bound)) {
            self.add(Work::Derive(rule.clone(), bound, store))?;
        }
        let parts = &self.units[start..];
        let is_set = parts.len() <= 1 && parts.iter().all(|part| part.is_set) && !declared.has_quorum;
        let kind = if is_set { StoreKind::List } else { StoreKind::Set { quorum: declared.has_quorum } };
        self.declare(store, kind, declared.arity);
        Ok(())
    }

    fn stamped(&self) -> impl Iterator<Item = Export> + use<'a> {
        let relations = self.relations;
        let exports = self.members.iter().flat_map(move |&member| &relations[member].exports);
        exports.copied().filter(|export| export.form == ExportForm::Rounds)
    }

    fn stamps(&mut self) -> Result<(), PlanError> {
        for Export { relation, bound, .. } in self.stamped() {
            self.declare(
                StoreId::Rounds(relation, bound),
                StoreKind::List,
                self.relations[relation].declared.arity + 1,
            );
            self.add(Work::Stamp(relation, bound))?;
        }
        Ok(())
    }

    fn recursion(&mut self, bounds: &[Bound]) -> Result<Vec<RelationId>, PlanError> {
        let (relations, members) = (self.relations, self.members);
        let (mut rules, mut seeds) = (Vec::new(), Vec::new());
        for &member in members {
            let seeds_apart = self.mode.is_live && !relations[member].declared.has_quorum;
            let (base, recursive): (Vec<_>, Vec<_>) = relations[member]
                .rules
                .iter()
                .cloned()
                .partition(|rule| seeds_apart && !self.reads_member(rule, false));
            rules.extend(recursive);
            seeds.extend(self.seeds(member, &base)?.into_iter().flatten());
        }
        let alternates = rules.iter().any(|rule| self.reads_member(rule, true));
        let is_read = |&member: &RelationId| {
            relations[member].exports.iter().any(|export| !alternates || export.form != ExportForm::Rounds)
                || relations[member].readers.keys().any(|&reader| !self.is_member(reader))
        };
        let (stored, internal): (Vec<_>, Vec<_>) = members.iter().copied().partition(is_read);
        for bounds in bounds.chunks(if alternates { 2 } else { 1 }) {
            let mut outputs = Vec::new();
            for (member, bound) in
                stored.iter().flat_map(|&member| bounds.iter().map(move |&bound| (member, bound)))
            {
                outputs.push(StoreId::Rows(member, bound));
                self.declare(StoreId::Rows(member, bound), StoreKind::List, relations[member].declared.arity);
            }
            for Export { relation, bound, .. } in self.stamped().filter(|_| alternates) {
                outputs.push(StoreId::Rounds(relation, bound));
                self.declare(
                    StoreId::Rounds(relation, bound),
                    StoreKind::List,
                    relations[relation].declared.arity + 1,
                );
            }
            let (members, rules, seeds) = (members.to_vec(), rules.clone(), seeds.clone());
            let bound = (!alternates).then_some(bounds[0]);
            self.add(Work::Recursion(Recursion { members, rules, seeds, bound, outputs }))?;
        }
        if alternates { Ok(internal) } else { self.stamps().map(|()| internal) }
    }

    /// Where each bound of a member gets its facts and the rows of its `base` rules. A change that only adds or
    /// removes a second derivation of those never enters the loop.
    fn seeds(&mut self, member: RelationId, base: &[Arc<Rule>]) -> Result<Option<[Seed; 2]>, PlanError> {
        if base.is_empty() {
            let is_input = self.relations[member].declared.is_input;
            return Ok(is_input.then(|| BOTH.map(|bound| (member, bound, StoreId::Facts(member)))));
        }
        let mut is_open = base.iter().any(|rule| rule.only.is_some());
        for rule in base {
            rule.for_each_atom(&mut |atom, _, bound| {
                is_open |= bound.is_none() && self.relations[atom.relation].is_open
            });
        }
        let store = |bound| StoreId::Base(member, if is_open { bound } else { Bound::Upper });
        for &bound in &BOTH[..1 + usize::from(is_open)] {
            self.sum(member, base, bound, store(bound))?;
        }
        Ok(Some(BOTH.map(|bound| (member, bound, store(bound)))))
    }

    fn add(&mut self, work: Work) -> Result<(), PlanError> {
        let mut traits = Vec::new();
        let (named, rules) = match &work {
            Work::Derive(rule, ..) => (std::slice::from_ref(&rule.head.relation), std::slice::from_ref(rule)),
            Work::CopyFacts(relation, _) | Work::Stamp(relation, _) => {
                (std::slice::from_ref(relation), &[][..])
            }
            Work::Recursion(recursion) => (&recursion.members[..], &recursion.rules[..]),
        };
        traits.extend(named.iter().map(|&relation| self.relations[relation].traits()));
        for rule in rules {
            rule.for_each_atom(&mut |atom, _, _| traits.push(self.relations[atom.relation].traits()));
        }
        let key = (work, traits);
        let unit = match self.memo.known.get(&key) {
            Some(unit) => unit.clone(),
            None => {
                let unit = Arc::new(self.plan_unit(key.into())?);
                self.memo.known.insert(unit.key.clone(), unit.clone());
                self.memo.doubtful.push(unit.key.clone());
                unit
            }
        };
        self.units.push(unit);
        Ok(())
    }

    fn plan_unit(&mut self, key: Key) -> Result<Unit, PlanError> {
        let mut planner = UnitPlanner::new(self.relations, self.mode);
        let (outputs, is_set) = match key.0 {
            Work::Derive(ref rule, bound, store) => {
                let planned = planner.rule(rule, bound)?;
                (vec![(planned.node, store)], planned.is_set)
            }
            Work::CopyFacts(relation, store) => {
                let declared = &self.relations[relation].declared;
                (
                    vec![(planner.graph.read_named(StoreId::Facts(relation), declared.arity), store)],
                    !declared.is_bag,
                )
            }
            Work::Stamp(relation, bound) => {
                let (rows, arity) = (planner.node(relation, bound), self.relations[relation].declared.arity);
                let stamped = planner.graph.add(Operation::Stamp, vec![rows], arity + 1);
                (vec![(stamped, StoreId::Rounds(relation, bound))], true)
            }
            Work::Recursion(ref recursion) => (planner.recursion(recursion)?, true),
        };
        Ok(Unit { stages: cut::stages(&planner.graph, &outputs, self.catalog), key, is_set })
    }
}
