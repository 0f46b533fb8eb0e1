//! The sheets of an `.xlsx` workbook, as rows of text that read like a CSV file's.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::delimited::trimmed;
use super::{Cell, Form, Rows, Table, layout};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::input::unreadable;
use crate::formats::limits;
use crate::source::Source;

type Workbook = Xlsx<BufReader<File>>;

/// Told by content. A pipe is not looked into, since that would use up its first bytes.
pub fn is_workbook(path: &Path) -> Result<bool> {
    let mut magic = Vec::new();
    if path.is_file() {
        File::open(path)
            .and_then(|file| file.take(4).read_to_end(&mut magic))
            .map_err(|error| unreadable(path, &error))?;
    }
    if magic == [0xD0, 0xCF, 0x11, 0xE0] {
        return Err(damaged(path, "it is in the old .xls format, or has a password"));
    }
    Ok(magic == b"PK\x03\x04")
}

fn damaged(path: &Path, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::input(format!("cannot read {} as a workbook: {reason}", path.display()))
        .with_hint("save it as .xlsx or CSV")
}

pub struct Sheet {
    name: String,
    pub source: Arc<Source>,
    /// Those that are not empty, each with its row's number, in order.
    cells: Vec<(u32, Cell<'static>)>,
}

/// The sheet that the user names, else the one visible sheet that suits the request.
pub fn choose_sheet(table: &Table<'_>) -> Result<Sheet> {
    let path = &table.request.path;
    let read = catch_unwind(AssertUnwindSafe(|| candidates(table)));
    let mut sheets = read.unwrap_or_else(|_| Err(damaged(path, "it is malformed")))?;
    let fit = |sheet: &Sheet| match &table.request.columns {
        Some(_) => layout::fit(sheet.rows(), table).map(|(headers, ..)| headers),
        None => (!sheet.cells.is_empty()).then_some(0),
    };
    let best = sheets.iter().map(fit).max().ok_or_else(|| damaged(path, "it has no visible sheet"))?;
    sheets.retain(|sheet| fit(sheet) == best);
    if sheets.len() > 1 && best == Some(table.request.columns.as_ref().map_or(0, Vec::len)) {
        let names: Vec<_> = sheets.iter().map(|sheet| format!("`sheet = \"{}\"`", sheet.name)).collect();
        return Err(Diagnostic::input(format!("more than one sheet of {} could be meant", path.display()))
            .with_hint(format!("add the option {}", names.join(" or "))));
    }
    Ok(sheets.swap_remove(0))
}

fn candidates(table: &Table<'_>) -> Result<Vec<Sheet>> {
    let path = &table.request.path;
    let size = check_size(table)?;
    let mut workbook: Workbook = calamine::open_workbook(path).map_err(|error| damaged(path, error))?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    let names: Vec<_> = sheets.iter().map(|sheet| format!("\"{}\"", sheet.name)).collect();
    sheets.retain(|sheet| match &table.settings.sheet {
        Some(wanted) => sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase(),
        None => sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible,
    });
    if let (Some(wanted), []) = (&table.settings.sheet, &*sheets) {
        return Err(Diagnostic::input(format!("{} has no sheet \"{wanted}\"", path.display()))
            .with_hint(format!("its sheets are {}", names.join(", "))));
    }
    sheets.into_iter().map(|sheet| Sheet::read(&mut workbook, sheet.name, size, table)).collect()
}

/// Unpacks the archive to count its bytes, since the sizes that it states may lie. Returns its own size.
fn check_size(table: &Table<'_>) -> Result<u64> {
    let path = &table.request.path;
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let size = file.metadata().map_err(|error| unreadable(path, &error))?.len();
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(|error| damaged(path, error))?;
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(|error| damaged(path, error))?;
        while let count @ 1.. = io::copy(&mut (&mut entry).take(1 << 20), &mut io::sink())
            .map_err(|error| damaged(path, error))?
        {
            unpacked += count;
            limits::check_unpacked(unpacked, size)?;
            table.interrupt.check()?;
        }
    }
    Ok(size)
}

impl Sheet {
    fn read(workbook: &mut Workbook, name: String, size: u64, table: &Table<'_>) -> Result<Self> {
        let path = &table.request.path;
        let source = Source::named(&format!("{}[{name}]", path.display()));
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(|error| damaged(path, error))?;
        let (mut cells, mut bytes) = (Vec::new(), 0);
        while let Some(cell) = reader.next_cell().map_err(|error| damaged(path, error))? {
            let ((row, column), (text, form)) = (cell.get_position(), text_of(cell.get_value()));
            let line = row.saturating_add(1);
            if column as usize >= limits::COLUMNS {
                return Err(limits::wide_row().at(&source.place(line, 1)));
            }
            // Any number of cells may share one long string.
            bytes += text.len() as u64;
            limits::check_unpacked(bytes, size)?;
            if cells.len() % 4096 == 0 {
                table.interrupt.check()?;
            }
            if !text.is_empty() && line > table.settings.skip {
                cells.push((line, Cell { text: text.into(), column: column + 1, form }));
            }
        }
        cells.sort_by_key(|(line, cell)| (*line, cell.column));
        Ok(Self { name, source, cells })
    }

    pub fn rows(&self) -> SheetRows<'_> {
        SheetRows(&self.cells)
    }
}

fn text_of(value: &DataRef<'_>) -> (String, Form) {
    let typed = |text: &str| (trimmed(text).replace("\r\n", "\n"), Form::Typed);
    match value {
        DataRef::Empty => typed(""),
        DataRef::String(text) | DataRef::DurationIso(text) => typed(text),
        DataRef::DateTimeIso(text) => typed(text.strip_suffix("T00:00:00").unwrap_or(text)),
        DataRef::SharedString(text) => typed(text),
        DataRef::Bool(truth) => typed(&truth.to_string()),
        DataRef::DateTime(moment) => typed(&moment_text(moment)),
        DataRef::Int(integer) => (integer.to_string(), Form::Number),
        // A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
        DataRef::Float(float) if float.fract() == 0.0 => (float.to_string(), Form::Number),
        DataRef::Float(float) => {
            (format!("{float:.14e}").parse().unwrap_or(*float).to_string(), Form::Number)
        }
        DataRef::Error(error) => (error.to_string(), Form::Failure),
    }
}

fn moment_text(moment: &ExcelDateTime) -> String {
    if moment.is_duration() || moment.as_f64() < 1.0 {
        let seconds = (moment.as_f64() * 86_400.0).round() as i64;
        let (sign, seconds) = (if seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let text = format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}");
    text.trim_end_matches(".000").trim_end_matches("T00:00:00").into()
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
