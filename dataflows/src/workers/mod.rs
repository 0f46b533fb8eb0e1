//! The timely workers, and the handle that drives them one step at a time.

mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use serde::{Deserialize, Serialize};
use timely::communication::WorkerGuards;

use self::worker::{Command, Reply};
use crate::render::Job;
use crate::{Delta, Origin, Plan, RelationId, Values};

/// Bounds on work that might otherwise never end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Limits {
    /// The most rounds of a loop that computes new terms.
    pub rounds: u32,
    /// The most integers in one interval.
    pub interval: i64,
}

/// Why a step gave no result. The plan must be installed again afterwards.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    /// The caller asked to stop.
    Stopped,
    /// A recursion went past [`Limits::rounds`].
    Runaway(Origin),
    /// An interval went past [`Limits::interval`].
    LongInterval(Origin),
    /// An aggregate hangs on too many entangled undefined atoms.
    TooManyChoices(Origin),
    /// A worker or a process is gone, and no further step can succeed.
    Lost(String),
}

/// What one step changed.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Output {
    /// Sorted changes, by the index of the export.
    pub deltas: BTreeMap<usize, Delta>,
    /// Growth, by the index of an export that only counts.
    pub counts: BTreeMap<usize, i64>,
    /// Rules that dropped an instance for its arithmetic.
    pub undefined_arithmetic: BTreeSet<Origin>,
}

impl Output {
    /// Follows this with a later step, or joins it with another worker's share.
    pub fn merge(&mut self, other: Self) {
        other
            .deltas
            .into_iter()
            .for_each(|(export, delta)| self.deltas.entry(export).or_default().merge(delta));
        other.counts.into_iter().for_each(|(export, count)| *self.counts.entry(export).or_default() += count);
        self.undefined_arithmetic.extend(other.undefined_arithmetic);
    }
}

/// What the operators of one rule have cost since the plan was installed, over all workers.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cost {
    /// Time spent in them.
    pub time: Duration,
    /// Updates that they made.
    pub produced: u64,
    /// Updates that they took into arrangements and sets.
    pub stored: u64,
}

/// A pool of workers that runs one plan at a time.
pub struct Workers {
    commands: Vec<Sender<Command>>,
    replies: Receiver<Reply>,
    job: Option<Arc<Job>>,
    threads: Option<WorkerGuards<()>>,
}

impl Workers {
    /// Starts the threads. With `profile` they time each operator, for [`Workers::costs`].
    pub fn start(threads: usize, profile: bool) -> Result<Self, Fault> {
        let (commands, inboxes): (Vec<_>, Vec<_>) =
            (0..threads).map(|_| crossbeam_channel::unbounded()).unzip();
        let (outbox, replies) = crossbeam_channel::unbounded();
        let config = if threads == 1 { timely::Config::thread() } else { timely::Config::process(threads) };
        let serve = move |timely: &mut timely::worker::Worker| {
            let inbox = &inboxes[timely.index() % inboxes.len()];
            worker::serve(timely, inbox, &outbox, profile);
        };
        let threads = Some(timely::execute(config, serve).map_err(Fault::Lost)?);
        Ok(Self { commands, replies, job: None, threads })
    }

    /// Replaces the running plan. Its inputs start empty.
    pub fn install(&mut self, plan: Plan, values: Arc<dyn Values>, limits: Limits) {
        let job = Arc::new(Job::new(Arc::new(plan), values, limits));
        self.broadcast(&Command::Install(job.clone()));
        self.job = Some(job);
    }

    /// Applies changes to the inputs, and waits for their effects on the exports.
    ///
    /// Adding a row that is present, or removing one that is absent, corrupts the model. `should_stop` is
    /// asked every few milliseconds.
    pub fn step(
        &mut self,
        changes: Vec<(RelationId, Delta)>,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Output, Fault> {
        self.broadcast(&Command::Step(Arc::new(changes)));
        let job = self.job.as_ref().expect("a plan is installed before the first step");
        let mut output = Output::default();
        for _ in &self.commands {
            if let Reply::Stepped(share) = self.next_reply(should_stop)? {
                output.merge(share);
            }
        }
        output.deltas.retain(|_, delta| !delta.is_empty());
        output.undefined_arithmetic.extend(job.take_undefined_arithmetic());
        job.fault().map_or(Ok(output), Err)
    }

    /// The cost of each rule so far.
    pub fn costs(&mut self) -> Result<BTreeMap<Origin, Cost>, Fault> {
        self.broadcast(&Command::Report);
        let mut totals = BTreeMap::<Origin, Cost>::new();
        for _ in &self.commands {
            let Reply::Costs(costs) = self.next_reply(&mut || false)? else { continue };
            for (origin, Cost { time, produced, stored }) in costs {
                let total = totals.entry(origin).or_default();
                *total = Cost {
                    time: total.time + time,
                    produced: total.produced + produced,
                    stored: total.stored + stored,
                };
            }
        }
        Ok(totals)
    }

    fn broadcast(&self, command: &Command) {
        // A worker that is gone says so in its last reply.
        self.commands.iter().for_each(|worker| _ = worker.send(command.clone()));
    }

    fn next_reply(&self, should_stop: &mut dyn FnMut() -> bool) -> Result<Reply, Fault> {
        let stop = |fault: Fault| self.job.iter().for_each(|job| job.fail(fault.clone()));
        loop {
            match self.replies.recv_timeout(Duration::from_millis(5)) {
                Ok(Reply::Died) | Err(RecvTimeoutError::Disconnected) => {
                    let fault = Fault::Lost("a worker thread failed".to_owned());
                    stop(fault.clone());
                    return Err(fault);
                }
                Ok(reply) => return Ok(reply),
                Err(RecvTimeoutError::Timeout) if should_stop() => stop(Fault::Stopped),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.commands.clear();
        // A worker's failure was reported when it happened.
        drop(self.threads.take().map(WorkerGuards::join));
    }
}
