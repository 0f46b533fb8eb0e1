//! Facts from tables: CSV, TSV and `.xlsx`.
//!
//! What the file itself settles is read without a warning. What it leaves open is never guessed: the message
//! names the option that settles it.

mod cells;
mod date;
mod delimited;
mod layout;
mod moment;
mod number;
mod settings;
mod sheet;
mod totals;
mod workbook;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use self::cells::Cells;
use self::delimited::Delimited;
use self::layout::Layout;
use self::settings::{Empty, Settings, Type};
use super::input::{Input, Reading, expect_file};
use super::{Options, placeholder, syntax};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::program::FactBlock;
use crate::program::rule::Predicate;
use crate::source::{Place, Source};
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
    /// The program's prefixes and their namespaces, for columns of IRIs.
    pub prefixes: BTreeMap<String, String>,
    /// The directive that asked for the table.
    pub place: Option<Place>,
}

pub fn read_table(
    request: &TableRequest,
    terms: &Terms,
    options: &Options,
    interrupt: &Interrupt,
    warnings: &mut Vec<Diagnostic>,
) -> Result<FactBlock> {
    let mut read = || {
        let settings = Settings::of(request)?;
        expect_file(&request.path, request.place.as_ref())?;
        let table = Table { request, settings: &settings, terms, interrupt };
        if workbook::is_workbook(&request.path)? {
            let (sheet, layout) = workbook::read(&table)?;
            return table.facts(sheet.rows(), &layout, &sheet.source, warnings);
        }
        let reading = Reading::new(options, interrupt, [&*request.path]);
        let encoding = settings.encoding.as_deref().or(options.encoding.as_deref());
        let mut input = Input::open_encoded(&request.path, &reading, encoding)?;
        let text = input.read_all()?;
        warnings.extend(input.warning());
        if let Some(complaint) = placeholder::recognise_in_table(&text) {
            return Err(complaint.at(&input.source.place(1, 1)));
        }
        let is_tsv = syntax::extension(&request.path).is_some_and(|extension| extension == "tsv");
        let rows = Delimited::best(&text, &input.source, is_tsv, &table);
        let layout = Layout::find(rows.clone(), &table, &input.source)?;
        table.facts(rows, &layout, &input.source, warnings)
    };
    read().map_err(|error| request.place.iter().fold(error, Diagnostic::at))
}

/// A cell's text, without quotes or the spaces around it.
#[derive(Clone, Debug, Default)]
struct Cell<'a> {
    text: Cow<'a, str>,
    /// Where it starts in its line, in bytes from 1; in a sheet, the number of its column.
    column: u32,
    form: Form,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Form {
    /// As a person typed it.
    #[default]
    Typed,
    /// A spreadsheet's own number, written with a decimal point whatever the user's habits.
    Number,
    /// A formula's failure, such as `#N/A`.
    Failure,
    /// A formula that was saved without its value.
    Uncomputed,
}

trait Rows<'a>: Clone {
    /// Gives the next row that is not empty, without its empty cells at the end, and returns its line.
    fn next_row(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<u32>>;

    /// Whether its writer probably puts a comma before decimals.
    fn suggests_decimal_comma(&self) -> bool;

    /// The complaint about the first row so far that could be split in two ways.
    fn warning(&self) -> Option<Diagnostic> {
        None
    }
}

struct Table<'a> {
    request: &'a TableRequest,
    settings: &'a Settings,
    terms: &'a Terms,
    interrupt: &'a Interrupt,
}

impl Table<'_> {
    /// The indices of the cells that are wanted as text.
    fn text_columns(&self, layout: &Layout) -> Vec<usize> {
        let columns = layout.columns.iter().zip(&self.settings.types);
        columns
            .filter(|(_, kind)| matches!(kind, Type::String | Type::Name))
            .map(|(&column, _)| column)
            .collect()
    }

    fn facts<'t>(
        &self,
        mut rows: impl Rows<'t>,
        layout: &Layout,
        source: &Arc<Source>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<FactBlock> {
        let mut cells = Cells::new(self, source, rows.suggests_decimal_comma());
        let (mut row, mut lines, missing) = (Vec::new(), Vec::new(), Cell::default());
        while let Some(line) = rows.next_row(&mut row)? {
            if line % 4096 == 0 {
                self.interrupt.check()?;
            }
            if line < layout.first_line {
                continue;
            }
            if layout.repeats_header(&row) {
                let warning = Diagnostic::warning("this row repeats the header, and is left out");
                warnings.push(warning.at(&source.place(line, 1)));
                continue;
            }
            layout.check_width(&row).map_err(|error| error.at(&source.place(line, 1)))?;
            let wanted = || layout.columns.iter().map(|&column| row.get(column).unwrap_or(&missing));
            match (wanted().position(|cell| cell.text.is_empty()), self.settings.empty) {
                (None, _) | (_, Some(Empty::Keep)) => {}
                (_, Some(Empty::Skip)) => continue,
                (Some(index), None) => {
                    let column = row.get(layout.columns[index]).map_or(1, |cell| cell.column);
                    return Err(layout
                        .empty_cell(index, &row, lines.is_empty(), line)
                        .at(&source.place(line, column)));
                }
            }
            wanted().enumerate().try_for_each(|(index, cell)| cells.push(index, cell, line))?;
            lines.push(line);
        }
        warnings.extend(rows.warning());
        if layout.is_blank {
            warnings.push(placeholder::nothing_read(&source.name, true));
        }
        let terms = cells.finish(warnings)?;
        let facts = FactBlock { predicate: self.request.predicate, source: source.clone(), terms, lines };
        warnings.extend(totals::warning(&facts, self));
        Ok(facts)
    }
}
