//! Reads users' files: rule text, ontologies and tables.
//!
//! Every reader takes its bytes from [`input`], so compression, encodings and line ends are dealt with once.

mod catalog;
mod decoder;
mod document;
mod imports;
mod input;
mod limits;
mod ontologies;
mod owl;
mod placeholder;
mod rdf;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod xml;

use std::path::Path;
use std::sync::Arc;

pub use self::decoder::Lines;
pub use self::input::expect_file;
use self::input::{Input, Reading};
pub use self::ontologies::{Ontologies, read_goal, read_ontologies};
pub use self::syntax::is_ontology;
pub use self::table::{TableRequest, read_table};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;

/// Told the bytes read so far, and the size of all the files opened or named so far.
pub type Progress = Arc<dyn Fn(u64, u64) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Options {
    /// Makes an import that no file provides a warning.
    pub ignore_imports: bool,
    /// The code page of files that are not Unicode and declare none. Without it, it is guessed with a warning.
    pub encoding: Option<String>,
    pub progress: Option<Progress>,
    /// 0 is the number of cores.
    pub threads: usize,
}

/// The text of a rule file, with `\n` for every line end. A guessed code page gives a warning.
pub fn read_text_with_warnings(
    path: &Path,
    options: &Options,
    interrupt: &Interrupt,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String> {
    let reading = Reading::new(options, interrupt, []);
    let mut input = Input::open(path, &reading)?;
    let text = input.read_all()?;
    warnings.extend(input.warning());
    Ok(text)
}
