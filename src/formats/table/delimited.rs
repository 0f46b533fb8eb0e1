//! Splits CSV and its relatives into cells.
//!
//! People put spaces before a quoted cell and forget to close quotes. A strict reader takes the first for
//! text, and a lax one lets the second swallow rows, so this one allows the first and refuses the second.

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
        };
        let mut named = table.settings.delimiter;
        if let [b's', b'e', b'p', b'=', delimiter, b'\n', ..] = *text.as_bytes() {
            named = named.or(Some(delimiter));
            start.skip_line();
        }
        while start.line <= table.settings.skip && start.at < start.text.len() {
            start.skip_line();
        }
        let with = |delimiter| Self { delimiter, ..start.clone() };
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
            text = self.quoted(start, column)?;
        }
        Ok(Cell { text, column, form: Form::Typed })
    }

    fn quoted(&mut self, start: usize, column: u32) -> Result<Cow<'a, str>> {
        let open = start + self.text[start..].find('"').unwrap_or(0) + 1;
        let complaint = |message| {
            let hint = "put the whole cell in quotes, and double each quote inside it";
            Diagnostic::input(message).with_hint(hint).at(&self.source.place(self.line, column))
        };
        let mut close = open;
        loop {
            close += self.text[close..].find('"').ok_or_else(|| complaint("this quote is never closed"))?;
            if !self.text[close + 1..].starts_with('"') {
                break;
            }
            close += 2;
        }
        let (inside, end) = (&self.text[open..close], self.end_of_cell(close + 1));
        if !trimmed(&self.text[close + 1..end]).is_empty() {
            return Err(complaint("this cell goes on after its closing quote"));
        }
        if let Some(last) = inside.rfind('\n') {
            (self.line, self.line_start) = (self.line + inside.matches('\n').count() as u32, open + last + 1);
        }
        self.at = end;
        let inside = trimmed(inside);
        Ok(if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() })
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
}
