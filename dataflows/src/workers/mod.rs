//! The workers, and the handle that takes them through one step at a time.

mod contents;
mod crew;
mod network;
mod outcome;
mod settling;
mod step;
mod worker;

use std::collections::BTreeMap;
use std::sync::Arc;

use timely::CommunicationConfig;

use self::crew::Crew;
pub(crate) use self::crew::{Uplink, refused_thread, spawn};
use self::network::Network;
pub use self::outcome::{Cost, Fault, Limits, Output};
use self::step::Step;
pub(crate) use self::worker::Reply;
use crate::cluster::{Leader, Transport};
use crate::job::Job;
use crate::store::Team;
use crate::{Delta, Origin, RelationId, Revision, Settings, Values};

/// Keeps the model of a plan current, as its inputs and its stages change.
pub struct Workers {
    crew: Crew,
    team: Team,
    network: Network,
    steps: u32,
    /// The step that is neither kept nor taken back yet.
    open: Option<Arc<Job>>,
}

impl Workers {
    /// Starts the threads.
    ///
    /// # Errors
    /// If the system refuses one.
    pub fn start(threads: usize) -> Result<Self, Fault> {
        let config =
            if threads == 1 { CommunicationConfig::Thread } else { CommunicationConfig::Process(threads) };
        let crew = Crew::start(config.try_build().map_err(Fault::Lost)?, crossbeam_channel::unbounded())?;
        Ok(Self::of(crew, Team { threads, ..Team::ALONE }))
    }

    /// Does all its work on the caller's thread.
    pub fn inline() -> Self {
        Self::of(Crew::none(), Team::ALONE)
    }

    /// Starts the threads of process 0, as a part of a cluster.
    ///
    /// # Errors
    /// If the system refuses one.
    pub fn lead(mut leader: Leader) -> Result<Self, Fault> {
        let team = Team { threads: leader.threads, processes: leader.followers.len() + 1, process: 0 };
        let mut crew = Crew::start(leader.transport()?, leader.replies)?;
        crew.followers = leader.followers;
        Ok(Self::of(crew, team))
    }

    pub(crate) fn follow(transport: Transport, team: Team, uplink: Uplink) -> Result<Self, Fault> {
        let mut crew = Crew::start(transport, crossbeam_channel::unbounded())?;
        crew.uplink = Some(uplink);
        Ok(Self::of(crew, team))
    }

    fn of(crew: Crew, team: Team) -> Self {
        Self { crew, team, network: Network::default(), steps: 0, open: None }
    }

    /// Whether they are in several processes.
    pub fn is_distributed(&self) -> bool {
        self.team.is_distributed()
    }

    /// Drops every stage and store.
    pub fn clear(&mut self) {
        self.stop(&mut || false);
        self.crew.followers.clear();
        (self.network, self.steps, self.open) = Default::default();
    }

    /// Revises the plan and changes the inputs, both at once, and gives the effects on the exports.
    ///
    /// Adding a row that is present, or removing one that is absent, corrupts the model. `should_stop` is asked
    /// every few milliseconds, and the step may also be cancelled at a [`checkpoint`](crate::checkpoint).
    ///
    /// # Errors
    /// A step that fails returns at once, while the workers may still be letting go of it.
    pub fn step(
        &mut self,
        revision: Revision,
        changes: Vec<(RelationId, Delta)>,
        (settings, values): (Settings, Arc<dyn Values>),
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Output, Fault> {
        self.abandon(&mut || false);
        let output = self.attempt(revision.into(), changes, (settings, values), should_stop)?;
        self.conclude(true);
        Ok(output)
    }

    /// Takes a step, and leaves it open.
    pub(crate) fn attempt(
        &mut self,
        revision: Arc<Revision>,
        changes: Vec<(RelationId, Delta)>,
        (settings, values): (Settings, Arc<dyn Values>),
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Output, Fault> {
        self.crew.begin()?;
        self.steps += 1;
        let job = Arc::new(Job::new(
            settings,
            values,
            self.team,
            self.steps,
            self.network.census_without(&revision),
        ));
        self.open = Some(job.clone());
        let changes = self.crew.followers.step(&revision, changes, &job);
        self.crew.busy_followers = self.crew.followers.len();
        let output = Step::new(&mut self.network, &mut self.crew, &job, should_stop).run(&revision, changes);
        let output = output.and_then(|output| self.crew.wait(Crew::is_idle, should_stop).map(|()| output));
        let mut output = output.map_err(|fault| self.fail(fault))?;
        for report in self.crew.reports.drain(..) {
            if let Reply::Stepped(share) = report {
                output.merge(share);
            }
        }
        output.deltas.retain(|_, delta| !delta.is_empty());
        output.undefined_arithmetic.extend(job.take_undefined_arithmetic());
        Ok(output)
    }

    /// Stops every worker of every process, and gives the first cause.
    fn fail(&self, fault: Fault) -> Fault {
        let Some(job) = &self.open else { return fault };
        job.fail(fault.clone());
        self.crew.followers.stop();
        self.crew.loss().or(job.check().err()).unwrap_or(fault)
    }

    pub(crate) fn stop(&mut self, should_stop: &mut dyn FnMut() -> bool) {
        if !self.crew.is_idle() {
            self.fail(Fault::Stopped);
            self.crew.wait_until_idle(should_stop);
        }
    }

    /// Takes back a step that has failed or was cancelled, and frees its memory, unless `should_stop` first.
    pub fn abandon(&mut self, should_stop: &mut dyn FnMut() -> bool) {
        self.stop(should_stop);
        if self.crew.is_idle() {
            self.conclude(false);
        }
    }

    pub(crate) fn conclude(&mut self, stands: bool) {
        if let Some(job) = self.open.take() {
            self.crew.followers.conclude(stands);
            self.network.conclude(stands, &job);
        }
    }

    /// The cost of each rule so far, with those of a failed step until that is abandoned.
    ///
    /// # Errors
    /// If a process is lost.
    pub fn costs(&mut self) -> Result<BTreeMap<Origin, Cost>, Fault> {
        self.stop(&mut || false);
        self.crew.begin()?;
        self.crew.followers.report();
        self.crew.busy_followers = self.crew.followers.len();
        self.crew.wait(Crew::is_idle, &mut || false)?;
        let mut totals = self.network.costs();
        for report in self.crew.reports.drain(..) {
            let Reply::Costs(costs) = report else { continue };
            costs.into_iter().for_each(|(origin, cost)| *totals.entry(origin).or_default() += cost);
        }
        Ok(totals)
    }

    /// Lets the other processes of a cluster end.
    pub fn dismiss(&self) {
        self.crew.followers.dismiss();
    }
}
