//! Opens an `.xlsx` workbook, and chooses its sheet.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use super::Table;
use super::layout::{self, Layout};
use super::sheet::Sheet;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::input::unreadable;
use crate::formats::limits;

type Archive = zip::ZipArchive<BufReader<File>>;

pub struct Workbook {
    pub file: Xlsx<BufReader<File>>,
    /// In bytes, packed.
    pub size: u64,
    /// If so, a formula's value of 0 only holds its place.
    pub awaits_computing: bool,
}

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

pub fn damaged(path: &Path, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::input(format!("cannot read {} as a workbook: {reason}", path.display()))
        .with_hint("save it as .xlsx or CSV")
}

/// The sheet that a request means, and where its data is.
pub fn read(table: &Table<'_>) -> Result<(Sheet, Layout)> {
    let path = &table.request.path;
    let read = || {
        let file = File::open(path).map_err(|error| unreadable(path, &error))?;
        let size = file.metadata().map_err(|error| unreadable(path, &error))?.len();
        let mut archive = Archive::new(BufReader::new(file)).map_err(|error| damaged(path, error))?;
        check_size(&mut archive, size, table)?;
        let file = calamine::open_workbook(path).map_err(|error| damaged(path, error))?;
        let mut workbook = Workbook { file, size, awaits_computing: awaits_computing(&mut archive) };
        let mut sheet = choose(candidates(&mut workbook, table)?, table)?;
        let layout = Layout::find(sheet.rows(), table, &sheet.source)?;
        sheet.apply_formats(&mut workbook, &table.text_columns(&layout), table)?;
        Ok((sheet, layout))
    };
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged(path, "it is malformed")))
}

/// The one sheet that suits the request.
fn choose(mut sheets: Vec<Sheet>, table: &Table<'_>) -> Result<Sheet> {
    let path = &table.request.path;
    let fit = |sheet: &Sheet| match &table.request.columns {
        Some(_) => layout::fit(sheet.rows(), table).map(|(headers, ..)| headers),
        None => (!sheet.is_empty()).then_some(0),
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

/// The sheet that the user names, else the visible ones.
fn candidates(workbook: &mut Workbook, table: &Table<'_>) -> Result<Vec<Sheet>> {
    let path = &table.request.path;
    let mut sheets = workbook.file.sheets_metadata().to_vec();
    let names: Vec<_> = sheets.iter().map(|sheet| format!("\"{}\"", sheet.name)).collect();
    sheets.retain(|sheet| match &table.settings.sheet {
        Some(wanted) => sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase(),
        None => sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible,
    });
    if let (Some(wanted), []) = (&table.settings.sheet, &*sheets) {
        return Err(Diagnostic::input(format!("{} has no sheet \"{wanted}\"", path.display()))
            .with_hint(format!("its sheets are {}", names.join(", "))));
    }
    sheets.into_iter().map(|sheet| Sheet::read(workbook, sheet.name, table)).collect()
}

/// Unpacks the archive to count its bytes, since the sizes that it states may lie.
fn check_size(archive: &mut Archive, size: u64, table: &Table<'_>) -> Result<()> {
    let path = &table.request.path;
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
    Ok(())
}

/// Whether the workbook asks to be computed on opening, as those of libraries that compute nothing do.
fn awaits_computing(archive: &mut Archive) -> bool {
    let mut settings = Vec::new();
    let is_read =
        archive.by_name("xl/workbook.xml").is_ok_and(|mut entry| entry.read_to_end(&mut settings).is_ok());
    is_read && String::from_utf8_lossy(&settings).contains("fullCalcOnLoad=\"1\"")
}
