//! A process that runs workers for the leader, and holds no program of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam_channel::Receiver;
use parking_lot::Mutex;

use super::connect::Channel;
use super::link::{Link, Loss};
use super::remote::RemoteValues;
use super::wire::{Message, notify, receive};
use super::{Membership, transport};
use crate::store::Team;
use crate::workers::{Reply, Uplink, spawn};
use crate::{Delta, Fault, Output, RelationId, Revision, Settings, Workers};

/// Works for the leader until it is done. During a step, `excess` is asked every few milliseconds whether this
/// process has passed a limit of its own, and which. The step then fails, and the leader is told why.
///
/// # Errors
/// If a peer is missing or of another version, the leader disconnects without a shutdown message, or the last
/// step exceeded a limit of this process.
pub fn follow(
    membership: &Membership,
    excess: impl Fn() -> Option<String> + Send + 'static,
) -> Result<(), Fault> {
    let (reporter, losses) = crossbeam_channel::unbounded();
    let mut connections = membership.connect(1, &reporter)?;
    let [control, queries] = [Channel::Control, Channel::Values].map(|channel| connections.take(0, channel));
    let (mut control, queries) = control.zip(queries).expect("a follower calls the leader");
    let rows = (0..membership.hosts.len()).map(|process| connections.take(process, Channel::Rows)).collect();
    let (name, must_stop) = (membership.name(membership.process), Arc::new(AtomicBool::new(false)));
    let (messages, inbox) = crossbeam_channel::unbounded();
    let team =
        Team { threads: connections.threads, processes: membership.hosts.len(), process: membership.process };
    let workers = transport(rows, team.process, team.threads)
        .and_then(|transport| Workers::follow(transport, team, uplink(control.clone(), inbox.clone())));
    let workers = workers.inspect_err(|fault| {
        if let Fault::Exhausted(why) = fault {
            notify(&control, &Reply::Failed(Fault::Lost(format!("{name} has stopped: {why}"))));
        }
    })?;
    let mut follower = Follower {
        name,
        workers,
        values: Arc::new(RemoteValues::new(queries)),
        generation: 0,
        must_stop: must_stop.clone(),
        excess: Box::new(excess),
        exhaustion: Arc::default(),
    };

    let (exhaustion, leader) = (follower.exhaustion.clone(), control.clone());
    spawn("follower", move || {
        inbox
            .iter()
            .filter_map(|message| follower.execute(message))
            .for_each(|reply| notify(&leader, &reply));
    })?;

    // Only the leader knows whether a peer that disconnects has failed or was told to shut down.
    let silence = Arc::new(Mutex::new(None));
    let (noticed, leader, members) = (silence.clone(), control.clone(), membership.clone());
    spawn("losses", move || {
        for loss in losses {
            let fault = Fault::Lost(members.describe(loss));
            if loss.is_silent {
                noticed.lock().get_or_insert(fault.clone());
            }
            notify(&leader, &Reply::Failed(fault));
        }
    })?;

    // This thread stays free, so that it notices the leader's end even in the middle of a step.
    loop {
        match receive(&mut control) {
            Ok(Message::Shutdown) => return exhaustion.lock().take().map_or(Ok(()), Err),
            Ok(message) => {
                if let Message::Stop | Message::Step { .. } = message {
                    must_stop.store(matches!(message, Message::Stop), Relaxed);
                }
                _ = messages.send(message);
            }
            Err(error) => {
                let own = || Fault::Lost(membership.describe(Loss::of(0, &error)));
                return Err(silence.lock().take().unwrap_or_else(own));
            }
        }
    }
}

/// During a step, the leader either agrees or stops it.
fn uplink(leader: Link, inbox: Receiver<Message>) -> Uplink {
    Box::new(move |woken| {
        notify(&leader, &Reply::Woken(woken));
        if let Ok(Message::Agreed(stages)) = inbox.recv() { Ok(stages) } else { Err(Fault::Stopped) }
    })
}

struct Follower {
    name: String,
    workers: Workers,
    values: Arc<RemoteValues>,
    /// The generation of the leader's dictionary at the last step.
    generation: u64,
    must_stop: Arc<AtomicBool>,
    excess: Box<dyn Fn() -> Option<String> + Send>,
    /// The limit of this process that ended the last step.
    exhaustion: Arc<Mutex<Option<Fault>>>,
}

impl Follower {
    fn execute(&mut self, message: Message) -> Option<Reply> {
        let reply = match message {
            Message::Clear => {
                self.values.clear_cache();
                self.workers.clear();
                return None;
            }
            Message::Conclude(stands) => {
                self.workers.conclude(stands);
                return None;
            }
            Message::Step { revision, changes, settings, generation } => {
                if std::mem::replace(&mut self.generation, generation) != generation {
                    self.values.clear_cache();
                }
                self.step(revision, changes, settings).map(Reply::Stepped)
            }
            Message::Report => self.workers.costs().map(|costs| Reply::Costs(costs.into_iter().collect())),
            Message::Agreed(_) | Message::Stop | Message::Shutdown => return None,
        };
        Some(reply.unwrap_or_else(Reply::Failed))
    }

    fn step(
        &mut self,
        revision: Arc<Revision>,
        changes: Vec<(RelationId, Delta)>,
        settings: Settings,
    ) -> Result<Output, Fault> {
        // Check first, since a short step ends before any poll. A step that only removes may free memory.
        let adds = changes.iter().any(|(_, delta)| !delta.added.is_empty());
        let mut excess = adds.then(&self.excess).flatten();
        let mut output = Err(Fault::Stopped);
        if excess.is_none() {
            output = self.workers.attempt(revision, changes, (settings, self.values.clone()), &mut || {
                excess = excess.take().or_else(&self.excess);
                excess.is_some() || self.must_stop.load(Relaxed)
            });
        }
        // Once the leader has the reply it may take the step back, and give terms other meanings.
        self.workers.stop(&mut || false);
        let exhaustion = excess.map(|why| Fault::Exhausted(format!("{why} on {}", self.name)));
        self.exhaustion.lock().clone_from(&exhaustion);
        if self.values.is_broken.load(Relaxed) {
            return Err(Fault::Lost(format!("{} has lost its link to process 0", self.name)));
        }
        exhaustion.map_or(output, Err)
    }
}
