//! `--hosts` and `--process`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use wellspring_dataflows::{Leader, Membership, follow};

use super::{Failure, complain};
use crate::engine::diagnose;
use crate::memory::Watch;
use crate::source::Source;
use crate::{Builder, Diagnostic, formats};

/// Long enough for a commit in hand to report the loss itself.
const GRACE: Duration = Duration::from_secs(2);

/// The number of the protocol goes up whenever the messages between processes change.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (protocol 2)");

#[derive(Args)]
pub struct Cluster {
    /// A file with the host:port of each process, one a line
    #[arg(long, help_heading = "Cluster", value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// This process's line in that file, from 0; process 0 reads the files and gives the output
    #[arg(long, help_heading = "Cluster", value_name = "I", requires = "hosts")]
    process: Option<usize>,
    /// How long to wait for the other processes to start
    #[arg(long, help_heading = "Cluster", value_name = "SECONDS", default_value_t = 10)]
    join_within: u32,
}

impl Cluster {
    /// Makes the builder lead the cluster, if there is one. Any other process works here until the leader is
    /// done, which ends its command.
    pub fn join(&self, builder: &Builder) -> Result<(), Failure> {
        let Some(membership) = self.membership(builder)? else { return Ok(()) };
        if membership.process > 0 {
            let most = builder.options.limits.memory;
            let excess = move || Some(Watch::new(most).check(Instant::now()).err()?.message().to_owned());
            follow(&membership, excess).map_err(diagnose)?;
            return Err(Failure::Followed);
        }
        // The main thread may be waiting for input, and would never hear of the loss.
        let on_loss = |why: &str| {
            std::thread::sleep(GRACE);
            std::process::exit(complain(&Diagnostic::system(why)) as i32);
        };
        *builder.options.cluster.lock() =
            Some(Leader::connect(&membership, builder.options.threads(), on_loss).map_err(diagnose)?);
        Ok(())
    }

    fn membership(&self, builder: &Builder) -> Result<Option<Membership>, Diagnostic> {
        let (Some(path), Some(process)) = (&self.hosts, self.process) else { return Ok(None) };
        let text = formats::read_text_with_warnings(
            path,
            &builder.request.reading,
            &builder.options.interrupt,
            &mut Vec::new(),
        )?;
        let (source, mut hosts) = (Source::with_text(&path.display().to_string(), &text, 1), Vec::new());
        for (line, host) in (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, host)| !host.is_empty() && !host.starts_with('#'))
        {
            if host.rsplit_once(':').is_none_or(|(_, port)| port.parse::<u16>().is_err()) {
                return Err(Diagnostic::input("expected a host and a port")
                    .at(&source.place(line, 1))
                    .with_hint("such as `10.0.0.1:2101`"));
            }
            hosts.push(host.to_owned());
        }
        if process >= hosts.len() {
            let message = format!(
                "there is no process {process} among the {} hosts of {}",
                hosts.len(),
                path.display()
            );
            return Err(Diagnostic::input(message).with_hint("processes count from 0"));
        }
        let (version, patience) = (VERSION.to_owned(), Duration::from_secs(self.join_within.into()));
        Ok((hosts.len() > 1).then_some(Membership { hosts, process, version, patience }))
    }
}
