//! Errors, warnings and lints, and how they are shown.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::source::{Location, Place, Source};

/// The library's result type.
pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// Why something was refused, or what deserves a second look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// The work went on.
    Warning,
    /// The input is malformed, unsupported or unreadable.
    Input,
    /// A limit or the timeout was reached, or the work was interrupted.
    Limit,
    /// The disk, the network or a reasoner failed.
    System,
    /// The input is valid, but likely not what was meant.
    Lint,
}

/// An error, a warning or a lint. `Display` gives one line; [`Diagnostic::render`] also shows the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: DiagnosticKind,
    message: String,
    location: Option<Location>,
    source_line: Option<String>,
    hint: Option<String>,
    denied: Vec<Diagnostic>,
}

impl Diagnostic {
    /// A diagnostic of your own, which renders as the library's do.
    pub fn new(kind: DiagnosticKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            location: None,
            source_line: None,
            hint: None,
            denied: Vec::new(),
        }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Input, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Limit, message)
    }

    pub(crate) fn system(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::System, message)
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Warning, message)
    }

    pub(crate) fn with_kind(mut self, kind: DiagnosticKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// The error that a warning is in strict mode.
    pub(crate) fn strictly(mut self) -> Self {
        self.0.message.insert_str(0, "`Builder::strict` makes this warning an error: ");
        self.with_kind(DiagnosticKind::Input)
    }

    pub(crate) fn lint(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Lint, message)
    }

    /// The error for lints that are denied, if there are any.
    pub(crate) fn denying(lints: Vec<Self>) -> Option<Self> {
        let mut error = lints.first()?.clone().with_kind(DiagnosticKind::Input);
        error.0.message.insert_str(0, "`Lints::Deny` makes this lint an error: ");
        error.0.denied = lints;
        Some(error)
    }

    /// If this error is due to [`Lints::Deny`](crate::Lints::Deny), all the lints. The error repeats the first.
    pub fn denied_lints(&self) -> &[Self] {
        &self.0.denied
    }

    pub(crate) fn is_lint(&self) -> bool {
        self.0.kind == DiagnosticKind::Lint
    }

    /// Says what to do about it.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Points at a place, unless it already points at one.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        if self.0.location.is_none() {
            self.0.location = Some(place.location());
            self.0.source_line = place.source_line();
        }
        self
    }

    /// Points at a column of a line of a file, unless it already points somewhere. `text` is that line.
    #[must_use]
    pub fn at_line(self, file: &str, line: u32, column: u32, text: &str) -> Self {
        self.at(&Source::with_text(file, text, line).place(line, column))
    }

    /// Rewrites the message, the hint and the file's name.
    ///
    /// Hints name the library's own settings, such as `` `Builder::timeout` ``. A front end puts its names for
    /// them in their place.
    #[must_use]
    pub fn reworded(mut self, reword: &dyn Fn(&str) -> String) -> Self {
        let Details { message, location, hint, denied, .. } = &mut *self.0;
        let file = location.as_mut().map(|location| &mut location.file);
        [message].into_iter().chain(hint).chain(file).for_each(|text| *text = reword(text));
        *denied = denied.drain(..).map(|lint| lint.reworded(reword)).collect();
        self
    }

    /// Whether this is a warning or a lint, and if not, what failed.
    pub fn kind(&self) -> DiagnosticKind {
        self.0.kind
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it is wrong.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// Several lines for a terminal, with the offending source marked.
    pub fn render(&self, colour: bool) -> String {
        let Details { kind, message, location, source_line, hint, .. } = &*self.0;
        let level = match kind {
            DiagnosticKind::Warning => Level::WARNING,
            DiagnosticKind::Lint => Level::WARNING.with_name("lint"),
            _ => Level::ERROR,
        };
        let mut group = Group::with_title(level.primary_title(message));
        group = match (location, source_line) {
            (Some(location), Some(text)) => group.element(
                Snippet::source(text)
                    .path(&location.file)
                    .line_start(location.line as usize)
                    .annotation(AnnotationKind::Primary.span(word_at(text, location.column))),
            ),
            (Some(Location { file, line, column }), None) => {
                group.element(Origin::path(file).line(*line as usize).char_column(*column as usize))
            }
            (None, _) => group,
        };
        if let Some(hint) = hint {
            group = group.element(Level::HELP.message(hint));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// The bytes of the word, or else the one character, that starts at a column.
fn word_at(text: &str, column: u32) -> std::ops::Range<usize> {
    let mut rest = text.char_indices().skip(column.saturating_sub(1) as usize);
    let Some((start, first)) = rest.next() else { return text.len()..text.len() };
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let end = rest.find(|&(_, c)| !(in_word(c) && (in_word(first) || first == '#')));
    start..end.map_or(text.len(), |(end, _)| end)
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())?;
        self.hint().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

impl std::error::Error for Diagnostic {}

/// The result of a search that a limit may have cut short.
#[derive(Clone, Debug)]
pub struct Partial<T> {
    pub(crate) found: T,
    pub(crate) cut_short: Option<Diagnostic>,
}

impl<T> Partial<T> {
    /// The whole result.
    ///
    /// # Errors
    /// The limit that cut the search short.
    pub fn whole(self) -> Result<T> {
        self.cut_short.map_or(Ok(self.found), Err)
    }

    /// What was found, and the limit that cut the search short, if one did.
    pub fn into_parts(self) -> (T, Option<Diagnostic>) {
        (self.found, self.cut_short)
    }
}
