//! The statements as one rule file that needs no other, and the way back from such a file.
//!
//! Comments mark what commits have added and removed. To `run` they mean nothing. A store reads them as
//! edits, which outlast a change of the files as they did in the store that was exported.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::difference::{lacking, shared};
use super::{expect_store, lock, text};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{Knowledge, KnowledgeBase};
use crate::load::Request;
use crate::ontology::axiom::Axiom;
use crate::program::{Statement, Update};
use crate::source::Place;
use crate::syntax::{RuleText, Scope};

const TITLE: &str = "% The statements of commit ";
/// Tells an export that has lost its marks from one of the first release, which never had any.
const PROMISE: &str = "% What was committed is marked at the end.";
const BEGIN: &str = "% Start of what was committed.";
const END: &str = "% End of what was committed.";
const REMOVED: &str = "% removed: ";

/// The statements of a store's last commit, read without evaluating them.
pub struct Export(KnowledgeBase);

impl Export {
    /// Reads the store in a directory, and changes nothing there.
    ///
    /// # Errors
    /// If there is no store, it is damaged, or an engine has it open.
    pub fn of_store(directory: impl AsRef<Path>) -> Result<Self> {
        let directory = directory.as_ref();
        expect_store(directory)?;
        let _lock = lock(directory, File::try_lock_shared)?;
        let Contents { files: mut base, edits, .. } =
            Contents::read(directory, &Request::default(), &Arc::default(), &Interrupt::default())?;
        let committed = base.knowledge.updated(&edits).0;
        base.history.files = Some(std::mem::replace(&mut base.knowledge, committed));
        Ok(Self(base))
    }

    /// Writes one rule file that needs no other.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        write_statements(&mut out, &self.0)
    }

    /// One for each axiom that the rule language cannot state.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let warning = |(axiom, place): &(Axiom, Place)| match axiom {
            Axiom::Unsupported(what) => Some(
                Diagnostic::warning(format!("this axiom is exported only as a comment: {what}")).at(place),
            ),
            _ => None,
        };
        self.0.knowledge.axioms.iter().filter_map(warning).collect()
    }
}

/// Writes the directives, then what is left of the files' statements, and then what commits have done.
pub fn write_statements(out: &mut dyn Write, base: &KnowledgeBase) -> io::Result<()> {
    let KnowledgeBase { scope, knowledge, history, .. } = base;
    let files = history.files.as_ref().unwrap_or(knowledge);
    write!(out, "{TITLE}{}.\n{PROMISE}\n{}", history.commit, text::directives(base))?;
    write_lines(out, scope, "", shared(knowledge, files))?;
    writeln!(out, "{BEGIN}")?;
    write_lines(out, scope, "", lacking(knowledge, files))?;
    write_lines(out, scope, REMOVED, lacking(files, knowledge))?;
    writeln!(out, "{END}")
}

/// Writes the axioms and rules in their order, and then the facts and assertions, sorted.
fn write_lines(
    out: &mut dyn Write,
    scope: &Scope,
    prefix: &str,
    statements: impl Iterator<Item = (Statement, Place)>,
) -> io::Result<()> {
    let (mut program, mut data) = (Vec::new(), Vec::new());
    for (statement, _) in statements {
        if text::is_data(&statement) { &mut data } else { &mut program }.push(text::print(scope, &statement));
    }
    data.sort_unstable();
    program.iter().chain(&data).try_for_each(|line| writeln!(out, "{prefix}{line}"))
}

/// The exports among a program's files. They are caught as they are read, since a pipe can be read only once.
pub struct Exports(Arc<Mutex<Vec<Arc<RuleText>>>>);

/// What the exports say of commits.
pub struct Marks {
    /// At most one for a statement. Where exports disagree, the last stands.
    pub updates: Vec<Update>,
    /// One for each export that says nothing, as those of the first release do.
    pub warnings: Vec<Diagnostic>,
}

impl Exports {
    pub fn watch(request: &mut Request) -> Self {
        let exports = Arc::<Mutex<Vec<_>>>::default();
        let caught = exports.clone();
        request.on_rule_file = Some(Arc::new(move |file| {
            if file.text.starts_with(TITLE) || offset_of_line(&file.text, BEGIN).is_some() {
                caught.lock().push(file.clone());
            }
        }));
        Self(exports)
    }

    /// Reads the marks, once the files are loaded.
    pub fn marks(self, scope: &Scope) -> Result<Marks> {
        let (mut updates, mut warnings) = (Vec::new(), Vec::new());
        for file in self.0.lock().drain(..) {
            check_promises(&file)?;
            if offset_of_line(&file.text, BEGIN).is_some() {
                read_marks(scope, &file, &mut updates)?;
            }
            let last = file.text.rfind(END).map_or(&file.text[..], |end| &file.text[end..]);
            if last.lines().any(|line| line.starts_with(TITLE)) {
                warnings.push(unmarked(&file.source.name));
            }
        }
        let mut settled = FxHashSet::default();
        let last_words = updates.iter().rev().filter(|update| settled.insert(&update.statement));
        let mut updates = Vec::from_iter(last_words.cloned());
        updates.reverse();
        Ok(Marks { updates, warnings })
    }
}

impl Marks {
    /// What the files said before the marked commits.
    pub fn undo(&self, files: &Knowledge) -> Knowledge {
        let inverse = self.updates.iter().map(|update| Update { add: !update.add, ..update.clone() });
        files.updated(&Vec::from_iter(inverse)).0
    }
}

fn cut_short(place: &Place) -> Diagnostic {
    Diagnostic::input("this export is cut short")
        .with_hint(format!("take a whole copy, which ends with `{END}`"))
        .at(place)
}

fn unmarked(name: &str) -> Diagnostic {
    Diagnostic::warning(format!(
        "the export {name} does not mark what was committed, so a start without it drops its statements"
    ))
    .with_hint("keep it among the files, or commit again what the other files lack")
}

/// Where the first line is that has just this text.
fn offset_of_line(text: &str, line: &str) -> Option<usize> {
    memchr::memmem::find_iter(text.as_bytes(), line).find(|&at| {
        (at == 0 || text[..at].ends_with('\n')) && text[at..].lines().next().map(str::trim_end) == Some(line)
    })
}

/// Refuses a file in which an export does not end before the next one starts.
fn check_promises(RuleText { text, source }: &RuleText) -> Result<()> {
    let mut next = offset_of_line(text, PROMISE);
    while let Some(start) = next {
        let after = start + PROMISE.len();
        next = offset_of_line(&text[after..], PROMISE).map(|offset| after + offset);
        if offset_of_line(&text[after..next.unwrap_or(text.len())], END).is_none() {
            // The title is on the line before the promise.
            return Err(cut_short(&source.place(count_lines(&text[..start]).max(1), 1)));
        }
    }
    Ok(())
}

fn count_lines(text: &str) -> u32 {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32
}

/// Reads every marked part of a file, which has several if exports have been joined.
fn read_marks(scope: &Scope, file: &RuleText, updates: &mut Vec<Update>) -> Result<()> {
    let RuleText { text, source } = file;
    let mut read = |text: &str, line: u32, add: bool| -> Result<()> {
        let statements = scope.parse_statements(text, source, line, &|_| Vec::new(), &mut Vec::new())?;
        updates.extend(statements.into_iter().map(|(statement, place)| Update { add, statement, place }));
        Ok(())
    };
    let mut rest = &text[..];
    while let Some(begin) = offset_of_line(rest, BEGIN) {
        let first_line = 1 + count_lines(&text[..text.len() - rest.len() + begin]);
        let Some(length) = offset_of_line(&rest[begin..], END) else {
            return Err(cut_short(&source.place(first_line, 1)));
        };
        let marked;
        (marked, rest) = rest[begin..].split_at(length);
        for (number, line) in (first_line..).zip(marked.lines()) {
            line.strip_prefix(REMOVED).map_or(Ok(()), |removed| read(removed, number, false))?;
        }
        read(marked, first_line, true)?;
    }
    Ok(())
}
