//! The threads and processes that help with a step, and the waiting for them.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use timely::WorkerConfig;
use timely::communication::{AllocatorBuilder, WorkerGuards};

use super::worker::{self, Command, Reply};
use crate::Fault;
use crate::cluster::{Followers, Transport};
use crate::job::Job;
use crate::plan::StageId;

/// How long a worker with a core of its own polls before it sleeps. A peer's turn in a small round takes less, and
/// being woken takes about as long.
const PATIENCE: Duration = Duration::from_micros(50);

/// Tells the leader which stages a follower has woken, and gives those that any process has.
pub type Uplink = Box<dyn FnMut(Vec<StageId>) -> Result<Vec<StageId>, Fault> + Send>;

pub struct Crew {
    commands: Vec<Sender<Command>>,
    pub followers: Followers,
    pub uplink: Option<Uplink>,
    replies: Receiver<Reply>,
    /// None in a cluster, whose threads end only with their process.
    threads: Option<WorkerGuards<()>>,
    /// How many workers have yet to reply to the last command, and how many followers to the last message.
    busy_workers: usize,
    pub busy_followers: usize,
    /// What the followers have said, and nobody has looked at yet.
    votes: Vec<Vec<StageId>>,
    pub reports: Vec<Reply>,
    failure: Option<Fault>,
    /// Why no further step can succeed.
    loss: Option<Fault>,
}

impl Crew {
    /// No thread but the caller's.
    pub fn none() -> Self {
        let (commands, followers, uplink, threads, votes, reports, failure, loss) = Default::default();
        let replies = crossbeam_channel::never();
        Self {
            commands,
            followers,
            uplink,
            replies,
            threads,
            busy_workers: 0,
            busy_followers: 0,
            votes,
            reports,
            failure,
            loss,
        }
    }

    pub fn start(
        (allocators, guard): Transport,
        (outbox, replies): (Sender<Reply>, Receiver<Reply>),
    ) -> Result<Self, Fault> {
        let is_cluster = matches!(allocators[0], AllocatorBuilder::Tcp(_));
        let (commands, inboxes): (Vec<_>, Vec<_>) =
            allocators.iter().map(|_| crossbeam_channel::unbounded()).unzip();
        let serve = move |timely: &mut timely::worker::Worker| {
            let thread = timely.index() % inboxes.len();
            worker::serve(timely, thread, &inboxes[thread], &outbox);
        };
        let has_cores =
            std::thread::available_parallelism().is_ok_and(|cores| allocators.len() <= cores.get());
        let config = WorkerConfig::default().idle_spin(if has_cores { PATIENCE } else { Duration::ZERO });
        // The guard of a cluster's transport waits for threads that end only with their process.
        std::mem::forget(guard);
        let threads = timely::execute::execute_from(allocators, Box::new(()), config, serve);
        let mut this = Self::none();
        (this.commands, this.replies, this.threads) =
            (commands, replies, Some(threads.map_err(|_| refused_thread())?));
        std::mem::forget(this.threads.take_if(|_| is_cluster));
        Ok(this)
    }

    pub fn has_workers(&self) -> bool {
        !self.commands.is_empty()
    }

    pub fn is_idle(&self) -> bool {
        self.busy_workers + self.busy_followers == 0
    }

    /// Forgets what was said of the last step.
    pub fn begin(&mut self) -> Result<(), Fault> {
        (self.votes, self.reports, self.failure) = Default::default();
        self.loss.clone().map_or(Ok(()), Err)
    }

    /// Has each worker carry out a command, and waits for all.
    pub fn command(
        &mut self,
        command: &Command,
        job: &Job,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<(), Fault> {
        // A worker that is gone says so in its last reply.
        self.commands.iter().for_each(|worker| _ = worker.send(command.clone()));
        self.busy_workers = self.commands.len();
        self.wait(|crew| crew.busy_workers == 0, &mut || job.is_stopped() || should_stop())
            .map_err(|it| job.check().err().unwrap_or(it))?;
        job.check()
    }

    /// The stages that any process has woken. Once it has them, a process must build the next dataflow.
    pub fn agree(
        &mut self,
        woken: Vec<StageId>,
        job: &Job,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<StageId>, Fault> {
        if let Some(uplink) = &mut self.uplink {
            return uplink(woken);
        }
        if !job.team.is_distributed() {
            return Ok(woken);
        }
        self.wait(|crew| crew.votes.len() == crew.followers.len(), should_stop)?;
        let all = Vec::from_iter(self.votes.drain(..).flatten().chain(woken).collect::<BTreeSet<_>>());
        self.followers.agree(&all);
        Ok(all)
    }

    /// Waits until something is so. It fails at once if another process does, or if `should_stop`.
    pub fn wait(
        &mut self,
        is_done: impl Fn(&Self) -> bool,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<(), Fault> {
        loop {
            self.loss.clone().or(self.failure.take()).map_or(Ok(()), Err)?;
            if is_done(self) {
                return Ok(());
            }
            if !self.receive() && should_stop() {
                return Err(Fault::Stopped);
            }
        }
    }

    /// Waits until all have let go of a step that failed, and of its memory, or until `should_stop`.
    pub fn wait_until_idle(&mut self, should_stop: &mut dyn FnMut() -> bool) {
        while !self.is_idle() && self.loss.is_none() && !should_stop() {
            self.receive();
        }
    }

    pub fn loss(&self) -> Option<Fault> {
        self.loss.clone()
    }

    /// Takes in the next reply, if it comes within a few milliseconds.
    fn receive(&mut self) -> bool {
        match self.replies.recv_timeout(Duration::from_millis(5)) {
            Err(RecvTimeoutError::Timeout) => return false,
            Ok(Reply::Died) | Err(RecvTimeoutError::Disconnected) => self.loss = Some(self.cause_of_death()),
            Ok(Reply::Failed(fault @ Fault::Lost(_))) => self.loss = Some(fault),
            Ok(Reply::Done) => self.busy_workers -= 1,
            Ok(Reply::Woken(stages)) => self.votes.push(stages),
            Ok(Reply::Failed(fault)) => {
                (self.busy_followers, self.failure) = (self.busy_followers - 1, Some(fault))
            }
            Ok(report) => {
                self.busy_followers -= 1;
                self.reports.push(report);
            }
        }
        true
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

impl Drop for Crew {
    fn drop(&mut self) {
        self.followers.dismiss();
        self.commands.clear();
        // A worker's failure was reported when it happened.
        let threads = self.threads.take();
        let join = move || drop(threads.map(WorkerGuards::join));
        if self.busy_workers == 0 { join() } else { _ = spawn("reaper", join) }
    }
}

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Fault> {
    std::thread::Builder::new().name(name.to_owned()).spawn(work).map(drop).map_err(|_| refused_thread())
}

pub fn refused_thread() -> Fault {
    Fault::Exhausted("the system refuses to start a thread".to_owned())
}
