//! What each operator does with its updates, whichever of the [drivers](crate::drivers) brings them.

mod choose;
mod history;
mod instance;
mod join;
mod keyed;
mod machine;
mod memo;
mod outbox;
mod possible;
mod probe;
mod route;
mod tally;
mod threshold;

use std::sync::Arc;

use self::instance::NodeState;
pub use self::instance::{Instance, Meter, only_grows};
use self::join::Search;
use self::keyed::Turn;
pub use self::keyed::Work;
use self::machine::Machine;
pub use self::outbox::CHUNK;
use self::outbox::Outbox;
pub use self::route::Route;
use crate::job::Job;
use crate::plan::{Matching, NodeId, Operation, StoreKind};
use crate::store::Version;
use crate::updates::{Diff, Round, Updates};
use crate::{Delta, Fault, Term};

/// One stage in one step.
#[derive(Clone)]
pub struct Task {
    pub stage: Arc<Instance>,
    pub job: Arc<Job>,
    /// Whether it is given all the rows of a store, and not the changes of each.
    pub is_whole: bool,
}

/// Updates on their way through an operator that is not keyed.
pub struct Message {
    pub port: usize,
    pub round: Round,
    pub updates: Updates,
    /// How many of them are done.
    pub done: usize,
}

impl Task {
    /// How an index is seen by a change with this sign. No row is then made that holds neither before nor after.
    #[inline]
    fn version(&self, is_earlier: bool, change: Diff) -> Version {
        match (self.is_whole, is_earlier) {
            (false, true) => Version::Kept,
            (false, false) if change < 0 => Version::Before,
            _ => Version::After,
        }
    }

    /// Whether some changes get past the first lookup after the node that reads them.
    pub fn is_moved_by(&self, read: NodeId, changes: &Delta) -> bool {
        let circuit = self.stage.circuit();
        let passes = |&(reader, _): &(NodeId, usize)| match &circuit.nodes[reader].operation {
            Operation::Probe(probe) if probe.matching != Matching::None => {
                let lookup = &probe.lookups[0];
                let index = self.stage.store(lookup.index).index().read();
                changes.iter().any(|(row, is_added)| {
                    let version = self.version(lookup.is_earlier, if is_added { 1 } else { -1 });
                    index.get(&probe::pick(row, &lookup.key), version).len() > 0
                })
            }
            _ => true,
        };
        !matches!(circuit.nodes[read].operation, Operation::Read(_))
            || circuit.readers[read].iter().any(passes)
    }

    /// Works on a message for a while, and says whether it is done.
    pub fn process(
        &self,
        id: NodeId,
        shard: usize,
        message: &mut Message,
        send: &mut dyn FnMut(Round, Updates),
    ) -> bool {
        let Self { stage, job, .. } = self;
        let &mut Message { port, round, ref mut updates, done: from } = message;
        let (node, meter, origin) = (&stage.circuit().nodes[id], &stage.meters[id], stage.origin(id));
        let _stopwatch = meter.start(job);
        let Some(transform) = node.operation.transform() else {
            self.pass(id, shard, round, std::mem::take(updates), send);
            return true;
        };
        let mut machine = Machine::new(transform, job, origin, Outbox::new(round, node.arity, send));
        let (mut done, mut stored) = (from, 0);
        match &node.operation {
            Operation::Probe(probe) => done = probe::run(self, probe, &mut machine, round, updates, from),
            Operation::Join(join) if let NodeState::Memos(memos) = stage.touch(id) => {
                done =
                    Search::new(self, join, &memos.lock(shard), port).run(&mut machine, round, updates, from);
                stored = if port < node.inputs.len() { done - from } else { 0 };
            }
            _ => {
                while done < updates.len() && !machine.is_spent() {
                    machine.load(0, updates.rows.row(done));
                    machine.run(round, updates.diffs[done]);
                    done += 1;
                }
            }
        }
        let produced = machine.finish();
        meter.count(produced, stored);
        if stage.circuit().scope_of(id).invents {
            job.count_inventing_work(produced as u64, origin);
        }
        message.done = done;
        done == message.updates.len()
    }

    /// Runs an operator without a transform.
    fn pass(
        &self,
        id: NodeId,
        shard: usize,
        round: Round,
        updates: Updates,
        send: &mut dyn FnMut(Round, Updates),
    ) {
        let (Self { stage, job, .. }, node) = (self, &self.stage.circuit().nodes[id]);
        match node.operation {
            Operation::Write(slot) => {
                stage.touch(id);
                let is_stored = stage.store(slot).layout.kind != StoreKind::List;
                stage.meters[id].count(0, if is_stored { updates.len() } else { 0 });
                stage.store(slot).write(shard, updates, job, stage.origin(id));
            }
            Operation::Stamp => {
                let (mut stamped, stamp) = (Updates::new(node.arity), Term::small(round.0 as usize));
                updates.rows.iter().for_each(|row| stamped.rows.push_with(row, stamp));
                send(round, Updates { diffs: updates.diffs, ..stamped });
            }
            _ => send(round, updates),
        }
    }

    /// Has a keyed operator take in a round's work, and gives its output in that round.
    pub fn settle(
        &self,
        id: NodeId,
        shard: usize,
        round: Round,
        work: Work,
        revisit: &mut dyn FnMut(Round, &[Term]),
    ) -> Updates {
        let (Self { stage, job, .. }, origin) = (self, self.stage.origin(id));
        let NodeState::Keyed(states) = stage.touch(id) else {
            unreachable!("only a keyed operator has rounds to settle")
        };
        let is_threshold = matches!(stage.circuit().nodes[id].operation, Operation::Threshold { .. });
        if is_threshold
            && stage.circuit().scope_of(id).invents
            && round.0.max(round.1) > job.settings.limits.rounds
        {
            job.fail(Fault::Runaway(origin));
            return Updates::default();
        }
        let _stopwatch = stage.meters[id].start(job);
        let output =
            states.lock(shard).settle(work, Turn { job, origin, round, logs: !stage.is_new(), revisit });
        stage.meters[id].count(output.len(), if is_threshold { output.len() } else { 0 });
        if is_threshold {
            stage.count_atoms(id, output.diffs.iter().sum(), job);
        }
        output
    }
}
