//! Entry points for the fuzz targets in `fuzz/`. Each reads bytes as a user's file, and must not panic.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::interrupt::Interrupt;
use crate::load::{Loaded, Request, load};
use crate::program::Statement;
use crate::source::Source;
use crate::syntax::{Item, Scope, Splitter};

fn scratch_file(extension: &str, bytes: &[u8]) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("wellspring-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let path = folder.join("input").with_extension(extension);
    std::fs::write(&path, bytes).unwrap();
    path
}

fn read(mut request: Request) -> Option<Loaded> {
    request.reading.threads = 1;
    request.interrupt = Interrupt::default().within(Some(Duration::from_secs(5)));
    load(&request, &Arc::default()).inspect_err(|error| _ = error.render(false)).ok()
}

/// Whatever is printed must read back as the same statement.
fn round_trip(scope: &Scope, statement: &Statement) {
    let text = scope.statement_text(statement);
    let again = scope.parse_statements(&text, &Source::named(""), 1, &|_| Vec::new(), &mut Vec::new());
    let again: Vec<_> = again
        .unwrap_or_else(|error| panic!("{text}: {error}"))
        .into_iter()
        .map(|(s, _)| scope.statement_text(&s))
        .collect();
    assert_eq!(again, [text]);
}

/// A rule file, and the same text as a stream of updates.
pub fn rules(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    // These directives would read other files, and a long interval is only slow.
    let is_long = |digits: &str| digits.len() > 2;
    if ["#include", "#ontology", "#input"].iter().any(|directive| text.contains(directive))
        || (text.contains("..")
            && (text.contains('*') || text.split(|c: char| !c.is_ascii_digit()).any(is_long)))
    {
        return;
    }
    if let Some(Loaded { scope, statements, .. }) =
        read(Request { files: vec![scratch_file("dlp", bytes)], ..Request::default() })
    {
        let axioms = statements.axioms.into_iter().map(|(axiom, _)| Statement::Axiom(axiom));
        axioms
            .chain(statements.rules.into_iter().map(Statement::Rule))
            .for_each(|each| round_trip(&scope, &each));
    }
    let (scope, mut splitter) = (Scope::new(Arc::default()), Splitter::default());
    for (item, line) in text.lines().flat_map(|line| splitter.feed(line)) {
        match item {
            Item::Update(text) => {
                _ = scope.parse_updates(&text, &Source::named(""), line, &|_| Vec::new(), &mut Vec::new())
            }
            Item::Query(text) => {
                _ = scope.parse_body(&text, &Source::named(""), line, &|_| Vec::new(), &mut Vec::new())
            }
            _ => {}
        }
    }
}

/// An ontology in any syntax, which its content tells.
pub fn ontology(bytes: &[u8]) {
    read(Request { files: vec![scratch_file("owl", bytes)], ..Request::default() });
}

/// A table, with and without a header.
pub fn table(bytes: &[u8]) {
    let path = scratch_file("csv", bytes);
    for columns in ["p/2", "p(who,day:date,amount:decimal)"] {
        read(Request { tables: vec![format!("{columns}={}", path.display())], ..Request::default() });
    }
}
