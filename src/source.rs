//! Where statements come from.

use std::sync::Arc;

use crate::diagnostic::Location;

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
