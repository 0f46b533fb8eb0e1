//! Starts an engine from a store and from the files, which may have changed since the store saw them.
//!
//! Nothing is written until the engine has accepted the result, so a bad file cannot spoil a good store.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::database::{self, Database, Edit, Header, Reader};
use super::{Store, damaged, lock, text, unusable, variants};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Result};
use crate::engine::{Builder, Engine, Foundation};
use crate::formats::is_ontology;
use crate::interrupt::Interrupt;
use crate::knowledge::Knowledge;
use crate::load::{Loaded, Request, load};
use crate::lower::AnswerSets;
use crate::program::{Statement, Statements, Update};
use crate::source::{Place, Source};
use crate::syntax::{Notes, Scope};
use crate::term::{TermKind, Terms};

pub struct Opened {
    pub engine: Engine,
    pub store: Store,
    /// Says so, if a change of the files has made a commit.
    pub notice: Option<Diagnostic>,
}

/// What a store holds.
struct Contents {
    header: Header,
    /// What the files said.
    files: Foundation,
    edits: Vec<Update>,
    /// Whether each edit is under the text that it would be given now, as it must be to be found again.
    is_canonical: bool,
}

impl Store {
    /// Opens a store, or makes one. A builder without files takes all from the store.
    pub fn open(directory: &Path, builder: Builder) -> Result<Opened> {
        let Builder { request, options } = &builder;
        let (started, interrupt) = (Instant::now(), options.deadline());
        let has_files = !(request.files.is_empty() && request.texts.is_empty());
        if has_files {
            fs::create_dir_all(directory).map_err(|error| unusable(directory, &error))?;
        } else if !request.facts.is_empty() {
            return Err(Diagnostic::input("--facts is given without the program's files")
                .with_hint("name them too, or commit the facts"));
        } else {
            expect_store(directory)?;
        }
        let lock = lock(directory, File::try_lock)?;
        let (mut files, stored) = if has_files {
            let files = builder.read(&interrupt)?;
            let read = || Contents::read(directory, &Request::default(), &files.scope.terms, &interrupt);
            let stored = database::exists(directory)?.then(read).transpose()?;
            (files, stored)
        } else {
            let stored = Contents::read(directory, request, &Arc::default(), &interrupt)?;
            (stored.files.clone(), Some(stored))
        };

        let reading = match options.goal.answer_sets {
            None => "the well-founded model",
            Some(AnswerSets::Strong) => "strong answer sets",
            Some(AnswerSets::Weak) => "weak answer sets",
        };
        let mut header =
            Header { commit: 0, directives: text::directives(&files), reading: reading.to_owned() };
        let (mut edits, mut notice, mut is_current) = (Vec::new(), None, false);
        if let Some(stored) = stored {
            let change = stored.change_to(&header, &files.knowledge)?;
            header.commit = stored.header.commit + u64::from(change.is_some());
            is_current =
                change.is_none() && stored.is_canonical && stored.header.directives == header.directives;
            notice = change.map(|change| Diagnostic::warning(format!("commit {} {change}", header.commit)));
            edits = stored.edits;
        }
        let (knowledge, edit) = files.knowledge.updated(&edits);
        (files.commit, files.reading_time) = (header.commit, started.elapsed());
        let engine = Engine::start(Foundation { knowledge, ..files.clone() }, builder.options, &interrupt)?;

        if !is_current {
            let Foundation { scope, knowledge, .. } = &files;
            let print = |(statement, place)| Ok((text::print_checked(scope, &statement, &place)?, place));
            let statements = text::program(knowledge).chain(text::data(knowledge)).map(print);
            let edits = edit.effective.iter().map(|&index| Edit::of(scope, &edits[index]));
            database::create(directory, &header, statements, edits)?;
        }
        Ok(Opened { engine, store: Self { database: Database::open(directory)?, _lock: lock }, notice })
    }
}

/// The statements of a store's last commit. The store is only read.
pub fn read(directory: &Path) -> Result<Foundation> {
    expect_store(directory)?;
    let _lock = lock(directory, File::try_lock_shared)?;
    let Contents { files, edits, .. } =
        Contents::read(directory, &Request::default(), &Arc::default(), &Interrupt::default())?;
    Ok(Foundation { knowledge: files.knowledge.updated(&edits).0, ..files })
}

fn expect_store(directory: &Path) -> Result<()> {
    database::exists(directory)?.then_some(()).ok_or_else(|| {
        Diagnostic::input(format!("there is no store in {}", directory.display()))
            .with_hint("make one by giving `serve` or `stream` the program's files with --data")
    })
}

/// Reads stored statements one by one, each at the place where it was first written.
struct Reading<'a> {
    directory: &'a Path,
    interrupt: &'a Interrupt,
    sources: FxHashMap<Arc<str>, Arc<Source>>,
    notes: Notes,
}

impl Reading<'_> {
    fn statement(
        &mut self,
        scope: &Scope,
        text: &str,
        source: &str,
        line: u32,
    ) -> Result<(Statement, Place)> {
        self.interrupt.check()?;
        if !self.sources.contains_key(source) {
            self.sources.insert(source.into(), Source::named(source));
        }
        let place = self.sources[source].place(line, 1);
        let statement = text::parse(scope, text, &place, &mut self.notes);
        Ok((statement.map_err(|error| damaged(self.directory, error))?, place))
    }
}

impl Contents {
    /// The `flags` override the stored directives.
    fn read(directory: &Path, flags: &Request, terms: &Arc<Terms>, interrupt: &Interrupt) -> Result<Self> {
        let reader = Reader::open(directory)?;
        let (header, name) = (reader.header()?, "<store>");
        let request = Request { texts: vec![(name.to_owned(), header.directives.clone())], ..flags.clone() };
        let Loaded { mut scope, settings, .. } = load(&request, terms).map_err(|error| {
            let is_stored = error.location().is_some_and(|location| location.file == name);
            if is_stored && error.kind() == DiagnosticKind::Input { damaged(directory, error) } else { error }
        })?;

        let mut reading =
            Reading { directory, interrupt, sources: FxHashMap::default(), notes: Notes::default() };
        let mut statements = Statements::default();
        reader.files(|text, source, line| {
            let (statement, place) = reading.statement(&scope, text, source, line)?;
            statements.push(statement, place);
            Ok(())
        })?;
        reading.notes.teach(&mut scope);
        scope.has_ontology_file = reading.sources.keys().any(|name| is_ontology(Path::new(&**name)));

        let (mut edits, mut is_canonical) = (Vec::new(), true);
        reader.edits(|text, source, line, add| {
            let (statement, place) = reading.statement(&scope, text, source, line)?;
            is_canonical &= text::print(&scope, &statement) == text;
            edits.push(Update { add, statement, place });
            Ok(())
        })?;
        is_canonical &= !variants::merge(&statements.rules, &mut edits);
        let files = Foundation {
            scope: scope.into(),
            settings: settings.into(),
            knowledge: Knowledge::new(statements),
            commit: header.commit,
            warnings: Vec::new(),
            reading_time: Duration::ZERO,
        };
        Ok(Self { header, files, edits, is_canonical })
    }

    /// In words, how the files and flags differ from those that were stored, if they do.
    fn change_to(&self, header: &Header, files: &Knowledge) -> Result<Option<String>> {
        let (mut changes, mut moves_anonymous) = (Vec::new(), false);
        let old = &self.files.knowledge;
        for (verb, from, to) in [("added", files, old), ("removed", old, files)] {
            let count =
                lacking(from, to).inspect(|statement| moves_anonymous |= is_anonymous(statement)).count();
            let noun = if count == 1 { "statement" } else { "statements" };
            changes.extend((count > 0).then(|| format!("{count} {noun} {verb}")));
        }
        if moves_anonymous && let Some(edit) = self.edits.iter().find(|edit| is_anonymous(&edit.statement)) {
            let text = text::print(&self.files.scope, &edit.statement);
            let message =
                format!("the files' anonymous individuals have changed, and a commit names one: `{text}`");
            return Err(Diagnostic::input(message).with_hint("start without the files, and undo that commit"));
        }
        let is_same = text::meaningful(&header.directives).eq(text::meaningful(&self.header.directives));
        changes.extend((!is_same).then(|| "other directives".to_owned()));
        if header.reading != self.header.reading {
            changes.push(format!("{} in place of {}", header.reading, self.header.reading));
        }
        Ok((!changes.is_empty())
            .then(|| format!("follows a change of files or flags: {}", changes.join(", "))))
    }
}

/// The statements of `from` that `other` does not have.
fn lacking<'a>(from: &'a Knowledge, other: &'a Knowledge) -> impl Iterator<Item = Statement> + 'a {
    let known: FxHashSet<_> = text::program(other).map(|(statement, _)| statement).collect();
    let program = text::program(from).map(|(statement, _)| statement);
    let data = from.shelves.iter().flat_map(|(shelf, table)| {
        let known = other.shelves.get(shelf);
        table
            .iter()
            .filter(move |row| !known.is_some_and(|known| known.contains(row)))
            .map(|row| shelf.statement(row))
    });
    program.filter(move |statement| !known.contains(statement)).chain(data)
}

/// Whether a statement has an anonymous individual, which is known only by its position in the files.
fn is_anonymous(statement: &Statement) -> bool {
    let mut found = false;
    if let Statement::Axiom(axiom) = statement {
        axiom.for_each_term(&mut |term, _| found |= matches!(term.kind(), TermKind::Anonymous(_)));
    }
    found
}
