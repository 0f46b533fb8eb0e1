//! `--hosts` and `--process`

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use wellspring::{Cluster, Leader};

use super::{Failure, complain};

/// Long enough for a commit in hand to report the loss itself.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Args)]
pub struct Membership {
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

impl Membership {
    /// Leads the cluster, if there is one. Any other process works here until the leader is done, which ends its
    /// command.
    pub fn join(&self, workers: usize, max_memory: Option<u64>) -> Result<Option<Leader>, Failure> {
        let (Some(path), Some(process)) = (&self.hosts, self.process) else { return Ok(None) };
        let cluster = Cluster::from_file(path)?.join_within(Duration::from_secs(self.join_within.into()));
        if process > 0 {
            cluster.follow(process, max_memory)?;
            return Err(Failure::Followed);
        }
        // The main thread may be waiting for input, and would never hear of the loss.
        let cluster = cluster.on_loss(|why| {
            std::thread::sleep(GRACE);
            std::process::exit(complain(&why) as i32);
        });
        Ok(Some(cluster.lead(workers)?))
    }
}
