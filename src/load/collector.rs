//! Sorts what the parser reads into blocks of statements and settings.

use rustc_hash::FxHashMap;

use super::Request;
use super::files::RuleFile;
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::Axiom;
use crate::program::rule::Predicate;
use crate::program::{AssertionBlock, FactBlock, Semantics, Settings, Statement, Statements};
use crate::source::Place;
use crate::syntax::{Directive, Notes, Scope, Sink, TableSpec};
use crate::term::Term;

/// How many statements are read between looks at the clock.
const CHECK_EVERY: u32 = 4096;

pub struct Collector<'a> {
    request: &'a Request,
    pub statements: Statements,
    pub settings: Settings,
    /// Each with its path from the working directory.
    pub tables: Vec<(TableSpec, Option<Place>)>,
    semantics_at: Option<Place>,
}

impl<'a> Collector<'a> {
    pub fn new(request: &'a Request) -> Self {
        let (statements, settings, tables) = Default::default();
        Self { request, statements, settings, tables, semantics_at: None }
    }

    pub fn parse(&mut self, scope: &Scope, file: &RuleFile, notes: &mut Notes) -> Result<()> {
        self.settings.written.files.push(file.text.source.clone());
        let assertions = AssertionBlock { source: file.text.source.clone(), assertions: Vec::new() };
        let mut sink =
            FileSink { all: self, file, blocks: FxHashMap::default(), last: None, assertions, count: 0 };
        scope.parse_file(&file.text, notes, &mut sink)?;
        let assertions = Some(sink.assertions).filter(|block| !block.assertions.is_empty());
        self.statements.assertions.extend(assertions);
        Ok(())
    }

    fn set_semantics(&mut self, semantics: Semantics, place: Place) -> Result<()> {
        match &self.semantics_at {
            Some(earlier) if self.settings.semantics != semantics && self.request.semantics.is_none() => {
                let hint = format!(
                    "remove this directive or the one at {}, or call `Builder::semantics`",
                    earlier.location()
                );
                Err(Diagnostic::input("the program asks for two semantics").with_hint(hint).at(&place))
            }
            _ => {
                (self.settings.semantics, self.semantics_at) = (semantics, Some(place));
                Ok(())
            }
        }
    }
}

struct FileSink<'a, 'b> {
    all: &'a mut Collector<'b>,
    file: &'a RuleFile,
    /// Where each predicate's block from this file is, and which was used last.
    blocks: FxHashMap<Predicate, usize>,
    last: Option<(Predicate, usize)>,
    assertions: AssertionBlock,
    count: u32,
}

impl FileSink<'_, '_> {
    #[inline]
    fn count_one(&mut self) -> Result<()> {
        self.count = self.count.wrapping_add(1);
        if self.count.is_multiple_of(CHECK_EVERY) { self.all.request.interrupt.check() } else { Ok(()) }
    }

    #[inline]
    fn add_fact(&mut self, predicate: Predicate, arguments: &[Term], line: u32) {
        let facts = &mut self.all.statements.facts;
        let index = match self.last {
            Some((last, index)) if last == predicate => index,
            _ => *self.blocks.entry(predicate).or_insert_with(|| {
                let source = self.file.text.source.clone();
                facts.push(FactBlock { predicate, source, terms: Vec::new(), lines: Vec::new() });
                facts.len() - 1
            }),
        };
        self.last = Some((predicate, index));
        facts[index].terms.extend_from_slice(arguments);
        facts[index].lines.push(line);
    }
}

impl Sink for FileSink<'_, '_> {
    const MOST_EXPANDED: u64 = 100_000_000;

    #[inline]
    fn fact(
        &mut self,
        predicate: Predicate,
        arguments: &[Term],
        line: u32,
        _: impl FnOnce() -> u32,
    ) -> Result<()> {
        self.add_fact(predicate, arguments, line);
        self.count_one()
    }

    fn statement(&mut self, statement: Statement, place: Place) -> Result<()> {
        match statement {
            Statement::Fact(predicate, arguments) => self.add_fact(predicate, &arguments, place.line),
            Statement::Axiom(Axiom::Assertion(assertion)) => {
                self.assertions.assertions.push((assertion, place.line))
            }
            Statement::Axiom(axiom) => self.all.statements.axioms.push((axiom, place)),
            Statement::Rule(rule) => self.all.statements.rules.push(rule),
        }
        self.count_one()
    }

    fn directive(&mut self, directive: Directive, place: Place) -> Result<()> {
        let settings = &mut self.all.settings;
        match directive {
            Directive::Input(table) => {
                let path = self.file.directory.join(&table.path);
                self.all.tables.push((TableSpec { path, ..table }, Some(place)));
            }
            Directive::Semantics(semantics) => self.all.set_semantics(semantics, place)?,
            Directive::UniqueNames => settings.unique_names = true,
            Directive::Show(predicate) => {
                settings.shown.get_or_insert_default().extend(predicate);
                settings.written.shown.extend(predicate.map(|predicate| (predicate, place)));
            }
            Directive::Defined(predicate) => settings.defined.push(predicate),
            Directive::Shared(predicate) => settings.shared.push((predicate, place)),
            // These were followed when the file was skimmed.
            Directive::Prefix(..) | Directive::Include(_) | Directive::Ontology(_) | Directive::Inert => {}
        }
        Ok(())
    }
}
