//! OASIS XML catalogs, in which Protégé and ROBOT record the local file of each import.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::is_absolute;
use super::imports::{key, local_path, unescaped};
use super::input::{Input, Reading};
use super::xml::{self, Element, XML};
use crate::diagnostic::Result;

/// In the order in which the standard tries them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Next,
}

/// Each kind of entry, with the attributes that hold its pattern and its target.
const ENTRIES: [(Kind, &str, &str); 8] = [
    (Kind::Exact, "name", "uri"),
    (Kind::Exact, "systemId", "uri"),
    (Kind::Rewrite, "uriStartString", "rewritePrefix"),
    (Kind::Rewrite, "systemIdStartString", "rewritePrefix"),
    (Kind::Suffix, "uriSuffix", "uri"),
    (Kind::Suffix, "systemIdSuffix", "uri"),
    (Kind::Delegate, "uriStartString", "catalog"),
    (Kind::Delegate, "systemIdStartString", "catalog"),
];

struct Entry {
    kind: Kind,
    pattern: String,
    /// Absolute, or relative to the catalog's folder.
    target: String,
}

impl Entry {
    fn target_for(&self, iri: &str) -> Option<String> {
        let rest = match self.kind {
            Kind::Exact => (key(&self.pattern) == key(iri)).then_some(""),
            Kind::Rewrite => iri.strip_prefix(&self.pattern),
            Kind::Suffix => iri.ends_with(&self.pattern).then_some(""),
            Kind::Delegate | Kind::Next => iri.starts_with(&self.pattern).then_some(""),
        };
        Some(format!("{}{}", self.target, rest?))
    }
}

/// The catalogs that a load has read.
#[derive(Default)]
pub struct Catalogs(FxHashMap<PathBuf, Rc<[Entry]>>);

impl Catalogs {
    /// The first existing file that a catalog, or one that it leads to, gives for an IRI.
    pub fn find(&mut self, iri: &str, catalog: &Path, reading: &Reading<'_>) -> Result<Option<PathBuf>> {
        let (mut waiting, mut seen) = (vec![catalog.to_owned()], FxHashSet::default());
        while let Some(catalog) = waiting.pop() {
            if !catalog.is_file() || !seen.insert(catalog.canonicalize().ok()) {
                continue;
            }
            let (folder, top) = (catalog.parent().unwrap_or(Path::new("")), waiting.len());
            for entry in self.entries(&catalog, reading)?.iter() {
                match entry.target_for(iri).map(|target| path_of(&target, folder)) {
                    Some(path) if entry.kind >= Kind::Delegate => waiting.insert(top, path),
                    Some(path) if path.is_file() => return Ok(Some(path)),
                    _ => {}
                }
            }
        }
        Ok(None)
    }

    fn entries(&mut self, catalog: &Path, reading: &Reading<'_>) -> Result<Rc<[Entry]>> {
        if !self.0.contains_key(catalog) {
            let mut reader = Reader::default();
            xml::read(&mut Input::open(catalog, reading)?, &mut reader)?;
            // The longest pattern wins, and then the first.
            let length = |entry: &Entry| if entry.kind == Kind::Exact { 0 } else { entry.pattern.len() };
            reader.entries.sort_by_key(|entry| (entry.kind, Reverse(length(entry))));
            self.0.insert(catalog.to_owned(), reader.entries.into());
        }
        Ok(self.0[catalog].clone())
    }
}

fn path_of(target: &str, folder: &Path) -> PathBuf {
    let relative = target.strip_prefix("file:").filter(|path| !path.starts_with('/')).unwrap_or(target);
    local_path(target).unwrap_or_else(|| folder.join(unescaped(relative)))
}

#[derive(Default)]
struct Reader {
    entries: Vec<Entry>,
    /// The base of each open element. They stay relative, so that messages name files as the user would.
    bases: Vec<String>,
}

fn joined(base: &str, reference: &str) -> String {
    match reference.trim() {
        "" => base.into(),
        reference if is_absolute(reference) || reference.starts_with('/') => reference.into(),
        mut reference => {
            // The folder that `..` leaves need not exist.
            let mut folder = base.trim_end_matches(|c| c != '/');
            while let Some(rest) = reference.strip_prefix("../")
                && let Some(inner) =
                    folder.strip_suffix('/').filter(|inner| !inner.ends_with(['.', '/', ':']))
            {
                (folder, reference) = (inner.trim_end_matches(|c| c != '/'), rest);
            }
            format!("{folder}{reference}")
        }
    }
}

impl xml::Handler for Reader {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        let outer = self.bases.last().map_or("", String::as_str);
        let base = joined(outer, element.attribute(XML, "base").unwrap_or(""));
        let attribute = |name| element.attribute("", name);
        let entry = match element.name.local {
            "nextCatalog" => attribute("catalog").map(|target| (Kind::Next, "", target)),
            _ => ENTRIES
                .iter()
                .find_map(|&(kind, pattern, target)| Some((kind, attribute(pattern)?, attribute(target)?))),
        };
        if let Some((kind, pattern, target)) = entry {
            self.entries.push(Entry { kind, pattern: pattern.trim().into(), target: joined(&base, target) });
        }
        self.bases.push(base);
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.bases.pop();
        Ok(())
    }

    fn text(&mut self, _: &str) -> Result<()> {
        Ok(())
    }
}
