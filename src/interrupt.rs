//! Stopping long work from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use wellspring_dataflows::cancellable;
pub(crate) use wellspring_dataflows::checkpoint;

use crate::diagnostic::{Diagnostic, Result};
use crate::memory::Watch;

/// A switch that stops the work in hand with a [`Limit`](crate::DiagnosticKind::Limit) error.
///
/// Clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    raised: Arc<AtomicBool>,
    deadline: Option<(Instant, Duration)>,
    memory: Option<Arc<Watch>>,
}

impl Interrupt {
    /// Stops all work that watches this switch, now and later.
    pub fn raise(&self) {
        self.raised.store(true, Ordering::Relaxed);
    }

    /// Lets work begin again.
    pub fn lower(&self) {
        self.raised.store(false, Ordering::Relaxed);
    }

    /// Whether the switch is raised.
    pub fn is_raised(&self) -> bool {
        self.raised.load(Ordering::Relaxed)
    }

    /// The same switch, which also trips once `timeout` has passed from now, if there is one.
    #[must_use]
    pub fn within(&self, timeout: impl Into<Option<Duration>>) -> Self {
        let own = timeout.into().and_then(|timeout| Some((Instant::now().checked_add(timeout)?, timeout)));
        Self { deadline: own.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    /// The same switch, which also trips once the process holds so many bytes, or most of what it may.
    pub(crate) fn watching_memory(self, most: Option<u64>) -> Self {
        Self { memory: Some(Watch::new(most).into()), ..self }
    }

    /// The same switch and deadline, whatever the process holds.
    pub(crate) fn ignoring_memory(&self) -> Self {
        Self { memory: None, ..self.clone() }
    }

    /// Runs work that may be abandoned at any [`checkpoint`] on this thread. After an error, whatever it was
    /// changing must be thrown away.
    pub(crate) fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let this = self.clone();
        cancellable(move || this.check().is_err(), work)
            .unwrap_or_else(|| self.check().and(Err(Diagnostic::limit("interrupted"))))
    }

    /// Long loops call this every millisecond or so.
    pub(crate) fn check(&self) -> Result<()> {
        let now = Instant::now();
        match self.deadline {
            _ if self.is_raised() => Err(Diagnostic::limit("interrupted")),
            Some((deadline, timeout)) if now >= deadline => {
                let message = format!("the timeout of {} s was reached", timeout.as_secs_f64());
                Err(Diagnostic::limit(message).with_hint("raise it with `Builder::timeout`"))
            }
            _ => self.memory.as_ref().map_or(Ok(()), |watch| watch.check(now)),
        }
    }
}
