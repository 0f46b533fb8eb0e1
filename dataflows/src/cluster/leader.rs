//! Process 0's side of a cluster.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::connect::Channel;
use super::link::{Link, Loss};
use super::wire::{Message, notify, receive};
use super::{Membership, Transport, remote, transport};
use crate::job::Job;
use crate::plan::StageId;
use crate::store::word;
use crate::workers::{Reply, spawn};
use crate::{Delta, Fault, RelationId, Revision, Values};

/// Process 0, connected to all the others. [`Workers::lead`](crate::Workers::lead) puts it to work.
pub struct Leader {
    pub(crate) followers: Followers,
    pub(crate) replies: (Sender<Reply>, Receiver<Reply>),
    pub(crate) threads: usize,
    rows: Vec<Option<Link>>,
}

#[derive(Default)]
pub(crate) struct Followers {
    links: Vec<Link>,
    values: Arc<Mutex<Option<Arc<dyn Values>>>>,
    /// Set once a follower is lost, or the leader is leaving anyway.
    is_over: Arc<AtomicBool>,
}

impl Leader {
    /// Waits for the followers, which will each run `threads` workers. `on_loss` is told when the first of
    /// them is lost, or a link between any two processes, even between steps.
    pub fn connect(
        membership: &Membership,
        threads: usize,
        on_loss: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self, Fault> {
        let (reporter, losses) = crossbeam_channel::unbounded();
        let mut connections = membership.connect(threads, &reporter)?;
        let rows =
            (0..membership.hosts.len()).map(|process| connections.take(process, Channel::Rows)).collect();
        let mut this =
            Self { followers: Followers::default(), replies: crossbeam_channel::unbounded(), threads, rows };
        let (replies, is_over) = (this.replies.0.clone(), this.followers.is_over.clone());
        let give_up = Arc::new(move |why: String| {
            if !is_over.swap(true, Ordering::Relaxed) {
                _ = replies.send(Reply::Failed(Fault::Lost(why.clone())));
                on_loss(&why);
            }
        });
        for process in 1..membership.hosts.len() {
            let [control, queries] =
                [Channel::Control, Channel::Values].map(|channel| connections.take(process, channel));
            let (mut control, queries) = control.zip(queries).expect("every follower has called");
            this.followers.links.push(control.clone());

            let values = this.followers.values.clone();
            spawn("values", move || _ = remote::serve(queries, &values))?;
            let (replies, give_up, members) = (this.replies.0.clone(), give_up.clone(), membership.clone());
            spawn("replies", move || {
                give_up(loop {
                    match receive(&mut control) {
                        Ok(Reply::Failed(Fault::Lost(why))) => break why,
                        Ok(reply) => _ = replies.send(reply),
                        Err(error) => break members.describe(Loss::of(process, &error)),
                    }
                });
            })?;
        }
        let members = membership.clone();
        spawn("losses", move || losses.iter().for_each(|loss| give_up(members.describe(loss))))?;
        Ok(this)
    }

    pub(crate) fn transport(&mut self) -> Result<Transport, Fault> {
        transport(std::mem::take(&mut self.rows), 0, self.threads)
    }
}

impl Followers {
    pub fn len(&self) -> usize {
        self.links.len()
    }

    fn notify(&self, message: &Message) {
        self.links.iter().for_each(|link| notify(link, message));
    }

    pub fn clear(&self) {
        self.notify(&Message::Clear);
    }

    /// Sends each follower its share of the changes, and gives the leader's own.
    pub fn step(
        &self,
        revision: &Arc<Revision>,
        changes: Vec<(RelationId, Delta)>,
        job: &Job,
    ) -> Vec<(RelationId, Delta)> {
        if self.links.is_empty() {
            return changes;
        }
        *self.values.lock() = Some(job.values.clone());
        let mut shares = vec![Vec::new(); job.team.processes];
        for (input, delta) in changes {
            let mut parts = vec![Delta::new(delta.added.arity()); shares.len()];
            delta
                .iter()
                .for_each(|(row, is_added)| parts[job.team.process_of(word(row))].push(row, is_added));
            shares.iter_mut().zip(parts).for_each(|(share, part)| share.push((input, part)));
        }
        let (own, settings, generation) = (shares.remove(0), job.settings, job.values.generation());
        for (link, changes) in self.links.iter().zip(shares) {
            notify(link, &Message::Step { revision: revision.clone(), changes, settings, generation });
        }
        own
    }

    pub fn agree(&self, stages: &[StageId]) {
        self.notify(&Message::Agreed(stages.to_vec()));
    }

    pub fn conclude(&self, stands: bool) {
        self.notify(&Message::Conclude(stands));
    }

    pub fn stop(&self) {
        self.notify(&Message::Stop);
    }

    pub fn report(&self) {
        self.notify(&Message::Report);
    }

    /// Tells the followers that the work is done, unless one was lost.
    pub fn dismiss(&self) {
        if !self.is_over.swap(true, Ordering::Relaxed) {
            self.notify(&Message::Shutdown);
        }
    }
}

impl Drop for Followers {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        self.links.iter().for_each(Link::hang_up);
    }
}
