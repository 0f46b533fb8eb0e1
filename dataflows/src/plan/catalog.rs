//! The stages and stores of a plan, each known by its content, and how they differ from those installed.
//!
//! What loses its last user is kept until a revision is confirmed. So if a commit fails and the old rules come
//! back, they find their old stages, and nothing has to be filled again.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use slab::Slab;

use super::{Circuit, Layout, Rank, Revision, Stage, StageId, StoreId};
use crate::{Export, Origin};

/// Stands for a shared store in its own definition.
pub const ITSELF: StoreId = StoreId::Shared(usize::MAX);

#[derive(Clone, PartialEq, Eq, Hash)]
struct StageKey {
    /// The address of the one copy of the circuit.
    circuit: usize,
    stores: Vec<StoreId>,
    origins: Vec<Origin>,
}

impl StageKey {
    fn of(Stage { circuit, stores, origins }: &Stage) -> Self {
        let origins = if circuit.can_fault() { origins.clone() } else { Vec::new() };
        Self { circuit: Arc::as_ptr(circuit).addr(), stores: stores.clone(), origins }
    }
}

type Definition = Arc<(Layout, Vec<StageKey>)>;

struct StageEntry {
    stage: Arc<Stage>,
    users: usize,
    is_installed: bool,
    rank: Rank,
}

struct StoreEntry {
    layout: Layout,
    /// The stages in use that read or write it, and its exports.
    users: usize,
    writers: FxHashSet<StageId>,
    installed: Option<Layout>,
    rank: Rank,
}

#[derive(Default)]
pub struct Catalog {
    /// Each with the number of stages that have it.
    circuits: FxHashMap<Arc<Circuit>, usize>,
    stages: Slab<StageEntry>,
    stage_ids: FxHashMap<StageKey, StageId>,
    stores: FxHashMap<StoreId, StoreEntry>,
    definitions: Slab<Definition>,
    shared_ids: FxHashMap<Definition, usize>,
    exports: FxHashMap<Export, StoreId>,
    changes: Changes,
    stages_in_use: usize,
    operators_in_use: usize,
}

/// What may differ from the installed plan.
#[derive(Default)]
struct Changes {
    circuits: Vec<Arc<Circuit>>,
    stages: BTreeSet<StageId>,
    stores: BTreeSet<StoreId>,
    /// Each with the store that it reads in the installed plan.
    exports: BTreeMap<Export, Option<StoreId>>,
    emptied: BTreeSet<StoreId>,
    restarted: BTreeSet<Export>,
}

impl Catalog {
    pub fn circuit(&mut self, circuit: Circuit) -> Arc<Circuit> {
        if let Some((known, _)) = self.circuits.get_key_value(&circuit) {
            return known.clone();
        }
        let circuit = Arc::new(circuit);
        self.circuits.insert(circuit.clone(), 0);
        self.changes.circuits.push(circuit.clone());
        circuit
    }

    pub fn stage(&mut self, stage: Stage) -> StageId {
        *self.stage_ids.entry(StageKey::of(&stage)).or_insert_with(|| {
            *self.circuits.entry(stage.circuit.clone()).or_default() += 1;
            let id = self.stages.insert(StageEntry {
                stage: stage.into(),
                users: 0,
                is_installed: false,
                rank: 0,
            });
            self.changes.stages.insert(id);
            id
        })
    }

    /// The store that some stages write, each to [`ITSELF`], and those stages.
    pub fn shared(&mut self, layout: Layout, writers: Vec<Stage>) -> (StoreId, Vec<StageId>) {
        let definition = Arc::new((layout, writers.iter().map(StageKey::of).collect()));
        let entry = self.shared_ids.entry(definition);
        let id = StoreId::Shared(*entry.or_insert_with_key(|key| self.definitions.insert(key.clone())));
        self.declare(id, layout);
        let name = |mut writer: Stage| {
            writer.stores.iter_mut().filter(|store| **store == ITSELF).for_each(|store| *store = id);
            self.stage(writer)
        };
        (id, writers.into_iter().map(name).collect())
    }

    pub fn declare(&mut self, id: StoreId, layout: Layout) {
        if self.stores.get(&id).is_none_or(|entry| entry.layout != layout) {
            let new =
                || StoreEntry { layout, users: 0, writers: FxHashSet::default(), installed: None, rank: 0 };
            self.stores.entry(id).or_insert_with(new).layout = layout;
            self.changes.stores.insert(id);
        }
    }

    fn store(&mut self, id: StoreId) -> &mut StoreEntry {
        self.changes.stores.insert(id);
        self.stores.get_mut(&id).expect("a store is declared before it is used")
    }

    pub fn acquire(&mut self, id: StageId) {
        self.stages[id].users += 1;
        if self.stages[id].users == 1 {
            let stage = self.stages[id].stage.clone();
            self.stages_in_use += 1;
            self.operators_in_use += stage.circuit.nodes.len();
            stage.stores.iter().for_each(|&store| self.store(store).users += 1);
            stage.targets().for_each(|store| _ = self.store(store).writers.insert(id));
            self.changes.stages.insert(id);
        }
    }

    pub fn release(&mut self, id: StageId) {
        self.stages[id].users -= 1;
        if self.stages[id].users == 0 {
            let stage = self.stages[id].stage.clone();
            self.stages_in_use -= 1;
            self.operators_in_use -= stage.circuit.nodes.len();
            stage.stores.iter().for_each(|&store| self.store(store).users -= 1);
            stage.targets().for_each(|store| _ = self.store(store).writers.remove(&id));
            self.changes.stages.insert(id);
        }
    }

    /// Puts a stage after the stores that it reads, and those that it writes after it. Ranks only ever rise.
    pub fn rank(&mut self, id: StageId) {
        let stage = self.stages[id].stage.clone();
        let targets: FxHashSet<_> = stage.targets().collect();
        let sources = stage.stores.iter().filter(|store| !targets.contains(store));
        let rank = sources.map(|store| self.stores[store].rank).fold(self.stages[id].rank, Rank::max);
        if std::mem::replace(&mut self.stages[id].rank, rank) != rank {
            self.changes.stages.insert(id);
        }
        for target in targets {
            if self.stores[&target].rank <= rank {
                self.store(target).rank = rank + 1;
            }
        }
    }

    pub fn rank_of(&self, id: StoreId) -> Rank {
        self.stores.get(&id).map_or(0, |entry| entry.rank)
    }

    pub fn is_used(&self, id: StoreId) -> bool {
        self.stores.get(&id).is_some_and(|entry| entry.users > 0)
    }

    /// Has an export read a store, or else withdraws it.
    pub fn export(&mut self, export: Export, store: Option<StoreId>) {
        let old = match store {
            Some(store) => self.exports.insert(export, store),
            None => self.exports.remove(&export),
        };
        old.into_iter().for_each(|old| self.store(old).users -= 1);
        store.into_iter().for_each(|new| self.store(new).users += 1);
        self.changes.exports.entry(export).or_insert(old);
    }

    /// Has an export report all its rows again.
    pub fn restart(&mut self, export: Export) {
        self.changes.restarted.insert(export);
        self.changes.exports.entry(export).or_insert(self.exports.get(&export).copied());
    }

    /// Has a store that no stage writes start empty.
    pub fn empty(&mut self, id: StoreId) {
        if self.stores.contains_key(&id) {
            self.changes.emptied.insert(id);
            self.changes.stores.insert(id);
        }
    }

    /// Takes back every [`Catalog::restart`] and [`Catalog::empty`] since the last confirmation.
    pub fn keep_contents(&mut self) {
        self.changes.emptied.clear();
        self.changes.restarted.clear();
    }

    /// The number of stages in use, and of their operators.
    pub fn size(&self) -> (usize, usize) {
        (self.stages_in_use, self.operators_in_use)
    }

    pub fn revision(&self) -> Revision {
        let (mut revision, mut renewed) = (Revision::default(), self.changes.emptied.clone());
        for &id in &self.changes.stages {
            let StageEntry { stage, users, is_installed, rank } = &self.stages[id];
            match (is_installed, *users > 0) {
                (true, false) => revision.removed.push(id),
                (false, true) => revision.added.push((id, stage.clone())),
                _ => {}
            }
            revision.stage_ranks.extend((*users > 0).then_some((id, *rank)));
        }
        let removed = revision.removed.iter().map(|&id| (id, &self.stages[id].stage));
        let (stateless, stateful): (Vec<_>, Vec<_>) =
            removed.partition(|(_, stage)| stage.circuit.is_stateless());
        // Such a stage is the only writer of its stores, so its rows go with them.
        renewed.extend(stateful.iter().flat_map(|(_, stage)| stage.targets()));
        for &id in &self.changes.stores {
            let entry = &self.stores[&id];
            if entry.users == 0 {
                revision.dropped.extend(entry.installed.map(|_| id));
                renewed.insert(id);
                continue;
            }
            revision.store_ranks.push((id, entry.rank));
            if entry.installed != Some(entry.layout) || renewed.contains(&id) {
                renewed.insert(id);
                revision.declared.push((id, entry.layout));
                for &writer in entry.writers.iter().filter(|&&writer| self.stages[writer].is_installed) {
                    revision.removed.push(writer);
                    revision.added.push((writer, self.stages[writer].stage.clone()));
                    revision.stage_ranks.push((writer, self.stages[writer].rank));
                }
            }
        }
        let is_drained = |stage: &Stage| stage.targets().all(|store| !renewed.contains(&store));
        revision.drained =
            stateless.iter().filter(|(_, stage)| is_drained(stage)).map(|&(id, _)| id).collect();
        self.revise_exports(&mut revision);
        revision
    }

    fn revise_exports(&self, revision: &mut Revision) {
        let has_other_arity = |id: &StoreId| {
            let StoreEntry { layout, installed, .. } = &self.stores[id];
            installed.is_none_or(|installed| installed.arity != layout.arity)
        };
        for (&export, &old) in &self.changes.exports {
            let new = self.exports.get(&export).copied();
            if old != new || self.changes.restarted.contains(&export) || new.iter().any(has_other_arity) {
                revision.retired.extend(old.map(|old| (export, old)));
                revision.started.extend(new.map(|new| (export, new)));
            }
        }
    }

    /// Notes that the workers have taken the revision, and forgets what has no user.
    pub fn confirm(&mut self) {
        let Changes { mut circuits, stages, stores, .. } = std::mem::take(&mut self.changes);
        for id in stages {
            self.stages[id].is_installed = true;
            if self.stages[id].users == 0 {
                let stage = self.stages.remove(id).stage;
                self.stage_ids.remove(&StageKey::of(&stage));
                *self.circuits.entry(stage.circuit.clone()).or_default() -= 1;
                circuits.push(stage.circuit.clone());
            }
        }
        for circuit in circuits {
            if self.circuits.get(&circuit) == Some(&0) {
                self.circuits.remove(&circuit);
            }
        }
        for id in stores {
            let entry = self.stores.get_mut(&id).expect("a store stays until it is confirmed");
            entry.installed = (entry.users > 0).then_some(entry.layout);
            if let (StoreId::Shared(number), 0) = (id, entry.users) {
                self.stores.remove(&id);
                self.shared_ids.remove(&self.definitions.remove(number));
            }
        }
    }
}
