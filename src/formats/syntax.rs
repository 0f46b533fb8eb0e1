//! Tells which syntax an ontology is in.
//!
//! The content decides, since `.owl` says nothing and other extensions often lie.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    RdfXml,
    /// N-Triples is a subset of it.
    Turtle,
    JsonLd,
    OwlXml,
    Functional,
    Manchester,
}

const EXTENSIONS: [&str; 13] =
    ["owl", "rdf", "rdfs", "xml", "ttl", "turtle", "n3", "nt", "jsonld", "json", "owx", "ofn", "omn"];

/// The extension in lower case, under any `.gz`.
pub fn extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    Some(name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1.to_owned())
}

/// Whether a file's extension is that of an ontology. Any other file holds rules.
pub fn is_ontology(path: &Path) -> bool {
    extension(path).is_some_and(|extension| EXTENSIONS.contains(&&*extension))
}

impl Syntax {
    /// The syntax of a file that starts with this text.
    pub fn of(text: &str) -> Self {
        let mut text = text.trim_start();
        while text.starts_with('#') {
            text = text.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let after_keyword = ["Prefix", "Ontology"].iter().find_map(|keyword| text.strip_prefix(keyword));
        let opens_frame = ["Class: ", "ObjectProperty: ", "DataProperty: ", "Individual: "];
        match after_keyword {
            Some(rest) if rest.trim_start().starts_with('(') => Self::Functional,
            Some(rest) if rest.starts_with(':') => Self::Manchester,
            _ if opens_frame.iter().any(|keyword| text.starts_with(keyword)) => Self::Manchester,
            _ if text.trim_start_matches(|c: char| c == '[' || c.is_whitespace()).starts_with('{') => {
                Self::JsonLd
            }
            _ if text.trim_end() == "[]" => Self::JsonLd,
            _ => Self::of_xml(text).unwrap_or(Self::Turtle),
        }
    }

    fn of_xml(text: &str) -> Option<Self> {
        // An IRI has no spaces, and a root element cannot do without one before its namespaces.
        let tag = text.strip_prefix('<')?.split('>').next()?;
        if !tag.starts_with(['?', '!']) && !tag.contains("xmlns") {
            return None;
        }
        let mut rest = text;
        while let Some((_, markup)) = rest.split_once('<') {
            rest = match markup.strip_prefix("!--") {
                Some(comment) => comment.split_once("-->").map_or("", |(_, after)| after),
                None if markup.starts_with(['?', '!']) => markup,
                None => {
                    let tag = markup.split('>').next()?;
                    let name = tag.split([' ', '\t', '\n', '/']).next()?;
                    let is_owl = name.rsplit(':').next() == Some("Ontology") && !tag.contains(":about");
                    return Some(if is_owl { Self::OwlXml } else { Self::RdfXml });
                }
            };
        }
        Some(Self::RdfXml)
    }
}
