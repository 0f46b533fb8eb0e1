//! Turns cells into terms.
//!
//! A cell that can be read in two ways waits until the end, when the cells that can be read in only one have
//! shown the habit of its column, or failing that of the table.

use std::sync::Arc;

use super::date::{self, Order, Spelling};
use super::number::{self, Mark};
use super::settings::Type;
use super::{Cell, Form, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{STANDARD_PREFIXES, is_absolute};
use crate::source::Source;
use crate::term::{Term, Value, XSD};

/// What a spreadsheet saves in CSV for a formula that failed.
const FAILURES: [&str; 9] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];

/// Which of two readings unambiguous cells have had: point or comma, or else day or month first.
type Evidence = [bool; 2];

#[derive(Clone, Default)]
struct Column {
    evidence: Evidence,
    /// How many of its untyped cells are names, and the complaint about the first, which is made if they are few.
    names: usize,
    stray: Option<Diagnostic>,
    warning: Option<Diagnostic>,
}

/// A cell whose reading is still open.
struct Doubt {
    /// The index of its term.
    slot: usize,
    text: String,
    line: u32,
    column: u32,
    readings: [Option<Value>; 2],
}

pub struct Cells<'a> {
    table: &'a Table<'a>,
    source: &'a Arc<Source>,
    suggests_comma: bool,
    terms: Vec<Term>,
    columns: Vec<Column>,
    doubts: Vec<Doubt>,
    /// The base, and after it the last name.
    iri: String,
}

impl<'a> Cells<'a> {
    pub fn new(table: &'a Table<'a>, source: &'a Arc<Source>, suggests_comma: bool) -> Self {
        let (columns, iri) =
            (vec![Column::default(); table.settings.types.len()], table.request.base.clone());
        Self { table, source, suggests_comma, terms: Vec::new(), columns, doubts: Vec::new(), iri }
    }

    #[inline]
    pub fn push(&mut self, argument: usize, cell: &Cell<'_>, line: u32) -> Result<()> {
        let term = match self.table.settings.types[argument] {
            Type::Any | Type::Integer | Type::Number
                if let Some(integer) = number::plain_integer(&cell.text) =>
            {
                self.table.terms.integer(integer)
            }
            _ => self
                .term(argument, cell, line)
                .map_err(|error| error.at(&self.source.place(line, cell.column.max(1))))?,
        };
        self.terms.push(term);
        Ok(())
    }

    fn term(&mut self, argument: usize, cell: &Cell<'_>, line: u32) -> Result<Term> {
        let (text, terms, kind) = (&*cell.text, self.table.terms, self.table.settings.types[argument]);
        let readings = match kind {
            _ if cell.form == Form::Failure => {
                return Err(Diagnostic::input(format!("this cell holds the error {text}"))
                    .with_hint("mend its formula"));
            }
            _ if cell.form == Form::Uncomputed => {
                return Err(Diagnostic::input("this cell holds a formula that was saved without its value")
                    .with_hint("open the workbook in a spreadsheet program, recalculate it and save it"));
            }
            _ if text.is_empty() => return Ok(terms.text("")),
            Type::String => return Ok(terms.text(text)),
            Type::Name => return Ok(self.name(text)),
            Type::Iri => return self.full_name(text),
            Type::Boolean => return boolean(text).map(|value| terms.intern(&value)),
            Type::Date | Type::DateTime => self.dates(argument, cell, line)?,
            Type::Any | Type::Integer | Type::Decimal | Type::Number => self.numbers(cell, kind),
        };
        // `192.168.100.200` and `555 123 456` are numbers only in the company of numbers.
        let may_be_name = || kind == Type::Any && is_code_like(text);
        let value = match readings {
            [None, None] if kind == Type::Any => return Ok(self.untyped_name(argument, cell, line)),
            [None, None] => return Err(self.misfit(text, kind)),
            [Some(first), Some(second)] if first == second && !may_be_name() => first,
            [Some(value), None] if !may_be_name() => {
                self.columns[argument].evidence[0] = true;
                value
            }
            [None, Some(value)] if !may_be_name() => {
                self.columns[argument].evidence[1] = true;
                value
            }
            readings => {
                let slot = self.terms.len();
                self.doubts.push(Doubt { slot, text: text.into(), line, column: cell.column, readings });
                return Ok(Term::default());
            }
        };
        self.fitted(value, kind, text)
    }

    fn name(&mut self, text: &str) -> Term {
        self.iri.truncate(self.table.request.base.len());
        self.iri += text;
        self.table.terms.iri(&self.iri)
    }

    /// A prefix counts as it does in rules. Any other word before a colon is a scheme, as in `mailto:`.
    fn full_name(&self, text: &str) -> Result<Term> {
        let Table { request, terms, .. } = self.table;
        let namespace = |prefix: &str| match request.prefixes.get(prefix) {
            Some(namespace) => Some(namespace.as_str()),
            None if prefix.is_empty() => Some(request.base.as_str()),
            None => {
                STANDARD_PREFIXES.iter().find(|(known, _)| *known == prefix).map(|&(_, namespace)| namespace)
            }
        };
        if let Some((prefix, local)) = text.split_once(':')
            && !local.starts_with("//")
            && let Some(namespace) = namespace(prefix)
        {
            return Ok(terms.iri(&format!("{namespace}{local}")));
        }
        let iri = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
        if is_absolute(iri) {
            return Ok(terms.iri(iri));
        }
        Err(Diagnostic::input(format!("`{text:.60}` is not a full IRI"))
            .with_hint("declare its prefix with #prefix; the type `name` puts the base before it"))
    }

    fn untyped_name(&mut self, argument: usize, cell: &Cell<'_>, line: u32) -> Term {
        let column = &mut self.columns[argument];
        let complaint = || {
            Diagnostic::warning(format!("`{:.60}` is read as a name, not as a number", cell.text))
                .with_hint("save the column as plain numbers, or give it the type `name` or `string`")
                .at(&self.source.place(line, cell.column))
        };
        column.names += 1;
        column.stray.get_or_insert_with(complaint);
        if column.warning.is_none()
            && !cell.text.starts_with(char::is_alphabetic)
            && (number::is_decorated(&cell.text) || FAILURES.contains(&&*cell.text))
        {
            column.warning = Some(complaint());
        }
        self.name(&cell.text)
    }

    /// With a decimal point, and with a decimal comma.
    fn numbers(&self, cell: &Cell<'_>, kind: Type) -> [Option<Value>; 2] {
        if cell.text.starts_with(char::is_alphabetic) {
            return [None, None];
        }
        let read = |mark| number::read(&cell.text, mark, kind != Type::Any);
        match if cell.form == Form::Number { Some(Mark::Point) } else { self.table.settings.decimal } {
            Some(mark) => twice(read(mark)),
            None => [read(Mark::Point), read(Mark::Comma)],
        }
    }

    /// With the day first, and with the month first.
    fn dates(&mut self, argument: usize, cell: &Cell<'_>, line: u32) -> Result<[Option<Value>; 2]> {
        let Some(spelling) = Spelling::of(&cell.text) else { return Ok([None, None]) };
        let with_time = self.table.settings.types[argument] == Type::DateTime;
        if spelling.has_time() && !with_time {
            return Err(Diagnostic::input(format!(
                "`{}` has a time of day, which a date would lose",
                cell.text
            ))
            .with_hint("give the column the type `dateTime`"));
        }
        let read = |order| spelling.read(order, with_time);
        if let Some(order) = self.table.settings.dates {
            return Ok(twice(read(order)));
        }
        if spelling.has_short_year() {
            self.columns[argument].warning.get_or_insert_with(|| {
                let (first, last) = (1900 + date::PIVOT, 1999 + date::PIVOT);
                Diagnostic::warning(format!(
                    "`{}` is read as ending in a year from {first} to {last}",
                    cell.text
                ))
                .with_hint(
                    "write years in full, or confirm the order with the option `dates = dmy`, `mdy` or `ymd`",
                )
                .at(&self.source.place(line, cell.column))
            });
        }
        Ok([read(Order::Dmy), read(Order::Mdy)])
    }

    fn fitted(&self, value: Value, kind: Type, text: &str) -> Result<Term> {
        let value = match kind {
            Type::Integer => number::as_integer(value).ok_or_else(|| self.misfit(text, kind))?,
            Type::Decimal => number::as_decimal(value),
            _ => value,
        };
        Ok(self.table.terms.intern(&value))
    }

    fn misfit(&self, text: &str, kind: Type) -> Diagnostic {
        let settings = self.table.settings;
        let (noun, hint) = match kind {
            _ if is_date(kind) && settings.dates.is_some() => {
                ("a date in this order", "check the option `dates`")
            }
            _ if is_date(kind) && number::plain_integer(text).is_some() => {
                ("a date", "if it is a spreadsheet's day number, format the column as dates before saving")
            }
            _ if is_date(kind) => {
                ("a date", "write it as 2026-01-31, 31/01/2026 or 31 Jan 2026, and a time as 14:30")
            }
            _ if text.starts_with('(') || text.ends_with('-') && text.len() > 1 => {
                ("a number", "write a negative number with its minus sign in front")
            }
            _ if !text.contains(|c: char| c.is_ascii_digit()) => (
                "a number",
                "write it with the digits 0 to 9, or empty the cell and add the option `empty = skip`",
            ),
            Type::Integer => {
                ("an integer", "the type `number` takes decimals too, and `string` takes anything")
            }
            _ if settings.decimal.is_some() => {
                ("a number with this decimal mark", "check the option `decimal`")
            }
            _ => ("a number", "leave out units and currency signs, or give the column the type `string`"),
        };
        Diagnostic::input(format!("`{text:.60}` is not {noun}")).with_hint(hint)
    }

    /// The terms of all rows, end to end.
    pub fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Term>> {
        for doubt in std::mem::take(&mut self.doubts) {
            let place = self.source.place(doubt.line, doubt.column);
            let slot = doubt.slot;
            self.terms[slot] = self.settle(doubt).map_err(|error| error.at(&place))?;
        }
        let rows = self.terms.len() / self.columns.len();
        let warning = |column: Column| column.warning.or(column.stray.filter(|_| column.names * 2 < rows));
        warnings.extend(self.columns.into_iter().filter_map(warning));
        self.terms.shrink_to_fit();
        Ok(self.terms)
    }

    /// What the unambiguous cells of a column show, or else those of all columns like it.
    fn evidence(&self, argument: usize) -> Evidence {
        let types = &self.table.settings.types;
        let alike =
            || self.columns.iter().zip(types).filter(|&(_, &kind)| is_date(kind) == is_date(types[argument]));
        match self.columns[argument].evidence {
            [false, false] => [0, 1].map(|reading| alike().any(|(column, _)| column.evidence[reading])),
            own => own,
        }
    }

    fn settle(&mut self, Doubt { slot, text, readings, .. }: Doubt) -> Result<Term> {
        let argument = slot % self.columns.len();
        let (kind, evidence) = (self.table.settings.types[argument], self.evidence(argument));
        let is_code = kind == Type::Any && is_code_like(&text);
        // Where a lone point is all there is to go by, it means what it does in rules, and dots put the day first.
        let is_customary = text.contains('.')
            && if is_date(kind) { !text.contains(['/', '-']) } else { !self.suggests_comma };
        let value = match (readings, evidence) {
            _ if is_code && self.columns[argument].names > 0 => None,
            ([first, second], _) if first == second => first,
            ([first, _], [true, false]) => first,
            ([_, second], [false, true]) => second,
            ([first, _], [false, false]) if is_customary => first,
            _ if is_date(kind) => {
                return Err(Diagnostic::input(format!("`{text}` may have the day or the month first"))
                    .with_hint("add the option `dates = dmy` or `dates = mdy`"));
            }
            _ => {
                return Err(Diagnostic::input(format!(
                    "in `{text}`, the separator may mark decimals or thousands"
                ))
                .with_hint("add the option `decimal = point` or `decimal = comma`"));
            }
        };
        match value {
            Some(value) => self.fitted(value, kind, &text),
            None => Ok(self.name(&text)),
        }
    }
}

fn twice(reading: Option<Value>) -> [Option<Value>; 2] {
    [reading.clone(), reading]
}

fn is_date(kind: Type) -> bool {
    matches!(kind, Type::Date | Type::DateTime)
}

fn is_code_like(text: &str) -> bool {
    !text.contains(',') && (text.matches('.').count() > 1 || text.contains(' ') && !text.contains('.'))
}

fn boolean(text: &str) -> Result<Value> {
    let truth = match &*text.to_lowercase() {
        "true" | "t" | "yes" | "y" | "1" | "wahr" | "vrai" | "verdadero" => "true",
        "false" | "f" | "no" | "n" | "0" | "falsch" | "faux" | "falso" => "false",
        _ => {
            return Err(Diagnostic::input(format!("`{text:.60}` is not a truth value"))
                .with_hint("write true or false, yes or no, 1 or 0"));
        }
    };
    Ok(Value::typed(truth, &format!("{XSD}boolean")))
}
