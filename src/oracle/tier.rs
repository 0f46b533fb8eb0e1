//! The oracle's side of the loop with the dataflow.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use slab::Slab;
use smallvec::SmallVec;
use wellspring_dataflows::{Bound, Delta, Export, Output, RelationId};

use super::batch::{BatchSolver, QueryBatch, Solution};
use super::cache::SolutionCache;
use super::islands::{Conclusion, Islands, Item, Support};
use super::private::{Oracle, Private};
use super::reasoner::Reasoner;
use super::supports::SupportFinder;
use super::wiring::{ExportKind, OracleRelations, Specification, Wiring, decode, encode};
use super::{Form, OracleContext, Relevance, is_positive, witness};
use crate::diagnostic::Result;
use crate::interrupt::{Interrupt, checkpoint};
use crate::knowledge::{KnowledgeBase, Row};
use crate::ontology::axiom::{Assertion, Role};
use crate::ontology::clause::THING;
use crate::term::Term;

static ALL_CALLS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Debug, Default)]
pub struct OracleCounts {
    pub calls: u64,
    pub cache_hits: u64,
}

pub(super) enum Backend {
    BuiltIn(Box<Reasoner>),
    Private(Private),
}

/// In which rounds of the alternating fixpoint an input atom is in each bound, as `(round, ±1)` changes.
#[derive(Default)]
pub(super) struct Timeline([SmallVec<[(u32, i32); 1]>; 2]);

impl Timeline {
    fn step(&mut self, bound: Bound, round: u32, up: bool) {
        let (steps, height) = (&mut self.0[bound as usize], if up { 1 } else { -1 });
        match steps.iter_mut().find(|(at, _)| *at == round) {
            Some((_, total)) => *total += height,
            None => steps.push((round, height)),
        }
        steps.retain(|(_, total)| *total != 0);
    }

    pub fn holds(&self, bound: Bound, round: u32) -> bool {
        self.0[bound as usize].iter().filter(|(at, _)| *at <= round).map(|(_, height)| height).sum::<i32>()
            > 0
    }

    pub fn rounds(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flatten().map(|(round, _)| *round)
    }
}

pub struct OracleTier {
    pub(super) backend: Backend,
    pub(super) wiring: Wiring,
    pub(super) relevance: Relevance,
    pub(super) contexts: Vec<(OracleContext, OracleRelations)>,
    exports: Vec<(Export, ExportKind)>,
    pub inputs: Vec<RelationId>,
    pub(super) islands: Islands,
    pub(super) timelines: FxHashMap<(u32, Assertion), Timeline>,
    /// Items that nothing needs now, which go at the next commit.
    stale: FxHashSet<Item>,
    pub(super) supports: Slab<Support>,
    /// The groups of [`Relevance::different`] that each individual is in.
    pub(super) groups: FxHashMap<Term, Vec<usize>>,
    /// The possible atoms of the ordinary predicates, under `tight`.
    pub(super) ordinary: FxHashSet<(RelationId, Row)>,
    /// The islands that have changed since the solver last took their scopes.
    pub(super) changed_islands: FxHashSet<usize>,
    cache: SolutionCache,
    pub(super) calls: AtomicU64,
    pub(super) cache_hits: AtomicU64,
}

type Changes = BTreeMap<RelationId, Delta>;

impl OracleTier {
    /// The built-in reasoner answers, unless the user has an `oracle`.
    pub fn new(specification: Specification, base: &KnowledgeBase, oracle: Option<Arc<dyn Oracle>>) -> Self {
        let Specification { wiring, relevance, contexts, exports, inputs, expressions } = specification;
        let KnowledgeBase { scope, settings, knowledge, .. } = base;
        let backend = match oracle {
            Some(oracle) => {
                let axioms = knowledge.axioms.iter().map(|(axiom, _)| scope.axiom_text(axiom)).collect();
                Backend::Private(Private { oracle, scope: scope.clone(), axioms, expressions })
            }
            None => {
                let reasoner = Reasoner::new(
                    &relevance.clauses,
                    &scope.terms,
                    &relevance.data_properties,
                    settings.unique_names,
                );
                Backend::BuiltIn(reasoner.into())
            }
        };
        let mut groups = FxHashMap::<Term, Vec<usize>>::default();
        for (number, group) in relevance.different.iter().enumerate() {
            group.iter().for_each(|&member| groups.entry(member).or_default().push(number));
        }
        // There is always an island, so that a terminology without any model is noticed.
        let mut islands = Islands::new(&relevance);
        islands.set(&Item::Fact(Assertion::Class(THING, witness())), true);
        let (timelines, stale, supports, ordinary, changed_islands, cache, calls, cache_hits) =
            Default::default();
        Self {
            backend,
            wiring,
            relevance,
            contexts,
            exports,
            inputs,
            islands,
            timelines,
            stale,
            supports,
            groups,
            ordinary,
            changed_islands,
            cache,
            calls,
            cache_hits,
        }
    }

    /// Whether another lowering asks just the same of the oracle. A private one must hear of every axiom.
    pub fn meets(&self, Specification { wiring, relevance, contexts, exports, .. }: &Specification) -> bool {
        let places =
            |exports: &[(Export, ExportKind)]| Vec::from_iter(exports.iter().map(|&(export, _)| export));
        !wiring.is_private
            && (wiring, relevance, contexts) == (&self.wiring, &self.relevance, &self.contexts)
            && places(exports) == places(&self.exports)
    }

    pub fn exports(&self) -> impl Iterator<Item = Export> {
        self.exports.iter().map(|&(export, _)| export)
    }

    pub fn counts(&self) -> OracleCounts {
        OracleCounts {
            calls: self.calls.load(Ordering::Relaxed),
            cache_hits: self.cache_hits.load(Ordering::Relaxed),
        }
    }

    /// The calls of every tier, including those that a query or a failed commit has made and dropped.
    pub fn calls_in_process() -> u64 {
        ALL_CALLS.load(Ordering::Relaxed)
    }

    /// The exports that only the oracle reads.
    pub fn private_exports(&self) -> impl Iterator<Item = Export> {
        self.exports
            .iter()
            .filter(|(_, kind)| matches!(kind, ExportKind::Facts(_) | ExportKind::Inputs(..)))
            .map(|(export, _)| *export)
    }

    /// The property whose links a form retrieves, if it has data values.
    pub(super) fn data_role(&self, form: &Form) -> Option<Role> {
        match *form {
            Form::Links(role) if self.relevance.data_properties.contains(role.name) => Some(role),
            _ => None,
        }
    }

    pub(super) fn reasoner(&self) -> Option<&Reasoner> {
        if let Backend::BuiltIn(reasoner) = &self.backend { Some(reasoner) } else { None }
    }

    pub fn begin_commit(&mut self) {
        for item in std::mem::take(&mut self.stale) {
            self.islands.set(&item, false);
            if let Item::Input(context, assertion) = item {
                self.timelines.remove(&(context, assertion));
            }
        }
    }

    /// Visits the terms that must outlive a sweep of the dictionary, and forgets those in the cache.
    pub fn retain_terms(&self, visit: &mut dyn FnMut(Term)) {
        self.cache.clear();
        for (_, Support { conclusion, .. }) in &self.supports {
            if let Conclusion::Answer(_, row) | Conclusion::Maybe(_, row) = conclusion {
                row.iter().copied().for_each(&mut *visit);
            }
        }
        for item in self.islands.all_items() {
            match item {
                Item::Demand(_, _, row) => row.iter().copied().for_each(&mut *visit),
                Item::Fact(assertion) | Item::Input(_, assertion) => {
                    let (name, subject, object) = assertion.parts();
                    name.into_iter().chain([subject, object]).for_each(&mut *visit);
                }
            }
        }
    }

    /// Takes in what a step changed, and gives the changes to the supports. With none, the model is closed.
    pub fn respond(&mut self, output: &Output, interrupt: &Interrupt) -> Result<Vec<(RelationId, Delta)>> {
        for (export, kind) in self.exports.clone() {
            output
                .deltas
                .get(&export)
                .into_iter()
                .flat_map(Delta::iter)
                .for_each(|(row, add)| self.observe(kind, row, add));
        }
        let (regrouped, mut changes) = (self.islands.regroup(), Changes::new());
        let mut lost = regrouped.lost_supports;
        regrouped
            .formed
            .iter()
            .for_each(|&island| lost.extend(self.prune(island, regrouped.grown.contains(&island))));
        for number in lost {
            self.send(number, false, &mut changes);
            self.supports.remove(number);
        }
        if self.wiring.is_solving {
            self.changed_islands.extend(regrouped.retired.iter().chain(&regrouped.formed));
        }

        let mut open = regrouped.formed;
        while !open.is_empty() {
            let close =
                |&id: &usize| Ok((id, interrupt.guard(|| SupportFinder::new(self, id, interrupt).close())?));
            let closed: Vec<_> = match open.len() {
                ..4 => open.iter().map(close).collect::<Result<_>>()?,
                _ => open.par_iter().map(close).collect::<Result<_>>()?,
            };
            open.clear();
            for (id, closed) in closed {
                // Under `fol`, a new support is tested for consistency with every round. That needs the number
                // it gets here, so its island takes another pass.
                open.extend(
                    (!closed.supports.is_empty() && self.contexts[0].0.refuted.is_some()).then_some(id),
                );
                self.islands.islands[id].closed = closed.states;
                for support in closed.supports {
                    self.admit(&support)?;
                    let number = self.supports.insert(support);
                    self.islands.islands[id].supports.push(number);
                    self.send(number, true, &mut changes);
                }
            }
        }
        changes.values_mut().for_each(Delta::consolidate);
        changes.retain(|_, delta| !delta.is_empty());
        // An answer that is no longer demanded may name a deleted constant, so it must go in this commit.
        let is_dropped = |item: &Item| changes.is_empty() && matches!(item, Item::Demand(..));
        let dropped: Vec<_> = self.stale.extract_if(is_dropped).collect();
        if dropped.is_empty() {
            return Ok(changes.into_iter().collect());
        }
        dropped.iter().for_each(|demand| self.islands.set(demand, false));
        self.respond(&Output::default(), interrupt)
    }

    /// Fails for a link to a literal where its question refuses those.
    fn admit(&self, Support { context, conclusion, .. }: &Support) -> Result<()> {
        let (Conclusion::Answer(question, row) | Conclusion::Maybe(question, row)) = conclusion else {
            return Ok(());
        };
        match &self.contexts[*context].0.questions[*question].refusal {
            Some(refusal) if row[1].is_literal() => Err(refusal.clone()),
            _ => Ok(()),
        }
    }

    fn observe(&mut self, kind: ExportKind, row: &[Term], add: bool) {
        let (item, is_needed) = match kind {
            ExportKind::Facts(assertion) => return self.islands.set(&Item::Fact(assertion(row)), add),
            ExportKind::Ordinary(relation) => {
                let atom = (relation, row.into());
                _ = if add { self.ordinary.insert(atom) } else { self.ordinary.remove(&atom) };
                (Item::Fact(Assertion::Class(THING, witness())), true)
            }
            ExportKind::Demand(context, question) => {
                (Item::Demand(context as u32, question as u32, row.into()), add)
            }
            ExportKind::Inputs(context, bound) => {
                let (key, round) = ((context as u32, decode(row)), row[4].as_inline().unwrap_or(0) as u32);
                let timeline = self.timelines.entry(key).or_default();
                timeline.step(bound, round, add);
                (Item::Input(key.0, key.1), timeline.rounds().next().is_some())
            }
        };
        self.islands.set(&item, true);
        _ = if is_needed { self.stale.remove(&item) } else { self.stale.insert(item) };
    }

    /// Takes from an island the supports whose premises or demand are gone. If it `has_grown` by a fact, its data
    /// links go too, since they may be spelled otherwise now.
    fn prune(&mut self, island: usize, has_grown: bool) -> Vec<usize> {
        let is_needed = |Support { context, conclusion, premises }: &Support| {
            let (asked, at) = (&self.contexts[*context].0, *context as u32);
            let is_there = |&premise| {
                self.islands.contains(&Item::Input(at, premise))
                    || (asked.refuted.is_some() && !is_positive(premise))
            };
            premises.iter().all(is_there)
                && match conclusion {
                    Conclusion::Answer(question, row) | Conclusion::Maybe(question, row)
                        if asked.questions[*question].is_demanded() =>
                    {
                        self.islands.contains(&Item::Demand(at, *question as u32, row.clone()))
                    }
                    Conclusion::Answer(question, _) => {
                        !has_grown || self.data_role(&asked.questions[*question].form).is_none()
                    }
                    _ => true,
                }
        };
        let all = &self.islands.islands[island].supports;
        let mut lost: FxHashSet<usize> =
            all.iter().copied().filter(|&number| !is_needed(&self.supports[number])).collect();
        let blocks_lost = |&number: &usize| matches!(self.supports[number].conclusion, Conclusion::Blocked(other) if lost.contains(&other));
        lost.extend(all.iter().copied().filter(blocks_lost).collect::<Vec<_>>());
        if !lost.is_empty() {
            let island = &mut self.islands.islands[island];
            island.supports.retain(|number| !lost.contains(number));
            island.closed.clear();
        }
        lost.into_iter().collect()
    }

    fn send(&self, number: usize, add: bool, changes: &mut Changes) {
        checkpoint();
        let Support { context, conclusion, premises } = &self.supports[number];
        let (asked, relations) = &self.contexts[*context];
        let mut push = |relation, row: &[Term]| {
            changes.entry(relation).or_insert_with(|| Delta::new(row.len())).push(row, add)
        };
        let (inputs, row) = match conclusion {
            Conclusion::Maybe(question, row) => (Some(relations.maybe[*question]), row.clone()),
            Conclusion::Answer(question, row) => (Some(relations.answers[*question]), row.clone()),
            Conclusion::Clash(individual) => (Some(relations.clashing), Row::from_slice(&[*individual])),
            Conclusion::Refuted(atom) => (relations.refuted, encode(*atom)[1..].into()),
            Conclusion::Blocked(other) => (relations.blocked, Row::from_slice(&[Term::small(*other)])),
        };
        let inputs = inputs.expect("only `fol` refutes and blocks");
        if premises.is_empty() {
            return push(inputs.always, &row);
        }
        let (number, size) = (Term::small(number), Term::small(premises.len()));
        push(inputs.given, &[&[number], &row[..]].concat());
        for &premise in premises {
            // Under `fol`, a negative premise is a shared atom that is false.
            let is_absence = asked.refuted.is_some() && !is_positive(premise);
            let atom = encode(if is_absence { premise.negated() } else { premise });
            push(relations.premises[usize::from(is_absence)], &[&atom[..], &[number, size]].concat());
        }
    }

    pub(super) fn solve(
        &self,
        batch: &QueryBatch,
        individuals: &[Term],
        interrupt: &Interrupt,
    ) -> Result<Solution> {
        let questions = &self.contexts[batch.context].0.questions;
        let solve = || {
            let (solution, calls) = match &self.backend {
                Backend::Private(private) => private.solve(batch, questions, interrupt)?,
                Backend::BuiltIn(reasoner) => {
                    let mut solver =
                        BatchSolver { session: reasoner.session(&batch.facts), questions, interrupt };
                    (solver.solve(batch)?, solver.session.checks())
                }
            };
            self.calls.fetch_add(calls, Ordering::Relaxed);
            ALL_CALLS.fetch_add(calls, Ordering::Relaxed);
            Ok(solution)
        };
        let renamable = if self.relevance.is_one_island { &[] } else { individuals };
        let (solution, was_known) = self.cache.solve(batch, renamable, solve)?;
        self.cache_hits.fetch_add(was_known.into(), Ordering::Relaxed);
        Ok(solution)
    }
}

impl std::ops::AddAssign for OracleCounts {
    fn add_assign(&mut self, other: Self) {
        self.calls += other.calls;
        self.cache_hits += other.cache_hits;
    }
}
