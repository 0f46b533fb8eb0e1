//! Running one engine on several processes.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use wellspring_dataflows::{Fault, Leader, Membership};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats;
use crate::interrupt::Interrupt;
use crate::memory::Watch;

/// The number of the protocol goes up whenever the messages between processes change.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (protocol 2)");

/// The processes that share an engine's workers.
///
/// Process 0 leads: it reads the files and gives the results. Each other one calls
/// [`Builder::follow`](crate::Builder::follow). The links are neither encrypted nor authenticated.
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

    /// Waits for the other processes, if there are any.
    pub(super) fn lead(&self, threads: usize) -> Result<Option<Leader>> {
        let (membership, tell) = (self.membership(0)?, self.on_loss.clone());
        let connect = || Leader::connect(&membership, threads, move |why| tell(Diagnostic::system(why)));
        (self.hosts.len() > 1).then(connect).transpose().map_err(diagnose)
    }

    pub(super) fn follow(&self, process: usize, most_bytes: Option<u64>) -> Result<()> {
        if process == 0 {
            return Err(Diagnostic::input("process 0 leads the cluster").with_hint("load the program there"));
        }
        let excess = move || Some(Watch::new(most_bytes).check(Instant::now()).err()?.message().to_owned());
        wellspring_dataflows::follow(&self.membership(process)?, excess).map_err(diagnose)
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
