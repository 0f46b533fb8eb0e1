//! Tells which syntax an ontology is in.
//!
//! The content decides, since `.owl` says nothing and other extensions often lie.

use std::path::Path;

use super::owl::opens_manchester;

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
        match after_keyword {
            Some(rest) if rest.trim_start().starts_with('(') => Self::Functional,
            Some(rest) if rest.starts_with(':') => Self::Manchester,
            _ if text.split_whitespace().next().is_some_and(opens_manchester) => Self::Manchester,
            _ if text.trim_start_matches(|c: char| c == '[' || c.is_whitespace()).starts_with('{') => {
                Self::JsonLd
            }
            // JSON has no comments, but a file that starts with one of this kind is meant as JSON.
            _ if text.trim_end() == "[]" || text.starts_with("//") || text.starts_with("/*") => Self::JsonLd,
            _ => Self::of_xml(text).unwrap_or(Self::Turtle),
        }
    }

    fn of_xml(text: &str) -> Option<Self> {
        // Any tag without a space could be an IRI, but a root element needs one before its namespaces.
        let first = text.strip_prefix('<')?.split('>').next()?;
        let has_prolog = first.starts_with(['?', '!']) && first.contains(char::is_whitespace);
        let Some(root) = root_tag(text) else { return has_prolog.then_some(Self::RdfXml) };
        let (name, attributes) = root.split_once(char::is_whitespace).unwrap_or((root, ""));
        let is_quoted = |value: &str| value.trim_start().starts_with(['"', '\'']);
        let has_attributes = !name.contains(['/', '#']) && attributes.split('=').skip(1).any(is_quoted);
        let is_owl = name.trim_end_matches('/').rsplit(':').next() == Some("Ontology")
            && !attributes.contains(":about");
        (has_prolog || has_attributes).then_some(if is_owl { Self::OwlXml } else { Self::RdfXml })
    }
}

/// What stands between the brackets of the first tag that is no comment or declaration.
fn root_tag(mut text: &str) -> Option<&str> {
    loop {
        let markup = text.split_once('<')?.1;
        text = match markup.strip_prefix("!--") {
            Some(comment) => comment.split_once("-->")?.1,
            None if markup.starts_with(['?', '!']) => markup,
            None => return markup.split('>').next(),
        };
    }
}
