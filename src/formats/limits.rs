//! How much a file may ask of a reader. docs/limits.md lists the same figures.

use crate::diagnostic::Diagnostic;

/// Levels of a class expression or data range. Later stages recurse on them.
pub const EXPRESSION_DEPTH: usize = 200;

/// Levels of XML elements or JSON values. RDF/XML spends two on each level of an expression.
pub const MARKUP_DEPTH: usize = 1000;

/// Bytes of one tag, literal, IRI or table row.
pub const TOKEN_BYTES: usize = 16 << 20;

/// Cells of one row of a table: four times what a spreadsheet has.
pub const COLUMNS: usize = 1 << 16;

/// The nodes that all expressions may have together, before [`SHARING_RATIO`] applies.
pub const SHARED_NODES: usize = 1 << 20;
/// The further nodes allowed for each triple. Only shared blank nodes need more than one.
pub const SHARING_RATIO: usize = 16;

/// What any file may grow to by XML entities, before [`ENTITY_RATIO`] applies.
const ENTITY_BYTES: u64 = 16 << 20;
const ENTITY_RATIO: u64 = 20;

/// What any compressed file may unpack to, before [`UNPACKED_RATIO`] applies.
const UNPACKED_BYTES: u64 = 64 << 20;
/// N-Triples, the most repetitive of the formats, shrinks about 40 times.
const UNPACKED_RATIO: u64 = 250;

pub fn deep_expression() -> Diagnostic {
    Diagnostic::limit(format!("an expression is nested more than {EXPRESSION_DEPTH} deep"))
        .with_hint("give its inner parts names of their own")
}

pub fn deep_markup() -> Diagnostic {
    Diagnostic::limit(format!("the file is nested more than {MARKUP_DEPTH} deep"))
        .with_hint("save it as Turtle or N-Triples")
}

pub fn shared_nodes() -> Diagnostic {
    Diagnostic::limit(format!(
        "shared blank nodes unfold to more than {SHARING_RATIO} times the ontology's size"
    ))
    .with_hint("give the shared classes names")
}

pub fn long_token() -> Diagnostic {
    Diagnostic::limit(format!("one tag, literal or row is longer than {} MiB", TOKEN_BYTES >> 20))
        .with_hint("look for a quote or bracket that is never closed")
}

pub fn wide_row() -> Diagnostic {
    Diagnostic::limit(format!("this row has more than {COLUMNS} cells"))
        .with_hint("check the file's line ends")
}

pub fn check_entities(expanded: u64, read: u64) -> Result<(), Diagnostic> {
    if expanded <= ENTITY_BYTES + read * ENTITY_RATIO {
        return Ok(());
    }
    Err(Diagnostic::limit(format!("XML entities expand to more than {ENTITY_RATIO} times the file's size"))
        .with_hint("save the file without entities"))
}

pub fn check_unpacked(unpacked: u64, packed: u64) -> Result<(), Diagnostic> {
    if unpacked <= UNPACKED_BYTES + packed * UNPACKED_RATIO {
        return Ok(());
    }
    Err(Diagnostic::limit(format!("the file unpacks to more than {UNPACKED_RATIO} times its size"))
        .with_hint("if you trust it, unpack it first, or save a workbook as CSV"))
}
