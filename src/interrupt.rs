//! Stopping long work from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::diagnostic::{Diagnostic, Result};

/// A switch that stops the work in hand with a [`Limit`](crate::DiagnosticKind::Limit) error.
///
/// Clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    raised: Arc<AtomicBool>,
    deadline: Option<(Instant, Duration)>,
}

impl Interrupt {
    /// Stops all work that watches this switch, now and later.
    pub fn raise(&self) {
        self.raised.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.raised.load(Ordering::Relaxed)
    }

    /// The same switch, which also trips by itself once `timeout` has passed.
    pub(crate) fn within(&self, timeout: Option<Duration>) -> Self {
        let own = timeout.and_then(|timeout| Some((Instant::now().checked_add(timeout)?, timeout)));
        Self { raised: self.raised.clone(), deadline: own.into_iter().chain(self.deadline).min() }
    }

    /// Long loops call this every millisecond or so.
    pub(crate) fn check(&self) -> Result<()> {
        match self.deadline {
            _ if self.is_raised() => Err(Diagnostic::limit("interrupted")),
            Some((deadline, timeout)) if Instant::now() >= deadline => {
                let message = format!("the timeout of {} s was reached", timeout.as_secs_f64());
                Err(Diagnostic::limit(message).with_hint("raise it with --timeout"))
            }
            _ => Ok(()),
        }
    }
}
