//! One timely worker: it runs the dataflows of bulk work, and settles its shard of large stores.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};
use timely::worker::Worker;

use super::settling::Settling;
use crate::drivers::dataflow::{Spread, render};
use crate::job::Job;
use crate::plan::StageId;
use crate::{Cost, Fault, Origin, Output, cancellable};

#[derive(Clone)]
pub enum Command {
    Run(Arc<Job>, Arc<[Arc<Spread>]>),
    Settle(Arc<Job>, Arc<[Settling]>),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// A worker has let go of its command.
    Done,
    Died,
    /// The stages that a follower has woken.
    Woken(Vec<StageId>),
    Stepped(Output),
    Costs(Vec<(Origin, Cost)>),
    /// Sent by a follower, or on behalf of one that is lost.
    Failed(Fault),
}

/// Tells the coordinator of a panic, which would otherwise leave it waiting.
struct Obituary<'a>(&'a Sender<Reply>);

impl Drop for Obituary<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            _ = self.0.send(Reply::Died);
        }
    }
}

/// `thread` is the worker's index in its process.
pub fn serve(worker: &mut Worker, thread: usize, inbox: &Receiver<Command>, outbox: &Sender<Reply>) {
    let _obituary = Obituary(outbox);
    for command in inbox {
        match command {
            Command::Run(job, wave) => run(worker, job, wave),
            Command::Settle(job, stores) => stores.iter().for_each(|store| store.settle(thread, &job)),
        }
        _ = outbox.send(Reply::Done);
    }
}

fn run(worker: &mut Worker, job: Arc<Job>, wave: Arc<[Arc<Spread>]>) {
    // Even a step that has failed builds its dataflow, since all workers must number their channels alike.
    worker.dataflow(|scope| render(&wave, scope));
    let stopping = job.clone();
    cancellable(
        move || stopping.is_stopped(),
        || while !job.is_stopped() && worker.step_or_park(Some(Duration::from_millis(10))) {},
    );
    worker.installed_dataflows().into_iter().for_each(|dataflow| worker.drop_dataflow(dataflow));
}
