//! Several processes as one pool of workers.
//!
//! Rows travel on timely's own TCP transport, between every pair of processes. Each follower has two more
//! connections to process 0, the leader: one for commands and replies, and one on which it asks what terms
//! mean. So a follower has no dictionary and reads no file. Every connection is a [`link`], with heartbeats.

mod connect;
mod follower;
mod leader;
mod link;
mod remote;
mod wire;

use std::any::Any;
use std::sync::Once;
use std::time::Duration;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};

pub use self::follower::follow;
pub(crate) use self::leader::Followers;
pub use self::leader::Leader;
use self::link::{Link, Loss};
use crate::Fault;
use crate::workers::refused_thread;

/// One process's view of a cluster.
#[derive(Clone, Debug)]
pub struct Membership {
    /// The `host:port` that each process listens on.
    pub hosts: Vec<String>,
    /// This process's index among them.
    pub process: usize,
    /// Processes of different versions refuse one another.
    pub version: String,
    /// How long to wait for the others to start.
    pub patience: Duration,
}

impl Membership {
    fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.hosts[process])
    }

    fn describe(&self, Loss { peer, is_silent }: Loss) -> String {
        match is_silent {
            true => format!("{} has stopped answering {}", self.name(peer), self.name(self.process)),
            false => format!("{} has stopped", self.name(peer)),
        }
    }
}

/// What timely needs to start the workers of one process, and what must live as long as they do.
pub(crate) type Transport = (Vec<AllocatorBuilder>, Box<dyn Any + Send>);

fn transport(sockets: Vec<Option<Link>>, process: usize, threads: usize) -> Result<Transport, Fault> {
    silence_transport_panics();
    let hooks = Hooks::default();
    let local = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), hooks.spill.clone());
    let (builders, guard) = initialize_networking_from_sockets(local, sockets, process, threads, hooks)
        .map_err(|_| refused_thread())?;
    Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard)))
}

/// Timely reports a lost peer by panicking in each of its threads. We report it once, and by name.
fn silence_transport_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let message = panic.payload_as_str().unwrap_or_default();
            if !message.starts_with("timely communication error") && !message.starts_with("MergeQueue") {
                report(panic);
            }
        }));
    });
}
