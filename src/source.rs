//! Where statements come from.

use std::fmt;
use std::sync::Arc;

/// A position in a user's file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file as the user named it.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// A statement as text, with where it was written.
///
/// `Display` gives both, as in `move(a,b).  (game.dlp:3)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Citation {
    text: String,
    location: Location,
    pub(crate) provenance: Provenance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    Stated,
    /// An atom that a rule derives.
    Derived,
    /// The negation of an atom that nothing derives.
    Underived,
}

impl Citation {
    pub(crate) fn new(text: String, place: &Place) -> Self {
        Self { text, location: place.location(), provenance: Provenance::Stated }
    }

    /// The statement in the rule language.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where it stands. For an atom that is not stated, this is a rule with that atom in its head.
    pub fn location(&self) -> &Location {
        &self.location
    }
}

impl fmt::Display for Citation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { text, location: Location { file, line, .. }, provenance } = self;
        match provenance {
            Provenance::Stated => write!(f, "{text}  ({file}:{line})"),
            Provenance::Derived => write!(f, "{text}  (derived; see {file}:{line})"),
            Provenance::Underived => write!(f, "{text}  (nothing derives the atom)"),
        }
    }
}

/// A file, or a piece of a stream.
#[derive(Debug)]
pub struct Source {
    pub name: Arc<str>,
    /// Kept where it is small enough to be worth quoting in diagnostics.
    text: Option<Arc<str>>,
    /// The number of the text's first line, which is not 1 for a piece of a stream.
    first_line: u32,
}

impl Source {
    /// A source whose lines cannot be quoted.
    pub fn named(name: &str) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: None, first_line: 1 })
    }

    pub fn with_text(name: &str, text: &str, first_line: u32) -> Arc<Self> {
        const LONGEST_KEPT: usize = 1 << 20;
        Arc::new(Self {
            name: name.into(),
            text: (text.len() <= LONGEST_KEPT).then(|| text.into()),
            first_line,
        })
    }

    pub fn place(self: &Arc<Self>, line: u32, column: u32) -> Place {
        Place { source: self.clone(), line, column }
    }
}

/// A position in a source; lines and columns count from 1.
///
/// All places are equal, so that a statement is the same statement wherever it was written.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub fn location(&self) -> Location {
        Location { file: self.source.name.to_string(), line: self.line, column: self.column }
    }

    pub fn source_line(&self) -> Option<String> {
        let index = self.line.checked_sub(self.source.first_line)?;
        self.source.text.as_ref()?.lines().nth(index as usize).map(str::to_owned)
    }
}

impl PartialEq for Place {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Place {}

impl std::hash::Hash for Place {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}
