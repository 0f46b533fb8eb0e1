//! Running one engine on several processes.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use wellspring_dataflows::{Fault, Membership};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats;
use crate::interrupt::Interrupt;
use crate::memory::Watch;
use crate::snapshot::Options;

/// The number of the protocol goes up whenever the messages between processes change.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (protocol 3)");

/// The processes that share an engine's workers.
///
/// Process 0 calls [`Cluster::lead`], reads the files and gives the results. Each other one calls
/// [`Cluster::follow`]. The links are neither encrypted nor authenticated.
#[derive(Clone)]
#[must_use]
pub struct Cluster {
    hosts: Vec<String>,
    /// What diagnostics call the list of hosts.
    name: String,
    patience: Duration,
    on_loss: Arc<dyn Fn(Diagnostic) + Send + Sync>,
}

impl Cluster {
    /// Takes the `host:port` on which each process listens.
    pub fn new(hosts: impl IntoIterator<Item: Into<String>>) -> Self {
        let (hosts, name) = (hosts.into_iter().map(Into::into).collect(), "the cluster".to_owned());
        Self { hosts, name, patience: Duration::from_secs(10), on_loss: Arc::new(drop) }
    }

    /// Reads one `host:port` from each line of a file, passing over blank lines and those that start with `#`.
    ///
    /// # Errors
    /// If the file cannot be read, or a line is anything else.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut hosts) = (path.as_ref(), Vec::new());
        let text = formats::read_text_with_warnings(
            path,
            &Default::default(),
            &Interrupt::default(),
            &mut Vec::new(),
        )?;
        let name = path.display().to_string();
        for (number, line) in (1..).zip(text.lines()) {
            match line.trim() {
                host if host.is_empty() || host.starts_with('#') => {}
                host if host.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok()) => {
                    hosts.push(host)
                }
                _ => {
                    let error =
                        Diagnostic::input("expected a host and a port").with_hint("such as `10.0.0.1:2101`");
                    return Err(error.at_line(&name, number, 1, line));
                }
            }
        }
        Ok(Self { name, ..Self::new(hosts) })
    }

    /// Sets how long a process waits for the others to start. The default is ten seconds.
    pub fn join_within(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Tells the leader, on a thread of its own, as soon as a process is lost. Otherwise only its next commit does.
    pub fn on_loss(self, tell: impl Fn(Diagnostic) + Send + Sync + 'static) -> Self {
        Self { on_loss: Arc::new(tell), ..self }
    }

    fn membership(&self, process: usize) -> Result<Membership> {
        let Self { hosts, name, patience, .. } = self;
        if process >= hosts.len() {
            let message = format!("there is no process {process} among the {} hosts of {name}", hosts.len());
            return Err(Diagnostic::input(message).with_hint("processes count from 0"));
        }
        Ok(Membership { hosts: hosts.clone(), process, version: VERSION.to_owned(), patience: *patience })
    }

    /// Waits, as process 0, for the others. Each will run so many `workers`, where 0 is this one's number of cores.
    ///
    /// # Errors
    /// If the cluster does not come together.
    pub fn lead(self, workers: usize) -> Result<Leader> {
        let (membership, threads) =
            (self.membership(0)?, Options { workers, ..Options::default() }.threads());
        let on_loss = move |why: &str| (self.on_loss)(Diagnostic::system(why));
        let links = (self.hosts.len() > 1)
            .then(|| wellspring_dataflows::Leader::connect(&membership, threads, on_loss));
        Ok(Leader {
            workers,
            links: links.transpose().map_err(diagnose)?.map(|links| Mutex::new(Some(links)).into()),
        })
    }

    /// Works as one of the other processes until the leader is done, within a [limit](crate::Builder::max_memory) on
    /// its own memory.
    ///
    /// # Errors
    /// If the cluster has no such process, does not come together, or falls apart.
    pub fn follow(self, process: usize, max_memory: Option<u64>) -> Result<()> {
        if process == 0 {
            return Err(Diagnostic::input("process 0 leads the cluster").with_hint("load the program there"));
        }
        let excess = move || Some(Watch::new(max_memory).check(Instant::now()).err()?.message().to_owned());
        wellspring_dataflows::follow(&self.membership(process)?, excess).map_err(diagnose)
    }
}

/// Process 0 of a cluster that has come together. It serves one [`Builder::cluster`](crate::Builder::cluster).
#[derive(Clone)]
pub struct Leader {
    pub(super) workers: usize,
    /// None if it is the only process.
    links: Option<Arc<Mutex<Option<wellspring_dataflows::Leader>>>>,
}

impl Leader {
    pub(super) fn take_links(&self) -> Result<Option<wellspring_dataflows::Leader>> {
        let used = || {
            Diagnostic::input("this cluster has been given to another engine")
                .with_hint("call `Cluster::lead` again")
        };
        self.links.as_ref().map(|links| links.lock().take().ok_or_else(used)).transpose()
    }
}

/// The error for workers that cannot start, or for a cluster that has fallen apart or run out of room.
pub(super) fn diagnose(fault: Fault) -> Diagnostic {
    match fault {
        Fault::Exhausted(why) => Diagnostic::limit(why),
        Fault::Lost(why) => Diagnostic::system(why),
        _ => Diagnostic::system(format!("{fault:?}")),
    }
}
