//! Loads a program: rule files, the ontologies and tables that they name, and the settings that stand for directives.
//!
//! The order of the files does not matter, so nothing is parsed until every rule file has been skimmed and every
//! ontology read. Only then is it known what a name means.

mod collector;
mod files;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use self::collector::Collector;
use self::files::{Files, RuleFile};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::{self, Ontologies, TableRequest};
use crate::interrupt::Interrupt;
use crate::knowledge::{History, Knowledge, KnowledgeBase};
use crate::ontology::axiom::{Assertion, Entity};
use crate::ontology::clause::THING;
use crate::program::{AssertionBlock, Semantics, Settings, Statements};
use crate::source::{Place, Source};
use crate::syntax::{Notes, Outline, RuleText, Scope, TableSpec, TypedRows};
use crate::term::{Term, Terms};

#[derive(Clone, Default)]
pub struct Request {
    /// Rule files and ontologies, in any order.
    pub files: Vec<PathBuf>,
    /// Rule texts, each after its name. Paths in them are relative to the working directory.
    pub texts: Vec<(String, String)>,
    /// Tables with their files, such as `p/2=f.csv`.
    pub tables: Vec<String>,
    pub rows: Vec<TypedRows>,
    /// Predicates such as `p/2`. If there are any, they replace those of `#show`.
    pub show: Vec<String>,
    /// Overrides `#semantics`.
    pub semantics: Option<Semantics>,
    pub unique_names: bool,
    pub reading: formats::Options,
    pub interrupt: Interrupt,
    /// Called with each rule file as it is read.
    pub on_rule_file: Option<Observer>,
}

type Observer = Arc<dyn Fn(&Arc<RuleText>) + Send + Sync>;

pub struct Loaded {
    pub scope: Scope,
    pub settings: Settings,
    pub statements: Statements,
    pub warnings: Vec<Diagnostic>,
}

/// Loads into a dictionary of its own.
pub fn knowledge_base(request: &Request) -> Result<KnowledgeBase> {
    let started = Instant::now();
    let base = KnowledgeBase::from(load(request, &Arc::default())?);
    Ok(KnowledgeBase { reading_time: started.elapsed(), ..base })
}

impl From<Loaded> for KnowledgeBase {
    fn from(Loaded { scope, settings, statements, warnings }: Loaded) -> Self {
        Self {
            warnings,
            ..Self::new(scope.into(), settings.into(), Knowledge::new(statements), History::new())
        }
    }
}

pub fn load(request: &Request, terms: &Arc<Terms>) -> Result<Loaded> {
    let mut warnings = Vec::new();
    let mut outline = Outline::new(terms.clone());
    let mut files = Files::gather(request, &mut outline, &mut warnings)?;
    let mut ontologies = match &files.ontologies[..] {
        [] => None,
        paths => Some(formats::read_ontologies(paths, terms, &request.reading, &request.interrupt)?),
    };
    let base = ontologies.as_mut().and_then(|ontologies| ontologies.base.take());
    let mut scope =
        outline.into_scope(base, ontologies.as_ref().map(|ontologies| &ontologies.entities[..]))?;
    for rows in &request.rows {
        files.rules.push(RuleFile {
            text: RuleText::new(TypedRows::SOURCE, rows.file_text(&scope)?),
            directory: PathBuf::new(),
        });
    }

    let (collector, notes) = parse(request, &files, &mut scope)?;
    let Collector { mut statements, mut settings, mut tables, .. } = collector;
    for text in &request.tables {
        tables.push((scope.parse_table(text)?, None));
    }
    for (table, place) in tables {
        let types = table.columns.iter().flatten().map(|(_, column_type)| column_type.clone());
        settings.written.tables.insert(table.predicate, types.collect());
        let table = table_request(table, place, &scope);
        statements.facts.push(formats::read_table(
            &table,
            terms,
            &request.reading,
            &request.interrupt,
            &mut warnings,
        )?);
    }
    // An export or a store has only a table's facts, so without this an empty one would leave no trace.
    let empty = statements.facts.iter().filter(|block| block.lines.is_empty());
    settings.defined.extend(empty.map(|block| block.predicate));
    settings.defined.sort_unstable();
    settings.defined.dedup();

    let predicates = statements.facts.iter().map(|block| block.predicate);
    let predicates: Vec<_> = predicates.chain(settings.shared.iter().map(|&(shared, _)| shared)).collect();
    let arity_of =
        |name: Term| predicates.iter().filter(|known| known.name == name).map(|known| known.arity).collect();
    for rule in &mut statements.rules {
        notes.infer_arities(&scope, rule, &arity_of)?;
    }
    if let Some(ontologies) = ontologies {
        add_ontologies(ontologies, &files, &mut statements, &mut warnings);
    }
    warnings.extend(notes.into_warnings(&scope).into_iter().map(|warning| warning.diagnostic));
    override_directives(request, &scope, &mut settings)?;
    Ok(Loaded { scope, settings, statements, warnings })
}

/// Parses the rule files, again if a later statement changes how an earlier one reads. Each such round adds a use
/// of a name to the scope, so the rounds end.
fn parse<'a>(request: &'a Request, files: &Files, scope: &mut Scope) -> Result<(Collector<'a>, Notes)> {
    loop {
        let (mut collector, mut notes) = (Collector::new(request), Notes::default());
        for file in &files.rules {
            collector.parse(scope, file, &mut notes)?;
        }
        if !notes.add_uses_to(scope) {
            return Ok((collector, notes));
        }
    }
}

fn table_request(table: TableSpec, place: Option<Place>, scope: &Scope) -> TableRequest {
    let TableSpec { predicate, path, columns, options } = table;
    let (base, prefixes) = (scope.base().to_owned(), scope.prefixes().clone());
    TableRequest { path, predicate, columns, options, base, prefixes, place }
}

fn add_ontologies(
    ontologies: Ontologies,
    files: &Files,
    statements: &mut Statements,
    warnings: &mut Vec<Diagnostic>,
) {
    let individuals = ontologies.entities.iter().filter(|(entity, _)| *entity == Entity::Individual);
    let assertions: Vec<_> =
        individuals.map(|&(_, individual)| (Assertion::Class(THING, individual), 1)).collect();
    if !assertions.is_empty() {
        // Readers do not say which file declares an entity.
        let source = match &files.ontologies[..] {
            [(only, _)] => Source::named(&only.to_string_lossy()),
            _ => Source::named("<ontologies>"),
        };
        statements.assertions.push(AssertionBlock { source, assertions });
    }
    statements.assertions.extend(ontologies.assertions);
    statements.axioms.extend(ontologies.axioms);
    warnings.extend(ontologies.warnings);
}

fn override_directives(request: &Request, scope: &Scope, settings: &mut Settings) -> Result<()> {
    settings.semantics = request.semantics.unwrap_or(settings.semantics);
    settings.unique_names |= request.unique_names;
    if !request.show.is_empty() {
        let read = |text: &String| {
            Ok((scope.parse_predicate(text)?, Source::with_text("<show>", text, 1).place(1, 1)))
        };
        settings.written.shown = request.show.iter().map(read).collect::<Result<_>>()?;
        settings.shown = Some(settings.written.shown.iter().map(|&(predicate, _)| predicate).collect());
    }
    if let Some(shown) = &mut settings.shown {
        let mut seen = rustc_hash::FxHashSet::default();
        shown.retain(|&predicate| seen.insert(predicate));
    }
    Ok(())
}
