//! The timely workers, and the handle that drives them one step at a time.

mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use serde::{Deserialize, Serialize};
use timely::communication::{AllocatorBuilder, WorkerGuards};
use timely::{CommunicationConfig, WorkerConfig};

use self::worker::Command;
pub(crate) use self::worker::Reply;
use crate::cluster::{Followers, Leader, Transport};
use crate::render::Job;
use crate::{Delta, Origin, Plan, RelationId, Values};

/// Bounds on work that might otherwise never end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Limits {
    /// The most rounds of a loop that computes new terms.
    pub rounds: u32,
    /// The most integers in one interval.
    pub interval: i64,
    /// The most rows that the sets of one process hold.
    pub atoms: u64,
    /// The most of those that are in loops that compute new terms.
    pub invented: u64,
    /// The most rows that the joins and maps of such loops make in one step.
    pub inventing_work: u64,
}

/// Why a step gave no result. The plan must be installed again afterwards.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    /// The caller asked to stop.
    Stopped,
    /// A recursion went past [`Limits::rounds`].
    Runaway(Origin),
    /// The sets went past [`Limits::atoms`] or [`Limits::invented`].
    TooManyAtoms(Origin),
    /// A recursion went past [`Limits::inventing_work`].
    Overworked(Origin),
    /// An interval went past [`Limits::interval`].
    LongInterval(Origin),
    /// An aggregate has too many choices among its undefined atoms.
    TooManyChoices(Origin),
    /// The system refused a thread, or another process reached a limit of its own.
    Exhausted(String),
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

/// How long a worker with a core of its own polls before it sleeps. A peer's turn in a small step takes less, and
/// being woken takes about as long.
const PATIENCE: Duration = Duration::from_micros(50);

/// A pool of workers that runs one plan at a time.
pub struct Workers {
    commands: Vec<Sender<Command>>,
    followers: Followers,
    replies: Receiver<Reply>,
    job: Option<Arc<Job>>,
    /// None in a cluster, whose threads end only with their process.
    threads: Option<WorkerGuards<()>>,
    /// How many workers and followers have yet to reply to the last command.
    busy: usize,
    /// Why no further step can succeed.
    loss: Option<Fault>,
}

impl Workers {
    /// Starts the threads. With `profile` they time each operator, for [`Workers::costs`].
    pub fn start(threads: usize, profile: bool) -> Result<Self, Fault> {
        let config =
            if threads == 1 { CommunicationConfig::Thread } else { CommunicationConfig::Process(threads) };
        Self::on(config.try_build().map_err(Fault::Lost)?, crossbeam_channel::unbounded(), profile)
    }

    /// Starts the threads of process 0, as a part of a cluster.
    pub fn lead(mut leader: Leader, profile: bool) -> Result<Self, Fault> {
        let mut this = Self::on(leader.transport()?, leader.replies, profile)?;
        this.followers = leader.followers;
        Ok(this)
    }

    pub(crate) fn on(
        (allocators, guard): Transport,
        (outbox, replies): (Sender<Reply>, Receiver<Reply>),
        profile: bool,
    ) -> Result<Self, Fault> {
        let is_cluster = matches!(allocators[0], AllocatorBuilder::Tcp(_));
        let (commands, inboxes): (Vec<_>, Vec<_>) =
            allocators.iter().map(|_| crossbeam_channel::unbounded()).unzip();
        let serve = move |timely: &mut timely::worker::Worker| {
            let thread = timely.index() % inboxes.len();
            worker::serve(timely, (thread, inboxes.len()), &inboxes[thread], &outbox, profile);
        };
        let has_cores =
            std::thread::available_parallelism().is_ok_and(|cores| allocators.len() <= cores.get());
        let config = WorkerConfig::default().idle_spin(if has_cores { PATIENCE } else { Duration::ZERO });
        // The guard of a cluster's transport waits for threads that end only with their process.
        std::mem::forget(guard);
        let threads = timely::execute::execute_from(allocators, Box::new(()), config, serve);
        let mut threads = Some(threads.map_err(|_| refused_thread())?);
        std::mem::forget(threads.take_if(|_| is_cluster));
        let followers = Followers::default();
        Ok(Self { commands, followers, replies, job: None, threads, busy: 0, loss: None })
    }

    /// Replaces the running plan. Its inputs start empty.
    pub fn install(&mut self, plan: Arc<Plan>, values: Arc<dyn Values>, limits: Limits) {
        self.wait_until_idle(&mut || false);
        let job = Arc::new(Job::new(plan, values, limits, self.commands.len()));
        self.followers.install(&job);
        self.broadcast(&Command::Install(job.clone()));
        self.job = Some(job);
    }

    /// Applies changes to the inputs, and waits for their effects on the exports.
    ///
    /// Adding a row that is present, or removing one that is absent, corrupts the model. `should_stop` is
    /// asked every few milliseconds. A step that fails returns at once, while the workers may still be letting
    /// go of it.
    pub fn step(
        &mut self,
        changes: Vec<(RelationId, Delta)>,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Output, Fault> {
        let job = self.job.clone().expect("a plan is installed before the first step");
        job.fault().map_or(Ok(()), Err)?;
        let all = |is_one_way: fn(&Delta) -> bool| changes.iter().all(|(_, delta)| is_one_way(delta));
        let is_one_way = all(|delta| delta.added.is_empty()) || all(|delta| delta.removed.is_empty());
        // A process of a cluster may see only its share of the changes.
        job.is_one_way.store(is_one_way && self.threads.is_some(), Ordering::Relaxed);
        self.broadcast(&Command::Step(Arc::new(self.followers.step(changes, job.values.generation()))));
        let mut output = Output::default();
        for reply in self.gather(&mut || job.is_stopped() || should_stop())? {
            if let Reply::Stepped(share) = reply {
                output.merge(share);
            }
        }
        output.deltas.retain(|_, delta| !delta.is_empty());
        output.undefined_arithmetic.extend(job.take_undefined_arithmetic());
        job.fault().map_or(Ok(output), Err)
    }

    /// The cost of each rule so far.
    pub fn costs(&mut self) -> Result<BTreeMap<Origin, Cost>, Fault> {
        self.wait_until_idle(&mut || false);
        self.followers.report();
        self.broadcast(&Command::Report);
        let mut totals = BTreeMap::<Origin, Cost>::new();
        for reply in self.gather(&mut || false)? {
            let Reply::Costs(costs) = reply else { continue };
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

    /// Lets the other processes of a cluster end.
    pub fn dismiss(&self) {
        self.followers.dismiss();
    }

    fn broadcast(&self, command: &Command) {
        // A worker that is gone says so in its last reply.
        self.commands.iter().for_each(|worker| _ = worker.send(command.clone()));
    }

    /// Waits until the workers have let go of a step that failed, and of its memory, or until `should_stop`.
    pub fn wait_until_idle(&mut self, should_stop: &mut dyn FnMut() -> bool) {
        while self.busy > 0 && self.loss.is_none() && !should_stop() {
            self.receive();
        }
    }

    /// One reply from each worker and each follower. A fault anywhere stops them all.
    fn gather(&mut self, should_stop: &mut dyn FnMut() -> bool) -> Result<Vec<Reply>, Fault> {
        let mut replies = Vec::new();
        self.busy = self.commands.len() + self.followers.len();
        while self.busy > 0 {
            match self.loss.clone().map(Reply::Failed).or_else(|| self.receive()) {
                Some(Reply::Failed(fault)) => return Err(self.fail(fault)),
                Some(reply) => replies.push(reply),
                None if should_stop() => return Err(self.fail(Fault::Stopped)),
                None => {}
            }
        }
        Ok(replies)
    }

    /// Stops every worker of every process, and gives the first cause.
    fn fail(&self, fault: Fault) -> Fault {
        self.job.iter().for_each(|job| job.fail(fault.clone()));
        self.followers.stop();
        self.loss.clone().or_else(|| self.job.as_ref()?.fault()).unwrap_or(fault)
    }

    /// The next reply, if it comes within a few milliseconds.
    fn receive(&mut self) -> Option<Reply> {
        let reply = match self.replies.recv_timeout(Duration::from_millis(5)) {
            Ok(Reply::Died) | Err(RecvTimeoutError::Disconnected) => Reply::Failed(self.cause_of_death()),
            Ok(reply) => reply,
            Err(RecvTimeoutError::Timeout) => return None,
        };
        self.busy -= 1;
        if let Reply::Failed(fault @ Fault::Lost(_)) = &reply {
            self.loss = Some(fault.clone());
        }
        Some(reply)
    }

    /// A worker fails when its peer does, so this waits briefly for the peer's report, which names the cause.
    fn cause_of_death(&self) -> Fault {
        let deadline = Instant::now() + Duration::from_secs(u64::from(self.threads.is_none()));
        let mut later = std::iter::from_fn(|| self.replies.recv_deadline(deadline).ok());
        let cause = later.find_map(|reply| {
            if let Reply::Failed(fault @ Fault::Lost(_)) = reply { Some(fault) } else { None }
        });
        cause.unwrap_or_else(|| Fault::Lost("a worker thread failed".to_owned()))
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.dismiss();
        self.commands.clear();
        // A worker's failure was reported when it happened.
        let threads = self.threads.take();
        let join = move || drop(threads.map(WorkerGuards::join));
        if self.busy == 0 { join() } else { _ = spawn("reaper", join) }
    }
}

pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Fault> {
    std::thread::Builder::new().name(name.to_owned()).spawn(work).map(drop).map_err(|_| refused_thread())
}

pub(crate) fn refused_thread() -> Fault {
    Fault::Exhausted("the system refuses to start a thread".to_owned())
}
