//! Statements that outlive the process.
//!
//! A store has two parts: what the files said, and the *edits*, which are the statements whose presence
//! differs from that. A commit that really changes a statement either makes an edit or undoes one, so the
//! store grows with the data and not with its history. And when the files change, the same edits are laid
//! over what they say now.
//!
//! Everything is kept as text in the rule language, since a term's number means nothing to the next process.

mod database;
mod export;
mod opening;
mod overlay;
mod text;
mod variants;

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

use self::database::{Database, Edit};
pub use self::export::write_statements;
pub use self::opening::{Opened, read};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Commit, Engine, Pending, Transaction};
use crate::program::Update;

/// The open store of an engine, which all of that engine's commits must go through.
pub struct Store {
    database: Database,
    /// After the database, so that it is released last.
    _lock: File,
}

impl Store {
    /// As [`Engine::commit`], but the commit is on disk before anyone sees it.
    pub fn commit(&mut self, engine: &mut Engine, transaction: &Transaction) -> Result<Commit> {
        let mut warnings = Vec::new();
        let updates = transaction.parse(&engine.model().0, &mut warnings)?;
        let pending = engine.evaluate(&updates, warnings)?;
        self.publish(engine, pending, &updates)
    }

    /// The second half of a commit. After a `System` error it is unknown whether the commit is on disk, and
    /// the process must end. After any other, the store and the engine are as they were.
    pub fn publish(&mut self, engine: &mut Engine, pending: Pending, updates: &[Update]) -> Result<Commit> {
        let before = engine.model().0;
        let edits = pending.effective.iter().map(|&index| Edit::of(&before.scope, &updates[index]));
        let recorded = edits.collect::<Result<Vec<_>>>();
        match recorded.and_then(|edits| self.database.record(before.commit + 1, &edits)) {
            Ok(()) => Ok(engine.publish(pending)),
            Err(error) => {
                engine.restore();
                Err(error)
            }
        }
    }
}

/// Keeps other processes out, for as long as the file is open. Readers can share it.
///
/// The database has a lock of its own, but that lapses while the database is replaced or reopened.
fn lock(directory: &Path, try_lock: fn(&File) -> Result<(), TryLockError>) -> Result<File> {
    let path = directory.join("lock");
    let opened = File::options().append(true).create(true).open(&path);
    let file = opened.or_else(|error| File::open(&path).map_err(|_| error));
    let file = file.map_err(|error| unusable(directory, &error))?;
    match try_lock(&file) {
        Ok(()) => Ok(file),
        Err(TryLockError::Error(error)) => Err(unusable(directory, &error)),
        Err(TryLockError::WouldBlock) => Err(Diagnostic::system(format!(
            "the store in {} is locked by another process",
            directory.display()
        ))
        .with_hint("stop that process; a running service gives its statements at `GET /export`")),
    }
}

fn unusable(directory: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::system(format!("cannot use {} for a store: {error}", directory.display()))
}

fn damaged(directory: &Path, why: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::system(format!("the store in {} is damaged: {why}", directory.display()))
        .with_hint("it has been left as it was; restore it from a backup")
}
