//! Ending the process within a second of being told to.
//!
//! A stop interrupts the engine and refuses whatever is not answered yet. Some work cannot be interrupted,
//! such as writing a huge commit, and the process then ends under it. To the store that is a crash, which
//! loses nothing that was acknowledged.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use wellspring::Interrupt;

use super::Service;

/// How long the last replies may take to leave.
pub const GRACE_PERIOD: Duration = Duration::from_millis(300);
/// When the process ends, whatever it is doing. The system needs the rest of the second to free its memory.
const EXIT_DEADLINE: Duration = Duration::from_millis(600);

pub struct Stop {
    is_asked: watch::Sender<bool>,
    engine: Interrupt,
}

impl Stop {
    pub fn new(engine: Interrupt) -> Self {
        Self { is_asked: watch::Sender::new(false), engine }
    }

    pub fn ask(&self) {
        self.is_asked.send_replace(true);
        self.engine.raise();
    }

    pub fn is_asked(&self) -> bool {
        *self.is_asked.borrow()
    }

    pub async fn asked(&self) {
        _ = self.is_asked.subscribe().wait_for(|&is_asked| is_asked).await;
    }

    /// Runs a short action unless a stop has been requested. No stop can begin while it runs.
    pub fn unless_asked(&self, act: impl FnOnce()) -> bool {
        let is_asked = self.is_asked.borrow();
        (!*is_asked).then(act).is_some()
    }
}

/// Stops the service, and ends the process if that takes too long.
fn stop_or_exit(service: &Service) {
    // If no thread can be spawned, the service still stops, but without a deadline.
    _ = std::thread::Builder::new().spawn(|| {
        std::thread::sleep(EXIT_DEADLINE);
        std::process::exit(0);
    });
    service.shut_down();
    tracing::info!("stopping");
}

#[cfg(unix)]
pub fn stop_on_signals(service: &Arc<Service>) -> io::Result<()> {
    use tokio::signal::unix::{SignalKind, signal};

    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let (mut signals, service) = (signal(kind)?, service.clone());
        tokio::spawn(async move {
            signals.recv().await;
            stop_or_exit(&service);
        });
    }
    Ok(())
}

#[cfg(not(unix))]
pub fn stop_on_signals(service: &Arc<Service>) -> io::Result<()> {
    let service = service.clone();
    ctrlc::set_handler(move || stop_or_exit(&service)).map_err(io::Error::other)
}
