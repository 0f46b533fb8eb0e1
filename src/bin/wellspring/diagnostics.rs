//! Diagnostics in the command's own terms.

use wellspring::{Diagnostic, DiagnosticKind};

/// The library's names for its settings, and the command's. A phrase comes before any that is part of it.
const PHRASES: [(&str, &str); 22] = [
    ("`Builder::timeout`", "--timeout"),
    ("`Builder::max_atoms`", "--max-atoms"),
    ("`Builder::max_rounds`", "--max-rounds"),
    ("`Builder::max_answers`", "--max-answers"),
    ("`Builder::max_memory`", "--max-memory"),
    ("`Builder::encoding`", "--encoding"),
    ("`Builder::strict`", "--strict"),
    ("`Lints::Deny`", "--deny-lints"),
    ("call `Builder::ignore_imports`", "pass --ignore-imports"),
    ("call `Builder::semantics`", "pass --semantics"),
    ("`Builder::ignore_unsupported`", "`--ignore-unsupported`"),
    ("load it with `Builder::answer_sets`", "use `wellspring solve`, or `stream --answer-sets`"),
    ("or ask for answer sets", "or use `solve`"),
    ("`Builder::table(\"", "`--facts '"),
    ("\")` or `#input", "'` or `#input"),
    ("a table is given without", "--facts is given without"),
    ("the engine through transactions", "the engine through `wellspring stream` or the library"),
    ("rules through transactions", "rules through `wellspring stream`"),
    ("facts through transactions", "facts through `wellspring stream`"),
    ("ask it with `Model::query`", "ask it in `wellspring stream`"),
    (
        ", which can export its statements with `Model::export`",
        "; a running service gives its statements at `GET /export`",
    ),
    (
        "loading the program's files with `Builder::store`",
        "giving `serve` or `stream` the program's files with --data",
    ),
];

/// Everything that is printed goes through this.
pub fn with_flags(diagnostic: &Diagnostic) -> Diagnostic {
    diagnostic.clone().reworded(&|text| match text {
        "<table>" => "--facts".to_owned(),
        "<show>" => "--show".to_owned(),
        _ => PHRASES.iter().fold(text.to_owned(), |text, (library, command)| text.replace(library, command)),
    })
}

pub fn input_error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Input, message)
}

pub fn system_error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::System, message)
}
