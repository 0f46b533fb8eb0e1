//! Process 0's side of a cluster.

use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::connect::Purpose;
use super::wire::{Order, Outgoing, listen, obituary};
use super::{Membership, Transport, remote, transport};
use crate::render::Job;
use crate::workers::Reply;
use crate::{Delta, Fault, RelationId, Values};

/// Process 0, connected to all the others. [`Workers::lead`](crate::Workers::lead) puts it to work.
pub struct Leader {
    pub(crate) followers: Followers,
    pub(crate) replies: (Sender<Reply>, Receiver<Reply>),
    pub(crate) threads: usize,
    rows: Vec<Option<TcpStream>>,
}

#[derive(Default)]
pub(crate) struct Followers {
    links: Vec<Outgoing>,
    values: Arc<Mutex<Option<Arc<dyn Values>>>>,
    /// Set once a follower is lost, or the leader is leaving anyway.
    is_over: Arc<AtomicBool>,
}

impl Leader {
    /// Waits for the followers, which will each run `threads` workers. `on_loss` is told when the first of
    /// them is lost, even between steps.
    pub fn connect(
        membership: &Membership,
        threads: usize,
        on_loss: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self, Fault> {
        let (mut connections, on_loss) = (membership.connect(threads)?, Arc::new(on_loss));
        let rows =
            (0..membership.hosts.len()).map(|process| connections.take(process, Purpose::Rows)).collect();
        let mut this =
            Self { followers: Followers::default(), replies: crossbeam_channel::unbounded(), threads, rows };
        for process in 1..membership.hosts.len() {
            let [control, questions] =
                [Purpose::Control, Purpose::Values].map(|purpose| connections.take(process, purpose));
            let (control, questions) = control.zip(questions).expect("every follower has called");
            let name = membership.name(process);
            this.followers
                .links
                .push(Outgoing::new(&control).map_err(|error| Fault::Lost(format!("{name}: {error}")))?);

            let values = this.followers.values.clone();
            std::thread::spawn(move || remote::serve(&questions, &values));
            let (replies, is_over, on_loss) =
                (this.replies.0.clone(), this.followers.is_over.clone(), on_loss.clone());
            std::thread::spawn(move || {
                let error = loop {
                    match listen(&control) {
                        Ok(reply) => _ = replies.send(reply),
                        Err(error) => break error,
                    }
                };
                if !is_over.swap(true, Ordering::Relaxed) {
                    let why = format!("{name} {}", obituary(&error));
                    _ = replies.send(Reply::Failed(Fault::Lost(why.clone())));
                    on_loss(&why);
                }
            });
        }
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

    fn tell(&self, order: &Order) {
        self.links.iter().for_each(|link| link.order(order));
    }

    pub fn install(&self, job: &Job) {
        *self.values.lock() = Some(job.values.clone());
        self.tell(&Order::Install(job.plan.clone(), job.limits));
    }

    /// Sends each follower its share of the changes, and gives the leader's own.
    pub fn step(&self, changes: Vec<(RelationId, Delta)>, generation: u64) -> Vec<(RelationId, Delta)> {
        let share = |process| {
            changes.iter().map(|(input, delta)| (*input, delta.share(process, self.len() + 1))).collect()
        };
        self.links
            .iter()
            .zip(1..)
            .for_each(|(link, process)| link.order(&Order::Step(share(process), generation)));
        if self.links.is_empty() { changes } else { share(0) }
    }

    pub fn stop(&self) {
        self.tell(&Order::Stop);
    }

    pub fn report(&self) {
        self.tell(&Order::Report);
    }

    /// Tells the followers that the work is done, unless one was lost.
    pub fn dismiss(&self) {
        if !self.is_over.swap(true, Ordering::Relaxed) {
            self.tell(&Order::Farewell);
        }
    }
}

impl Drop for Followers {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        self.links.iter().for_each(Outgoing::hang_up);
    }
}
