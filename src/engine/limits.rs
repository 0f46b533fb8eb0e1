//! Bounds on work that might otherwise never end, or fill the memory.

use std::time::Duration;

use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone, Debug)]
pub struct Limits {
    /// For the load, and then for each commit.
    pub timeout: Option<Duration>,
    /// The most rounds of a recursion that computes new terms.
    pub rounds: u32,
    /// The most integers in an interval.
    pub interval: i64,
    /// The most bytes that the process may hold.
    pub memory: Option<u64>,
    /// The most answers to a query.
    pub answers: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { timeout: None, rounds: 1_000_000, interval: 100_000_000, memory: None, answers: None }
    }
}

/// A figure of `/proc/self/status` in bytes, where the system has that file.
pub fn process_memory(field: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

impl Limits {
    pub fn of_dataflow(&self) -> wellspring_dataflows::Limits {
        wellspring_dataflows::Limits { rounds: self.rounds, interval: self.interval }
    }

    pub fn check_answers(&self, found: usize) -> Result<()> {
        match self.answers {
            Some(most) if found > most => {
                Err(Diagnostic::limit(format!("this query has more than {most} answers"))
                    .with_hint("narrow it, or raise --max-answers"))
            }
            _ => Ok(()),
        }
    }

    pub fn check_memory(&self) -> Result<()> {
        match self.memory {
            Some(most) if process_memory("VmRSS").is_some_and(|held| held > most) => {
                Err(Diagnostic::limit(format!("the memory limit of {} MB was reached", most >> 20))
                    .with_hint("raise it with --max-memory"))
            }
            _ => Ok(()),
        }
    }
}
