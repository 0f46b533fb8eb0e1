//! Steps a stage on one thread, where progress needs no protocol: rounds are settled in the order of their times.

use std::collections::{BTreeMap, VecDeque};

use super::Feed;
use crate::operators::{Message, Route, Task, Work};
use crate::plan::{NodeId, Operation};
use crate::updates::{Round, Updates};
use crate::{Fault, checkpoint};

/// When one shard of a keyed operator settles one round. A γ takes all its rounds at its place in the alternation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    outer: u32,
    place: NodeId,
    inner: u32,
    node: NodeId,
    shard: usize,
}

struct Scheduler<'a> {
    task: &'a Task,
    /// Each with its node and its shard.
    messages: VecDeque<(NodeId, usize, Message)>,
    agenda: BTreeMap<Turn, Work>,
    /// The updates in `messages`, and in `agenda`.
    queued: usize,
    waiting: usize,
}

/// Runs a stage to its end, or until it has `bulk` rows to work on at once. It then gives what is left.
pub fn run(task: &Task, feeds: Vec<Feed>, bulk: usize, poll: &mut dyn FnMut()) -> Result<Vec<Feed>, Fault> {
    let mut scheduler =
        Scheduler { task, messages: VecDeque::new(), agenda: BTreeMap::new(), queued: 0, waiting: 0 };
    for feed @ Feed { node, port, round, thread, .. } in feeds {
        match thread {
            Some(shard) => scheduler.accept(node, port, shard, round, feed.into_updates()),
            None => scheduler.route(node, port, 0, round, feed.into_updates()),
        }
    }
    for turn in 1_u64.. {
        checkpoint();
        if turn.is_multiple_of(1 << 10) {
            poll();
        }
        task.job.check()?;
        // Handing over costs as much as all that is waiting, so the work in hand must be a fair part of that.
        let bulk = bulk.max(scheduler.waiting / 4);
        let goes_on =
            if scheduler.messages.is_empty() { scheduler.settle(bulk) } else { scheduler.process(bulk) };
        if !goes_on {
            break;
        }
    }
    Ok(scheduler.leftovers())
}

impl Scheduler<'_> {
    /// Works on the first message, and says whether to go on.
    fn process(&mut self, bulk: usize) -> bool {
        let (task, is_light) = (self.task, self.queued < bulk);
        let Some((node, shard, mut message)) = self.messages.pop_front_if(|_| is_light) else { return false };
        self.queued -= message.updates.len() - message.done;
        if task.process(node, shard, &mut message, &mut |round, updates| {
            self.deliver(node, shard, round, updates)
        }) {
            return true;
        }
        // Few rows can be much work.
        let left = message.updates.len() - message.done;
        let is_heavy = left / message.done.max(1) >= 2 && bulk < usize::MAX;
        self.queued += left;
        self.messages.push_front((node, shard, message));
        !is_heavy
    }

    /// Settles the first round, and says whether to go on.
    fn settle(&mut self, bulk: usize) -> bool {
        let task = self.task;
        let first =
            self.agenda.first_entry().filter(|first| first.get().len < bulk.div_ceil(task.job.team.threads));
        let Some((Turn { outer, inner, node, shard, .. }, work)) = first.map(|first| first.remove_entry())
        else {
            return false;
        };
        self.waiting -= work.len;
        let output = task.settle(node, shard, Round(outer, inner), work, &mut |round, row| {
            self.waiting += 1;
            self.work(node, shard, round).revisit(row);
        });
        if !output.is_empty() {
            self.deliver(node, shard, Round(outer, inner), output);
        }
        true
    }

    fn work(&mut self, node: NodeId, shard: usize, Round(outer, inner): Round) -> &mut Work {
        let scope = self.task.stage.circuit().scope_of(node);
        let place = if scope.depth > 1 { scope.nodes.start } else { node };
        self.agenda.entry(Turn { outer, place, inner, node, shard }).or_default()
    }

    /// Passes a node's output to its readers.
    fn deliver(&mut self, node: NodeId, shard: usize, round: Round, updates: Updates) {
        let Some((last, others)) = self.task.stage.circuit().readers[node].split_last() else { return };
        others.iter().for_each(|&(reader, port)| self.route(reader, port, shard, round, updates.clone()));
        self.route(last.0, last.1, shard, round, updates);
    }

    fn route(&mut self, node: NodeId, port: usize, from: usize, round: Round, updates: Updates) {
        let Task { stage, job, .. } = self.task;
        stage
            .route(node, port)
            .split(updates, from, job.team, &mut |to, part| self.accept(node, port, to, round, part));
    }

    fn accept(
        &mut self,
        node: NodeId,
        port: usize,
        shard: usize,
        round @ Round(outer, inner): Round,
        updates: Updates,
    ) {
        let circuit = self.task.stage.circuit();
        match (&circuit.nodes[node].operation, circuit.scope_of(node).depth) {
            (Operation::Read(_) | Operation::Unit | Operation::Concat, _) => {
                self.deliver(node, shard, round, updates)
            }
            (Operation::Feedback, 1) => self.deliver(node, shard, Round(outer + 1, 0), updates),
            (Operation::Feedback, _) => self.deliver(node, shard, Round(outer, inner + 1), updates),
            (Operation::Leave, 0) => self.deliver(node, shard, Round::default(), updates),
            (Operation::Leave, _) => self.deliver(node, shard, Round(outer, 0), updates),
            (operation, _) if operation.is_keyed() => {
                self.waiting += updates.len();
                self.work(node, shard, round).add(updates);
            }
            _ => {
                self.queued += updates.len();
                self.messages.push_back((node, shard, Message { port, round, updates, done: 0 }));
            }
        }
    }

    fn leftovers(self) -> Vec<Feed> {
        let (stage, mut feeds) = (&self.task.stage, Vec::new());
        for (node, shard, Message { port, round, updates, done }) in self.messages {
            let mut left = Updates::new(updates.rows.arity());
            match done {
                0 => left = updates,
                _ => updates.iter().skip(done).for_each(|(row, diff)| left.push(row, diff)),
            }
            // In a loop, even rows without a route may count on staying where they are.
            let is_free =
                stage.circuit().scope_of(node).depth == 0 && *stage.route(node, port) == Route::Local;
            feeds.push(Feed {
                node,
                port,
                round,
                rows: left.into_delta().into(),
                sign: 1,
                thread: (!is_free).then_some(shard),
            });
        }
        for (Turn { outer, inner, node, shard, .. }, work) in self.agenda {
            feeds.extend(Feed::of_work(node, shard, Round(outer, inner), work));
        }
        feeds
    }
}
