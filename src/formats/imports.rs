//! Finds the file that an import names. The network is never asked.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Options;
use super::catalog::Catalogs;
use super::document::{Context, Document};
use super::input::Reading;
use super::rdf::Vocabulary;
use super::syntax::is_ontology;
use crate::diagnostic::Result;
use crate::term::{OWL, RDF, RDFS, Terms, XSD};

const CATALOG: &str = "catalog-v001.xml";

/// An ontology's IRI without what writers add or drop at will.
pub fn key(iri: &str) -> &str {
    let iri = iri.trim_end_matches(['#', '/']);
    iri.strip_prefix("file:").map_or(iri, |path| path.trim_start_matches('/'))
}

/// Whether this is one of the standards' own vocabularies, whose meaning is built in.
pub fn is_built_in(iri: &str) -> bool {
    let swrl = ["http://www.w3.org/2003/11/swrl", "http://www.w3.org/2003/11/swrlb"];
    [OWL, RDF, RDFS, XSD].iter().chain(&swrl).any(|known| key(known) == key(iri))
}

pub struct Finder<'a> {
    reading: &'a Reading<'a>,
    /// For each file that has been looked into, the IRIs by which it can be imported.
    aliases: FxHashMap<PathBuf, Vec<String>>,
    catalogs: Catalogs,
    /// The catalogs beside the importers so far.
    project_catalogs: Vec<PathBuf>,
}

impl<'a> Finder<'a> {
    pub fn new(reading: &'a Reading<'a>) -> Self {
        Self {
            reading,
            aliases: FxHashMap::default(),
            catalogs: Catalogs::default(),
            project_catalogs: Vec::new(),
        }
    }

    pub fn find(&mut self, iri: &str, importer: &Path) -> Result<Option<PathBuf>> {
        let folder = importer.parent().unwrap_or(Path::new(""));
        if let Some(path) =
            self.in_catalog(iri, folder)?.or_else(|| local_path(iri)).filter(|path| path.is_file())
        {
            return Ok(Some(path));
        }
        let name = unescaped(key(iri).rsplit(['/', ':']).next().unwrap_or(""));
        let is_namesake = |path: &PathBuf| {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let file = file.strip_suffix(".gz").unwrap_or(&file);
            file == name || file.rsplit_once('.').is_some_and(|(stem, _)| stem == name)
        };
        let (namesakes, others): (Vec<_>, Vec<_>) = neighbours(folder).into_iter().partition(is_namesake);
        for path in namesakes.iter().chain(&others) {
            self.reading.interrupt.check()?;
            if self.aliases_of(path).iter().any(|alias| key(alias) == key(iri)) {
                return Ok(Some(path.clone()));
            }
        }
        // Imports name where a file is published, which need not be the IRI inside it.
        let is_importer = |path: &PathBuf| path.file_name() == importer.file_name();
        Ok(namesakes.into_iter().find(|path| !is_importer(path)))
    }

    /// A neighbouring file that cannot be read provides no IRI. That is no error, since the user did not name it.
    fn aliases_of(&mut self, path: &Path) -> &[String] {
        self.aliases.entry(path.to_owned()).or_insert_with(|| {
            let options = Options { progress: None, ..self.reading.options.clone() };
            let (terms, reading) = (Terms::default(), Reading::new(&options, self.reading.interrupt, []));
            let context = Context { terms: &terms, vocabulary: &Vocabulary::new(&terms), reading: &reading };
            Document::read(path, context).map(|document| document.content.header.aliases).unwrap_or_default()
        })
    }

    /// Protégé keeps one catalog for a whole project, so those of earlier importers count too.
    fn in_catalog(&mut self, iri: &str, folder: &Path) -> Result<Option<PathBuf>> {
        let own = folder.join(CATALOG);
        if !self.project_catalogs.contains(&own) && own.is_file() {
            self.project_catalogs.push(own.clone());
        }
        let mut catalogs = [&own].into_iter().chain(&self.project_catalogs);
        catalogs.find_map(|catalog| self.catalogs.find(iri, catalog, self.reading).transpose()).transpose()
    }
}

/// The ontologies in a folder, in order of name.
fn neighbours(folder: &Path) -> Vec<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| folder.join(entry.file_name())).collect();
    paths.retain(|path| is_ontology(path) && !path.ends_with(CATALOG) && path.is_file());
    paths.sort();
    paths
}

/// The path in a `file:` IRI, unless it is on another host.
pub fn local_path(iri: &str) -> Option<PathBuf> {
    let path = iri.strip_prefix("file:")?;
    let path = unescaped(path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path));
    let path = path.strip_prefix('/').filter(|rest| !rest.starts_with(['/', '\\']))?;
    Some(if cfg!(windows) { path.into() } else { Path::new("/").join(path) })
}

pub fn unescaped(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}
