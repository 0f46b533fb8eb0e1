//! The stages and stores that are installed in one process, and what it takes to put them back after a failed step.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::job::{Census, Job};
use crate::operators::{Instance, Meter};
use crate::plan::{NodeId, Rank, Revision, Stage, StageId, StoreId, StoreKind};
use crate::store::Store;
use crate::{Cost, Export, Origin, RelationId, Term};

/// A node and a port that take a store's changes.
#[derive(Clone, Copy)]
pub struct Inlet {
    pub stage: StageId,
    pub node: NodeId,
    pub port: usize,
}

/// Who hears of a store's changes.
#[derive(Default)]
pub struct Audience {
    pub of_all: Vec<Inlet>,
    /// By a column, and the term that a row must have there.
    pub of_some: BTreeMap<usize, FxHashMap<Term, Vec<Inlet>>>,
    pub exports: Vec<Export>,
}

/// A change to the network.
enum Change {
    Stage(StageId, Option<Arc<Instance>>),
    Store(StoreId, Option<Arc<Store>>),
    Export(Export, StoreId, bool),
}

#[derive(Default)]
pub struct Network {
    pub stages: FxHashMap<StageId, Arc<Instance>>,
    pub stores: FxHashMap<StoreId, Arc<Store>>,
    pub audiences: FxHashMap<StoreId, Audience>,
    pub inputs: FxHashMap<RelationId, StoreId>,
    /// These need no undoing, since a revision that follows a failed one repeats them.
    pub stage_ranks: FxHashMap<StageId, Rank>,
    pub store_ranks: FxHashMap<StoreId, Rank>,
    /// What is left of the stages of a plan that is not live, once they have run.
    spent: Vec<(Arc<Stage>, Arc<[Meter]>)>,
    /// As of the last step.
    census: Census,
    undo: Vec<Change>,
    /// Those that the step may have changed.
    pub touched_stages: Vec<Arc<Instance>>,
    pub touched_stores: Vec<Arc<Store>>,
}

impl Network {
    /// What the sets hold, without those that a revision takes away.
    pub fn census_without(&self, revision: &Revision) -> Census {
        let mut census = self.census;
        for Census { atoms, invented } in revision.removed.iter().map(|stage| self.stages[stage].census()) {
            (census.atoms, census.invented) = (census.atoms - atoms, census.invented - invented);
        }
        let stores = revision.dropped.iter().chain(revision.declared.iter().map(|(id, _)| id));
        census.atoms -= stores.filter_map(|id| self.stores.get(id)).map(|store| store.atoms()).sum::<i64>();
        census
    }

    /// Gives the stores that others have taken the place of.
    pub fn revise(&mut self, revision: &Revision, job: &Job) -> FxHashMap<StoreId, Arc<Store>> {
        let (is_live, mut replaced) = (job.settings.is_live, FxHashMap::default());
        revision.removed.iter().for_each(|&id| self.change(Change::Stage(id, None)));
        revision
            .retired
            .iter()
            .for_each(|&(export, store)| self.change(Change::Export(export, store, false)));
        revision.dropped.iter().for_each(|&id| self.change(Change::Store(id, None)));
        for &(id, layout) in &revision.declared {
            replaced.extend(
                self.stores
                    .get(&id)
                    .filter(|old| old.layout.arity == layout.arity)
                    .map(|old| (id, old.clone())),
            );
            self.change(Change::Store(id, Some(Store::new(layout, is_live, job.team).into())));
        }
        for (id, stage) in &revision.added {
            let instance =
                Instance::new(stage.clone(), |store| self.stores[&store].clone(), is_live, job.team);
            self.change(Change::Stage(*id, Some(instance.into())));
        }
        revision.started.iter().for_each(|&(export, store)| self.change(Change::Export(export, store, true)));
        self.stage_ranks.extend(revision.stage_ranks.iter().copied());
        self.store_ranks.extend(revision.store_ranks.iter().copied());
        replaced
    }

    fn change(&mut self, change: Change) {
        let undo = self.apply(change);
        self.undo.push(undo);
    }

    /// Gives the change that takes it back.
    fn apply(&mut self, change: Change) -> Change {
        match change {
            Change::Stage(id, new) => {
                let old = self.stages.remove(&id);
                old.iter().for_each(|old| self.listen(id, &old.plan, false));
                new.iter().for_each(|new| self.listen(id, &new.plan, true));
                self.stages.extend(new.map(|new| (id, new)));
                Change::Stage(id, old)
            }
            Change::Store(id, new) => {
                let old = self.stores.remove(&id);
                if let Some(StoreKind::Input(input)) = old.as_ref().map(|old| old.layout.kind)
                    && self.inputs.get(&input) == Some(&id)
                {
                    self.inputs.remove(&input);
                }
                if let Some(StoreKind::Input(input)) = new.as_ref().map(|new| new.layout.kind) {
                    self.inputs.insert(input, id);
                }
                self.stores.extend(new.map(|new| (id, new)));
                Change::Store(id, old)
            }
            Change::Export(export, store, is_started) => {
                let exports = &mut self.audiences.entry(store).or_default().exports;
                exports.retain(|&other| other != export);
                exports.extend(is_started.then_some(export));
                Change::Export(export, store, !is_started)
            }
        }
    }

    fn listen(&mut self, stage: StageId, plan: &Stage, listens: bool) {
        for (node, port, read) in plan.circuit.inlets() {
            let audience = self.audiences.entry(plan.stores[read.store]).or_default();
            let inlets = match read.selection {
                Some((column, term)) => audience.of_some.entry(column).or_default().entry(term).or_default(),
                None => &mut audience.of_all,
            };
            if listens {
                inlets.push(Inlet { stage, node, port })
            } else {
                inlets.retain(|inlet| inlet.stage != stage)
            }
            if let (Some((column, term)), true) = (read.selection, inlets.is_empty()) {
                audience.of_some.entry(column).or_default().remove(&term);
                audience.of_some.retain(|_, terms| !terms.is_empty());
            }
        }
    }

    /// Lets go of a stage that will not run again, and so of the stores that only it still needs.
    pub fn spend(&mut self, stage: StageId) {
        self.spent.extend(self.stages.remove(&stage).map(|stage| (stage.plan.clone(), stage.meters.clone())));
    }

    /// Ends the step, and takes it back unless it `stands`.
    pub fn conclude(&mut self, stands: bool, job: &Job) {
        std::mem::take(&mut self.touched_stages).iter().for_each(|stage| stage.conclude(stands, job));
        std::mem::take(&mut self.touched_stores).iter().for_each(|store| store.conclude(stands));
        for undo in std::mem::take(&mut self.undo).into_iter().rev().filter(|_| !stands) {
            self.apply(undo);
        }
        if stands {
            self.census = job.census();
        }
    }

    pub fn costs(&self) -> BTreeMap<Origin, Cost> {
        let (mut costs, running) = (BTreeMap::<Origin, Cost>::new(), self.stages.values());
        let spent = self.spent.iter().map(|(plan, meters)| (plan, meters));
        for (plan, meters) in running.map(|stage| (&stage.plan, &stage.meters)).chain(spent) {
            plan.origins
                .iter()
                .zip(meters.iter())
                .for_each(|(&origin, meter)| *costs.entry(origin).or_default() += meter.cost());
        }
        costs
    }
}
