//! The rule language, read and written.
//!
//! Text is read straight into resolved statements, with no tree between, so what names mean must be known
//! first. [`outline`] skims a file for the few directives that decide it, a [`Scope`] is built from those,
//! and only then is the file parsed. Whatever a scope prints, it reads back as the same thing.

mod lexer;
mod notes;
mod outline;
mod parser;
mod print;
mod read;
mod rows;
mod scope;
mod splitter;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use self::rows::TypedRows;
pub use notes::{Notes, Warning};
pub use outline::{Outline, RuleText};
pub use parser::{Directive, Sink, TableSpec};
pub use scope::Scope;
pub use splitter::{Item, Splitter};
pub use vocabulary::local_name;
