//! Splits CSV and its relatives into cells.
//!
//! People put spaces before a quoted cell and forget to close quotes. A strict reader takes the first for
//! text, and a lax one lets the second swallow rows, so this one allows the first and refuses the second.
//!
//! Tab-separated text comes in two kinds: spreadsheets quote its cells, while to databases and scripts a quote is
//! a character like any other. So there a quote is text unless it encloses its cell, and takes in no other row.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Cell, Form, Rows, Table, layout};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::limits;
use crate::source::Source;

#[derive(Clone)]
pub struct Delimited<'a> {
    text: &'a str,
    source: &'a Arc<Source>,
    delimiter: u8,
    at: usize,
    line: u32,
    line_start: usize,
    /// Whether a quote may be mere text.
    is_tab_separated: bool,
    /// The tabs in the widest row so far.
    tabs: usize,
    doubt: Option<Diagnostic>,
}

impl<'a> Delimited<'a> {
    /// Splits at the delimiter that the user or the file names, else at the one that best fits the request.
    pub fn best(text: &'a str, source: &'a Arc<Source>, is_tsv: bool, table: &Table<'_>) -> Self {
        // DOS ends a file with Control-Z, and Excel may start one with `sep=;`.
        let mut start = Self {
            text: text.trim_end_matches('\x1A'),
            source,
            delimiter: b',',
            at: 0,
            line: 1,
            line_start: 0,
            is_tab_separated: false,
            tabs: 0,
            doubt: None,
        };
        // A table copied from Markdown keeps its fence.
        if let Some(fenced) = text.trim_end().strip_suffix("\n```").filter(|_| text.starts_with("```")) {
            start.text = fenced;
            start.skip_line();
        }
        let mut named = table.settings.delimiter;
        if let [b's', b'e', b'p', b'=', delimiter, b'\n', ..] = *text.as_bytes() {
            named = named.or(Some(delimiter));
            start.skip_line();
        }
        while start.line <= table.settings.skip && start.at < start.text.len() {
            start.skip_line();
        }
        let has_early_tab = start.text[start.at..].lines().take(100).any(|line| line.contains('\t'));
        let is_tab_separated = |delimiter| delimiter == b'\t' && (is_tsv || named.is_some() || has_early_tab);
        let with =
            |delimiter| Self { delimiter, is_tab_separated: is_tab_separated(delimiter), ..start.clone() };
        if let Some(delimiter) = named {
            return with(delimiter);
        }
        // The later wins a tie: `1,5;2` is two cells either way, and a semicolon is seldom there by chance.
        let fits = [b'|', b',', b';', b'\t']
            .into_iter()
            .filter_map(|delimiter| Some((layout::fit(with(delimiter), table)?, delimiter)));
        with(
            fits.max_by_key(|&(fit, _)| fit)
                .map_or(if is_tsv { b'\t' } else { b',' }, |(_, delimiter)| delimiter),
        )
    }

    fn skip_line(&mut self) {
        self.at = self.text[self.at..].find('\n').map_or(self.text.len(), |end| self.at + end + 1);
        (self.line, self.line_start) = (self.line + 1, self.at);
    }

    fn end_of_cell(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + rest.iter().position(|&byte| byte == self.delimiter || byte == b'\n').unwrap_or(rest.len())
    }

    /// Reads up to the next delimiter or line end.
    #[inline]
    fn cell(&mut self) -> Result<Cell<'a>> {
        let (start, end) = (self.at, self.end_of_cell(self.at));
        let column = (start - self.line_start) as u32 + 1;
        let mut text = Cow::Borrowed(trimmed(&self.text[start..end]));
        self.at = end;
        if text.starts_with('"') {
            text = self.quoted(start, column)?.unwrap_or(text);
        }
        Ok(Cell { text, column, form: Form::Typed })
    }

    /// `None` if the quote is mere text.
    fn quoted(&mut self, start: usize, column: u32) -> Result<Option<Cow<'a, str>>> {
        let open = start + self.text[start..].find('"').unwrap_or(0) + 1;
        let (close, end) = match self.closing_quote(open) {
            Ok(found) => found,
            Err(_) if self.is_tab_separated => return Ok(None),
            Err(message) => {
                let hint = "put the whole cell in quotes, and double each quote inside it";
                return Err(Diagnostic::input(message)
                    .with_hint(hint)
                    .at(&self.source.place(self.line, column)));
            }
        };
        // So far `at` is where the cell would end without quotes.
        if self.is_tab_separated && close > self.at && self.are_stray(open, close, column) {
            return Ok(None);
        }
        let inside = &self.text[open..close];
        if let Some(last) = inside.rfind('\n') {
            (self.line, self.line_start) = (self.line + inside.matches('\n').count() as u32, open + last + 1);
        }
        self.at = end;
        let inside = trimmed(inside);
        Ok(Some(if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() }))
    }

    /// The offsets of the quote that closes a cell, and of that cell's end.
    fn closing_quote(&self, mut close: usize) -> Result<(usize, usize), &'static str> {
        loop {
            close += self.text[close..].find('"').ok_or("this quote is never closed")?;
            if !self.text[close + 1..].starts_with('"') {
                break;
            }
            close += 2;
        }
        let end = self.end_of_cell(close + 1);
        match trimmed(&self.text[close + 1..end]) {
            "" => Ok((close, end)),
            _ => Err("this cell goes on after its closing quote"),
        }
    }

    /// Whether two quotes with tabs or line ends between them stand in lines that are whole rows without them.
    #[cold]
    fn are_stray(&mut self, open: usize, close: usize, column: u32) -> bool {
        let tabs_around = |at: usize| {
            let start = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
            self.text[start..].bytes().take_while(|&byte| byte != b'\n').filter(|&byte| byte == b'\t').count()
        };
        let (first, last) = (tabs_around(open), tabs_around(close));
        let may_hold_row =
            self.text[open..close].split_once('\n').is_some_and(|(_, later)| later.contains('\t'));
        let are_stray = first == last && if self.tabs == 0 { may_hold_row } else { first == self.tabs };
        // In a single column every line is a whole row, so nothing tells a stray quote from a spreadsheet's.
        let is_single_column = first + last + self.tabs == 0;
        if self.doubt.is_none() && (are_stray || may_hold_row || is_single_column) {
            let (message, hint) = match are_stray {
                true => (
                    "this quote is read as text, since its line is a whole row",
                    "if it starts a quoted cell, save the table as CSV",
                ),
                false => (
                    "this quoted cell takes in lines that look like rows",
                    "if the quote is text, put the cell in quotes and double it",
                ),
            };
            self.doubt =
                Some(Diagnostic::lint(message).with_hint(hint).at(&self.source.place(self.line, column)));
        }
        are_stray
    }
}

#[inline]
pub fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}')),
    }
}

impl<'a> Rows<'a> for Delimited<'a> {
    fn next_row(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<u32>> {
        while self.at < self.text.len() {
            let (start, line) = (self.at, self.line);
            cells.clear();
            loop {
                cells.push(self.cell()?);
                if self.at - start > limits::TOKEN_BYTES {
                    return Err(limits::long_token().at(&self.source.place(line, 1)));
                }
                if cells.len() > limits::COLUMNS {
                    return Err(limits::wide_row().at(&self.source.place(line, 1)));
                }
                self.at += 1;
                if self.text.as_bytes().get(self.at - 1) != Some(&self.delimiter) {
                    break;
                }
            }
            (self.line, self.line_start) = (self.line + 1, self.at);
            self.tabs = self.tabs.max(cells.len() - 1);
            while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
            if !cells.is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn suggests_decimal_comma(&self) -> bool {
        self.delimiter == b';'
    }

    fn warning(&self) -> Option<Diagnostic> {
        self.doubt.clone()
    }
}
