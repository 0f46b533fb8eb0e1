//! Opens a store together with the files, which may have changed since the store saw them.
//!
//! Nothing is written until the engine has accepted the result, so a bad file cannot spoil a good store.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::database::{self, Database, Header, StoredEdit};
use super::export::{Exports, Marks};
use super::redeploy::Redeploy;
use super::{Store, expect_store, lock, text, unusable, variants};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::{History, KnowledgeBase};
use crate::load::Request;
use crate::lower::AnswerSets;
use crate::program::{Statement, Update};

/// A store that is locked and read, but not yet written.
pub struct Opening<'a> {
    /// Names the engine that opens it.
    pub instance: Arc<str>,
    directory: &'a Path,
    lock: File,
    header: Header,
    files: KnowledgeBase,
    edits: Vec<Update>,
    marks: Marks,
    /// Whether the database already holds all this, and so needs no rewrite.
    is_current: bool,
    /// What a change of the files has done.
    notices: Vec<Diagnostic>,
}

type Load<'a> = &'a dyn Fn(&Request) -> Result<KnowledgeBase>;

struct Startup {
    /// Without the commits that exports mark.
    files: KnowledgeBase,
    marks: Marks,
    stored: Option<Contents>,
}

impl Startup {
    fn of_files(directory: &Path, mut request: Request, load: Load) -> Result<Self> {
        let exports = Exports::watch(&mut request);
        let mut files = load(&request)?;
        let marks = exports.marks(&files.scope)?;
        files.knowledge = marks.undo(&files.knowledge);
        let read = || Contents::read(directory, &Request::default(), &files.scope.terms, &request.interrupt);
        let stored = database::exists(directory)?.then(read).transpose()?;
        Ok(Self { files, marks, stored })
    }

    fn of_store(directory: &Path, request: &Request) -> Result<Self> {
        let stored = Contents::read(directory, request, &Arc::default(), &request.interrupt)?;
        let marks = Marks { updates: stored.marks.clone(), warnings: Vec::new() };
        Ok(Self { files: stored.files.clone(), marks, stored: Some(stored) })
    }
}

impl<'a> Opening<'a> {
    /// Opens a store or makes one, and gives the statements to start from. A request without files takes all
    /// from the store.
    pub fn new(
        directory: &'a Path,
        request: Request,
        answer_sets: Option<AnswerSets>,
        load: Load,
    ) -> Result<(Self, KnowledgeBase)> {
        let (started, has_files) = (Instant::now(), !(request.files.is_empty() && request.texts.is_empty()));
        if has_files {
            fs::create_dir_all(directory).map_err(|error| unusable(directory, &error))?;
        } else if !(request.tables.is_empty() && request.rows.is_empty()) {
            return Err(Diagnostic::input("a table is given without the program's files")
                .with_hint("name them too, or commit the facts"));
        } else {
            expect_store(directory)?;
        }
        let lock = lock(directory, File::try_lock)?;
        let Startup { files, marks, stored } = match has_files {
            true => Startup::of_files(directory, request, load)?,
            false => Startup::of_store(directory, &request)?,
        };

        let reading = match answer_sets {
            None => "the well-founded model",
            Some(AnswerSets::Strong) => "strong answer sets",
            Some(AnswerSets::Weak) => "weak answer sets",
        };
        let instance = History::new().author;
        let mut header = Header {
            commit: 0,
            directives: text::directives(&files),
            reading: reading.to_owned(),
            author: Some(instance.to_string()),
        };
        let mut edits = missing(&marks.updates, stored.as_ref().map_or(&[], |stored| &stored.marks));
        let (mut notices, mut is_current) = (Vec::new(), false);
        if let Some(mut stored) = stored {
            // The store's own edits come last, so they override the exports' marks.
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
        let edits = edit.effective.iter().map(|&index| edits[index].clone()).collect();
        // The first release did not record who made a commit.
        let author = header.author.as_deref().map_or_else(|| instance.clone(), Arc::from);
        let history = History { commit: header.commit, author, files: Some(files.knowledge.clone()) };
        let base = KnowledgeBase { knowledge, history, reading_time: started.elapsed(), ..files.clone() };
        Ok((Self { instance, directory, lock, header, files, edits, marks, is_current, notices }, base))
    }

    /// Brings the database up to date, and says what a change of the files has done.
    pub fn finish(self) -> Result<(Store, Vec<Diagnostic>)> {
        let Self { instance, directory, lock, header, files, edits, marks, is_current, mut notices } = self;
        let KnowledgeBase { scope, knowledge: files, .. } = files;
        if !is_current {
            let print = |(statement, place)| Ok((text::print_checked(&scope, &statement, &place)?, place));
            let statements = text::program(&files).chain(text::data(&files)).map(print);
            let edit = |update| StoredEdit::of(&scope, update);
            let (edits, marked) = (edits.iter().map(edit), marks.updates.iter().map(edit));
            database::create(directory, &header, statements, edits, marked)?;
            notices.extend(marks.warnings);
        }
        let rule_texts = edits.iter().filter_map(|Update { statement, .. }| match statement {
            Statement::Rule(rule) => Some((rule.clone(), text::print(&scope, statement))),
            _ => None,
        });
        let database = Database::open(directory, instance.to_string())?;
        Ok((Store { database, rule_texts: rule_texts.collect(), _lock: lock }, notices))
    }
}

/// The updates that are not among the `others`.
fn missing(updates: &[Update], others: &[Update]) -> Vec<Update> {
    let others: FxHashSet<_> = others.iter().map(|other| (other.add, &other.statement)).collect();
    updates.iter().filter(|update| !others.contains(&(update.add, &update.statement))).cloned().collect()
}
