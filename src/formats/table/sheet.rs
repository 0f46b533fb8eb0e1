//! A workbook's sheet, as rows of text that read like a CSV file's.
//!
//! calamine gives a cell's formula or its format, not both. Few cells need their format, so that takes a second
//! pass, where any does.

use std::sync::Arc;

use calamine::{DataRef, Style};
use ssfmt::{FormatOptions, NumberFormat};

use super::delimited::trimmed;
use super::workbook::{Workbook, damaged};
use super::{Cell, Form, Rows, Table, moment};
use crate::diagnostic::Result;
use crate::formats::limits;
use crate::source::Source;

pub struct Sheet {
    pub name: String,
    pub source: Arc<Source>,
    /// Those that are not empty, each with its row's number, in order.
    cells: Vec<(u32, Cell<'static>)>,
    /// Whether some cell that was taken for a time may be a date.
    has_early_days: bool,
}

impl Sheet {
    pub fn read(workbook: &mut Workbook, name: String, table: &Table<'_>) -> Result<Self> {
        let (path, is_1904) = (&table.request.path, workbook.file.has_1904_epoch());
        let source = Source::named(&format!("{}[{name}]", path.display()));
        let mut reader = workbook.file.worksheet_cells_reader(&name).map_err(|error| damaged(path, error))?;
        let (mut cells, mut bytes, mut has_early_days) = (Vec::new(), 0, false);
        while let Some(cell) =
            reader.next_cell_with_formula_metadata().map_err(|error| damaged(path, error))?
        {
            let (line, column) = (cell.pos.0.saturating_add(1), cell.pos.1);
            if column as usize >= limits::COLUMNS {
                return Err(limits::wide_row().at(&source.place(line, 1)));
            }
            let (text, form) = match &cell.value {
                value if cell.formula.is_some() && is_missing(value, workbook.awaits_computing) => {
                    ("=…".into(), Form::Uncomputed)
                }
                value => text_of(value, is_1904),
            };
            has_early_days |=
                matches!(&cell.value, DataRef::DateTime(day) if moment::may_be_date(day, is_1904));
            // Any number of cells may share one long string.
            bytes += text.len() as u64;
            limits::check_unpacked(bytes, workbook.size)?;
            if cells.len() % 4096 == 0 {
                table.interrupt.check()?;
            }
            if !text.is_empty() && line > table.settings.skip {
                cells.push((line, Cell { text: text.into(), column: column + 1, form }));
            }
        }
        cells.sort_by_key(|(line, cell)| (*line, cell.column));
        Ok(Self { name, source, cells, has_early_days })
    }

    /// Writes the numbers in some columns as the sheet shows them, and tells early dates from times.
    pub fn apply_formats(
        &mut self,
        workbook: &mut Workbook,
        text_columns: &[usize],
        table: &Table<'_>,
    ) -> Result<()> {
        let is_code =
            |cell: &Cell<'_>| cell.form == Form::Number && text_columns.contains(&(cell.column as usize - 1));
        let has_codes = self.cells.iter().any(|(_, cell)| is_code(cell));
        let (path, is_1904) = (&table.request.path, workbook.file.has_1904_epoch());
        let mut reader =
            workbook.file.worksheet_cells_reader(&self.name).map_err(|error| damaged(path, error))?;
        let codes: Vec<_> = reader.styles().iter().map(|style| format_code(style).to_owned()).collect();
        let formats: Vec<_> = codes.iter().map(|code| number_format(code)).collect();
        if !(self.has_early_days || has_codes && formats.iter().any(Option::is_some)) {
            return Ok(());
        }
        let (options, mut bytes) = (FormatOptions::default(), 0);
        while let Some((read, style)) =
            reader.next_cell_with_style_id().map_err(|error| damaged(path, error))?
        {
            let (row, column) = read.get_position();
            let found =
                self.cells.binary_search_by_key(&(row.saturating_add(1), column + 1), |(line, cell)| {
                    (*line, cell.column)
                });
            let (Ok(index), Some(code)) = (found, codes.get(style)) else { continue };
            if index % 4096 == 0 {
                table.interrupt.check()?;
            }
            let cell = &mut self.cells[index].1;
            let text = match (read.get_value(), &formats[style]) {
                (DataRef::DateTime(day), _)
                    if moment::may_be_date(day, is_1904) && moment::shows_date(code) =>
                {
                    moment::date_text(day.as_f64(), is_1904)
                }
                (DataRef::Float(number), Some(format)) if is_code(cell) => format.format(*number, &options),
                _ => continue,
            };
            bytes += text.len() as u64;
            limits::check_unpacked(bytes, workbook.size)?;
            // A format that hides a number does not empty its cell.
            if !trimmed(&text).is_empty() {
                cell.text = trimmed(&text).to_owned().into();
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn rows(&self) -> SheetRows<'_> {
        SheetRows(&self.cells)
    }
}

fn format_code(style: &Style) -> &str {
    style.number_format.as_ref().map_or("General", |format| &format.format_code)
}

/// `None` for the formats that leave a number as it is.
fn number_format(code: &str) -> Option<NumberFormat> {
    let format = NumberFormat::parse(code).ok().filter(|format| !format.is_date_format());
    format.filter(|_| code != "@" && !code.eq_ignore_ascii_case("General"))
}

/// Whether a formula's saved value is none that was computed.
fn is_missing(value: &DataRef<'_>, awaits_computing: bool) -> bool {
    match value {
        DataRef::Empty => true,
        DataRef::Float(number) => awaits_computing && *number == 0.0,
        DataRef::DateTime(day) => awaits_computing && day.as_f64() == 0.0,
        _ => false,
    }
}

fn text_of(value: &DataRef<'_>, is_1904: bool) -> (String, Form) {
    let typed = |text: &str| (trimmed(text).replace("\r\n", "\n"), Form::Typed);
    match value {
        DataRef::Empty => typed(""),
        DataRef::String(text) | DataRef::DurationIso(text) => typed(text),
        DataRef::DateTimeIso(text) => typed(text.strip_suffix("T00:00:00").unwrap_or(text)),
        DataRef::SharedString(text) => typed(text),
        DataRef::Bool(truth) => typed(&truth.to_string()),
        DataRef::DateTime(moment) => typed(&moment::text(moment, is_1904)),
        DataRef::Int(integer) => (integer.to_string(), Form::Number),
        // A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
        DataRef::Float(float) if float.fract() == 0.0 => (float.to_string(), Form::Number),
        DataRef::Float(float) => {
            (format!("{float:.14e}").parse().unwrap_or(*float).to_string(), Form::Number)
        }
        DataRef::Error(error) => (error.to_string(), Form::Failure),
    }
}

#[derive(Clone)]
pub struct SheetRows<'a>(&'a [(u32, Cell<'static>)]);

impl<'a> Rows<'a> for SheetRows<'a> {
    fn next_row(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<u32>> {
        let Some(row) = self.0.chunk_by(|left, right| left.0 == right.0).next() else { return Ok(None) };
        self.0 = &self.0[row.len()..];
        cells.clear();
        for (_, cell) in row {
            cells.extend(
                (cells.len() as u32 + 1..cell.column).map(|column| Cell { column, ..Cell::default() }),
            );
            cells.push(Cell { text: (&*cell.text).into(), ..*cell });
        }
        Ok(Some(row[0].0))
    }

    fn suggests_decimal_comma(&self) -> bool {
        false
    }
}
