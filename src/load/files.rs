//! Finds every file of a program, by following `#include` and `#ontology`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Request;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats;
use crate::source::Place;
use crate::syntax::{Directive, Outline, RuleText};

const DEEPEST_INCLUDE: usize = 100;

pub struct RuleFile {
    pub text: Arc<RuleText>,
    /// What the paths in it are relative to.
    pub directory: PathBuf,
}

#[derive(Default)]
pub struct Files {
    pub rules: Vec<RuleFile>,
    /// In the order of their first mention, each with the directive that named it.
    pub ontologies: Vec<(PathBuf, Option<Place>)>,
}

impl Files {
    /// Reads each rule file once, and shows it to `outline`.
    pub fn gather(request: &Request, outline: &mut Outline, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        request.files.iter().try_for_each(|path| formats::expect_file(path, None))?;
        let mut walk =
            FileWalk { request, outline, warnings, seen: FxHashSet::default(), files: Self::default() };
        for path in &request.files {
            walk.file(path, None, 0)?;
        }
        for (name, text) in &request.texts {
            walk.rules(RuleText::new(name, text.clone()), Path::new(""), 0)?;
        }
        Ok(walk.files)
    }
}

struct FileWalk<'a> {
    request: &'a Request,
    outline: &'a mut Outline,
    warnings: &'a mut Vec<Diagnostic>,
    seen: FxHashSet<PathBuf>,
    files: Files,
}

impl FileWalk<'_> {
    /// A path that has no canonical form, such as a pipe's, stands for itself.
    fn is_new(&mut self, path: &Path) -> bool {
        self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
    }

    fn ontology(&mut self, path: &Path, named_at: Option<Place>) {
        if self.is_new(path) {
            self.files.ontologies.push((path.to_owned(), named_at));
        }
    }

    fn file(&mut self, path: &Path, named_at: Option<Place>, depth: usize) -> Result<()> {
        self.request.interrupt.check()?;
        if formats::is_ontology(path) {
            self.ontology(path, named_at);
        } else if self.is_new(path) {
            let text = self.read(path, depth).map_err(|error| named_at.iter().fold(error, Diagnostic::at))?;
            self.rules(
                RuleText::new(&path.to_string_lossy(), text),
                path.parent().unwrap_or(Path::new("")),
                depth,
            )?;
        }
        Ok(())
    }

    fn read(&mut self, path: &Path, depth: usize) -> Result<String> {
        if depth > DEEPEST_INCLUDE {
            let error = Diagnostic::limit(format!("includes are nested more than {DEEPEST_INCLUDE} deep"));
            return Err(error.with_hint("include the files side by side"));
        }
        if path
            .extension()
            .is_some_and(|found| ["csv", "tsv", "xlsx"].iter().any(|table| found.eq_ignore_ascii_case(table)))
        {
            let path = path.display();
            let error = Diagnostic::input(format!("{path} is a table, which needs a predicate"));
            return Err(error.with_hint(format!(
                "load it with `Builder::table(\"p/2={path}\")` or `#input p/2 \"{path}\".`"
            )));
        }
        formats::read_text_with_warnings(path, &self.request.reading, &self.request.interrupt, self.warnings)
    }

    fn rules(&mut self, text: Arc<RuleText>, directory: &Path, depth: usize) -> Result<()> {
        self.request.on_rule_file.iter().for_each(|observer| observer(&text));
        let references = self.outline.skim(&text)?;
        self.files.rules.push(RuleFile { text, directory: directory.to_owned() });
        for (directive, place) in references {
            let (Directive::Ontology(path) | Directive::Include(path)) = &directive else { continue };
            let path = directory.join(path);
            formats::expect_file(&path, Some(&place))?;
            match directive {
                Directive::Ontology(_) => self.ontology(&path, Some(place)),
                _ => self.file(&path, Some(place), depth + 1)?,
            }
        }
        Ok(())
    }
}
