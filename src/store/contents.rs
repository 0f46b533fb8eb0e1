//! What a store holds, read back as statements.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::database::{EDITS, Header, MARKS, Reader};
use super::{damaged, text, variants};
use crate::diagnostic::{DiagnosticKind, Result};
use crate::formats::is_ontology;
use crate::interrupt::Interrupt;
use crate::knowledge::{History, Knowledge, KnowledgeBase};
use crate::load::{Loaded, Request, load};
use crate::program::{Statement, Statements, Update};
use crate::source::{Place, Source};
use crate::syntax::{Notes, Scope};
use crate::term::Terms;

pub struct Contents {
    pub header: Header,
    /// What the files said.
    pub files: KnowledgeBase,
    pub edits: Vec<Update>,
    /// The marks of the exports among the files. They have taken effect, and must not do so again.
    pub marks: Vec<Update>,
    /// Whether each edit is keyed by the text that it prints as now. A later commit looks it up by that text.
    pub is_canonical: bool,
}

/// Reads stored statements one by one, each at the place where it was first written.
struct StatementParser<'a> {
    directory: &'a Path,
    interrupt: &'a Interrupt,
    sources: FxHashMap<Arc<str>, Arc<Source>>,
    notes: Notes,
}

impl StatementParser<'_> {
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
    /// The settings of the request override the stored directives.
    pub fn read(
        directory: &Path,
        request: &Request,
        terms: &Arc<Terms>,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let reader = Reader::open(directory)?;
        let (header, name) = (reader.header()?, "<store>");
        let request =
            Request { texts: vec![(name.to_owned(), header.directives.clone())], ..request.clone() };
        let Loaded { mut scope, settings, .. } = load(&request, terms).map_err(|error| {
            let is_stored = error.location().is_some_and(|location| location.file == name);
            if is_stored && error.kind() == DiagnosticKind::Input { damaged(directory, error) } else { error }
        })?;

        let mut parser =
            StatementParser { directory, interrupt, sources: FxHashMap::default(), notes: Notes::default() };
        let mut statements = Statements::default();
        reader.files(|text, source, line| {
            let (statement, place) = parser.statement(&scope, text, source, line)?;
            statements.push(statement, place);
            Ok(())
        })?;
        parser.notes.add_uses_to(&mut scope);
        scope.has_ontology_file = parser.sources.keys().any(|name| is_ontology(Path::new(&**name)));

        let (mut edits, mut marks, mut is_canonical) = (Vec::new(), Vec::new(), true);
        for (table, updates) in [(EDITS, &mut edits), (MARKS, &mut marks)] {
            reader.edits(table, |text, source, line, add| {
                let (statement, place) = parser.statement(&scope, text, source, line)?;
                is_canonical &= text::print(&scope, &statement) == text;
                updates.push(Update { add, statement, place });
                Ok(())
            })?;
        }
        // A commit may have replaced a statement by another spelling of itself, and then it is present.
        edits.sort_by_key(|edit| edit.add);
        is_canonical &= !variants::merge(&statements.rules, &mut edits);
        let history = History { commit: header.commit, ..History::new() };
        let files = KnowledgeBase::new(scope.into(), settings.into(), Knowledge::new(statements), history);
        Ok(Self { header, files, edits, marks, is_canonical })
    }
}
