//! One step: it visits stores and stages in the order of their ranks, and only those that a change reaches.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::{Contents, select, units};
use super::crew::Crew;
use super::network::{Inlet, Network};
use super::settling::{Settling, Writer};
use super::worker::Command;
use crate::drivers::dataflow::Spread;
use crate::drivers::{Feed, inline};
use crate::job::Job;
use crate::operators::{Instance, Task};
use crate::plan::{Rank, Revision, StageId, StoreId};
use crate::store::Store;
use crate::{Delta, Export, ExportForm, Fault, Output, RelationId};

/// With more changes than this, trying a stage's first lookup saves too little.
const FEW_CHANGES: usize = 16;

/// What has work at one rank. The stores are settled first, and then the stages step together.
#[derive(Default)]
struct Level {
    stores: BTreeMap<StoreId, Option<Writer>>,
    stages: BTreeMap<StageId, Vec<Feed>>,
}

pub struct Step<'a> {
    network: &'a mut Network,
    crew: &'a mut Crew,
    job: &'a Arc<Job>,
    should_stop: &'a mut dyn FnMut() -> bool,
    levels: BTreeMap<Rank, Level>,
    /// The stores that this step has declared, each with the one that it replaces.
    declared: FxHashMap<StoreId, Option<Arc<Store>>>,
    /// The exports that report all their rows at the end.
    started: FxHashSet<Export>,
    contents: Contents,
    /// The stages that this process has woken, and the others have not yet heard of.
    news: Vec<StageId>,
    output: Output,
}

impl<'a> Step<'a> {
    pub fn new(
        network: &'a mut Network,
        crew: &'a mut Crew,
        job: &'a Arc<Job>,
        should_stop: &'a mut dyn FnMut() -> bool,
    ) -> Self {
        let (levels, declared, started, contents, news, output) = Default::default();
        Self { network, crew, job, should_stop, levels, declared, started, contents, news, output }
    }

    pub fn run(mut self, revision: &Revision, changes: Vec<(RelationId, Delta)>) -> Result<Output, Fault> {
        let drained = self.drain(revision)?;
        self.revise(revision);
        drained.iter().for_each(|stage| self.note_writes(stage));
        for (input, delta) in changes {
            let Some(&id) = self.network.inputs.get(&input) else { continue };
            self.network.touched_stores.push(self.network.stores[&id].clone());
            self.network.stores[&id].give(delta);
            self.level_of(id).stores.entry(id).or_default();
        }
        while let Some(mut level) = self.levels.first_entry() {
            let (rank, stores) = (*level.key(), std::mem::take(&mut level.get_mut().stores));
            self.settle(stores)?;
            for stage in self.crew.agree(std::mem::take(&mut self.news), self.job, self.should_stop)? {
                self.feeds_of(stage);
            }
            let stages = self.levels.remove(&rank).unwrap_or_default().stages;
            self.run_stages(stages)?;
        }
        for &(export, store) in revision.started.iter().filter(|_| self.job.settings.is_live) {
            let rows = self.contents.of(store, self.network);
            self.export(export, rows);
        }
        self.job.check().map(|()| self.output)
    }

    /// Takes back what the removed stages have written, by running them again while their stores are as they were.
    fn drain(&mut self, revision: &Revision) -> Result<Vec<Arc<Instance>>, Fault> {
        let stages = Vec::from_iter(revision.drained.iter().map(|id| self.network.stages[id].clone()));
        if stages.is_empty() {
            return Ok(stages);
        }
        let mut contents = Contents::for_stages(stages.iter().map(|stage| &*stage.plan));
        self.crew.agree(Vec::new(), self.job, self.should_stop)?;
        let task = |stage: &Arc<Instance>| {
            let feeds = contents.feeds(&stage.plan, -1, self.network, self.job.team);
            (Task { stage: stage.clone(), job: self.job.clone(), is_whole: true }, feeds)
        };
        let tasks = stages.iter().map(task).collect();
        self.run_tasks(tasks).map(|()| stages)
    }

    fn revise(&mut self, revision: &Revision) {
        let mut replaced = self.network.revise(revision, self.job);
        for &(id, _) in &revision.declared {
            self.declared.insert(id, replaced.remove(&id));
            self.level_of(id).stores.entry(id).or_default();
        }
        revision.added.iter().for_each(|&(stage, _)| _ = self.feeds_of(stage));
        if self.job.settings.is_live {
            self.started = revision.started_exports().collect();
            self.contents = Contents::for_stages(revision.added.iter().map(|(_, stage)| &**stage));
        }
    }

    fn level_of(&mut self, store: StoreId) -> &mut Level {
        self.levels.entry(self.network.store_ranks[&store]).or_default()
    }

    /// Wakes a stage.
    fn feeds_of(&mut self, stage: StageId) -> &mut Vec<Feed> {
        self.levels.entry(self.network.stage_ranks[&stage]).or_default().stages.entry(stage).or_default()
    }

    fn settle(&mut self, stores: BTreeMap<StoreId, Option<Writer>>) -> Result<(), Fault> {
        let (job, ids) = (self.job, Vec::from_iter(stores.keys().copied()));
        let settling = |(id, writer)| {
            let exports = self.network.audiences.get(&id).map_or(&[][..], |audience| &audience.exports);
            let sorts = exports.iter().any(|export| export.form != ExportForm::Count);
            Settling::new(self.network.stores[&id].clone(), writer, sorts)
        };
        let all: Arc<[Settling]> = stores.into_iter().map(settling).collect();
        if job.settings.is_live {
            self.network.touched_stores.extend(all.iter().map(|settling| settling.store.clone()));
        }
        let written: usize = all.iter().map(|settling| settling.store.written()).sum();
        if written >= 2 * job.settings.bulk && job.team.threads > 1 {
            self.crew.command(&Command::Settle(job.clone(), all.clone()), job, self.should_stop)?;
        } else {
            all.iter()
                .for_each(|settling| (0..job.team.threads).for_each(|shard| settling.settle(shard, job)));
        }
        job.check()?;
        ids.into_iter().zip(all.iter()).for_each(|(id, settling)| self.announce(id, settling.change(job)));
        Ok(())
    }

    /// Hands a store's change to the stages and exports that follow it.
    fn announce(&mut self, id: StoreId, mut change: Arc<Delta>) {
        match self.declared.remove(&id) {
            _ if !self.job.settings.is_live => _ = self.network.stores.remove(&id),
            Some(Some(replaced)) => {
                let difference = Arc::make_mut(&mut change);
                difference.append(Arc::unwrap_or_clone(replaced.rows()).inverse());
                difference.consolidate();
            }
            // All its readers are new, and read all its rows.
            Some(None) => return,
            None => {}
        }
        let Some(audience) = self.network.audiences.get(&id).filter(|_| !change.is_empty()) else { return };
        let (Network { stages, stage_ranks, .. }, job) = (&*self.network, self.job);
        let mut wake = |&Inlet { stage, node, port }: &Inlet, rows: &Arc<Delta>| {
            if !(job.settings.is_live && stages[&stage].is_new()) {
                let level = self.levels.entry(stage_ranks[&stage]).or_default();
                level.stages.entry(stage).or_default().push(Feed::new(node, port, rows.clone(), 1));
                self.news.extend((job.team.is_distributed() && job.settings.is_live).then_some(stage));
            }
        };
        audience.of_all.iter().for_each(|inlet| wake(inlet, &change));
        for (&column, inlets) in &audience.of_some {
            for (term, rows) in select(&change, column, |term| inlets.contains_key(term)) {
                inlets[&term].iter().for_each(|inlet| wake(inlet, &rows));
            }
        }
        let exports =
            Vec::from_iter(audience.exports.iter().copied().filter(|export| !self.started.contains(export)));
        for (export, rows) in exports.iter().zip(std::iter::repeat_n(change, exports.len())) {
            self.export(*export, rows);
        }
    }

    fn export(&mut self, export: Export, rows: Arc<Delta>) {
        if export.form == ExportForm::Count {
            self.output.counts.insert(export, rows.growth());
        } else if !rows.is_empty() {
            let mut delta = Arc::unwrap_or_clone(rows);
            delta.consolidate();
            self.output.deltas.insert(export, delta);
        }
    }

    fn run_stages(&mut self, stages: BTreeMap<StageId, Vec<Feed>>) -> Result<(), Fault> {
        let (job, mut tasks) = (self.job, Vec::new());
        for (id, mut feeds) in stages {
            let stage = self.network.stages[&id].clone();
            if !job.settings.is_live {
                feeds.extend(units(&stage.plan, 1, job.team));
                self.network.spend(id);
            } else if stage.is_new() {
                feeds = self.contents.feeds(&stage.plan, 1, self.network, job.team);
                self.network.touched_stages.push(stage.clone());
            }
            let task = Task { is_whole: stage.is_new(), stage, job: job.clone() };
            if !job.team.is_distributed() {
                feeds.retain(|feed| feed.rows.len() > FEW_CHANGES || task.is_moved_by(feed.node, &feed.rows));
            }
            if job.team.is_distributed() || !feeds.is_empty() {
                tasks.push((task, feeds));
            }
        }
        let stages = Vec::from_iter(tasks.iter().map(|(task, _)| task.stage.clone()));
        self.run_tasks(tasks)?;
        stages.iter().for_each(|stage| self.note_writes(stage));
        Ok(())
    }

    /// Has the stores that a stage has written settled. In a cluster, another process may have written to any.
    fn note_writes(&mut self, stage: &Instance) {
        let written = match self.job.team.is_distributed() {
            true => stage.circuit().writes().map(|(node, slot)| (node, stage.plan.stores[slot])).collect(),
            false => stage.written(),
        };
        for (node, store) in written {
            let writer = Writer { meters: stage.meters.clone(), node, origin: stage.origin(node) };
            self.level_of(store).stores.insert(store, Some(writer));
        }
    }

    /// Runs stages that do not depend on each other, each on one thread or on all as its work grows and shrinks.
    fn run_tasks(&mut self, mut tasks: Vec<(Task, Vec<Feed>)>) -> Result<(), Fault> {
        let (job, mut is_resumed) = (self.job, false);
        self.output.stages_woken += if job.team.process == 0 { tasks.len() as u64 } else { 0 };
        if job.settings.is_live {
            self.network.touched_stages.extend(tasks.iter().map(|(task, _)| task.stage.clone()));
        }
        let bulk = if self.crew.has_workers() { job.settings.bulk } else { usize::MAX };
        while !tasks.is_empty() {
            let mut wave = Vec::new();
            for (task, mut feeds) in tasks {
                let is_light = is_resumed || feeds.iter().map(|feed| feed.rows.len()).sum::<usize>() < bulk;
                if is_light && !job.team.is_distributed() {
                    let mut poll = || {
                        if (self.should_stop)() {
                            job.fail(Fault::Stopped);
                        }
                    };
                    feeds = inline::run(&task, feeds, bulk, &mut poll)?;
                }
                if !feeds.is_empty() || job.team.is_distributed() {
                    wave.push(Arc::new(Spread::new(task, feeds)));
                }
            }
            if wave.is_empty() {
                break;
            }
            self.crew.command(&Command::Run(job.clone(), wave[..].into()), job, self.should_stop)?;
            let left = wave.iter().map(|spread| (spread.task.clone(), spread.leftovers()));
            (tasks, is_resumed) = (left.filter(|(_, feeds)| !feeds.is_empty()).collect(), true);
        }
        Ok(())
    }
}
