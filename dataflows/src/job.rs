//! What the workers of one process share during one step.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::store::Team;
use crate::{Fault, Limits, Origin, Values};

/// How the steps of one plan run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Settings {
    /// As in the plan's [`Mode`](crate::Mode).
    pub is_live: bool,
    /// Whether each operator is timed.
    pub profile: bool,
    /// Bounds on the work.
    pub limits: Limits,
    /// From how many rows at once a stage is spread over all the workers. Below that, one thread is faster.
    pub bulk: usize,
}

impl Settings {
    /// The usual value of [`Settings::bulk`]: about as much work as it takes to build a dataflow.
    pub const BULK: usize = 4096;
}

/// What [`Limits`] bounds under the same names.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub atoms: i64,
    pub invented: i64,
}

pub struct Job {
    pub settings: Settings,
    pub values: Arc<dyn Values>,
    pub team: Team,
    /// Counts the steps, from 1.
    pub number: u32,
    stopped: AtomicBool,
    atoms: AtomicI64,
    invented: AtomicI64,
    inventing_work: AtomicU64,
    fault: Mutex<Option<Fault>>,
    undefined_arithmetic: Mutex<BTreeSet<Origin>>,
}

impl Job {
    pub fn new(settings: Settings, values: Arc<dyn Values>, team: Team, number: u32, census: Census) -> Self {
        let (stopped, inventing_work, fault, undefined_arithmetic) = Default::default();
        let (atoms, invented) = (census.atoms.into(), census.invented.into());
        Self {
            settings,
            values,
            team,
            number,
            stopped,
            atoms,
            invented,
            inventing_work,
            fault,
            undefined_arithmetic,
        }
    }

    /// Abandons the step. Operators stop producing, so its results mean nothing from here on.
    pub fn fail(&self, fault: Fault) {
        self.fault.lock().get_or_insert(fault);
        self.stopped.store(true, Relaxed);
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub fn check(&self) -> Result<(), Fault> {
        self.is_stopped().then(|| self.fault.lock().clone()).flatten().map_or(Ok(()), Err)
    }

    pub fn census(&self) -> Census {
        Census { atoms: self.atoms.load(Relaxed), invented: self.invented.load(Relaxed) }
    }

    /// Notes that a set has grown, or shrunk.
    pub fn count_atoms(&self, growth: i64, is_invented: bool, origin: Origin) {
        let passes = |count: &AtomicI64, most: u64| {
            let count = count.fetch_add(growth, Relaxed) + growth;
            growth > 0 && u64::try_from(count).is_ok_and(|count| count > most)
        };
        let Limits { atoms, invented, .. } = self.settings.limits;
        if growth != 0 && (passes(&self.atoms, atoms) | (is_invented && passes(&self.invented, invented))) {
            self.fail(Fault::TooManyAtoms(origin));
        }
    }

    /// Notes that a set will grow by at least so much once it is settled.
    pub fn expect_atoms(&self, growth: usize, origin: Origin) {
        if growth as u64 > self.settings.limits.atoms {
            self.fail(Fault::TooManyAtoms(origin));
        }
    }

    /// Notes the rows that an operator has made in a loop that computes new terms.
    pub fn count_inventing_work(&self, rows: u64, origin: Origin) {
        if self.inventing_work.fetch_add(rows, Relaxed) > self.settings.limits.inventing_work {
            self.fail(Fault::Overworked(origin));
        }
    }

    pub fn note_undefined_arithmetic(&self, origin: Origin) {
        self.undefined_arithmetic.lock().insert(origin);
    }

    pub fn take_undefined_arithmetic(&self) -> BTreeSet<Origin> {
        std::mem::take(&mut self.undefined_arithmetic.lock())
    }
}
