//! Statements that outlive the process.
//!
//! A store has two parts: what the files said, and the *edits*, which are the statements whose presence
//! differs from that. A commit that really changes a statement either makes an edit or undoes one, so the
//! store grows with the data and not with its history. And when the files change, the same edits are laid
//! over what they say now.
//!
//! Everything is kept as text in the rule language, since a term's number means nothing to the next process.

mod contents;
mod database;
mod difference;
mod draft;
mod export;
mod opening;
mod overlay;
mod redeploy;
mod text;
mod variants;

use std::fs::{File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::database::{Database, Edit};
pub use self::export::{Exports, write_statements};
pub use self::opening::{Opened, read};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Commit, Engine, Pending, Snapshot, Transaction};
use crate::knowledge::Knowledge;
use crate::program::rule::Rule;
use crate::program::{Statement, Update};

/// The open store of an engine, which all of that engine's commits must go through.
pub struct Store {
    database: Database,
    /// What the files say. The engine keeps its terms.
    files: Knowledge,
    /// The rules among the edits, with the texts that they are stored under. Equal rules may print differently.
    rule_texts: FxHashMap<Rule, String>,
    /// Names this opening, and so the commits that it makes.
    pub instance: String,
    /// The opening that made the commit at which this one began. The first release did not record it.
    pub first_author: Option<String>,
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
        let effective = Vec::from_iter(pending.effective.iter().map(|&index| &updates[index]));
        match self.record(&engine.model().0, &effective) {
            Ok(()) => Ok(engine.publish(pending)),
            Err(error) => {
                engine.restore();
                Err(error)
            }
        }
    }

    fn record(&mut self, before: &Snapshot, updates: &[&Update]) -> Result<()> {
        let edit = |update: &&Update| match &update.statement {
            Statement::Rule(rule) if let Some(text) = self.rule_texts.get(rule) => {
                Ok(Edit { text: text.clone(), add: update.add, place: update.place.clone() })
            }
            _ => Edit::of(&before.scope, update),
        };
        let edits = updates.iter().map(edit).collect::<Result<Vec<_>>>()?;
        self.database.record(before.commit + 1, &edits)?;
        for (update, edit) in updates.iter().zip(edits) {
            if let Statement::Rule(rule) = &update.statement
                && self.rule_texts.remove(rule).is_none()
            {
                self.rule_texts.insert(rule.clone(), edit.text);
            }
        }
        Ok(())
    }
}

/// A name that nothing else has.
pub fn unique_name() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}

/// Keeps other processes out, for as long as the file is open. Readers can share it.
///
/// The database has a lock of its own, but that lapses while the database is replaced or reopened.
fn lock(directory: &Path, try_lock: fn(&File) -> Result<(), TryLockError>) -> Result<File> {
    let path = directory.join("lock");
    // Windows locks no file that is open only for appending, and NFS wants the access that matches the lock.
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(&path);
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
