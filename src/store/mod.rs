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
use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::database::{Database, StoredEdit};
pub use self::export::{Export, Exports, write_statements};
pub use self::opening::Opening;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::Rule;
use crate::program::{Statement, Update};
use crate::syntax::Scope;

/// The open store of an engine, which all of that engine's commits must go through.
pub struct Store {
    database: Database,
    /// The rules among the edits, with the texts that they are stored under. Equal rules may print differently.
    rule_texts: FxHashMap<Rule, String>,
    /// After the database, so that it is released last.
    _lock: File,
}

impl Store {
    /// Writes the updates that a commit has really made. After a `System` error it is unknown whether they are
    /// on disk, and the process must end. After any other, the store is as it was.
    pub fn record(&mut self, scope: &Scope, commit: u64, updates: &[&Update]) -> Result<()> {
        let edit = |update: &&Update| match &update.statement {
            Statement::Rule(rule) if let Some(text) = self.rule_texts.get(rule) => {
                Ok(StoredEdit { text: text.clone(), add: update.add, place: update.place.clone() })
            }
            _ => StoredEdit::of(scope, update),
        };
        let edits = updates.iter().map(edit).collect::<Result<Vec<_>>>()?;
        self.database.record(commit, &edits)?;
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
        .with_hint("stop that process, which can export its statements with `Model::export`")),
    }
}

fn expect_store(directory: &Path) -> Result<()> {
    database::exists(directory)?.then_some(()).ok_or_else(|| {
        Diagnostic::input(format!("there is no store in {}", directory.display()))
            .with_hint("make one by loading the program's files with `Builder::store`")
    })
}

fn unusable(directory: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::system(format!("cannot use {} for a store: {error}", directory.display()))
}

fn damaged(directory: &Path, why: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::system(format!("the store in {} is damaged: {why}", directory.display()))
        .with_hint("it has been left as it was; restore it from a backup")
}
