//! Facts from tables: CSV, TSV and spreadsheets.

use std::path::PathBuf;

use super::Options;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::program::FactBlock;
use crate::program::rule::Predicate;
use crate::source::Place;
use crate::term::Terms;

#[derive(Clone, Debug)]
pub struct TableRequest {
    pub path: PathBuf,
    pub predicate: Predicate,
    /// The header of each column wanted, and the name of its type. `None` if the table has no header row.
    pub columns: Option<Vec<(String, Option<String>)>>,
    pub options: Vec<(String, String)>,
    /// A name is this followed by the cell's text.
    pub base: String,
    /// The directive that asked for the table.
    pub place: Option<Place>,
}

pub fn read_table(
    request: &TableRequest,
    _: &Terms,
    _: &Options,
    _: &Interrupt,
    _: &mut Vec<Diagnostic>,
) -> Result<FactBlock> {
    Err(Diagnostic::input(format!("{}: tables are not supported", request.path.display())))
}
