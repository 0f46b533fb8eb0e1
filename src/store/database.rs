//! The tables of format 1, in one redb file.
//!
//! Only the commit's number and the edits ever change in place. Anything else goes through a [`Draft`].

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use redb::{
    CompactionMode, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition, TableError,
    TableHandle, WriteTransaction,
};

use super::draft::{Draft, sync_name};
use super::overlay::Overlay;
use super::{damaged, text, unusable};
use crate::diagnostic::{Diagnostic, Result};
use crate::program::Update;
use crate::source::Place;
use crate::syntax::Scope;

const FORMAT: u64 = 1;
const FILE: &str = "store.redb";

/// `format` and `commit`. Every format has the first.
const NUMBERS: TableDefinition<&str, u64> = TableDefinition::new("numbers");
/// `directives`, `reading` and `author`. A store of the first release lacks the last.
const TEXTS: TableDefinition<&str, &str> = TableDefinition::new("texts");
/// What the files said, in chunks: a file's name, and lines that each have a line's number and a statement.
const FILES: TableDefinition<u64, (&str, &str)> = TableDefinition::new("files");
/// By statement: whether it was added, and the source and line that did so.
pub const EDITS: EditTable = TableDefinition::new("edits");
/// What the exports among the files mark as committed. A store of the first release lacks this table.
pub const MARKS: EditTable = TableDefinition::new("marks");

type EditTable = TableDefinition<'static, &'static str, (bool, &'static str, u32)>;

/// redb rounds a large value up to a power of two of bytes, and this nearly fills one.
const CHUNK_BYTES: usize = 60 << 10;
const CACHE_BYTES: usize = 32 << 20;
/// About what an edit takes besides its text.
const EDIT_BYTES: u64 = 32;
/// So that a small store is not compacted every few commits.
const SLACK_BYTES: u64 = 256 << 10;

pub struct Header {
    pub commit: u64,
    pub directives: String,
    /// Whether the commits were evaluated for the well-founded model, or for strong or weak answer sets.
    pub reading: String,
    /// The engine that made the last commit. A copy of the store may have another commit of that number.
    pub author: Option<String>,
}

pub struct StoredEdit {
    pub text: String,
    pub add: bool,
    pub place: Place,
}

impl StoredEdit {
    pub fn of(scope: &Scope, Update { add, statement, place }: &Update) -> Result<Self> {
        Ok(Self { text: text::print_checked(scope, statement, place)?, add: *add, place: place.clone() })
    }

    fn value(&self) -> (bool, &str, u32) {
        (self.add, &self.place.source.name, self.place.line)
    }
}

enum StoreError {
    Database(redb::Error),
    Other(Diagnostic),
}

impl<E: Into<redb::Error>> From<E> for StoreError {
    fn from(error: E) -> Self {
        Self::Database(error.into())
    }
}

impl StoreError {
    fn or_else(self, describe: impl FnOnce(redb::Error) -> Diagnostic) -> Diagnostic {
        match self {
            Self::Database(error) => describe(error),
            Self::Other(diagnostic) => diagnostic,
        }
    }
}

fn builder() -> redb::Builder {
    let mut builder = redb::Builder::new();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

fn unreadable(directory: &Path, error: redb::Error) -> Diagnostic {
    match error {
        redb::Error::Io(error)
            if !matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) =>
        {
            unusable(directory, &error)
        }
        error => damaged(directory, error),
    }
}

fn unwritable(directory: &Path, error: &redb::Error) -> Diagnostic {
    let remedy = match error {
        redb::Error::Io(error) if error.kind() == ErrorKind::PermissionDenied => "this user may write to it",
        _ => "its disk has room",
    };
    Diagnostic::limit(format!("cannot write to the store in {}: {error}", directory.display()))
        .with_hint(format!("it is as it was; see that {remedy}, and try again"))
}

pub fn exists(directory: &Path) -> Result<bool> {
    directory.join(FILE).try_exists().map_err(|error| unusable(directory, &error))
}

/// A database whose every page has been checked, and whose file is only read.
pub struct Reader<'a> {
    directory: &'a Path,
    transaction: ReadTransaction,
    _database: redb::Database,
}

impl<'a> Reader<'a> {
    pub fn open(directory: &'a Path) -> Result<Self> {
        let open = || -> Result<_, redb::Error> {
            let overlay = Overlay::new(File::open(directory.join(FILE))?)?;
            let database = builder().set_check_integrity_on_open(true).create_with_backend(overlay)?;
            Ok(Self { directory, transaction: database.begin_read()?, _database: database })
        };
        let this = open().map_err(|error| unreadable(directory, error))?;
        match this.number("format")? {
            FORMAT => Ok(this),
            format => Err(Diagnostic::system(format!(
                "the store in {} is newer than this program: it has format {format}, not {FORMAT}",
                directory.display()
            ))
            .with_hint("open it with the version that wrote it, or load what that version exports")),
        }
    }

    fn read<T>(&self, read: impl FnOnce(&ReadTransaction) -> Result<T, StoreError>) -> Result<T> {
        read(&self.transaction).map_err(|fault| fault.or_else(|error| unreadable(self.directory, error)))
    }

    fn number(&self, key: &str) -> Result<u64> {
        let found =
            self.read(|tables| Ok(tables.open_table(NUMBERS)?.get(key)?.map(|found| found.value())))?;
        found.ok_or_else(|| damaged(self.directory, format!("it has no {key}")))
    }

    fn text(&self, key: &str) -> Result<Option<String>> {
        self.read(|tables| Ok(tables.open_table(TEXTS)?.get(key)?.map(|found| found.value().to_owned())))
    }

    pub fn header(&self) -> Result<Header> {
        let required =
            |key| self.text(key)?.ok_or_else(|| damaged(self.directory, format!("it has no {key}")));
        Ok(Header {
            commit: self.number("commit")?,
            directives: required("directives")?,
            reading: required("reading")?,
            author: self.text("author")?,
        })
    }

    /// Visits each statement of the files, with its file and line.
    pub fn files(&self, mut visit: impl FnMut(&str, &str, u32) -> Result<()>) -> Result<()> {
        self.read(|tables| {
            for entry in tables.open_table(FILES)?.iter()? {
                let (_, chunk) = entry?;
                let (source, lines) = chunk.value();
                for line in lines.split_terminator('\n') {
                    let parts =
                        line.split_once(' ').and_then(|(line, text)| Some((line.parse().ok()?, text)));
                    let parts = parts.ok_or_else(|| damaged(self.directory, "a statement has no line"));
                    parts.and_then(|(line, text)| visit(text, source, line)).map_err(StoreError::Other)?;
                }
            }
            Ok(())
        })
    }

    /// Visits each edit, with its source and line, and whether it adds.
    pub fn edits(
        &self,
        table: EditTable,
        mut visit: impl FnMut(&str, &str, u32, bool) -> Result<()>,
    ) -> Result<()> {
        self.read(|tables| {
            let table = match tables.open_table(table) {
                Err(TableError::TableDoesNotExist(name)) if name == MARKS.name() => return Ok(()),
                table => table?,
            };
            for entry in table.iter()? {
                let (text, value) = entry?;
                let (add, source, line) = value.value();
                visit(text.value(), source, line, add).map_err(StoreError::Other)?;
            }
            Ok(())
        })
    }
}

/// Creates or replaces a directory's database atomically.
pub fn create(
    directory: &Path,
    header: &Header,
    files: impl Iterator<Item = Result<(String, Place)>>,
    edits: impl Iterator<Item = Result<StoredEdit>>,
    marks: impl Iterator<Item = Result<StoredEdit>>,
) -> Result<()> {
    let write = || -> Result<_, StoreError> {
        let draft = Draft::of(&directory.join(FILE))?;
        let database = builder().create(draft.path())?;
        let tables = database.begin_write()?;
        write_header(&tables, header)?;
        write_files(&mut tables.open_table(FILES)?, files)?;
        write_edits(&tables, EDITS, edits)?;
        write_edits(&tables, MARKS, marks)?;
        tables.commit()?;
        database.close()?;
        Ok(draft.replace_original()?)
    };
    let path = write().map_err(|fault| fault.or_else(|error| unwritable(directory, &error)))?;
    sync_name(&path).map_err(|error| unusable(directory, &error))
}

fn write_header(tables: &WriteTransaction, header: &Header) -> Result<(), StoreError> {
    let Header { commit, directives, reading, author } = header;
    for (key, number) in [("format", FORMAT), ("commit", *commit)] {
        tables.open_table(NUMBERS)?.insert(key, number)?;
    }
    let author = author.as_ref().map(|author| ("author", author));
    for (key, text) in [("directives", directives), ("reading", reading)].into_iter().chain(author) {
        tables.open_table(TEXTS)?.insert(key, &**text)?;
    }
    Ok(())
}

fn write_edits(
    tables: &WriteTransaction,
    table: EditTable,
    edits: impl Iterator<Item = Result<StoredEdit>>,
) -> Result<(), StoreError> {
    let mut table = tables.open_table(table)?;
    for edit in edits {
        let edit = edit.map_err(StoreError::Other)?;
        table.insert(&*edit.text, edit.value())?;
    }
    Ok(())
}

fn write_files(
    table: &mut redb::Table<u64, (&'static str, &'static str)>,
    statements: impl Iterator<Item = Result<(String, Place)>>,
) -> Result<(), StoreError> {
    let (mut open, mut count) = (BTreeMap::<Arc<str>, String>::new(), 0);
    let mut write = |source: &str, chunk: &str| {
        count += 1;
        table.insert(count, (source, chunk)).map(drop)
    };
    for statement in statements {
        let (text, Place { source, line, .. }) = statement.map_err(StoreError::Other)?;
        let chunk = open.entry(source.name.clone()).or_default();
        _ = writeln!(chunk, "{line} {text}");
        if chunk.len() >= CHUNK_BYTES {
            write(&source.name, &std::mem::take(chunk))?;
        }
    }
    Ok(open.iter().try_for_each(|(source, chunk)| write(source, chunk))?)
}

/// A database that takes commits.
pub struct Database {
    directory: PathBuf,
    /// `None` after a failure, since redb recovers only by being reopened.
    open: Option<redb::Database>,
    /// How far the edits have shrunk since they were largest, or since the last compaction.
    freed_bytes: u64,
    /// The name of this engine, until its first commit has recorded it.
    author: Option<String>,
}

impl Database {
    pub fn open(directory: &Path, author: String) -> Result<Self> {
        let open =
            builder().open(directory.join(FILE)).map_err(|error| unwritable(directory, &error.into()))?;
        Ok(Self { directory: directory.to_owned(), open: Some(open), freed_bytes: 0, author: Some(author) })
    }

    /// Writes and syncs a commit, given the statements that it really changes.
    pub fn record(&mut self, commit: u64, edits: &[StoredEdit]) -> Result<()> {
        let Err(error) = self.write(commit, edits) else { return Ok(()) };
        // A failed write may still have reached the disk, so reopen the file to find out.
        match Reader::open(&self.directory).and_then(|reader| reader.number("commit")) {
            Ok(stored) if stored + 1 == commit => Err(unwritable(&self.directory, &error)),
            _ => Err(Diagnostic::system(format!(
                "cannot tell whether commit {commit} has reached the store in {}: {error}",
                self.directory.display()
            ))
            .with_hint("check the disk; a restart goes on from the last commit that is whole")),
        }
    }

    fn write(&mut self, commit: u64, edits: &[StoredEdit]) -> Result<(), redb::Error> {
        let path = self.directory.join(FILE);
        let mut database = self.open.take().map_or_else(|| builder().open(&path), Ok)?;
        let tables = database.begin_write()?;
        tables.open_table(NUMBERS)?.insert("commit", commit)?;
        if let Some(author) = &self.author {
            tables.open_table(TEXTS)?.insert("author", &**author)?;
        }
        let (mut table, mut freed) = (tables.open_table(EDITS)?, 0_i64);
        for edit in edits {
            let size = (edit.text.len() as u64 + EDIT_BYTES).cast_signed();
            if table.remove(&*edit.text)?.is_some() {
                freed += size;
            } else {
                table.insert(&*edit.text, edit.value())?;
                freed -= size;
            }
        }
        drop(table);
        tables.commit()?;
        self.author = None;

        // redb fills free pages again, but keeps them. The commit stands even if giving them back fails.
        self.freed_bytes = self.freed_bytes.saturating_add_signed(freed);
        let is_worthwhile = |file: fs::Metadata| self.freed_bytes > file.len() / 8;
        if self.freed_bytes > SLACK_BYTES && fs::metadata(&path).is_ok_and(is_worthwhile) {
            self.freed_bytes = 0;
            if let Err(error) = database.compact(CompactionMode::Balanced) {
                tracing::warn!(%error, "cannot compact the store");
                return Ok(());
            }
        }
        self.open = Some(database);
        Ok(())
    }
}
