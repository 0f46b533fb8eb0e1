//! What a step may cost, and what comes of it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Delta, Export, Origin};

/// Bounds on work that might otherwise never end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Limits {
    /// The most rounds of a loop that computes new terms.
    pub rounds: u32,
    /// The most integers in one interval.
    pub interval: i64,
    /// The most rows that the sets of one process hold.
    pub atoms: u64,
    /// The most of those that are in loops that compute new terms.
    pub invented: u64,
    /// The most rows that the joins and maps of such loops make in one step.
    pub inventing_work: u64,
}

/// Why a step gave no result. Nothing of it remains, once it is [abandoned](crate::Workers::abandon).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    /// The caller asked to stop.
    Stopped,
    /// A recursion went past [`Limits::rounds`].
    Runaway(Origin),
    /// The sets went past [`Limits::atoms`] or [`Limits::invented`].
    TooManyAtoms(Origin),
    /// A recursion went past [`Limits::inventing_work`].
    Overworked(Origin),
    /// An interval went past [`Limits::interval`].
    LongInterval(Origin),
    /// An aggregate has too many choices among its undefined atoms.
    TooManyChoices(Origin),
    /// The system refused a thread, or another process reached a limit of its own.
    Exhausted(String),
    /// A worker or a process is gone, and no further step can succeed.
    Lost(String),
}

/// What one step changed.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Output {
    /// Sorted changes, by export.
    pub deltas: BTreeMap<Export, Delta>,
    /// Growth, for each export that only counts.
    pub counts: BTreeMap<Export, i64>,
    /// Rules that dropped an instance for its arithmetic.
    pub undefined_arithmetic: BTreeSet<Origin>,
    /// How many stages had work to do.
    pub stages_woken: u64,
}

impl Output {
    /// Follows this with a later step, or joins it with another worker's share.
    pub fn merge(&mut self, other: Self) {
        other
            .deltas
            .into_iter()
            .for_each(|(export, delta)| self.deltas.entry(export).or_default().merge(delta));
        other.counts.into_iter().for_each(|(export, count)| *self.counts.entry(export).or_default() += count);
        self.undefined_arithmetic.extend(other.undefined_arithmetic);
        self.stages_woken += other.stages_woken;
    }
}

/// What the operators of one rule have cost since they were installed, over all workers.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cost {
    /// Time spent in them.
    pub time: Duration,
    /// Updates that they made.
    pub produced: u64,
    /// Updates that they took into indexes and sets.
    pub stored: u64,
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.time += other.time;
        self.produced += other.produced;
        self.stored += other.stored;
    }
}
