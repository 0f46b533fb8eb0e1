//! Bounds on work that might otherwise never end, or fill the memory. docs/limits.md lists the same figures.

use std::time::Duration;

use crate::diagnostic::{Diagnostic, Result};

/// The most atoms that recursions which compute new numbers may hold, unless the user sets a limit.
const INVENTED_ATOMS: u64 = 10_000_000;

#[derive(Clone, Debug)]
pub struct Limits {
    /// For the load, and then for each commit.
    pub timeout: Option<Duration>,
    /// The most rounds of a recursion that computes new terms.
    pub rounds: u32,
    /// The most integers in an interval.
    pub interval: i64,
    /// The most atoms that rules may derive, counting the intermediate ones.
    pub atoms: Option<u64>,
    /// The most bytes that the process may hold, in place of most of what the system allows.
    pub memory: Option<u64>,
    /// The most answers to a query.
    pub answers: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: None,
            rounds: Self::ROUNDS,
            interval: 100_000_000,
            atoms: None,
            memory: None,
            answers: None,
        }
    }
}

impl Limits {
    pub const ROUNDS: u32 = 250_000;

    pub fn of_dataflow(&self) -> wellspring_dataflows::Limits {
        let invented = self.atoms.unwrap_or(INVENTED_ATOMS);
        wellspring_dataflows::Limits {
            rounds: self.rounds,
            interval: self.interval,
            atoms: self.atoms.unwrap_or(u64::MAX),
            invented,
            // A recursion such as `p(X+Y) :- p(X), p(Y).` runs for hours on few atoms.
            inventing_work: invented.saturating_mul(10),
        }
    }

    pub fn check_answers(&self, found: usize) -> Result<()> {
        match self.answers {
            Some(most) if found > most => {
                Err(Diagnostic::limit(format!("this query has more than {most} answers"))
                    .with_hint("narrow it, or raise `Builder::max_answers`"))
            }
            _ => Ok(()),
        }
    }
}
