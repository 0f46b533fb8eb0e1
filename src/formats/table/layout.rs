//! Finds where in a table the wanted data is: below which titles and header, and in which columns.

use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::{Cell, Rows, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Source;

/// How many rows are looked at to find the layout.
const SAMPLE: usize = 100;

/// Words that head the columns of an edge list or a pair table, and are seldom data.
const HEADINGS: [&str; 19] = [
    "from",
    "to",
    "source",
    "target",
    "src",
    "dst",
    "id",
    "name",
    "key",
    "value",
    "subject",
    "predicate",
    "object",
    "parent",
    "child",
    "weight",
    "type",
    "label",
    "date",
];

type Sample<'a> = Vec<(u32, Vec<Cell<'a>>)>;

/// The first rows. A malformed one ends the sample, and is returned beside it.
fn sample<'a>(mut rows: impl Rows<'a>) -> (Sample<'a>, Result<()>) {
    let (mut sample, mut row) = (Vec::new(), Vec::new());
    while sample.len() < SAMPLE {
        match rows.next_row(&mut row) {
            Ok(Some(line)) => sample.push((line, row.clone())),
            outcome => return (sample, outcome.map(drop)),
        }
    }
    (sample, Ok(()))
}

/// A header without what varies between spellings of it: case, spaces and punctuation.
fn folded(header: &str) -> String {
    let folded: String = header.nfc().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    if folded.is_empty() { header.into() } else { folded }
}

/// The index in the sample of the first row that has every header wanted.
fn header_row(sample: &Sample<'_>, wanted: &[(String, Option<String>)]) -> Option<usize> {
    sample.iter().position(|(_, row)| missing(row, wanted).is_empty())
}

fn missing<'w>(row: &[Cell<'_>], wanted: &'w [(String, Option<String>)]) -> Vec<&'w str> {
    let found: Vec<_> = row.iter().map(|cell| folded(&cell.text)).collect();
    wanted.iter().map(|(header, _)| &**header).filter(|header| !found.contains(&folded(header))).collect()
}

/// How well some rows suit a request, the greater the better; `None` if they give no reason to choose them.
pub fn fit<'a>(rows: impl Rows<'a>, table: &Table<'_>) -> Option<(usize, usize, usize)> {
    let sample = sample(rows).0;
    let count = |fits: &dyn Fn(usize) -> bool| sample.iter().filter(|(_, row)| fits(row.len())).count();
    let Some(wanted) = &table.request.columns else {
        let split = count(&|width| width > 1);
        let exact = count(&|width| width == table.settings.types.len().max(2));
        return (split * 2 > sample.len() || exact > 0 && table.settings.types.len() > 1)
            .then_some((exact, split, 0));
    };
    let found = |(_, row): &(u32, Vec<Cell<'_>>)| (wanted.len() - missing(row, wanted).len(), row.len());
    let (found, width) = match header_row(&sample, wanted) {
        Some(header) => found(&sample[header]),
        None => sample.iter().map(found).max()?,
    };
    Some((found, width, count(&|other| other <= width)))
}

pub struct Layout {
    /// The first line that may hold data.
    pub first_line: u32,
    /// For each argument, the index of its cell.
    pub columns: Vec<usize>,
    /// Whether there is no row, not even a header.
    pub is_blank: bool,
    width: usize,
    /// Empty if the columns are taken by position.
    header: Vec<String>,
}

impl Layout {
    pub fn find<'a>(rows: impl Rows<'a>, table: &Table<'_>, source: &Arc<Source>) -> Result<Self> {
        let (sample, outcome) = sample(rows);
        outcome?;
        match &table.request.columns {
            Some(wanted) => Self::by_header(&sample, wanted, source),
            None => Self::by_position(&sample, table, source),
        }
    }

    fn by_header(
        sample: &Sample<'_>,
        wanted: &[(String, Option<String>)],
        source: &Arc<Source>,
    ) -> Result<Self> {
        let Some((line, row)) = header_row(sample, wanted).map(|index| &sample[index]) else {
            return Err(no_header(sample, wanted, source));
        };
        let matching = |same: &dyn Fn(&str) -> bool| {
            (0..row.len()).filter(|&index| same(&row[index].text)).collect::<Vec<_>>()
        };
        let column = |(header, _): &(String, _)| match (
            &*matching(&|text| text == header),
            &*matching(&|text| folded(text) == folded(header)),
        ) {
            (&[index], _) | (_, &[index]) => Ok(index),
            _ => Err(Diagnostic::input(format!("more than one column is headed `{header}`"))
                .with_hint("rename one of them")
                .at(&source.place(*line, 1))),
        };
        let header = row.iter().map(|cell| cell.text.to_string()).collect();
        Ok(Self {
            first_line: line + 1,
            columns: wanted.iter().map(column).collect::<Result<_>>()?,
            is_blank: false,
            width: row.len(),
            header,
        })
    }

    fn by_position(sample: &Sample<'_>, table: &Table<'_>, source: &Arc<Source>) -> Result<Self> {
        let arity = table.settings.types.len();
        // A table need not start in a sheet's first column.
        let indent = |row: &[Cell<'_>]| row.iter().take_while(|cell| cell.text.is_empty()).count();
        let spare = sample.iter().map(|(_, row)| row.len().saturating_sub(arity)).max().unwrap_or(0);
        let margin = sample.iter().map(|(_, row)| indent(row)).min().unwrap_or(0).min(spare);
        let width = margin + arity;
        let mut layout = Self {
            first_line: 0,
            columns: (margin..width).collect(),
            is_blank: sample.is_empty(),
            width,
            header: Vec::new(),
        };
        let Some(((line, first), others)) = sample.split_first() else { return Ok(layout) };
        match table.settings.header {
            Some(true) => layout.first_line = line + 1,
            None if first.len() == width && looks_like_header(&first[margin..], others, margin) => {
                let message = "the first row looks like a header, but the table is read as having none";
                return Err(Diagnostic::input(message)
                    .with_hint(
                        "add the option `header = yes` to leave it out, or `header = no` if it is data",
                    )
                    .at(&source.place(*line, 1)));
            }
            _ => {}
        }
        Ok(layout)
    }

    /// Tables that were joined end to end keep their headers. A single word may just as well be data.
    #[inline]
    pub fn repeats_header(&self, row: &[Cell<'_>]) -> bool {
        self.header.len() > 1 && self.header.iter().eq(row.iter().map(|cell| &*cell.text))
    }

    #[inline]
    pub fn check_width(&self, row: &[Cell<'_>]) -> Result<()> {
        let in_margin =
            || self.header.is_empty() && row.iter().take(self.columns[0]).any(|cell| !cell.text.is_empty());
        if row.len() <= self.width && !in_margin() {
            return Ok(());
        }
        let (count, hint) = (
            row.len(),
            "quote a cell that holds the delimiter, or name the right one with the option `delimiter`",
        );
        Err(match self.header.len() {
            0 => Diagnostic::input(format!(
                "this row has {count} cells, but the predicate takes {}",
                self.columns.len()
            )),
            headers => Diagnostic::input(format!("this row has {count} cells, but the header has {headers}")),
        }
        .with_hint(hint))
    }

    /// The complaint about a row that has nothing for an argument.
    pub fn empty_cell(&self, argument: usize, row: &[Cell<'_>], is_first: bool, line: u32) -> Diagnostic {
        let index = self.columns[argument];
        let column =
            self.header.get(index).map_or_else(|| (index + 1).to_string(), |header| format!("`{header}`"));
        let hint = if is_first && row.len() == 1 && self.header.is_empty() {
            format!(
                "if it is a title, add the option `skip = {line}`; if it was not split, name the `delimiter`"
            )
        } else {
            "add the option `empty = skip` to leave such rows out, or `empty = keep` to read the cell as \"\""
                .into()
        };
        Diagnostic::input(format!("this row has nothing in column {column}")).with_hint(hint)
    }
}

/// Words above a column of figures, or the words that usually head columns.
fn looks_like_header(first: &[Cell<'_>], others: &[(u32, Vec<Cell<'_>>)], margin: usize) -> bool {
    let is_figure = |cell: &Cell<'_>| {
        cell.text.contains(|c: char| c.is_ascii_digit()) && !cell.text.contains(char::is_alphabetic)
    };
    let heads_figures = |index| others.iter().all(|(_, row)| row.get(margin + index).is_some_and(is_figure));
    let is_heading = |cell: &Cell<'_>| HEADINGS.contains(&&*folded(&cell.text));
    let recurs =
        |cell: &Cell<'_>| others.iter().flat_map(|(_, row)| row).any(|other| other.text == cell.text);
    !others.is_empty()
        && !first.iter().any(|cell| is_figure(cell) || recurs(cell))
        && (others.len() > 1 && (0..first.len()).any(heads_figures)
            || first.len() > 1 && first.iter().all(is_heading))
}

fn no_header(sample: &Sample<'_>, wanted: &[(String, Option<String>)], source: &Arc<Source>) -> Diagnostic {
    let nearest =
        sample.iter().min_by_key(|(_, row)| (missing(row, wanted).len(), std::cmp::Reverse(row.len())));
    let Some((line, row)) = nearest else {
        return Diagnostic::input(format!("{} is empty, and lacks even its header", source.name));
    };
    let headers: Vec<_> = row.iter().take(20).map(|cell| format!("`{:.40}`", cell.text)).collect();
    Diagnostic::input(format!("no column is headed `{}`", missing(row, wanted).join("` or `")))
        .with_hint(format!(
            "this row has {}; a table with no header is read with `name/{}`",
            headers.join(", "),
            wanted.len()
        ))
        .at(&source.place(*line, 1))
}
