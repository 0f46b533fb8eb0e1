//! Rules with negation over OWL ontologies.
mod diagnostic;
mod interrupt;
mod ontology;
mod program;
mod source;
mod term;
pub use diagnostic::{Diagnostic, DiagnosticKind, Location, Result};
pub use interrupt::Interrupt;
