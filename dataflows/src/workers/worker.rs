//! One worker thread: it renders plans and steps them as it is told.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use timely::logging::{StartStop, TimelyEvent, TimelyEventBuilder};
use timely::worker::Worker;

use crate::plan::{Node, NodeId, Operation};
use crate::render::{Epoch, Job, Rendered, render};
use crate::{Cost, Delta, Fault, Origin, Output, Plan, RelationId, cancellable};

#[derive(Clone)]
pub enum Command {
    Install(Arc<Job>),
    /// The changes for this whole process. Each worker feeds in its own slice.
    Step(Arc<Vec<(RelationId, Delta)>>),
    Report,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Stepped(Output),
    Costs(Vec<(Origin, Cost)>),
    /// Sent by a follower, or on behalf of one that is lost.
    Failed(Fault),
    Died,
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

/// How many rows are fed in at a time.
const HELPING: usize = 1 << 14;

struct Running {
    job: Arc<Job>,
    rendered: Rendered,
    epoch: Epoch,
}

#[derive(Default)]
struct Timings {
    totals: FxHashMap<usize, Duration>,
    /// The operators that are running, outermost first, and when each began.
    running: Vec<(usize, Duration)>,
}

impl Timings {
    fn stop(&mut self, now: Duration) {
        if let Some((operator, start)) = self.running.pop() {
            *self.totals.entry(operator).or_default() += now.saturating_sub(start);
        }
    }
}

/// `position` is the worker's index in its process, and the number of workers there.
pub fn serve(
    worker: &mut Worker,
    position: (usize, usize),
    inbox: &Receiver<Command>,
    outbox: &Sender<Reply>,
    profile: bool,
) {
    let _obituary = Obituary(outbox);
    let timings = if profile { time_operators(worker) } else { Rc::default() };
    let mut running = None;
    for command in inbox {
        let reply = match (command, &mut running) {
            (Command::Install(job), _) => {
                drop(running.take());
                drop_dataflows(worker);
                running =
                    Some(Running { rendered: worker.dataflow(|scope| render(&job, scope)), job, epoch: 0 });
                continue;
            }
            (Command::Step(changes), Some(running)) => {
                let job = running.job.clone();
                let output =
                    cancellable(move || job.is_stopped(), || running.step(worker, position, changes));
                if running.job.is_stopped() {
                    stop_timing(worker, &timings);
                    running.rendered.inlets.clear();
                    running.rendered.received.take();
                    drop_dataflows(worker);
                }
                Reply::Stepped(output.unwrap_or_default())
            }
            (Command::Report, Some(running)) => {
                worker.log_register().iter_mut().for_each(|register| register.flush());
                Reply::Costs(running.costs(&timings.borrow().totals))
            }
            (_, None) => Reply::Costs(Vec::new()),
        };
        _ = outbox.send(reply);
    }
    drop_dataflows(worker);
}

fn drop_dataflows(worker: &mut Worker) {
    worker.installed_dataflows().into_iter().for_each(|dataflow| worker.drop_dataflow(dataflow));
}

fn time_operators(worker: &Worker) -> Rc<RefCell<Timings>> {
    let shared = Rc::<RefCell<Timings>>::default();
    let timings = shared.clone();
    if let Some(mut register) = worker.log_register() {
        register.insert::<TimelyEventBuilder, _>("timely", move |_, events| {
            for (at, event) in events.iter().flatten() {
                let TimelyEvent::Schedule(event) = event else { continue };
                match event.start_stop {
                    StartStop::Start => timings.borrow_mut().running.push((event.id, *at)),
                    StartStop::Stop => timings.borrow_mut().stop(*at),
                }
            }
        });
    }
    shared
}

/// An operator that was cancelled never says that it has stopped, and it may well be the costliest.
fn stop_timing(worker: &Worker, timings: &RefCell<Timings>) {
    worker.log_register().iter_mut().for_each(|register| register.flush());
    let (mut timings, now) = (timings.borrow_mut(), worker.timer().map(|start| start.elapsed()));
    while !timings.running.is_empty() {
        timings.stop(now.unwrap_or_default());
    }
}

impl Running {
    fn step(
        &mut self,
        worker: &mut Worker,
        (index, threads): (usize, usize),
        changes: Arc<Vec<(RelationId, Delta)>>,
    ) -> Output {
        for (relation, Delta { added, removed }) in changes.iter() {
            let Some(inlet) = self.rendered.inlets.get_mut(relation) else { continue };
            for (rows, diff) in [(added, 1), (removed, -1)] {
                let mut share = rows.share(index, threads).peekable();
                while share.peek().is_some() && !self.job.is_stopped() {
                    inlet.send(&mut share.by_ref().take(HELPING), diff);
                    // Lets the first operators work while the rows are in the cache, and keeps queues short.
                    if share.peek().is_some() {
                        worker.step();
                    }
                }
            }
        }
        drop(changes);
        self.epoch += 1;
        self.job.begin_step();
        if self.job.plan.is_live {
            self.rendered.inlets.values_mut().for_each(|inlet| inlet.advance_to(self.epoch));
        } else {
            // Once an input has closed, a join drops the trace on its other side.
            self.rendered.inlets.clear();
        }
        while self.rendered.received.borrow().open.is_some_and(|open| open < self.epoch)
            && !self.job.is_stopped()
        {
            worker.step_or_park(Some(Duration::from_millis(10)));
        }
        if self.job.is_stopped() {
            return Output::default();
        }
        let mut output = std::mem::take(&mut self.rendered.received.borrow_mut().output);
        output.deltas.values_mut().for_each(Delta::consolidate);
        output
    }

    fn costs(&self, timings: &FxHashMap<usize, Duration>) -> Vec<(Origin, Cost)> {
        let cost = |(id, node): (NodeId, &Node)| {
            let operators = self.rendered.operators[id].clone();
            let stored = match node.operation {
                Operation::Arrange(input) | Operation::Index { input, .. } if !operators.is_empty() => {
                    self.updates_out_of(input)
                }
                Operation::Threshold { .. } => self.updates_out_of(id),
                _ => 0,
            };
            let time = operators.filter_map(|operator| timings.get(&operator)).sum();
            let is_input = matches!(node.operation, Operation::Input(_));
            (
                node.origin,
                Cost { time, produced: if is_input { 0 } else { self.rendered.produced[id].get() }, stored },
            )
        };
        self.job.plan.nodes.iter().enumerate().map(cost).collect()
    }

    /// Nodes that only pass updates on keep no count of their own.
    fn updates_out_of(&self, node: NodeId) -> u64 {
        let Plan { nodes, scopes, .. } = &*self.job.plan;
        match &nodes[node].operation {
            Operation::Concat(inputs) => inputs.iter().map(|&input| self.updates_out_of(input)).sum(),
            Operation::Leave(input) => self.updates_out_of(*input),
            Operation::Feedback(scope, _) => {
                let fed = scopes[*scope].feedback.iter().filter(|(feedback, _)| *feedback == node);
                fed.map(|&(_, source)| self.updates_out_of(source)).sum()
            }
            _ => self.rendered.produced[node].get(),
        }
    }
}
