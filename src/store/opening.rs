//! Starts an engine from a store and from the files, which may have changed since the store saw them.
//!
//! Nothing is written until the engine has accepted the result, so a bad file cannot spoil a good store.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::database::{self, Database, Edit, Header};
use super::export::{Exports, Marks};
use super::redeploy::Redeploy;
use super::{Store, lock, text, unique_name, unusable, variants};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Builder, Engine, Foundation};
use crate::interrupt::Interrupt;
use crate::knowledge::Knowledge;
use crate::load::Request;
use crate::lower::AnswerSets;
use crate::program::{Statement, Update};

pub struct Opened {
    pub engine: Engine,
    pub store: Store,
    /// What a change of the files has done.
    pub notices: Vec<Diagnostic>,
}

/// What a start has read.
struct Inputs {
    /// Without the commits that exports mark.
    files: Foundation,
    marks: Marks,
    stored: Option<Contents>,
}

impl Inputs {
    fn of_files(directory: &Path, builder: &mut Builder, interrupt: &Interrupt) -> Result<Self> {
        let exports = Exports::watch(&mut builder.request);
        let mut files = builder.read(interrupt)?;
        let marks = exports.marks(&files.scope)?;
        files.knowledge = marks.undo(&files.knowledge);
        let read = || Contents::read(directory, &Request::default(), &files.scope.terms, interrupt);
        let stored = database::exists(directory)?.then(read).transpose()?;
        Ok(Self { files, marks, stored })
    }

    fn of_store(directory: &Path, flags: &Request, interrupt: &Interrupt) -> Result<Self> {
        let stored = Contents::read(directory, flags, &Arc::default(), interrupt)?;
        let marks = Marks { updates: stored.marks.clone(), warnings: Vec::new() };
        Ok(Self { files: stored.files.clone(), marks, stored: Some(stored) })
    }
}

impl Store {
    /// Opens a store, or makes one. A builder without files takes all from the store.
    pub fn open(directory: &Path, mut builder: Builder) -> Result<Opened> {
        let (started, interrupt) = (Instant::now(), builder.options.deadline());
        let has_files = !(builder.request.files.is_empty() && builder.request.texts.is_empty());
        if has_files {
            fs::create_dir_all(directory).map_err(|error| unusable(directory, &error))?;
        } else if !builder.request.facts.is_empty() {
            return Err(Diagnostic::input("--facts is given without the program's files")
                .with_hint("name them too, or commit the facts"));
        } else {
            expect_store(directory)?;
        }
        let lock = lock(directory, File::try_lock)?;
        let Inputs { mut files, marks, stored } = match has_files {
            true => Inputs::of_files(directory, &mut builder, &interrupt)?,
            false => Inputs::of_store(directory, &builder.request, &interrupt)?,
        };

        let reading = match builder.options.goal.answer_sets {
            None => "the well-founded model",
            Some(AnswerSets::Strong) => "strong answer sets",
            Some(AnswerSets::Weak) => "weak answer sets",
        };
        let instance = unique_name();
        let mut header = Header {
            commit: 0,
            directives: text::directives(&files),
            reading: reading.to_owned(),
            author: Some(instance.clone()),
        };
        let mut edits = missing(&marks.updates, stored.as_ref().map_or(&[], |stored| &stored.marks));
        let (mut notices, mut is_current) = (Vec::new(), false);
        if let Some(mut stored) = stored {
            // The store's own commits have the last word.
            let restored = edits.len();
            variants::restore_negated_tests(&files.knowledge.rules, &mut stored.edits);
            edits.append(&mut stored.edits);
            let redeploy = Redeploy::new(&stored, &files);
            let change = redeploy.summary(&header, &edits[..restored], &edits[restored..])?;
            header.commit = stored.header.commit + u64::from(change.is_some());
            if change.is_none() {
                header.author.clone_from(&stored.header.author);
            }
            let has_same_marks = restored == 0 && stored.marks.len() == marks.updates.len();
            let has_same_directives = stored.header.directives == header.directives;
            is_current = change.is_none() && stored.is_canonical && has_same_marks && has_same_directives;
            let announce = |change| Diagnostic::warning(format!("commit {} {change}", header.commit));
            notices.extend(change.map(announce).into_iter().chain(redeploy.warnings(&edits)));
        }
        let (knowledge, edit) = files.knowledge.updated(&edits);
        is_current &= edit.effective.len() == edits.len();
        let edits = Vec::from_iter(edit.effective.iter().map(|&index| &edits[index]));
        (files.commit, files.reading_time) = (header.commit, started.elapsed());
        let mut engine =
            Engine::start(Foundation { knowledge, ..files.clone() }, builder.options, &interrupt)?;
        engine.keep_terms_of(files.knowledge.clone());

        let Foundation { scope, knowledge: files, .. } = files;
        if !is_current {
            let print = |(statement, place)| Ok((text::print_checked(&scope, &statement, &place)?, place));
            let statements = text::program(&files).chain(text::data(&files)).map(print);
            let edit = |update| Edit::of(&scope, update);
            let (edits, marked) = (edits.iter().copied().map(edit), marks.updates.iter().map(edit));
            database::create(directory, &header, statements, edits, marked)?;
            notices.extend(marks.warnings);
        }
        let rule_texts = edits.iter().filter_map(|Update { statement, .. }| match statement {
            Statement::Rule(rule) => Some((rule.clone(), text::print(&scope, statement))),
            _ => None,
        });
        let store = Self {
            database: Database::open(directory, instance.clone())?,
            files,
            rule_texts: rule_texts.collect(),
            instance,
            first_author: header.author,
            _lock: lock,
        };
        Ok(Opened { engine, store, notices })
    }
}

/// The updates that are not among the `others`.
fn missing(updates: &[Update], others: &[Update]) -> Vec<Update> {
    let others: FxHashSet<_> = others.iter().map(|other| (other.add, &other.statement)).collect();
    updates.iter().filter(|update| !others.contains(&(update.add, &update.statement))).cloned().collect()
}

/// The statements of a store's last commit, and those of its files. The store is only read.
pub fn read(directory: &Path) -> Result<(Foundation, Knowledge)> {
    expect_store(directory)?;
    let _lock = lock(directory, File::try_lock_shared)?;
    let Contents { mut files, edits, .. } =
        Contents::read(directory, &Request::default(), &Arc::default(), &Interrupt::default())?;
    let committed = files.knowledge.updated(&edits).0;
    let uncommitted = std::mem::replace(&mut files.knowledge, committed);
    Ok((files, uncommitted))
}

fn expect_store(directory: &Path) -> Result<()> {
    database::exists(directory)?.then_some(()).ok_or_else(|| {
        Diagnostic::input(format!("there is no store in {}", directory.display()))
            .with_hint("make one by giving `serve` or `stream` the program's files with --data")
    })
}
